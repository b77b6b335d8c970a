"""Planning on a rolling horizon."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slitfront
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns import horizon
from slitfront.engine.patterns.bounds.diving import solve_root
from slitfront.engine.patterns.horizon import Horizon, RollingHorizon, Wants
from slitfront.engine.run.stages import punctual_starts
from tests.support.oracles import verify
from tests.support.samples import models_and_plans, planned


@pytest.fixture
def short_ending(monkeypatch):
    monkeypatch.setattr(horizon, "HORIZON", horizon.HORIZON._replace(ending=1, undone=(0, 1, 2)))


@given(planned(most_patterns=8), st.integers(1, 4), st.sampled_from([0, 1]), st.integers(0, 2**32))
def test_its_runs_make_a_feasible_plan_within_the_cost(short_ending, case, orders, haste, seed):
    generator = np.random.default_rng(seed)
    for model, known in models_and_plans(*case):
        widths = generator.permutation(np.flatnonzero(model.least))
        wants = Wants.of(widths, model.least[widths], np.arange(len(widths)) // 2, batch=1)
        duals = solve_root(model, known, Deadline()).duals
        rolling = RollingHorizon(model, duals, model.cost(known), generator, Deadline())
        runs = rolling.planned(wants, Horizon(orders, haste)) or known.runs
        assert model.accepts(whole := WidthPlan.of(runs))
        assert model.cost(whole) <= model.cost(known)
        assert all(model.allows(*run) for run in runs)


def test_an_order_is_finished_when_those_before_it_of_its_width_are_too():
    wants = Wants.of(np.array([0, 1, 0]), np.array([3, 4, 2]), np.array([1.0, 2.0, 3.0]), batch=2)
    assert wants.through.tolist() == [2, 2, 3]
    assert wants.of_first(2, widths=3).tolist() == [2, 2, 0]
    left = wants.pending(made=np.array([2, 1]))
    assert (left.width.tolist(), left.through.tolist(), left.due.tolist()) == ([1, 0], [1, 1], [2, 3])


@pytest.mark.parametrize(("minutes_a_run", "is_finished"), [(0.5, True), (10, False)])
def test_it_gives_up_early_if_it_cannot_finish_in_time(monkeypatch, minutes_a_run, is_finished):
    def slow(*arguments):
        deadline.postpone(-60 * minutes_a_run)
        return best_run(*arguments)

    best_run, deadline = horizon._Step.best_run, Deadline(60 * 100)
    monkeypatch.setattr(horizon._Step, "best_run", slow)
    model = Problem(slitfront.generate(80, 40, 240)).model
    widths = np.flatnonzero(model.least)
    root = solve_root(model, None, Deadline())
    rolling = RollingHorizon(model, root.duals, root.bound + 5, np.random.default_rng(0), deadline)
    runs = rolling.planned(Wants.of(widths, model.least[widths], np.arange(len(widths)), batch=1), Horizon(20, 0))
    assert bool(runs) == is_finished
    assert deadline.left > 60 * 40


@pytest.mark.long
@pytest.mark.parametrize("orders", [100, 200], ids=["whole plans", "parts"])
def test_a_large_material_starts_far_less_late_with_no_more_cuts(monkeypatch, tmp_path, orders):
    def front():
        found = verify(slitfront.solve(book, config=config, seeds=1, generations=1, islands=1, ray=False))
        assert set(found.table["cuts"].to_pylist()) == {3 * orders}
        return found.table.select(["weighted_lateness", "patterns"]).to_pandas()

    (config := tmp_path / "quick.toml").write_text("[evolution]\nmoves = 60")
    book = slitfront.generate(orders, orders // 2, 3 * orders, days=6)
    rolled = front()
    monkeypatch.setattr(punctual_starts, "STARTS", punctual_starts.STARTS._replace(large=orders))
    least_without = front().weighted_lateness.min()
    assert rolled.weighted_lateness.min() < least_without / 3
    assert rolled[rolled.patterns < 0.7 * orders].weighted_lateness.min() < least_without / 2
