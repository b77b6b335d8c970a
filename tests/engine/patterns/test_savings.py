"""Adding up the gains of seeds."""

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.operators import Operator
from slitfront.engine.patterns.pool import checked_rank
from slitfront.engine.patterns.proofs import Proofs
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.seed import Saving, SeedJob, SeedReport
from slitfront.engine.patterns.subproblems import subproblems
from tests.support.samples import instance, models_and_plans, width_plan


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
