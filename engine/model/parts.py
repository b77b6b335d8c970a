"""A *part* of a plan as a problem of its own: the runs that begin within some span of time, with all around them fixed.

It keeps the whole problem's numbers for widths, sources and orders, so its runs need no translating. It scores its
plans as the whole plan would, but for a constant. Two things are only nearly right: the orders that wait behind it
are lumped together, and it counts a pattern as its own even if another part has it too.
"""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.claims import Allotter
from slitfront.engine.model.compiling import Terms
from slitfront.engine.model.problem import POINTS_KEPT, Problem
from slitfront.engine.model.width_plan import Pattern

WIDTH, ORDER, LEAST, ORDERED, MOST = range(5)  # the columns of `PlanPart.owners`


class PlanPart(NamedTuple):
    """What a part must make, and what lies around it. Its times count from when its first slitter is free."""

    owners: Ints  # a row for each order, or stock, that it may make rolls for
    due: Floats  # by owner: no sooner than the other parts finish it
    seams: Ints  # [slitter, owner, column], as in `Problem`
    later: Floats  # as in `Problem`
    free_at: Floats  # by slitter
    before: list[Pattern | None]  # by slitter: the cut before the part
    after: list[Pattern | None]
    supply: tuple[int, ...]  # its ration of each
    owed: Ints  # by web: the width that it must deliver


class PartProblem(Problem):
    def __init__(self, whole: Problem, part: PlanPart) -> None:
        vars(self).update(vars(whole))
        self._fixed = lru_cache(maxsize=POINTS_KEPT)(self._worked_out)
        self.tooling = whole.tooling.between(part.before, part.after)
        self.free_at = part.free_at
        self.later = part.later
        self.seams = np.zeros(whole.seams.shape, np.int64)
        self.seams[:, part.owners[:, ORDER]] = part.seams

        width = part.owners[:, WIDTH]
        widths = len(whole.owners)
        least, most = (np.bincount(width, part.owners[:, each], widths).astype(np.int64) for each in (LEAST, MOST))
        # Whether the cuts fit the physical rolls can be told only of the whole plan.
        self.model = whole.model._replace(least=least, most=most, supply=part.supply, racks=(), stock=None)
        self.owners, most_urgent_first = _owners(whole, part)
        self.model = self._with_claims(self.model, part.owed)
        self.allotter = Allotter(self.model, self.owners, most_urgent_first)


def _owners(whole: Problem, part: PlanPart) -> tuple[list[dict[int, Terms]], list[list[int]]]:
    """By width, their terms; and their numbers by their urgency."""
    terms = defaultdict[int, dict[int, Terms]](dict)
    for (width, order, least, ordered, most), due in zip(part.owners.tolist(), part.due.tolist(), strict=True):
        terms[width][order] = whole.owners[width][order]._replace(least=least, ordered=ordered, most=most, due=due)
    owners: list[dict[int, Terms]] = [{}] * len(whole.owners)
    most_urgent_first: list[list[int]] = [[]] * len(whole.owners)
    for width, own in terms.items():
        owners[width] = {order: own[order] for order in whole.owners[width] if order in own}
        most_urgent_first[width] = [order for order in whole.allotter.most_urgent_first[width] if order in own]
    return owners, most_urgent_first
