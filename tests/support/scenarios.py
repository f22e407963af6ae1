"""Builders for scenarios that are worked out by hand, and a seeded generator of tiny random ones."""

import math
import random
from datetime import UTC, datetime, timedelta

import numpy as np

from cpaos.access.propagation import Propagator, orbit_starts_s
from cpaos.access.sky import EARTH_FLATTENING, EARTH_RADIUS_KM, earth_angle_rad, ground_points, sun_direction, turned
from cpaos.model.orbit import Orbit
from cpaos.model.satellite import Satellite
from cpaos.model.scenario import ListedWindow, Scenario
from cpaos.model.schedule import Action, Schedule, TaskStart
from cpaos.model.task import Task

START = datetime(2025, 3, 20, 9, tzinfo=UTC)
"""The March equinox: the Sun is along x, so a node at a right ascension of 0° is at noon, and at 180° at midnight."""
RADIUS_KM = 7000.0
PERIOD_S = 2 * math.pi * math.sqrt(RADIUS_KM**3 / 398600.8)
TINY_HORIZON_S = 600


def at(time_s):
    """The instant `time_s` into the plan."""
    return START + timedelta(seconds=time_s)


def circular_orbit(node_s=300.0, raan_deg=0.0, inclination_deg=50.0):
    """An orbit about 620 km high that crosses the equator northward within a few seconds of `node_s`."""
    elements = {"epoch": START, "semi_major_axis_km": RADIUS_KM, "inclination_deg": inclination_deg}
    return Orbit(elements=elements | {"raan_deg": raan_deg, "mean_anomaly_deg": -360 * node_s / PERIOD_S % 360})


def make_satellite(id="S", **changes):
    """Strips 10° wide, slews of 1°/s, one orbit and no other limit. For listed windows, unless given an `orbit`."""
    fields = {"sensor": {"field_of_view_deg": 10}, "slew": {"rate_deg_s": 1}}
    return Satellite(id=id, **fields | ({} if "orbit" in changes else {"orbit_starts_s": [0]}) | changes)


def make_task(id, duration_s=10, **changes):
    return Task(id=id, duration_s=duration_s, **changes)


def make_window(task, abeam_s, roll_deg=0.0, satellite="S", half_s=30.0):
    """Open for `half_s` on both sides of `abeam_s`. Pitch falls by 1°/s, so a start at t has pitch `abeam_s` − t."""
    knots = {"start_s": (abeam_s - half_s, abeam_s + half_s), "pitch_deg": (half_s, -half_s)}
    return ListedWindow(task=task, satellite=satellite, roll_deg=(roll_deg, roll_deg), **knots)


def make_scenario(satellites, tasks, windows=None, horizon_s=1000, time_step_s=1, name=""):
    span = {"start": START, "end": at(horizon_s), "time_step_s": time_step_s}
    return Scenario(name=name, satellites=satellites, tasks=tasks, windows=windows, **span)


def make_action(scenario, starts_s, roll_deg=0.0, pitch_deg=0.0, satellite="S"):
    """An action that starts its tasks at `starts_s`, by id, with its start, end and orbit filled in."""
    durations_s = {task.id: task.duration_s for task in scenario.tasks}
    flown_by = next(each for each in scenario.satellites if each.id == satellite)
    start_s = min(starts_s.values())
    return Action(
        satellite=satellite,
        orbit=int(np.sum(orbit_starts_s(flown_by, scenario) <= start_s)),
        start_s=start_s,
        end_s=max(time_s + durations_s[task] for task, time_s in starts_s.items()),
        roll_deg=roll_deg,
        pitch_deg=pitch_deg,
        tasks=[TaskStart(id=task, start_s=time_s) for task, time_s in starts_s.items()],
    )


def make_schedule(scenario, actions, **changes):
    """A schedule that states its true profit."""
    imaged = {task.id for action in actions for task in action.tasks}
    profit = sum(task.priority for task in scenario.tasks if task.id in imaged)
    return Schedule(**{"profit": profit, "actions": actions, "scenario": scenario} | changes)


