"""SHRP, reconstructed: a randomised sequential heuristic with value correction.

A pass takes a valuable pattern, cuts it as often as it may be, and goes on with what is left. After the pass,
each width's value moves toward the material that its rolls consumed, so that awkward widths are placed early.
If every pass leaves rolls that fit no cut, a few cuts at a time are undone and made again together with them.

Surplus rolls fill awkward cuts, but a greedy pass also spends cuts on them. So where there may be any, one pass is
made with them and one without, and the others follow whichever did better.

Values are counted in full cuts of the widest source.
"""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.rules import longest_stretch
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.patterns.drawing import DRAW, Drawn, draw_pattern
from slitfront.engine.tuning import tuning


@tuning
class SHRP:
    steps = 400  # patterns that a seed draws over all its passes, at most; other seeds are a better bet after that
    steps_per_width = 6  # likewise, which is about six passes
    # The aspiration level: what a pattern may lose of a cut's value for the sake of a long run. Each seed draws its own
    # from these powers of ten, since a low one saves cuts and a high one saves patterns.
    aspiration = (-3.5, -1.5)
    shortening = (0.3, 0.8)  # of a run that no pattern is good enough for: quick, yet through different lengths
    correction = (0.1, 0.5)  # the weight of a pass in the values; more makes them swing
    unplaced = 2  # times its value, what a roll that a pass left over has consumed
    draws = 4  # for a last pattern, if each sees only some of the widths
    dearest_rate = 4  # times the cheapest, at most, so that a free parent does not make all others look hopeless
    mends = 600  # tries to complete a plan; each is a pass over a few cuts
    mend_appeal = 3  # for each roll of a width that is left over, how much likelier a run is undone
    mend_boost = 1.5  # on the value of such a width, and at most at random on any
    mend_setback = 0.1  # of a run: how much more a try may leave over and still be kept


class _Pass(NamedTuple):
    plan: WidthPlan
    left: float  # rolls that it failed to place, in full cuts

    def likely_cost(self, model: WidthModel) -> float:
        return model.cost(self.plan) + SHRP.unplaced * self.left * model.dearest


def shrp(
    model: WidthModel,
    generator: np.random.Generator,
    deadline: Deadline,
    steps: int = SHRP.steps,
    mends: int = SHRP.mends,
) -> WidthPlan | None:
    """The best plan of one seed: by cost, then patterns, then trim."""
    if model.owed:
        plan = shrp(model.with_amounts(generator), generator, deadline, steps, mends)
        return plan if plan and model.after(plan).is_done else None
    if not model.least.any():
        return WidthPlan()
    value = model.size / model.capacity
    aspiration = 10 ** generator.uniform(*SHRP.aspiration)
    choices = [model, model.without_surplus()] if model.has_ranges else [model]
    promise = [-np.inf] * len(choices)  # the least that a pass has cost, with an allowance for what it left over
    passes: list[_Pass] = []
    steps = min(steps, SHRP.steps_per_width * len(value))
    while steps > 0 and not deadline.passed:
        choice = promise.index(min(promise))
        plan, left = _one_pass(choices[choice], value, aspiration, generator, deadline)
        steps -= len(plan.patterns) + 1
        passes.append(_Pass(plan, float(left @ model.size) / model.capacity))
        cost = passes[-1].likely_cost(model)
        promise[choice] = cost if promise[choice] < 0 else min(promise[choice], cost)
        value = _corrected(model, value, plan, left, generator)

    plans = [each.plan for each in passes if not each.left]
    nearest = min((each for each in passes if each.left), key=lambda each: each.likely_cost(model), default=None)
    if nearest and nearest.likely_cost(model) + model.dearest < min(map(model.cost, plans), default=np.inf):
        plans += filter(None, [_mended(model, nearest.plan, mends, generator, deadline)])
    return min(plans, key=lambda plan: (model.cost(plan), len(plan.patterns), model.trim(plan)), default=None)


def _one_pass(
    model: WidthModel, value: Floats, aspiration: float, generator: np.random.Generator, deadline: Deadline
) -> tuple[WidthPlan, Ints]:
    """A plan, and the rolls that it failed to place."""
    runs: list[tuple[Pattern, int]] = []
    webs = np.unique(model.web[model.least > 0])
    for web in generator.permutation(webs) if len(webs) > 1 else webs:
        own = model.web == web
        rest = model._replace(least=model.least * own, most=model.most * own)
        par = _pars(model)
        while rest.least.any() and not deadline.passed:
            if not (drawn := _next_pattern(rest, value, par, aspiration, generator)):
                break
            repeat = rest.safe_run(*drawn) if rest.min_run > 1 else 0
            rules = rest.sources[drawn.source].rules
            repeat = repeat or max(longest_stretch(rules, rest.longest_run(*drawn)), rules.min_run)
            runs.append((Pattern.of(*drawn), repeat))
            rest = rest.after_run(*drawn, repeat)
            par = _pars(rest) if rest.supply else par
        most = np.minimum(model.most, rest.stock.most) if rest.stock else model.most
        model = model._replace(
            least=np.where(own, rest.least, model.least), most=most, supply=rest.supply, stock=rest.stock
        )
    return WidthPlan.of(runs), model.least


