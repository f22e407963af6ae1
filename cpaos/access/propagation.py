"""One satellite's motion through a plan, by SGP4."""

import math
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, WGS84, Satrec

from cpaos.access.sky import DAY_S, is_sunlit, sun_direction
from cpaos.model.errors import InputError
from cpaos.model.orbit import Orbit
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import Scenario
from cpaos.runtime.arrays import Flags, Floats

GRAVITY_KM3_S2 = 398600.8
_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_SGP4_DAY_ZERO_JULIAN = 2433281.5
_SCAN_STEP_S = 10.0
_HALVINGS = 30


class Propagator:
    """Positions and axes in TEME, by seconds from `start`."""

    def __init__(self, name: str, orbit: Orbit, start: datetime) -> None:
        self.name = name
        self.start = start
        self._record = _sgp4_record(orbit)
        since = start - _SGP4_DAY_ZERO
        self._julian_day = _SGP4_DAY_ZERO_JULIAN + since.days
        self._of_day_s = since.seconds + since.microseconds / 1e6

    @classmethod
    def of(cls, satellite: Satellite, scenario: Scenario) -> "Propagator":
        """The propagator of a satellite that has an orbit."""
        if satellite.orbit is None:
            raise InputError(f"satellite {satellite.id} has no orbit")
        return cls(satellite.id, satellite.orbit, scenario.start)

    def states(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Positions in km and velocities in km/s."""
        fractions = (self._of_day_s + np.asarray(times_s, dtype=float)) / DAY_S
        codes, position_km, velocity_km_s = self._record.sgp4_array(
            np.full(len(fractions), self._julian_day), fractions
        )
        failed = np.flatnonzero((codes != 0) | ~np.isfinite(position_km).all(axis=1))
        if len(failed):
            when = self.start + timedelta(seconds=float(times_s[failed[0]]))
            cause = SGP4_ERRORS.get(int(codes[failed[0]]), "its elements are not usable")
            raise InputError(f"SGP4 cannot place satellite {self.name} at {when:%Y-%m-%dT%H:%M:%SZ}: {cause}")
        return position_km, velocity_km_s

    def frames(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Positions in km, and for each the rows x (ahead), y (to the right) and z (down) of the satellite's frame."""
        position_km, velocity_km_s = self.states(times_s)
        down = -position_km / np.linalg.norm(position_km, axis=1, keepdims=True)
        right = np.cross(down, velocity_km_s)
        right /= np.linalg.norm(right, axis=1, keepdims=True)
        return position_km, np.stack([np.cross(right, down), right, down], axis=1)

    def sunlit(self, times_s: Floats) -> Flags:
        """Whether the satellite is outside the Earth's shadow."""
        return is_sunlit(self.states(times_s)[0], sun_direction(self.start, times_s))

    def ascending_nodes_s(self, horizon_s: float) -> Floats:
        """When the satellite crosses the equator northward, inside the plan."""
        times_s, starts_north = _changes_s(lambda t: self.states(t)[0][:, 2] >= 0, horizon_s)
        return times_s[int(starts_north) :: 2]

    def eclipses_s(self, horizon_s: float) -> Floats:
        """A row for each stay in the Earth's shadow: its start and its end, cut to the plan."""
        times_s, starts_lit = _changes_s(self.sunlit, horizon_s)
        edges_s = times_s if starts_lit else np.r_[0.0, times_s]
        return (np.r_[edges_s, horizon_s] if len(edges_s) % 2 else edges_s).reshape(-1, 2)


def orbit_starts_s(satellite: Satellite, scenario: Scenario) -> Floats:
    """When each orbit begins. Orbit 1 begins with the plan."""
    if satellite.orbit_starts_s is not None:
        return np.array(satellite.orbit_starts_s, dtype=float)
    return np.concatenate([[0.0], Propagator.of(satellite, scenario).ascending_nodes_s(scenario.horizon_s)])


def _changes_s(holds: Callable[[Floats], Flags], horizon_s: float) -> tuple[Floats, bool]:
    """The times at which a condition flips, and whether it holds at the start."""
    times_s = np.append(np.arange(0, horizon_s, _SCAN_STEP_S), horizon_s)
    held = holds(times_s)
    flips = np.flatnonzero(held[:-1] != held[1:])
    before_s, after_s = times_s[flips], times_s[flips + 1]
    for _ in range(_HALVINGS if len(flips) else 0):
        middle_s = (before_s + after_s) / 2
        unchanged = holds(middle_s) == held[flips]
        before_s, after_s = np.where(unchanged, middle_s, before_s), np.where(unchanged, after_s, middle_s)
    return after_s, bool(held[0])


def _sgp4_record(orbit: Orbit) -> Satrec:
    gravity = WGS84 if orbit.gravity == "wgs84" else WGS72
    if orbit.tle is not None:
        return Satrec.twoline2rv(*orbit.tle, gravity)
    if (omm := orbit.omm) is not None:
        epoch, drag, eccentricity = omm.EPOCH, omm.BSTAR, omm.ECCENTRICITY
        rate_rad_s = omm.MEAN_MOTION * 2 * math.pi / DAY_S
        angles_deg = omm.ARG_OF_PERICENTER, omm.INCLINATION, omm.MEAN_ANOMALY, omm.RA_OF_ASC_NODE
    else:
        assert orbit.elements is not None
        mean = orbit.elements
        epoch, drag, eccentricity = mean.epoch, 0.0, mean.eccentricity
        rate_rad_s = math.sqrt(GRAVITY_KM3_S2 / mean.semi_major_axis_km**3)
        angles_deg = mean.arg_perigee_deg, mean.inclination_deg, mean.mean_anomaly_deg, mean.raan_deg
    perigee, inclination, anomaly, node = map(math.radians, angles_deg)
    epoch_days = (epoch - _SGP4_DAY_ZERO) / timedelta(days=1)
    record = Satrec()
    record.sgp4init(
        gravity, "i", 0, epoch_days, drag, 0, 0, eccentricity, perigee, inclination, anomaly, 60 * rate_rad_s, node
    )
    return record
