"""Repairs that are worked out by hand."""

import pytest

from cpaos.model.errors import InputError
from cpaos.model.satellite import Memory, Outage
from cpaos.model.schedule import TaskStart
from cpaos.planning.interrupts import Interrupted
from cpaos.planning.repair import repair
from cpaos.proof.verifier.verify import verify
from tests.support import scenarios
from tests.support.scenarios import make_action, make_satellite, make_scenario, make_schedule, make_task, make_window
from tests.support.verdicts import changed

ABEAM_S = {"A": 100, "B": 130, "C": 138, "D": 146, "E": 600, "F": 700}
PRIORITIES = {"A": 5, "B": 1, "C": 4, "D": 3, "E": 2, "F": 6, "spare": 9}


@pytest.fixture
def schedule():
    """A, then the strip BCD in orbit 1; E and F in orbit 2. All are taken abeam, and `spare` would fit too."""
    tasks = [make_task(task, priority=priority) for task, priority in PRIORITIES.items()]
    windows = [make_window(task, abeam_s) for task, abeam_s in (ABEAM_S | {"spare": 300}).items()]
    scenario = make_scenario([make_satellite(orbit_starts_s=[0, 500])], tasks, windows)
    actions = [make_action(scenario, {task: ABEAM_S[task] for task in strip}) for strip in ("A", "BCD", "E", "F")]
    return make_schedule(scenario, actions, upper_bound=25)


def with_action(schedule, index, action):
    return changed(schedule, actions=(*schedule.actions[:index], action, *schedule.actions[index + 1 :]))


def shifted(schedule, index, by_s):
    action = schedule.actions[index]
    tasks = tuple(changed(task, start_s=task.start_s + by_s) for task in action.tasks)
    return with_action(schedule, index, changed(action, tasks=tasks))


def with_satellite(schedule, **changes):
    return changed(schedule.scenario, satellites=(changed(schedule.scenario.satellites[0], **changes),))


def outage(from_s, until_s):
    return Outage(start=scenarios.at(from_s), end=scenarios.at(until_s))


def mended(*args, **options):
    """The changes by task, and the schedule."""
    revision = repair(*args, **options)
    assert verify(revision.schedule).valid
    return {change.task: change.kind for change in revision.changes}, revision.schedule


def test_a_valid_schedule_comes_back_unchanged(schedule):
    assert repair(schedule).schedule is schedule


@pytest.mark.parametrize(
    "wrong", [{"end_s": 1.0}, {"start_s": 7.0}, {"orbit": 2}, {"roll_deg": 3.0}, {"pitch_deg": 9.0}]
)
def test_what_an_action_misstates_is_restated(schedule, wrong):
    changes, new = mended(with_action(schedule, 1, changed(schedule.actions[1], **wrong)))
    assert (changes, new.actions) == ({}, schedule.actions)


@pytest.mark.parametrize(
    ("wrong", "upper_bound"),
    [
        ({"profit": 99}, 25),
        ({"status": "optimal"}, 25),
        ({"upper_bound": 20}, 30),
        ({"upper_bound": None, "status": "optimal"}, 30),
        ({"profit_ratio": 0.5}, 30),
    ],
)
def test_a_bound_is_kept_only_if_nothing_speaks_against_it(schedule, wrong, upper_bound):
    changes, new = mended(changed(schedule, **wrong))
    assert (changes, new.profit, new.status, new.upper_bound) == ({}, 21, "feasible", upper_bound)


def test_a_bound_does_not_carry_over_to_another_scenario(schedule):
    scenario = with_satellite(schedule, memory=Memory(per_orbit=500))
    changes, new = mended(schedule, scenario)
    assert (changes, new.upper_bound, new.scenario) == ({}, 30, scenario)


def test_unknown_names_and_empty_actions_go(schedule):
    first, strip, third, last = schedule.actions
    haunted = changed(strip, tasks=(*strip.tasks, TaskStart(id="ghost", start_s=131)))
    actions = first, haunted, changed(third, satellite="nobody"), changed(last, tasks=()), last, last
    changes, new = mended(changed(schedule, actions=actions))
    assert (changes, new.actions) == ({"ghost": "lost", "E": "lost"}, (first, strip, last))


def test_of_two_images_of_a_task_the_one_in_view_stays(schedule):
    stray = make_action(schedule.scenario, {"F": 300})
    _, new = mended(changed(schedule, actions=(stray, *schedule.actions)))
    assert (new.actions, new.notes) == (schedule.actions, ("repeated images were removed: 'F'",))


