"""The ground that an action images, from its roll, pitch, field of view and times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpaos.access.ground import Poses, ground_seen
from cpaos.access.outlines import axes_around, contains, flat_polygons, hull, lon_lat_deg, unit
from cpaos.access.propagation import Propagator
from cpaos.access.sky import EARTH_RADIUS_KM, ground_points
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action
from cpaos.model.task import Task
from cpaos.runtime.arrays import Flags, Floats

_AGREEMENT_DEG = 0.05
"""A target this near the stated field of view is in it. Wider than the verifier's tolerance."""
_MARGINS_KM = (0.1, 0.4, 1.6, 6.4)
"""A strip's first target lies on its very edge. The first margin that puts every target inside is used."""
_STEP_S, _STEP_DEG = 10.0, 2.5
_LONGEST_PART_S = 1800.0
"""Well under an orbit, so that no outline laps itself."""
_CIRCLE = np.column_stack([f(np.linspace(0, 2 * np.pi, 24, endpoint=False)) for f in (np.cos, np.sin)])


@dataclass(frozen=True)
class Footprint:
    """What an action covers. It has no parts where the scenario lacks the orbit, the positions or the field of view."""

    rings: tuple[Floats, ...] = ()
    """Rows of longitude and latitude, open and uncut, as a globe needs them. Only a very long strip has several."""
    polygons: tuple[Floats, ...] = ()
    """The same, closed and cut at the antimeridian, as a flat map needs them."""
    schematic: bool = False
    """The listed windows disagree with the orbit, so the outline was moved from the stated angles to the targets."""


class _Part(NamedTuple):
    ring: Floats
    polygons: list[Floats]


class _Targets(NamedTuple):
    """An action's targets, as their map positions are seen on level ground at the action's mean height."""

    start_s: Floats
    up: Floats
    roll_deg: Floats
    pitch_deg: Floats

    def where(self, chosen: Flags) -> "_Targets":
        return _Targets(*(column[chosen] for column in self))


def footprints(scenario: Scenario, actions: Sequence[Action]) -> Iterator[Footprint]:
    """One for each action. Its satellite and tasks must be in the scenario.

    A footprint contains each target that its action really sees. One that a broken schedule misses stays outside.
    """
    tasks = {task.id: task for task in scenario.tasks}
    satellites = {each.id: (each.sensor, Propagator.of(each, scenario)) for each in scenario.satellites if each.orbit}
    for action in actions:
        shots = [(tasks[shot.id], shot.start_s) for shot in action.tasks]
        sensor, propagator = satellites.get(action.satellite, (None, None))
        is_placed = all(task.lat_deg is not None for task, _ in shots)
        if sensor is None or propagator is None or sensor.field_of_view_deg is None or not is_placed:
            yield Footprint()
        elif sensor.mode == "track":
            yield _track(propagator, *shots[0], sensor.field_of_view_deg)
        else:
            yield _Strip(propagator, action, shots, sensor.field_of_view_deg).footprint(scenario.windows is not None)


def _track(propagator: Propagator, task: Task, start_s: float, width_deg: float) -> Footprint:
    """The field of view as a cone on the target, halfway through the action."""
    point_km, up = ground_points(*np.array([(task.lat_deg, task.lon_deg, task.alt_m)]).T)
    position_km = Poses.at(propagator, np.array([start_s + task.duration_s / 2])).position_km[0]
    line, half = unit(point_km[0] - position_km), math.radians(width_deg / 2)
    if line @ up[0] > 0:
        return Footprint()
    cone = math.cos(half) * line + math.sin(half) * _CIRCLE @ axes_around(line)
    return _footprint([_around(ground_seen(position_km, cone, task.alt_m), up)])


