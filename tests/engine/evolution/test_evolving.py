"""What `solve` finds once patterns evolve, against brute force over all plans."""

import pytest
from hypothesis import Phase, assume, given, settings

import slitfront
from tests.support.oracles import points, verify, whole_front
from tests.support.samples import instance, tiny_books

THREE_WIDTHS = instance(9, [(2, 12), (3, 12), (4, 12)], max_rolls=4)


@pytest.mark.slow
@settings(max_examples=60, phases=[Phase.generate])
@given(tiny_books())
def test_the_front_agrees_with_brute_force_over_all_plans(tmp_path, problem):
    known = whole_front(problem)
    assume(known)
    config = tmp_path / "config.toml"  # tiny plans need few moves, and it is mutation that changes the amounts made
    config.write_text("evolution = { moves = 50, reshaping_rate = 0.8, plan_mutation_rate = 0.8 }")
    front = slitfront.solve(problem, config=config, seeds=2, generations=128, islands=1, ray=False)
    assert set(points(verify(front))) == known


def test_a_cap_on_stacks_spends_the_extra_cuts_that_it_needs_and_no_more():
    front = slitfront.solve(
        THREE_WIDTHS, limit={"max_open_stacks": 1}, extra_cuts=3, seeds=1, generations=32, ray=False
    )
    best = verify(front).objectives(front.recommended())
    assert (front.summary["cuts"], best.cuts, best.max_open_stacks) == (12, 13, 1)


def test_a_limit_that_is_not_met_ends_in_what_to_try():
    front = slitfront.solve(THREE_WIDTHS, limit={"max_open_stacks": 0}, seeds=1, generations=4, ray=False)
    last = slitfront.show(front).splitlines()[-1]
    assert last.startswith("No plan meets the limits (max_open_stacks=0)")
    assert "--extra-cuts" in last
    assert last.endswith(f"settle for max_open_stacks={min(front.table['max_open_stacks'].to_pylist())}.")


def test_with_prices_a_limit_on_material_that_no_plan_meets_leaves_the_least():
    parents, prices = [{"width": 9, "cost": 10}], {"setup": 1}
    book = instance(9, [(2, 12), (3, 12), (4, 12)], max_rolls=4, parents=parents, prices=prices)
    front = slitfront.solve(book, limit={"material_cost": 5}, seeds=1, generations=16, islands=1, ray=False)
    assert verify(front).objectives(front.recommended()).material_cost == 120


@pytest.mark.long
@pytest.mark.parametrize("setting", ["[migration]\nparts = false", "[evolution]\nsharing = false"])
def test_changing_patterns_finishes_orders_sooner_than_any_order_of_frozen_ones(tmp_path, setting):
    def least_completion(text):
        (tmp_path / "config.toml").write_text(f"# A variant.\n{text}")
        options = {"config": tmp_path / "config.toml", "seeds": 2, "generations": 48, "islands": 2, "ray": False}
        fronts = (verify(slitfront.solve(slitfront.generate(14), seed=seed, **options)) for seed in range(3))
        return sum(min(front.table["weighted_completion"].to_pylist()) for front in fronts)

    assert least_completion(setting) < 0.95 * least_completion("[evolution]\nreshaping_rate = 0")


def test_a_plan_whose_genes_are_lots_is_reshaped_and_rightly_scored(monkeypatch):
    monkeypatch.setattr("slitfront.engine.sequencing.permutations.GENES", 10)
    book = slitfront.generate(8, cuts=60, days=3)
    assert len(verify(slitfront.solve(book, seeds=1, generations=12, islands=1, ray=False))) > 1
