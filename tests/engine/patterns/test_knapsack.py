import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slitfront.engine.patterns.knapsack import Knapsack
from tests.support.oracles import all_patterns
from tests.support.samples import model_of, order_books


@pytest.mark.parametrize("cells", [10**6, 60, 8], ids=["exact table", "rolls not counted", "coarse table"])
@given(instance=order_books(), seed=st.integers(0, 99))
def test_the_knapsack_agrees_with_brute_force(instance, seed, cells):
    instance = instance.model_copy(
        update={"machine": instance.machine.model_copy(update={"min_run": 1, "run_multiple": 1})}
    )
    model = model_of(instance)
    value = np.random.default_rng(seed).integers(-20, 100, len(model.size)).astype(float)
    worth = {pattern: value @ pattern for pattern in all_patterns(instance)}
    knapsack = Knapsack(model, [0], model.limits(), value, cells)

    listed, complete = knapsack.all_worth(0, 40.0, 5000)
    assert complete
    assert sorted(map(tuple, listed.tolist())) == sorted(pattern for pattern in worth if worth[pattern] >= 40)
    best = knapsack.best(0, 10**6)
    assert (worth[tuple(best)] if best.any() else None) == max(worth.values(), default=None)
    for nodes in (1, 10**6):
        assert knapsack.best_by_widest(0, 10.0, nodes)[1] >= max(worth.values(), default=-np.inf)
