"""KML placemarks, also inside a KMZ."""

import re
from collections.abc import Iterator

from cpaos.formats.reading.text import decode
from cpaos.formats.reading.xml_text import Element, xml_elements
from cpaos.formats.target_lists.features import Feature, not_a_point
from cpaos.model.errors import InputError, listed, shown, warn

_SHAPES = ("Point", "Polygon", "LineString", "LinearRing", "Track", "Model")
_NOT_TARGETS = ("NetworkLink", "GroundOverlay", "PhotoOverlay")


def kml_in_archive(members: dict[str, bytes], source: str) -> str:
    """The text of a KMZ's main document."""
    names = [name for name in members if name.lower().endswith(".kml") and not name.startswith("__MACOSX/")]
    if not names:
        raise InputError(f"{source}: this archive is neither an xlsx workbook nor a KMZ; unpack it, or save it as one")
    if len(names) > 1:
        raise InputError(f"{source}: the archive holds {listed(map(shown, names))}; unpack it and give one of them")
    return decode(members[names[0]], source, "KML")


def kml_features(text: str, source: str) -> Iterator[Feature]:
    """The placemarks of every folder, numbered by their lines."""
    skipped = []
    for element in xml_elements(text, source, ("Placemark", *_NOT_TARGETS)):
        if element.tag == "Placemark":
            coordinates, fault = _point(element)
            name = element.text_of("name")
            yield Feature(element.line, element.attributes.get("id"), name, coordinates, _data(element), fault)
        else:
            skipped.append(f"the {element.tag} on line {element.line}")
    if skipped:
        warn(f"{source}: only placemarks are targets, so {listed(skipped)} gave none")


def _point(placemark: Element) -> tuple[list[object], str]:
    """The coordinates, or why there are none."""
    shapes = [element for element in placemark.descendants() if element.tag in _SHAPES]
    if not shapes:
        return [], "has no Point"
    if len(shapes) > 1 or shapes[0].tag != "Point":
        return [], not_a_point(next((shape.tag for shape in shapes if shape.tag != "Point"), "group of points"))
    text = shapes[0].text_of("coordinates")
    parts = [part.strip() for part in text.removesuffix(",").split(",")]
    if len(parts) not in (2, 3) or any(re.search(r"\s", part) for part in parts):
        return [], f"its coordinates must be longitude,latitude with decimal points, not {shown(text)}"
    return list(parts), ""


def _data(placemark: Element) -> dict[str, object]:
    data: dict[str, object] = {}
    for element in placemark.descendants():
        if element.tag in ("Data", "SimpleData"):
            data[element.attributes.get("name", "")] = element.text_of("value") or element.text
        elif element.tag in ("TimeSpan", "TimeStamp"):
            data[element.tag] = None  # So that the user hears that it was not used.
    return data
