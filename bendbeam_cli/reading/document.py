"""YAML text to dicts, lists and strings, with the line of every key.

Only PyYAML's parser is used. Its loader would read `0400` as 256 and `8e-4` as text, let a repeated
key win, and expand aliases without bound. Here every scalar stays text, and the key that receives
it decides what it means.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.origin import Key, Origin, as_typed, case_clash, dotted, read_name
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.units import comma_advice

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
NULLS = ("", "~", "null", "none")
MERGE = "<<"
TOO_DEEP = f"nested deeper than the limit of {limits.NESTING} levels; check the brackets"


@dataclass(frozen=True)
class Document:
    data: Any
    origin: Origin
    faults: list[str] = field(default_factory=list)
    """Messages for what is wrong but did not stop the reading."""


@dataclass(frozen=True)
class _Node:
    value: "str | list[_Node] | dict[str, _Node] | None"
    line: int
    size: int = 1
    height: int = 1


def parse(text: str, name: str, *, lines: bool = True) -> Document:
    """`name` stands for the text in messages, with line numbers if `lines`."""
    text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
    reader = _Reader(text, name, lines)
    try:
        root = reader.root()
    except yaml.MarkedYAMLError as error:
        raise reader.syntax_error(error) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{name}: holds a character that YAML does not allow; retype it") from None
    places: dict[Key, str] = {}
    data = reader.unfold(root, (), places)
    return Document(data, Origin(places | {(): name}), reader.faults)


class _Reader:
    def __init__(self, text: str, name: str, lines: bool) -> None:
        self.text, self.name, self.lines = text, name, lines
        self.anchors: dict[str, _Node] = {}
        self.faults: list[str] = []
        self.count = 0
        self.events: Iterator[Any] = yaml.parse(text, LOADER)

    def place(self, line: int) -> str:
        return f"{self.name}:{line}" if self.lines else self.name

    def fault(self, line: int, key: Key, message: str) -> str:
        return ": ".join(filter(None, [self.place(line), dotted(key), message]))

    def root(self) -> _Node:
        root = _Node(None, 1)
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, ())
                if root.value is not None and node.value is not None:
                    message = "a second document starts here; remove the '---' above it"
                    raise InputError(self.fault(node.line, (), message))
                root = root if node.value is None else node
        return root

    def node(self, event: Any, key: Key) -> _Node:
        line, before = event.start_mark.line + 1, self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"no finished anchor &{event.anchor} stands above this alias"
                raise InputError(self.fault(line, key, message))
            node = self.anchors[event.anchor]
            self.admit(line, key, node.size, node.height)
            return node
        self.admit(line, key, 1, 1)
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value.lower() in NULLS
            node = _Node(None if null else event.value, line)
        else:
            read = self.sequence if isinstance(event, yaml.SequenceStartEvent) else self.mapping
            value = read(key, bool(event.flow_style))
            children = value.values() if isinstance(value, dict) else value
            height = 1 + max((child.height for child in children), default=0)
            node = _Node(value, line, self.count - before, height)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def admit(self, line: int, key: Key, size: int, height: int) -> None:
        self.count += size
        if len(key) + height > limits.NESTING:
            raise InputError(self.fault(line, key[:3], TOO_DEEP))
        if self.count > limits.NODES:
            message = (
                f"over the limit of {limits.NODES:,} keys and values, with aliases expanded; "
                "use fewer, or put waypoints in a CSV file"
            )
            raise InputError(self.fault(line, key[:3], message))

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def sequence(self, key: Key, flow: bool) -> list[_Node]:
        items: list[_Node] = []
        events = []
        for event in self.members():
            items.append(self.node(event, (*key, len(items))))
            events.append(event)
        pairs = list(itertools.pairwise(events)) if flow else []
        spaced = any(_gap(*pair) > 1 for pair in pairs)
        for first, second in pairs:
            # [400,300] is two numbers. [0,06] and [1,5, 2,5] are more likely decimals.
            if _decimal(first, second) and (spaced or re.match("0[0-9]", second.value)):
                self.comma(first, second, key)
        return items

    def mapping(self, key: Key, flow: bool) -> dict[str, _Node]:
        own: dict[str, _Node] = {}
        merged: dict[str, _Node] = {}
        last_name, last = "", None
        for event in self.members():
            label = self.node(event, (*key, "?"))
            if isinstance(label.value, list | dict):
                raise InputError(self.fault(label.line, key, "a key must be a plain name"))
            name, value_event = read_name(label.value or ""), next(self.events)
            value = self.node(value_event, (*key, name))
            if flow and _decimal(last, event):
                self.comma(last, event, (*key, last_name))
            elif name == MERGE:
                merged = self.merge(value, key, label.line) | merged
            elif name in own:
                earlier = next(one for one in own if one == name)
                clash = case_clash(as_typed(earlier), as_typed(name))
                remedy = f": {clash}" if clash else "; keep one of the two"
                message = f"repeats line {own[name].line}{remedy}"
                self.faults.append(self.fault(label.line, (*key, name), message))
            else:
                own[name] = _Node(value.value, label.line, value.size, value.height)
            last_name, last = name, value_event
        return merged | own

    def merge(self, node: _Node, key: Key, line: int) -> dict[str, _Node]:
        merged: dict[str, _Node] = {}
        for source in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(source.value, dict):
                raise InputError(self.fault(line, key, "'<<' takes a mapping or a list of them"))
            merged = source.value | merged
        return merged

    def comma(self, first: Any, second: Any, key: Key) -> None:
        advice = comma_advice(f"{first.value},{second.value}")
        message = f"{advice}; between two values, put a space after the comma"
        self.faults.append(self.fault(first.start_mark.line + 1, key, message))

    def unfold(self, node: _Node, key: Key, places: dict[Key, str]) -> Any:
        """Plain data, with a copy for each alias, so that an override changes one place only."""
        places[key] = self.place(node.line)
        if isinstance(node.value, dict):
            return {k: self.unfold(v, (*key, k), places) for k, v in node.value.items()}
        if isinstance(node.value, list):
            return [self.unfold(v, (*key, k), places) for k, v in enumerate(node.value)]
        return node.value

    def syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        rows = self.text.rstrip("\n").split("\n")
        line = min(error.problem_mark.line if error.problem_mark else 0, len(rows) - 1)
        if "nesting depth" in (error.problem or ""):  # the parser's look-ahead met its own limit
            return InputError(self.fault(line + 1, (), TOO_DEEP))
        remedy = "check the indentation, and that a space follows each colon"
        if re.match(" *\t", rows[line]):
            remedy = "indent with spaces, not tabs"
        elif error.context_mark and re.search("flow|quoted", error.context or ""):
            line, remedy = min(error.context_mark.line, line), "close the bracket or quotation mark"
        message = f"{quoted(rows[line])} is not valid YAML ({error.problem}); {remedy}"
        return InputError(self.fault(line + 1, (), message))


def _gap(first: Any, second: Any) -> int:
    return int(second.start_mark.index - first.end_mark.index)


def _decimal(first: Any, second: Any) -> bool:
    """Whether two scalars could be one number with a decimal comma."""
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (first, second))
        and _gap(first, second) == 1
        and re.fullmatch("[-+−]?[0-9]+", first.value) is not None
        and re.fullmatch("[0-9][^.]*", second.value) is not None
    )