def _next_pattern(
    model: WidthModel, value: Floats, par: Floats, aspiration: float, generator: np.random.Generator
) -> Drawn | None:
    """Aim at a long run, and make do with shorter ones until a pattern meets the aspiration level."""
    wanted = model.least[model.least > 0]
    cuts_left = int(model.least @ (model.size / model.capacity)) + 1
    repeat = min(int(wanted[generator.integers(len(wanted))]), cuts_left)
    while repeat > model.min_run:
        drawn = draw_pattern(model, value, par, repeat, aspiration, generator)
        if drawn and np.minimum(drawn.counts, model.least / repeat) @ value >= (1 - aspiration) * par[drawn.source]:
            return drawn
        repeat = int(repeat * generator.uniform(*SHRP.shortening))
    draws = 1 if len(wanted) <= DRAW.candidates else SHRP.draws
    for shortest in sorted([*{source.rules.min_run for source in model.sources}] * draws):
        if drawn := draw_pattern(model, value, par, shortest, aspiration, generator):
            break
    return drawn


def _pars(model: WidthModel) -> Floats:
    """What a cut of each source must be worth to do as well as a full cut of its web's cheapest."""
    rates = np.array([(source.cost + 1e-9) / max(source.rules.capacity, 1) for source in model.sources])
    webs = np.array([source.rules.web for source in model.sources])
    is_open = list(map(model.is_open, range(len(rates))))
    cheapest = np.full(webs.max() + 1, rates.max())
    np.minimum.at(cheapest, webs[is_open], rates[is_open])
    shares = np.array([max(source.rules.capacity, 1) for source in model.sources]) / model.capacity
    pars: Floats = shares * np.minimum(rates / cheapest[webs], SHRP.dearest_rate)
    return pars


def _corrected(model: WidthModel, value: Floats, plan: WidthPlan, left: Ints, generator: np.random.Generator) -> Floats:
    """Values moved toward each width's share of the cuts that it was in."""
    pattern, width = plan.rolls()
    pars = _pars(model)
    repeats = np.array(plan.repeats, float)[pattern]
    share = value[width] / np.bincount(pattern, value[width])[pattern] * pars[plan.sources[pattern]]
    rolls = np.bincount(width, repeats, len(value)) + left
    consumed = np.bincount(width, repeats * share, len(value)) + SHRP.unplaced * value * left
    rate = generator.uniform(*SHRP.correction)
    corrected = np.where(rolls > 0, (1 - rate) * value + rate * consumed / np.maximum(rolls, 1), value)
    capped: Floats = np.minimum(corrected, pars.max())
    return capped


def _mended(
    model: WidthModel, plan: WidthPlan, tries: int, generator: np.random.Generator, deadline: Deadline
) -> WidthPlan | None:
    """The plan, completed. A try is kept if it leaves hardly more over than before, so what is left keeps changing."""
    share = model.size / model.capacity
    left = model.after(plan).least
    for _ in range(tries if plan.patterns else 0):
        if deadline.passed or not left.any():
            break
        kept = _with_runs_undone(model, plan, left, generator)
        value = share * generator.uniform(1, SHRP.mend_boost, len(share)) * np.where(left > 0, SHRP.mend_boost, 1)
        again, still_left = _one_pass(model.after(kept), value, DRAW.bonus, generator, deadline)
        if (still_left - left) @ share < SHRP.mend_setback * model.min_run and (kept + again).patterns:
            plan, left = kept + again, still_left
    return None if left.any() else plan


def _with_runs_undone(model: WidthModel, plan: WidthPlan, left: Ints, generator: np.random.Generator) -> WidthPlan:
    """The plan less a minimum run each of a few patterns, mostly those that hold the widths left over."""
    pattern, width = plan.rolls()
    repeats = np.array(plan.repeats)
    appeal = 1 + SHRP.mend_appeal * np.bincount(pattern, left[width] > 0)
    ranked = np.argsort(generator.exponential(size=len(repeats)) / appeal)
    undone = ranked[: generator.integers(1, 3 + model.min_run)]
    min_run = model.min_runs[plan.sources[undone]]
    repeats[undone] = np.where(repeats[undone] < 2 * min_run, 0, repeats[undone] - min_run)
    return WidthPlan.of(zip(plan.patterns, repeats.tolist(), strict=True))
