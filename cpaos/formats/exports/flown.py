"""What the exports share: a schedule's actions with their names looked up, and the way that times are written."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from cpaos.model.errors import refusal
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action, Schedule
from cpaos.model.task import Task
from cpaos.proof.verifier.shares import split


@dataclass(frozen=True)
class Flown:
    """An action, timed from its tasks as the verifier times it."""

    index: int
    """In the schedule's actions."""
    action: Action
    satellite: Satellite
    shots: tuple[tuple[Task, float], ...]
    """Each task and its start, in order."""

    @property
    def start_s(self) -> float:
        """When the first task starts."""
        return self.shots[0][1]

    @property
    def end_s(self) -> float:
        """When the last one ends."""
        return max(start_s + task.duration_s for task, start_s in self.shots)


def flown_actions(schedule: Schedule) -> list[Flown]:
    """The actions by their starts. One with an unknown name, or outside the plan, is an `InputError`."""
    scenario = schedule.scenario
    if unplaceable := split(schedule, scenario)[1]:
        raise refusal("the schedule cannot be exported", unplaceable)
    tasks = {task.id: task for task in scenario.tasks}
    satellites = {satellite.id: satellite for satellite in scenario.satellites}
    flown = []
    for index, action in enumerate(schedule.actions):
        shots = sorted(((tasks[shot.id], shot.start_s) for shot in action.tasks), key=lambda shot: shot[1])
        flown.append(Flown(index, action, satellites[action.satellite], tuple(shots)))
    return sorted(flown, key=lambda each: each.start_s)


def utc_text(scenario: Scenario, time_s: float) -> str:
    """To the nearest millisecond and always of one length, so that times sort as text."""
    moment = scenario.moment(time_s) + timedelta(microseconds=500)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def place_deg(task: Task) -> list[float] | None:
    """The longitude, from −180 to 180, and the latitude."""
    if task.lat_deg is None or task.lon_deg is None:
        return None
    return [task.lon_deg if task.lon_deg <= 180 else round(task.lon_deg - 360, 10), task.lat_deg]


def json_lines(items: Iterable[object]) -> str:
    """A JSON list with an item on each line."""
    lines = (json.dumps(item, ensure_ascii=False, allow_nan=False, separators=(",", ":")) for item in items)
    return "[\n" + ",\n".join(lines) + "\n]"
