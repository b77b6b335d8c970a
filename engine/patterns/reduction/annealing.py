"""An annealing walk over width plans: replace a few patterns by a few others that make the same rolls.

The energy of a pattern is 1 + SLOPE × ln(frequency). The logarithm rewards uneven frequencies, which is a slope
toward losing a pattern where the bare count would be flat.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import helper, inline, kernel, widened
from slitfront.engine.model.rules import Rules
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.reduction import placement
from slitfront.engine.patterns.reduction.placement import (
    CHOSEN,
    LEAST,
    MOST,
    OLD,
    REPEAT,
    SIZE,
    SLOTS,
    WIDTH,
    Placement,
)
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.tuning import tuning


@tuning
class WALK:
    hot, cold = 0.2, 0.08  # temperatures at which a pattern more is accepted now and then, and almost never
    levels = 8  # of temperature; each reports its best plan
    slope = 0.55  # of the logarithm in the energy: steep enough to guide, while a pattern fewer still gains
    picked = 4  # patterns that a step takes out, at most; more can seldom be placed again
    related = 0.8  # the chance that a pattern is picked for sharing a width with another
    added = 4  # widths of stock or tolerance that a step may bring in, on average
    trim_share = 0.65  # of the walks, where trim can vary, those that mind it
    trim_weight = (-2.5, 1.0)  # the energy of a cut of trim, as powers of ten: from a tie-break to all that counts


class Rows(NamedTuple):
    """A plan with room to grow. The rows in use come first; the others repeat 0 times."""

    counts: SmallInts
    repeats: Ints


class Walk(NamedTuple):
    """The plan now, the best one met, and the rules of the walk."""

    now: Rows
    best: Rows
    demand: Ints  # [(size, least, most, width, room), width]; the last two as `OwedWidths` has them
    made: Ints
    picked: Ints
    record: Floats  # the best plan's patterns, plus the worth of its trim
    max_cuts: int
    share: Floats  # by width: how much of the parent's width a roll is
    trim_weight: float
    batch: int
    beyond: Ints  # its one cell: the width that is delivered beyond what is owed


def walk(
    model: WidthModel, plan: WidthPlan, most_cost: int, steps: int, generator: np.random.Generator, deadline: Deadline
) -> list[WidthPlan]:
    """The best plan at each level of one cooling, within a cost. All patterns are of one source.

    The plan may start with more rolls than the model allows, and then sheds them as it can.
    """
    source = plan.patterns[0].source
    widths = len(model.size)
    rules, cost = model.sources[source].rules, model.sources[source].cost
    max_cuts = min(most_cost // cost if cost else plan.cuts, max(model.most_cuts()[source], plan.cuts))

    room = 2 * len(plan.patterns) + SLOTS
    now, best = (Rows(np.zeros((room, widths), np.int32), np.zeros(room, np.int64)) for _ in range(2))
    now.counts[: len(plan.patterns)] = plan.table(widths).counts
    now.repeats[: len(plan.patterns)] = plan.repeats
    minds_trim = model.has_ranges and generator.random() < WALK.trim_share
    trim_weight = 10 ** generator.uniform(*WALK.trim_weight) if minds_trim else 0.0
    share = model.width / model.sources[source].width
    size, most = model.sizes_on(rules, model.most)
    made, owed = plan.made(widths), model.owed
    demand = np.array([size, model.least, most, model.width, owed.room if owed else 0 * most])
    owing = (owed.batch, -owed.after(made).total[[rules.web]]) if owed else (1, np.zeros(1, np.int64))
    picked = np.zeros(SLOTS, np.int64)
    state = Walk(now, best, demand, made, picked, np.zeros(1), max_cuts, share, trim_weight, *owing)
    work = placement.new_placement()
    rng = kernel_rng(generator)
    plans = []
    for temperature in np.linspace(generator.uniform(WALK.cold, WALK.hot), WALK.cold, WALK.levels):
        if deadline.passed:
            break
        state.record[0] = np.inf
        _anneal(rules, state, work, temperature, steps // WALK.levels, rng)
        if state.record[0] < np.inf:
            plans.append(PatternTable(best.counts, np.full(room, source)).plan(best.repeats))
    return plans


@inline
def pattern_energy(repeat: int) -> float:
    return 1.0 + WALK.slope * math.log(repeat)


@helper
def _pick(state: Walk, patterns: int, number: int, rng: Rng) -> None:
    """Choose different patterns, mostly such that each shares a width with one chosen before."""
    counts = state.now.counts
    widths = len(state.made)
    for index in range(number):
        width, row = -1, below(rng, patterns)
        if index and uniform(rng) < WALK.related:
            other = state.picked[below(rng, index)]
            width = below(rng, widths)
            while not counts[other, width]:
                width = width + 1 if width + 1 < widths else 0
        for tried in range(2 * patterns):
            row = row + 1 if row + 1 < patterns else 0
            if (width < 0 or tried >= patterns or counts[row, width]) and not _among(state.picked, index, row):
                break
        state.picked[index] = row


@inline
def _among(values: Ints, number: int, value: int) -> bool:
    matches = 0
    for index in range(number):
        matches += values[index] == value
    return matches > 0


@helper
def _free_rolls(state: Walk, number: int, work: Placement, rng: Rng) -> int:
    """List the widths of the picked patterns, and a few that may be added, with what each must get back."""
    size, least, most = state.demand[0], state.demand[1], state.demand[2]
    items = 0
    chance = min(0.5, WALK.added / len(state.made))
    for width in range(len(state.made)):
        freed = 0
        for index in range(number):
            freed += state.now.counts[state.picked[index], width] * state.now.repeats[state.picked[index]]
        kept = state.made[width] - freed
        if freed or (kept < most[width] and uniform(rng) < chance):
            if items == placement.PLACEMENT.items:
                return 0
            work.item[WIDTH, items], work.item[SIZE, items] = width, size[width]
            work.item[LEAST, items] = max(least[width] - kept, 0)
            work.item[MOST, items] = max(most[width] - kept, 0)
            items += 1
    return items


@helper
def _close_up(rows: Rows, patterns: int) -> int:
    """Move the last rows into the gaps. Returns the number of patterns."""
    for row in range(patterns - 1, -1, -1):
        if not rows.repeats[row]:
            patterns -= 1
            rows.repeats[row], rows.repeats[patterns] = rows.repeats[patterns], 0
            for width in range(rows.counts.shape[1]):
                rows.counts[row, width] = rows.counts[patterns, width]
    return patterns


@helper
def _replace(state: Walk, patterns: int, number: int, work: Placement, items: int, slots: int) -> int:
    """Put the placed patterns in for the picked ones, merging twins. Returns the number of patterns."""
    counts, repeats = state.now
    for index in range(number):
        row = state.picked[index]
        for item in range(items):
            state.made[work.item[WIDTH, item]] -= counts[row, work.item[WIDTH, item]] * repeats[row]
        repeats[row] = 0
    for slot in range(slots):
        counts[patterns, :] = 0
        anchor = 0
        for item in range(items):
            count = work.option[item, work.item[CHOSEN, item], slot]
            if count:
                anchor = work.item[WIDTH, item]
                counts[patterns, anchor] = count
                state.made[anchor] += count * work.slot[REPEAT, slot]
        twin = 0
        while not (counts[twin, anchor] and _same(counts[twin], counts[patterns])):
            twin += 1
        repeats[twin] += work.slot[REPEAT, slot]
        patterns += twin == patterns
    return _close_up(state.now, patterns)


@inline
def _same(one: SmallInts, other: SmallInts) -> bool:
    different = 0
    for width in range(len(one)):
        different |= one[width] ^ other[width]
    return different == 0


@helper
def _remember(state: Walk, patterns: int, record: float) -> None:
    state.record[0] = record
    state.best.repeats[:] = 0
    for row in range(patterns):
        state.best.repeats[row] = state.now.repeats[row]
        for width in range(len(state.made)):
            state.best.counts[row, width] = state.now.counts[row, width]


@helper
def _added(state: Walk, number: int, work: Placement, items: int, slots: int) -> tuple[float, int]:
    """What the placed patterns have more than the picked ones: of trim, in cuts; and of the width that is owed."""
    trim, delivered = 0.0, 0
    for slot in range(slots):
        trim += work.slot[REPEAT, slot]
    for index in range(number):
        trim -= state.now.repeats[state.picked[index]]
    for item in range(items):
        width = work.item[WIDTH, item]
        more_rolls = 0
        for slot in range(slots):
            more_rolls += work.option[item, work.item[CHOSEN, item], slot] * work.slot[REPEAT, slot]
        for index in range(number):
            more_rolls -= state.now.counts[state.picked[index], width] * state.now.repeats[state.picked[index]]
        trim -= more_rolls * state.share[width]
        rolls, room = state.made[width] * state.batch, state.demand[4, width]
        delivered += (min(rolls + more_rolls * state.batch, room) - min(rolls, room)) * state.demand[3, width]
    return trim, delivered


@kernel
def _anneal(rules: Rules, state: Walk, work: Placement, temperature: float, steps: int, rng: Rng) -> None:
    patterns = widened(0)
    spare = state.max_cuts
    trim = 0.0
    for repeat in state.now.repeats:
        patterns += repeat > 0
        spare -= repeat
    for _ in range(steps):
        fewest = 1 if state.trim_weight or spare else 2  # otherwise one pattern alone cannot change
        number = min(patterns, fewest + below(rng, WALK.picked + 1 - fewest))
        _pick(state, patterns, number, rng)
        items = _free_rolls(state, number, work, rng)
        cuts = 0
        allowance = -temperature * math.log(1.0 - uniform(rng))
        for index in range(number):
            work.slot[OLD, index] = state.now.repeats[state.picked[index]]
            cuts += work.slot[OLD, index]
            allowance += pattern_energy(work.slot[OLD, index])
        for _ in range(placement.PLACEMENT.draws if items else 0):
            slots = max(1, number - 1 + below(rng, 3))
            more = below(rng, spare + 1) if spare else 0
            if not placement.draw_repeats(rules, work, number, items, slots, cuts + more, rng):
                continue
            energy = 0.0
            for slot in range(slots):
                energy += pattern_energy(work.slot[REPEAT, slot])
            if energy > allowance or patterns + slots >= len(state.now.repeats):
                continue
            if not placement.place(rules, work, items, slots, rng):
                continue
            added, delivered = _added(state, number, work, items, slots)
            if energy + state.trim_weight * added > allowance or state.beyond[0] + delivered < 0:
                continue
            state.beyond[0] += delivered
            patterns = _replace(state, patterns, number, work, items, slots)
            spare -= more
            trim += added
            record = patterns + state.trim_weight * trim
            if record <= state.record[0]:
                _remember(state, patterns, record)
            break
