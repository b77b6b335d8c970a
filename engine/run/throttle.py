"""Keeping one kind of the driver's work to a share of its time, however many cores ask for it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

MEMORY = 0.2  # the weight of the latest piece of work in its usual length


class Throttle:
    def __init__(self, share: float) -> None:
        self._share, self._usual, self._last_pass = share, 0.0, 0.0

    def lets_pass(self) -> bool:
        """Whether one more piece may be done now. If so, it is counted."""
        if is_open := (now := time.monotonic()) >= self._last_pass + self._usual / self._share:
            self._last_pass = now
        return is_open

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Of a piece."""
        began = time.thread_time()
        yield
        self._usual += (MEMORY if self._usual else 1) * (time.thread_time() - began - self._usual)
