"""SHRP, reconstructed: a randomised sequential heuristic with value correction.

A pass takes a valuable pattern, cuts it as often as it may be, and goes on with what is left. After the pass,
each width's value moves toward the material that its rolls consumed, so that awkward widths are placed early.
If every pass leaves rolls that fit no cut, a few cuts at a time are undone and made again together with them.
"""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, Ints, SmallInts
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.model import Model
from slitfront.engine.width_plan import Pattern, WidthPlan

CANDIDATES = 48  # widths offered to one knapsack
CELLS = 400_000
NODES = 2_000
STEPS = 400  # patterns that a seed draws, over all its passes
MENDS = 600
UNIT = 2.0**30  # the value of a full cut


def shrp(model: Model, generator: np.random.Generator, deadline: Deadline) -> WidthPlan | None:
    """The best plan of one seed: by cuts, then patterns, then stock."""
    value = model.size / model.capacity
    thrift = 10 ** generator.uniform(-3.5, -1.5)
    plans: list[WidthPlan] = []
    nearest: tuple[float, WidthPlan] = (np.inf, WidthPlan((), ()))
    steps = 0
    while steps < min(STEPS, 6 * len(value)) and not deadline.passed:
        plan, left = _one_pass(model, value, thrift, generator, deadline)
        steps += len(plan.patterns) + 1
        plans += [] if left.any() else [plan]
        nearest = min(nearest, (float(left @ model.size), plan), key=lambda pair: pair[0])
        value = _corrected(model, value, plan, left, generator)
    if not plans:
        return _mended(model, nearest[1], generator, deadline)
    return min(plans, key=lambda plan: (plan.cuts, len(plan.patterns), -material(model, plan)))


def material(model: Model, plan: WidthPlan) -> float:
    """The room that all the plan's rolls take."""
    return float(plan.made(len(model.size)) @ model.size.astype(float))


def draw_pattern(
    model: Model, value: Floats, repeat: int, bonus: float, generator: np.random.Generator
) -> SmallInts | None:
    """A valuable pattern that can be cut `repeat` times. Each width that it then uses up earns `bonus`."""
    model = _sharing_waste(model, repeat)
    limit = model.limits(repeat)
    left = model.after(limit * repeat)
    limit -= left.stranded() & (limit > 0)
    wanted = (limit > 0) & (model.least > 0)
    if not wanted.any():
        return None
    widths = np.flatnonzero(limit)
    if len(widths) > CANDIDATES:
        appeal = (value * model.capacity / model.size)[widths] ** 8 * (0.05 + wanted[widths]) * value[widths]
        widths = np.sort(widths[np.argsort(generator.exponential(size=len(widths)) / appeal)[:CANDIDATES]])
    share = np.minimum(model.least / np.maximum(limit * repeat, 1), 1)  # stock is only there to fill up
    worth = value * np.maximum(share, 1e-3) * (1 + generator.normal(0, bonus / 4, len(value)))
    closing = bonus * (wanted & (limit * repeat >= model.least))
    whole = [np.rint(numbers[widths] * UNIT) for numbers in (worth, closing)]
    found = Knapsack(model.only(widths), limit[widths], whole[0], CELLS, whole[1]).best(NODES)
    if found is None or not found[wanted[widths]].any():
        return None
    counts = np.zeros(len(value), np.int32)
    counts[widths] = found
    return counts


