"""The `slitfront` command."""

import os
import signal
import sys
import time
from contextlib import suppress
from io import TextIOWrapper

from slitfront.api.clock import COMMAND_BEGAN
from slitfront.problem.errors import InputError, NoPlanError, SlitfrontError

STATUS = {InputError: 2, NoPlanError: 3}
BROKE_DOWN = 4
INTERRUPTED = 130


def main() -> None:
    """Run a command. A failure that users can act on is a message and an exit status, never a traceback."""
    COMMAND_BEGAN.set(time.monotonic())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the workers
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        from slitfront.cli.commands import app

        app(prog_name="slitfront")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except SlitfrontError as error:
        from slitfront.output.terminal import inert

        with suppress(OSError):
            print(inert(str(error)), file=sys.stderr)
        sys.exit(STATUS.get(type(error), BROKE_DOWN))
