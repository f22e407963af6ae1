"""Why a task has no window: its windows are sought with no demand on them, and then with one more at a time."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from cpaos.access.curves import Window
from cpaos.access.targets import target_table
from cpaos.access.windows import find_windows, pitch_sweeps
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import Scenario
from cpaos.model.task import Task
from cpaos.planning.explain.reason import Reason
from cpaos.problem.tables import ROUNDING
from cpaos.runtime.arrays import Flags
from cpaos.runtime.records import Table

_INSTANT_S = 1e-3


class _Demand(IntEnum):
    """Each includes those before it. The last of all, to avoid outages, is known to leave no window."""

    VIEW = 0
    DAYLIGHT = 1
    DURATION = 2
    TIMES = 3


_UNMET = Reason.NEVER_IN_VIEW, Reason.ONLY_IN_DARKNESS, Reason.TOO_BRIEF, Reason.OUTSIDE_ITS_TIMES


def can_start(windows: Table[Window], step_s: float, task_count: int) -> Flags:
    """For each task, whether one of its windows holds a start on the time grid."""
    first_s = np.ceil((windows["first_s"] - ROUNDING / 2) / step_s) * step_s
    return np.bincount(windows["task"][first_s <= windows["last_s"] + ROUNDING / 2], minlength=task_count) > 0


def why_unreachable(scenario: Scenario, tasks: Sequence[Task]) -> dict[str, Reason]:
    """The reason for each of some tasks that have no start on the time grid."""
    if not tasks:
        return {}
    able = [each for each in scenario.satellites if not _hangs_over_the_ground(each, scenario)]
    carried, in_use = ({each.sensor.type for each in fleet} for fleet in (scenario.satellites, able))
    found = {task.id: Reason.NO_SWEEP for task in tasks if not _is_served(task, in_use)}
    found |= {task.id: Reason.NO_SUCH_SENSOR for task in tasks if not _is_served(task, carried)}
    left = [task for task in tasks if task.id not in found]
    for demand, unmet in zip(_Demand, _UNMET, strict=True):
        is_met = _meet(scenario, able, left, demand)
        found |= {task.id: unmet for task, met in zip(left, is_met, strict=True) if not met}
        left = [task for task in left if task.id not in found]
    by_geometry = {each.sensor.type for each in able if not _is_listed(each, scenario)}
    for task in tasks:
        if found.setdefault(task.id, Reason.ONLY_IN_OUTAGES) == Reason.NEVER_IN_VIEW:
            found[task.id] = Reason.NEVER_IN_VIEW if _is_served(task, by_geometry) else Reason.NO_LISTED_WINDOW
    return found


def _is_served(task: Task, sensor_types: set[str]) -> bool:
    return bool(sensor_types) if task.sensor is None else task.sensor in sensor_types


def _is_listed(satellite: Satellite, scenario: Scenario) -> bool:
    return satellite.sensor.mode == "strip" and scenario.windows is not None


def _hangs_over_the_ground(satellite: Satellite, scenario: Scenario) -> bool:
    return satellite.sensor.mode == "strip" and scenario.windows is None and not pitch_sweeps(satellite, scenario)


def _meet(scenario: Scenario, satellites: Sequence[Satellite], tasks: Sequence[Task], demand: _Demand) -> Flags:
    """Which tasks have a window that meets a demand."""
    if not tasks:
        return np.zeros(0, bool)
    ids = {task.id for task in tasks}
    relaxed = scenario.model_copy(
        update={
            "satellites": tuple(_relaxed(satellite, demand) for satellite in satellites),
            "tasks": tuple(tasks),
            "windows": None if scenario.windows is None else tuple(w for w in scenario.windows if w.task in ids),
            "time_step_s": scenario.time_step_s if demand >= _Demand.DURATION else _INSTANT_S,
        }
    )
    targets = target_table(relaxed)
    if demand < _Demand.DURATION:
        targets["duration_s"] = np.minimum(targets["duration_s"], _INSTANT_S)
    if demand < _Demand.TIMES:
        targets["release_s"], targets["due_s"] = 0.0, scenario.horizon_s
    return can_start(find_windows(relaxed, targets)[0], relaxed.time_step_s, len(tasks))


def _relaxed(satellite: Satellite, demand: _Demand) -> Satellite:
    sensor = satellite.sensor
    if demand < _Demand.DAYLIGHT:
        sensor = sensor.model_copy(update={"min_sun_elevation_deg": None})
    return satellite.model_copy(update={"sensor": sensor, "outages": ()})
