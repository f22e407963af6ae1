"""The plan as a CZML document, which Cesium plays."""

import math
from collections.abc import Iterator, Mapping
from html import escape
from itertools import cycle
from typing import Any

import numpy as np

from cpaos.access.footprints import Footprint, footprints
from cpaos.access.ground import fixed_positions_km
from cpaos.access.propagation import Propagator
from cpaos.formats.exports.flown import Flown, flown_actions, json_lines, place_deg, utc_text
from cpaos.model.errors import InputError
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule

Json = dict[str, Any]
Rgb = tuple[int, int, int]

_COLOURS = [(96, 165, 250), (45, 212, 191), (192, 132, 252), (163, 230, 53), (244, 114, 182), (250, 204, 21)]
_WHITE, _BLACK, _ORANGE = (255, 255, 255), (0, 0, 0), (251, 146, 60)
_SAMPLE_STEP_S = 120.0
_DEGREE = 7
_PATH_S = 900
_LEAD_IN_S = 60
_ONLY_CLOSE_UP = {"translucencyByDistance": {"nearFarScalar": [1.0e6, 1, 2.0e6, 0]}}


def schedule_czml(schedule: Schedule) -> str:
    """Satellites in flight, their targets, a line of sight during each image, and each footprint from then on."""
    scenario, flown = schedule.scenario, flown_actions(schedule)
    if not any(satellite.orbit for satellite in scenario.satellites) and not any(map(place_deg, scenario.tasks)):
        raise InputError("the scenario has no orbits and no positions, so CZML would have nothing to show")
    scene = _Scene(scenario)
    packets = [scene.document(flown[0].start_s if flown else 0.0)]
    packets += [scene.satellite(satellite) for satellite in scenario.satellites if satellite.orbit]
    packets += scene.targets(flown)
    for each, footprint in zip(flown, footprints(scenario, [each.action for each in flown]), strict=True):
        packets += [*scene.lines_of_sight(each), *scene.outlines(each, footprint)]
    return json_lines(packets) + "\n"


