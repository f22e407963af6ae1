"""YAML, built straight from the parser's events.

That is several times quicker than PyYAML's constructor, and lets aliases be counted before they can blow up.
Scalars stay text, so that the id 007 and the name NO are not taken for a number and a truth value.
"""

from functools import cache
from typing import Any

import yaml

from cpaos.formats.reading.document import Document
from cpaos.model.errors import InputError, shown
from cpaos.model.faults import KeyPath
from cpaos.model.limits import MAX_NESTING, MAX_VALUES

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_MOST_GROWTH_BY_ALIASES = 100


def parse_yaml(text: str, source: str) -> Document:
    """Parse one document into lists, dicts, text and None."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        data = _Builder(text, source).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        tab_hint = "; indent with spaces, not tabs" if "\t" in "".join(text.split("\n")[line - 1 : line]) else ""
        raise InputError(f"{source}: line {line}: not valid YAML: {error.problem}{tab_hint}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {' '.join(str(error).split())}") from None
    root = cache(lambda: yaml.compose(text, _LOADER))
    return Document(source, data, lambda path: _line_of(root, path))


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self._events = yaml.parse(text, _LOADER)
        self._source = source
        self._anchors: dict[str, tuple[object, int]] = {}
        self._size = 0
        self._largest_size = min(MAX_VALUES, _MOST_GROWTH_BY_ALIASES * len(text))

    def document(self) -> object:
        documents: list[object] = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                if documents:
                    raise self._fault(event, "the file holds more than one YAML document")
                documents.append(self._value(next(self._events), 1))
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> object:
        size_before = self._size
        self._size += 1
        value: object
        if isinstance(event, yaml.AliasEvent):
            return self._aliased(event)
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.value in _NULLS and not event.style else event.value
        elif depth > MAX_NESTING:
            raise self._fault(event, f"the YAML is nested deeper than the limit of {MAX_NESTING} levels")
        else:
            value = self._list(depth) if isinstance(event, yaml.SequenceStartEvent) else self._dict(depth)
        if event.anchor:
            if event.anchor in self._anchors:
                raise self._fault(event, f"the anchor &{event.anchor} stands twice")
            self._anchors[event.anchor] = value, self._size - size_before
        if self._size > MAX_VALUES:
            raise self._fault(event, f"the file holds more than the limit of {MAX_VALUES:,} values")
        return value

    def _aliased(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise self._fault(event, f"the alias *{event.anchor} names nothing that stands complete above it")
        value, size = self._anchors[event.anchor]
        self._size += size
        if self._size > self._largest_size:
            raise self._fault(event, f"aliases expand the file past the limit of {self._largest_size:,} values")
        return value

    def _list(self, depth: int) -> list[object]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, depth + 1))
        return items

    def _dict(self, depth: int) -> dict[str, object]:
        members: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, depth + 1)
            if not isinstance(key, str):
                raise self._fault(event, "a key must be plain text")
            if key in members:
                raise self._fault(event, f"the key {shown(key)} stands twice in one mapping")
            members[key] = self._value(next(self._events), depth + 1)
        bases = members.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self._fault(event, "only mappings can be merged with <<")
            members = base | members
        return members

    def _fault(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}: line {event.start_mark.line + 1}: {cause}")


def _line_of(root: Any, path: KeyPath) -> int:
    try:
        node = marked = root()
    except yaml.YAMLError:
        return 1
    for step in path:
        if isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value):
            node = marked = node.value[step]
        elif isinstance(node, yaml.MappingNode):
            marked, node = next((pair for pair in node.value if pair[0].value == step), (marked, None))
    return int(marked.start_mark.line) + 1 if marked else 1
