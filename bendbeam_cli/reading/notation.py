"""A formula as papers, MATLAB and NumPy write it, turned into Python's notation."""

import re
import unicodedata
from dataclasses import dataclass

from bendbeam_cli.reading import units

# The spellings that Python writes otherwise. A module's name is dropped only before a
# function or pi, so that no other attribute gets in.
OTHER_SPELLINGS = re.compile(
    r"(?i)\.?\^|\.[*/]|[×·⋅∗÷π]|(?<![\w.])(?:np|numpy|math)\.(?=\w+ *\(|pi\b)"
)
IN_PYTHON = {"^": "**", ".^": "**", ".*": "*", "./": "/", "÷": "/", "π": "pi"}
IN_PYTHON |= dict.fromkeys("×·⋅∗", "*")
# Between raised digits, each of these is a decimal point.
RAISED_POINTS = ".·˙⋅"


@dataclass(frozen=True)
class Translation:
    typed: str
    python: str
    spans: tuple[tuple[int, int], ...]
    """For each character of `python`, the start and the end of what was typed for it."""

    def as_typed(self, start: int, end: int) -> str:
        """What was typed for `python[start:end]`."""
        spans = self.spans[start:end]
        return self.typed[spans[0][0] : spans[-1][1]] if spans else self.typed


def translate(typed: str) -> Translation:
    """`^` becomes `**` before any parsing, so that it binds as a power does."""
    python, start = "", 0
    spans: list[tuple[int, int]] = []
    first = 0
    while start < len(typed):
        piece, end = _next_piece(typed, start)
        python += piece
        spans += [(first, end)] * len(piece)
        start = end
        if piece:  # a dropped prefix is quoted with what follows it
            first = end
    return Translation(typed, python, tuple(spans))


def _next_piece(typed: str, start: int) -> tuple[str, int]:
    """Python's notation for what begins at `start`, and where that ends."""
    character = typed[start]
    if _is_raised(character):
        end = _end_of_exponent(typed, start)
        exponent = re.sub(f"[{RAISED_POINTS}]", ".", typed[start:end])
        return f"**({units.fold(exponent)})", end
    spelling = OTHER_SPELLINGS.match(typed, start)
    if spelling:
        return IN_PYTHON.get(units.fold(spelling[0]), ""), spelling.end()
    return units.fold(character) or character, start + 1


def _is_raised(character: str) -> bool:
    return unicodedata.decomposition(character).startswith("<super>")


def _end_of_exponent(typed: str, start: int) -> int:
    end = start
    while end < len(typed):
        following = typed[end + 1 : end + 2]
        is_point = typed[end] in RAISED_POINTS and following.isdigit() and _is_raised(following)
        if not (_is_raised(typed[end]) or is_point):
            break
        end += 1
    return end
