"""The tunicate swarm algorithm of Kaur and others (2020)."""

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population


def tsa(population: Population) -> Floats:
    """Jet to either side of the best; then each individual moves halfway to the one before it."""
    x, best = population.positions, population.best
    c1, c2, c3, social, reach, side = population.rng.random((6, *x.shape))
    jet = (c2 + c3 - 2 * c1) / np.floor(1 + 3 * social) * np.abs(best - reach * x)
    moved: Floats = best + np.where(side >= 0.5, jet, -jet)
    for row in range(1, len(moved)):
        moved[row] = (moved[row] + moved[row - 1]) / 2
    return moved
