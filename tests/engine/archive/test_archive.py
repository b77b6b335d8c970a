import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from slitfront.engine.archive.front import Archive
from slitfront.engine.archive.packing import pack, unpack
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import RUN, Individual
from slitfront.problem.preference import Allowance, Preference, Ranker
from tests.support.engine import ANY_PLAN, compiled
from tests.support.oracles import nondominated
from tests.support.samples import instance

PROBLEM = Problem(instance(9, [(1, 1), (2, 1)]))
RANKER = Ranker(PROBLEM.instance, Preference())


def add(archive, points, rolls=3):
    runs, owners = np.ones(1, RUN), np.zeros(rolls, np.int32)
    archive.enter([Individual(runs, owners, np.append(point, np.zeros(len(Score) - 6))) for point in points])


@given(st.lists(st.lists(st.tuples(*[st.integers(0, 3)] * 6), max_size=12), min_size=1, max_size=6), st.integers(0, 2))
def test_the_archive_holds_the_non_dominated_points_within_the_extra_cuts(batches, extra_cuts):
    archive, every = (
        Archive(PROBLEM, 2000, Allowance(extra_cuts), RANKER),
        {point for batch in batches for point in batch},
    )
    for batch in batches:
        add(archive, batch)
    expected = {point for point in nondominated(every) if point[0] <= min(every)[0] + extra_cuts}
    assert sorted(map(tuple, archive.members.points)) == sorted(expected)
    assert [each.scores[:6].tolist() for each in archive.members.individuals] == archive.members.points.tolist()
    assert not archive.thinned


def test_a_large_front_is_thinned_evenly_and_keeps_each_objectives_best():
    generator = np.random.default_rng(0)
    setup, stacks = generator.permutation(40_000), generator.integers(1, 9, 40_000)
    points = np.column_stack([np.ones((40_000, 3)), setup, 100_000 - setup - 1000 * stacks, stacks])
    archive = Archive(PROBLEM, 500, Allowance(), RANKER)
    for batch in np.split(points, 20):
        add(archive, batch)
    assert archive.thinned
    assert 300 < len(archive) <= 500
    assert (archive.members.points.min(axis=0) == points.min(axis=0)).all()
    assert np.histogram(archive.members.points[:, 3], bins=10)[0].min() > 15


def test_long_plans_leave_less_room_but_a_stored_front_keeps_its_own(monkeypatch):
    points = np.array([(1, 1, 1, number, 30 - number, 1) for number in range(30)], float)
    roomy, fresh, resumed = (Archive(PROBLEM, 2000, Allowance(), RANKER) for _ in range(3))
    add(roomy, points)
    monkeypatch.setattr("slitfront.engine.archive.front.ROLL_BUDGET", 1)
    add(fresh, points)
    resumed.restore(roomy.members.individuals)
    assert (len(fresh) <= 8, len(resumed)) == (True, 30)


def test_the_time_for_writing_a_front_follows_its_longest_plan_and_not_its_latest():
    both, only_long = (Archive(PROBLEM, 2000, Allowance(), RANKER) for _ in range(2))
    for archive in both, only_long:
        add(archive, [(1, 1, 1, 1, 2, 1)], rolls=11)
    add(both, [(1, 1, 1, 2, 1, 1)])
    assert len(both) == 2
    assert both.rolls_per_plan == only_long.rolls_per_plan > 0


@given(st.lists(ANY_PLAN, max_size=3))
def test_individuals_survive_packing(cases):
    def fields(individuals):
        return [(each.runs.tolist(), each.owners.tolist(), each.scores.tolist(), each.makers) for each in individuals]

    individuals = [compiled(*case)[1].made_by(number) for number, case in enumerate(cases)]
    assert fields(unpack(pack(individuals))) == fields(individuals)
