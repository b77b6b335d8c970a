"""Asking an autoscaler for cores, when it is not known how many it may give.

Ray's second autoscaler starts no node at all for a request that it cannot meet in full, and does not say so to the one
who asked. So while cores are missing, ever smaller shares of them are asked for in turn, and then all of them again.
"""

import math
from collections.abc import Iterator

HOLD_SECONDS = 6.0  # for one request, since an autoscaler looks every five seconds
FIRST_SHARES = (1.0, 0.875, 0.75)  # of the missing cores: a request that is too large is mostly just too large


class Growth:
    """Says how many cores to ask for."""

    def __init__(self, wanted: int) -> None:
        self.wanted = wanted
        self._requests: Iterator[int] = iter(())
        self._due = -math.inf

    def request(self, cores: int, now: float) -> int | None:
        """For a cluster that has so many; None if the last request stands."""
        if now < self._due:
            return None
        self._due = now + HOLD_SECONDS
        useful = (request for request in self._requests if request > cores)
        if (request := next(useful, None)) is None:
            self._requests = iter(self._sweep(cores))
            request = next(self._requests)
        return request

    def _sweep(self, cores: int) -> list[int]:
        """From all the cores that are wanted down to one more than there are."""
        missing = max(self.wanted - cores, 0)
        shares = [*FIRST_SHARES, *(0.5**power for power in range(1, missing.bit_length() + 1))]
        return sorted({self.wanted - missing + math.ceil(missing * share) for share in shares}, reverse=True)
