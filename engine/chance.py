"""Seeded random numbers for kernels: SplitMix64, whose whole state is one array cell."""

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.jit import inline

Dice = NDArray[np.uint64]


def dice_from(generator: np.random.Generator) -> Dice:
    """A state for the kernels, drawn from a NumPy generator."""
    return generator.integers(2**64, size=1, dtype=np.uint64)


@inline
def uniform(dice: Dice) -> float:
    """A number in [0, 1)."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (dice[0] ^ (dice[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(dice: Dice, bound: int) -> int:
    """An integer in [0, bound)."""
    return int(uniform(dice) * bound)
