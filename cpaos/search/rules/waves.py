"""The step that both sine and cosine algorithms take."""

import numpy as np

from cpaos.runtime.arrays import Floats


def wave_step(x: Floats, target: Floats, r1: float, uniforms: Floats) -> Floats:
    """The paper's equation 15. `uniforms` holds three layers in [0, 1), from which r2, r3 and r4 are made."""
    r2, r3, r4 = 2 * np.pi * uniforms[0], 2 * uniforms[1], uniforms[2]
    wave = np.sin(r2 + (r4 >= 0.5) * (np.pi / 2))  # a quarter turn makes the sine a cosine
    return np.asarray(r1 * wave * np.abs(r3 * target - x))
