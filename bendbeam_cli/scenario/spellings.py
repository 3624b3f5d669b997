"""The names that a user gave to beams, their parameters and planes, as they were typed.

Keys match in any letter case, so programs know each name in lower case. People are shown their own
spelling. A resolved scenario keeps it, and so every result does.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from bendbeam_cli.reading.origin import as_typed

# A beam's keys that map its parameters' names to something.
OF_PARAMETERS = "given", "tuned", "swept", "units"


@dataclass(frozen=True)
class Spellings:
    """Each method takes a name as programs know it. All compare equal, as case does not matter."""

    typed: Mapping[tuple[str, ...], str] = field(default_factory=dict, compare=False)
    """By the section and the name, and for a parameter by `beams`, the beam and the name."""

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "Spellings":
        """From a valid scenario's data, as it was read. A name's first spelling counts."""
        typed: dict[tuple[str, ...], str] = {}
        for section in ("beams", "planes"):
            typed |= {(section, str(name)): as_typed(name) for name in data.get(section) or {}}
        for beam, keys in (data.get("beams") or {}).items():
            for parameters in _parameters_in(keys):
                for name in parameters:
                    typed.setdefault(("beams", str(beam), str(name)), as_typed(name))
        return cls(typed)

    def beam(self, name: str) -> str:
        return self.typed.get(("beams", name), name)

    def plane(self, name: str) -> str:
        return self.typed.get(("planes", name), name)

    def parameter(self, beam: str, name: str) -> str:
        return self.typed.get(("beams", beam, name), name)

    def key(self, dotted: str) -> str:
        """A dotted key, such as `beams.mine.given.f`."""
        section, *rest = dotted.split(".")
        if not rest:
            return dotted
        name, *inner = rest
        if inner and inner[0] in OF_PARAMETERS:
            inner[1:] = [self.parameter(name, word) for word in inner[1:]]
        return ".".join([section, self.typed.get((section, name), name), *inner])

    def restore(self, data: dict[str, Any]) -> None:
        """Put them back into a scenario's data."""
        for beam, keys in data["beams"].items():
            for parameters in _parameters_in(keys):
                renamed = {self.parameter(beam, name): own for name, own in parameters.items()}
                parameters.clear()
                parameters.update(renamed)
        data["beams"] = {self.beam(name): keys for name, keys in data["beams"].items()}
        data["planes"] = {self.plane(name): keys for name, keys in data["planes"].items()}


def _parameters_in(beam: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Each of a beam's mappings whose keys are parameters. `swept` may list several."""
    for key in OF_PARAMETERS:
        value = beam.get(key) or []
        yield from value if isinstance(value, list) else [value]
