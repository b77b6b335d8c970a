"""Keeping one kind of work to a share of the time: of the workers' cores, or of the driver."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class TimeShare:
    """Gives one kind of job a share of the cores' time, whatever the jobs' lengths and however many run at once."""

    def __init__(self) -> None:
        self._owed = 0.0  # seconds, with the jobs that are out counted at the usual length
        self._usual, self._out = 0.1, 0

    @property
    def is_due(self) -> bool:
        return self._owed > self._out * self._usual

    def start(self) -> None:
        self._out += 1

    def note(self, seconds: float, share: float, is_own: bool) -> None:
        """A job of any kind has ended."""
        self._owed += (share - is_own) * seconds
        if is_own:
            self._usual, self._out = (self._usual + seconds) / 2, self._out - 1


class Throttle:
    """Keeps one kind of the driver's work to a share of its time, however many cores ask for it."""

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
        self._usual = (self._usual + time.thread_time() - began) / (2 if self._usual else 1)
