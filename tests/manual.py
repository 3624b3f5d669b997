"""Installs the project as the README says, from a copy in build/manual, and runs the manual.

Each page runs in an empty folder, block by block: `sh` and `python` blocks are executed, and a
`yaml` block that starts with `# NAME.yaml` is saved under that name. `make` needs the checkout, so
its commands must stand in `.ci/run`. Then `quotes.py` checks the numbers that the pages quote.
"""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.quotes import stale

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "manual"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SOURCES = "bendbeam_cli", "configs", "pyproject.toml", "README.md"
FIRST_USE = "bendbeam run configs/parabola_b0008.yaml -o a.h5; bendbeam export a.h5 -o a.html"


def execute(command, folder, source):
    path = [source / ".venv" / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    environment = os.environ | {"PATH": os.pathsep.join(map(str, path))}
    ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(f"{command[-1]}\n{ended.stdout}{ended.stderr}Exit status {ended.returncode}")
    if folder.name == "README" and "warning:" in ended.stderr:
        sys.exit(f"{command[-1]}\n{ended.stderr}The README's commands must print no warning")


def run_page(page, folder, source):
    print(page.relative_to(ROOT), flush=True)
    folder.mkdir()
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "yaml" and (named := re.match(r"# (\w+\.yaml)\n", text)):
            (folder / named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            execute(["python", "-c", text], folder, source)
        elif language == "sh" and text.startswith("make "):
            in_ci = (ROOT / ".ci" / "run").read_text().splitlines()
            for line in text.splitlines():
                assert line.partition("#")[0].strip() in in_ci, f".ci/run lacks '{line}'"
        elif language == "sh" and "pip install" not in text:
            execute(["bash", "-ec", text], folder, source)


def run_config(config, folder, source):
    print(config.relative_to(ROOT), flush=True)
    verb = "sweep" if "\nvary:" in config.read_text(encoding="utf-8") else "run"
    result = f"results/{config.stem}.h5"
    commands = f"bendbeam {verb} configs/{config.name} -o {result}; bendbeam plot {result}"
    execute(["bash", "-ec", commands], folder, source)


def configs_left_by(pages):
    """Those that no page runs as they are, and those whose results another page quotes."""
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    already_run = re.findall(r"configs/(\w+)\.yaml -o \S+\nbendbeam plot", text)
    quoted = re.findall(r"configs\.(\w+)", text)
    configs = sorted(ROOT.glob("configs/*.yaml"))
    return [file for file in configs if file.stem not in already_run or file.stem in quoted]


def files_in(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return {file.relative_to(folder) for file in files}


def install(pages, top, source):
    """Run each `pip install` block. The README's comes first, and must work without any extra."""
    blocks = [block for page in pages for block in BLOCK.findall(page.read_text(encoding="utf-8"))]
    plain, *extras = [text for kind, text in blocks if kind == "sh" and "pip install" in text]
    execute(["bash", "-ec", plain], source, source)
    (installed,) = source.glob(".venv/lib/*/site-packages/bendbeam_cli")
    assert files_in(installed) >= files_in(ROOT / "bendbeam_cli")
    assert files_in(installed / "configs") == files_in(ROOT / "configs")
    (top / "plain").mkdir()
    execute(["bash", "-ec", FIRST_USE], top / "plain", source)
    for extra in extras:
        execute(["bash", "-ec", extra], source, source)


def run_all(pages, top, source):
    (top / "configs").mkdir()
    jobs = [(run_page, page, top / page.stem) for page in pages]
    jobs += [(run_config, file, top / "configs") for file in configs_left_by(pages)]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        for job in [pool.submit(*job, source) for job in jobs]:
            job.result()


def main():
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    source = WORK / "source"
    shutil.rmtree(WORK, ignore_errors=True)
    source.mkdir(parents=True)
    for part in SOURCES:
        (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, source / part)
    install(pages, WORK, source)
    run_all(pages, WORK, source)
    sys.exit("\n".join(fault for page in pages for fault in stale(page, WORK)) or None)


if __name__ == "__main__":
    main()
