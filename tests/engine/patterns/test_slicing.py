"""Planning in slices, and adding up the gains of seeds."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.bounds.diving import solve_root
from slitfront.engine.patterns.pool import checked_rank
from slitfront.engine.patterns.proofs import Proofs
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.seed import Saving, SeedJob, SeedReport
from slitfront.engine.patterns.slicing import in_slices
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.run.stages import slicing
from tests.support.oracles import verify
from tests.support.samples import instance, models_and_plans, planned, width_plan


@given(planned(most_patterns=8), st.integers(2, 4), st.integers(0, 2**32))
def test_slices_make_a_feasible_plan_within_the_cost(case, slices, seed):
    generator = np.random.default_rng(seed)
    for model, known in models_and_plans(*case):
        turn = generator.integers(slices, size=len(model.size))
        needs = [model.least * (turn <= number) for number in range(slices)]
        duals = solve_root(model, known, Deadline()).duals
        plans = in_slices(model, duals, model.cost(known), needs, generator, Deadline()) or [known]
        assert model.accepts(whole := sum(plans[1:], plans[0]))
        assert model.cost(whole) <= model.cost(known)
        assert all(model.allows(*run) for plan in plans for run in plan.runs)


def test_a_large_material_starts_far_less_late_in_slices_with_no_more_cuts(monkeypatch):
    def least_lateness():
        front = verify(slitfront.solve(book, seeds=1, generations=1, islands=1, ray=False))
        assert set(front.table["cuts"].to_pylist()) == {600}
        return min(front.table["weighted_lateness"].to_pylist())

    book = slitfront.generate(200, 100, 600, days=6)
    sliced = least_lateness()
    monkeypatch.setattr(slicing, "SLICES", slicing.SLICES._replace(orders=len(book.orders)))
    assert sliced < least_lateness() / 3


def test_two_seeds_from_one_start_save_what_each_has_saved():
    book = instance(10, [(5, 2), (4, 2), (3, 2), (2, 2)])
    apart, together = ([(1, [5, 5]), (1, [4, 4])], [(1, [3, 3]), (1, [2, 2])]), ([(2, [5, 4])], [(2, [3, 2])])

    def plan(*halves):
        return models_and_plans(book, width_plan(*halves[0], *halves[1]))[0][1]

    search, start = SubproblemSearch(subproblems(Problem(book))[0]), plan(*apart)
    search.add(start)
    job = SeedJob(0, 0, 1, (method := Operator.PATTERN_ANNEALING,), Deadline(), start=start)
    for found in (plan(together[0], apart[1]), plan(apart[0], together[1])):
        plans = {found: checked_rank(search.model, found)}, {found: method}, [Saving(start, found, method)]
        search.absorb(job, SeedReport(*plans, 0, None, None, None, Proofs(), []))
    assert search.pool.best == plan(*together)
