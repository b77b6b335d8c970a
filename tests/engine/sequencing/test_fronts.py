"""What `sequence` and `solve` find, against brute force and the known fronts."""

import random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import slitfront
from slitfront.engine.archive.folder import Folder
from slitfront.engine.run import checkpoint
from slitfront.problem.allotting.greedy import assign_orders
from tests.support.oracles import covers, exact_front, point_of, points, triples, verify
from tests.support.samples import ORDERS_FREE, ORDERS_KEPT, THREE_PATTERNS, planned


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "config.toml").write_text(text)
        return tmp_path / "config.toml"

    return write


@pytest.mark.long
@settings(max_examples=200)
@given(planned(most_patterns=3, most_batches=2, most_rolls=2), st.booleans())
def test_exact_search_agrees_with_brute_force(case, keep_orders):
    problem, plan = case
    assume(len(problem.orders) <= 5 and sum(run.repeat for run in plan.runs) <= 5)
    front = verify(slitfront.sequence(problem, plan, keep_orders=keep_orders, generations=1, ray=False))
    assert front.summary["front_is_exact"]
    assert triples(front) == exact_front(problem, assign_orders(problem, plan), keep_orders)


def test_the_front_with_orders_kept_is_proved(paper, greedy):
    front = verify(slitfront.sequence(paper, greedy, keep_orders=True, generations=1, ray=False))
    assert (triples(front), front.summary["front_is_exact"], front.summary["cuts_lower_bound"]) == (
        ORDERS_KEPT,
        True,
        None,
    )


def test_the_front_with_orders_free_is_found_but_not_called_exact(paper, paper_widths):
    front = verify(slitfront.sequence(paper, paper_widths, generations=150, ray=False))
    assert (triples(front), front.summary["front_is_exact"]) == (ORDERS_FREE, False)


def test_a_search_that_runs_out_of_room_is_not_called_exact(paper, greedy, monkeypatch):
    monkeypatch.setattr("slitfront.engine.sequencing.exact.ENTRIES_PER_STATE", 0.01)
    front = verify(slitfront.sequence(paper, greedy, keep_orders=True, generations=150, ray=False))
    assert (triples(front), front.summary["front_is_exact"]) == (ORDERS_KEPT, False)


def test_solve_matches_the_exact_front_of_three_patterns(paper_run):
    found = [point[3:] for point in points(verify(paper_run)) if point[:2] == (21, 3)]
    assert all(any(covers(point, known) for point in found) for known in THREE_PATTERNS)


@given(planned(), st.sampled_from(["default", "paper"]))
def test_the_front_never_loses_to_the_given_plan(case, preset):
    problem, plan = case
    front = verify(slitfront.sequence(problem, plan, config=preset, generations=2, islands=1, ray=False))
    assert any(covers(point, point_of(problem, plan)) for point in points(front))


def test_the_paper_preset_improves_on_the_greedy_plan(paper, greedy):
    front = verify(slitfront.sequence(paper, greedy, keep_orders=True, config="paper", generations=500, ray=False))
    assert triples(front) & ORDERS_KEPT
    assert front.summary["evaluations"] == 1 + 4 * 500 * 501


@pytest.mark.parametrize(
    "evolution",
    [
        'sigma = "adaptive"',
        "sharing = false",
        'crossover = "deap.tools.cxOrdered"',
        'mutation = { name = "deap.tools.mutShuffleIndexes", indpb = 0.1 }',
        'selection = { name = "deap.tools.selTournament", tournsize = 3 }',
        'mutation = "tests.support.operators.reverse_slice"',
        'selection = "tests.support.operators.nsga3"',
        'moves = 50\n[[island]]\n[[island]]\nstrategy = "decomposition"\nprefer = { setup_cost = 1 }',
    ],
)
def test_a_config_changes_the_search_and_keeps_it_reproducible(paper, greedy, config, evolution):
    def islands(text):
        path = config(f'preset = "paper"\n[evolution]\npopulation = 30\n{text}')
        out = path.parent / "run"
        verify(
            slitfront.sequence(paper, greedy, config=path, generations=60, islands=2, ray=False, out=out, force=True)
        )
        return checkpoint.load(Folder(out)).islands

    state = random.getstate()
    assert islands(evolution) == islands(evolution) != islands("")
    assert random.getstate() == state


@pytest.mark.parametrize(("operator", "cause"), [("fail", "the knife is blunt"), ("lose_a_cut", "no permutation")])
def test_a_bad_operator_ends_the_run_with_its_cause_and_the_results_so_far(
    paper, greedy, config, tmp_path, operator, cause
):
    path = config(f'[evolution]\nmutation_rate = 1\nmutation = "tests.support.operators.{operator}"')
    with pytest.raises(slitfront.SearchError, match=cause):
        slitfront.sequence(paper, greedy, config=path, generations=5, ray=False, out=tmp_path / "run")
    assert not verify(tmp_path / "run").summary["finished"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[evolution]\npopulaton = 3", "did you mean 'population'"),
        ('[evolution]\ncrossover = "deap.tools.cxNothing"', "cannot be loaded"),
        ('[migration]\ntopology = "star"', "'ring', 'full' or 'none'"),
        ("[limit]\nopen_stacks = 3", "did you mean 'max_open_stacks'"),
        ('preset = "papr"', "did you mean 'paper'"),
    ],
)
def test_bad_configs(paper, config, text, message):
    with pytest.raises(slitfront.InputError, match=message):
        slitfront.solve(paper, config=config(text), ray=False)


@pytest.mark.parametrize("objective", ["setup_cost", "weighted_completion", "max_open_stacks"])
def test_a_preference_steers_toward_its_objective(objective):
    problem = slitfront.generate(orders=60, cuts=200, seed=1)
    plan = slitfront.patterns(problem, seeds=1, ray=False).plan(1)

    def best(prefer):
        fronts = (
            slitfront.sequence(problem, plan, prefer=prefer, generations=8, islands=1, seed=s, ray=False)
            for s in range(4)
        )
        return sum(min(points(front, [objective]))[0] for front in fronts)

    others = {"setup_cost": 1, "weighted_completion": 1, "max_open_stacks": 1}
    assert best({objective: 1}) < best(others | {objective: 0})
