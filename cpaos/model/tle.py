"""The checks that a two-line element set needs, because SGP4 reads any text without complaint."""

import re
from datetime import UTC, datetime, timedelta

from cpaos.model.errors import shown

LINE_LENGTH = 69
SGP4_EPHEMERIS_TYPES = ("0", "2")
_ALPHA5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_NUMBER = r" *\d+|[A-HJ-NP-Z]\d{4}"
_ANGLE = r" *\d+\.\d{4}"

# For each line: the name, first column, last column and form of each field. Other columns are blank.
_FIELDS = {
    1: (
        ("line number", 1, 1, "1"),
        ("catalogue number", 3, 7, _NUMBER),
        ("classification", 8, 8, "[A-Z ]"),
        ("launch designator", 10, 17, r"[!-~]* *| \d[\d ]{3}[A-Z ]*|\d\d[\d ]{3}[A-Z ]*"),
        ("epoch", 19, 32, r"\d\d *\d+\.\d{8}"),
        ("first derivative of the mean motion", 34, 43, r"[ +\-0]\.\d{8}"),
        ("second derivative of the mean motion", 45, 52, r"[ +-]\d{5}[ +-]\d| {8}"),
        ("drag term", 54, 61, r"[ +-]\d{5}[ +-]\d"),
        ("ephemeris type", 63, 63, r"[\d ]"),
        ("element set number", 65, 68, r" *\d*"),
        ("checksum", 69, 69, r"\d"),
    ),
    2: (
        ("line number", 1, 1, "2"),
        ("catalogue number", 3, 7, _NUMBER),
        ("inclination", 9, 16, _ANGLE),
        ("ascending node", 18, 25, _ANGLE),
        ("eccentricity", 27, 33, r" *\d+"),
        ("argument of perigee", 35, 42, _ANGLE),
        ("mean anomaly", 44, 51, _ANGLE),
        ("mean motion", 53, 63, r" *\d+\.\d{8}"),
        ("revolution number", 64, 68, r" *\d*"),
        ("checksum", 69, 69, r"\d"),
    ),
}

# Every field has a fixed number of decimals, so a line whose runs of spaces were collapsed has one reading.
_COLLAPSED = {
    1: (
        r"1 (\w?\d{1,4})([A-Z]) (?:(\w{1,8}) )?(\d\d) ?(\d{1,3}\.\d{8}) ([+\-0]?\.\d{8}) "
        r"([+-]?\d{5}[ +-]\d) ([+-]?\d{5}[ +-]\d) (\d) (\d{2,5})",
        "1 {:>5}{} {:<8} {}{:>12} {:>10} {:>8} {:>8} {} {:>5}",
    ),
    2: (
        r"2 (\w?\d{1,4}) (\S+) (\S+) (\d{7}) (\S+) (\S+) (\d\d?\.\d{8}) ?(\d{2,6})",
        "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}",
    ),
}


def checked_line(text: str, which: int) -> str:
    """Line 1 or 2 in its proper columns. Raises ValueError with the cause if it cannot be trusted."""
    line = re.sub(r"\s", " ", text).strip().replace("\N{MINUS SIGN}", "-")
    if len(line) != LINE_LENGTH:
        line = _respaced(line, which)
    _check_fields(line, which)
    checksum = sum(int(char) if char.isdigit() else char == "-" for char in line[:-1]) % 10
    if checksum != int(line[-1]):
        raise ValueError(f"the checksum of TLE line {which} is {line[-1]}, but its digits give {checksum}")
    _check_values(line, which)
    return line


def checked_pair(lines: tuple[str, str]) -> tuple[str, str]:
    """Both lines in their proper columns. Raises ValueError unless they are sound and of one satellite."""
    first, second = checked_line(lines[0], 1), checked_line(lines[1], 2)
    check_same_satellite(first, second)
    return first, second


def check_same_satellite(first: str, second: str) -> None:
    """Raise ValueError unless two checked lines carry one catalogue number."""
    numbers = catalogue_number(first[2:7]), catalogue_number(second[2:7])
    if numbers[0] != numbers[1]:
        raise ValueError(f"the TLE lines belong to different satellites, {numbers[0]} and {numbers[1]}")


def catalogue_number(text: str) -> int | None:
    """The number that digits or an Alpha-5 code such as J8012 stand for, or None for other text."""
    text = text.strip().upper()
    if re.fullmatch(r"[A-HJ-NP-Z]\d{4}", text, re.ASCII):
        return (10 + _ALPHA5_LETTERS.index(text[0])) * 10_000 + int(text[1:])
    return int(text) if re.fullmatch(r"\d{1,9}", text, re.ASCII) else None


def epoch_of(first: str) -> datetime:
    """The epoch on a checked line 1. Its two-digit years run from 1957 to 2056."""
    year = 1957 + (int(first[18:20]) - 57) % 100
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=float(first[20:32]) - 1)


def _respaced(line: str, which: int) -> str:
    pattern, layout = _COLLAPSED[which]
    words = line.split()
    if match := re.fullmatch(pattern, " ".join(words), re.ASCII):
        rebuilt = layout.format(*match.groups(""))
        # A line that was only cut short would gain a space where it had none.
        if len(rebuilt) == LINE_LENGTH and rebuilt.split() == words and (len(line) > LINE_LENGTH or "  " not in line):
            return rebuilt
    raise ValueError(f"TLE line {which} has {len(line)} characters, not {LINE_LENGTH}")


def _check_fields(line: str, which: int) -> None:
    done = 0
    for name, first, last, form in _FIELDS[which]:
        if line[done : first - 1].strip():
            raise ValueError(f"column {first - 1} of TLE line {which} must be blank")
        if not re.fullmatch(form, field := line[first - 1 : last], re.ASCII):
            raise ValueError(f"TLE line {which} has {shown(field)} where its {name} belongs (from column {first})")
        done = last


def _check_values(line: str, which: int) -> None:
    if which == 1:
        if not 1 <= float(line[20:32]) < 367:
            raise ValueError(f"the epoch on TLE line 1 is day {line[20:23].strip()} of the year")
        if line[62] not in (" ", *SGP4_EPHEMERIS_TYPES):
            raise ValueError(f"TLE line 1 has ephemeris type {line[62]}: its elements are not made for SGP4")
    elif float(line[8:16]) > 180:
        raise ValueError(f"the inclination on TLE line 2 is {line[8:16].strip()}, which is above 180")
    elif max(float(line[17:25]), float(line[34:42]), float(line[43:51])) > 360:
        raise ValueError("an angle on TLE line 2 is above 360")
    elif float(line[52:63]) == 0:
        raise ValueError("the mean motion on TLE line 2 is zero")
