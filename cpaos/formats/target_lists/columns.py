"""What each column of a target list means, from its heading."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from cpaos.model.errors import InputError, listed, nearest, shown

# For each role: its own names, then names that count only where no column has one of those.
_NAMES = {
    "id": ("id taskid targetid requestid identifier", "uid uuid siteid pointid orderid geonameid code"),
    "name": ("name targetname taskname", "city cityname target site sitename place placename label title location"
             " nom nombre nome naam ort"),
    "latitude": ("lat latitude latitud latitudine breite breitengrad breedtegraad широта 纬度 緯度 위도",
                 "y targetlat targetlatitude decimallatitude centerlat centrelat pointy"),
    "longitude": ("lon lng long longitude longitud longitudine lange laenge langengrad laengengrad lengtegraad"
                  " долгота 经度 経度 경도",
                  "x targetlon targetlng targetlongitude decimallongitude centerlon centrelon pointx"),
    "point": ("wkt", "geometry geom thegeom"),
    "altitude": ("alt altitude", "elevation elev height"),
    "priority": ("priority prio prioritat prioritaet priorite prioridad", "weight profit reward"),
    "duration": ("duration dur requiredduration imagingduration dauer duree duracion", "dwell dwelltime imagingtime"),
    "release": ("release releasetime releasedate",
                "earliest earlieststart notbefore start starttime startdate windowstart"),
    "due": ("due duetime duedate deadline", "latest latestend notafter end endtime enddate windowend"),
    "sensor": ("sensor sensortype requiredsensortype", ""),
}  # fmt: skip

_DEGREES = "deg degree degrees dd dms decimal decimaldegrees wgs84 grad"
_UNITS = {
    "latitude": {f"{_DEGREES} n north degn degreesnorth ns": 1.0},
    "longitude": {f"{_DEGREES} e east dege degreeseast ew 0360": 1.0},
    "altitude": {"m meter meters metre metres masl": 1.0, "km": 1000.0, "ft feet": 0.3048},
    "duration": {"s sec secs second seconds": 1.0, "ms": 0.001, "min mins minute minutes": 60.0, "h hours": 3600.0},
    "release": {"utc gmt z iso iso8601": 1.0},
    "due": {"utc gmt z iso iso8601": 1.0},
}
_REMARK = re.compile(r"optional|required|in|a?msl|asl|above|sea|level|epsg|4326|to|90|180")
"""Words in a heading's brackets that change nothing."""
_LAYOUT = re.compile(r"yyyy-mm-dd|t?hh:mm(:ss)?", re.IGNORECASE)
_ROLES = {
    name: (role, rank) for role, tiers in _NAMES.items() for rank, names in enumerate(tiers) for name in names.split()
}
_SCALES = {
    role: {"": 1.0} | {unit: scale for units, scale in scales.items() for unit in units.split()}
    for role, scales in _UNITS.items()
}


@dataclass(frozen=True)
class Column:
    """A column that is used."""

    index: int
    heading: str
    scale: float = 1
    """What turns its unit into metres or seconds."""


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """What a column with this heading holds, if it is known."""
    meaning = _meaning(heading)
    return meaning[0] if meaning else None


def is_target_header(headings: list[str]) -> bool:
    """Whether the headings include a position."""
    roles = {role_of(heading) for heading in headings}
    return {"latitude", "longitude"} <= roles or ("point" in roles and len(headings) > 1)


def assign_columns(headings: list[str], source: str, priority_column: str | None) -> dict[str, Column]:
    """The column for each role that has one."""
    columns = {} if priority_column is None else {"priority": _named(priority_column, headings, source)}
    chosen = {column.index for column in columns.values()}
    claims: dict[str, list[tuple[int, int, str]]] = {}
    for index, heading in enumerate(headings):
        if (meaning := _meaning(heading)) and meaning[0] not in columns:
            role, rank, unit = meaning
            if index not in chosen or role in ("latitude", "longitude"):
                claims.setdefault(role, []).append((rank, index, unit))
    if "latitude" in claims and "longitude" in claims:
        claims.pop("point", None)
    else:
        claims = {role: rivals for role, rivals in claims.items() if role not in ("latitude", "longitude")}
    return columns | {role: _best(role, sorted(rivals), headings, source) for role, rivals in claims.items()}


def unit_scales(role: str) -> dict[str, float]:
    """The units that a role may be given in, and what turns each into ours."""
    return _SCALES.get(role, {})


def likely_meaning(heading: str) -> str | None:
    """The role that an unknown heading may be a slip for."""
    name = "".join(_words(heading.partition("(")[0]))
    return next(iter(nearest(name, _NAMES, likeness=0.75)), None)


def _best(role: str, rivals: list[tuple[int, int, str]], headings: list[str], source: str) -> Column:
    rank, index, unit = rivals[0]
    equals = [shown(headings[other]) for other_rank, other, _ in rivals if other_rank == rank]
    if len(equals) > 1 and role != "name":
        raise InputError(f"{source}: the columns {listed(equals)} could each be the {role}; rename all but one")
    scales = _SCALES.get(role, {unit: 1.0})
    if unit not in scales:
        known = listed(units.split()[0] for units in _UNITS[role])
        raise InputError(
            f"{source}: column {shown(headings[index])}: the {role} can be read only in {known}; convert or rename it"
        )
    return Column(index, headings[index], scales[unit])


def _named(wanted: str, headings: list[str], source: str) -> Column:
    alike = [index for index, heading in enumerate(headings) if heading and _words(heading) == _words(wanted)]
    found = [index for index in alike if headings[index] == wanted] or alike
    if len(found) == 1:
        return Column(found[0], headings[found[0]])
    if found:
        raise InputError(f"{source}: {len(found)} columns are named {shown(wanted)}; rename all but one")
    hint = "".join(f"did you mean {shown(name)}? " for name in nearest(wanted, headings))
    names = listed((shown(heading) for heading in headings if heading), most=30)
    raise InputError(f"{source}: no priority column {shown(wanted)}; {hint}the columns are {names}")


def _meaning(heading: str) -> tuple[str, int, str] | None:
    """The role, the rank and the unit. Whatever stands in brackets is a unit; other words only if they are known."""
    name, *bracketed = re.split(r"[(\[]", heading[:200], maxsplit=1)
    words = _words(name)
    for length in range(len(words), 0, -1):
        role, rank = _ROLES.get("".join(words[:length]), ("", 0))
        suffix = "".join(word for word in words[length:] if word != "in")
        if role and suffix in _SCALES.get(role, ("",)):
            scales = _SCALES.get(role, {})
            notes = [word for word in _words(_LAYOUT.sub("", "".join(bracketed))) if not _REMARK.fullmatch(word)]
            # Several known words, as in (deg, WGS84), say no more than the first.
            unit = notes[0] if notes and all(note in scales for note in notes) else "".join(notes)
            return role, rank, unit or suffix
    return None


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading.replace("º", " "))
    letters = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters).casefold())
