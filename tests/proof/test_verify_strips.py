"""Rules 1 to 5 on strips that are worked out by hand."""

import pytest

from cpaos.model.scenario import ListedWindow
from cpaos.proof.verifier.verify import verify
from tests.support.scenarios import (
    at,
    make_action,
    make_satellite,
    make_scenario,
    make_schedule,
    make_task,
    make_window,
)
from tests.support.verdicts import changed, findings, lone_strips


def two_task_strip(b_abeam_s=127.5, b_roll_deg=8, roll_deg=5, pitch_deg=20, a=None, b=None, **satellite):
    """At a pitch of 20°, A starts at 100 s and B at 107.5 s. Their rolls allow −3° to 7° and 3° to 13°."""
    tasks = [make_task("A", **{"priority": 2} | (a or {})), make_task("B", **{"priority": 3.5} | (b or {}))]
    windows = [make_window("A", 120, 2), make_window("B", b_abeam_s, b_roll_deg)]
    scenario = make_scenario([make_satellite(**satellite)], tasks, windows)
    return make_schedule(scenario, [make_action(scenario, {"A": 100, "B": b_abeam_s - 20}, roll_deg, pitch_deg)])


def test_a_merged_strip_is_certified():
    verdict = verify(two_task_strip())
    assert (verdict.valid, verdict.profit, verdict.violations) == (True, 5.5, ())
    assert (verdict.certificate.orbits, verdict.certificate.actions) == (1, 1)
    assert str(verdict).startswith("valid: profit 5.5, 1 action in 1 orbit, certified by OR-Tools CP-SAT")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"b_abeam_s": 130}, []),
        ({"b_abeam_s": 130.0009}, []),
        ({"b_abeam_s": 130.0011}, [(5, 0.0011)]),
        ({"b_roll_deg": 12, "roll_deg": 7}, []),
        ({"b_roll_deg": 13, "roll_deg": 7.5}, [(5, 1)]),
        ({"roll_deg": 4}, [(5, 1)]),
        ({"pointing": {"max_roll_deg": 6}}, [(5, 0.5)]),
        ({"pointing": {"max_roll_deg": 6}, "roll_deg": 4.5}, []),
        ({"pointing": {"max_roll_deg": 2}, "roll_deg": 2}, [(5, 1)]),
        ({"pitch_deg": 20.002}, [(5, 0.002), (5, 0.002)]),
        ({"b": {"release": at(107.5), "due": at(117.5), "sensor": "visible"}}, []),
        ({"b": {"release": at(109)}}, [(3, 1.5)]),
        ({"a": {"due": at(108)}}, [(3, 2)]),
        ({"a": {"sensor": "radar"}}, [(3, None)]),
        ({"outages": [{"start": at(0), "end": at(100)}, {"start": at(117.5), "end": at(200)}]}, []),
        ({"outages": [{"start": at(115), "end": at(200)}]}, [(3, 2.5)]),
        ({"outages": [{"start": at(20), "end": at(30)}, {"start": at(10), "end": at(101)}]}, [(3, 1)]),
    ],
    ids=str,
)
def test_each_limit_holds_at_its_edge_and_fails_beyond(changes, expected):
    assert findings(two_task_strip(**changes)) == [(rule, (0,), excess) for rule, excess in expected]


def test_a_long_task_bridges_the_gap_after_a_short_one():
    """B ends at 104 s, but A keeps the sensor busy until C starts at 120 s, and ends last, at 130 s."""
    tasks = [make_task("A", 30), make_task("B", 2), make_task("C", 5)]
    windows = [make_window("A", 100), make_window("B", 102), make_window("C", 120)]
    scenario = make_scenario([make_satellite()], tasks, windows)
    action = make_action(scenario, {"C": 120, "A": 100, "B": 102})
    assert findings(make_schedule(scenario, [action])) == []
    assert findings(make_schedule(scenario, [changed(action, end_s=125)])) == [(2, (0,), 5)]


def test_angles_are_interpolated_in_the_window_that_holds_the_start():
    """115 s is a quarter of the way from the second knot to the third."""
    bent = ListedWindow(task="A", satellite="S", start_s=(100, 110, 130), pitch_deg=(30, 8, -8), roll_deg=(0, 2, 10))
    scenario = make_scenario([make_satellite()], [make_task("A"), make_task("B")], [make_window("A", 500), bent])
    assert findings(make_schedule(scenario, [make_action(scenario, {"A": 115}, 4, 4)])) == []
    assert findings(make_schedule(scenario, [make_action(scenario, {"A": 133}, 10, -8)])) == [(4, (0,), 3)]
    assert findings(make_schedule(scenario, [make_action(scenario, {"B": 115}, 4, 4)])) == [(4, (0,), None)]


@pytest.mark.parametrize(
    ("start_s", "excess_s"), [(0, None), (990, None), (99.9995, None), (100.25, 0.25), (991, 1), (-2, 2)]
)
def test_an_action_starts_on_the_grid_and_inside_the_plan(start_s, excess_s):
    assert findings(lone_strips((start_s, 10, 0, 0))) == ([(2, (0,), excess_s)] if excess_s else [])


def test_a_task_imaged_twice_is_paid_once_and_still_scored():
    """A is released at 40 s, and its first image ends at 110 s."""
    tasks = [make_task("A", priority=3, release=at(40)), make_task("B")]
    scenario = make_scenario([make_satellite()], tasks, [make_window("A", 100), make_window("A", 500)])
    schedule = make_schedule(scenario, [make_action(scenario, {"A": 500}), make_action(scenario, {"A": 100})])
    verdict = verify(schedule)
    assert findings(schedule) == [(1, (1, 0), 1)]
    assert (verdict.profit, verdict.certificate) == (3, None)
    assert str(verdict.metrics) == "WCR 0.750000, CR 0.500000, TAT 70.000 s, PC 0.000 Wh"
