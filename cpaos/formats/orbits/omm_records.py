"""The records of an OMM file, in each of its four layouts, as plain keys and values."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cpaos.formats.reading.document import Document
from cpaos.formats.reading.table import Table
from cpaos.formats.reading.xml_text import xml_elements
from cpaos.model.errors import InputError, listed, shown

_KVN_LINE = re.compile(r"(\w+)\s*=\s*(.*)")


class Entry(NamedTuple):
    """One key of a record. A unit stands after its value, in brackets, as in KVN."""

    key: str
    value: object
    line: int


class Record(NamedTuple):
    """One message."""

    line: int
    entries: list[Entry]


def omm_key(text: str) -> str:
    """A key or a heading as the standard spells it."""
    return "_".join(text.upper().split())


def is_omm_header(headings: list[str]) -> bool:
    """Whether the headings are OMM keys."""
    return len({"EPOCH", "MEAN_MOTION", "INCLINATION", "ECCENTRICITY"} & set(map(omm_key, headings))) >= 3


def is_kvn(text: str) -> bool:
    """Whether the text has KEY = value lines of an orbit message."""
    return re.search(r"^[^\S\n]*(CCSDS_\w+_VERS|MEAN_MOTION|EPOCH)\s*=", text, re.MULTILINE | re.IGNORECASE) is not None


def json_records(document: Document) -> Iterator[Record]:
    """The records of a list of messages, or of a single one."""
    items = document.data if isinstance(document.data, list) else [document.data]
    if items and not any(isinstance(item, dict) and is_omm_header(list(item)) for item in items):
        keys = f" (its keys are {listed(map(shown, items[0]), most=6)})" if isinstance(items[0], dict) else ""
        raise InputError(
            f"{document.source}: this JSON is not OMM, which has keys such as EPOCH and MEAN_MOTION{keys}; "
            "if it holds TLE lines, save them as a plain text file"
        )
    for index, item in enumerate(items):
        line = document.line_of((index,) if isinstance(document.data, list) else ())
        members = item.items() if isinstance(item, dict) else ()
        yield Record(line, [Entry(omm_key(key), value, line) for key, value in members])


def table_records(table: Table) -> Iterator[Record]:
    """A record for each row."""
    keys = [omm_key(heading) for heading in table.header]
    width = max(index for index, key in enumerate(keys) if key) + 1
    for row in table.rows:
        if row.fault or len(row.cells) < width:
            fault = row.fault or f"has {len(row.cells)} cells, but the header has {width}; it may have been cut short"
            raise InputError(f"{table.source}: line {row.number}: {fault}")
        yield Record(row.number, [Entry(key, cell, row.number) for key, cell in zip(keys, row.cells, strict=False)])


def xml_records(text: str, source: str) -> Iterator[Record]:
    """A record for each segment."""
    for segment in xml_elements(text, source, ("segment",)):
        entries = []
        for element in segment.descendants():
            unit = f" [{element.attributes['units']}]" if "units" in element.attributes else ""
            entries.append(Entry(omm_key(element.tag), element.text + unit, element.line))
        yield Record(segment.line, entries)


def kvn_records(text: str, source: str) -> Iterator[Record]:
    """A record for each message. One begins at its version line, or where its name comes again."""
    entries: list[Entry] = []
    for entry in _kvn_entries(text, source):
        is_new = entry.key in ("CCSDS_OMM_VERS", "OBJECT_NAME") and any(old.key == "EPOCH" for old in entries)
        if is_new and (entry.key != "OBJECT_NAME" or any(old.key == entry.key for old in entries)):
            yield Record(entries[0].line, entries)
            entries = []
        entries.append(entry)
    if entries:
        yield Record(entries[0].line, entries)


def _kvn_entries(text: str, source: str) -> Iterator[Entry]:
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if not line or line.upper().startswith(("COMMENT", "#")):
            continue
        if not (match := _KVN_LINE.fullmatch(line)):
            raise InputError(f"{source}: line {number}: expected KEY = value, not {shown(line)}")
        if kind := re.fullmatch(r"CCSDS_(?!OMM)(\w+)_VERS", key := omm_key(match[1])):
            raise InputError(f"{source}: line {number}: this is an {kind[1][:20]} message; SGP4 needs an OMM or a TLE")
        yield Entry(key, match[2], number)
