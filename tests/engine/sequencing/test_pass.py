"""The pass, on given plans and on chromosomes, against the plain scorer."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slitfront import Plan
from slitfront.engine.evolution.deme import Subpopulation
from slitfront.engine.evolution.generations import evolve_sequences
from slitfront.engine.sequencing import permutations
from slitfront.engine.sequencing.dispatch import dispatched
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.sequencing.permutations import Encoding
from slitfront.engine.sequencing.scoring import scored
from slitfront.engine.settings import Evolution
from slitfront.problem.allotting.greedy import assign_orders
from tests.support.engine import ANY_PLAN, SEEDS, as_plan, assert_rightly_scored, compiled, deme_of


def cuts(plan):
    """Slitter by slitter."""
    runs = Plan(tuple(run for own in plan.by_slitter().values() for run in own.runs)).runs
    every = [(run.source, sorted(run.rolls, key=str)) for run in runs for _ in range(run.repeat)]
    return sorted(every, key=lambda cut: cut[0].slitter or "")


@settings(max_examples=120)
@given(ANY_PLAN, st.booleans())
def test_a_given_plan_and_its_dispatched_sequences(case, keeps_orders):
    problem, plan = compiled(*case)
    assert cuts(as_plan(problem, plan)) == cuts(assign_orders(*case))
    for each in plan, *dispatched(problem, Freedom(False, not keeps_orders), plan):
        assert_rightly_scored(problem, each)


@pytest.mark.parametrize("genes", [permutations.GENES, 5], ids=["single cuts", "lots"])
@settings(max_examples=120)
@given(case=ANY_PLAN, keeps_orders=st.booleans(), seed=SEEDS)
def test_chromosomes_that_the_papers_operators_have_bred(monkeypatch, genes, case, keeps_orders, seed):
    monkeypatch.setattr(permutations, "GENES", genes)
    problem, plan = compiled(*case)
    evolution = Evolution(strategy="paper", population=4, start="random", moves=0, crossover_rate=0.9, mutation_rate=1)
    deme = deme_of(problem, [plan], evolution, Freedom(False, not keeps_orders), seed)
    group = Subpopulation(deme, encoding := Encoding(problem, plan, keeps_orders))
    evolve_sequences(group, 6, None)
    for row, scores in enumerate(group.population.scores):
        assert_rightly_scored(problem, child := encoding.decoded(group.population, row))
        assert problem.points(child.scores) == pytest.approx(problem.points(scores))
        assert child.scores.tolist() == scored(problem, child).scores.tolist()
        runs = as_plan(problem, child).runs
        assert all((one.rolls, one.source) != (other.rolls, other.source) for one, other in pairwise(runs))
        if keeps_orders:
            assert sorted(cuts(Plan(runs)), key=str) == sorted(cuts(as_plan(problem, plan)), key=str)
