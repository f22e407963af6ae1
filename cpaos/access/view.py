"""Rule 4: when a satellite has a ground point in view.

Each condition is a smooth margin that is positive where it holds. A bound on the margins' curvature tells
whether anything can happen between two samples, so no pass is too short to be found.
"""

import math
from typing import NamedTuple

import numpy as np

from cpaos.access.ephemeris import (
    SAMPLE_STEP_S,
    SAMPLES_BEFORE_START,
    Sample,
    as_vector,
    in_satellite_frame,
    inertial,
    pose_at,
    sample_times_s,
    sight_to,
)
from cpaos.access.propagation import GRAVITY_KM3_S2, Propagator
from cpaos.access.sky import EARTH_RADIUS_KM, EARTH_RATE_RAD_S, earth_angle_rad, sun_direction, turned
from cpaos.access.targets import Target
from cpaos.model.satellite import Pointing
from cpaos.runtime.arrays import Floats
from cpaos.runtime.compiled import inner
from cpaos.runtime.records import Table
from cpaos.runtime.vectors import blend, dot

Margins = tuple[float, float, float, float, float, float, float]
SUN_MARGIN = 6
SUN_RATE = 1.01 * EARTH_RATE_RAD_S  # the Sun's margin changes no faster, per s
SUN_CURVATURE = 2 * EARTH_RATE_RAD_S**2
_VERTICAL_TILT_RAD = math.radians(0.25)  # the most that the local vertical departs from the radius
_SAFETY = 1.05  # for extremes that fall between samples


class View(NamedTuple):
    """One satellite's motion and limits, ready for compiled code."""

    samples: Table[Sample]
    sun: Floats
    """The Sun's direction at each sample."""
    overhead: Floats
    """The satellite's Earth-fixed direction at each sample."""
    sin_roll: float
    sin_pitch: float
    cos_pitch: float
    cos_off_nadir: float
    sin_sun: float
    reach_rad: float
    """No point in view is further than this from the one below the satellite."""
    ground_rate_rad_s: float
    """That point moves no faster than this."""
    curvature: float
    """No pointing margin has a larger second derivative, per s²."""


def make_view(
    propagator: Propagator,
    samples: Table[Sample],
    horizon_s: float,
    pointing: Pointing,
    min_sun_elevation_deg: float | None,
    targets: Table[Target],
) -> View:
    """Gather what the scan needs. `targets` must not be empty."""
    times_s, position_km = sample_times_s(horizon_s), samples["position_km"]
    radius_km = np.linalg.norm(position_km, axis=1)
    overhead = turned(position_km / radius_km[:, None], -earth_angle_rad(propagator.start, times_s))
    limits_deg = pointing.max_roll_deg, pointing.max_pitch_deg, pointing.max_off_nadir_deg
    roll, pitch, off_nadir = (math.radians(90 if limit is None else limit) for limit in limits_deg)
    ground_km = np.linalg.norm(targets["point_km"], axis=1)
    widest_rad = min(off_nadir, math.acos(math.cos(roll) * math.cos(pitch)))
    return View(
        samples,
        sun_direction(propagator.start, times_s),
        overhead,
        math.sin(roll),
        math.sin(pitch),
        math.cos(pitch),
        math.cos(off_nadir),
        -2.0 if min_sun_elevation_deg is None else math.sin(math.radians(min_sun_elevation_deg)),
        _reach_rad(widest_rad, float(radius_km.max()) + 1, float(ground_km.min())),
        _SAFETY * float(np.linalg.norm(np.diff(overhead, axis=0), axis=1).max()) / SAMPLE_STEP_S + 1e-7,
        _curvature(position_km, float(radius_km.min()), float(ground_km.max())),
    )


def _reach_rad(off_nadir_rad: float, orbit_km: float, ground_km: float) -> float:
    sine = orbit_km / ground_km * math.sin(off_nadir_rad)
    if sine < 0.99:
        return max(math.asin(sine) - off_nadir_rad, 0.0) + 1e-4
    return math.acos(min(ground_km / orbit_km, 1.0)) + _VERTICAL_TILT_RAD


def _curvature(position_km: Floats, orbit_km: float, ground_km: float) -> float:
    """From the fastest that a line of sight can turn and the largest acceleration, both at the shortest range."""
    speed_km_s = _SAFETY * float(np.linalg.norm(np.diff(position_km, axis=0), axis=1).max()) / SAMPLE_STEP_S
    range_km = max(orbit_km - ground_km, 50.0)
    turn_rad_s = (speed_km_s + EARTH_RATE_RAD_S * EARTH_RADIUS_KM) / range_km + speed_km_s / orbit_km + EARTH_RATE_RAD_S
    return 3 * turn_rad_s**2 + 2 * GRAVITY_KM3_S2 / orbit_km**2 / range_km


@inner
def margins_at(view: View, target: Target, time_s: float) -> Margins:
    """Roll either way, pitch either way, off-nadir, the horizon and the Sun."""
    pose = pose_at(view.samples, 0, time_s)
    sight, up = sight_to(pose, as_vector(target.point_km)), inertial(pose, as_vector(target.up))
    ahead, right, down = in_satellite_frame(pose, sight)
    steps = time_s / SAMPLE_STEP_S
    row, part = int(steps) + SAMPLES_BEFORE_START, steps - int(steps)
    sun = blend(1 - part, as_vector(view.sun[row]), part, as_vector(view.sun[row + 1]))
    return (
        view.sin_roll - right,
        view.sin_roll + right,
        view.sin_pitch * down - view.cos_pitch * ahead,
        view.sin_pitch * down + view.cos_pitch * ahead,
        down - view.cos_off_nadir,
        -dot(sight, up),
        dot(sun, up) - view.sin_sun,
    )
