"""Starting plans from dispatching rules: least setup next, priority over work left, closing stacks."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import kernel
from slitfront.engine.model.changeovers import COST, MATERIAL, at_first, changeover
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.layout import Kinds, Layout, as_queue, slitter_of
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.scoring import evaluated


class Rule(NamedTuple):
    """How much each reason to cut a kind next weighs."""

    setup: float
    urgency: float
    stacks: float


# Each reason nearly alone, with the others to break ties; then all three together.
RULES = (Rule(1.0, 0.01, 0.01), Rule(0.01, 1.0, 0.01), Rule(0.01, 0.01, 1.0), Rule(1.0, 1.0, 1.0))
DUE_DECAY = 6  # how much less an order presses for being due a whole plan later, as a power of e
LOOKAHEAD = 400  # kinds weighed at each step, so that a rule is not quadratic in a very long plan


class Backlog(NamedTuple):
    """What is left to cut."""

    waiting: Ints  # kinds, in the order in which they were dispatched once the rule has run
    cuts: Floats  # by kind: the time that they take
    work: Floats  # by lane: that of the cuts left that hold it
    whole: Floats  # by lane: that of all that hold it
    priority: Floats  # by lane
    last: Ints  # by slitter: the kind that it has on


def dispatched(layout: Layout, size: int, generator: np.random.Generator) -> Population:
    """The layout's own plan, the plain rules, and then random blends of them."""
    kinds, lanes = layout.kinds, layout.lanes
    cuts = (kinds.cuts * kinds.duration).astype(float)
    whole = np.bincount(kinds.lane, cuts.repeat(np.diff(kinds.start))).astype(float)
    nearness = np.exp(-DUE_DECAY * np.maximum(lanes.due, 0) / layout.span)
    priority = np.add.reduceat(lanes.priority * nearness, lanes.first_owner[:-1])
    scale = np.array([1 / max(layout.some_changes.mean(), 1e-9), 0.5 / max((priority / whole).mean(), 1e-9), 1.0])
    genes = [layout.genes]
    for number in range(size - 1):
        rule = RULES[number] if number < len(RULES) else generator.dirichlet(np.ones(len(Rule._fields)))
        backlog = Backlog(
            _shuffled(kinds, generator),
            cuts,
            whole.copy(),
            whole,
            priority,
            np.full(layout.problem.slitters, at_first(kinds.changeovers)),
        )
        _dispatch(kinds, backlog, Rule(*(scale * rule).tolist()))
        turn = np.argsort(backlog.waiting)  # by kind
        genes.append(np.argsort(turn[kinds.of_gene], kind="stable").astype(np.int32))
    queues = [layout.queue, *urgent_first(layout, genes[1:])]
    return Population.of(genes, queues, Operator.INITIALISATION)


def starting_plans(layout: Layout, size: int = 1 + len(RULES)) -> Population:
    """The layout's own plan and then those of the plain dispatching rules, scored."""
    return evaluated(layout, dispatched(layout, size, np.random.default_rng(0)))


def by_urgency(layout: Layout) -> Population:
    """Two scored plans with the most pressing kinds first: of all, and material by material.

    A kind presses by the mean due time of its rolls. Without due dates, it does by the priority that it serves in a
    given time. The rules above look only so far ahead, and these put a long plan in roughly the right order.
    """
    kinds, lanes = layout.kinds, layout.lanes
    rolls = np.bincount(layout.queue[:, 0], layout.queue[:, 1], len(lanes.priority))
    lane_priority, lane_due, lane_rolls = np.add.reduceat(
        [lanes.priority * (rolls > 0), lanes.priority * (rolls > 0) * lanes.due, rolls], lanes.first_owner[:-1], axis=1
    )
    kind = np.arange(len(kinds.lot)).repeat(np.diff(kinds.start))  # by entry
    share = kinds.cuts[kind] * kinds.copies / lane_rolls[kinds.lane]
    priority, due = (np.bincount(kind, share * each[kinds.lane]) for each in (lane_priority, lane_due))
    amount = due if layout.problem.instance.has_dues else kinds.cuts * kinds.duration
    material = kinds.changeovers.traits[: len(kinds.lot), MATERIAL]
    with np.errstate(divide="ignore", invalid="ignore"):  # what no order waits for comes last
        own = amount / priority
        of_material = (np.bincount(material, amount) / np.bincount(material, priority))[material]
    genes = [
        np.lexsort([key[kinds.of_gene] for key in keys]).astype(np.int32)
        for keys in ([own], [own, material, of_material])
    ]
    return evaluated(layout, Population.of(genes, urgent_first(layout, genes), Operator.INITIALISATION))


