"""The compiled scorer, decoder, operators and local search, against the plain scorer."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.colonies import Colony
from slitfront.engine.evolution.generations import evolve_sequences
from slitfront.engine.model.flat_plan import as_plans
from slitfront.engine.model.problem import Problem
from slitfront.engine.sequencing import layout as layouts
from slitfront.engine.sequencing.annealing.search import anneal
from slitfront.engine.sequencing.decoding import decode
from slitfront.engine.sequencing.dispatch import starting_plans
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.settings import Evolution
from slitfront.problem.allotting.greedy import assign_orders
from tests.support.habitats import habitat
from tests.support.oracles import decoded_point, nondominated
from tests.support.samples import planned


def encoded(problem, plan, keep_orders=False):
    encoder = Encoder(Problem(problem), assign_orders(problem, plan), keep_orders)
    return encoder, encoder.layout(encoder.given_widths)


def as_plan(layout, genes, queue):
    (plan,) = as_plans(layout.problem.instance, [decode(layout, genes, queue)])
    return plan


def assert_rightly_scored(layout, population):
    points = layout.problem.points(layout.plan, population.scores)
    for genes, queue, point in zip(population.genes, population.queues, points, strict=True):
        assert decoded_point(layout, genes, queue) == tuple(point)
        assert all(
            one.rolls != other.rolls or one.source != other.source
            for one, other in pairwise(as_plan(layout, genes, queue).runs)
        )


def cuts(plan):
    return [(run.source, sorted(run.rolls, key=str)) for run in plan.runs for _ in range(run.repeat)]


@given(planned(), st.booleans())
def test_a_layout_spells_the_given_plan(case, keep_orders):
    encoder, layout = encoded(*case, keep_orders)
    assert cuts(as_plan(layout, layout.genes, layout.queue)) == cuts(encoder.given)
    assert_rightly_scored(layout, starting_plans(layout))


@settings(max_examples=120)
@given(planned(), st.booleans(), st.integers(0, 99))
def test_the_compiled_scorer_agrees_with_the_plain_one(case, keep_orders, seed):
    encoder, layout = encoded(*case, keep_orders)
    evolution = Evolution(strategy="paper", population=6, start="random", moves=0, crossover_rate=0.9, mutation_rate=1)
    colony = Colony(habitat(encoder, evolution, seed), layout.plan, None)
    evolve_sequences(colony, 6)
    assert_rightly_scored(layout, population := colony.population)
    if keep_orders:
        assert sorted(cuts(as_plan(layout, population.genes[0], layout.queue)), key=str) == sorted(
            cuts(encoder.given), key=str
        )


@pytest.mark.parametrize("genes", [layouts.GENES, 5], ids=["single cuts", "lots"])
@settings(max_examples=120)
@given(case=planned(most_patterns=7, most_batches=8), keep_orders=st.booleans(), heat=st.sampled_from([1, 1000]))
def test_local_search_keeps_its_running_scores_right(monkeypatch, genes, case, keep_orders, heat):
    monkeypatch.setattr(layouts, "GENES", genes)
    encoder, layout = encoded(*case, keep_orders)
    colony = Colony(habitat(encoder), layout.plan, None)
    colony.archive(population := colony.population.rows(np.array([0])))
    aim, elites = colony.aim, colony.work.elites
    moves = 600 * (len(layout.cuts) + 2)
    anneal(colony.work, population, 0, aim._replace(temperature=aim.temperature * heat), moves, Deadline())
    assert_rightly_scored(layout, population)
    assert_rightly_scored(layout, elites.members)
    scores = list(map(tuple, elites.members.scores))
    assert sorted(nondominated(set(scores))) == sorted(scores)
