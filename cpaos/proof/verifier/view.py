"""Rules 4 and 5: what the sensor can see, and how tasks make up an action."""

from collections.abc import Iterator

import numpy as np

from cpaos.proof.verifier.flight import Flight
from cpaos.proof.verifier.sight import Sight, listed_sight, propagated_sight
from cpaos.proof.verifier.strips import check_strips
from cpaos.proof.verifier.tolerances import PROPAGATED_ANGLE_DEG, SUN_ELEVATION_DEG, TOLERANCE
from cpaos.proof.verifier.verdict import Rule, Violation, figure

_SAMPLES_AT_ONCE = 20_000


def check_view(flight: Flight) -> Iterator[Violation]:
    """Rules 4 and 5, in the way that the sensor's mode and the scenario call for."""
    if flight.tracks:
        return _check_tracks(flight)
    return _check_propagated_strips(flight) if flight.scenario.windows is None else _check_listed_strips(flight)


def _check_listed_strips(flight: Flight) -> Iterator[Violation]:
    sight = listed_sight(flight)
    unlisted = np.isinf(sight.outside_s)
    for shot in np.flatnonzero(unlisted):
        message = f"task {flight.shot_tasks[shot].id} has no window on this satellite"
        yield flight.violation(Rule.VIEW, [flight.shot_action[shot]], message)
    outside_s = np.where(unlisted, 0, sight.outside_s)
    yield from flight.shots_over(Rule.VIEW, outside_s, "s", "task {task} starts {amount} outside its nearest window")
    yield from check_strips(flight, sight.roll_deg, sight.pitch_deg, TOLERANCE)


def _check_propagated_strips(flight: Flight) -> Iterator[Violation]:
    sight = propagated_sight(flight, np.arange(len(flight.shot_tasks)), flight.shot_start_s)
    yield from _check_limits(flight, sight, PROPAGATED_ANGLE_DEG)
    yield from check_strips(flight, sight.roll_deg, sight.pitch_deg, PROPAGATED_ANGLE_DEG)


def _check_tracks(flight: Flight) -> Iterator[Violation]:
    yield from _check_limits(flight, _worst_sight(flight), pointing_tolerance_deg=0.0)
    for action in np.flatnonzero(flight.shot_counts > 1).tolist():
        yield flight.violation(Rule.STRIP, [action], f"a track holds one task, not {flight.shot_counts[action]}")
    entry = propagated_sight(flight, flight.first_shot, flight.start_s)
    roll_deg, pitch_deg = entry.roll_deg, entry.pitch_deg
    yield from flight.actions_over(
        Rule.STATEMENT,
        np.maximum(np.abs(flight.stated_roll_deg - roll_deg), np.abs(flight.stated_pitch_deg - pitch_deg)),
        "deg",
        lambda action, amount: (
            f"the stated angles are {amount} off: the track starts at roll {figure(roll_deg[action])}° "
            f"and pitch {figure(pitch_deg[action])}°"
        ),
        PROPAGATED_ANGLE_DEG,
    )


def _worst_sight(flight: Flight) -> Sight:
    """For each shot, the worst of each angle over its start, each time step after that, and its end."""
    step_s = flight.scenario.time_step_s
    counts = np.ceil((flight.shot_end_s - flight.shot_start_s) / step_s).astype(np.int64) + 1
    firsts, total = np.cumsum(counts) - counts, int(counts.sum())
    roll, pitch, off_nadir = np.zeros((3, len(counts)))
    elevation, sun = np.full((2, len(counts)), 90.0)
    for first in range(0, total, _SAMPLES_AT_ONCE):
        samples = np.arange(first, min(first + _SAMPLES_AT_ONCE, total))
        shots = np.searchsorted(firsts, samples, side="right") - 1
        times_s = flight.shot_start_s[shots] + (samples - firsts[shots]) * step_s
        sight = propagated_sight(flight, shots, np.minimum(times_s, flight.shot_end_s[shots]))
        np.maximum.at(roll, shots, np.abs(sight.roll_deg))
        np.maximum.at(pitch, shots, np.abs(sight.pitch_deg))
        np.maximum.at(off_nadir, shots, sight.off_nadir_deg)
        np.minimum.at(elevation, shots, sight.elevation_deg)
        np.minimum.at(sun, shots, sight.sun_elevation_deg)
    return Sight(roll, pitch, off_nadir, elevation, sun)


def _check_limits(flight: Flight, sight: Sight, pointing_tolerance_deg: float) -> Iterator[Violation]:
    wording = "the satellite is {amount} below the horizon of task {task}"
    yield from flight.shots_over(Rule.VIEW, -sight.elevation_deg, "deg", wording)
    pointing = flight.satellite.pointing
    for name, angle_deg, limit_deg in (
        ("roll", sight.roll_deg, pointing.max_roll_deg),
        ("pitch", sight.pitch_deg, pointing.max_pitch_deg),
        ("off-nadir", sight.off_nadir_deg, pointing.max_off_nadir_deg),
    ):
        if limit_deg is not None:
            wording = f"task {{task}} is {{amount}} beyond the {name} limit of {figure(limit_deg)}°"
            excess_deg = np.abs(angle_deg) - limit_deg
            yield from flight.shots_over(Rule.VIEW, excess_deg, "deg", wording, pointing_tolerance_deg)
    if (lowest_deg := flight.satellite.sensor.min_sun_elevation_deg) is not None:
        wording = f"at task {{task}} the Sun is {{amount}} below the {figure(lowest_deg)}° that the sensor needs"
        yield from flight.shots_over(Rule.VIEW, lowest_deg - sight.sun_elevation_deg, "deg", wording, SUN_ELEVATION_DEG)
