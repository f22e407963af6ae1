"""What a schedule says of itself, put right. No task moves."""

import math

from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Action, Schedule
from cpaos.planning.certify import profit_of

_RATIO_DOUBT = 1e-4


def restated_actions(schedule: Schedule, scenario: Scenario) -> list[Action]:
    """The actions without unknown names and repeated tasks, each with the start and the end that its tasks give it."""
    durations_s = {task.id: task.duration_s for task in scenario.tasks}
    satellites = {satellite.id for satellite in scenario.satellites}
    actions: dict[Action, None] = {}
    for action in schedule.actions:
        tasks = tuple(dict.fromkeys(task for task in action.tasks if task.id in durations_s))
        if tasks and action.satellite in satellites:
            true = {
                "start_s": min(task.start_s for task in tasks),
                "end_s": max(task.start_s + durations_s[task.id] for task in tasks),
            }
            wrong = {name: time_s for name, time_s in true.items() if abs(getattr(action, name) - time_s) > 1e-3}
            actions[action.model_copy(update={"tasks": tasks, **wrong})] = None
    return list(actions)


def standing_bound(schedule: Schedule, scenario: Scenario) -> float | None:
    """The stated bound, unless the scenario is another one or the schedule's own figures give it the lie."""
    bound, ratio, total = schedule.upper_bound, schedule.profit_ratio, scenario.total_priority
    if bound is None or scenario != schedule.scenario:
        return None
    earned = profit_of(scenario, schedule.actions)
    is_too_low = bound < earned and not math.isclose(bound, earned, rel_tol=1e-9)
    has_other_priorities = ratio is not None and abs(ratio * total - schedule.profit) > _RATIO_DOUBT * total
    return None if is_too_low or has_other_priorities else bound
