"""OMM records as element sets. Every layout of one message gives the same orbit."""

import re
from collections.abc import Iterable
from datetime import datetime

from pydantic import ValidationError

from cpaos.formats.orbits.element_set import ElementSet
from cpaos.formats.orbits.omm_records import Entry, Record
from cpaos.formats.reading.numbers import parse_decimal, plain_signs
from cpaos.formats.reading.table import cell_text, is_blank
from cpaos.model.errors import counted, refusal, shown, warn
from cpaos.model.faults import faults_of
from cpaos.model.instants import to_instant
from cpaos.model.orbit import WHAT_SGP4_NEEDS, Omm, Orbit
from cpaos.model.tle import catalogue_number

_DEGREES = ("deg", "degree", "degrees")
_UNITS = {
    "MEAN_MOTION": ("rev/day", "rev/d"),
    "ECCENTRICITY": ("n/a",),
    "INCLINATION": _DEGREES,
    "RA_OF_ASC_NODE": _DEGREES,
    "ARG_OF_PERICENTER": _DEGREES,
    "MEAN_ANOMALY": _DEGREES,
    "BSTAR": ("1/er", "1/[earthradii]", "1/earthradii"),
}
_KEPT = ("OBJECT_NAME", "OBJECT_ID", "NORAD_CAT_ID", *Omm.model_fields)


def omm_sets(records: Iterable[Record], source: str) -> list[ElementSet]:
    """The sets of all the records, or an error with the faults of all."""
    sets: list[ElementSet] = []
    faults: list[str] = []
    without_drag = 0
    for record in records:
        values, found = _values(record)
        lines = {entry.key: entry.line for entry in record.entries}
        try:
            Omm.model_validate(values)
        except ValidationError as error:
            found = {str(path[0]): cause for path, cause in faults_of(error, Omm)} | found
        name = str(values.get("OBJECT_NAME") or ("" if "NORAD_CAT_ID" in values else values.get("OBJECT_ID", "")))
        if not name and "NORAD_CAT_ID" not in values.keys() | found.keys():
            found["OBJECT_NAME"] = "is missing, and so is NORAD_CAT_ID"
        label = f" ({name[:60]})" if name else ""
        faults += [f"line {lines.get(key, record.line)}{label}: {key}: {cause}" for key, cause in found.items()]
        if not found:
            number = values.get("NORAD_CAT_ID")
            omm = Omm.model_validate({key: values[key] for key in _KEPT if key in values})
            sets.append(
                ElementSet(Orbit(omm=omm), name, number if isinstance(number, int) else None, source, record.line)
            )
            without_drag += "BSTAR" not in values
    if faults:
        raise refusal(source, faults)
    if without_drag:
        warn(f"{source}: BSTAR is missing from {counted(without_drag, 'element set')}, so drag is taken to be zero")
    return sets


def _values(record: Record) -> tuple[dict[str, object], dict[str, str]]:
    """What the keys that matter hold, and the fault of each that cannot be read."""
    values: dict[str, object] = {}
    faults = {}
    for entry in record.entries:
        if (entry.key in _KEPT or entry.key in WHAT_SGP4_NEEDS) and not is_blank(entry.value):
            try:
                value = _value(entry)
                if values.setdefault(entry.key, value) != value:
                    faults[entry.key] = "stands twice, with different values"
            except ValueError as error:
                faults[entry.key] = str(error)
    return values, faults


def _value(entry: Entry) -> object:
    if entry.key in _UNITS:
        return _number(entry)
    if entry.key == "EPOCH":
        return _epoch(entry.value)
    if isinstance(entry.value, dict | list):
        raise ValueError(f"must be one value, not {shown(entry.value)}")
    text = cell_text(entry.value)
    if entry.key != "NORAD_CAT_ID":
        return text
    if (number := catalogue_number(plain_signs(text).removesuffix(".0"))) is None:
        raise ValueError(f"{shown(entry.value)} is not a catalogue number of up to nine digits")
    return number


def _number(entry: Entry) -> float:
    if not isinstance(entry.value, str):
        return parse_decimal(entry.value)
    number, _, unit = entry.value.partition("[")
    unit = "".join(unit.split()).removesuffix("]")
    if unit and unit.lower() not in _UNITS[entry.key]:
        raise ValueError(f"is in {shown(unit)}, but must be in {_UNITS[entry.key][0]}")
    return parse_decimal(number)


def _epoch(value: object) -> datetime:
    epoch = to_instant(plain_signs(value) if isinstance(value, str) else value)
    # A satellite moves 450 km in the minute that a spreadsheet rounds away.
    if not re.search(r"[Tt ]\d\d:?\d\d:?\d\d", plain_signs(str(value))):
        raise ValueError(f"{shown(value)} has no seconds; a spreadsheet may have cut them, so use the original file")
    return epoch
