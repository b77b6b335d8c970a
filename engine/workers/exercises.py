"""Calls of every kernel on a toy, group by group. The first call compiles a kernel, or loads it from the cache."""

from collections.abc import Callable

import numpy as np

from slitfront.engine.annealing.annealer import Annealer
from slitfront.engine.archive.packing import pack
from slitfront.engine.archive.pareto import covered
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.stack_beam import stacked
from slitfront.engine.islands.island import EpochJob, Island, Snapshot
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.model.width_plan import Pattern, PatternTable, WidthPlan
from slitfront.engine.patterns.bounds.duals import simple_duals
from slitfront.engine.patterns.frequencies.probing import Prober
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.reduction.annealing import walk
from slitfront.engine.patterns.reduction.beam import Beam
from slitfront.engine.patterns.reduction.beliefs import believe
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.sequencing.dispatch import greedy
from slitfront.engine.sequencing.individual import Freedom, Individual
from slitfront.engine.sequencing.knives.arranging import arranged
from slitfront.engine.sequencing.parts import MORE_RUNS, Part
from slitfront.engine.sequencing.schedule import Turns, new_schedule
from slitfront.engine.sequencing.scoring import on_rolls
from slitfront.engine.settings import Evolution, Settings
from slitfront.problem.instance import Instance

_PLAN = WidthPlan((Pattern((0, 1)),), (4,))


def _toy() -> Problem:
    orders = [{"width": width, "rolls": 2} for width in (3, 3, 2, 2)]
    return Problem(Instance.from_dict({"machine": {"max_width": 5, "min_run": 2}, "orders": orders}))


def _individual(problem: Problem) -> Individual:
    plan = greedy(problem, _PLAN.runs)
    assert plan
    return plan


def _knapsack() -> Knapsack:
    model = _toy().model
    return Knapsack(model, [0], model.limits(), simple_duals(model).value, 100)


def shrp() -> None:
    _knapsack().best(0, 10)
    _knapsack().best_by_widest(0, 0.0, 10)


def scoring() -> None:
    scores = _individual(_toy()).scores[None]
    covered(scores, scores)


def arranging() -> None:
    arranged(problem := _toy(), on_rolls(problem, _PLAN.runs), is_priced=False)


def patterns() -> None:
    model = _toy().model
    generator = np.random.default_rng(0)
    listed, _ = _knapsack().all_worth(0, 0.0, 10)
    beam = Beam(model, simple_duals(model), 4, PatternTable(listed, np.zeros(len(listed), np.int64)), generator)
    believe(beam.columns, beam.root(), 0, 1, beam.work)
    beam.search(1, Deadline())
    walk(model, _PLAN, 4, 0, generator, Deadline())


def frequencies() -> None:
    Prober(_toy().model, 0, np.random.default_rng(0), Deadline()).probe(1, 4, 10_000)


def operators() -> None:
    problem, settings = _toy(), Settings(evolution=Evolution(strategy="paper", population=2, start="random", moves=0))
    job = EpochJob(0, 0, 1, Snapshot(pack([_individual(problem)])), [], b"", np.ones(3), Deadline())
    Island(problem, Freedom(), subproblems(problem), settings, job).epoch()


def annealing() -> None:
    """Without scoring a plan first, so that another process can compile that meanwhile."""
    runs, generator = on_rolls(problem := _toy(), _PLAN.runs), np.random.default_rng(0)
    schedule = new_schedule(problem, problem.scope, runs, Turns.of(runs), keeps_owners=False, more_runs=MORE_RUNS)
    schedule.draft[:], schedule.state["drafted"] = schedule.runs, schedule.state["runs"]
    Annealer(problem, schedule, True, np.zeros((0, len(Score))), 0, generator).run(np.zeros((3, len(Score))), 0, 0)


def stack_beam() -> None:
    part = Part.of_all(problem := _toy(), _individual(problem), keeps_owners=False)
    stacked(part, 1, 10_000, np.random.default_rng(0), Deadline())


EXERCISES: dict[str, Callable[[], None]] = {
    each.__name__: each for each in (shrp, scoring, arranging, patterns, frequencies, operators, annealing, stack_beam)
} | {"descent": annealing}
