"""Rule 9, worked out by hand. 360 W is 0.1 Wh a second."""

import numpy as np
import pytest

from cpaos.proof.verifier.usage import usage
from cpaos.proof.verifier.verify import verify
from tests.support.scenarios import PERIOD_S, circular_orbit
from tests.support.verdicts import findings, lone_strips

NOON, MIDNIGHT = circular_orbit(raan_deg=0), circular_orbit(raan_deg=180)


def battery(**changes):
    return {"capacity_wh": 3, "initial_wh": 3, "idle_w": 0, "imaging_w": 360, "slew_w": 180, "charge_w": 360} | changes


def test_a_battery_binds_only_in_eclipse():
    """Slews of 10 s take 0.5 Wh each and the images 1 and 2 Wh. Of 3 Wh, the last is gone 10 s into the second."""
    strips = (103, 10, 10, 0), (403, 20, 0, 0), (700, 1, 0, 0)
    assert findings(lone_strips(*strips, orbit=NOON, battery=battery())) == []
    (violation,) = verify(lone_strips(*strips, orbit=MIDNIGHT, battery=battery(), horizon_s=800)).violations
    assert (violation.rule, violation.orbit, violation.actions, violation.unit) == (9, 2, (0, 1), "Wh")
    assert (violation.time_s, violation.excess) == pytest.approx((413, 1.1))


@pytest.mark.parametrize(("initial_wh", "expected"), [(1.4991, []), (1.4989, [(9, (0,), 0.0011)])])
def test_the_tolerance(initial_wh, expected):
    assert findings(lone_strips((103, 10, 10, 0), orbit=MIDNIGHT, battery=battery(initial_wh=initial_wh))) == expected


def test_a_full_battery_stores_no_more_and_forgets_what_came_before():
    """Imaging nets −0.1 Wh a second, and the battery is full again before each action."""
    strips = (100, 10, 0, 0), (300, 40, 0, 0), (500, 10, 0, 0), (700, 35, 0, 0)
    assert findings(lone_strips(*strips, orbit=NOON, battery=battery(imaging_w=720))) == [(9, (1,), 1), (9, (3,), 0.5)]


def test_a_battery_can_run_out_with_no_action():
    (violation,) = verify(lone_strips(orbit=MIDNIGHT, battery=battery(idle_w=36), horizon_s=500)).violations
    assert (violation.rule, violation.actions) == (9, ())
    assert (violation.time_s, violation.excess) == pytest.approx((300, 2))
    assert "no action drew on it since the plan began" in violation.message


def test_the_curve_and_the_energy_used():
    """Idling takes 0.001 Wh a second, 0.5 Wh in all; the slew 0.5 Wh, and the image 1 Wh."""
    schedule = lone_strips((103, 10, 10, 0), orbit=MIDNIGHT, battery=battery(idle_w=3.6), horizon_s=500)
    curve = usage(schedule)["S"].battery
    assert np.interp([0, 93, 103, 113, 500], curve.times_s, curve.charge_wh) == pytest.approx(
        [3, 2.907, 2.397, 1.387, 1]
    )
    assert verify(schedule).metrics.energy_used_wh == pytest.approx(2)


def test_an_orbit_charges_for_its_time_outside_the_shadow():
    """With the Sun in the orbit's plane, the shadow covers 2·asin(6378/7000) = 131.3° of the orbit."""
    empty = battery(capacity_wh=1000, initial_wh=0)
    curve = usage(lone_strips(orbit=NOON, battery=empty, horizon_s=PERIOD_S))["S"].battery
    assert curve.charge_wh[-1] == pytest.approx(0.1 * PERIOD_S * (1 - 131.3 / 360), abs=1.5)
