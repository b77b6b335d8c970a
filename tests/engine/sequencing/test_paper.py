"""The paper's operators, against plain Python twins."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slitfront.engine.evolution import genetic, sharing
from slitfront.engine.rng import kernel_rng
from tests.support.oracles import nondominated


def plain_fitness(points, sigma):
    """Steps 0 to 4 of the paper's section 5."""
    fitness, left, level = {}, set(points), 1.0
    while left:
        group = nondominated(left)
        members = [point for point in points if point in group]
        widest = max(math.dist(one, other) for one in group for other in group)
        radius = max(widest, 1e-6) / math.sqrt(len(group)) if sigma == sharing.ADAPTIVE else sigma
        for point in group:
            niche = sum(max(0, 1 - (math.dist(point, other) / radius) ** 2) for other in members) if radius else 1
            fitness[point] = level / niche
        left, level = left - group, 0.9 * min(fitness[point] for point in group)
    return [fitness[point] for point in points]


@pytest.mark.parametrize("sigma", [0.5, sharing.OFF, sharing.ADAPTIVE])
@given(points=st.lists(st.tuples(*[st.integers(0, 5).map(lambda n: n / 5)] * 3), min_size=1, max_size=40))
def test_shared_fitness_is_the_papers(points, sigma):
    assert np.exp(sharing.log_fitness(np.array(points), sigma)) == pytest.approx(plain_fitness(points, sigma))


def test_fitness_keeps_its_order_where_a_product_would_underflow():
    chain = np.repeat(np.arange(400.0), 10)[:, None] * np.ones(3)
    assert (np.diff(sharing.log_fitness(chain, 0.5)[::10]) < 0).all()


def test_the_roulette_draws_in_proportion_to_fitness():
    drawn = sharing.roulette(np.log([1, 0.5, 1e-12, 0.5]), 40_000, np.random.default_rng(0))
    assert np.bincount(drawn) / 40_000 == pytest.approx([0.5, 0.25, 0, 0.25], abs=0.01)


def plain_order_child(donor, other, first, end):
    rest = [gene for gene in other[end:] + other[:end] if gene not in donor[first:end]]
    return rest[len(donor) - end :] + donor[first:end] + rest[: len(donor) - end]


@given(st.integers(1, 12), st.integers(0, 999))
def test_order_crossover_and_mutation(genes, seed):
    generator = np.random.default_rng(seed)
    parents = np.array([generator.permutation(genes) for _ in range(2)], np.int32)
    children, makers, rng = parents.copy(), np.zeros(2, np.int64), kernel_rng(generator)
    genetic.order_crossover(parents, children, makers, 1.0, np.zeros(genes, np.int64), rng)
    one, two = parents.tolist()
    slices = [(first, end) for end in range(genes + 1) for first in range(end)]
    assert children.tolist() in [[plain_order_child(one, two, *s), plain_order_child(two, one, *s)] for s in slices]
    mutants = parents.copy()
    genetic.order_mutation(mutants, makers, 1.0, rng)
    assert set((mutants != parents).sum(axis=1)) <= {0, 2}
    assert (np.sort(mutants) == np.arange(genes)).all()
