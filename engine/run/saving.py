"""When a run is saved, and what happens if that fails."""

import logging
import time

from slitfront.engine.archive.folder import Folder
from slitfront.engine.run import checkpoint
from slitfront.engine.run.results import Findings
from slitfront.engine.run.state import State
from slitfront.problem.errors import SearchError

SAVE_SECONDS = 1.0  # between two saves, at least: as much search as a crash may cost
SAVE_SHARE = 0.04  # of the time, at most, for writing files
FAILING_SECONDS = 60.0  # of failed saves, after which a run ends: what it finds could not be kept
LAST_WAITS = (0.2, 0.5, 1.0)  # seconds between the tries at the last save


class Saver:
    """A save may fail for a moment: on Windows, while a virus scanner or a spreadsheet has a file open."""

    def __init__(self, state: State, folder: Folder | None) -> None:
        self.state, self.folder = state, folder
        self.saved: Findings | None = None  # most recently
        self._due = 0.0
        self._failing_since: float | None = None

    def save_if_due(self) -> None:
        if time.monotonic() > self._due:
            self.save()

    def save(self) -> None:
        if not (error := self._attempt()):
            self._failing_since = None
        elif self._failing_since is None:
            self._failing_since = time.monotonic()
            logging.getLogger("slitfront").warning("%s It will be tried again.", error)
        elif time.monotonic() > self._failing_since + FAILING_SECONDS:
            raise error

    def save_last(self) -> None:
        give_up = time.monotonic() + sum(LAST_WAITS)
        for seconds in LAST_WAITS:
            if not (error := self._attempt()):
                return
            if time.monotonic() > give_up:
                raise error
            time.sleep(seconds)
        if error := self._attempt():
            raise error

    def _attempt(self) -> SearchError | None:
        if not self.folder or not len(self.state.archive):
            return None
        began = time.monotonic()
        try:
            self.saved = checkpoint.save(self.state, self.folder)
        except OSError as error:
            self._due = time.monotonic() + max(SAVE_SECONDS, 2 * (time.monotonic() - began))
            cause = str(error.strerror or error).rstrip(".")
            return SearchError(f"{self.folder}: cannot be written: {cause}. {self.folder.condition}")
        self._due = time.monotonic() + max(SAVE_SECONDS, (time.monotonic() - began) / SAVE_SHARE)
        return None
