import pytest

import slitfront
from tests.support.oracles import nondominated, points, verify
from tests.support.samples import GREEDY, instance, width_plan


@pytest.fixture(scope="module")
def sequenced(paper, greedy):
    return slitfront.sequence(paper, greedy, generations=20, ray=False)


def test_indicators_agree_with_values_worked_by_hand():
    problem = instance(9, [{"width": 4, "rolls": 1, "priority": 3}, (5, 1)], setup={"mounted": [5]})
    quick, cheap = width_plan((1, [4]), (1, [5])), width_plan((1, [5]), (1, [4]))
    both, one = slitfront.compare(slitfront.sequence(problem, quick, ray=False), cheap).to_pylist()
    # Scaled, the front is (0, 1) and (1, 0): two strips of 0.11 that share a square of 0.01.
    assert (both["hypervolume"], both["epsilon"], both["igd_plus"], both["covers"]) == (1, 0, 0, [1, 1])
    assert (one["hypervolume"], one["epsilon"], one["igd_plus"]) == pytest.approx((0.11 / 0.21, 1, 0.5))
    assert (one["covers"], one["on_joint_front"]) == ([0.5, 1], 1)


def test_a_run_against_the_plants_own_plan_file(paper_run):
    ours, theirs = slitfront.compare(paper_run, GREEDY).to_pylist()
    assert (ours["covers"][1], theirs["covers"][0], theirs["on_joint_front"], theirs["best_setup_cost"]) == (
        1,
        0,
        0,
        47,
    )


def test_merge_gives_the_joint_front(paper, sequenced, tmp_path):
    other = slitfront.solve(paper, seeds=1, generations=3, ray=False)
    slitfront.merge(sequenced, other, out=tmp_path)
    joint = verify(tmp_path)
    assert set(points(joint)) == nondominated({*points(sequenced), *points(other)})
    assert joint.summary["cuts_lower_bound"] == 21


def test_merge_puts_cuts_first():
    problem = instance(9, [(4, 2), (5, 2)])
    plans = width_plan((2, [4, 5])), width_plan((1, [4, 4]), (2, [5]))
    assert points(slitfront.merge(*(slitfront.sequence(problem, plan, ray=False) for plan in plans)), ["cuts"]) == [
        (2,)
    ]


@pytest.mark.parametrize("job", [slitfront.compare, slitfront.merge])
def test_runs_of_different_instances_are_refused_but_a_name_is_no_difference(paper, greedy, sequenced, job):
    def front(**changes):
        return slitfront.sequence(
            slitfront.Instance.from_dict(paper.to_dict() | changes), greedy, generations=1, ray=False
        )

    assert len(job(sequenced, front(name="renamed", orders=paper.to_dict()["orders"][::-1])))
    with pytest.raises(slitfront.InputError, match="different instances: they differ in setup"):
        job(sequenced, front(setup={"roller": 2}))
