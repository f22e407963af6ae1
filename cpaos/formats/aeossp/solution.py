"""Solutions: written from a schedule, and read from any solver."""

import json
from contextlib import suppress

import numpy as np

from cpaos.access.propagation import Propagator, orbit_starts_s
from cpaos.access.sky import earth_angle_rad, ground_points, turned
from cpaos.formats.aeossp.layout import Observation, SolutionFile
from cpaos.formats.reading.document import Document
from cpaos.model.errors import InputError, listed, warn
from cpaos.model.faults import child
from cpaos.model.instants import iso_text
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action, Schedule, TaskStart
from cpaos.model.task import Task


def solution_text(schedule: Schedule) -> str:
    """The schedule as a solution file, with one action on a line."""
    scenario = schedule.scenario
    strips = {satellite.id for satellite in scenario.satellites if satellite.sensor.mode == "strip"}
    if unfit := sorted({one.satellite for one in schedule.actions if one.satellite in strips or len(one.tasks) != 1}):
        raise InputError(f"an aeossp solution can only hold tracks, and the actions of {listed(unfit)} are strips")
    observations = [
        {
            "type": "observation",
            "satellite_id": action.satellite,
            "task_id": action.tasks[0].id,
            "start_time": iso_text(scenario.moment(action.start_s)),
            "end_time": iso_text(scenario.moment(action.end_s)),
        }
        for action in sorted(schedule.actions, key=lambda action: (action.start_s, action.satellite))
    ]
    return '{"actions": [' + ",".join(f"\n {json.dumps(one)}" for one in observations) + "\n]}\n"


def is_solution(document: Document) -> bool:
    """Whether the document is a solution rather than one of our schedules."""
    actions = child(document.data, "actions")
    if child(document.data, "format") is not None or not isinstance(actions, list):
        return False
    if actions:
        return any(child(actions[0], key) is not None for key in Observation.model_fields if key != "type")
    return child(document.data, "profit") is None and child(document.data, "scenario") is None


def solution_of(document: Document, scenario: Scenario) -> Schedule:
    """The solution as a schedule, with the angles, orbits and profit that it leaves out.

    An action that breaks a rule is kept as it is, for the verifier to report.
    """
    solution = document.validated(SolutionFile)
    if extras := dict.fromkeys(key for part in (solution, *solution.actions) for key in part.model_extra or ()):
        warn(f"{document.source}: ignored what cpaos does not know: {listed(extras)}")
    tasks = {task.id: task for task in scenario.tasks}
    imaged = {observation.task_id for observation in solution.actions}
    profit = sum(task.priority for task in scenario.tasks if task.id in imaged)
    return Schedule(
        profit=profit,
        profit_ratio=profit / scenario.total_priority if scenario.total_priority else None,
        actions=tuple(_actions(solution.actions, scenario, tasks)),
        scenario=scenario,
    )


def _actions(observations: tuple[Observation, ...], scenario: Scenario, tasks: dict[str, Task]) -> list[Action]:
    used = {observation.satellite_id for observation in observations}
    satellites = [satellite for satellite in scenario.satellites if satellite.id in used]
    starts_s = {satellite.id: orbit_starts_s(satellite, scenario) for satellite in satellites}
    propagators = {satellite.id: Propagator.of(satellite, scenario) for satellite in satellites if satellite.orbit}
    actions = []
    for observation in observations:
        satellite_id, start_s = observation.satellite_id, scenario.seconds(observation.start_time)
        roll_deg, pitch_deg = _attitude_deg(propagators.get(satellite_id), tasks.get(observation.task_id), start_s)
        actions.append(
            Action(
                satellite=satellite_id,
                orbit=max(1, int(np.searchsorted(starts_s.get(satellite_id, []), start_s, "right"))),
                start_s=start_s,
                end_s=scenario.seconds(observation.end_time),
                roll_deg=roll_deg,
                pitch_deg=pitch_deg,
                tasks=(TaskStart(id=observation.task_id, start_s=start_s),),
            )
        )
    return actions


def _attitude_deg(propagator: Propagator | None, task: Task | None, time_s: float) -> tuple[float, float]:
    """Roll and pitch toward the task. Nadir where they cannot be known, as the action then breaks a rule anyway."""
    if propagator is None or task is None or task.lat_deg is None:
        return 0.0, 0.0
    times_s = np.array([time_s])
    fixed_km, _ = ground_points(np.array([task.lat_deg]), np.array([task.lon_deg]), np.array([task.alt_m]))
    point_km = turned(fixed_km, earth_angle_rad(propagator.start, times_s))
    with suppress(InputError):
        position_km, axes = propagator.frames(times_s)
        ahead, right, down = axes[0] @ (point_km - position_km)[0]
        return float(np.degrees(np.arctan2(right, np.hypot(ahead, down)))), float(np.degrees(np.arctan2(ahead, down)))
    return 0.0, 0.0
