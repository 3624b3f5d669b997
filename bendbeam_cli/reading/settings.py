"""`KEY=VALUE` from the command line, and putting a value at its dotted key."""

import copy
from typing import Any

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.document import Document, parse
from bendbeam_cli.reading.origin import Key, Origin, parse_key
from bendbeam_cli.reading.text import quoted, tidy


def assignment(text: str, flag: str, example: str) -> tuple[Key, str]:
    name, equals, value = tidy(text).partition("=")
    key = parse_key(name)
    if not equals or "" in key or len(key) > limits.NESTING:
        raise InputError(f"{flag} {quoted(text)}: write KEY=VALUE, as in {flag} {example}")
    return key, value


def flag_value(text: str, place: str) -> Document:
    """A value from the command line: YAML if it is a list, a mapping, quoted or null; else the text
    itself, so that a name may hold a colon or a hash."""
    text = text.strip()
    if text[:1] in "[{'\"" or text.lower() in ("null", "none", "~"):
        return parse(text, place, lines=False)
    return Document(text, Origin())


def with_value(data: Any, key: Key, value: Any) -> Any:
    """A copy of `data` with `value` at `key`. Untouched parts are shared."""
    if not key:
        return value
    head, rest = key[0], key[1:]
    if isinstance(head, str):
        if isinstance(data, list):
            raise LookupError(f"an index must come before '{head}', as in obstacles.0.x")
        data = data if isinstance(data, dict) else {}
        if value is None and data.get(head) is None:
            return data  # nothing to remove, so no section is made for it
        return data | {head: with_value(data.get(head), rest, value)}
    if not isinstance(data, list | None):
        raise LookupError(f"the key before {head} is not a list; remove the index")
    items = copy.copy(data or [])
    if head > len(items) or (rest and head == len(items)):
        raise LookupError(f"there is no item {head}; the list has {len(items)}, counted from 0")
    items[head : head + 1] = [with_value(items[head] if rest else None, rest, value)]
    return items
