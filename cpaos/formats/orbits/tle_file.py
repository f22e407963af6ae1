"""Files of two-line element sets, with or without name lines."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cpaos.formats.orbits.element_set import ElementSet
from cpaos.formats.reading.text import clean_text
from cpaos.model.errors import listed, refusal, warn
from cpaos.model.orbit import Orbit
from cpaos.model.tle import catalogue_number, check_same_satellite, checked_line

# Loose, so that a damaged line is still taken for a TLE line, and reported.
_ELEMENT_LINE = re.compile(r"^[^\S\n]*([12])[^\S\n]+(\w{3,9}(?=\s|$)(?<=\dU)|\w{1,9}(?=[^\S\n]++[^\n]*\d\.\d))", re.M)
_LONGEST_USUAL_NAME = 24


class _Line(NamedTuple):
    number: int
    text: str
    which: int
    """1 or 2 for the lines of a set, 0 for other text."""
    catalogue_number: int | None


def has_tle_lines(text: str) -> bool:
    """Whether any line looks like one of a TLE."""
    return _ELEMENT_LINE.search(text) is not None


def tle_sets(text: str, source: str) -> list[ElementSet]:
    """Every set in the text. Other lines are skipped with a warning, unless a satellite would be lost by it."""
    lines = list(_lines(text))
    sets, used = [], set()
    faults: dict[int, str] = {}
    for before, first, second in zip([None, *lines], lines, lines[1:], strict=False):
        if (first.which, second.which) != (1, 2):
            continue
        name = _name(before.text) if before and not before.which else ""
        used |= {first.number, second.number, before.number if before and name else 0}
        if found := dict(_faults(first, second)):
            faults |= found
        else:
            orbit = Orbit(tle=(first.text, second.text))
            sets.append(ElementSet(orbit, name, first.catalogue_number, source, first.number))
    skipped = [line for line in lines if line.number not in used]
    known = {line.catalogue_number for line in lines if line.number in used} - {None}
    for line in skipped:
        if line.which and line.catalogue_number not in known:
            partner = "line 2 after it" if line.which == 1 else "line 1 before it"
            faults[line.number] = f"TLE line {line.which} has no {partner}"
    if faults:
        raise refusal(source, [f"line {number}: {cause}" for number, cause in sorted(faults.items())])
    if skipped:
        numbers = listed(line.number for line in skipped)
        warn(f"{source}: skipped line{'s' * (len(skipped) > 1)} {numbers}: not part of an element set")
    return sets


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), start=1):
        if match := _ELEMENT_LINE.match(line):
            yield _Line(number, line, int(match[1]), catalogue_number(re.sub(r"[A-Z]$", "", match[2])))
        elif line.strip():
            yield _Line(number, line, 0, None)


def _name(line: str) -> str:
    """The name on the line above a set, or nothing if that line is prose or a comment."""
    text = clean_text(line)
    if text.startswith("0 "):
        return text[2:]
    is_prose = len(text) > _LONGEST_USUAL_NAME and len(re.findall(r" [a-z]+\b", text)) >= 3
    is_name = (
        not is_prose and not text.startswith(("#", "//")) and not text.endswith(":") and re.search(r"[^\W_]", text)
    )
    return text if is_name else ""


def _faults(first: _Line, second: _Line) -> Iterator[tuple[int, str]]:
    checked = []
    for line in (first, second):
        try:
            checked.append(checked_line(line.text, line.which))
        except ValueError as error:
            yield line.number, str(error)
    try:
        if len(checked) == 2:
            check_same_satellite(*checked)
    except ValueError as error:
        yield second.number, str(error)
