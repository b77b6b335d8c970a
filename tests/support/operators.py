"""A user's own operators, good and bad."""

import os
import random
import signal
from pathlib import Path


def reverse_slice(genes):
    first, last = sorted(random.sample(range(len(genes)), 2))
    genes[first : last + 1] = genes[first : last + 1][::-1]
    return (genes,)


def lose_a_cut(genes):
    return ([genes[1], *genes[1:]],)


def fail(genes):
    raise RuntimeError("the knife is blunt")


def die_once(genes, marker):
    """Kills its process, unless one has died already."""
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return reverse_slice(genes)
    os.kill(os.getpid(), signal.SIGKILL)
    return None
