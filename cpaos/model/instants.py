"""Instants in UTC, from ISO 8601."""

import re
from datetime import UTC, date, datetime, time, timedelta

from cpaos.model.errors import shown

# Stricter than `datetime.fromisoformat`, which takes the zone in 2025-06-29+02:00 for a time of day.
_ISO = re.compile(
    r"""(?: (?P<date> \d{4}-\d\d-\d\d | \d{8} | \d{4}-W\d\d-\d ) | (?P<year>\d{4}) - (?P<day_of_year>\d{3}) )
        (?: (?:T|\ +) (?P<hour>\d\d) (?: :?(?P<minute>[0-5]\d) (?: :?(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?) )? )?
            \ * (?: Z | UTC | GMT | (?:UTC|GMT)? (?P<sign>[+-]) (?P<zone_h>[01]?\d) (?: :?(?P<zone_m>[0-5]\d) )? )?
        | Z )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)


def as_utc(moment: datetime) -> datetime:
    """The same instant in UTC. A time without a zone is taken to be UTC already."""
    return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)


def iso_text(moment: datetime) -> str:
    """The instant as our files write it: 2025-06-29T12:00:00Z."""
    return as_utc(moment).isoformat().replace("+00:00", "Z")


def to_instant(value: object) -> datetime:
    """The instant that a datetime, a date or ISO 8601 text names. Numbers are refused: they have no known origin."""
    try:
        if isinstance(value, datetime):
            return as_utc(value)
        if isinstance(value, date):
            return datetime.combine(value, time(), UTC)
        if isinstance(value, str) and (match := _ISO.fullmatch(value.strip())):
            return _from_parts(match)
    except (ValueError, OverflowError):
        raise ValueError(f"{shown(value)} is not a date and time that exists") from None
    raise ValueError(f"{shown(value)} is not a time; write it like 2025-06-29T12:00:00Z")


def _from_parts(match: re.Match[str]) -> datetime:
    if match["date"]:
        day = date.fromisoformat(match["date"].upper())
    else:
        day = date(int(match["year"]), 1, 1) + timedelta(days=int(match["day_of_year"]) - 1)
        if day.year != int(match["year"]):
            raise ValueError("no such day")
    clock_s = 3600 * int(match["hour"] or 0) + 60 * int(match["minute"] or 0)
    clock_s_exact = clock_s + float((match["second"] or "0").replace(",", "."))
    if clock_s >= 86400 and clock_s_exact != 86400:
        raise ValueError("no such hour")
    zone_s = 3600 * int(match["zone_h"] or 0) + 60 * int(match["zone_m"] or 0)
    since_midnight = timedelta(seconds=clock_s_exact + (zone_s if match["sign"] == "-" else -zone_s))
    return datetime.combine(day, time(), UTC) + since_midnight
