"""Drawing one valuable pattern for a run of a given length: the step that SHRP and rebuilding have in common."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.patterns.bounds.duals import Duals
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.tuning import tuning


@tuning
class DRAW:
    # A draw should take well under a millisecond, since a seed makes a thousand.
    candidates = 48  # widths offered to one knapsack
    cells = 400_000
    nodes = 2_000
    sources = 4  # searched, of those that the knapsack's table says are best
    # A long run is chosen from so many draws. Each has the length that uses up a width with so many of its rolls to a
    # cut. Such a width earns a bonus, in cuts: enough to beat a slightly fuller pattern.
    tries, divisors, bonus = 8, (1, 1, 1, 2, 2, 3), 0.02
    density_power = 8  # on a candidate's value over its room, which varies only by a few per cent
    filler_appeal = 0.05  # as a candidate, of a width that no order needs
    filler_value = 1e-3  # of its value, what such a roll is worth: it only fills up


UNIT = 2.0**30  # the value of a full cut, so that values are whole numbers


class Drawn(NamedTuple):
    counts: SmallInts
    source: int


def draw_pattern(
    model: WidthModel, value: Floats, par: Floats, repeat: int, bonus: float, generator: np.random.Generator
) -> Drawn | None:
    """A pattern that can be cut `repeat` times, and is worth much against the par of its source.

    Each width that it then uses up earns `bonus`. Only one web may have rolls left.
    """
    sources = model.open_sources(int(model.web[model.least.argmax()]), repeat)
    if len(model.sources) == 1:
        floor, capacity = _sharing_waste(model, repeat)
        model = model._replace(
            sources=(model.sources[0].with_rules(floor=floor, capacity=capacity),), capacity=capacity
        )
    limit = model.limits(repeat)
    if model.min_run > 1:
        left = model._replace(least=np.maximum(model.least - limit * repeat, 0), most=model.most - limit * repeat)
        limit -= left.stranded() & (limit > 0)
    if not sources or not limit @ model.least:
        return None

    (widths,) = limit.nonzero()
    if len(widths) > DRAW.candidates:
        density = value[widths] * model.capacity / model.size[widths]
        appeal = density**DRAW.density_power * (DRAW.filler_appeal + (model.least[widths] > 0)) * value[widths]
        widths = np.sort(widths[np.argsort(generator.exponential(size=len(widths)) / appeal)[: DRAW.candidates]])
    offered = model.only(widths)
    limit = limit[widths]
    needed_share = offered.least / (limit * repeat)
    noise = generator.normal(UNIT, UNIT * bonus / 4, len(widths))
    worth = np.rint(value[widths] * np.maximum(np.minimum(needed_share, 1), DRAW.filler_value) * noise)
    closing = np.rint(bonus * UNIT) * ((needed_share > 0) & (needed_share <= 1))

    knapsack = Knapsack(offered, sources, limit, worth, DRAW.cells, closing)
    sources.sort(key=lambda source: -knapsack.ceiling(source) / par[source])
    found = [Drawn(knapsack.best(source, DRAW.nodes), source) for source in sources[: DRAW.sources]]
    useful = [each for each in found if each.counts @ offered.least]
    if len(useful) > 1:
        useful.sort(key=lambda each: -(each.counts @ worth + closing @ (each.counts == limit)) / par[each.source])
    return Drawn(_spread(useful[0].counts, widths, len(value)), useful[0].source) if useful else None


def losing_at_most(model: WidthModel, duals: Duals, loss: int) -> WidthModel:
    """Where loss is waste, the window can rule out the cuts that lose more. Elsewhere the model stays as it is."""
    if not np.array_equal(duals.value, model.size):
        return model
    return model.with_sources(
        source.with_rules(floor=max(source.rules.floor, source.rules.capacity - loss)) for source in model.sources
    )


def _spread(found: SmallInts, widths: Ints, all_widths: int) -> SmallInts:
    counts = np.zeros(all_widths, np.int32)
    counts[widths] = found
    return counts


def _sharing_waste(model: WidthModel, repeat: int) -> tuple[int, int]:
    """The window of a model's one source, narrowed so that this run takes about its share of the waste.

    In a narrow window the last cuts can neither hold all the waste that is left, nor make up for too much.
    """
    capacity, floor = model.sources[0].rules.capacity, model.sources[0].rules.floor
    window = capacity - floor
    size = model.size.astype(float)
    room, most_room = float(model.least @ size), float(model.most @ size)
    cuts = math.ceil(room / capacity)
    waste = cuts * capacity - most_room
    if waste - cuts * window > (room / capacity - cuts + 1) * capacity:  # easier to save the last cut than to fill it
        return capacity - window // 8, capacity
    overflow = waste - max(cuts - repeat, 0) * window / 2  # beyond what later cuts hold, at half a window each
    ceiling = capacity - int(min(max(overflow / repeat, 0), window // 2))
    one_more_fits = (cuts + 1) * floor <= most_room
    spare = np.inf if one_more_fits else (cuts - room / capacity) * capacity / repeat
    return int(min(max(floor, capacity - spare), ceiling)), ceiling
