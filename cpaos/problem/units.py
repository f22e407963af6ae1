"""Priorities as whole numbers."""

import math
from typing import NamedTuple

import numpy as np

from cpaos.runtime.arrays import Floats

_MOST_UNITS = 2.0**46


class WholeUnits(NamedTuple):
    """A unit, and each priority in it."""

    unit: float
    counts: list[int]
    is_exact: bool
    """Whether no count was rounded up. Every profit is then a multiple of the unit."""


def whole_units(priorities: Floats) -> WholeUnits:
    """Exact if the priorities are short decimals, and otherwise fine and never too low."""
    if not priorities.any():
        return WholeUnits(1.0, [0] * len(priorities), True)
    for digits in range(10):
        scaled = priorities * 10.0**digits
        if scaled.sum() < 2.0**53 and np.allclose(scaled, np.rint(scaled), rtol=1e-15, atol=0):
            wholes = np.rint(scaled).astype(np.int64)
            divisor = int(np.gcd.reduce(wholes))
            return WholeUnits(divisor / 10.0**digits, (wholes // divisor).tolist(), True)
    unit = 2.0 ** math.ceil(math.log2(priorities.sum() / _MOST_UNITS))
    return WholeUnits(unit, np.ceil(priorities / unit).astype(np.int64).tolist(), False)