def _shuffled(kinds: Kinds, generator: np.random.Generator) -> Ints:
    """The kinds in a random order that keeps each material's together, so that they are within the lookahead."""
    shuffled = generator.permutation(len(kinds.lot))
    material = kinds.changeovers.traits[:, MATERIAL]
    turn = generator.permutation(material.max() + 1)
    by_material: Ints = shuffled[np.argsort(turn[material[shuffled]], kind="stable")]
    return by_material


def urgent_first(layout: Layout, sequences: list[SmallInts]) -> list[SmallInts]:
    """A queue for each: the same deliveries, each whole, by their due times and then by priority per roll."""
    lanes = layout.lanes
    rolls = np.bincount(layout.queue[:, 0], layout.queue[:, 1], len(lanes.priority))
    lane = np.arange(len(lanes.start) - 1).repeat(np.diff(lanes.first_owner))
    owners = np.lexsort((-lanes.priority / np.maximum(rolls, 1), np.where(lanes.priority > 0, lanes.due, np.inf), lane))
    owners = owners[rolls[owners] > 0]
    queue = np.zeros_like(layout.queue)
    queue[: len(owners), 0], queue[: len(owners), 1] = owners, rolls[owners]
    return [queue if layout.problem.slitters == 1 else _as_they_are_made(layout, genes, queue) for genes in sequences]


def _as_they_are_made(layout: Layout, genes: SmallInts, queue: SmallInts) -> SmallInts:
    """The queue that has these turns in time, whichever slitter makes the rolls."""
    kinds = layout.kinds
    kind = kinds.of_gene[genes].repeat(kinds.lot[kinds.of_gene[genes]])  # by cut
    kind = kind[np.argsort(kinds.slitter[kind], kind="stable")]
    slitter, duration = kinds.slitter[kind], kinds.duration[kind]
    busy = np.bincount(slitter, duration)
    time = duration.cumsum() - (busy.cumsum() - busy)[slitter] + layout.problem.free_at[slitter]
    lane, copies = kinds.padded[kind].reshape(-1, 2).T
    lane, time = lane.repeat(copies), time.repeat(kinds.padded.shape[1]).repeat(copies)  # by roll
    by_lane = np.argsort(lane, kind="stable")
    owners = np.empty(len(lane), np.int32)
    owners[np.lexsort((time[by_lane], lane[by_lane]))] = np.repeat(*queue.T)
    return as_queue(owners, len(queue))


@kernel
def _dispatch(kinds: Kinds, backlog: Backlog, rule: Rule) -> None:
    waiting, last = backlog.waiting, backlog.last
    for done in range(len(waiting)):
        chosen, best = done, -np.inf
        for index in range(done, min(done + LOOKAHEAD, len(waiting))):
            kind = waiting[index]
            merit = -rule.setup * changeover(kinds.changeovers, last[slitter_of(kinds, kind)], kind)[COST]
            for entry in range(kinds.start[kind], kinds.start[kind + 1]):
                lane = kinds.lane[entry]
                opens = backlog.work[lane] == backlog.whole[lane]
                merit += rule.urgency * backlog.priority[lane] / backlog.work[lane]
                merit += rule.stacks * (backlog.cuts[kind] / backlog.work[lane] - opens)
            if merit > best:
                chosen, best = index, merit
        before = last[slitter_of(kinds, waiting[chosen])] = waiting[chosen]
        waiting[chosen], waiting[done] = waiting[done], before
        for entry in range(kinds.start[before], kinds.start[before + 1]):
            backlog.work[kinds.lane[entry]] -= backlog.cuts[before]
