"""The checks that look at several parts of a scenario at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from cpaos.model.errors import shown
from cpaos.model.faults import Fault
from cpaos.model.limits import MAX_TIME_STEPS
from cpaos.model.satellite import Satellite

if TYPE_CHECKING:
    from cpaos.model.scenario import Scenario


def scenario_faults(scenario: "Scenario") -> Iterator[Fault]:
    """What is wrong with a scenario whose parts are each sound."""
    if not scenario.satellites:
        yield Fault(("satellites",), "is empty; a plan needs a satellite")
    if scenario.horizon_s / scenario.time_step_s > MAX_TIME_STEPS:
        yield Fault(("time_step_s",), f"cuts the plan into more than the limit of {MAX_TIME_STEPS:,} steps")
    yield from repeated_ids("satellites", (satellite.id for satellite in scenario.satellites))
    yield from repeated_ids("tasks", (task.id for task in scenario.tasks))
    yield from _missing_orbits(scenario)
    yield from _missing_positions(scenario)
    yield from _windows_of_strangers(scenario)
    yield from _overlapping_windows(scenario)


def repeated_ids(key: str, ids: Iterable[object]) -> Iterator[Fault]:
    """A fault for each item of the list under `key` that has the id of an earlier one."""
    first_at: dict[str, int] = {}
    for index, name in enumerate(ids):
        if isinstance(name, str) and first_at.setdefault(name, index) != index:
            yield Fault((key, index, "id"), f"duplicate id: {key}[{first_at[name]}] has it too")


def _missing_orbits(scenario: "Scenario") -> Iterator[Fault]:
    for index, satellite in enumerate(scenario.satellites):
        if satellite.orbit is None and (need := _need_for_orbit(satellite, scenario)):
            yield Fault(("satellites", index, "orbit"), f"is missing, and {need} needs it")


def _need_for_orbit(satellite: Satellite, scenario: "Scenario") -> str | None:
    needs = {
        "a scenario without listed windows": scenario.windows is None,
        "a tracking sensor": satellite.sensor.mode == "track",
        "the eigenaxis slew": satellite.slew.model == "eigenaxis",
        "a battery": satellite.battery is not None,
        "a satellite without orbit_starts_s": satellite.orbit_starts_s is None,
    }
    return next((need for need, holds in needs.items() if holds), None)


def _missing_positions(scenario: "Scenario") -> Iterator[Fault]:
    if scenario.windows is None or any(satellite.sensor.mode == "track" for satellite in scenario.satellites):
        need = "a scenario without listed windows" if scenario.windows is None else "a tracking sensor"
        for index, task in enumerate(scenario.tasks):
            if task.lat_deg is None:
                yield Fault(("tasks", index), f"lat_deg and lon_deg are missing, and {need} needs them")


def _windows_of_strangers(scenario: "Scenario") -> Iterator[Fault]:
    if not scenario.windows:
        return
    task_ids = {task.id for task in scenario.tasks}
    satellite_ids = {satellite.id for satellite in scenario.satellites}
    for index, window in enumerate(scenario.windows):
        if window.task not in task_ids:
            yield Fault(("windows", index, "task"), f"no task has the id {shown(window.task)}")
        if window.satellite not in satellite_ids:
            yield Fault(("windows", index, "satellite"), f"no satellite has the id {shown(window.satellite)}")


def _overlapping_windows(scenario: "Scenario") -> Iterator[Fault]:
    spans: defaultdict[tuple[str, str], list[tuple[float, float, int]]] = defaultdict(list)
    for index, window in enumerate(scenario.windows or ()):
        spans[window.task, window.satellite].append((window.start_s[0], window.start_s[-1], index))
    for (task, satellite), of_pair in spans.items():
        for (_, closes_s, earlier), (opens_s, _, later) in pairwise(sorted(of_pair)):
            if opens_s < closes_s:
                pair = f"task {shown(task)} and satellite {shown(satellite)}"
                yield Fault(("windows", later), f"overlaps windows[{earlier}], which is also of {pair}")
