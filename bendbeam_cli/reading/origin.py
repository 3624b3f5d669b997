"""Where each key came from, so that every message can name file, line and key."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading.text import plain, quoted

Key = tuple[str | int, ...]
MOST_SHOWN = 25


def dotted(key: Key) -> str:
    return plain(".".join(map(str, key)))[:80]


def parse_key(text: str) -> Key:
    """`obstacles.0.x.1` or `obstacles[0].x[1]` as a key."""
    parts = as_typed(text).replace("[", ".").replace("]", "").split(".")
    names = [read_name(part) for part in parts]
    return tuple(int(name) if name.isdecimal() and len(name) < 9 else name for name in names)


def canonical(name: str) -> str:
    """Keys match in any letter case, with spaces or hyphens for underscores, and in either
    spelling."""
    name = name.strip().lower().replace(" ", "_").replace("-", "_")
    return "polarisation" if name == "polarization" else name


class KeyName(str):
    """A key's name in its `canonical` form, which remembers how it was typed."""

    typed: str


def read_name(text: str) -> str:
    name = KeyName(canonical(text))
    name.typed = as_typed(text).strip()
    return text if name == name.typed == text else name


def as_typed(name: str) -> str:
    return name.typed if isinstance(name, KeyName) else name


def case_clash(first: str, second: str) -> str | None:
    """What to say of two keys as they were typed, if they differ only by letter case."""
    if first == second or first.lower() != second.lower():
        return None
    return (
        f"{quoted(first)} and {quoted(second)} are one key, since letter case does not matter; "
        "rename or remove one of the two"
    )


def typed_key(key: Key) -> str:
    """The dotted key as it was typed."""
    return dotted(tuple(as_typed(part) if isinstance(part, str) else part for part in key))


def known_as(name: str, known: Collection[str]) -> str:
    """The one of the `known` names that a user means, in whatever case; or else `name` itself."""
    return canonical(name) if name not in known and canonical(name) in known else name


@dataclass(frozen=True)
class Origin:
    """All origins compare equal, so that two scenarios are equal if their values are."""

    places: dict[Key, str] = field(default_factory=lambda: {(): "scenario"}, compare=False)
    """Such as `run.yaml:12` or `--set`; the empty key has the file's name."""

    def place(self, key: Key) -> str:
        """That of the nearest enclosing key whose place is known."""
        return next(self.places[key[:n]] for n in range(len(key), -1, -1) if key[:n] in self.places)

    def say(self, key: Key, message: str) -> str:
        return ": ".join(filter(None, [self.place(key), dotted(key), message]))

    def replaced(self, key: Key, place: str) -> "Origin":
        kept = {old: where for old, where in self.places.items() if old[: len(key)] != key}
        return Origin(kept | {key: place})


def refusal(messages: Iterable[str]) -> InputError:
    """One error for many faults, a line to each."""
    lines = list(dict.fromkeys(messages))
    if len(lines) > MOST_SHOWN:
        lines[MOST_SHOWN:] = [f"... and {len(lines) - MOST_SHOWN} more"]
    return InputError("\n".join(lines))
