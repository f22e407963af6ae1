"""GeoJSON points."""

import re
from collections.abc import Iterator

from cpaos.formats.reading.document import Document
from cpaos.formats.target_lists.features import Feature, not_a_point
from cpaos.model.errors import InputError, shown
from cpaos.model.faults import child

_WGS84 = re.compile(r"CRS84h?$|\b(4326|4979)$", re.IGNORECASE)


def geojson_features(document: Document) -> Iterator[Feature]:
    """The features of a collection, a list or a lone feature, numbered from 1."""
    data = document.data
    _check_crs(child(data, "crs"), document.source)
    items = child(data, "features") if _kind(data) == "featurecollection" else data
    if not isinstance(items, list):
        items = [items]
    if items and not any(_kind(item) == "feature" or child(item, "coordinates") for item in items):
        raise InputError(f"{document.source}: this is JSON, but not GeoJSON: it has no features")
    return (_feature(number, item) for number, item in enumerate(items, start=1))


def _kind(item: object) -> str:
    kind = child(item, "type")
    return kind.strip().lower() if isinstance(kind, str) else ""


def _check_crs(crs: object, source: str) -> None:
    name = child(child(crs, "properties"), "name") or child(child(crs, "properties"), "code")
    if crs is not None and not _WGS84.search(str(name)):
        raise InputError(f"{source}: the coordinates are in {shown(name)}; save them in WGS84 (EPSG:4326)")


def _feature(number: int, item: object) -> Feature:
    is_bare_geometry = child(item, "coordinates") is not None
    coordinates, fault = _point(item if is_bare_geometry else child(item, "geometry"))
    properties = child(item, "properties") or {}
    if not isinstance(properties, dict):
        properties, fault = {}, "its properties must be an object"
    return Feature(number, child(item, "id"), None, coordinates, properties, fault)


def _point(geometry: object) -> tuple[list[object], str]:
    """The coordinates, or why there are none."""
    kind, coordinates, parts = _kind(geometry), child(geometry, "coordinates"), child(geometry, "geometries")
    if kind == "geometrycollection" and isinstance(parts, list) and len(parts) == 1:
        return _point(parts[0])
    if kind == "multipoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        kind, coordinates = "point", coordinates[0]
    if not kind:
        return [], "has no geometry"
    if kind != "point":
        return [], not_a_point(str(child(geometry, "type"))[:40])
    if not isinstance(coordinates, list) or len(coordinates) < 2:
        return [], "its coordinates must be [longitude, latitude]"
    return coordinates, ""
