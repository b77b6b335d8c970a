"""When work must stop."""

import math
import threading
import time
from typing import Any


class Deadline:
    """A moment ahead, which can be brought forward. Sent to another machine, it travels as the time left."""

    def __init__(self, seconds: float = math.inf, stop: threading.Event | None = None) -> None:
        self._end = time.monotonic() + seconds
        self.kept_back = 0.0  # seconds before its end at which it passes
        self.stop = stop or threading.Event()

    def __reduce__(self) -> tuple[Any, ...]:
        return Deadline, (self.left,)

    @property
    def left(self) -> float:
        """Seconds to go; infinite without a time limit."""
        return 0.0 if self.stop.is_set() else max(0.0, self._end - self.kept_back - time.monotonic())

    @property
    def passed(self) -> bool:
        return not self.left

    def share(self, part: float) -> "Deadline":
        """A deadline after this part of the time that is left."""
        return Deadline(self.left * part, self.stop)

    def postpone(self, seconds: float) -> None:
        self._end += seconds

    def at_most(self, seconds: float) -> "Deadline":
        return Deadline(min(self.left, seconds), self.stop)

    def at_least(self, seconds: float) -> "Deadline":
        """This deadline, or a later one if it leaves less than so many seconds."""
        return Deadline(max(self.left, seconds), self.stop)