class _Scene:
    """Packets refer to each other by number: in a reference, the # and . of a user's id would be syntax."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._satellite_ids = {each.id: f"satellite/{number}" for number, each in enumerate(scenario.satellites)}
        self._task_ids = {each.id: f"task/{number}" for number, each in enumerate(scenario.tasks)}
        self._colours = dict(zip(self._satellite_ids, cycle(_COLOURS)))

    def document(self, first_image_s: float) -> Json:
        clock = {
            "interval": self._interval(0),
            "currentTime": utc_text(self._scenario, max(0, first_image_s - _LEAD_IN_S)),
            "multiplier": 20,
            "range": "LOOP_STOP",
            "step": "SYSTEM_CLOCK_MULTIPLIER",
        }
        return {"id": "document", "name": self._scenario.name or "cpaos plan", "version": "1.0", "clock": clock}

    def satellite(self, satellite: Satellite) -> Json:
        horizon_s, colour = self._scenario.horizon_s, self._colours[satellite.id]
        times_s = np.linspace(0, horizon_s, 1 + max(_DEGREE, math.ceil(horizon_s / _SAMPLE_STEP_S)))
        position_m = 1000 * fixed_positions_km(Propagator.of(satellite, self._scenario), times_s)
        position = {
            "epoch": utc_text(self._scenario, 0),
            "referenceFrame": "FIXED",
            "interpolationAlgorithm": "LAGRANGE",
            "interpolationDegree": _DEGREE,
            "cartesian": np.column_stack([times_s.round(6), position_m.round(1)]).ravel().tolist(),
        }
        return {
            "id": self._satellite_ids[satellite.id],
            "name": satellite.id,
            "description": _table({"Satellite": satellite.id, "Sensor": satellite.sensor.type}),
            "availability": self._interval(0),
            "position": position,
            "point": {"pixelSize": 9, "color": _rgba(colour), "outlineColor": _rgba(_BLACK), "outlineWidth": 1},
            "label": _label(satellite.id),
            "path": {"leadTime": _PATH_S, "trailTime": _PATH_S, "width": 1, "material": _solid(colour, 160)},
        }

    def targets(self, flown: list[Flown]) -> Iterator[Json]:
        """A target that the plan images is a white dot, and any other an orange ring."""
        images = {task.id: (each.satellite.id, at_s) for each in reversed(flown) for task, at_s in each.shots}
        for task in self._scenario.tasks:
            if (place := place_deg(task)) is None:
                continue
            by, start_s = images.get(task.id, (None, 0.0))
            outcome = "no" if by is None else f"by {by} at {utc_text(self._scenario, start_s)}"
            fill, rim = (_rgba(_ORANGE, 0), _ORANGE) if by is None else (_rgba(_WHITE), _BLACK)
            facts = {"Task": task.id, "Name": task.name, "Priority": f"{task.priority:.15g}", "Imaged": outcome}
            yield {
                "id": self._task_ids[task.id],
                "name": task.name or task.id,
                "description": _table(facts),
                "position": {"cartographicDegrees": [*place, task.alt_m]},
                "point": {"pixelSize": 5, "color": fill, "outlineColor": _rgba(rim), "outlineWidth": 1.5},
                "label": _label(task.name or task.id) | _ONLY_CLOSE_UP,
            }

    def lines_of_sight(self, flown: Flown) -> Iterator[Json]:
        satellite = flown.satellite
        for number, (task, start_s) in enumerate(flown.shots):
            if satellite.orbit is None or place_deg(task) is None:
                continue
            ends = [f"{name}#position" for name in (self._satellite_ids[satellite.id], self._task_ids[task.id])]
            line = {"positions": {"references": ends}, "arcType": "NONE", "width": 1.5}
            yield {
                "id": f"sight/{flown.index}/{number}",
                "name": f"{satellite.id} images {task.name or task.id}",
                "availability": self._interval(start_s, start_s + task.duration_s),
                "polyline": line | {"material": _solid(self._colours[satellite.id], 220)},
            }

    def outlines(self, flown: Flown, footprint: Footprint) -> Iterator[Json]:
        action, colour = flown.action, self._colours[flown.satellite.id]
        facts = {
            "Satellite": action.satellite,
            "Time": self._interval(flown.start_s, flown.end_s).replace("/", " to "),
            "Roll, pitch": f"{action.roll_deg:.2f}°, {action.pitch_deg:.2f}°",
            "Tasks": ", ".join(task.name or task.id for task, _ in flown.shots),
            "Outline": "schematic: the listed windows differ from the orbit" if footprint.schematic else None,
        }
        for number, ring in enumerate(footprint.rings):
            positions = {"cartographicDegrees": np.column_stack([ring.round(5), np.zeros(len(ring))]).ravel().tolist()}
            yield {
                "id": f"action/{flown.index}/{number}",
                "name": f"{flown.satellite.sensor.mode.capitalize()} by {action.satellite}",
                "description": _table(facts),
                "availability": self._interval(flown.start_s),
                "polygon": {"positions": positions, "height": 0, "material": _solid(colour, 110)},
            }

    def _interval(self, start_s: float, end_s: float | None = None) -> str:
        end_s = self._scenario.horizon_s if end_s is None else end_s
        return f"{utc_text(self._scenario, start_s)}/{utc_text(self._scenario, end_s)}"


def _table(facts: Mapping[str, str | None]) -> str:
    """Cesium takes a description for HTML. Names and labels it takes for plain text, so those are not escaped."""
    rows = (f"<tr><th>{key}</th><td>{escape(value)}</td></tr>" for key, value in facts.items() if value)
    return f'<table class="cesium-infoBox-defaultTable">{"".join(rows)}</table>'


def _label(text: str) -> Json:
    outline = {"style": "FILL_AND_OUTLINE", "outlineColor": _rgba(_BLACK), "outlineWidth": 2}
    beside = {"horizontalOrigin": "LEFT", "pixelOffset": {"cartesian2": [9, 0]}}
    return {"text": text, "font": "13px sans-serif"} | outline | beside


def _rgba(colour: Rgb, alpha: int = 255) -> Json:
    return {"rgba": [*colour, alpha]}


def _solid(colour: Rgb, alpha: int) -> Json:
    return {"solidColor": {"color": _rgba(colour, alpha)}}
