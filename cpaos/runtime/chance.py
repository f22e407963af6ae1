"""Random numbers for compiled code, with the state passed explicitly."""

import numpy as np
from numpy.typing import NDArray

from cpaos.runtime.compiled import inner

Dice = NDArray[np.uint64]


def new_dice(*seeds: int) -> Dice:
    """A generator's state. Different seeds, in any position, give unrelated streams."""
    state = np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)
    return state.astype(np.uint64)


@inner
def uniform(dice: Dice) -> float:
    """A number in [0, 1), by SplitMix64."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 to `count` − 1."""
    return int(uniform(dice) * count)
