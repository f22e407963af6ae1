"""JSON, within limits, with a line number for every fault."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cpaos.formats.reading.document import Document
from cpaos.formats.reading.text import line_at
from cpaos.model.errors import InputError, shown
from cpaos.model.faults import KeyPath
from cpaos.model.limits import MAX_NESTING, MAX_VALUES

_BETWEEN = re.compile(r"[\s,:]*")
_ESCAPE = re.compile(r"\\(?:ud[89ab]..\\ud[c-f]..|(?P<half>ud[89a-f]..)|.)", re.IGNORECASE)


class _Repeats(dict[str, Any]):
    """An object that had a key twice."""

    key: str


def parse_json(text: str, source: str) -> Document:
    """Parse the text. A key that stands twice in an object is refused, as either value could be the one meant."""
    if text.count(",") > MAX_VALUES:
        raise InputError(f"{source}: the file holds more than the limit of {MAX_VALUES:,} values")
    _check_escapes(text, source)
    too_deep = InputError(f"{source}: the JSON is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        data = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: not valid JSON: {_syntax_cause(error)}") from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits") from None
    document = Document(source, data, _Locator(text).line_of)
    for depth, level in enumerate(_levels(data), start=1):
        if depth > MAX_NESTING:
            raise too_deep
        if repeats := next((item for item in level if type(item) is _Repeats), None):
            line = document.line_of((*next(_paths_to(repeats, data)), repeats.key))
            raise InputError(f"{source}: line {line}: the key {shown(repeats.key)} stands twice in one object")
    return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    repeats = _Repeats(members)
    repeats.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return repeats


def _levels(data: object) -> Iterator[list[Any]]:
    """The objects and lists at each depth."""
    containers = {dict, list, _Repeats}
    level: list[Any] = [data] if type(data) in containers else []
    while level:
        yield level
        contents = (outer if type(outer) is list else outer.values() for outer in level)
        nested = (content for content in contents if not containers.isdisjoint(map(type, content)))
        level = [inner for content in nested for inner in content if type(inner) in containers]


def _paths_to(wanted: object, data: object, path: KeyPath = ()) -> Iterator[KeyPath]:
    if data is wanted:
        yield path
    elif isinstance(data, dict | list) and len(path) < MAX_NESTING:
        for step, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _paths_to(wanted, inner, (*path, step))


def _check_escapes(text: str, source: str) -> None:
    """Half of a surrogate pair would be read, and then could not be written."""
    if "\\ud" in text or "\\uD" in text:
        for match in _ESCAPE.finditer(text):
            if match["half"]:
                raise InputError(f"{source}: line {line_at(text, match.start())}: {match[0]} is half of a character")


def _syntax_cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 200].lstrip()
    before = error.doc[max(0, error.pos - 200) : error.pos].rstrip()
    if not rest or (error.msg.startswith("Unterminated")):
        return "the file ends too early; it may have been cut short"
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if "trailing comma" in error.msg or (rest[0] in "]}" and before.endswith(",")):
        return "remove the comma after the last item"
    if rest[0] in "'“”‘’":
        return 'text needs straight double quotes (")'
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {shown(rest[:20])}"


class _Locator:
    """Finds values in text that is known to be valid JSON."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._decode = json.JSONDecoder().raw_decode
        self._members: dict[int, dict[str | int, int]] = {}
        self._known = 0, 1

    def line_of(self, path: KeyPath) -> int:
        offset = self._next_value(0)
        for step in path:
            if offset not in self._members:
                self._members[offset] = dict(self._scan(offset))
            if step not in self._members[offset]:
                break
            offset = self._members[offset][step]
        # Counting on from the last answer keeps a walk through a long list linear.
        known_offset, known_line = self._known if self._known[0] <= offset else (0, 1)
        self._known = offset, known_line + self._text.count("\n", known_offset, offset)
        return self._known[1]

    def _scan(self, start: int) -> Iterator[tuple[str | int, int]]:
        """The key or position of each member of the value at `start`, and where the member begins."""
        if self._text[start] not in "[{":
            return
        offset, index = self._next_value(start + 1), 0
        while self._text[offset] not in "]}":
            step = index
            if self._text[start] == "{":
                step, offset = self._decode(self._text, offset)
                offset = self._next_value(offset)
            yield step, offset
            offset, index = self._next_value(self._decode(self._text, offset)[1]), index + 1

    def _next_value(self, offset: int) -> int:
        between = _BETWEEN.match(self._text, offset)
        return between.end() if between else offset
