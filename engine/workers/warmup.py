"""Compile every kernel once on a machine, and load them all before the clock starts."""

import logging
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock
from llvmlite.binding import get_host_cpu_name

from slitfront.engine import archive, islands, patterns, sequencing
from slitfront.engine.archive.pareto import covered
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.goals import Goals
from slitfront.engine.islands.reshaping import Reshaper
from slitfront.engine.islands.stacking import stacked
from slitfront.engine.jit import cache_folder, cache_root
from slitfront.engine.patterns.beam import Beam
from slitfront.engine.patterns.beliefs import believe
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.prices import simple_prices
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.patterns.walk import walk
from slitfront.engine.sequencing.aims import UNSTEERED
from slitfront.engine.sequencing.amounts import as_ordered
from slitfront.engine.sequencing.arranging import as_stored
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.toolbox import build_toolbox, generation
from slitfront.engine.settings import Evolution
from slitfront.engine.width_plan import Pattern, PatternTable, WidthPlan
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Column

_TOY_ORDERS = [{"width": width, "rolls": 2, "max_rolls": 3} for width in (3, 3, 2, 2)]
_TOY = {"machine": {"max_width": 5, "min_run": 2}, "orders": _TOY_ORDERS}
_TOY_PLAN = WidthPlan((Pattern((0, 1)),), (4,))


def compile_once(announce: Callable[[], None]) -> float:
    """Compile the kernels unless this machine has them. Returns the seconds taken, which no time limit counts."""
    if _stamp().exists():
        return 0.0
    began = time.monotonic()
    logging.getLogger("slitfront").info("Compiling the kernels: about a minute, on the first run only.")
    announce()
    load_kernels()
    return time.monotonic() - began


@cache
def load_kernels() -> None:
    """Of several processes that find no kernels, one compiles them while the others wait."""
    if not _stamp().exists():
        with FileLock(cache_root() / "compile.lock"):
            if not _stamp().exists():
                _call_every_kernel()
                _stamp().touch()
                return
    _call_every_kernel()


def _stamp() -> Path:
    folders = [
        cache_folder(Path(str(package.__file__)).parent).name[-8:]
        for package in (archive, islands, patterns, sequencing)
    ]
    return cache_root() / "-".join(["compiled", *folders, sys.implementation.cache_tag, get_host_cpu_name()])


def _call_every_kernel() -> None:
    instance, generator, deadline = Instance.from_dict(_TOY), np.random.default_rng(0), Deadline()
    model = subproblems(instance)[0].model
    prices = simple_prices(model)
    knapsack = Knapsack(model, [0], model.limits(), prices.value, 100)
    knapsack.best(0, 10)
    knapsack.best_by_widest(0, 0.0, 10)
    listed, _ = knapsack.all_worth(0, 0.0, 10)
    beam = Beam(model, prices, 4, PatternTable(listed, np.zeros(len(listed), np.int64)), generator)
    believe(beam.columns, beam.root(), 0, 1, beam.work)
    beam.search(1, deadline)
    walk(model, _TOY_PLAN, 4, 0, generator, deadline)
    evolution = Evolution(strategy="paper", population=2, moves=1)
    layout = Encoder(instance).layout(_TOY_PLAN)
    toolbox, _ = build_toolbox(layout, evolution, UNSTEERED, generator, deadline)
    population = toolbox.evaluate(toolbox.population())
    toolbox.archive(population)
    covered(generation(toolbox, population).scores, population.scores)
    reshaper = Reshaper(layout, population.rows(np.array([0])), subproblems(instance), generator)
    task, _ = Goals(layout, layout.points(population.scores), generator).draw(0, np.full(len(Column), 9.0))
    list(reshaper.anneal(task.goal, 0, deadline))
    reshaper.result()
    as_stored(layout, population.genes[0], decode(layout, population.genes[0], population.queues[0]))
    as_ordered(layout, population.rows(np.array([0])))
    stacked(layout, population, subproblems(instance), 1, 1_000, generator, deadline)
