"""The improved sine and cosine algorithm of Liu, Xiong and Xiong (2023)."""

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population


def isca(population: Population) -> Floats:
    """Step each window number by −1, 0 or 1: the paper's equations 15 to 19."""
    x, done = population.positions, population.iteration / population.last_iteration
    r1 = (np.cos(np.pi * done) + 1) / 2
    r2, r3, r4, r5 = population.rng.random((4, *x.shape))
    target = np.where(r5 <= done, population.best, x[population.profits.argmax()])
    wave = np.where(r4 < 0.5, np.sin(2 * np.pi * r2), np.cos(2 * np.pi * r2))
    step = r1 * wave * np.abs(2 * r3 * target - x)
    return np.asarray(x + np.rint(np.tanh(step / 2)))  # tanh(s/2) is the paper's 2/(1 + exp(−s)) − 1
