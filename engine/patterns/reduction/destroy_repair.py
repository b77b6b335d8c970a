"""Improving a plan by large neighbourhood search: take a part out, and make its rolls again in a better way."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.tariff import Tariff
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.bounds.benders import with_best_mix
from slitfront.engine.patterns.bounds.diving import dive, solve_root
from slitfront.engine.patterns.bounds.duals import Duals
from slitfront.engine.patterns.bounds.least_net import least_net
from slitfront.engine.patterns.bounds.mip import MipResult
from slitfront.engine.patterns.frequencies.cost_front import CostFront
from slitfront.engine.patterns.frequencies.trading import FrequencyRepair
from slitfront.engine.patterns.reduction.annealing import walk
from slitfront.engine.patterns.reduction.beam_repair import REPAIR, BeamRepair
from slitfront.engine.tuning import tuning


@tuning
class PARTS:
    # The most patterns that a dive or a walk, a beam and a MIP take out at once; more are too slow to try often.
    large_part, beam_part, trim_part = 220, 90, 30
    charged_part = 6  # for a MIP in which patterns have a price
    smallest_part = 3
    dive_share = (0.15, 0.6)  # of the plan: a smaller part seldom has a cut to save, and a larger loses the long runs
    beam_share = (0.3, 1.1)  # the root of the share, so that most parts are small, and some are the whole plan
    reported = 8  # plans of each method, the last ones: together they fill a group of the pool
    spare_widths = 100  # of stock and tolerance, offered to a part that does not hold them yet
    beam_spare_widths = 3  # fewer, since each multiplies the patterns that must be listed
    beam_surplus = 20  # rolls of a width beyond those that the part makes: more only slow the beliefs down
    effort = 600_000  # of rebuilding, for each pattern of the plan, which makes a seed last about a second
    small_plan = 16  # patterns; a smaller plan has few ways to be rebuilt, and gets less for each
    # For each pattern, over the squared rolls to a cut: as those grow, steps are slow and seldom succeed.
    walk_steps = 15_000
    nodes = 2_000_000  # of choosing frequencies anew, for each pattern of the plan: about as long as its rebuilding
    long_plan = 30  # patterns; in a shorter one most are kin, so it matters less which are taken out together
    # How a part is chosen, as differences in a pattern's appeal.
    chance = 0.5  # the scale of its random share
    new_width = 0.5  # less, for each roll of a width that the part does not have yet: shared widths can be regrouped
    waste = 20  # more, for the root of the cuts that it loses, when cuts are to be saved


class Latitude(Enum):
    """How much of the ranges of demand a seed uses. Each is some seeds' choice, with the chance that it has here.

    All of the ranges hold the best plans, but make the search slower and its guesses worse.
    """

    NONE = 0.15  # exactly the rolls that the plan makes, which keeps its trim
    NO_SURPLUS = 0.45  # what the orders need, as if there were no stock and no over-delivery
    ALL = 0.4


class Removal(NamedTuple):
    """Some runs of a plan as a problem of their own."""

    model: WidthModel
    plan: WidthPlan  # in that model's numbers
    widths: Ints  # the whole problem's numbers for them
    kept: WidthPlan  # the other runs

    def narrowed(self, latitude: Latitude) -> WidthModel:
        if latitude is Latitude.NONE:
            made = self.plan.made(len(self.widths))
            return self.model._replace(least=made, most=made)
        return self.model.without_surplus() if latitude is Latitude.NO_SURPLUS else self.model

    def replaced_by(self, plan: WidthPlan) -> WidthPlan:
        return self.kept + plan.renumbered(self.widths)


class DestroyAndRepair:
    """One seed's attempt to improve a plan."""

    def __init__(self, model: WidthModel, duals: Duals, generator: np.random.Generator, deadline: Deadline) -> None:
        self.model, self.duals, self.generator, self.deadline = model, duals, generator, deadline

    def cheaper(self, plan: WidthPlan, bound: int) -> WidthPlan:
        """Dive anew on the plan's most wasteful part. Unlike a dive on the whole, this keeps its long runs."""
        for _ in range(REPAIR.tries):
            if self.model.cost(plan) <= bound or self.deadline.passed:
                break
            size = self.generator.uniform(*PARTS.dive_share) * min(len(plan.patterns), PARTS.large_part)
            part = self._part(
                *self._split(plan, max(PARTS.smallest_part, round(size)), wasteful=True), PARTS.spare_widths
            )
            root = with_best_mix(part.model, solve_root(part.model, part.plan, self.deadline), self.deadline)
            cost = part.model.cost(part.plan)
            if root.bound < cost and (found := dive(part.model, root, cost, self.generator, self.deadline)):
                plan = part.replaced_by(found)
        return plan

    def annealed(self, plan: WidthPlan, most_cost: int, latitude: Latitude) -> list[WidthPlan]:
        """Plans within a cost, from annealing the patterns of each source in turn."""
        walked: list[WidthPlan] = []
        for source in self.generator.permutation(np.unique(plan.sources)):
            walked += self._walk_part(plan, source, most_cost, latitude)
            plan = min([*walked[::-1], plan], key=lambda plan: len(plan.patterns))

        return list(dict.fromkeys([*walked[-PARTS.reported :], plan]))

    def rebuilt(self, plan: WidthPlan, most_cost: int, latitude: Latitude, effort: float = 1.0) -> list[WidthPlan]:
        """Plans within a cost, from building one part after another anew."""
        rebuilt = [plan]
        scale = min(len(plan.patterns), PARTS.beam_part)
        repair = BeamRepair(self.generator, self.deadline)
        effort *= PARTS.effort * scale * min(1, scale / PARTS.small_plan) ** 2
        while repair.effort < effort and rebuilt[-1].patterns and not self.deadline.passed:
            if found := self._rebuild_part(repair, rebuilt[-1], most_cost, latitude):
                rebuilt.append(found)
        return rebuilt[-PARTS.reported :]

    def traded(self, steps: Sequence[WidthPlan], cost_front: CostFront) -> list[WidthPlan]:
        """Plans that gain on the cost front, from choosing the frequencies of a few patterns anew."""

        def split(plan: WidthPlan, size: int) -> tuple[WidthPlan, WidthPlan]:
            own, others = plan.split(plan.sources == self.generator.choice(plan.sources))
            taken, kept = self._split(own, size, wasteful=False, kinship=min(len(own.patterns) / PARTS.long_plan, 1))
            return taken, kept + others

        nodes = PARTS.nodes * min(max(len(plan.patterns) for plan in steps), PARTS.long_plan)
        return FrequencyRepair(self.model, cost_front, split, self.generator, self.deadline).run(steps, nodes)

    def charged_less(self, plan: WidthPlan, tariff: Callable[[WidthModel], Tariff], most_cost: int | None) -> MipResult:
        """A plan that a tariff charges less, perhaps within a cost. Only a small plan is taken whole, and so proved."""
        size = PARTS.charged_part if tariff(self.model).pattern.any() else PARTS.trim_part
        taken, kept = self._split(plan, size, wasteful=True)
        part = self._part(taken, kept, PARTS.spare_widths, of_any_web=most_cost is None)
        left = None if most_cost is None else most_cost - self.model.cost(kept)
        found, proved, _ = least_net(part.model, tariff(part.model), part.plan, left, self.deadline)
        is_whole = not part.kept.patterns and len(part.widths) == np.count_nonzero(self.model.most)
        return MipResult(found and part.replaced_by(found), proved and is_whole)

    def _rebuild_part(
        self, repair: BeamRepair, plan: WidthPlan, most_cost: int, latitude: Latitude
    ) -> WidthPlan | None:
        webs = np.array([source.rules.web for source in self.model.sources])[plan.sources]
        own, others = plan.split(webs == self.generator.choice(webs))
        share = min(1.0, self.generator.uniform(*PARTS.beam_share) ** 2)
        size = max(PARTS.smallest_part, round(share * min(len(own.patterns), PARTS.beam_part)))
        taken, kept = self._split(own, size, wasteful=False)
        part = self._part(taken, kept + others, PARTS.beam_spare_widths * (latitude is Latitude.ALL))
        made = part.plan.made(len(part.widths))
        model = part.narrowed(latitude).with_amounts(self.generator, made)
        model = model._replace(most=np.minimum(model.most, made + PARTS.beam_surplus))
        cost = most_cost - self.model.cost(part.kept)
        rebuilt = repair.rebuild(model, self.duals.only(part.widths), cost, len(taken.patterns))
        return rebuilt and part.replaced_by(rebuilt)

    def _walk_part(self, plan: WidthPlan, source: int, most_cost: int, latitude: Latitude) -> list[WidthPlan]:
        own, others = plan.split(plan.sources == source)
        rolls = max(3, len(own.rolls()[0]) / len(own.patterns))
        steps = int(PARTS.walk_steps * min(len(own.patterns), PARTS.beam_part) / rolls**2)
        taken, kept = self._split(own, PARTS.large_part, wasteful=False)
        part = self._part(taken, kept + others, PARTS.spare_widths * (latitude is Latitude.ALL))
        cost = most_cost - self.model.cost(part.kept)
        plans = walk(part.narrowed(latitude), part.plan, cost, steps, self.generator, self.deadline)
        return [part.replaced_by(found) for found in plans]

    def _part(self, taken: WidthPlan, kept: WidthPlan, spare_widths: int, of_any_web: bool = False) -> Removal:
        """The problem that some runs solve, with some other widths of their webs that may be made."""
        rest = self.model.after(kept)
        used = taken.made(len(rest.size)) > 0
        if spare_widths:
            spare = np.flatnonzero(~used & (rest.most > 0) & (of_any_web | np.isin(rest.web, rest.web[used])))
            used[self.generator.permutation(spare)[:spare_widths]] = True
        widths = np.flatnonzero(used)
        return Removal(rest.only(widths), taken.renumbered(np.cumsum(used) - 1), widths, kept)

    def _split(self, plan: WidthPlan, size: int, wasteful: bool, kinship: float = 1) -> tuple[WidthPlan, WidthPlan]:
        """So many runs, mostly short ones with few widths between them, the more so by `kinship`; and the others."""
        if size >= len(plan.patterns):
            return plan, WidthPlan()
        pattern, width = plan.rolls()
        repeats = np.array(plan.repeats)
        appeal = self.generator.gumbel(0, PARTS.chance / kinship, len(repeats))
        appeal -= self.generator.uniform(0, 1) * np.log(repeats)
        if wasteful:
            par = self.duals.margins(self.model, 0).par
            loss = repeats * (par[plan.sources] - np.bincount(pattern, self.duals.value[width])) / max(par.max(), 1)
            appeal += PARTS.waste * np.sqrt(np.maximum(loss, 0))
        is_new = np.ones(len(self.model.size))
        for _ in range(size):
            chosen = np.argmax(appeal - np.bincount(pattern, is_new[width]) * PARTS.new_width)
            appeal[chosen] = -np.inf
            is_new[list(plan.patterns[chosen].widths)] = 0
        return plan.split(np.isinf(appeal))
