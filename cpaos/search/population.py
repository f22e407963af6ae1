"""The loop that all population methods share. A method is one update rule."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpaos.problem.merging import MergingArrays
from cpaos.problem.plan import Plan
from cpaos.problem.tables import Tables
from cpaos.runtime.arrays import Floats, Ints
from cpaos.runtime.clock import Clock
from cpaos.search.decoder import Decoder


@dataclass
class Population:
    """What an update rule sees. A position holds one window number for each task, in the time order of its windows."""

    positions: Floats
    """A row for each individual."""
    profits: Floats
    best: Floats
    """The best position so far."""
    best_profit: float
    low: Floats
    high: Floats
    """The range of each task's window number: from 1 to its count of windows, or 0 to 0 when it has none."""
    rng: np.random.Generator
    evaluate: Callable[[Floats], Floats]
    """The profit of each row, which is first rounded and clamped. Every row counts as one evaluation."""
    iteration: int = 0
    """Counted from 1."""
    last_iteration: int = 1
    memory: dict[str, Any] = field(default_factory=dict)
    """For whatever a rule wants to keep between iterations."""


UpdateRule = Callable[[Population], Floats | tuple[Floats, Floats]]
"""Returns the next positions; or, if it has evaluated them itself, the positions and their profits."""
Report = Callable[[int, float, Callable[[], Plan]], None]
"""Told, after each iteration, its number, the best profit, and how to get that plan."""


@dataclass(frozen=True)
class Evolution:
    """How a population method is run. It ends at whichever of its limits comes first."""

    rule: UpdateRule
    merges: bool = True
    reallocates: bool = True
    size: int = 10
    iterations: int | None = 100
    """Without it the clock alone sets the pace."""
    patience: int | None = None
    """Stop after this many iterations without a gain."""
    seed: int = 1


def evolve(tables: Tables, dag: MergingArrays | None, how: Evolution, clock: Clock, report: Report) -> int:
    """Run a population method from a random start. Returns how many individuals it evaluated."""
    judge = _Judge(tables, Decoder(tables, dag if how.merges else None, reallocates=how.reallocates))
    rng = np.random.default_rng(how.seed % 2**64)
    positions = rng.integers(judge.low, judge.high, (how.size, len(judge.low)), endpoint=True).astype(float)
    profits = judge.evaluate(positions)
    limits = judge.low.astype(float), judge.high.astype(float)
    population = Population(positions, profits, judge.best, judge.best_profit, *limits, rng, judge.evaluate)
    report(0, judge.best_profit, judge.best_plan)
    last_gain = 0
    while not _is_over(how, clock, population.iteration, last_gain):
        population.iteration += 1
        population.last_iteration = how.iterations or _expected_iterations(clock, population.iteration)
        moved = how.rule(population)
        positions, profits = moved if isinstance(moved, tuple) else (moved, judge.evaluate(moved))
        population.positions, population.profits = judge.clamped(positions).astype(float), profits
        last_gain = population.iteration if judge.best_profit > population.best_profit else last_gain
        population.best, population.best_profit = judge.best, judge.best_profit
        report(population.iteration, judge.best_profit, judge.best_plan)
    return judge.evaluations


def _is_over(how: Evolution, clock: Clock, iteration: int, last_gain: int) -> bool:
    is_stalled = how.patience is not None and iteration - last_gain >= how.patience
    return clock.expired or is_stalled or (how.iterations is not None and iteration >= how.iterations)


def _expected_iterations(clock: Clock, iteration: int) -> int:
    return max(iteration + 1, round(iteration * clock.limit_s / max(clock.elapsed_s, 1e-6)))


class _Judge:
    """Decodes positions, counts them, and remembers the best."""

    def __init__(self, tables: Tables, decoder: Decoder) -> None:
        self._decoder = decoder
        self.high = np.diff(tables.first_option)
        self.low = np.minimum(self.high, 1)
        self.best: Floats = self.low.astype(float)
        self.best_profit = -np.inf
        self.evaluations = 0

    def clamped(self, positions: Floats) -> Ints:
        return np.clip(np.rint(np.nan_to_num(positions)), self.low, self.high).astype(np.int64)

    def evaluate(self, positions: Floats) -> Floats:
        individuals = self.clamped(np.atleast_2d(positions))
        profits = np.array([self._decoder.profit(individual) for individual in individuals])
        self.evaluations += len(profits)
        if len(profits) and profits.max() > self.best_profit:
            self.best, self.best_profit = individuals[profits.argmax()].astype(float), float(profits.max())
        return profits

    def best_plan(self) -> Plan:
        return self._decoder.plan(self.best.astype(np.int64))
