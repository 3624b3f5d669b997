"""Installs the project as the README says, outside the checkout, and runs the manual there.

Each page runs in an empty folder, block by block: `sh` and `python` blocks are executed, and a
`yaml` block that starts with `# NAME.yaml` is saved under that name. `make` needs the checkout, so
its commands must stand in `.ci/run`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SOURCES = "bendbeam_cli", "configs", "pyproject.toml", "README.md"


def execute(command, folder, source):
    path = [source / ".venv" / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    environment = os.environ | {"PATH": os.pathsep.join(map(str, path))}
    ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(f"{command[-1]}\n{ended.stdout}{ended.stderr}Exit status {ended.returncode}")


def run_page(page, folder, source):
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "yaml" and (named := re.match(r"# (\w+\.yaml)\n", text)):
            (folder / named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            execute(["python", "-c", text], folder, source)
        elif language == "sh" and text.startswith("make "):
            in_ci = (ROOT / ".ci" / "run").read_text().splitlines()
            for line in text.splitlines():
                assert line.partition("#")[0].strip() in in_ci, f".ci/run lacks '{line}'"
        elif language == "sh":
            execute(["bash", "-ec", text], source if "pip install" in text else folder, source)


def run_configs(folder, source):
    for config in sorted((ROOT / "configs").glob("*.yaml")):
        print(f"configs/{config.name}", flush=True)
        verb = "sweep" if "\nvary:" in config.read_text(encoding="utf-8") else "run"
        commands = f"bendbeam {verb} configs/{config.name}; bendbeam plot results/{verb}.h5"
        execute(["bash", "-ec", commands], folder, source)


def main():
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        source = top / "source"
        source.mkdir()
        for part in SOURCES:
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, source / part)
        for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
            print(page.relative_to(ROOT), flush=True)
            (top / page.stem).mkdir()
            run_page(page, top / page.stem, source)
        (installed,) = source.glob(".venv/lib/*/site-packages/bendbeam_cli")
        assert (installed / "py.typed").exists()
        run_configs(top, source)


if __name__ == "__main__":
    main()
