"""Progress on standard error: one live line on a terminal, plain lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from slitfront.engine.run.progress import Progress
from slitfront.output.terminal import inert, least_material
from slitfront.problem.errors import counted

LOG_SECONDS = 5.0


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(inert(record.getMessage()), file=sys.stderr, flush=True)  # looked up now: a live line redirects it


def show_notes() -> None:
    """Print what the library has to say."""
    log = logging.getLogger("slitfront")
    log.handlers = [_Notes()]
    log.propagate = False


def describe(progress: Progress) -> str:
    parts = [progress.stage]
    if progress.seconds_left:
        parts.append(f"{progress.seconds_left:.0f} s left")
    if progress.cuts and progress.patterns:
        material = least_material(
            progress.cuts,
            progress.cuts_lower_bound,
            progress.material_cost,
            progress.material_lower_bound,
            progress.told,
        )
        parts += [f"{material}, {counted(progress.patterns, 'pattern')}", f"front of {progress.plans:,}"]
    return " | ".join(parts)


@contextmanager
def watching() -> Iterator[Callable[[Progress], None]]:
    """A `progress` callback for a search."""
    if sys.stderr.isatty():
        with Console(stderr=True, markup=False, highlight=False).status("starting") as status:
            yield lambda progress: status.update(Text(describe(progress)))
        return
    began = time.monotonic()
    stage, due = "", began

    def log(progress: Progress) -> None:
        nonlocal stage, due
        if progress.stage != stage or time.monotonic() > due:
            stage = progress.stage
            due = time.monotonic() + LOG_SECONDS
            print(f"[{time.monotonic() - began:6.1f} s] {describe(progress)}", file=sys.stderr, flush=True)

    yield log
