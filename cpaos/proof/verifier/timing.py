"""Rules 2 and 3: when an action may run, and what its tasks ask for."""

from collections.abc import Iterator

import numpy as np

from cpaos.proof.verifier.flight import Flight
from cpaos.proof.verifier.tolerances import TOLERANCE
from cpaos.proof.verifier.verdict import Rule, Violation, figure


def check_timing(flight: Flight) -> Iterator[Violation]:
    """Rule 2, for actions that are known to lie inside the plan."""
    step_s = flight.scenario.time_step_s
    past_step_s = flight.start_s % step_s
    yield from flight.actions_over(
        Rule.TIMING,
        np.minimum(past_step_s, step_s - past_step_s),
        "s",
        lambda action, amount: f"the start is {amount} off the time step of {figure(step_s)} s",
    )
    yield from flight.actions_over(
        Rule.TIMING,
        np.abs(flight.start_s - [action.start_s for action in flight.actions]),
        "s",
        lambda action, amount: f"start_s is {amount} off its first task's start, {figure(flight.start_s[action])} s",
    )
    yield from flight.actions_over(
        Rule.TIMING,
        np.abs(flight.end_s - [action.end_s for action in flight.actions]),
        "s",
        lambda action, amount: f"end_s is {amount} off the latest end of its tasks, {figure(flight.end_s[action])} s",
    )


def check_orbit_numbers(flight: Flight) -> Iterator[Violation]:
    """Each action states the orbit in which it starts."""
    for position, (action, orbit) in enumerate(zip(flight.actions, flight.orbit.tolist(), strict=True)):
        if action.orbit != orbit:
            message = f"the action starts in orbit {orbit}, but states orbit {action.orbit}"
            yield flight.violation(Rule.STATEMENT, [position], message)


def check_requests(flight: Flight) -> Iterator[Violation]:
    """Rule 3: release, due time, sensor type and outages."""
    seconds, tasks = flight.scenario.seconds, flight.shot_tasks
    early_s = [seconds(task.release) if task.release else -np.inf for task in tasks] - flight.shot_start_s
    late_s = flight.shot_end_s - [seconds(task.due) if task.due else np.inf for task in tasks]
    yield from flight.shots_over(Rule.REQUEST, early_s, "s", "task {task} starts {amount} before its release")
    yield from flight.shots_over(Rule.REQUEST, late_s, "s", "task {task} ends {amount} after it is due")
    carried = flight.satellite.sensor.type
    for task, action in zip(tasks, flight.shot_action.tolist(), strict=True):
        if task.sensor not in (None, carried):
            message = f"task {task.id} needs the sensor type {task.sensor}, not {carried}"
            yield flight.violation(Rule.REQUEST, [action], message)
    yield from _check_outages(flight)


def _check_outages(flight: Flight) -> Iterator[Violation]:
    seconds = flight.scenario.seconds
    spans_s = sorted((seconds(outage.start), seconds(outage.end)) for outage in flight.satellite.outages)
    begins_s, ends_s = np.array([*spans_s, (np.inf, np.inf)]).T
    # Of the outages that last beyond an action's start, only the first to begin need be tried.
    nearest = np.searchsorted(np.maximum.accumulate(ends_s), flight.start_s + TOLERANCE, side="right")
    begin_s, end_s = begins_s[nearest], ends_s[nearest]
    overlap_s = np.minimum(flight.end_s, end_s) - np.maximum(flight.start_s, begin_s)
    for action in np.flatnonzero(flight.end_s - begin_s > TOLERANCE).tolist():
        outage = f"the outage from {figure(begin_s[action])} s to {figure(end_s[action])} s"
        message = f"the action overlaps {outage} by {figure(overlap_s[action])} s"
        yield flight.violation(Rule.REQUEST, [action], message, overlap_s[action], "s")
