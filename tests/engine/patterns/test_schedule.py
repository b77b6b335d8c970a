"""What is left of a seed when the clock shortens it."""

import pytest

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.patterns import schedule
from slitfront.engine.patterns.seed import SeedJob

LONG_PLAN = WidthPlan.of((Pattern((width,)), 1) for width in range(40))


@pytest.mark.parametrize("proof", [set(), {Operator.FREQUENCY_SEARCH}])
def test_a_shortened_seed_keeps_one_method_and_the_proof_that_is_due(proof):
    methods = (Operator.SHRP, *proof, Operator.PATTERN_ANNEALING, Operator.BEAM_REPAIR)
    job = SeedJob(0, 0, 16, methods, Deadline(), cost=40, bound=40, start=LONG_PLAN)
    walk = schedule.annealing(job, crowd=1)
    assert schedule.only_saves_patterns(job)
    assert (schedule.only_anneals(job), schedule.only_anneals(walk)) == (False, True)
    assert set(walk.methods) == {Operator.PATTERN_ANNEALING, *proof}
    assert set(schedule.in_a_crowd(job, crowd=6).methods) == {Operator.BEAM_REPAIR, *proof}
    assert schedule.in_a_crowd(job, crowd=1) == job
