"""The benchmarks' plain genetic algorithm is a fair rival only if it solves the same problem."""

import random

import slitfront
from benchmarks.paper import GREEDY, INSTANCE, KEPT
from benchmarks.stock_ga import Scorer, evolve


def test_it_scores_any_order_of_the_cuts_as_check_does():
    cuts = [slitfront.Run(1, run.rolls) for run in GREEDY.runs for _ in range(run.repeat)]
    scorer, generator = Scorer(INSTANCE, GREEDY), random.Random(0)
    for _ in range(20):
        genes = generator.sample(range(len(cuts)), len(cuts))
        plan = slitfront.Plan(tuple(cuts[gene] for gene in genes))
        assert scorer(genes) == tuple(slitfront.check(INSTANCE, plan).objectives.values())[3:]


def test_it_finds_nothing_beyond_the_exact_front():
    found = evolve(INSTANCE, GREEDY, size=20, generations=5, seed=0)
    assert found
    for point in found:
        assert any(all(best <= own for best, own in zip(exact, point, strict=True)) for exact in KEPT)
