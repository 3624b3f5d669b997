"""pydantic's errors in the words of a scenario file."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import ValidationError

from bendbeam_cli.reading.origin import Key, dotted, parse_key
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.scenario.fields import KeyFault, Section, closest, parts_of, tag
from bendbeam_cli.scenario.model import Scenario

# What the field calls a surface of cells that can be set.
SURFACES = ("ris", "irs", "surface", "metasurface", "reflectarray", "transmitarray")


def explain(error: ValidationError) -> Iterator[tuple[Key, str]]:
    """Each fault's key, and what to do about it."""
    found = error.errors(include_url=False)
    # A misspelt key is one fault, not also a missing key.
    meant = {(*e["loc"][:-1], _meant(e["loc"])) for e in found if e["type"] == "extra_forbidden"}
    for fault in found:
        place, cause = fault["loc"], fault.get("ctx", {}).get("error")
        if fault["type"] == "missing" and place in meant:
            continue
        key = _untagged(place) + (parse_key(cause.key) if isinstance(cause, KeyFault) else ())
        for line in (str(cause) if cause else _message(fault)).split("\n"):
            yield key, line


def _message(fault: Mapping[str, Any]) -> str:
    place, given, bounds = fault["loc"], fault["input"], fault.get("ctx", {})
    match fault["type"]:
        case "extra_forbidden":
            return _unknown(place)
        case "missing":
            section = sections_by_place().get(_path(place))
            return f"missing; add it{_needs(section) if section else ''}"
        case "model_type" if given is None and isinstance(place[-1], int):
            return "an item of a list cannot be null; give the whole list without it"
        case "model_type":
            section = sections_by_place()[_path(place)]
            return (
                f"expected keys below it ({', '.join(section.model_fields)}), not {quoted(given)}"
            )
        case "list_type":
            return f"expected a list, with '-' before each item or in [ ], not {quoted(given)}"
        case "too_long":
            return f"{len(given):,} items are past the limit of {bounds['max_length']:,}; use fewer"
        case "too_short":
            return "the list is empty; add a value"
    return f"{fault['msg']}, not {quoted(given)}"


def _needs(section: type[Section]) -> str:
    required = [name for name, field in section.model_fields.items() if field.is_required()]
    required = required or list(section.model_fields)[:1]
    return f", with {' and '.join(required)} below it"


def _unknown(place: Key) -> str:
    name, here = str(place[-1]), sections_by_place()[_path(place[:-1])]
    homes = [path for path, section in sections_by_place().items() if name in section.model_fields]
    if place == ("vary",):
        return "makes this a study; run it with 'bendbeam sweep'"
    if name in SURFACES and len(place) <= 2:
        return "unknown key; a surface is the array itself, with array.states and array.feed"
    if meant := _meant(place):
        return f"unknown key; did you mean {meant}?"
    if tag(here):
        return f"not a key of the type {tag(here)}, which takes {', '.join(here.model_fields)}"
    if len({_untagged(home) for home in homes}) == 1:
        return f"unknown here; did you mean {dotted((*_untagged(homes[0]), name))}?"
    return f"unknown key; the keys here are {', '.join(here.model_fields)}"


def _meant(place: Key) -> str | None:
    return closest(str(place[-1]), list(sections_by_place()[_path(place[:-1])].model_fields))


def _path(place: Key) -> Key:
    """Without the indices of lists, and the names of the user's own beams and planes."""
    place = place[:1] + place[2:] if place[:1] in (("beams",), ("planes",)) else place
    return tuple(part for part in place if isinstance(part, str))


def _untagged(place: Key) -> Key:
    """Without the names that pydantic inserts for the chosen type of trajectory or obstacle."""
    sections = (sections_by_place().get(_path(place[: index + 1])) for index in range(len(place)))
    return tuple(
        part
        for part, section in zip(place, sections, strict=True)
        if not (section and tag(section) and tag(section) == part)
    )


@cache
def sections_by_place() -> dict[Key, type[Section]]:
    """Every section, by its place as pydantic names it, less list indices."""

    def walk(path: Key, section: type[Section]) -> Iterator[tuple[Key, type[Section]]]:
        yield path, section
        for name, field in section.model_fields.items():
            for part in parts_of(field.annotation):
                if isinstance(part, type) and issubclass(part, Section):
                    yield from walk((*path, name, *filter(None, [tag(part)])), part)

    return dict(walk((), Scenario))
