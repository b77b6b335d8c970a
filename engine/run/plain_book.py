"""Allowing more must never cost a pattern. But stock, tolerances and extra material also give a search more to try.

So under a work budget, the *plain* book, which has none of them, is searched first with the same seeds. Its best plan
is a start for the real search, which can then only do better.
"""

from collections import Counter

from slitfront.engine.model.problem import Problem
from slitfront.engine.run.state import State
from slitfront.problem.replanning.origin import Origin

FEW_WIDTHS = 12  # of a web: up to so many, the search over frequencies loses nothing by more freedom


def of_the_plain_book(state: State) -> State | None:
    """A run of `patterns`; None if there is no need of one."""
    instance, settings = state.problem.instance, state.settings
    exact = {"min_rolls": None, "max_rolls": None}
    orders = tuple(order.model_copy(update=exact) for order in instance.orders if order.least)
    widths = Counter(product.web for product in {order.product for order in orders})
    allows_more = instance.stock or instance.has_tolerances or settings.extra_cuts or settings.extra_material
    if not (
        settings.has_work_budget and settings.patterns.reduce and allows_more and max(widths.values()) > FEW_WIDTHS
    ):
        return None
    plain = Problem(instance.model_copy(update={"orders": orders, "stock": ()}))
    unsteered = settings.model_copy(update={"prefer": {}, "limit": {}, "extra_cuts": 0, "extra_material": 0})
    return State("patterns", plain, unsteered, Origin())
