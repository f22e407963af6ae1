"""An elitist genetic algorithm. It stands in for EMCHGA, whose details we lack."""

from dataclasses import replace

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population
from cpaos.search.rules.selection import keep_better
from cpaos.search.rules.variation import crossed, mutated

_CLIMBS = 10
_MUTATED_TASKS = 3


def ga(population: Population) -> tuple[Floats, Floats]:
    """Breed one child for each individual; the best of parents and children survive, a child winning a tie."""
    if population.iteration == 1:
        population = _climbed(population)
    children = crossed(population, _tournament_winners(population), _tournament_winners(population))
    children = mutated(population, children, _MUTATED_TASKS)
    everyone = np.concatenate([children, population.positions])
    profits = np.concatenate([population.evaluate(children), population.profits])
    survivors = np.argsort(-profits, kind="stable")[: len(children)]
    return everyone[survivors], profits[survivors]


def _climbed(population: Population) -> Population:
    for _ in range(_CLIMBS):
        positions, profits = keep_better(population, mutated(population, population.positions, _MUTATED_TASKS))
        population = replace(population, positions=positions, profits=profits)
    return population


def _tournament_winners(population: Population) -> Floats:
    size = len(population.profits)
    first, second = population.rng.integers(size, size=(2, size))
    winners = np.where(population.profits[first] >= population.profits[second], first, second)
    return np.asarray(population.positions[winners])
