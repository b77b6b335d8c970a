"""Calls of every kernel on a toy, group by group. The first call compiles a kernel, or loads it from the cache."""

from collections.abc import Callable

import numpy as np

from slitfront.engine.archive.pareto import covered
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.goals import Goals
from slitfront.engine.islands.reshaping import Reshaper
from slitfront.engine.islands.stacking import stacked
from slitfront.engine.patterns.beam import Beam
from slitfront.engine.patterns.beliefs import believe
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.prices import simple_prices
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.patterns.walk import walk
from slitfront.engine.sequencing.aims import UNSTEERED
from slitfront.engine.sequencing.amounts import as_ordered
from slitfront.engine.sequencing.arranging import as_stored, least_setup
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.toolbox import build_toolbox, generation, starting_plans
from slitfront.engine.settings import Evolution
from slitfront.engine.width_plan import Pattern, PatternTable, WidthPlan
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Column

_ORDERS = [{"width": width, "rolls": 2, "max_rolls": 3} for width in (3, 3, 2, 2)]
_PLAN = WidthPlan((Pattern((0, 1)),), (4,))


def _toy(**setup: int) -> Instance:
    return Instance.from_dict({"machine": {"max_width": 5, "min_run": 2}, "setup": setup, "orders": _ORDERS})


def _layout(**setup: int) -> Layout:
    return Encoder(_toy(**setup)).layout(_PLAN)


def _knapsack() -> Knapsack:
    model = subproblems(_toy())[0].model
    return Knapsack(model, [0], model.limits(), simple_prices(model).value, 100)


def shrp() -> None:
    _knapsack().best(0, 10)
    _knapsack().best_by_widest(0, 0.0, 10)


def scoring() -> None:
    scores = starting_plans(_layout(), 1).scores
    covered(scores, scores)


def amounts() -> None:
    layout = _layout()
    as_ordered(layout, starting_plans(layout, 1))


def knife_order() -> None:
    layout = _layout(knife_move=1)
    least_setup(layout, layout.genes, 1, np.random.default_rng(0), Deadline())


def arranging() -> None:
    layout = _layout()
    as_stored(layout, layout.genes, decode(layout, layout.genes, layout.queue))


def patterns() -> None:
    model, generator = subproblems(_toy())[0].model, np.random.default_rng(0)
    listed, _ = _knapsack().all_worth(0, 0.0, 10)
    beam = Beam(model, simple_prices(model), 4, PatternTable(listed, np.zeros(len(listed), np.int64)), generator)
    believe(beam.columns, beam.root(), 0, 1, beam.work)
    beam.search(1, Deadline())
    walk(model, _PLAN, 4, 0, generator, Deadline())


def operators() -> None:
    evolution = Evolution(strategy="paper", population=2, moves=0)
    toolbox, _ = build_toolbox(_layout(), evolution, UNSTEERED, np.random.default_rng(0), Deadline())
    generation(toolbox, toolbox.evaluate(toolbox.population()))


def local_search() -> None:
    layout = _layout()
    toolbox, _ = build_toolbox(layout, Evolution(moves=1), UNSTEERED, np.random.default_rng(0), Deadline())
    toolbox.archive(individual := starting_plans(layout, 1))
    toolbox.improve(individual, toolbox.aim())


def reshaping() -> None:
    layout, generator = _layout(), np.random.default_rng(0)
    individual = starting_plans(layout, 1)
    reshaper = Reshaper(layout, individual, subproblems(_toy()), generator)
    task, _ = Goals(layout, layout.points(individual.scores), generator).draw(0, np.full(len(Column), 9.0))
    list(reshaper.anneal(task.goal, 0, Deadline()))
    reshaper.result()


def stacking() -> None:
    layout = _layout()
    stacked(layout, starting_plans(layout, 1), subproblems(_toy()), 1, 1_000, np.random.default_rng(0), Deadline())


EXERCISES: dict[str, Callable[[], None]] = {
    each.__name__: each
    for each in (shrp, scoring, arranging, amounts, patterns, operators, local_search, knife_order, reshaping, stacking)
}
