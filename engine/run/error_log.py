"""The tracebacks of a run, kept in its folder for whoever has to find the fault."""

import logging
from contextlib import suppress
from datetime import datetime

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.problem.errors import SlitfrontError
from slitfront.problem.version import VERSION

MOST_BYTES = 1_000_000  # the latest; a cluster that fails in a loop must not fill the disk


def record(folder: Folder | None, what: str, traceback: str) -> None:
    """Add an entry. If the folder cannot be written, that must not hide the failure itself."""
    entry = f"--- {datetime.now():%Y-%m-%d %H:%M:%S}, slitfront {VERSION}: {what}\n{traceback.rstrip()}\n"
    logging.getLogger("slitfront").debug("%s", entry)
    if folder and folder.is_reachable:
        with suppress(OSError, SlitfrontError):
            earlier = folder.read(files.ERRORS) if folder.has(files.ERRORS) else b""
            folder.write(files.ERRORS, (earlier + entry.encode(errors="replace"))[-MOST_BYTES:])
