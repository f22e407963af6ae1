"""Which individuals go on."""

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population


def keep_better(population: Population, trials: Floats) -> tuple[Floats, Floats]:
    """Evaluate one trial for each individual, and let it take that one's place if it earns more."""
    profits = population.evaluate(trials)
    is_better = profits > population.profits
    return np.where(is_better[:, None], trials, population.positions), np.maximum(profits, population.profits)
