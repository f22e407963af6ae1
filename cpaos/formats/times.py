"""Times as people and spreadsheets write them. The computer's time zone and locale play no part."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from cpaos.formats.reading.numbers import parse_decimal, plain_signs
from cpaos.model.errors import InputError, shown
from cpaos.model.instants import to_instant

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_CLOCK = r"(?:(?:,? |T)(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?P<half>[AP]M)?(?P<zone>.*))?"
_UNORDERED, *_ORDERED = (
    re.compile(_WEEKDAY + day + _CLOCK, re.IGNORECASE | re.ASCII)
    for day in (
        r"(?P<first>\d\d?)(?P<gap>[/.-]) ?(?P<second>\d\d?)(?P=gap) ?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[/.-](?P<month>\d\d?|[a-z]{3,9})[/.-](?P<day>\d\d?)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?P<month>[a-z]{3,9})[.,]?[ -](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
)
_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_SERIALS_OF_2000_TO_2099 = (36526, 73051)


def parse_time(text: str) -> datetime:
    """The instant that a time on the command line names, in UTC."""
    try:
        return _from_text(text, day_first([text]))
    except ValueError as error:
        raise InputError(str(error)) from None


def parse_time_cell(cell: object, is_day_first: bool | None) -> datetime:
    """The instant in a table's cell. `is_day_first` is what `day_first` found for its column."""
    if isinstance(cell, date):
        return to_instant(cell)
    if (days := serial_days(cell)) is not None:
        return _SERIAL_ZERO + timedelta(seconds=round(days * 86400))
    return _from_text(cell, is_day_first) if isinstance(cell, str) else to_instant(cell)


def serial_days(cell: object) -> float | None:
    """The cell's number, if it could be a spreadsheet's count of days."""
    with suppress(ValueError):
        days = parse_decimal(cell)
        if _SERIALS_OF_2000_TO_2099[0] <= days < _SERIALS_OF_2000_TO_2099[1]:
            return days
    return None


def day_first(cells: Iterable[object]) -> bool | None:
    """Whether a column's dates put the day first. None if none shows it, or if they disagree."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _UNORDERED.fullmatch(_tidy(cell))):
            first, second = int(match["first"]), int(match["second"])
            if (first > 12) != (second > 12):
                orders.add(first > 12)
    return orders.pop() if len(orders) == 1 else None


def _tidy(text: str) -> str:
    return " ".join(plain_signs(text).split())


def _from_text(cell: str, is_day_first: bool | None) -> datetime:
    text = _tidy(cell)
    if match := _UNORDERED.fullmatch(text):
        day, month = _day_and_month(match, is_day_first)
    elif match := next(filter(None, (form.fullmatch(text) for form in _ORDERED)), None):
        day, month = int(match["day"]), _month_number(match["month"])
    else:
        return to_instant(text)
    year = match["year"] if len(match["year"]) == 4 else f"20{match['year']}"
    try:
        return to_instant(f"{year}-{month:02}-{day:02}{_iso_clock(match)}")
    except ValueError:
        if re.search(r"[a-z]{2}", (match["zone"] or "").lower().replace("utc", "").replace("gmt", "")):
            raise ValueError(f"{shown(cell)} names a zone; write Z or an offset such as +02:00") from None
        raise ValueError(f"{shown(cell)} is not a date and time that exists") from None


def _day_and_month(match: re.Match[str], is_day_first: bool | None) -> tuple[int, int]:
    first, second = int(match["first"]), int(match["second"])
    if len(match["year"]) == 2 and is_day_first is not False:
        raise ValueError(f"{shown(match[0])} could begin with the year or end with it; write it like 2025-06-29")
    if is_day_first is None and first != second and min(first, second) <= 12:
        raise ValueError(
            f"{shown(match[0])} could be day-first or month-first, and nothing settles which; write it like 2025-06-29"
        )
    return (first, second) if is_day_first else (second, first)


def _month_number(month: str) -> int:
    if month.isdigit():
        return int(month)
    names = enumerate(_MONTHS.split(), start=1)
    return next((number for number, name in names if name.startswith(month.lower())), 0)


def _iso_clock(match: re.Match[str]) -> str:
    if not match["hour"]:
        return ""
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            raise ValueError("no such hour")
        hour = hour % 12 + (12 if match["half"].upper() == "PM" else 0)
    return f"T{hour:02}{match['rest']}{match['zone']}"