def test_a_start_off_the_grid_goes_to_the_nearest_on_it(schedule):
    changes, new = mended(shifted(schedule, 1, 2.3))
    assert changes == dict.fromkeys("BCD", "retimed")
    assert new.actions[1].start_s == 132


@pytest.mark.parametrize("by_s", [-1e9, -200, 60, 420, 1e9])
def test_an_action_out_of_view_comes_back_at_no_loss(schedule, by_s):
    """Also from outside the plan, or from the next orbit. The spare task is never added."""
    changes, new = mended(shifted(schedule, 1, by_s))
    assert set(changes) == set("BCD")
    assert (new.task_ids, new.notes) == (schedule.task_ids, ())


def test_a_tightened_budget_costs_the_least_profit(schedule):
    """Orbit 1 images for 36 s. The strip is 8 s shorter without B, worth 1, or without D, worth 3."""
    changes, new = mended(schedule, with_satellite(schedule, memory=Memory(per_orbit=28)))
    assert (changes, new.notes) == ({"B": "lost"}, ())
    assert new.actions[2:] == schedule.actions[2:]


def test_a_new_outage_moves_only_what_it_must(schedule):
    changes, new = mended(schedule, with_satellite(schedule, outages=(outage(595, 603),)))
    assert (changes, new.actions[2].start_s) == ({"E": "retimed"}, 603)


def test_a_fine_orbit_does_not_make_way():
    """After the outage Y could start by 510 s, but X holds the satellite until 505 s, 20° away."""
    tasks = [make_task("X", priority=1), make_task("Y", priority=9)]
    windows = [make_window("X", 495, 20), make_window("Y", 530)]
    scenario = make_scenario([make_satellite(orbit_starts_s=[0, 500])], tasks, windows)
    old = make_schedule(scenario, [make_action(scenario, {"X": 495}, 20), make_action(scenario, {"Y": 530})])
    changes, new = mended(old, with_satellite(old, outages=(outage(520, 600),)))
    assert (changes, new.actions) == ({"Y": "lost"}, old.actions[:1])


def test_a_battery_that_runs_out_later_reaches_into_an_earlier_orbit():
    """Each image draws 1 Wh of 2.5. It runs out in orbit 2, but the cheapest task is in orbit 1."""
    battery = {"capacity_wh": 2.5, "initial_wh": 2.5, "idle_w": 0, "imaging_w": 360, "slew_w": 0, "charge_w": 0}
    satellite = make_satellite(orbit=scenarios.circular_orbit(), orbit_starts_s=[0, 500], battery=battery)
    tasks = [make_task(task, priority=PRIORITIES[task]) for task in "BEF"]
    scenario = make_scenario([satellite], tasks, [make_window(task, ABEAM_S[task]) for task in "BEF"])
    changes, _ = mended(make_schedule(scenario, [make_action(scenario, {task: ABEAM_S[task]}) for task in "BEF"]))
    assert changes == {"B": "lost"}


def test_without_time_what_does_not_fit_is_dropped_and_the_notes_say_so(schedule):
    _, new = mended(schedule, with_satellite(schedule, memory=Memory(per_orbit=28)), time_limit_s=0)
    assert new.task_ids == set("AEF")
    assert "not proven" in new.notes[0]


def test_ctrl_c_gives_a_valid_repair(schedule):
    def press(stage, _):
        if stage == "repair":
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as raised:
        repair(schedule, with_satellite(schedule, memory=Memory(per_orbit=28)), progress=press)
    assert verify(raised.value.schedule).valid


def test_a_negative_time_limit_is_refused(schedule):
    with pytest.raises(InputError, match="time limit"):
        repair(schedule, time_limit_s=-1)


def test_a_long_orbit_keeps_all_that_is_far_from_the_damage():
    """Thirty strips of five tasks are too many for the whole model."""
    strips = [{f"T{k}.{n}": 100 + 60 * k + 4 * n for n in range(5)} for k in range(30)]
    windows = [make_window(task, abeam_s) for strip in strips for task, abeam_s in strip.items()]
    scenario = make_scenario([make_satellite()], [make_task(each.task) for each in windows], windows, 2000)
    old = make_schedule(scenario, [make_action(scenario, strip) for strip in strips])
    changes, new = mended(shifted(old, 15, 45), time_limit_s=60)
    assert (set(changes), new.task_ids) == (set(strips[15]), old.task_ids)
