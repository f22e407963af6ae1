"""Crossover and mutation of whole window numbers."""

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population


def crossed(population: Population, first: Floats, second: Floats) -> Floats:
    """Uniform crossover: each task's window comes from either parent, at equal odds."""
    return np.where(population.rng.random(first.shape) < 0.5, first, second)


def mutated(population: Population, rows: Floats, tasks: int) -> Floats:
    """In each row, draw some tasks and give each a window at random."""
    result = rows.copy()
    if rows.size:
        drawn = population.rng.integers(rows.shape[1], size=(len(rows), tasks))
        low, high = population.low[drawn], population.high[drawn]
        windows = low + np.floor(population.rng.random(drawn.shape) * (high - low + 1))
        np.put_along_axis(result, drawn, windows, axis=1)
    return result
