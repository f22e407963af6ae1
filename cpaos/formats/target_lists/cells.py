"""A reader for each used column, set up from all that the column holds."""

import re
from collections.abc import Callable, Sequence
from datetime import time, timedelta
from functools import partial

from cpaos.formats.reading.angles import parse_angle
from cpaos.formats.reading.numbers import decimal_marks, parse_decimal, parse_number, plain_signs
from cpaos.formats.reading.table import cell_text, is_blank
from cpaos.formats.target_lists.columns import Column, unit_scales
from cpaos.formats.target_lists.features import not_a_point
from cpaos.formats.times import day_first, parse_time_cell
from cpaos.model.errors import shown

CellReader = Callable[[object], object]

_QUANTITIES = ("altitude", "priority", "duration")
_NOTHING = {"-", "--", "–", "—", "n/a", "na", "null", "none"}
_WITH_UNIT = re.compile(r"(?P<number>.*\d) ?(?P<unit>[a-z]+)")
_CLOCK_SPAN = re.compile(
    r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)|PT(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?", re.A
)
_WKT = re.compile(r"(?:SRID=4326;)?(?P<shape>[A-Z]+?) ?(?:Z|ZM)? ?\((?P<inside>.*)\)", re.IGNORECASE)


def is_empty(cell: object, role: str) -> bool:
    """Whether a cell gives no value. NA is a fine name or id, but elsewhere it means none."""
    if is_blank(cell):
        return True
    if not isinstance(cell, str) or role in ("id", "name"):
        return False
    word = cell.strip().lower()
    return word in _NOTHING or (role == "sensor" and word == "any")


def cell_readers(
    columns: dict[str, Column], cells: dict[str, Sequence[object]], separator: str
) -> dict[str, CellReader]:
    """For each role, a function that gives a cell's value or raises ValueError."""
    marks = {
        role: decimal_marks(cells[role], may_be_grouped=role in _QUANTITIES)
        for role in (*_QUANTITIES, "latitude", "longitude")
        if role in columns
    }
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    table_marks = set().union(*marks.values()) or ({".", ","} if separator == ";" else {"."})
    readers: dict[str, CellReader] = {}
    for role, column in columns.items():
        if role in _QUANTITIES:
            readers[role] = partial(_quantity, role, column.scale, marks[role] or table_marks)
        elif role in ("latitude", "longitude"):
            readers[role] = partial(parse_angle, axis=role)
        elif role in ("release", "due"):
            readers[role] = partial(parse_time_cell, is_day_first=day_first(cells[role]))
        else:
            readers[role] = _wkt_point if role == "point" else _text
    return readers


def _text(cell: object) -> str | None:
    if isinstance(cell, dict | list):
        raise ValueError(f"must be text, not {shown(cell)}")
    return cell_text(cell) or None


def _quantity(role: str, scale: float, marks: set[str], cell: object) -> float:
    if role == "duration" and (span_s := _span_s(cell)) is not None:
        return span_s
    if isinstance(cell, str) and cell.rstrip()[-1:].isalpha():
        match = _WITH_UNIT.fullmatch(plain_signs(cell).lower())
        if match and match["unit"] in unit_scales(role):
            cell, scale = match["number"], unit_scales(role)[match["unit"]]
    number = parse_number(cell, next(iter(marks)) if len(marks) == 1 else None)
    return number if scale == 1 else round(number * scale, 9)


def _span_s(cell: object) -> float | None:
    """The seconds in a duration that is written as a clock shows it, or as ISO 8601."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    text = cell.isoformat() if isinstance(cell, time) else cell
    if not isinstance(text, str) or not (match := _CLOCK_SPAN.fullmatch(text.strip())):
        return None
    hours, minutes, seconds = (
        parse_decimal(part or 0) for part in match.groups()[slice(3) if match[1] else slice(3, 6)]
    )
    return 3600 * hours + 60 * minutes + seconds


def _wkt_point(cell: object) -> list[float]:
    """Longitude, latitude and perhaps altitude, from well-known text."""
    match = _WKT.fullmatch(cell_text(cell))
    if match and match["shape"].upper() != "POINT":
        raise ValueError(not_a_point(match["shape"].lower()))
    if not match or len(parts := match["inside"].split()) < 2 or "," in match["inside"]:
        raise ValueError(f"{shown(cell)} is not like POINT (longitude latitude)")
    return [parse_decimal(part) for part in parts[:3]]
