"""Rule 9: the battery's charge through the plan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpaos.model.satellite import Battery
from cpaos.proof.verifier.flight import Flight
from cpaos.proof.verifier.slews import Slews
from cpaos.proof.verifier.tolerances import TOLERANCE
from cpaos.proof.verifier.verdict import Rule, Violation, figure
from cpaos.runtime.arrays import Flags, Floats

_STEP_S = 10.0
_HOUR_S = 3600.0


@dataclass(frozen=True)
class BatteryCurve:
    """The charge from the plan's start to its end, at each step and wherever a load starts or ends."""

    times_s: Floats
    charge_wh: Floats
    """Below zero where the schedule asks for more than there is."""
    sunlit: Flags
    """For each piece between two times."""
    capacity_wh: float
    used_wh: float
    """All that the loads draw, whatever the Sun puts back."""


def battery_curve(flight: Flight, slews: Slews, battery: Battery) -> BatteryCurve:
    """Integrate the loads and the sunlight."""
    horizon_s = flight.scenario.horizon_s
    slew_start_s = flight.start_s - slews.time_s
    edges_s = np.r_[np.arange(0, horizon_s, _STEP_S), horizon_s, slew_start_s, flight.start_s, flight.end_s]
    times_s = np.unique(np.clip(edges_s, 0, horizon_s))
    middles_s, hours = (times_s[:-1] + times_s[1:]) / 2, np.diff(times_s) / _HOUR_S
    load_w = (
        battery.idle_w
        + battery.imaging_w * _within(middles_s, flight.start_s, flight.end_s)
        + battery.slew_w * _within(middles_s, slew_start_s, flight.start_s)
    )
    sunlit = flight.propagator.sunlit(middles_s)
    uncapped_wh = battery.initial_wh + np.r_[0.0, np.cumsum((battery.charge_w * sunlit - load_w) * hours)]
    # What a full battery has had to refuse so far is the most by which the uncapped charge has passed its capacity.
    most_wh = np.maximum.accumulate(np.maximum(uncapped_wh, battery.capacity_wh))
    charge_wh = battery.capacity_wh - (most_wh - uncapped_wh)
    return BatteryCurve(times_s, charge_wh, sunlit, battery.capacity_wh, float(np.sum(load_w * hours)))


def check_battery(flight: Flight, slews: Slews, curve: BatteryCurve) -> Iterator[Violation]:
    """A violation for each stretch, from one full battery to the next, in which the charge falls below zero."""
    bounds = np.unique(np.r_[0, np.flatnonzero(curve.charge_wh >= curve.capacity_wh), len(curve.times_s)])
    lowest_wh = np.minimum.reduceat(curve.charge_wh, bounds[:-1])
    for stretch in np.flatnonzero(lowest_wh < -TOLERANCE):
        span = slice(bounds[stretch], bounds[stretch + 1])
        yield _running_out(flight, slews, curve.times_s[span], curve.charge_wh[span])


def _running_out(flight: Flight, slews: Slews, times_s: Floats, charge_wh: Floats) -> Violation:
    below, lowest = int(np.argmax(charge_wh < -TOLERANCE)), int(np.argmin(charge_wh))
    empty_s = float(np.interp(0, charge_wh[[below, below - 1]], times_s[[below, below - 1]]))
    drawing = np.flatnonzero((flight.end_s > times_s[0]) & (flight.start_s - slews.time_s < times_s[below])).tolist()
    shortfall_wh = -float(charge_wh[lowest])
    since = f"it was last full, at {figure(times_s[0])} s" if times_s[0] else "the plan began"
    message = (
        f"the battery runs out at {figure(empty_s)} s ({flight.scenario.moment(empty_s):%Y-%m-%dT%H:%M:%SZ}) and is "
        f"{figure(shortfall_wh)} Wh short by {figure(times_s[lowest])} s; "
        f"{'these actions drew' if drawing else 'no action drew'} on it since {since}"
    )
    orbit = int(flight.orbit_at(np.array([empty_s]))[0])
    actions, task_ids = flight.names(drawing)
    return Violation(Rule.BATTERY, message, flight.satellite.id, orbit, actions, task_ids, shortfall_wh, "Wh", empty_s)


def _within(times_s: Floats, starts_s: Floats, ends_s: Floats) -> Flags:
    """Whether each time lies in any of the spans."""
    return np.asarray(np.searchsorted(np.sort(starts_s), times_s) > np.searchsorted(np.sort(ends_s), times_s))
