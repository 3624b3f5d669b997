"""A sweep's metrics and keys, in words."""

from collections.abc import Iterable, Mapping

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.plots import style
from bendbeam_cli.results import Run
from bendbeam_cli.results.lengths import unit_for

# Any other key is shown by its own words.
SYMBOLS = {
    "trajectory.beta": r"$\beta$",
    "trajectory.samples": "Path samples $M$",
    "trajectory.z_end": "Depth of the path's end",
    "array.elements": "Elements $N$",
    "airy.alpha": r"Airy decay $\alpha$",
    "codebook.beams": "Beams $K$",
    "training.symbols": "Symbols for each probe",
    "receiver.gain": "Gain of the horn",
    "band.width": "Bandwidth",
    "link.tx_power": "Transmit power",
    "link.rx_gain": "Receive gain",
    "link.bandwidth": "Noise bandwidth",
    "array.spacing": "Element spacing",
    "array.rows": "Rows of elements",
    "array.delays": "Number of delays",
    "array.offset": "Offset of the array",
    "array.feed.waist": "Waist of the feed",
    "array.feed.gain": "Gain of the feed",
    "array.feed.distance": "Distance of the feed",
    "array.plate.index": "Refractive index of the plate",
    "array.plate.loss_tangent": "Loss tangent of the plate",
    "array.plate.layer": "Layer height of the plate",
    "array.plate.base": "Base thickness of the plate",
    "trajectory.z_start": "Depth of the path's start",
    "trajectory.radius": "Radius of the path",
    "trajectory.user.x": "Position $x$ of the user",
    "trajectory.user.z": "Position $z$ of the user",
    "solver.effort": "Search effort",
    "solver.max_iterations": "Most iterations",
}
UNITS = {"lambda": r"$\lambda$"} | {f"1/{unit}": f"{unit}$^{{-1}}$" for unit in ("m", "cm", "mm")}
LISTS = {
    "obstacles": "obstacle",
    "walls": "wall",
    "boards": "board",
    "users": "user",
    "keep_out": "keep-out zone",
}
# Of one of those lists' entries, by the last word of the key.
PARTS = {"below": "Suppression", "permittivity": "Permittivity"}
ENDS = {"0": "Lower", "1": "Upper"}
ORDINALS = "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"
AXES = "x", "y", "z"


def key_name(key: str, run: Run | None = None) -> str:
    """`array.phase_bits` as Phase bits, and `obstacles.0.shift.x` as Shift of the obstacle along x.
    `run` tells whether there is more than one."""
    if key in SYMBOLS:
        return SYMBOLS[key]
    section, *rest = words = key.split(".")
    if section in LISTS and rest and rest[0].isdecimal():
        return _part(rest[1:], _owner(section, int(rest[0]), run))
    if section == "beams" and len(rest) > 2 and run is not None:
        return _parameter(run.spellings.key(key).split("."))
    if words[:2] == ["array", "pose"] and rest[1:]:
        return _part(rest[1:], "the array")
    if words[:2] == ["receiver", "look_at"]:
        return _part(rest, "the horn")
    if len(words) == 4 and rest[0] == "points" and rest[1].isdecimal():
        return _part(
            rest[2:], _nth("waypoint" if section == "trajectory" else "element", int(rest[1]))
        )
    if section != "receiver" and not words[-1].isdecimal():
        words = words[-1:]
    return _plain(" ".join(words)).capitalize()


def _parameter(words: list[str]) -> str:
    """Of one of the user's own beams, from its key. Both names keep their letters as typed."""
    _, beam, kind, *rest = words
    name = next((word for word in rest if not word.isdecimal()), kind)
    end = f"{ENDS[rest[-1]]} end of " if kind == "tuned" and rest[-1] in ENDS else ""
    return style.literal(f"{end}{name} of {beam}")


def _owner(section: str, index: int, run: Run | None) -> str:
    if run is not None:
        listed = getattr(run, "zones" if section == "keep_out" else section)
        if listed is not None and len(listed) == 1:
            return f"the {LISTS[section]}"
    # Tables and maps number the users and the boards, from 0.
    if section in ("users", "boards"):
        return f"{LISTS[section]} {index}"
    return _nth(LISTS[section], index)


def _nth(noun: str, index: int) -> str:
    return f"the {ORDINALS[index]} {noun}" if index < len(ORDINALS) else f"{noun} no. {index + 1}"


def _part(words: list[str], owner: str) -> str:
    match words:
        case []:
            return owner.removeprefix("the ").capitalize()
        case [axis] if axis in AXES:
            return f"Position ${axis}$ of {owner}"
        case [axis, end] if axis in AXES and end in ENDS:
            return f"{ENDS[end]} edge ${axis}$ of {owner}"
        case ["look_at"]:
            return f"Point that {owner} faces"
        case ["look_at", axis] if axis in AXES:
            return f"${axis}$ of the point that {owner} faces"
        case ["shift", axis] if axis in AXES:
            return f"Shift of {owner} along ${axis}$"
    return f"{PARTS.get(words[-1], _plain(' '.join(words)).capitalize())} of {owner}"


def uncertain_axis(run: Run, index: int, own: Mapping[str, str]) -> str:
    """`own` are the user's labels, by key."""
    assert run.uncertain_keys is not None and run.uncertain_units is not None
    key, unit = run.uncertain_keys[index], run.uncertain_units[index]
    name = own.get(key) or key_name(key, run)
    assert run.scene_values is not None
    if not unit and (run.scene_values[:, index] % 1 == 0).all():
        return f"{name}, by its place in the list"
    if unit == "m":
        unit = unit_for(run.scene_values[:, index]).name
    unit = "deg" if unit == "rad" else UNITS.get(unit, unit)
    return f"{name} ({unit})" if unit else name


def uncertain_values(run: Run, index: int, values: Real) -> Real:
    """Some `values` of an uncertain key, from SI to the unit of its `uncertain_axis`."""
    assert run.uncertain_units is not None and run.scene_values is not None
    if run.uncertain_units[index] == "m":
        return values * unit_for(run.scene_values[:, index]).per_metre
    return np.degrees(values) if run.uncertain_units[index] == "rad" else values


def numbers(values: Iterable[float]) -> list[str]:
    """The values as text, with four digits or as many more as tell them apart."""
    values = list(values)
    for digits in range(4, 18):
        texts = [f"{value:.{digits}g}" for value in values]
        if len(set(texts)) == len(set(values)) and not any("e+" in text for text in texts):
            break
    return [text.replace("-", "−") for text in texts]


def first_of(title: str, count: int, most: int) -> str:
    """The title of a figure with panels for at `most` so many of `count` beams."""
    if count <= most:
        return title
    return f"{title}{': the' if title else 'The'} first {most} of {count} beams"


def _plain(text: str) -> str:
    return style.literal(text.replace("_", " "))
