"""The features of a map file as a table."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from cpaos.formats.reading.table import Row, Table, cell_text, is_blank
from cpaos.formats.target_lists.columns import role_of
from cpaos.model.errors import InputError
from cpaos.model.limits import MAX_COLUMNS

_OWN_HEADINGS = ("longitude", "latitude", "altitude", "id", "name")
_POSITION_ROLES = ("longitude", "latitude", "point")


class Feature(NamedTuple):
    """A GeoJSON feature or a KML placemark."""

    number: int
    id: object
    name: object
    coordinates: list[object]
    """Longitude, latitude and perhaps altitude."""
    properties: dict[str, object]
    fault: str = ""


def not_a_point(shape: str) -> str:
    """Why a feature of another shape is refused."""
    return f"is a {shape}, and only single points can be targets; replace it with points, or remove it"


def feature_table(features: Iterable[Feature], source: str, row_word: str, most: int) -> Table:
    """A row for each of the first `most` features. The position is the geometry's; for the rest, a property wins."""
    kept = list(islice(features, most))
    keys = dict.fromkeys(key for feature in kept for key in feature.properties)
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"{source}: the features have more than the limit of {MAX_COLUMNS:,} different properties")
    headings = {heading: heading for heading in _OWN_HEADINGS}
    for key in keys:
        if role_of(key) not in _POSITION_ROLES:
            headings.setdefault(_folded(key), cell_text(key))
    for own in set(_OWN_HEADINGS[2:]) - set(map(_folded, keys)):
        is_replaced = own != "name" and own in map(role_of, keys)
        if is_replaced or all(is_blank(_own_cells(feature).get(own)) for feature in kept):
            del headings[own]
    rows = (_row(feature, headings) for feature in kept)
    return Table(source, list(headings.values()), rows, row_word)


def _folded(key: str) -> str:
    return cell_text(key).casefold()


def _own_cells(feature: Feature) -> dict[str, object]:
    position = dict(zip(_OWN_HEADINGS[:3], feature.coordinates, strict=False))
    return {"altitude": 0} | position | {"id": feature.id, "name": feature.name}


def _row(feature: Feature, headings: Iterable[str]) -> Row:
    cells = _own_cells(feature)
    for key, value in feature.properties.items():
        if not is_blank(value) and role_of(key) not in _POSITION_ROLES:
            cells[_folded(key)] = value
    return Row(feature.number, [cells.get(heading) for heading in headings], feature.fault)
