"""Short ways to ask the verifier about a few actions."""

from cpaos.proof.verifier.verify import verify
from tests.support.scenarios import make_action, make_satellite, make_scenario, make_schedule, make_task, make_window


def changed(frozen, **changes):
    """A copy of a model object with some fields replaced."""
    return frozen.model_copy(update=changes)


def findings(schedule):
    """The rule, the actions and the excess, to four decimals, of each violation."""
    return [(each.rule, each.actions, each.excess and round(each.excess, 4)) for each in verify(schedule).violations]


def lone_strips(*strips, horizon_s=1000, **satellite):
    """A schedule with a strip of one task for each (start_s, duration_s, roll_deg, pitch_deg), in a window to fit."""
    tasks, windows = [], []
    for number, (start_s, duration_s, roll_deg, pitch_deg) in enumerate(strips):
        tasks.append(make_task(f"T{number}", duration_s))
        windows.append(make_window(f"T{number}", start_s + pitch_deg, roll_deg))
    scenario = make_scenario([make_satellite(**satellite)], tasks, windows, horizon_s)
    actions = [make_action(scenario, {task.id: each[0]}, *each[2:]) for task, each in zip(tasks, strips, strict=True)]
    return make_schedule(scenario, actions)
