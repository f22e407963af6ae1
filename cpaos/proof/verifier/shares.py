"""Splits a schedule by satellite, and sets aside the actions that cannot be placed in the plan at all."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from cpaos.model.satellite import Satellite
from cpaos.model.scenario import ListedWindow, Scenario
from cpaos.model.schedule import Action, Schedule
from cpaos.model.task import Task
from cpaos.proof.verifier.tolerances import TOLERANCE
from cpaos.proof.verifier.verdict import Rule, Violation, figure


@dataclass(frozen=True)
class Share:
    """All that is needed to check one satellite. Small, and picklable."""

    scenario: Scenario
    """Cut down to the satellite, the tasks that it images and its windows for them."""
    actions: Mapping[int, Action]
    """By their indices in the schedule."""

    @property
    def satellite(self) -> Satellite:
        """Whose share this is."""
        return self.scenario.satellites[0]


def split(schedule: Schedule, scenario: Scenario) -> tuple[list[Share], list[Violation]]:
    """A share for each satellite of the scenario, and a violation for each action that is in none."""
    tasks = {task.id: task for task in scenario.tasks}
    flown: dict[str, dict[int, Action]] = {satellite.id: {} for satellite in scenario.satellites}
    horizon_s = scenario.horizon_s
    violations = []
    for index, action in enumerate(schedule.actions):
        if action.satellite not in flown:
            violations.append(_set_aside(index, action, Rule.STATEMENT, "the scenario has no such satellite"))
        elif fault := _unplaceable(index, action, tasks, horizon_s):
            violations.append(fault)
        else:
            flown[action.satellite][index] = action
    windows: dict[str, list[ListedWindow]] = defaultdict(list)
    for window in scenario.windows or ():
        windows[window.satellite].append(window)
    return [_share(scenario, each, flown[each.id], tasks, windows[each.id]) for each in scenario.satellites], violations


def _share(
    scenario: Scenario,
    satellite: Satellite,
    actions: dict[int, Action],
    tasks: Mapping[str, Task],
    windows: list[ListedWindow],
) -> Share:
    imaged = {task.id: tasks[task.id] for action in actions.values() for task in action.tasks}
    listed = None if scenario.windows is None else tuple(window for window in windows if window.task in imaged)
    cut = {"satellites": (satellite,), "tasks": tuple(imaged.values()), "windows": listed}
    return Share(scenario.model_copy(update=cut), actions)


def _unplaceable(index: int, action: Action, tasks: Mapping[str, Task], horizon_s: float) -> Violation | None:
    if not action.tasks:
        return _set_aside(index, action, Rule.STATEMENT, "the action holds no task")
    if unknown := [task.id for task in action.tasks if task.id not in tasks]:
        return _set_aside(index, action, Rule.STATEMENT, f"the scenario has no task {', '.join(unknown)}")
    if (early_s := -min(task.start_s for task in action.tasks)) > TOLERANCE:
        return _set_aside(index, action, Rule.TIMING, f"imaging starts {figure(early_s)} s before the plan", early_s)
    if (late_s := max(task.start_s + tasks[task.id].duration_s for task in action.tasks) - horizon_s) > TOLERANCE:
        return _set_aside(index, action, Rule.TIMING, f"imaging ends {figure(late_s)} s after the plan", late_s)
    return None


def _set_aside(index: int, action: Action, rule: Rule, message: str, excess_s: float | None = None) -> Violation:
    task_ids = tuple(task.id for task in action.tasks)
    unit = "" if excess_s is None else "s"
    return Violation(rule, message, action.satellite, action.orbit, (index,), task_ids, excess_s, unit, action.start_s)
