"""Windows as the paper has them: pitch falls linearly in time, and roll stays at its value abeam."""

import math

import numpy as np

from cpaos.access.curves import time_and_roll
from cpaos.access.sky import earth_angle_rad, sun_direction, turned
from cpaos.access.targets import target_table
from cpaos.access.windows import find_windows
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import ListedWindow, Scenario
from cpaos.runtime.arrays import Floats
from cpaos.runtime.progress import Progress


def linear_windows(scenario: Scenario, progress: Progress) -> list[ListedWindow]:
    """A window for each pass on which a task comes abeam within the roll limit, with the Sun high enough then."""
    targets = target_table(scenario)
    by_day_and_night = scenario.model_copy(update={"satellites": tuple(map(_without_sun_limit, scenario.satellites))})
    windows, pieces = find_windows(by_day_and_night, targets, progress=progress)
    windows = windows[(windows["high_tilt"] > 0) & (windows["low_tilt"] < 0)]
    abeam = [time_and_roll(windows[row], pieces, 0.0) for row in range(len(windows))]
    abeam_s, roll_deg = np.array(abeam).reshape(-1, 2).T
    sun_deg = _sun_elevation_deg(scenario, targets["up"][windows["task"]], abeam_s)
    listed = []
    for row in range(len(windows)):
        window = windows[row]
        satellite = scenario.satellites[window.satellite]
        least_sun_deg = satellite.sensor.min_sun_elevation_deg
        if least_sun_deg is None or sun_deg[row] >= least_sun_deg:
            listed.append(
                ListedWindow(
                    task=scenario.tasks[window.task].id,
                    satellite=satellite.id,
                    start_s=(round(float(window.first_s), 2), round(float(window.last_s), 2)),
                    pitch_deg=(_pitch_deg(window.high_tilt), _pitch_deg(window.low_tilt)),
                    roll_deg=(round(float(roll_deg[row]), 3),) * 2,
                )
            )
    return listed


def _without_sun_limit(satellite: Satellite) -> Satellite:
    """A window is kept or left out whole, not cut at dawn."""
    sensor = satellite.sensor.model_copy(update={"min_sun_elevation_deg": None})
    return satellite.model_copy(update={"sensor": sensor})


def _sun_elevation_deg(scenario: Scenario, up: Floats, times_s: Floats) -> Floats:
    inertial_up = turned(up, earth_angle_rad(scenario.start, times_s))
    return np.asarray(np.degrees(np.arcsin(np.vecdot(inertial_up, sun_direction(scenario.start, times_s)))))


def _pitch_deg(tilt: float) -> float:
    return round(math.degrees(math.atan(tilt)), 2)
