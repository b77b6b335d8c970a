"""When a job's time limit starts to count: with the command, if there is one, and otherwise with the call."""

import time
from contextvars import ContextVar

COMMAND_BEGAN: ContextVar[float] = ContextVar("command_began")


def command_began() -> float:
    return COMMAND_BEGAN.get(time.monotonic())
