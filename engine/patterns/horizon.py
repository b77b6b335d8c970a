"""Planning a large subproblem on a *rolling horizon*: run by run, each from the few orders that press most.

A plan with few patterns mixes orders of all days in each run, and parts of it can pass rolls on only to their
neighbours. So the islands would need very long to make it punctual.

Each run finishes as many orders as it can, and wastes no more than the whole plan can afford, which the duals tell.
The further the horizon, the more orders a run can choose from: that saves patterns, and makes orders later.
"""

from collections import Counter
from statistics import fmean
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.engine.patterns.bounds.diving import dive, solve_root
from slitfront.engine.patterns.bounds.duals import Duals
from slitfront.engine.patterns.drawing import DRAW, draw_pattern, losing_at_most
from slitfront.engine.patterns.reduction.beam_repair import BeamRepair
from slitfront.engine.tuning import tuning


@tuning
class HORIZON:
    loss = 0.7  # of a run, in times an order's share of what the rest may lose: the ending must come out even
    head = 3  # each run finishes one of so many orders, the most pressing
    leeway = 0.3  # an order presses if it is due so much after the first, as a share of the horizon's usual time
    favour = 20  # bonuses on the value of rolls that press, times the haste; else each day has stragglers
    # Wide rolls get that favour in full once those that are left are wider than usual by this share, and this merit
    # for each. More than that costs patterns, and makes no order earlier.
    drift, wide_merit = 0.033, 0.3
    # A run that is not found costs far more than one from further ahead. The horizon grows tenfold before it gives up.
    failures, widening = 12, 1.25
    ending = 20  # orders that are left to a beam or a dive, since no greedy run ends a plan without waste
    undone = (0, 4, 8, 16, 32, 64)  # of the last runs, in turn, until an ending is found
    lag = 0.2  # it gives up once the share of its time that is gone is so far ahead of the share of the orders made


class Horizon(NamedTuple):
    orders: int  # that a run may make rolls for
    haste: float  # what it loses in merit, counted in orders, for each cut's worth of rolls that do not press yet


