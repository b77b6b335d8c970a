"""Seeded random numbers: independent streams for a run's jobs, and SplitMix64 for the kernels."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.jit import inline

Rng = NDArray[np.uint64]  # the whole state is one cell


class Stream(IntEnum):
    """What a run draws random numbers for."""

    SHRP = 0
    EPOCH = 1
    IMPROVEMENT = 2
    SCHEDULE = 3
    SPREADING = 4
    HORIZON = 7
    PARTIAL = 8
    OPENING = 9


def stream(run_seed: int, purpose: Stream, *job: int) -> np.random.Generator:
    """The generator for one purpose in one job. It is the same whenever and wherever the job runs."""
    return np.random.default_rng([run_seed, int(purpose), *job])


def kernel_rng(generator: np.random.Generator) -> Rng:
    """A state for the kernels, drawn from a NumPy generator."""
    return generator.integers(2**64, size=1, dtype=np.uint64)


@inline
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: Rng, bound: int) -> int:
    """An integer in [0, bound)."""
    return int(uniform(rng) * bound)