def point_seen(orbit, time_s, roll_deg=0.0, pitch_deg=0.0):
    """The `lat_deg` and `lon_deg` at which a line of sight meets the ellipsoid."""
    times_s = np.array([float(time_s)])
    (position_km,), (axes,) = Propagator("S", orbit, START).frames(times_s)
    roll, pitch = math.radians(roll_deg), math.radians(pitch_deg)
    line = np.array([math.cos(roll) * math.sin(pitch), math.sin(roll), math.cos(roll) * math.cos(pitch)]) @ axes
    to_sphere = np.array([1, 1, 1 / (1 - EARTH_FLATTENING)]) / EARTH_RADIUS_KM
    origin, step = position_km * to_sphere, line * to_sphere
    range_km = min(np.roots([step @ step, 2 * origin @ step, origin @ origin - 1]))
    x, y, z = turned(position_km + range_km * line, -earth_angle_rad(START, times_s))[0]
    lat = math.atan2(z, math.hypot(x, y) * (1 - EARTH_FLATTENING) ** 2)
    return {"lat_deg": math.degrees(lat), "lon_deg": math.degrees(math.atan2(y, x))}


def tiny_scenario(seed, *, modes=None, listed=None):
    """Three to six tasks that crowd under one pass of one or two satellites, near an orbit's end and a shadow's edge.

    Each limit is present in some scenarios, and set so low that it often costs profit. `modes` fixes each satellite's
    sensor mode, such as `("strip", "track")`, and `listed` whether strips get listed windows.
    """
    rng = random.Random(seed)
    modes = modes or [rng.choice(["strip", "strip", "track"]) for _ in range(rng.choice([1, 1, 2]))]
    listed = "strip" in modes and (rng.random() < 0.5 if listed is None else listed)
    raan_deg = rng.choice([115, 245]) + rng.uniform(-2, 2)  # the node is where the shadow begins, or ends
    node_s = rng.choice([40, 300, 300, 300, 300, 560]) + rng.uniform(-10, 10)  # some passes are cut by the plan's edge
    orbits = [circular_orbit(node_s, raan_deg), circular_orbit(node_s + rng.uniform(-30, 30), raan_deg + 0.3)]
    passes = _random_passes(rng, node_s)
    tasks = [_random_task(rng, f"T{number}", orbits[0], *each) for number, each in enumerate(passes, start=1)]
    satellites = [
        _random_satellite(rng, f"S{number}", mode, orbit, tasks, len(modes), listed, node_s)
        for number, (mode, orbit) in enumerate(zip(modes, orbits, strict=False), start=1)
    ]
    windows = [
        window
        for satellite in satellites
        if satellite.sensor.mode == "strip"
        for window in _random_windows(rng, satellite, tasks, passes)
    ]
    step_s = rng.choice([7.5, 10, 10, 12])
    return make_scenario(satellites, tasks, windows if listed else None, TINY_HORIZON_S, step_s, f"tiny-{seed}")


def _random_passes(rng, node_s):
    """When each task is abeam and at what roll. Many follow the one before closely enough to share a strip."""
    passes = []
    for _ in range(rng.randint(3, 6)):
        if passes and rng.random() < 0.5:
            passes.append((passes[-1][0] + rng.uniform(1, 10), passes[-1][1] + rng.uniform(-6, 6)))
        else:
            passes.append((node_s + rng.uniform(-45, 35), rng.uniform(-16, 16)))
    return passes


def _random_task(rng, id, orbit, abeam_s, roll_deg):
    duration_s = rng.choice([rng.randint(6, 20), round(rng.uniform(4, 20), 2)])
    return make_task(
        id,
        duration_s,
        priority=0 if rng.random() < 0.03 else rng.choice([rng.randint(1, 9), round(rng.uniform(0.1, 9), 2)]),
        alt_m=rng.choice([0, 0, 2500]),
        release=at(round(abeam_s + rng.uniform(-10, 15), 1)) if (request := rng.random()) < 0.15 else None,
        due=at(round(abeam_s + duration_s + rng.uniform(-15, 10), 1)) if request > 0.85 else None,
        sensor=rng.choice([None] * 10 + ["visible", "infrared"]),
        **point_seen(orbit, abeam_s, roll_deg),
    )


def _random_satellite(rng, id, mode, orbit, tasks, fleet_size, listed, node_s):
    sensor = {"mode": mode, "type": rng.choice(["visible", "visible", "infrared"])}
    if mode == "strip":
        sensor["field_of_view_deg"] = rng.choice([4, 8, 12])
    if rng.random() < 0.2:
        sensor["min_sun_elevation_deg"] = round(_sun_elevation_deg(rng.choice(tasks), node_s) - rng.uniform(0, 1), 2)
    fields = {"sensor": sensor, "pointing": _random_pointing(rng), "slew": _random_slew(rng)}
    fields |= _random_resources(rng, sum(task.duration_s for task in tasks) / fleet_size)
    if rng.random() < 0.25:
        begin_s = round(node_s + rng.uniform(-40, 20), 1)
        fields["outages"] = [{"start": at(begin_s), "end": at(begin_s + rng.randint(3, 25))}]
    needs_orbit = not listed or mode == "track" or fields["slew"]["model"] == "eigenaxis" or "battery" in fields
    if needs_orbit:
        fields["orbit"] = orbit
    if not needs_orbit or rng.random() < 0.3:
        fields["orbit_starts_s"] = rng.choice([[0], [0, round(node_s, -1)], [0, round(node_s, 1)]])
    return make_satellite(id, **fields)


