"""One satellite's actions as arrays, in the order in which they are flown."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from cpaos.access.propagation import Propagator, orbit_starts_s
from cpaos.access.sky import ground_points
from cpaos.proof.verifier.shares import Share
from cpaos.proof.verifier.tolerances import NODE_S, TOLERANCE
from cpaos.proof.verifier.verdict import Rule, Violation, figure
from cpaos.runtime.arrays import Floats, Ints


class Flight:
    """A share, timed from its tasks' starts and durations alone.

    A shot is one task within one action. Actions are numbered by their starts, and shots by action and then start.
    """

    def __init__(self, share: Share) -> None:
        self.scenario, self.satellite = share.scenario, share.satellite
        self.tracks = self.satellite.sensor.mode == "track"
        shots = {index: sorted(each.tasks, key=lambda task: task.start_s) for index, each in share.actions.items()}
        self.indices = sorted(shots, key=lambda index: shots[index][0].start_s)
        self.actions = [share.actions[index] for index in self.indices]

        tasks = {task.id: task for task in self.scenario.tasks}
        self.shot_tasks = [tasks[shot.id] for index in self.indices for shot in shots[index]]
        self.shot_start_s: Floats = np.array([shot.start_s for index in self.indices for shot in shots[index]])
        self.shot_end_s: Floats = self.shot_start_s + [task.duration_s for task in self.shot_tasks]
        self.shot_counts: Ints = np.array([len(action.tasks) for action in self.actions], dtype=np.int64)
        self.shot_action: Ints = np.repeat(np.arange(len(self.actions)), self.shot_counts)
        self.first_shot: Ints = np.cumsum(self.shot_counts) - self.shot_counts

        self.start_s: Floats = self.shot_start_s[self.first_shot]
        self.end_s: Floats = np.maximum.reduceat(self.shot_end_s, self.first_shot)
        self.stated_roll_deg: Floats = np.array([action.roll_deg for action in self.actions])
        self.stated_pitch_deg: Floats = np.array([action.pitch_deg for action in self.actions])

    @cached_property
    def propagator(self) -> Propagator:
        """Made on first use, as a satellite with listed windows may have no orbit."""
        return Propagator.of(self.satellite, self.scenario)

    @cached_property
    def ground(self) -> tuple[Floats, Floats]:
        """The Earth-fixed position in km, and the vertical, of each shot's point."""
        places = np.array([(task.lat_deg, task.lon_deg, task.alt_m) for task in self.shot_tasks]).reshape(-1, 3)
        return ground_points(*places.T)

    @cached_property
    def orbit_starts_s(self) -> Floats:
        """When each orbit begins."""
        return orbit_starts_s(self.satellite, self.scenario)

    @cached_property
    def orbit(self) -> Ints:
        """The orbit that each action counts in. Next to a computed node, the action's own word settles it."""
        doubt_s = NODE_S if self.satellite.orbit_starts_s is None else 0.0
        lowest, exact, highest = (self.orbit_at(self.start_s + shift_s) for shift_s in (-doubt_s, 0.0, doubt_s))
        choices = zip(self.actions, lowest.tolist(), exact.tolist(), highest.tolist(), strict=True)
        orbits = [action.orbit if low <= action.orbit <= high else own for action, low, own, high in choices]
        return np.maximum.accumulate(np.array(orbits, dtype=np.int64))

    def orbit_at(self, times_s: Floats) -> Ints:
        """The number of the orbit at each time."""
        return np.maximum(np.searchsorted(self.orbit_starts_s, times_s, side="right"), 1)

    def sequences(self) -> list[range]:
        """The actions of each orbit that holds any."""
        _, firsts, counts = np.unique(self.orbit, return_index=True, return_counts=True)
        return [range(first, first + count) for first, count in zip(firsts, counts, strict=True)]

    def violation(
        self, rule: Rule, actions: Iterable[int], message: str, excess: float | None = None, unit: str = ""
    ) -> Violation:
        """A violation by some actions, placed in the orbit of the last."""
        named = list(actions)
        orbit, time_s = int(self.orbit[named[-1]]), float(self.start_s[named[0]])
        amount = None if excess is None else float(excess)
        return Violation(rule, message, self.satellite.id, orbit, *self.names(named), amount, unit, time_s)

    def names(self, actions: list[int]) -> tuple[tuple[int, ...], tuple[str, ...]]:
        """The actions' indices in the schedule, and the ids of their tasks."""
        task_ids = tuple(task.id for action in actions for task in self.actions[action].tasks)
        return tuple(self.indices[action] for action in actions), task_ids

    def actions_over(
        self, rule: Rule, excess: Floats, unit: str, wording: Callable[[int, str], str], tolerance: float = TOLERANCE
    ) -> Iterator[Violation]:
        """A violation for each action whose excess passes the tolerance. `wording` gets the action and the amount."""
        for action in np.flatnonzero(excess > tolerance).tolist():
            message = wording(action, _amount(excess[action], unit))
            yield self.violation(rule, [action], message, excess[action], unit)

    def shots_over(
        self, rule: Rule, excess: Floats, unit: str, wording: str, tolerance: float = TOLERANCE
    ) -> Iterator[Violation]:
        """A violation for each shot whose excess passes the tolerance. `wording` has a {task} and an {amount}."""
        for shot in np.flatnonzero(excess > tolerance):
            message = wording.format(task=self.shot_tasks[shot].id, amount=_amount(excess[shot], unit))
            yield self.violation(rule, [self.shot_action[shot]], message, excess[shot], unit)


def _amount(value: float, unit: str) -> str:
    return f"{figure(value)}°" if unit == "deg" else f"{figure(value)} {unit}"
