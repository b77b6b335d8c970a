"""Each part of a toolbox can be replaced, from the configuration and from Python; and each operator is counted."""

from collections import Counter

import pandas as pd
import pytest
from deap import base, tools

import slitfront
from slitfront.engine.evolution.adapter import SLOTS
from tests.support import operators
from tests.support.oracles import points, verify

BOOK = slitfront.generate(14, cuts=40)
WORK = {"seeds": 1, "generations": 24, "islands": 1, "ray": False}
OWN = {
    "population": operators.shuffled,
    "rank": operators.first_objective_first,
    "select": tools.selRandom,
    "mate": tools.cxOrdered,
    "mutate": operators.reverse_slice,
    "improve": operators.best_reversal,
    "replace": tools.selNSGA2,
    "mate_plans": operators.alternate_runs,
    "mutate_plan": operators.drop_a_run_and_spoil_another,
    "improve_plan": operators.drop_a_run_and_spoil_another,
}


def toolbox_of(**parts):
    toolbox = base.Toolbox()
    for alias, function in parts.items():
        toolbox.register(alias, function)
    return toolbox


def config(tmp_path, text=""):
    rates = "\n".join(f"{rate}_rate = 0.8" for rate in ("crossover", "mutation", "plan_crossover", "plan_mutation"))
    (tmp_path / "own.toml").write_text(f"exact_states = 0\n[evolution]\npopulation = 8\nmoves = 20\n{rates}\n{text}")
    return tmp_path / "own.toml"


@pytest.mark.parametrize("part", SLOTS, ids=lambda part: part.alias)
def test_a_part_is_called_whether_it_is_handed_over_or_named(part, tmp_path):
    calls, function = Counter(), OWN[part.alias]

    def counted(*arguments):
        calls[part.alias] += 1
        return function(*arguments)

    handed = slitfront.solve(BOOK, config=config(tmp_path), toolbox=toolbox_of(**{part.alias: counted}), **WORK)
    named = config(tmp_path, f'{part.key} = "{function.__module__}.{function.__name__}"')
    assert calls[part.alias] > 0
    assert points(verify(handed)) == points(slitfront.solve(BOOK, config=named, **WORK))


def test_the_papers_strategy_takes_a_ranking_but_no_operator_on_plans(tmp_path):
    paper, shapes = config(tmp_path, 'strategy = "paper"'), set()

    def rank(scores):
        shapes.add(scores.shape)
        return operators.first_objective_first(scores)

    verify(slitfront.solve(BOOK, config=paper, toolbox=toolbox_of(rank=rank), **WORK))
    assert shapes == {(8, 3)}
    with pytest.raises(slitfront.InputError, match="plan_mutation: these settings change no patterns"):
        slitfront.solve(BOOK, config=paper, toolbox=toolbox_of(mutate_plan=OWN["mutate_plan"]), **WORK)


@pytest.mark.parametrize(
    ("parts", "error", "words"),
    [
        ({"mutation": operators.shuffled}, slitfront.InputError, "no part 'mutation'; did you mean 'mutate"),
        ({"rank": lambda scores: -scores[:, 0]}, slitfront.SearchError, "a number above 0"),
        ({"mutate_plan": lambda runs: ([1],)}, slitfront.SearchError, "no Run of this instance"),
    ],
)
def test_a_wrong_part_is_refused(parts, error, words, tmp_path):
    with pytest.raises(error, match=words):
        slitfront.solve(BOOK, config=config(tmp_path), toolbox=toolbox_of(**parts), **WORK)


def test_resume_finds_a_part_by_its_name_or_asks_for_it(tmp_path):
    stock, own = base.Toolbox(), toolbox_of(mutate=lambda genes: (genes[::-1],))
    stock.register("mutate", tools.mutShuffleIndexes, indpb=0.1)
    for name, toolbox in (("stock", stock), ("own", own)):
        slitfront.solve(BOOK, out=tmp_path / name, toolbox=toolbox, **WORK)
    resumed = slitfront.resume(tmp_path / "stock", generations=2, ray=False)
    assert resumed.settings["evolution"]["mutation"]["options"] == {"indpb": 0.1}
    with pytest.raises(slitfront.InputError, match="<lambda>' cannot be loaded"):
        slitfront.resume(tmp_path / "own", generations=2, ray=False)
    assert slitfront.resume(tmp_path / "own", generations=2, ray=False, toolbox=own).summary["generations"] == 26


def test_the_run_folder_counts_each_operators_calls_time_and_plans(tmp_path):
    def counts():
        return pd.read_feather(tmp_path / "run" / "operators.arrow").set_index("operator")

    front = slitfront.solve(BOOK, out=tmp_path / "run", config=config(tmp_path), **WORK | {"seeds": 3})
    first = counts()
    assert first.calls["shrp"] == 3
    assert first.calls["improvement"] + first.calls["plan_improvement"] == front.summary["generations"]
    assert first.plans.sum() >= len(front) > 1
    assert 0 < first.seconds.sum() < 2 * front.summary["search_seconds"]
    slitfront.resume(tmp_path / "run", generations=6, ray=False)
    assert counts().calls[["improvement", "plan_improvement"]].sum() == 30
