"""The `slitfront` command."""

import logging
import os
import signal
import sys
import time
import traceback
from contextlib import suppress
from io import TextIOWrapper

from slitfront.api.clock import COMMAND_BEGAN
from slitfront.problem.errors import InputError, NoPlanError, SlitfrontError

STATUS = {InputError: 2, NoPlanError: 3}
BROKE_DOWN = 4
INTERRUPTED = 130
DEBUG = "--debug"


def main() -> None:
    """Run a command. Any failure is a message and an exit status, and only with --debug a traceback too."""
    COMMAND_BEGAN.set(time.monotonic())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the workers
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(errors="replace")
    # It is taken out here so that it may stand anywhere, and holds for a failure in loading the commands too.
    arguments = [argument for argument in sys.argv[1:] if argument != DEBUG]
    is_debugging = DEBUG in sys.argv[1:]
    logging.getLogger("slitfront").setLevel(logging.DEBUG if is_debugging else logging.INFO)
    try:
        from slitfront.cli.commands import app

        app(arguments, prog_name="slitfront")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        with suppress(OSError):
            print(_explanation(error, is_debugging), file=sys.stderr)
        sys.exit(next((status for kind, status in STATUS.items() if isinstance(error, kind)), BROKE_DOWN))


def _explanation(error: Exception, is_debugging: bool) -> str:
    from slitfront.output.terminal import inert

    message = str(error)
    if not isinstance(error, SlitfrontError):
        message = f"slitfront has failed: {type(error).__name__}: {error}"
        message += "" if is_debugging else f"\nThe same command with {DEBUG} shows where."
    return inert("".join(traceback.format_exception(error)) * is_debugging + message)
