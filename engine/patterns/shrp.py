"""SHRP, reconstructed: a randomised sequential heuristic with value correction.

A pass takes a valuable pattern, cuts it as often as it may be, and goes on with what is left. After the pass,
each width's value moves toward the material that its rolls consumed, so that awkward widths are placed early.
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
PERSISTENCE = 12  # times as many while it has no plan
UNIT = 2.0**30  # the value of a full cut


def shrp(model: Model, generator: np.random.Generator, deadline: Deadline) -> WidthPlan | None:
    """The best plan of one seed: by cuts, then patterns, then stock."""
    value = model.size / model.capacity
    thrift = 10 ** generator.uniform(-3.5, -1.5)
    plans: list[WidthPlan] = []
    steps, budget = 0, min(STEPS, 6 * len(value))
    while steps < budget * (1 if plans else PERSISTENCE) + (0 if plans else STEPS) and not deadline.passed:
        plan, left = _one_pass(model, value, thrift, generator, deadline)
        steps += len(plan.patterns) + 1
        if not left.any():
            plans.append(plan)
        value = _corrected(model, value, plan, left, generator)
    return min(plans, key=lambda plan: (plan.cuts, len(plan.patterns), -material(model, plan)), default=None)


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
    """The machine, narrowed so that this run takes its share of the waste: the last cuts could not hold it all."""
    window, size = model.capacity - model.floor, model.size.astype(float)
    cuts = np.ceil(model.least @ size / model.capacity)
    waste = cuts * model.capacity - model.most @ size
    overflow = waste - max(cuts - repeat, 0) * window / 2
    return model._replace(capacity=model.capacity - int(np.clip(overflow / repeat, 0, window // 2)))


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
