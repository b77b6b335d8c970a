"""Calls of every kernel on a toy, group by group. The first call compiles a kernel, or loads it from the cache."""

from collections.abc import Callable

import numpy as np

from slitfront.engine.archive.pareto import covered
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.colonies import Colony, Habitat
from slitfront.engine.evolution.generations import evolve_sequences
from slitfront.engine.evolution.goals import Goals
from slitfront.engine.evolution.joint_annealing.in_rounds import AnnealerInRounds
from slitfront.engine.evolution.joint_annealing.search import JointAnnealer
from slitfront.engine.evolution.stack_beam import stacked
from slitfront.engine.evolution.strategies import build_toolbox
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Pattern, PatternTable, WidthPlan
from slitfront.engine.operators import Tally
from slitfront.engine.patterns.bounds.duals import simple_duals
from slitfront.engine.patterns.frequencies.probing import Prober
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.reduction.annealing import walk
from slitfront.engine.patterns.reduction.beam import Beam
from slitfront.engine.patterns.reduction.beliefs import believe
from slitfront.engine.rng import kernel_rng
from slitfront.engine.sequencing.annealing.aims import UNSTEERED, draw_aim
from slitfront.engine.sequencing.annealing.elites import new_elites
from slitfront.engine.sequencing.annealing.search import ANNEAL, new_workspace, search
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.deliveries import as_ordered
from slitfront.engine.sequencing.dispatch import starting_plans
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.knives.arranging import as_stored, least_setup
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.slitters.parts import on_roster
from slitfront.engine.sequencing.slitters.roster import rescore
from slitfront.engine.sequencing.slitters.trades import new_trade, swap_owners
from slitfront.engine.settings import Evolution
from slitfront.problem.instance import Instance
from slitfront.problem.preference import Allowance, Preference, Ranker

_ORDERS = [{"width": width, "rolls": 2, "max_rolls": 3} for width in (3, 3, 2, 2)]
_PLAN = WidthPlan((Pattern((0, 1)),), (4,))


def _toy(slitters: int = 0, **setup: int) -> Problem:
    plant = {"machine": {"max_width": 5, "min_run": 2}, "setup": setup, "slitters": [{}] * slitters}
    return Problem(Instance.from_dict(plant | {"orders": _ORDERS}))


def _generation(evolution: Evolution) -> None:
    encoder = Encoder(_toy())
    tally = Tally()
    generator = np.random.default_rng(0)
    toolbox = build_toolbox(evolution, tally)
    ranker = Ranker(encoder.problem.instance, Preference())
    habitat = Habitat(encoder, (), evolution, toolbox, tally, ranker, Allowance(), generator, Deadline())
    evolve_sequences(Colony(habitat, _PLAN, None), 1)


def _layout(slitters: int = 0, **setup: int) -> Layout:
    return Encoder(_toy(slitters, **setup)).layout(_PLAN)


def _knapsack() -> Knapsack:
    model = _toy().model
    return Knapsack(model, [0], model.limits(), simple_duals(model).value, 100)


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
    _generation(Evolution(strategy="paper", population=2, moves=0))


def local_search() -> None:
    layout = _layout()
    generator = np.random.default_rng(0)
    individual = starting_plans(layout, 1)
    work = new_workspace(layout.kinds, layout.lanes, new_elites(layout), len(layout.genes), generator)
    search(work, individual, 0, draw_aim(layout, individual.scores, UNSTEERED, generator), 0)


def rosters() -> None:
    layout = _layout(slitters=2)
    roster = on_roster(layout, starting_plans(layout, 1), len(layout.genes))
    rescore(layout.kinds, layout.lanes, roster, 0, 1, 0)


def rounds() -> None:
    layout = _layout(slitters=2)
    generator = np.random.default_rng(0)
    individual = starting_plans(layout, 1)
    roster = on_roster(layout, individual, len(layout.genes))
    aim = draw_aim(layout, individual.scores, UNSTEERED, generator)
    swap_owners(layout.kinds, layout.lanes, roster, new_trade(roster, kernel_rng(generator)), aim, 0)


def joint_annealing() -> None:
    _anneal_jointly(JointAnnealer, _layout())


def transfers() -> None:
    _anneal_jointly(AnnealerInRounds, _layout(slitters=2))


def _anneal_jointly(kind: type[JointAnnealer], layout: Layout) -> None:
    individual = starting_plans(layout, 1)
    generator = np.random.default_rng(0)
    annealer = kind(layout, individual, generator)
    points = layout.problem.points(_PLAN, individual.scores)
    goals = Goals(layout, points, generator)
    task, _ = goals.task(goals.bearing(0, points[0] + 9), 0)
    list(annealer.anneal(task.goal, ANNEAL.levels, Deadline()))
    annealer.result()


def stack_beam() -> None:
    layout = _layout()
    stacked(layout, starting_plans(layout, 1), 1, 1_000, np.random.default_rng(0), Deadline())


EXERCISES: dict[str, Callable[[], None]] = {
    each.__name__: each
    for each in (
        shrp,
        scoring,
        arranging,
        amounts,
        patterns,
        frequencies,
        operators,
        local_search,
        knife_order,
        joint_annealing,
        stack_beam,
        rosters,
        rounds,
        transfers,
    )
}
