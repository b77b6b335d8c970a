"""Repairing a plan of which a head and a tail are left: SHRP, or a short dive, plans the rolls between them anew."""

from collections.abc import Sequence

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import longest_stretch
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Runs, WidthPlan
from slitfront.engine.patterns.bounds.diving import dive, solve_root
from slitfront.engine.patterns.dealing import in_place_of
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import Subproblem, owners, shares
from slitfront.engine.tuning import tuning
from slitfront.problem.values import limits


@tuning
class WINDOW:
    most_widths = 40  # to be planned anew; with more, little is inherited and the repair is slow
    dive_rounds = 30  # a repair that takes longer costs more than the anneal after it
    most_raise = 6  # rolls of one width, about as many as a window has runs
    raised = 2  # widths that a repair may make more of, on average: with more, the rolls seldom fit


class WindowRepair:
    def __init__(
        self, problem: Problem, subproblems: Sequence[Subproblem], generator: np.random.Generator, deadline: Deadline
    ) -> None:
        self.problem, self.subproblems, self.generator, self.deadline = problem, subproblems, generator, deadline
        self._owner = owners(subproblems)

    def completed(self, parent: Runs, head: Runs, tail: Runs, spendable: float, onto: int | None = None) -> Runs | None:
        """A plan that obeys every rule, and costs no more than `spendable` above the parent in each subproblem.

        The new runs go `onto` a slitter if it takes them, and else to where the parent had their like.
        """
        rests = [own.model.after(plan) for own, plan in zip(self.subproblems, self._shares(head), strict=True)]
        if any(rest.overdrawn for rest in rests):
            return None
        tail = self._still_wanted(tail, rests)
        middle: Runs = []
        for own, rest, old, kept in zip(
            self.subproblems, rests, self._shares(parent), self._shares(head + tail), strict=True
        ):
            budget = own.model.cost(old) - own.model.cost(kept) + int(spendable / own.cost_unit)
            lost = old.made(len(rest.size)) - kept.made(len(rest.size)) if rest.owed else None
            narrowed = rest.with_amounts(self.generator, lost)
            plan = self._repair(self._within_reach(own, narrowed, onto), budget)
            if plan is None or (rest.owed and not rest.after(plan).is_done):
                return None
            middle += own.as_cut(plan).runs
        middle = in_place_of(self.problem, middle, parent, head + tail, onto) if self.problem.slitters > 1 else middle
        return head + [middle[index] for index in self.generator.permutation(len(middle))] + tail

    def _within_reach(self, own: Subproblem, rest: WidthModel, slitter: int | None) -> WidthModel:
        """With only the sources that stand in for this slitter's, if it has any."""
        reached = {number for source, number in own.stand_ins.items() if self.problem.slitter_of[source] == slitter}
        return rest.rationed(dict.fromkeys(reached, limits.CUTS)) if 0 < len(reached) < len(rest.sources) else rest

    def _shares(self, runs: Runs) -> list[WidthPlan]:
        return shares(self.subproblems, [(pattern.bare, cuts) for pattern, cuts in runs])

    def _still_wanted(self, tail: Runs, rests: list[WidthModel]) -> Runs:
        """From the last run back, as many of each one's cuts as fit. They are taken off `rests`."""
        kept = []
        for run in reversed(tail):
            index = self._owner[run[0].source]
            own, rest = self.subproblems[index], rests[index]
            share = own.share_of([(run[0].bare, run[1])])
            counts = share.table(len(rest.size)).counts[0]
            source = share.patterns[0].source
            repeat = min(share.cuts, int((rest.most[counts > 0] // counts[counts > 0]).min()), rest.supplied(source))
            if (
                repeat := longest_stretch(self.problem.model.sources[run[0].source].rules, repeat * own.batch)
                // own.batch
            ):
                rests[index] = rest.after_run(counts, source, repeat)
                kept.append((run[0], repeat * own.batch))
        return kept[::-1]

    def _repair(self, rest: WidthModel, budget: int) -> WidthPlan | None:
        """A plan for what is left, within a cost."""
        if not rest.least.any() or budget < 0:
            return WidthPlan() if budget >= 0 else None
        if np.count_nonzero(rest.least) > WINDOW.most_widths or rest.stranded().any():
            return None
        appeal = (rest.least > 0) + self.generator.random(len(rest.size)) * (rest.most > 0)
        widths = np.sort(np.argsort(-appeal, kind="stable")[: min(WINDOW.most_widths, np.count_nonzero(rest.most))])
        part = rest.only(widths)
        if part.has_ranges and self.generator.integers(2):  # so that stock and tolerance evolve too
            more = self.generator.integers(np.minimum(part.most - part.least, WINDOW.most_raise) + 1)
            chance = WINDOW.raised / np.count_nonzero(part.most > part.least)
            amounts = part.least + more * (self.generator.random(len(widths)) < chance)
            part = part._replace(least=amounts, most=amounts)

        root = solve_root(part, None, self.deadline)
        if root.bound > budget:
            return None
        plan = shrp(part, self.generator, self.deadline, steps=1, mends=0)
        if not plan or part.cost(plan) > budget:
            plan = dive(part, root, budget + 1, self.generator, self.deadline, WINDOW.dive_rounds)
        return plan and plan.renumbered(widths)
