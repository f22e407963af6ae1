"""Made-up small satellites in sun-synchronous planes. The figures describe no real spacecraft."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from cpaos.access.propagation import GRAVITY_KM3_S2
from cpaos.access.sky import DAY_S, EARTH_RADIUS_KM, sun_direction
from cpaos.model.orbit import Elements, Orbit
from cpaos.model.satellite import Battery, Energy, Memory, Pointing, Satellite, Sensor, Slew

EQUINOX = datetime(2026, 3, 20, tzinfo=UTC)
"""Plans start here, so that both hemispheres have daylight."""

STRIP_SATELLITE = Satellite(
    id="STRIP",
    sensor=Sensor(mode="strip", field_of_view_deg=1.5, min_sun_elevation_deg=10),
    pointing=Pointing(max_roll_deg=30, max_pitch_deg=30),
    slew=Slew(model="axis-sum", rate_deg_s=2, accel_deg_s2=0.5, settle_s=4),
    memory=Memory(per_orbit=240),
    energy=Energy(per_orbit=480, per_slew_deg=1),
)
TRACK_SATELLITE = Satellite(
    id="TRACK",
    sensor=Sensor(mode="track", min_sun_elevation_deg=10),
    pointing=Pointing(max_off_nadir_deg=30),
    slew=Slew(model="eigenaxis", rate_deg_s=2, accel_deg_s2=0.5, settle_s=4),
    memory=Memory(per_orbit=480),
    battery=Battery(capacity_wh=200, initial_wh=160, idle_w=30, imaging_w=150, slew_w=80, charge_w=70),
)

_J2 = 1.08263e-3
_SUN_RATE_RAD_S = 2 * math.pi / (365.2422 * DAY_S)
_LOCAL_TIMES_H = (9.5, 14.5)


def in_planes(satellites: Sequence[Satellite], altitude_km: float) -> tuple[Satellite, ...]:
    """Deal n satellites into about √n planes, which cross the equator southward between 09:30 and 14:30 local time."""
    plane_count = math.ceil(math.sqrt(len(satellites)))
    earliest_h, latest_h = _LOCAL_TIMES_H
    placed = []
    for plane, rows in enumerate(np.array_split(np.arange(len(satellites)), plane_count)):
        local_time_h = earliest_h + (latest_h - earliest_h) * (plane + 0.5) / plane_count
        for slot, row in enumerate(rows):
            # Each plane is staggered against the last, or their ground tracks could coincide.
            phase_deg = 360 * (slot + (plane + 0.5) / plane_count) / len(rows)
            orbit = _sun_synchronous(altitude_km, local_time_h, phase_deg)
            placed.append(satellites[row].model_copy(update={"orbit": orbit}))
    return tuple(placed)


def _sun_synchronous(altitude_km: float, descending_h: float, phase_deg: float) -> Orbit:
    """The circular orbit whose node the Earth's bulge turns as fast as the Sun moves."""
    radius_km = EARTH_RADIUS_KM + altitude_km
    polar_drift_rad_s = 1.5 * _J2 * (EARTH_RADIUS_KM / radius_km) ** 2 * math.sqrt(GRAVITY_KM3_S2 / radius_km**3)
    sun_x, sun_y, _ = sun_direction(EQUINOX, np.zeros(1))[0]
    elements = Elements(
        epoch=EQUINOX,
        semi_major_axis_km=round(radius_km, 3),
        inclination_deg=round(math.degrees(math.acos(-_SUN_RATE_RAD_S / polar_drift_rad_s)), 3),
        raan_deg=round((math.degrees(math.atan2(sun_y, sun_x)) + 15 * descending_h) % 360, 3),
        mean_anomaly_deg=round(phase_deg, 3),
    )
    return Orbit(elements=elements)