def _random_pointing(rng):
    box = {"max_roll_deg": rng.choice([14, 20, 25]), "max_pitch_deg": rng.choice([12, 16, 20])}
    return rng.choice([box, box, box | {"max_off_nadir_deg": 20}, {"max_off_nadir_deg": rng.choice([18, 22])}])


def _random_slew(rng):
    model = rng.choice(["axis-sum", "axis-sum", "eigenaxis", "table"])
    if model == "table":
        times_s = np.cumsum([rng.choice([0, 2, 4]), rng.uniform(2, 8), rng.uniform(2, 15), rng.uniform(5, 40)])
        return {"model": model, "angle_deg": [0, 8, 30, 120], "time_s": times_s.round(2).tolist()}
    limits = {"accel_deg_s2": rng.choice([None, None, 0.3, 1]), "settle_s": rng.choice([0, 0, 1.5, 4])}
    return {"model": model, "rate_deg_s": rng.choice([0.8, 1.5, 3])} | limits


def _random_resources(rng, wanted_s):
    """Budgets and a battery for a part of the imaging that is wanted. The battery always outlasts an empty plan."""
    resources = {}
    if rng.random() < 0.4:
        rate = rng.choice([1, 1, 2.5])
        resources["memory"] = {"per_orbit": round(rate * wanted_s * rng.uniform(0.25, 0.6)), "per_imaging_s": rate}
    if rng.random() < 0.4:
        per_slew_deg = rng.choice([0.5, 1, 1])
        per_orbit = round(wanted_s * rng.uniform(0.25, 0.6) + per_slew_deg * rng.uniform(10, 30), 1)
        resources["energy"] = {"per_orbit": per_orbit, "per_slew_deg": per_slew_deg}
    if rng.random() < 0.35:
        powers = {"idle_w": 3, "imaging_w": 400, "slew_w": rng.choice([0, 100, 200]), "charge_w": rng.choice([20, 90])}
        capacity_wh = round((3 * TINY_HORIZON_S + 400 * wanted_s * rng.uniform(0.3, 0.8)) / 3600, 2)
        initial_wh = max(round(capacity_wh * rng.choice([0.5, 1]), 2), 0.51)
        resources["battery"] = powers | {"capacity_wh": capacity_wh, "initial_wh": initial_wh}
    return resources


def _random_windows(rng, satellite, tasks, passes):
    """Windows inside the pointing limits, straight or bent. A task may have none, or a second one later."""
    pointing, delay_s = satellite.pointing, rng.uniform(-15, 15)
    reach_deg = (pointing.max_off_nadir_deg or 90) / math.sqrt(2)
    max_roll_deg, max_pitch_deg = (
        math.floor(min(limit or 90, reach_deg)) for limit in (pointing.max_roll_deg, pointing.max_pitch_deg)
    )
    for task, (abeam_s, roll_deg) in zip(tasks, passes, strict=True):
        for lag_s in rng.choice([[]] + [[0]] * 8 + [[0, 75]]):
            knots = rng.choice([2, 2, 3, 5])
            bends = np.array([0, *(rng.uniform(-0.15, 0.15) for _ in range(knots - 2)), 0])
            start_s = abeam_s + delay_s + lag_s + rng.uniform(20, 28) * np.linspace(-1, 1, knots)
            rolls_deg = roll_deg + rng.choice([0, 2]) * np.array([rng.uniform(-1, 1) for _ in range(knots)])
            yield ListedWindow(
                task=task.id,
                satellite=satellite.id,
                start_s=start_s.round(2).tolist(),
                pitch_deg=(max_pitch_deg * (np.linspace(1, -1, knots) + bends)).round(2).tolist(),
                roll_deg=rolls_deg.clip(-max_roll_deg, max_roll_deg).round(2).tolist(),
            )


def _sun_elevation_deg(task, time_s):
    times_s = np.array([time_s])
    _, up = ground_points(np.array([task.lat_deg]), np.array([task.lon_deg]), np.zeros(1))
    return math.degrees(math.asin(turned(up, earth_angle_rad(START, times_s))[0] @ sun_direction(START, times_s)[0]))
