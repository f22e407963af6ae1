"""Rules 6 to 8, worked out by hand."""

import math

import numpy as np
import pytest

from cpaos.proof.verifier.usage import usage
from cpaos.proof.verifier.verify import verify
from tests.support.scenarios import PERIOD_S, circular_orbit
from tests.support.verdicts import changed, findings, lone_strips

TABLE = {"model": "table", "angle_deg": [5, 10, 30], "time_s": [4, 6, 26]}


@pytest.mark.parametrize(
    ("slew", "roll_deg", "pitch_deg", "expected_s"),
    [
        ({"rate_deg_s": 2}, -12, 8, 10),
        ({"rate_deg_s": 2, "settle_s": 3}, 0, 0, 3),
        # 4 s and 4° to reach 2°/s, as much to brake, and 12° of coasting in 6 s.
        ({"rate_deg_s": 2, "accel_deg_s2": 0.5, "settle_s": 1}, 12, 8, 15),
        # 1° in 2 s of speeding up, and then it must brake.
        ({"rate_deg_s": 2, "accel_deg_s2": 0.5}, 2, 0, 4),
        (TABLE, 12, -8, 16),
        (TABLE, 1, 0, 4),
        (TABLE, 30, 20, 26),
    ],
)
def test_slew_times(slew, roll_deg, pitch_deg, expected_s):
    def with_gap(gap_s):
        return lone_strips((50, 50 - gap_s, 0, 0), (100, 10, roll_deg, pitch_deg), slew=slew)

    assert findings(with_gap(expected_s - 0.0009)) == []
    assert findings(with_gap(expected_s - 0.0011)) == [(6, (0, 1), 0.0011)]


def test_an_eigenaxis_slew_is_between_inertial_lines_of_sight():
    """From nadir to roll 30° and pitch 30° is acos(cos² 30°). From nadir to nadir is the arc flown meanwhile."""
    eigenaxis = {"orbit": circular_orbit(), "slew": {"model": "eigenaxis", "rate_deg_s": 0.05}}
    assert usage(lone_strips((900, 10, 30, 30), **eigenaxis))["S"].actions[0].slew_deg == pytest.approx(
        math.degrees(math.acos(0.75))
    )
    schedule = lone_strips((50, 10, 0, 0), (160, 10, 0, 0), **eigenaxis)
    (violation,) = verify(schedule).violations
    assert (violation.rule, violation.actions) == (6, (0, 1))
    assert violation.excess == pytest.approx(360 * 100 / PERIOD_S / 0.05 - 100, abs=0.3)


def test_the_first_action_slews_from_nadir_from_time_zero():
    assert findings(lone_strips((25, 10, 5, 20))) == []
    assert findings(lone_strips((24, 10, 5, 20))) == [(6, (0,), 1)]


def test_the_slew_across_orbits_is_certified_and_explained():
    (violation,) = verify(lone_strips((85, 10, -4, 0), (100, 10, 4, 0), orbit_starts_s=[0, 100])).violations
    assert str(violation) == (
        "rule 6 (transition), satellite S, orbit 2: the slew of 8° from one action to the next takes 8 s, "
        "but they are 5 s apart: 3 s short [actions 0, 1; tasks T0, T1]"
    )


def test_every_separate_conflict_is_reported():
    """Forty actions 5 s apart, of which every third is at a roll of 7°."""
    strips = [(50 + 15 * number, 10, 7 * (number % 3 == 1), 0) for number in range(40)]
    assert findings(lone_strips(*strips)) == [(6, (number - 1, number), 2) for number in range(1, 40) if number % 3]


def test_a_long_action_conflicts_with_each_that_it_covers():
    schedule = lone_strips((100, 100, 0, 0), (120, 10, 0, 0), (150, 10, 0, 0), (200, 10, 0, 0))
    assert findings(schedule) == [(6, (0, 1), 80), (6, (0, 2), 50)]


def test_memory_counts_an_action_in_the_orbit_where_it_starts():
    strips = (50, 10, 0, 0), (95, 15, 0, 0), (150, 25, 0, 0)

    def with_memory(per_orbit):
        return lone_strips(*strips, orbit_starts_s=[0, 100], memory={"per_orbit": per_orbit, "per_imaging_s": 2})

    assert findings(with_memory(49.9991)) == []
    assert findings(with_memory(49.9989)) == [(7, (0, 1), 0.0011), (7, (2,), 0.0011)]


def test_energy_counts_each_orbits_first_turn_from_nadir():
    """Orbit 1 spends 10 + 2·20, and orbit 2 spends 10 + 2·22 and 10 + 2·3, though the turn into it is only 2°."""
    strips = (50, 10, 20, 0), (150, 10, 22, 0), (200, 10, 22, 3)
    schedule = lone_strips(*strips, orbit_starts_s=[0, 100, 500], energy={"per_orbit": 69, "per_slew_deg": 2})
    assert findings(schedule) == [(8, (1, 2), 1)]
    used = usage(schedule)["S"]
    assert [(orbit.end_s, orbit.actions, orbit.imaging_s, orbit.energy_used) for orbit in used.orbits] == [
        (100, (0,), 10, 50),
        (500, (1, 2), 20, 70),
        (1000, (), 0, 0),
    ]
    assert [action.slew_deg for action in used.actions] == [20, 2, 3]
    assert (used.battery, used.orbits[0].memory_used) == (None, None)


def test_a_core_is_priced_with_the_slews_between_its_own_actions():
    """In the orbit each action costs 11. On its own the last turns all 40° from nadir, and is too much already."""
    strips = [(100 * number, 1, 10 * number, 0) for number in range(1, 5)]
    schedule = lone_strips(*strips, energy={"per_orbit": 40.5, "per_slew_deg": 1})
    assert findings(schedule) == [(8, (3,), 3.5)]


def test_no_broken_rule_of_an_orbit_hides_another():
    limits = {"memory": {"per_orbit": 35}, "energy": {"per_orbit": 50, "per_slew_deg": 1}}
    schedule = lone_strips((100, 20, 0, 0), (125, 20, 15, 0), (300, 1, 15, 0), **limits)
    assert findings(schedule) == [(6, (0, 1), 10), (7, (0, 1), 6), (8, (0, 1), 6)]


def test_actions_may_come_in_any_order():
    schedule = lone_strips((100, 10, 0, 0), (115, 10, 8, 0), (300, 10, 0, 0))
    assert findings(changed(schedule, actions=schedule.actions[::-1])) == [(6, (2, 1), 3)]


def test_rounding_does_not_add_up_over_a_crowded_orbit():
    strips = [(start_s, 1 / 3, 0, 0) for start_s in np.arange(900.0)]
    assert findings(lone_strips(*strips, memory={"per_orbit": 300 - 0.00099})) == []
    assert findings(lone_strips(*strips, memory={"per_orbit": 300 - 0.00101})) == [(7, tuple(range(900)), 0.001)]
