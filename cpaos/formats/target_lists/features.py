"""The features of a map file as a table."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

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


class _SparseCells(Sequence[object]):
    """Map exports have thousands of properties, few of them on any one feature, so no row stores them all."""

    def __init__(self, cells: dict[str, object], headings: list[str]) -> None:
        self._cells, self._headings = cells, headings

    def __len__(self) -> int:
        return len(self._headings)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self._cells.get(heading) for heading in self._headings[index]]
        return self._cells.get(self._headings[index])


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
    order = list(headings)
    rows = (_row(feature, order) for feature in kept)
    return Table(source, list(headings.values()), rows, row_word)


def _folded(key: str) -> str:
    return cell_text(key).casefold()


def _own_cells(feature: Feature) -> dict[str, object]:
    position = dict(zip(_OWN_HEADINGS[:3], feature.coordinates, strict=False))
    return {"altitude": 0} | position | {"id": feature.id, "name": feature.name}


def _row(feature: Feature, headings: list[str]) -> Row:
    cells = _own_cells(feature)
    for key, value in feature.properties.items():
        if not is_blank(value) and role_of(key) not in _POSITION_ROLES:
            cells[_folded(key)] = value
    return Row(feature.number, _SparseCells(cells, headings), feature.fault)
