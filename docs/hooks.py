"""The two pages that only the site has: the README as its home, and the API reference."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import bendbeam_cli

README = Path(__file__).parents[1] / "README.md"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    home = README.read_text(encoding="utf-8").replace("](docs/", "](")
    names = [name for name in bendbeam_cli.__all__ if not name.startswith("_")]
    functions_first = sorted(names, key=str.islower, reverse=True)
    reference = "\n\n".join(
        [
            "# API reference",
            "The examples assume `import bendbeam_cli as bendbeam`.",
            *(f"::: bendbeam_cli.{name}" for name in functions_first),
        ]
    )
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "api.md", content=reference))
    return files
