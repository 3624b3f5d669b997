"""Checks the numbers that a page quotes against the results that the manual's commands wrote.

A paragraph or table with levels in dB is followed by a comment, such as

    <!-- measured: user.abf, user.abf - user.focus_blind, user.abf.gap_db, _ -->

It has an expression for each number with a decimal point, in order, other than those in code or
after an equals sign. `user` is results/user.h5 of the same page, and `configs.link` that of another
page or of a shipped config. A scheme stands for its `min_power_db`, and a sweep takes a point's
index. `_` marks a number that is no result. A number must hold to one unit of its last digit, or to
what `measured within 0.2:` says.
"""

import re

import numpy as np

import bendbeam_cli as bendbeam

# Their figures are the benchmarks', or constants and tolerances that the tests hold.
EXEMPT = ("benchmarks", "method", "model")
COMMENT = re.compile(r"<!-- measured(?: within ([\d.]+))?:(.*)-->", re.DOTALL)
NOT_QUOTED = re.compile(r"`[^`\n]*`|\]\([^)]*\)|= [−\d.]+|^```\w*$", re.MULTILINE)
DECIMAL = re.compile(r"[−-]?\d+\.\d+")
LEVELS = re.compile(r"\d\.\d+\s+dB|\(dB\)")


class Level(float):
    def __getattr__(self, name):
        return getattr(self.beam, name)


class Result:
    def __init__(self, result):
        self.result = result

    def __getitem__(self, index):
        return Result(self.result.points[index])

    def __getattr__(self, name):
        if name not in self.result.schemes:
            return getattr(self.result, name)
        level = Level(self.result.schemes[name].min_power_db)
        level.beam = self.result.schemes[name]
        return level


class Folder:
    def __init__(self, path):
        self._path = path

    def __getattr__(self, name):
        return Result(bendbeam.load_result(self._path / "results" / f"{name}.h5"))


def stale(page, top):
    """A message for each fault. Every page has run in a folder of its own under `top`."""
    if page.stem in EXEMPT:
        return
    names = {"_": None, "db": lambda power: 10 * np.log10(power), "np": np}
    names |= {folder.name: Folder(folder) for folder in top.iterdir()}
    own = Folder(top / page.stem)
    names |= {file.stem: getattr(own, file.stem) for file in top.glob(f"{page.stem}/results/*.h5")}
    parts = page.read_text(encoding="utf-8").split("\n\n")
    for text, following in zip(parts, [*parts[1:], ""], strict=True):
        where, prose = f"{page.name}, at '{text[:40]}'", NOT_QUOTED.sub("", text)
        if comment := COMMENT.match(following):
            values = eval(f"[{comment[2]}]", names)
            faults = _compare(DECIMAL.findall(prose), values, float(comment[1] or 0))
            yield from (f"{where}: {fault}" for fault in faults)
        elif LEVELS.search(prose) and not re.match("```(?!text)|<!--", text):
            yield f"{where}: quotes a level, so it needs a 'measured' comment"


def _compare(quoted, values, within):
    if len(quoted) != len(values):
        yield f"has the numbers {quoted}, but {len(values)} expressions"
        return
    for text, value in zip(quoted, values, strict=True):
        allowed = max(within, 10 ** -len(text.partition(".")[2]))
        if value is not None and not abs(float(text.replace("−", "-")) - value) <= allowed:
            yield f"says {text}, but the result is {value:.4f}"
