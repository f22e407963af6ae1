"""An artificial bee colony. It stands in for BABC, whose details we lack."""

import numpy as np

from cpaos.runtime.arrays import Floats, Ints
from cpaos.search.population import Population
from cpaos.search.rules.variation import crossed, mutated

_MUTATED_TASKS = 3
_MOST_FAILURES = 100


def bee(population: Population) -> tuple[Floats, Floats]:
    """Half of the colony is employed, each at one food source, and half looks on. The sources are the positions."""
    if population.iteration == 1:
        _settle(population)
    sources = len(population.positions)
    _forage(population, np.arange(sources))
    _forage(population, _chosen_by_rank(population, population.memory["onlookers"]))
    _scout(population)
    return population.positions, population.profits


def _settle(population: Population) -> None:
    onlookers = len(population.positions) // 2
    richest = np.argsort(-population.profits, kind="stable")[: len(population.positions) - onlookers]
    population.positions, population.profits = population.positions[richest], population.profits[richest]
    population.memory.update(onlookers=onlookers, failures=np.zeros(len(richest), int))


def _forage(population: Population, visited: Ints) -> None:
    """Try a mutated cross of each visited source with another. It replaces the source unless it is worse."""
    x, profits, failures = population.positions, population.profits, population.memory["failures"]
    partners = (visited + 1 + population.rng.integers(max(len(x) - 1, 1), size=len(visited))) % len(x)
    trials = mutated(population, crossed(population, x[visited], x[partners]), _MUTATED_TASKS)
    for source, trial, profit in zip(visited, trials, population.evaluate(trials), strict=True):
        failures[source] = 0 if profit > profits[source] else failures[source] + 1
        if profit >= profits[source]:
            x[source], profits[source] = trial, profit


def _chosen_by_rank(population: Population, count: int) -> Ints:
    """Profits differ too little to choose by, so the odds grow with a source's rank."""
    poorest_first = np.argsort(population.profits, kind="stable")
    shares = np.cumsum(np.arange(1, len(poorest_first) + 1))
    chosen: Ints = poorest_first[np.searchsorted(shares, population.rng.random(count) * shares[-1], side="right")]
    return chosen


def _scout(population: Population) -> None:
    """The source that has failed most is given up for a random one, if it has failed too often and is not the best."""
    failures = population.memory["failures"]
    failures[population.profits.argmax()] = 0
    if failures[spent := failures.argmax()] > _MOST_FAILURES:
        low, high = population.low, population.high
        population.positions[spent] = low + np.floor(population.rng.random(len(low)) * (high - low + 1))
        population.profits[spent], failures[spent] = population.evaluate(population.positions[[spent]])[0], 0
