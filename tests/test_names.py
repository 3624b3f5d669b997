"""Each class name has one meaning in the package."""

import ast
from collections import defaultdict
from pathlib import Path

import bendbeam_cli

PACKAGE = Path(bendbeam_cli.__file__).parent


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(file.relative_to(PACKAGE).as_posix())
    assert "Scenario" in homes
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
