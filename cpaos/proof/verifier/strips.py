"""Rule 5 for strips: one pitch, one roll, and a sensor that is never idle."""

from collections.abc import Iterator

import numpy as np

from cpaos.proof.verifier.flight import Flight
from cpaos.proof.verifier.verdict import Rule, Violation, figure
from cpaos.runtime.arrays import Floats


def check_strips(flight: Flight, roll_deg: Floats, pitch_deg: Floats, tolerance_deg: float) -> Iterator[Violation]:
    """Rule 5, given each shot's own angles at its start. Those that are NaN break rule 4, and are passed over."""
    off_pitch_deg = np.abs(pitch_deg - flight.stated_pitch_deg[flight.shot_action])
    wording = "at its start, the pitch of task {task} is {amount} off the action's"
    yield from flight.shots_over(Rule.STRIP, off_pitch_deg, "deg", wording, tolerance_deg)
    wording = "the sensor is idle for {amount} before task {task}"
    yield from flight.shots_over(Rule.STRIP, _idle_s(flight), "s", wording)
    yield from _check_rolls(flight, roll_deg, tolerance_deg)


def _idle_s(flight: Flight) -> Floats:
    """How long after the latest end before it, within its action, each shot starts."""
    idle_s = np.zeros(len(flight.shot_tasks))
    for action in np.flatnonzero(flight.shot_counts > 1):
        first = flight.first_shot[action]
        stop = first + flight.shot_counts[action]
        busy_until_s = np.maximum.accumulate(flight.shot_end_s[first : stop - 1])
        idle_s[first + 1 : stop] = flight.shot_start_s[first + 1 : stop] - busy_until_s
    return idle_s


def _check_rolls(flight: Flight, roll_deg: Floats, tolerance_deg: float) -> Iterator[Violation]:
    width_deg, limit_deg = flight.satellite.sensor.field_of_view_deg, flight.satellite.pointing.max_roll_deg
    assert width_deg is not None
    low_deg = np.maximum.reduceat(roll_deg, flight.first_shot) - width_deg / 2
    high_deg = np.minimum.reduceat(roll_deg, flight.first_shot) + width_deg / 2
    if limit_deg is not None:
        low_deg, high_deg = np.maximum(low_deg, -limit_deg), np.minimum(high_deg, limit_deg)
    apart_deg, middle_deg = low_deg - high_deg, (low_deg + high_deg) / 2
    yield from flight.actions_over(
        Rule.STRIP,
        apart_deg,
        "deg",
        lambda action, amount: f"no allowed roll has every task in the field of view: the ranges miss by {amount}",
        tolerance_deg,
    )
    yield from flight.actions_over(
        Rule.STRIP,
        np.where(apart_deg > tolerance_deg, 0, np.abs(flight.stated_roll_deg - middle_deg)),
        "deg",
        lambda action, amount: f"the roll is {amount} off {figure(middle_deg[action])}°, the middle of those allowed",
        tolerance_deg,
    )
