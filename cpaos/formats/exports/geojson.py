"""Footprints and targets as an RFC 7946 feature collection."""

from collections.abc import Iterator
from typing import Any

from cpaos.access.footprints import Footprint, footprints
from cpaos.formats.exports.flown import Flown, flown_actions, json_lines, place_deg, utc_text
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule

Json = dict[str, Any]


def schedule_geojson(schedule: Schedule) -> str:
    """A feature for each action, and then one for each task."""
    scenario, flown = schedule.scenario, flown_actions(schedule)
    covered = footprints(scenario, [each.action for each in flown])
    actions = [_action(scenario, *pair) for pair in zip(flown, covered, strict=True)]
    return f'{{"type":"FeatureCollection","features":{json_lines([*actions, *_targets(scenario, flown)])}}}\n'


def _action(scenario: Scenario, flown: Flown, footprint: Footprint) -> Json:
    properties = {
        "kind": flown.satellite.sensor.mode,
        "action": flown.index,
        "satellite": flown.satellite.id,
        "orbit": flown.action.orbit,
        "start_utc": utc_text(scenario, flown.start_s),
        "end_utc": utc_text(scenario, flown.end_s),
        "roll_deg": flown.action.roll_deg,
        "pitch_deg": flown.action.pitch_deg,
        "tasks": [task.id for task, _ in flown.shots],
        "schematic": footprint.schematic,
    }
    return _feature(_outline(footprint) or _points([place_deg(task) for task, _ in flown.shots]), properties)


def _targets(scenario: Scenario, flown: list[Flown]) -> Iterator[Json]:
    images = {task.id: (each, start_s) for each in reversed(flown) for task, start_s in each.shots}
    for task in scenario.tasks:
        properties: Json = {"kind": "target", "task": task.id, "name": task.name, "priority": task.priority}
        properties["imaged"] = task.id in images
        if task.id in images:
            by, start_s = images[task.id]
            properties |= {"action": by.index, "satellite": by.satellite.id, "orbit": by.action.orbit}
            properties["start_utc"] = utc_text(scenario, start_s)
            properties["end_utc"] = utc_text(scenario, start_s + task.duration_s)
        yield _feature(_points([place_deg(task)]), properties)


def _outline(footprint: Footprint) -> Json | None:
    polygons = [[polygon.tolist()] for polygon in footprint.polygons]
    if len(footprint.rings) > 1:  # they touch, which those of a MultiPolygon may not
        return {"type": "GeometryCollection", "geometries": [_one_or_many("Polygon", [each]) for each in polygons]}
    return _one_or_many("Polygon", polygons)


def _points(places: list[list[float] | None]) -> Json | None:
    return _one_or_many("Point", [place for place in places if place])


def _one_or_many(kind: str, parts: list[Any]) -> Json | None:
    if len(parts) > 1:
        return {"type": f"Multi{kind}", "coordinates": parts}
    return {"type": kind, "coordinates": parts[0]} if parts else None


def _feature(geometry: Json | None, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
