"""An annealing walk over width plans: replace a few patterns by a few others that make the same rolls.

The energy of a pattern is 1 + 0.55 ln(frequency). The logarithm rewards uneven frequencies, which is a slope
toward losing a pattern where the bare count would be flat.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats, Ints, SmallInts, helper, inline, kernel, widened
from slitfront.engine.patterns.model import Model
from slitfront.engine.patterns.placement import (
    CHOSEN,
    ITEMS,
    LEAST,
    MOST,
    REPEAT,
    SLOTS,
    USED,
    WIDTH,
    Placement,
    new_placement,
    place,
    sums_work_out,
)
from slitfront.engine.rng import Rng, below, kernel_rng, uniform
from slitfront.engine.width_plan import WidthPlan

HOT, COLD = 0.2, 0.08
STAGES = 8
DRAWS = 6  # sets of frequencies tried for one choice of patterns


class Rows(NamedTuple):
    """A plan with room to grow. The rows in use come first; the others repeat 0 times."""

    counts: SmallInts
    repeats: Ints


class Walk(NamedTuple):
    """The plan now, the best one met, and the rules of the walk."""

    now: Rows
    best: Rows
    made: Ints
    picked: Ints
    record: Floats  # the best plan's patterns, plus the worth of its trim
    max_cuts: int
    trim_weight: float  # the energy of one unit of unused room


def walk(
    model: Model, plan: WidthPlan, max_cuts: int, steps: int, generator: np.random.Generator, deadline: Deadline
) -> list[WidthPlan]:
    """The best plan of each stage of one cooling, with at most `max_cuts` cuts."""
    widths, room = len(model.size), 2 * len(plan.patterns) + SLOTS
    now, best = (Rows(np.zeros((room, widths), np.int32), np.zeros(room, np.int64)) for _ in range(2))
    now.counts[: len(plan.patterns)], now.repeats[: len(plan.patterns)] = plan.counts(widths), plan.repeats
    thrifty = (model.least < model.most).any() and generator.random() < 0.65
    trim_weight = 10 ** generator.uniform(-2.5, 1.0) / model.capacity if thrifty else 0.0
    state = Walk(now, best, plan.made(widths), np.zeros(SLOTS, np.int64), np.zeros(1), max_cuts, trim_weight)
    work, rng, plans = new_placement(), kernel_rng(generator), []
    for temperature in np.linspace(generator.uniform(COLD, HOT), COLD, STAGES):
        if deadline.passed:
            break
        state.record[0] = np.inf
        _stroll(model, state, work, temperature, steps // STAGES, rng)
        if state.record[0] < np.inf:
            plans.append(WidthPlan.from_counts(best.counts[best.repeats > 0], best.repeats[best.repeats > 0]))
    return plans


@inline
def _energy(repeat: int) -> float:
    return 1.0 + 0.55 * math.log(repeat)


@helper
def _pick(state: Walk, patterns: int, number: int, rng: Rng) -> None:
    """Choose different patterns, mostly such that each shares a width with one chosen before."""
    counts, widths = state.now.counts, len(state.made)
    for index in range(number):
        width, row = -1, below(rng, patterns)
        if index and uniform(rng) < 0.8:
            other, width = state.picked[below(rng, index)], below(rng, widths)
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
def _free_rolls(model: Model, state: Walk, number: int, work: Placement, rng: Rng) -> int:
    """List the widths of the picked patterns, and a few that may be added, with what each must get back."""
    items, chance = 0, min(0.5, 4 / len(state.made))
    for width in range(len(state.made)):
        freed = 0
        for index in range(number):
            freed += state.now.counts[state.picked[index], width] * state.now.repeats[state.picked[index]]
        kept = state.made[width] - freed
        if freed or (kept < model.most[width] and uniform(rng) < chance):
            if items == ITEMS:
                return 0
            work.item[WIDTH, items] = width
            work.item[LEAST, items], work.item[MOST, items] = (
                max(model.least[width] - kept, 0),
                model.most[width] - kept,
            )
            items += 1
    return items


@helper
def _draw_repeat(state: Walk, number: int, work: Placement, items: int, left: int, rng: Rng) -> int:
    """A frequency that has a good chance of dividing the demands."""
    one, other = (
        state.now.repeats[state.picked[below(rng, number)]],
        state.now.repeats[state.picked[below(rng, number)]],
    )
    kind, demand = below(rng, 8), work.item[LEAST, below(rng, items)]
    if kind < 5:
        return int(one if kind < 3 else one + other if kind == 3 else abs(one - other))
    return int(demand if kind == 5 else demand // 2 if kind == 6 else 1 + below(rng, left))


@helper
def _draw_repeats(
    model: Model, state: Walk, number: int, work: Placement, items: int, slots: int, cuts: int, rng: Rng
) -> float:
    """Frequencies that add up to `cuts`. Returns their energy; infinite if the draw failed."""
    energy = 0.0
    for slot in range(slots):
        repeat = cuts if slot == slots - 1 else _draw_repeat(state, number, work, items, cuts, rng)
        if not model.min_run <= repeat <= cuts:
            return np.inf
        work.slot[REPEAT, slot] = repeat
        cuts -= repeat
    if not sums_work_out(work, items, slots):
        return np.inf
    for slot in range(slots):
        energy += _energy(work.slot[REPEAT, slot])
    return energy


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
def _picked_trim(model: Model, state: Walk, number: int, work: Placement, items: int) -> int:
    trim = 0
    for index in range(number):
        row, room = state.picked[index], model.capacity
        for item in range(items):
            room -= state.now.counts[row, work.item[WIDTH, item]] * model.size[work.item[WIDTH, item]]
        trim += room * state.now.repeats[row]
    return trim


@kernel
def _stroll(model: Model, state: Walk, work: Placement, temperature: float, steps: int, rng: Rng) -> None:
    patterns, spare, trim = widened(0), state.max_cuts, 0
    for repeat in state.now.repeats:
        patterns, spare = patterns + (repeat > 0), spare - repeat
    for _ in range(steps):
        number = min(patterns, 1 + below(rng, 4) if state.trim_weight or spare else 2 + below(rng, 3))
        _pick(state, patterns, number, rng)
        items = _free_rolls(model, state, number, work, rng)
        cuts, allowance = 0, -temperature * math.log(1.0 - uniform(rng))
        for index in range(number):
            cuts += state.now.repeats[state.picked[index]]
            allowance += _energy(state.now.repeats[state.picked[index]])
        for _ in range(DRAWS if items else 0):
            slots, more = max(1, number - 1 + below(rng, 3)), below(rng, spare + 1) if spare else 0
            energy = _draw_repeats(model, state, number, work, items, slots, cuts + more, rng)
            if energy > allowance or patterns + slots >= len(state.now.repeats):
                continue
            if not place(model, work, items, slots, rng):
                continue
            added = -_picked_trim(model, state, number, work, items) - more * model.capacity
            for slot in range(slots):
                added += (model.capacity - work.slot[USED, slot]) * work.slot[REPEAT, slot]
            if energy + state.trim_weight * added <= allowance:
                patterns, spare, trim = (
                    _replace(state, patterns, number, work, items, slots),
                    spare - more,
                    trim + added,
                )
                record = patterns + state.trim_weight * trim
                if record <= state.record[0]:
                    _remember(state, patterns, record)
                break