def _sharing_waste(model: Model, repeat: int) -> Model:
    """The machine, with its window narrowed so that this run takes about its share of the waste.

    In a narrow window the last cuts can neither hold all the waste that is left, nor make up for too much.
    """
    window, size = model.capacity - model.floor, model.size.astype(float)
    needed = model.least @ size / model.capacity
    cuts = np.ceil(needed)
    waste = cuts * model.capacity - model.most @ size
    if (
        waste - cuts * window > (needed - cuts + 1) * model.capacity
    ):  # it is easier to save the last cut than to fill it
        return model._replace(floor=model.capacity - window // 8)
    overflow = waste - max(cuts - repeat, 0) * window / 2
    capacity = model.capacity - int(np.clip(overflow / repeat, 0, window // 2))
    one_more_fits = (cuts + 1) * model.floor <= model.most @ size
    spare = np.inf if one_more_fits else (cuts - needed) * model.capacity / repeat
    return model._replace(capacity=capacity, floor=int(min(max(model.floor, model.capacity - spare), capacity)))


def _one_pass(
    model: Model, value: Floats, thrift: float, generator: np.random.Generator, deadline: Deadline
) -> tuple[WidthPlan, Ints]:
    """A plan, and the rolls that it failed to place."""
    runs: list[tuple[Pattern, int]] = []
    widths = np.arange(len(value))
    while model.least.any() and not deadline.passed:
        counts = _next_pattern(model, value, thrift, generator)
        if counts is None:
            break
        repeat = _safe_repeat(model, counts)
        runs.append((tuple(widths.repeat(counts).tolist()), repeat))
        model = model.after(counts.astype(np.int64) * repeat)
    return WidthPlan.of(runs), model.least


def _mended(model: Model, plan: WidthPlan, generator: np.random.Generator, deadline: Deadline) -> WidthPlan | None:
    """The plan, completed. A try is kept if it leaves no more over than before, so what is left keeps changing."""
    widths, share = len(model.size), model.size / model.capacity
    left = model.after(plan.made(widths)).least
    for _ in range(MENDS if plan.patterns else 0):
        if deadline.passed or not left.any():
            break
        pattern, width = plan.rolls()
        repeats, appeal = np.array(plan.repeats), 1 + 3 * np.bincount(pattern, left[width] > 0)
        undone = np.argsort(generator.exponential(size=len(repeats)) / appeal)[
            : generator.integers(1, 3 + model.min_run)
        ]
        repeats[undone] = np.where(repeats[undone] < 2 * model.min_run, 0, repeats[undone] - model.min_run)
        kept = WidthPlan.of(zip(plan.patterns, repeats.tolist(), strict=True))
        value = share * generator.uniform(1, 1.5, widths) * np.where(left > 0, 1.5, 1)
        again, still_left = _one_pass(model.after(kept.made(widths)), value, 0.01, generator, deadline)
        if (still_left - left) @ share < 0.1 * model.min_run and (kept + again).patterns:
            plan, left = kept + again, still_left
    return None if left.any() else plan


def _next_pattern(model: Model, value: Floats, thrift: float, generator: np.random.Generator) -> SmallInts | None:
    """Aim at a long run, and settle for shorter ones until a pattern loses less than `thrift` of a cut."""
    wanted = model.least[model.least > 0]
    cuts_left = int(model.least @ (model.size / model.capacity)) + 1
    repeat = min(int(generator.choice(wanted)), cuts_left)
    while repeat > model.min_run:
        counts = draw_pattern(model, value, repeat, thrift, generator)
        if counts is not None and np.minimum(counts, model.least / repeat) @ value >= 1 - thrift:
            return counts
        repeat = int(repeat * generator.uniform(0.3, 0.8))
    for _ in range(1 if len(wanted) <= CANDIDATES else 4):
        if (counts := draw_pattern(model, value, model.min_run, thrift, generator)) is not None:
            break
    return counts


def _safe_repeat(model: Model, counts: SmallInts) -> int:
    """The longest run that leaves no width with too few rolls for a run of its own, if there is one."""
    longest = max(model.longest_run(counts), model.min_run)
    for repeat in range(longest, max(longest - model.min_run, model.min_run - 1), -1):
        if model.min_run == 1 or not model.after(counts.astype(np.int64) * repeat).stranded().any():
            return repeat
    return longest


def _corrected(model: Model, value: Floats, plan: WidthPlan, left: Ints, generator: np.random.Generator) -> Floats:
    """Values moved toward each width's share of the cuts that it was in; an unplaced roll counts double."""
    pattern, width = plan.rolls()
    repeats = np.array(plan.repeats, float)[pattern]
    share = value[width] / np.bincount(pattern, value[width])[pattern]
    rolls = np.bincount(width, repeats, len(value)) + left
    consumed = np.bincount(width, repeats * share, len(value)) + 2 * value * left
    rate = generator.uniform(0.1, 0.5)
    corrected: Floats = np.where(rolls > 0, (1 - rate) * value + rate * consumed / np.maximum(rolls, 1), value)
    return np.minimum(corrected, 1.0)
