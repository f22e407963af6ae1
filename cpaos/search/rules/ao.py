"""The aquila optimizer of Abualigah and others (2021)."""

import math

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population
from cpaos.search.rules.selection import keep_better

_LEVY_INDEX = 1.5
_LEVY_SCALE = 0.01
_LEVY_SIGMA = (
    math.gamma(1 + _LEVY_INDEX)
    * math.sin(math.pi * _LEVY_INDEX / 2)
    / (math.gamma((1 + _LEVY_INDEX) / 2) * _LEVY_INDEX * 2 ** ((_LEVY_INDEX - 1) / 2))
) ** (1 / _LEVY_INDEX)
_ADJUSTMENT = 0.1


def ao(population: Population) -> tuple[Floats, Floats]:
    """Explore for two thirds of the run, then exploit. Each has two moves at equal odds; only gains are kept."""
    is_early = 3 * population.iteration <= 2 * population.last_iteration
    is_wide = population.rng.random((len(population.positions), 1)) < 0.5
    wide, narrow = (_soar, _glide) if is_early else (_descend, _grab)
    return keep_better(population, np.where(is_wide, wide(population), narrow(population)))


def _soar(population: Population) -> Floats:
    best, done = population.best, population.iteration / population.last_iteration
    return np.asarray(best * (1 - done) + population.positions.mean(axis=0) - best * _uniform(population))


def _glide(population: Population) -> Floats:
    x, dimension = population.positions, np.arange(1, len(population.best) + 1)
    radius, angle = 10 + 0.00565 * dimension, 1.5 * np.pi - 0.005 * dimension
    others = x[population.rng.integers(len(x), size=len(x))]
    spiral = radius * (np.cos(angle) - np.sin(angle))
    return np.asarray(population.best * _levy(population) + others + spiral * _uniform(population))


def _descend(population: Population) -> Floats:
    towards_best = _ADJUSTMENT * (population.best - population.positions.mean(axis=0)) - _uniform(population)
    anywhere = (population.high - population.low) * _uniform(population) + population.low
    return np.asarray(towards_best + _ADJUSTMENT * anywhere)


def _grab(population: Population) -> Floats:
    now, last = population.iteration, population.last_iteration
    quality = now ** ((2 * _uniform(population) - 1) / max((1 - last) ** 2, 1))
    g1, g2 = 2 * _uniform(population) - 1, 2 * (1 - now / last)
    pull = quality * population.best - g1 * population.positions * _uniform(population)
    return np.asarray(pull - g2 * _levy(population) + g1 * _uniform(population))


def _uniform(population: Population) -> Floats:
    return population.rng.random(population.positions.shape)


def _levy(population: Population) -> Floats:
    """Mantegna's way to draw a step with a heavy tail."""
    above, below = population.rng.standard_normal((2, *population.positions.shape))
    return np.asarray(_LEVY_SCALE * _LEVY_SIGMA * above / np.abs(below) ** (1 / _LEVY_INDEX))