class Wants(NamedTuple):
    """A row for each order, the most pressing first."""

    width: Ints
    through: Ints  # the rolls of its width that are made when it is finished
    due: Floats

    @staticmethod
    def of(width: Ints, rolls: Ints, due: Floats, batch: int) -> "Wants":
        """Of orders for so many rolls, in batches."""
        so_far, through = Counter[int](), []
        for own_width, own_rolls in zip(width.tolist(), rolls.tolist(), strict=True):
            so_far[own_width] += own_rolls
            through.append(-(-so_far[own_width] // batch))
        return Wants(width, np.array(through, np.int64), due)

    def pending(self, made: Ints) -> "Wants":
        """What is still wanted."""
        left = self.through - made[self.width]
        return Wants(self.width[left > 0], left[left > 0], self.due[left > 0])

    def pressing_first(self, runs: Runs) -> Runs:
        """By the mean place in line of their rolls' widths."""
        place = {width: row for row, width in reversed(list(enumerate(self.width.tolist())))}
        return sorted(runs, key=lambda run: fmean(place.get(width, len(self.width)) for width in run[0].widths))

    def of_first(self, orders: int, widths: int) -> Ints:
        """By width, the rolls of so many."""
        rolls = np.zeros(widths, np.int64)
        np.maximum.at(rolls, self.width[:orders], self.through[:orders])
        return rolls


class _Constants(NamedTuple):
    """What holds from the first run to the last."""

    duals: Duals
    leeway: float  # an order presses if it is due no more than this after the first
    mean_size: float  # of its rolls


class _Step:
    """What is left to plan, and the choice of its first run."""

    def __init__(self, constants: _Constants, model: WidthModel, cost: int, wants: Wants) -> None:
        self.constants = constants
        self.duals = constants.duals
        self.model = model
        self.cost = cost
        self.wants = wants
        self.par, self.slack, _ = self.duals.margins(model, cost)
        self.pressing = wants.of_first(int((wants.due <= wants.due[:1] + constants.leeway).sum()), len(model.size))
        # Narrow rolls fit anywhere, so greedy runs use them up, and the wide ones that are left fill no cuts.
        drift = _mean_size(model) / constants.mean_size - 1
        self.overdue = np.clip(drift / HORIZON.drift, 0, 1) * (model.size / constants.mean_size - 1)  # by width

    def after(self, run: WidthPlan) -> "_Step":
        wants = self.wants.pending(run.made(len(self.model.size)))
        return _Step(self.constants, self.model.after(run), self.cost - self.model.cost(run), wants)

    def best_run(self, horizon: Horizon, generator: np.random.Generator) -> WidthPlan | None:
        """Of a few. After each failure it looks further, and takes shorter runs that lose more."""
        for failures in range(HORIZON.failures):
            rolls = self.wants.of_first(round(horizon.orders * HORIZON.widening**failures), len(self.model.size))
            drawn = [self._draw(rolls, horizon.haste, failures, generator) for _ in range(DRAW.tries)]
            if runs := [run for run in drawn if run]:
                return max(runs, key=lambda run: self._merit(run, horizon.haste))
        return None

    def _draw(self, rolls: Ints, haste: float, failures: int, generator: np.random.Generator) -> WidthPlan | None:
        """A run that makes some of these rolls, loses no more than its share, and strands no width."""
        model, wants = self.model, self.wants
        order = generator.integers(min(HORIZON.head, len(wants.width)))
        divisor = generator.choice(DRAW.divisors) * 2 ** int(failures * np.log2(HORIZON.widening))
        repeat = max(int(wants.through[order] // divisor), model.min_run)
        loss = int(HORIZON.loss * (1 + failures) * self.slack / len(wants.width) / repeat)  # of a cut

        bonus = DRAW.bonus / 2 ** generator.integers(2 * failures + 1)  # a large one hides the fullest patterns
        value, par = self.duals.in_cuts(self.par)
        value[wants.width[order]] += bonus
        value *= 1 + HORIZON.favour * haste * bonus * np.minimum(self.pressing / np.maximum(rolls, 1), 1)
        value *= np.exp(HORIZON.favour * bonus * self.overdue)

        rolls = rolls * (model.web == model.web[wants.width[order]])
        within = losing_at_most(model._replace(least=rolls, most=rolls), self.duals, loss)
        drawn = draw_pattern(within, value, par, repeat, bonus, generator)
        if not drawn or self.par[drawn.source] - drawn.counts @ self.duals.value > loss:
            return None
        if model.after_run(*drawn, repeat).stranded().any():
            return None
        return WidthPlan.of([(Pattern.of(*drawn), repeat)])

    def _merit(self, run: WidthPlan, haste: float) -> float:
        """Counted in the orders that it finishes, of which the most pressing count up to twice."""
        made = run.made(len(self.model.size))
        finished = np.flatnonzero(self.wants.through <= made[self.wants.width])
        too_soon = np.maximum(made - self.pressing, 0) @ self.model.size / self.model.capacity
        orders = len(finished) + np.exp(-finished / HORIZON.head).sum()
        return float(orders - haste * too_soon + HORIZON.wide_merit * made @ self.overdue)


class RollingHorizon:
    """Plans within a cost."""

    def __init__(
        self, model: WidthModel, duals: Duals, cost: int, generator: np.random.Generator, deadline: Deadline
    ) -> None:
        self.model = model
        self.duals = duals
        self.cost = cost
        self.generator = generator
        self.deadline = deadline

    def planned(self, wants: Wants, horizon: Horizon) -> Runs | None:
        """In the sequence of its cuts."""
        orders = len(wants.width)
        runs = list[WidthPlan]()
        leeway = HORIZON.leeway * horizon.orders * np.median(wants.due - wants.due[0]) / (orders / 2)
        step = _Step(_Constants(self.duals, leeway, _mean_size(self.model)), self.model, self.cost, wants)
        seconds = self.deadline.left
        while len(step.wants.width) > HORIZON.ending:
            if self.deadline.left < seconds * (len(step.wants.width) / orders - HORIZON.lag):
                return None
            if self.deadline.passed or not (run := step.best_run(horizon, self.generator)):
                break
            runs.append(run)
            step = step.after(run)
        return self._ended(runs, wants)

    def _ended(self, runs: list[WidthPlan], wants: Wants) -> Runs | None:
        for undone in HORIZON.undone:
            if self.deadline.passed or undone > len(runs):
                break
            kept = runs[: len(runs) - undone]
            made = WidthPlan.joined(kept)
            ending = self._ending(self.model.after(made), self.cost - self.model.cost(made))
            if ending and self.model.accepts(made + ending):
                left = wants.pending(made.made(len(self.model.size)))
                return [run for plan in kept for run in plan.runs] + left.pressing_first(ending.runs)
        return None

    def _ending(self, rest: WidthModel, cost: int) -> WidthPlan | None:
        if not rest.least.any():
            return WidthPlan() if cost >= 0 else None
        part = rest.only(widths := np.flatnonzero(rest.least))
        if (root := solve_root(part, None, self.deadline)).bound > cost:
            return None
        plan = BeamRepair(self.generator, self.deadline).rebuild(part, root.duals, cost, len(widths))
        plan = plan or dive(part, root, cost + 1, self.generator, self.deadline)
        return plan and plan.renumbered(widths)


def _mean_size(model: WidthModel) -> float:
    return float(model.least @ model.size.astype(float) / max(model.least.sum(), 1))