class _Strip:
    """The sweep of one line of the sensor, across the track, from an action's start to its end."""

    def __init__(
        self, propagator: Propagator, action: Action, shots: list[tuple[Task, float]], width_deg: float
    ) -> None:
        self._propagator, self._half_deg = propagator, width_deg / 2
        self._roll_deg, self._pitch_deg = action.roll_deg, action.pitch_deg
        self._start_s = np.array([start_s for _, start_s in shots])
        self._end_s = max(start_s + task.duration_s for task, start_s in shots)
        places = np.array([(task.lat_deg, task.lon_deg, task.alt_m) for task, _ in shots])
        self._points_km, self._up = ground_points(*places.T)
        self._alt_m = float(places[:, 2].mean())
        self._level_km = self._points_km + self._up * (self._alt_m - places[:, 2:]) / 1000
        self._poses = Poses.at(propagator, self._start_s)
        self._range_km = float(np.linalg.norm(self._points_km[0] - self._poses.position_km[0]))

    def footprint(self, is_listed: bool) -> Footprint:
        roll_deg, pitch_deg = self._poses.attitudes_deg(self._points_km)
        in_view = np.vecdot(self._poses.position_km - self._points_km, self._up) > -1e-3 * self._range_km
        off_deg = np.maximum(np.abs(roll_deg - self._roll_deg) - self._half_deg, np.abs(pitch_deg - self._pitch_deg))
        seen = in_view & (off_deg <= _AGREEMENT_DEG)
        if schematic := is_listed and not seen.all():
            if not in_view.all():
                return Footprint()
            self._roll_deg, self._pitch_deg, seen = (roll_deg.min() + roll_deg.max()) / 2, pitch_deg.mean(), in_view
        targets = _Targets(self._start_s, self._up, *self._poses.attitudes_deg(self._level_km)).where(seen)
        first_s = self._start_s.min()
        edges_s = np.linspace(first_s, self._end_s, 1 + max(1, math.ceil((self._end_s - first_s) / _LONGEST_PART_S)))
        owner = np.searchsorted(edges_s[1:-1], targets.start_s, side="right")
        parts = [self._part(*span_s, targets.where(owner == at)) for at, span_s in enumerate(pairwise(edges_s))]
        return _footprint(parts, schematic)

    def _part(self, start_s: float, end_s: float, targets: _Targets) -> _Part:
        poses = Poses.at(self._propagator, np.linspace(start_s, end_s, 2 + int((end_s - start_s) / _STEP_S)))
        rolls_deg = [self._roll_deg - self._half_deg, self._roll_deg + self._half_deg, *targets.roll_deg.tolist()]
        pitches_deg = [self._pitch_deg, *targets.pitch_deg.tolist()]
        for margin_km in _MARGINS_KM:
            margin_deg = math.degrees(margin_km / self._range_km)
            left_deg, right_deg = np.clip([min(rolls_deg) - margin_deg, max(rolls_deg) + margin_deg], -90, 90)
            across_deg = np.linspace(left_deg, right_deg, 2 + int((right_deg - left_deg) / _STEP_DEG))
            along_deg = np.linspace(min(pitches_deg) - margin_deg, max(pitches_deg) + margin_deg, len(poses.axes))
            grid = ground_seen(poses.position_km[:, None], poses.lines(across_deg, along_deg), self._alt_m)
            if _is_folded(grid):
                break
            ring = np.concatenate([grid[0, :-1], grid[:-1, -1], grid[-1, :0:-1], grid[:0:-1, 0]])
            polygons = flat_polygons(ring)
            if contains(polygons, lon_lat_deg(targets.up)).all():
                return _Part(ring, polygons)
        return _around(grid.reshape(-1, 3), targets.up)


def _is_folded(grid: Floats) -> bool:
    """Whether the sweep doubles back, as it may at the horizon, or under a satellite that the Earth outruns."""
    rising, falling = grid[1:, 1:] - grid[:-1, :-1], grid[1:, :-1] - grid[:-1, 1:]
    return bool((np.linalg.det(np.stack([rising, falling, grid[1:, 1:]], axis=-1)) <= 0).any())


def _around(points: Floats, targets: Floats) -> _Part:
    """The convex outline of some points, with a margin around the targets."""
    for margin_km in _MARGINS_KM:
        circles = [unit(up + margin_km / EARTH_RADIUS_KM * _CIRCLE[::3] @ axes_around(up)) for up in targets]
        ring = hull(np.concatenate([points, *circles]))
        polygons = flat_polygons(ring)
        if contains(polygons, lon_lat_deg(targets)).all():
            break
    return _Part(ring, polygons)


def _footprint(parts: list[_Part], schematic: bool = False) -> Footprint:
    rings = tuple(lon_lat_deg(part.ring) for part in parts if part.polygons)
    return Footprint(rings, tuple(polygon for part in parts for polygon in part.polygons), schematic)
