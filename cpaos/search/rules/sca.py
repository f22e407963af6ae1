"""The sine and cosine algorithm of Mirjalili (2016)."""

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population
from cpaos.search.rules.waves import wave_step


def sca(population: Population) -> Floats:
    """Swing about each position, as far as it is from the best, and less as the iterations run out."""
    x, r1 = population.positions, 2 * (1 - population.iteration / population.last_iteration)
    return x + wave_step(x, population.best, r1, population.rng.random((3, *x.shape)))
