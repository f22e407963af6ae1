"""What the page shows of each satellite: its orbits, eclipses, budgets, battery and ground track."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cpaos.access.ground import ground_track_deg
from cpaos.access.propagation import Propagator
from cpaos.model.scenario import Scenario
from cpaos.proof.verifier.battery import BatteryCurve
from cpaos.proof.verifier.usage import SatelliteUsage
from cpaos.report.packing import Json, packed_path

TRACK_PER_DEGREE = 100
_TRACK_STEP_S = 60.0
_STRETCH_S = 3600.0
_MOST_STRETCHES = 6000
"""Hours of ground track in one page: about 3 MB."""


def track_stretches(scenario: Scenario, fleet: Sequence[SatelliteUsage]) -> tuple[list[list[int]], bool]:
    """For each satellite, the hours whose ground track is drawn, and whether that is all of them."""
    count = math.ceil(scenario.horizon_s / _STRETCH_S)
    if count * len(fleet) <= _MOST_STRETCHES:
        return [list(range(count)) for _ in fleet], True
    busy = [sorted({int(action.start_s / _STRETCH_S) for action in used.actions}) for used in fleet]
    hours = sorted(hour for each in busy for hour in each)
    end = hours[_MOST_STRETCHES] if len(hours) > _MOST_STRETCHES else count
    return [[hour for hour in each if hour < end] for each in busy], False


def satellite_record(scenario: Scenario, used: SatelliteUsage, stretches: list[int]) -> Json:
    """One satellite. What it lacks is None or empty."""
    satellite = used.satellite
    propagator = satellite.orbit and Propagator.of(satellite, scenario)
    memory, energy = satellite.memory, satellite.energy
    return {
        "id": satellite.id,
        "mode": satellite.sensor.mode,
        "sensor": satellite.sensor.type,
        "has_orbit": propagator is not None,
        "orbit_starts_s": [round(orbit.start_s, 2) for orbit in used.orbits],
        "eclipses_s": propagator.eclipses_s(scenario.horizon_s).round(1).tolist() if propagator else [],
        "outages_s": [[scenario.seconds(each.start), scenario.seconds(each.end)] for each in satellite.outages],
        "memory": memory and {"limit": memory.per_orbit, "used": [orbit.memory_used for orbit in used.orbits]},
        "energy": energy and {"limit": energy.per_orbit, "used": [orbit.energy_used for orbit in used.orbits]},
        "battery": used.battery and _battery(used.battery),
        "track": list(_track(propagator, stretches, scenario.horizon_s)) if propagator else [],
    }


def _battery(curve: BatteryCurve) -> Json:
    """The charge is linear between changes of load or light, so its corners are the whole curve."""
    slopes = np.diff(curve.charge_wh) / np.diff(curve.times_s)
    corners = np.concatenate([[True], ~np.isclose(slopes[1:], slopes[:-1], rtol=1e-6, atol=1e-10), [True]])
    return {
        "capacity_wh": curve.capacity_wh,
        "times_s": curve.times_s[corners].round(2).tolist(),
        "charge_wh": curve.charge_wh[corners].round(4).tolist(),
    }


def _track(propagator: Propagator, stretches: list[int], horizon_s: float) -> Iterator[Json]:
    for start_s in (stretch * _STRETCH_S for stretch in stretches):
        end_s = min(start_s + _STRETCH_S, horizon_s)
        times_s = np.linspace(start_s, end_s, 1 + math.ceil((end_s - start_s) / _TRACK_STEP_S))
        path = packed_path(ground_track_deg(propagator, times_s), TRACK_PER_DEGREE)
        yield {"start_s": start_s, "end_s": end_s, "path": path}
