"""Allowing more must never cost a pattern. But stock, tolerances and extra material also give a search more to try.

So under a work budget, the *plain* book, which has none of them, is searched first with the same seeds. Its best plan
is a start for the real search, which can then only do better.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from slitfront.api.front import Front
from slitfront.engine.settings import Settings
from slitfront.problem.errors import NoPlanError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan

FEW_WIDTHS = 12  # of a web: up to so many, the search over frequencies loses nothing by more freedom
_KEPT = ("config", "seed", "seeds", "generations", "workers", "address", "ray", "stop", "progress")


def plan_of_the_plain_book(
    instance: Instance, settings: Settings, options: Mapping[str, Any], patterns: Callable[..., Front]
) -> Plan | None:
    """None if that book has no plan, or if there is no need of one."""
    exact = {"min_rolls": None, "max_rolls": None}
    orders = tuple(order.model_copy(update=exact) for order in instance.orders if order.least)
    widths = Counter(product.web for product in {order.product for order in orders})
    allows_more = instance.stock or instance.has_tolerances or settings.extra_cuts or settings.extra_material
    if not (
        settings.has_work_budget and settings.patterns.reduce and allows_more and max(widths.values()) > FEW_WIDTHS
    ):
        return None
    own: dict[str, Any] = {key: options[key] for key in _KEPT if key in options} | {"prefer": {}, "limit": {}}
    if settings.time_limit:
        own |= {"time_limit": settings.time_limit / 2, "seeds": settings.seeds, "generations": settings.generations}
    with suppress(NoPlanError):
        plain = instance.model_copy(update={"orders": orders, "stock": ()})
        return patterns(plain, extra_cuts=0, extra_material=0, **own).plan(1)
    return None
