"""A small plan on one slitter, in the plain lists that the exact search works on.

A *kind* is a set of cuts that can take each other's places. A *setting* is a pattern in one arrangement.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.model.compiling import Terms
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import NONE
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.individual import RUN, Individual, RunList
from slitfront.engine.sequencing.knives.enumeration import useful_arrangements
from slitfront.engine.sequencing.scoring import changeovers_among, on_rolls, scored


class ExactModel:
    """Owners have the problem's numbers. A queue has those of one width, or only one if the plan `keeps_owners`."""

    def __init__(self, problem: Problem, plan: Individual, keeps_owners: bool) -> None:
        self.problem, self.free_at = problem, float(problem.starts[0].time)
        rows, self.held = problem.scope.owners, problem.scope.stacks["at_first"][0].tolist()  # on the mounted stacks
        self._width, rolls = rows["width"].tolist(), np.bincount(plan.owners, plan.made, len(rows)).astype(int).tolist()
        names = plan.owners if keeps_owners else plan.widths(problem)
        _, one_roll, queue = np.unique(names, return_index=True, return_inverse=True)
        self.queues = [
            [owner] if keeps_owners else np.flatnonzero(rows["width"] == self._width[owner]).tolist()
            for owner in plan.owners[one_roll].tolist()
        ]
        self.made = [sum(rolls[owner] for owner in own) for own in self.queues]
        self.owners, self.is_narrowed = self._terms(rolls, keeps_owners)

        kinds = Counter[Pattern]()  # of queues
        for (cuts, source), own in zip(plan.runs[["cuts", "source"]].tolist(), pairwise(plan.first_roll), strict=True):
            kinds[Pattern(tuple(sorted(queue[slice(*own)].tolist())), source)] += cuts
        self.cuts, self.entries = list(kinds.values()), [list(Counter(kind.widths).items()) for kind in kinds]
        self.duration = [problem.model.sources[kind.source].duration for kind in kinds]
        self._patterns = [
            Pattern(tuple(self._width[self.queues[queue][0]] for queue in queues), source) for queues, source in kinds
        ]

    def _terms(self, rolls: list[int], keeps_owners: bool) -> tuple[dict[int, Terms], bool]:
        """Narrowed so that no choice breaks a quota or passes over who comes first; and whether a quota narrows any."""
        problem, order = self.problem, self.problem.scope.owners["order"].tolist()
        shares = [
            (self._width[own[0]], [order[owner] for owner in own], [(order[owner], rolls[owner]) for owner in own])
            for own in self.queues
        ]
        owners = [owner for own in self.queues for owner in own]
        terms = {
            owner: problem.owners[self._width[owner]][order[owner]]._replace(
                priority=problem.scope.owners["priority"].item(owner), least=claim.least, most=claim.most
            )
            for owner, claim in zip(owners, problem.allotter.claims(shares), strict=True)
        }
        return terms, not keeps_owners and bool(problem.allotter.quota_claims(shares))

    def is_small(self, states: int) -> bool:
        """Whether it has no more than about so many: what is left to cut, and the setting. If so, it lists those."""
        sizes = [cuts + 1 for cuts in self.cuts]
        for own, made in zip(self.queues, self.made, strict=True):
            sizes += sorted(min(self.owners[owner].most, made) + 1 for owner in own)[:-1]
        patterns = list(dict.fromkeys(self._patterns))
        if math.prod(sizes) * len(patterns) > 2 * states or not (settings := self._settings(patterns)):
            return False
        self._arranged = settings
        self.settings_of = [[n for n, own in enumerate(settings) if own.bare == each] for each in self._patterns]
        self.rules = [self.problem.model.sources[each.source].rules for each in settings]
        keys = [(self.problem.pattern_source[each.source], each.bare.widths) for each in settings]
        self.pattern = list(map(keys.index, keys))  # by setting, like the rules
        return math.prod(sizes) * len(settings) <= 2 * states

    def _settings(self, patterns: list[Pattern]) -> list[Pattern] | None:
        problem = self.problem
        if not problem.prices_knives:
            return patterns
        sizes = [problem.model.size[list(each.widths)].tolist() for each in patterns]
        useful = useful_arrangements(sizes, problem.mounted.knives[0].tolist())
        if not useful:
            return None
        return [
            Pattern(
                tuple(dict(zip(own, widths, strict=True))[far - near] for near, far in pairwise((0, *knives))), source
            )
            for (widths, source), own, arrangements in zip(patterns, sizes, useful, strict=True)
            for knives in arrangements
        ]

    def changeovers(self) -> Floats:
        """[cost or time, before, after] among the settings. The last one before is what is mounted."""
        rows = [(1, each.source, len(each.widths), NONE, 0, 0) for each in self._arranged]
        widths = [width for each in self._arranged for width in each.widths]
        return changeovers_among(
            self.problem, RunList(np.array(rows, RUN), np.searchsorted(self._width, widths).astype(np.int32))
        )

    def plan(self, cuts: Sequence[tuple[int, list[int]]]) -> Individual | None:
        """Of some cuts, each with its setting and its owners; None if their parent rolls cannot be found."""
        problem, runs = self.problem, [(self._arranged[setting], 1) for setting, _ in cuts]
        if not problem.model.fits_racks(WidthPlan.of(runs)):
            return None
        unowned = on_rolls(problem, runs)
        owners = np.empty_like(unowned.owners)
        owners[np.lexsort((unowned.owners, unowned.run_of_roll))] = [each for _, own in cuts for each in sorted(own)]
        return scored(problem, RunList(unowned.runs, owners), Operator.EXACT_SEQUENCE)
