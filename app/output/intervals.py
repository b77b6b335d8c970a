"""The confidence interval of a mean, by Student's t."""

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95
STEPS = 20_000  # of the integral, which then gives five digits


def margin(values: NDArray[np.float64]) -> float | None:
    """Half the width of the interval round their mean; None for a single value."""
    if len(values) < 2:
        return None
    return float(t_quantile(len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values)))


def t_quantile(freedom: int) -> float:
    """With t = √freedom × tan(angle), the density is a power of the angle's cosine."""
    angles = np.linspace(0, np.pi / 2, STEPS + 1)
    shares = np.append(0, (np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)).cumsum())
    return float(np.sqrt(freedom) * np.tan(np.interp(CONFIDENCE * shares[-1], shares, angles)))
