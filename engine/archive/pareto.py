"""Dominance and thinning, for points that are minimised in every column."""

import moocore
import numpy as np

from slitfront.engine.arrays import Flags, Floats, Ints
from slitfront.engine.jit import kernel
from slitfront.problem.measures import WIDTH_COLUMNS, Column

LEAP = 0.9  # the quantile of steps above which one is a leap to the next curve, and counts as no longer


def nondominated(points: Floats) -> Flags:
    """Which points no other beats; of equal points, the first."""
    first = np.unique(points, axis=0, return_index=True)[1]
    varying = points[first][:, np.ptp(points, axis=0) > 0] if len(first) > 1 else points[first]
    kept = np.zeros(len(points), bool)
    kept[first] = moocore.is_nondominated(np.pad(varying, ((0, 0), (0, 1)))) if len(first) > 1 else True
    return kept


def covered(points: Floats, others: Floats) -> Flags:
    """Which points one of the others beats or equals."""
    result = np.zeros(len(points), bool)
    _cover(np.require(points, float, ["C", "W"]), np.require(others, float, ["C", "W"]), result)
    return result


def sorted_rows(points: Floats) -> Ints:
    """The rows in the order of their first column, then of their second, and so on."""
    return np.lexsort(points.T[::-1])


def spread(points: Floats, size: int) -> Ints:
    """At most `size` rows of a front: the best in each objective, and others evenly spaced.

    Setup and completion are the only objectives with many values. Sorted by the others first, a front
    is a chain of curves, and the rows are taken at equal steps along it.
    """
    if len(points) <= size:
        return np.arange(len(points))
    scaled = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    best = np.unique([np.lexsort((scaled.sum(axis=1), column))[0] for column in scaled.T])
    chain = sorted_rows(points[:, [*WIDTH_COLUMNS, Column.STACKS, Column.SETUP]])
    steps = np.linalg.norm(np.diff(scaled[chain], axis=0), axis=1)
    steps = np.minimum(steps, np.quantile(steps, LEAP)) + 1e-12
    stations = np.append(0, steps.cumsum()) / steps.sum() * max(size - len(best) - 1, 0)
    return np.union1d(best, chain[np.unique(stations.astype(int), return_index=True)[1]])


@kernel
def _cover(points: Floats, others: Floats, result: Flags) -> None:
    witness = 0  # whoever covered the last point is likely to cover the next
    for row in range(len(points)):
        for _ in range(len(others)):
            worse = False
            for column in range(points.shape[1]):
                worse |= others[witness, column] > points[row, column]
            if not worse:
                result[row] = True
                break
            witness = witness + 1 if witness + 1 < len(others) else 0
