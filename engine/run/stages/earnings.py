"""What two kinds of work have lately earned, and which of them is to have the next free core."""

import math

MEMORY = 0.25  # of all the time so far: what lies further back fades, since any search earns most at its start


class Earnings:
    """Of one kind of work. It starts with credit for one gain, so that it is tried."""

    def __init__(self) -> None:
        self.gains, self.seconds = 1.0, 0.0
        self.all_seconds = 0.0

    def note(self, seconds: float, gains: float) -> None:
        self.all_seconds += seconds
        kept = math.exp(-seconds / max(MEMORY * self.all_seconds, 1e-9))
        self.gains, self.seconds = self.gains * kept + gains, self.seconds * kept + seconds

    @property
    def rate(self) -> float:
        """Gains a second."""
        return self.gains / max(self.seconds, 1e-9)


class Turns:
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
