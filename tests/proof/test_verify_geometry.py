"""Rule 4 from the orbit: against Skyfield, and at the edges of its limits."""

from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import wgs84

from cpaos.model.orbit import Orbit
from cpaos.proof.verifier.flight import Flight
from cpaos.proof.verifier.shares import split
from cpaos.proof.verifier.sight import propagated_sight
from cpaos.proof.verifier.usage import usage
from cpaos.proof.verifier.verify import verify
from tests.support.scenarios import (
    circular_orbit,
    make_action,
    make_satellite,
    make_scenario,
    make_schedule,
    make_task,
    point_seen,
)
from tests.support.skyfield_answers import EPHEMERIS_DAYS, TLE, ephemeris, skyfield_satellite, skyfield_times
from tests.support.verdicts import changed, findings

ORBIT = circular_orbit()
ANGLE_DEG = 1e-4
SUN_DEG = 0.02
"""The error of the Sun's formula, and the Sun's parallax."""


def looking(roll_deg, pitch_deg, mode, seen_s=100, duration_s=10, time_step_s=5, sun_deg=None, **pointing):
    """An action at 100 s on the point that has these angles at `seen_s`."""
    sensor = {"mode": mode, "field_of_view_deg": 0, "min_sun_elevation_deg": sun_deg}
    satellite = make_satellite(orbit=ORBIT, sensor=sensor, pointing=pointing)
    task = make_task("A", duration_s, **point_seen(ORBIT, seen_s, roll_deg, pitch_deg))
    scenario = make_scenario([satellite], [task], time_step_s=time_step_s)
    return make_schedule(scenario, [make_action(scenario, {"A": 100}, roll_deg, pitch_deg)])


def view_excesses(schedule):
    return [excess for rule, _, excess in findings(schedule) if rule == 4]


@pytest.mark.parametrize(("lat_deg", "lon_deg", "alt_m"), [(-0.215, -78.5, 2850), (78.2, 15.6, 0), (-17, 179.9, 0)])
def test_angles_match_skyfield(lat_deg, lon_deg, alt_m):
    day, times_s = EPHEMERIS_DAYS[0], np.arange(0.0, 86400, 240)
    task = make_task("A", lat_deg=lat_deg, lon_deg=lon_deg, alt_m=alt_m)
    scenario = make_scenario([make_satellite(orbit=Orbit(tle=TLE))], [task])
    scenario = changed(scenario, start=day, end=day + timedelta(days=1))
    (share,), _ = split(make_schedule(scenario, [make_action(scenario, {"A": 0})]), scenario)
    sight = propagated_sight(Flight(share), np.zeros(len(times_s), dtype=int), times_s)

    times, place, satellite = skyfield_times(day, times_s), wgs84.latlon(lat_deg, lon_deg, alt_m), skyfield_satellite()
    from_place = (satellite - place).at(times)
    assert sight.elevation_deg.max() > 10
    assert sight.elevation_deg == pytest.approx(from_place.altaz()[0].degrees, abs=ANGLE_DEG)
    assert sight.off_nadir_deg == pytest.approx(from_place.separation_from(satellite.at(times)).degrees, abs=ANGLE_DEG)
    with ephemeris(day) as bodies:
        sun = (bodies["earth"] + place).at(times).observe(bodies["sun"]).apparent(deflectors=())
    assert sight.sun_elevation_deg == pytest.approx(sun.altaz()[0].degrees, abs=SUN_DEG)


@pytest.mark.parametrize(
    ("limit", "edge_deg"),
    [("max_roll_deg", 30), ("max_pitch_deg", 30), ("max_off_nadir_deg", np.degrees(np.arccos(0.75)))],
)
def test_a_strip_has_a_tolerance_on_its_pointing_limits(limit, edge_deg):
    assert findings(looking(-30, 30, "strip", **{limit: edge_deg - 0.019})) == []
    assert view_excesses(looking(-30, 30, "strip", **{limit: edge_deg - 0.021})) == [0.021]


def test_a_track_has_none():
    assert findings(looking(0, 20, "track", max_pitch_deg=20 + 1e-7)) == []
    (violation,) = verify(looking(0, 20, "track", max_pitch_deg=20 - 1e-7)).violations
    assert "1e-07° beyond the pitch limit of 20°" in violation.message


def test_a_track_is_checked_at_an_end_off_the_grid_but_a_strip_only_at_its_start():
    assert view_excesses(looking(0, -20, "track", seen_s=112.5, duration_s=12.5, max_pitch_deg=19.9)) == [0.1]
    assert view_excesses(looking(0, -20, "strip", seen_s=112.5, duration_s=12.5, max_pitch_deg=19.9)) == []


def test_a_track_is_checked_at_each_step_between_its_ends():
    """Roll peaks abeam, at 140 s. With a step as long as the track, only the ends are looked at."""
    abeam = {"seen_s": 140, "duration_s": 80, "max_roll_deg": 29.9}
    assert view_excesses(looking(30, 0, "track", time_step_s=20, **abeam)) == [0.1]
    assert view_excesses(looking(30, 0, "track", time_step_s=100, **abeam)) == []


def test_a_point_behind_the_earth_is_out_of_view_though_near_nadir():
    (violation,) = verify(looking(0, 0, "track", seen_s=3000, max_off_nadir_deg=10)).violations[:1]
    assert (violation.rule, "below the horizon" in violation.message) == (4, True)


def test_the_sun_must_be_high_enough():
    (short_deg,) = view_excesses(looking(0, 0, "strip", sun_deg=90))
    assert findings(looking(0, 0, "strip", sun_deg=90 - short_deg + 0.049)) == []
    assert view_excesses(looking(0, 0, "strip", sun_deg=90 - short_deg + 0.051)) == [0.051]


def test_a_track_is_left_at_the_angles_of_its_end():
    """A ends at (10°, −5°) and B starts at (−2°, 3°)."""
    tasks = [make_task("A", **point_seen(ORBIT, 110, 10, -5)), make_task("B", **point_seen(ORBIT, 125, -2, 3))]
    scenario = make_scenario([make_satellite(orbit=ORBIT, sensor={"mode": "track"})], tasks)
    schedule = make_schedule(scenario, [make_action(scenario, {"A": 100}), make_action(scenario, {"B": 125}, -2, 3)])
    assert usage(schedule)["S"].actions[1].slew_deg == pytest.approx(20)
    assert [finding[:2] for finding in findings(schedule)] == [(6, (0, 1)), (0, (0,))]
    assert (5, (0,), None) in findings(make_schedule(scenario, [make_action(scenario, {"A": 100, "B": 105})]))
