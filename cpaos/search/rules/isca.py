"""The improved sine and cosine algorithm of Liu, Xiong and Xiong (2023)."""

import numpy as np

from cpaos.runtime.arrays import Floats
from cpaos.search.population import Population
from cpaos.search.rules.waves import wave_step


def isca(population: Population) -> Floats:
    """Step each window number by −1, 0 or 1: the paper's equations 15 to 19."""
    x, done = population.positions, population.iteration / population.last_iteration
    uniforms = population.rng.random((4, *x.shape))
    target = np.where(uniforms[3] <= done, population.best, x[population.profits.argmax()])
    step = wave_step(x, target, (np.cos(np.pi * done) + 1) / 2, uniforms)
    return np.asarray(x + np.rint(np.tanh(step / 2)))  # tanh(s/2) is the paper's 2/(1 + exp(−s)) − 1
