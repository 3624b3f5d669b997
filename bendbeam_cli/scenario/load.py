"""From a file or a mapping, and overrides, to a `Scenario`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.document import parse
from bendbeam_cli.reading.origin import (
    Key,
    Origin,
    case_clash,
    dotted,
    parse_key,
    read_name,
    refusal,
    typed_key,
)
from bendbeam_cli.reading.settings import assignment, flag_value, with_value
from bendbeam_cli.reading.text import read_text
from bendbeam_cli.scenario.explain import explain
from bendbeam_cli.scenario.model import Scenario, remember_as_written
from bendbeam_cli.scenario.shipped import DEFAULT, shipped, stand_in
from bendbeam_cli.scenario.uncertain import with_scenes

# The keys that can name a file.
FILES = (
    ("trajectory", "file"),
    ("array", "file"),
    ("array", "states"),
    ("array", "states", "file"),
    ("array", "element", "file"),
    ("array", "calibration"),
    ("array", "calibration", "file"),
)

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario | None


def load_scenario(source: Source = None, overrides: Mapping[str, object] | None = None) -> Scenario:
    """Read a scenario, apply overrides to it, and check it.

    Parameters
    ----------
    source : path, mapping or Scenario, optional
        A YAML file, or a mapping with the same keys. By default the paper's scenario.
        `configs/NAME.yaml` finds a shipped example from any folder.
    overrides : mapping, optional
        Dotted keys with their values, as for `--set`. A value is a number, in SI units, or text
        with a unit, and None removes an optional key. It replaces all that stands under its key.
        For a length in `lambda` to follow a new carrier, override the file and not a `Scenario`,
        which already holds metres.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        With every fault that was found, each with its line.

    Examples
    --------
    >>> changes = {"carrier_frequency": "140 GHz", "array.elements": 256}
    >>> bendbeam.load_scenario("configs/parabola_b0008.yaml", changes).carrier_frequency
    140000000000.0
    """
    draft = Draft.of(source)
    for key, value in (overrides or {}).items():
        draft = draft.changed(parse_key(key), plain_data(value), "overrides")
    return draft.scenario()


@dataclass(frozen=True)
class Draft:
    """A scenario as written. Overrides act on this, so `0.5 lambda` follows a changed carrier."""

    data: dict[str, Any]
    origin: Origin
    folder: Path
    faults: Sequence[str] = ()
    other_folders: Sequence[Path] = ()
    """Where else to look for a file that it names."""
    notes: Sequence[str] = ()
    """Doubts about how it was read."""

    @classmethod
    def of(cls, source: Source) -> "Draft":
        if isinstance(source, Scenario):
            return cls.from_resolved(source.to_yaml())
        if isinstance(source, Mapping):
            data = plain_data(source)
            return cls(data, Origin(), Path(), notes=list(_overridden_keys(source)))
        given = Path("configs", DEFAULT) if source is None else Path(source)
        path = shipped(DEFAULT) if source is None else stand_in(given) or given
        draft = cls.from_text(read_text(path, limits.SCENARIO_BYTES), str(given), path.parent)
        if draft.data.get("name") is None:
            draft.data["name"] = path.stem[: limits.NAME_LENGTH]
        return draft

    @classmethod
    def from_text(cls, text: str, name: str, folder: Path = Path()) -> "Draft":
        document = parse(text, name)
        if not isinstance(document.data, dict):
            found = "is empty" if document.data is None else "holds no 'key: value' lines"
            raise InputError(f"{name}:1: the file {found}. 'bendbeam init' writes a starter.")
        return cls(document.data, document.origin, folder, document.faults)

    @classmethod
    def from_resolved(cls, text: str) -> "Draft":
        """From `Scenario.to_yaml`. The user never saw its lines, so messages name only the key."""
        return cls(parse(text, "scenario").data, Origin({(): ""}), Path())

    def with_settings(self, settings: Sequence[str]) -> "Draft":
        """The draft after each `KEY=VALUE` of `--set`."""
        draft = self
        for setting in settings:
            key, text = assignment(setting, "--set", "array.elements=256")
            value = flag_value(text, f"--set {dotted(key)}")
            draft = replace(draft, faults=[*draft.faults, *value.faults])
            draft = draft.changed(key, value.data, "--set")
        return draft

    def varied(self, axes: Mapping[str, object]) -> "Draft":
        """The draft with these dotted keys and their values in its `vary` section."""
        draft = self
        for key, values in axes.items():
            draft = draft.changed(("vary", _varied_name(key)), plain_data(values), "vary")
        return draft

    def changed(self, key: Key, value: Any, place: str) -> "Draft":
        """The draft with `value` at `key`. Messages about it name `place`."""
        if key[0] == "uncertain" and len(key) > 1:  # the keys there are dotted themselves
            key = key[0], dotted(key[1:])
        origin = self.origin.replaced(key, place)
        try:
            return replace(self, data=with_value(self.data, key, value), origin=origin)
        except LookupError as error:
            raise InputError(origin.say(key, error.args[0])) from None

    def scenario(self) -> Scenario:
        faults = list(self.faults)
        try:
            # A name typed at the shell may well mean a file in the current folder.
            places = {self.origin.place(key) for key in FILES}
            typed = bool(places & {"--set", "--vary", "overrides"})
            folders = [self.folder, *self.other_folders, *[Path()] * typed]
            scenario = Scenario.model_validate(self.data | {"uncertain": None}, context=folders)
        except ValidationError as error:
            faults += [self.origin.say(key, message) for key, message in explain(error)]
        if faults:
            raise refusal(faults)
        remember_as_written(scenario, self.data, self.origin, self.notes)
        return with_scenes(scenario, self.data.get("uncertain"))


def _varied_name(key: str) -> str:
    """A dotted key as a name in the section `vary`."""
    return read_name(typed_key(parse_key(key)))


def _overridden_keys(data: Any, key: Key = ()) -> Iterator[str]:
    """A note for each key of a mapping that a later one replaces, differing only by letter case.
    A file is refused for that, but programs of earlier releases may rely on it."""
    if isinstance(data, Mapping):
        spellings: dict[str, str] = {}
        for name, value in data.items():
            first = spellings.setdefault(str(name).lower(), str(name))
            if clash := case_clash(first, str(name)):
                yield f"{dotted((*key, name))}: {clash}. The last value is used"
            yield from _overridden_keys(value, (*key, name))
    elif isinstance(data, list | tuple):
        for index, item in enumerate(data):
            yield from _overridden_keys(item, (*key, index))


def plain_data(value: Any, depth: int = 0) -> Any:
    """Python and NumPy values as a file would give them: dicts, lists, text and None."""
    if depth > limits.NESTING:
        raise InputError(
            f"The scenario is nested deeper than the limit of {limits.NESTING} levels."
        )
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {read_name(str(key)): plain_data(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain_data(item, depth + 1) for item in value]
    return None if value is None else str(value)
