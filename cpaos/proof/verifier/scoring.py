"""What concerns the whole fleet: rule 1, the profit, and what a schedule claims of it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from cpaos.model.scenario import Scenario
from cpaos.model.schedule import Schedule
from cpaos.proof.verifier.tolerances import PROFIT_RATIO, TOLERANCE
from cpaos.proof.verifier.verdict import Metrics, Rule, Violation, figure


class Score:
    """The tasks of a scenario that a schedule images, and what they earn."""

    def __init__(self, schedule: Schedule, scenario: Scenario) -> None:
        self._schedule, self._scenario = schedule, scenario
        self._images: dict[str, list[tuple[float, int]]] = defaultdict(list)
        for index, action in enumerate(schedule.actions):
            for task in action.tasks:
                self._images[task.id].append((task.start_s, index))
        self._imaged = [task for task in scenario.tasks if task.id in self._images]
        self.profit = math.fsum(task.priority for task in self._imaged)
        self._total = scenario.total_priority
        self._ratio = self.profit / self._total if self._total else 0.0

    def check_once(self) -> Iterator[Violation]:
        """Rule 1. The violation is placed at the second image."""
        for task in self._imaged:
            if len(images := sorted(self._images[task.id])) > 1:
                again = self._schedule.actions[images[1][1]]
                indices = tuple(dict.fromkeys(index for _, index in images))
                message = f"task {task.id} is imaged {len(images)} times"
                place = again.satellite, again.orbit
                yield Violation(
                    Rule.ONCE, message, *place, indices, (task.id,), len(images) - 1, "images", images[0][0]
                )

    def check_claims(self) -> Iterator[Violation]:
        """The stated profit, ratio, bound and status. That the bound holds for other schedules is not checked."""
        stated, bound = self._schedule, self._schedule.upper_bound
        smallest = min((task.priority for task in self._scenario.tasks if task.priority), default=math.inf)
        # However small the priorities, rounding must not hide a whole task.
        tolerance = min(TOLERANCE, smallest / 2) + 1e-12 * self._total
        earned = f"the tasks earn {figure(self.profit)}"
        if (error := abs(stated.profit - self.profit)) > tolerance:
            yield _false_claim(f"the stated profit is {figure(stated.profit)}, but {earned}", error)
        # With nothing to earn the ratio is 0/0, and any figure will do.
        if self._total and stated.profit_ratio is not None and abs(stated.profit_ratio - self._ratio) > PROFIT_RATIO:
            message = f"the stated profit_ratio is {figure(stated.profit_ratio)}, but it is {figure(self._ratio)}"
            yield _false_claim(message, abs(stated.profit_ratio - self._ratio), "ratio")
        if bound is not None and self.profit - bound > tolerance:
            yield _false_claim(f"the stated upper_bound is {figure(bound)}, but {earned}", self.profit - bound)
        if stated.status == "optimal" and bound is None:
            yield Violation(Rule.STATEMENT, "the status is optimal, but no upper_bound is stated")
        if stated.status == "optimal" and bound is not None and bound - self.profit > tolerance:
            message = f"the status is optimal, but {earned} and the upper_bound is {figure(bound)}"
            yield _false_claim(message, bound - self.profit)

    def metrics(self, energy_used_wh: float) -> Metrics:
        """The benchmark's scores, for a schedule that can be flown."""
        scenario = self._scenario
        waits_s = [
            min(self._images[task.id])[0] + task.duration_s - scenario.seconds(task.release or scenario.start)
            for task in self._imaged
        ]
        completion_ratio = len(self._imaged) / len(scenario.tasks) if scenario.tasks else 0.0
        return Metrics(self._ratio, completion_ratio, fmean(waits_s) if waits_s else None, energy_used_wh)


def _false_claim(message: str, excess: float, unit: str = "profit") -> Violation:
    return Violation(Rule.STATEMENT, message, excess=excess, unit=unit)
