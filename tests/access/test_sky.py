"""The Earth's turn, ground points and the Sun against Skyfield, with nothing downloaded."""

from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import wgs84
from skyfield.sgp4lib import TEME

from cpaos.access.sky import EARTH_RADIUS_KM, earth_angle_rad, ground_points, is_sunlit, sun_direction, turned
from tests.support.skyfield_answers import EPHEMERIS_DAYS, ephemeris, skyfield_times

SUN_FORMULA_DEG = 0.015
"""The Almanac gives 0.01° for its formula, and nutation, which TEME partly follows, adds 0.005° at most."""
PLACES = np.array([(0, 0, 0), (-0.215, -78.5, 2850), (78.2, 15.6, 0), (-90, 0, 2835), (31.5, 35.5, -430), (10, 180, 0)])
TIMES_S = np.linspace(0, 86400, 25)


def test_ground_points_are_those_of_wgs84():
    position_km, _ = ground_points(*PLACES.T)
    assert position_km == pytest.approx(wgs84.latlon(*PLACES.T).itrs_xyz.km.T, abs=1e-6)


def test_the_vertical_is_the_way_that_altitude_grows():
    low, high = (wgs84.latlon(*(PLACES + rise_m).T).itrs_xyz.km.T for rise_m in ([0, 0, 0], [0, 0, 1000]))
    assert ground_points(*PLACES.T)[1] == pytest.approx(high - low, abs=1e-9)


@pytest.mark.parametrize("start", EPHEMERIS_DAYS)
def test_ground_points_turn_with_the_earth(start):
    start += timedelta(seconds=1234.567)
    for place, fixed_km in zip(PLACES, ground_points(*PLACES.T)[0], strict=True):
        expected_km = wgs84.latlon(*place).at(skyfield_times(start, TIMES_S)).frame_xyz(TEME).km.T
        assert turned(fixed_km, earth_angle_rad(start, TIMES_S)) == pytest.approx(expected_km, abs=1e-4)


@pytest.mark.parametrize("start", EPHEMERIS_DAYS)
def test_the_sun_is_where_jpl_has_it(start):
    with ephemeris(start) as bodies:
        seen = bodies["earth"].at(skyfield_times(start, TIMES_S)).observe(bodies["sun"]).apparent(deflectors=())
    expected = seen.frame_xyz(TEME).km.T / seen.distance().km[:, None]
    assert np.degrees(np.linalg.norm(sun_direction(start, TIMES_S) - expected, axis=1)).max() < SUN_FORMULA_DEG


def test_the_shadow_is_a_cylinder_behind_the_earth():
    just_in, just_out = EARTH_RADIUS_KM - 1, EARTH_RADIUS_KM + 1
    positions_km = np.array([(7000, 0, 0), (-7000, 0, 0), (-42000, just_in, 0), (-42000, 0, just_out), (0, 7000, 0)])
    assert is_sunlit(positions_km, np.array([1.0, 0, 0])).tolist() == [True, False, False, True, True]
