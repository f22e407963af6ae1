"""Satellites as rows, with the tables that their rows point into."""

import math
from typing import NamedTuple

import numpy as np

from cpaos.access.ephemeris import Sample, sample_motion
from cpaos.access.propagation import Propagator, orbit_starts_s
from cpaos.model.errors import InputError
from cpaos.model.satellite import Battery, Satellite
from cpaos.model.scenario import Scenario
from cpaos.problem.battery import BLOCK_S, CELL_S, HOUR_S, block_count_of
from cpaos.problem.slews import slew_time_s
from cpaos.problem.tables import ROUNDING, Craft, Shadow, SlewPoint
from cpaos.runtime.arrays import Floats
from cpaos.runtime.records import Table, joined, new_table

_SIGHT_RATE_DEG_S = 1.0  # about the fastest that a ground point crosses the view from low orbit


class Fleet(NamedTuple):
    """The part of `Tables` that depends on the satellites alone."""

    crafts: Table[Craft]
    orbit_starts_s: Floats
    samples: Table[Sample]
    slew_points: Table[SlewPoint]
    shadows: Table[Shadow]


def fleet_tables(scenario: Scenario) -> Fleet:
    """A row for each satellite. Motion and eclipses are tabled only for those whose rules need them."""
    crafts = new_table(Craft, len(scenario.satellites))
    starts_s: list[Floats] = [np.zeros(0)]
    samples: list[Table[Sample]] = []
    points: list[Table[SlewPoint]] = []
    shadows: list[Table[Shadow]] = []
    for row, satellite in enumerate(scenario.satellites):
        craft = crafts[row]
        _set_limits(craft, satellite)
        craft.first_orbit = sum(map(len, starts_s))
        starts_s.append(orbit_starts_s(satellite, scenario))
        craft.last_orbit = craft.first_orbit + len(starts_s[-1]) - 1
        slew_points = _set_slew(craft, satellite)
        craft.first_slew_point = sum(map(len, points))
        points.append(slew_points)
        craft.first_sample, craft.first_block = sum(map(len, samples)), sum(map(len, shadows))
        if craft.is_eigenaxis or not craft.is_strip:
            samples.append(sample_motion(Propagator.of(satellite, scenario), scenario.horizon_s))
        if satellite.battery:
            _set_battery(craft, satellite.battery)
            _check_idle_battery(satellite, satellite.battery, scenario)
            shadows.append(_shadows(satellite, scenario))
    return Fleet(
        crafts, np.concatenate(starts_s), joined(Sample, samples), joined(SlewPoint, points), joined(Shadow, shadows)
    )


def _set_limits(craft: Craft, satellite: Satellite) -> None:
    memory, energy, max_roll_deg = satellite.memory, satellite.energy, satellite.pointing.max_roll_deg
    craft.is_strip = satellite.sensor.mode == "strip"
    craft.field_of_view_deg = satellite.sensor.field_of_view_deg or 0.0
    craft.max_roll_deg = 90.0 if max_roll_deg is None else max_roll_deg
    craft.memory_s = memory.per_orbit / memory.per_imaging_s if memory and memory.per_imaging_s else math.inf
    craft.energy = energy.per_orbit if energy else math.inf
    craft.energy_per_s, craft.energy_per_deg = (energy.per_imaging_s, energy.per_slew_deg) if energy else (0.0, 0.0)


def _set_slew(craft: Craft, satellite: Satellite) -> Table[SlewPoint]:
    slew = satellite.slew
    points = new_table(SlewPoint, len(slew.angle_deg or ()) if slew.model == "table" else 0)
    if len(points):
        points["angle_deg"], points["time_s"] = slew.angle_deg, slew.time_s
    craft.is_eigenaxis, craft.slew_point_count = slew.model == "eigenaxis", len(points)
    craft.rate_deg_s, craft.settle_s = slew.rate_deg_s or math.inf, slew.settle_s
    craft.accel_deg_s2 = slew.accel_deg_s2 or math.inf
    craft.shortest_slew_s = slew_time_s(craft, points, 0.0)
    craft.longest_slew_s = slew_time_s(craft, points, 180.0 if craft.is_eigenaxis else 360.0)
    s_per_deg = (slew_time_s(craft, points, 20.0) - craft.shortest_slew_s) / 20
    craft.delay_share = 1 / (1 + min(_SIGHT_RATE_DEG_S * s_per_deg, 1.0))
    return points


def _set_battery(craft: Craft, battery: Battery) -> None:
    craft.has_battery, craft.capacity_wh, craft.initial_wh = True, battery.capacity_wh, battery.initial_wh
    craft.idle_w, craft.imaging_w, craft.slew_w = battery.idle_w, battery.imaging_w, battery.slew_w
    craft.charge_w = battery.charge_w


def _shadows(satellite: Satellite, scenario: Scenario) -> Table[Shadow]:
    shadows = new_table(Shadow, block_count_of(scenario.horizon_s))
    for from_s, until_s in Propagator.of(satellite, scenario).eclipses_s(scenario.horizon_s):
        blocks = shadows[int(from_s / BLOCK_S) : int(until_s / BLOCK_S) + 1]
        blocks["from_s"], blocks["until_s"] = from_s, until_s
    return shadows


def _check_idle_battery(satellite: Satellite, battery: Battery, scenario: Scenario) -> None:
    """Without any action the charge is its running sum, less all that was lost at the cap."""
    edges_s = np.append(np.arange(0, scenario.horizon_s, CELL_S), scenario.horizon_s)
    sunlit = Propagator.of(satellite, scenario).sunlit((edges_s[1:] + edges_s[:-1]) / 2)
    uncapped_wh = (
        battery.initial_wh + np.cumsum((sunlit * battery.charge_w - battery.idle_w) * np.diff(edges_s)) / HOUR_S
    )
    charge_wh = uncapped_wh - np.maximum.accumulate(np.maximum(uncapped_wh - battery.capacity_wh, 0))
    if charge_wh.min() < -ROUNDING:
        empty = scenario.moment(float(edges_s[1:][charge_wh < -ROUNDING][0]))
        raise InputError(
            f"satellite {satellite.id}: the battery runs out by {empty:%Y-%m-%dT%H:%M:%SZ} with no action at all; "
            "check its initial_wh, idle_w and charge_w"
        )
