"""A user's own operators, good and bad."""

import os
import random
import signal
from dataclasses import replace
from pathlib import Path

from deap import tools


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
        return reverse_slice(genes) if len(genes) > 1 else (genes,)
    os.kill(os.getpid(), signal.SIGKILL)
    return None


def nsga3(individuals, k):
    """It draws from `numpy.random`, and only if it has to choose."""
    chosen = tools.selNSGA3(individuals, k // 2, tools.uniform_reference_points(3, 4))
    return [chosen[number % len(chosen)] for number in range(k)]


def failing(genes):
    raise RuntimeError("in a worker")


def shuffled(genes):
    return (random.sample(genes, len(genes)),)


def first_objective_first(points):
    return 1 / (1 + points[:, 0])


def best_reversal(genes, evaluate):
    return (min([genes, reverse_slice(list(genes))[0]], key=evaluate),)


def alternate_runs(one, other):
    return one[::2] + other[1::2], other[::2] + one[1::2]


def drop_a_run_and_spoil_another(runs):
    """Neither is allowed, so the child must be repaired."""
    random.shuffle(runs)
    return ([replace(runs[0], rolls=runs[0].rolls * 3), *runs[2:]],)
