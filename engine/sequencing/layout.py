"""One width plan, laid out as integer arrays for the kernels.

A *kind* is a set of interchangeable cuts, and a *gene* is one cut of a kind, or a lot of them. A *lane* is a
stream of interchangeable rolls, shared out among its *owners*: orders, or stock. With orders free, a kind is a
pattern and a lane is a width. With orders kept, a kind is a pattern with its orders, and each owner has its own lane.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints, SmallInts, Unsigned
from slitfront.engine.width_plan import Pattern, WidthPlan
from slitfront.problem import greedy
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Roll, Run

GENES = 2_000  # longer plans have lots of cuts as genes
STOCK = -1


class Kinds(NamedTuple):
    """The cuts of a plan, and what it costs to go from one to another."""

    start: Ints  # each kind's entries in `lane` and `copies`
    lane: Ints
    copies: Ints
    padded: Unsigned  # [kind, entry, (lane, copies)]: the same, filled up with 0 copies
    lot: Ints  # cuts to a gene
    first_gene: Ints
    of_gene: Ints
    pattern: Ints  # the extra last kind is what is mounted at first
    rig: Unsigned  # kinds with the same rollers share a row and a column of `change`
    change: Floats
    min_run: int
    run_multiple: int


class Lanes(NamedTuple):
    """The rolls of a plan, and who may get them. Position `start + n` of a lane means n rolls made."""

    start: Ints
    first_owner: Ints
    shared: Ints  # the lanes with more than one owner
    priority: Floats
    stack: Ints
    least: Ints
    most: Ints


class Book:
    """What the layouts of one instance have in common. Costs and priorities are scaled to whole numbers.

    `given` is a user's plan, which its layout can express exactly.
    """

    def __init__(self, instance: Instance, given: Plan | None = None, keep_orders: bool = False) -> None:
        self.instance, self.given, self.keep_orders = instance, given, keep_orders
        self.widths = instance.widths
        self.index = {width: number for number, width in enumerate(self.widths)}
        self.order_index = {order.id: number for number, order in enumerate(instance.orders)}
        self.given_widths = WidthPlan.from_plan(instance, given) if given else None
        setup = instance.setup
        self.prices, cost_scale = _whole([setup.pattern_change, setup.roller, setup.knife_in, setup.knife_out])
        priority, priority_scale = _whole([order.priority for order in instance.orders])
        self.scale = np.array([cost_scale, priority_scale, 1.0])
        self.roller = {width: instance.roller_type(width) or 0 for width in [*self.widths, *setup.mounted]}
        # For each width, its owners: order -> (priority, stack size, least, most).
        self.owners: list[dict[int, tuple[float, int, int, int]]] = [{} for _ in self.widths]
        for number, order in enumerate(instance.orders):
            terms = priority[number], instance.stack_size(order), order.least, order.most
            self.owners[self.index[order.width]][number] = terms
        for entry in instance.stock:
            self.owners[self.index[entry.width]][STOCK] = (0.0, 1, 0, entry.rolls)
        self.layout = lru_cache(maxsize=32)(lambda plan: Layout(self, plan))

    def __reduce__(self) -> tuple[type["Book"], tuple[Instance, Plan | None, bool]]:
        return Book, (self.instance, self.given, self.keep_orders)

    def width_objectives(self, plan: WidthPlan) -> tuple[int, int, float]:
        """Cuts, patterns and trim, which no cutting order changes."""
        made = zip(self.widths, plan.made(len(self.widths)).tolist(), strict=True)
        trim = plan.cuts * self.instance.machine.max_width - sum(width * rolls for width, rolls in made)
        return plan.cuts, len(plan.patterns), float(trim)

    def owner(self, roll: Roll) -> tuple[int, int]:
        """The numbers of a roll's width and order."""
        return self.index[roll.width], STOCK if roll.order is None else self.order_index[roll.order]


class Layout:
    """A width plan for the kernels, with the `genes` and `queue` of its given or greedy plan."""

    def __init__(self, book: Book, plan: WidthPlan) -> None:
        self.book, self.plan = book, plan
        given = book.given if plan == book.given_widths else None
        if book.keep_orders:
            runs = self._lay_out_orders(given or greedy.assign_orders(book.instance, self._unassigned()))
        else:
            runs = self._lay_out_widths(given)
        self.kinds, self.genes = self._kinds(runs)
        self.fixed = np.array(book.width_objectives(plan))

    def points(self, scores: Floats) -> Floats:
        """All six objectives, in the user's units, for the kernels' scores."""
        return np.column_stack([np.tile(self.fixed, (len(scores), 1)), scores / self.book.scale])

    def _unassigned(self) -> Plan:
        rolls = [tuple(Roll(self.book.widths[width]) for width in pattern) for pattern in self.plan.patterns]
        return Plan(tuple(map(Run, self.plan.repeats, rolls)), assigned=False)

    def _lay_out_orders(self, plan: Plan) -> list[tuple[Pattern, int]]:
        made = sorted((self.book.owner(roll), rolls) for roll, rolls in plan.made().items())
        lane = {owner: number for number, (owner, _) in enumerate(made)}
        self._lanes([(width, [order], [(order, rolls)]) for (width, order), rolls in made])
        return [(tuple(sorted(lane[self.book.owner(roll)] for roll in run.rolls)), run.repeat) for run in plan.runs]

    def _lay_out_widths(self, given: Plan | None) -> list[tuple[Pattern, int]]:
        book = self.book
        made = {width: rolls for width, rolls in enumerate(self.plan.made(len(book.widths)).tolist()) if rolls}
        if given:
            queues = _queues_of(book, given)
            runs = [(tuple(book.index[width] for width in run.pattern), run.repeat) for run in given.runs]
        else:
            shares = greedy.queues(book.instance, {book.widths[width]: rolls for width, rolls in made.items()})
            queues = {
                book.index[width]: [(STOCK if order is None else order, rolls) for order, rolls in queue]
                for width, queue in shares.items()
            }
            runs = self.plan.runs
        self._lanes([(width, list(book.owners[width]), queues[width]) for width in made])
        lane = {width: number for number, width in enumerate(made)}
        return [(tuple(lane[width] for width in pattern), repeat) for pattern, repeat in runs]

    def _lanes(self, lanes: list[tuple[int, list[int], list[tuple[int, int]]]]) -> None:
        """Set the lanes from (width, orders that may get its rolls, queue) triples."""
        owners = [(width, order) for width, orders, _ in lanes for order in orders]
        number = {owner: index for index, owner in enumerate(owners)}
        priority, *terms = zip(*(self.book.owners[width][order] for width, order in owners), strict=True)
        first_owner = _starts([len(orders) for _, orders, _ in lanes])
        shared = np.flatnonzero(np.diff(first_owner) > 1)
        start = _starts([1 + sum(rolls for _, rolls in queue) for _, _, queue in lanes])
        self.lanes = Lanes(start, first_owner, shared, np.array(priority), *map(np.array, terms))
        self.owner_width, self.owner_order = np.array(owners).T
        turns = [(number[width, order], rolls) for width, _, queue in lanes for order, rolls in queue]
        room = 2 * int(np.diff(first_owner)[shared].sum()) + 8 if len(shared) else 0
        self.queue: SmallInts = np.array(turns + [(0, 0)] * room, np.int32)

    def _kinds(self, runs: list[tuple[Pattern, int]]) -> tuple[Kinds, SmallInts]:
        """The kinds of runs given as (lane of each roll, repeat), and the genes that spell those runs."""
        machine = self.book.instance.machine
        lengths = defaultdict(list)
        stretches = [(rolls, sum(cuts for _, cuts in group)) for rolls, group in groupby(runs, lambda run: run[0])]
        for rolls, cuts in stretches:
            lengths[rolls].append(cuts)
        batch = 1 if self.book.keep_orders else machine.run_multiple
        lot = {rolls: _lot(math.gcd(*cuts), self.plan.cuts, batch) for rolls, cuts in lengths.items()}
        genes = [sum(cuts) // lot[rolls] for rolls, cuts in lengths.items()]
        entries = [Counter(rolls) for rolls in lengths]
        lane_width = [self.book.widths[width] for width in self.owner_width[self.lanes.first_owner[:-1]]]
        patterns = [tuple(lane_width[lane] for lane in rolls) for rolls in lengths]
        patterns.append(tuple(sorted(self.book.instance.setup.mounted, reverse=True)))
        kinds = Kinds(
            _starts([len(entry) for entry in entries]),
            np.array([lane for entry in entries for lane in entry]),
            np.array([count for entry in entries for count in entry.values()]),
            _padded(entries, len(lane_width)),
            np.array(list(lot.values())),
            _starts(genes),
            np.arange(len(genes)).repeat(genes),
            _numbered(patterns),
            *self._changes(patterns),
            machine.min_run,
            machine.run_multiple,
        )
        number = {rolls: index for index, rolls in enumerate(lengths)}
        spelled = np.repeat(
            [number[rolls] for rolls, _ in stretches], [cuts // lot[rolls] for rolls, cuts in stretches]
        )
        return kinds, np.argsort(np.argsort(spelled, kind="stable")).astype(np.int32)

    def _changes(self, patterns: list[tuple[Decimal, ...]]) -> tuple[Unsigned, Floats]:
        rigs = [tuple(sorted(self.book.roller[width] for width in pattern)) for pattern in patterns]
        different = [Counter(rig) for rig in dict.fromkeys(rigs)]
        pattern_change, roller, knife_in, knife_out = self.book.prices
        rolls = np.array([rig.total() for rig in different])
        more = rolls[None, :] - rolls[:, None]
        moved = rolls[None, :] + rolls[:, None]
        for roller_type in {roller_type for rig in different for roller_type in rig}:
            held = np.array([rig[roller_type] for rig in different])
            users = np.flatnonzero(held)
            moved[np.ix_(users, users)] -= 2 * np.minimum.outer(held[users], held[users])
        return _numbered(rigs).astype(np.uint32), pattern_change + roller * moved + np.where(
            more > 0, knife_in, -knife_out
        ) * more


def _whole(numbers: Sequence[Decimal]) -> tuple[list[float], float]:
    """The numbers times the least factor that makes them all whole, and that factor."""
    scale = math.lcm(*(Fraction(number).denominator for number in numbers))
    return [float(Fraction(number) * scale) for number in numbers], float(scale)


def _starts(lengths: Sequence[int]) -> Ints:
    return np.cumsum([0, *lengths])


def _padded(entries: list[Counter[int]], lanes: int) -> Unsigned:
    """Entries of one length, for the innermost loops: the processor then predicts where they end."""
    padded = np.zeros((len(entries), max(map(len, entries)), 2), np.uint32)
    padded[:, :, 0] = np.arange(padded[:, :, 0].size).reshape(len(entries), -1) % lanes
    for kind, entry in enumerate(entries):
        padded[kind, : len(entry)] = list(entry.items())
    return padded


def _numbered(things: Sequence[object]) -> Ints:
    """A number for each thing, in order of first appearance; equal things share one."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(thing, len(numbers)) for thing in things])


def _lot(whole: int, cuts: int, batch: int) -> int:
    """The least divisor of `whole` that keeps a plan of so many cuts to about GENES genes, in whole batches."""
    return next((lot for lot in range(batch, whole, batch) if whole % lot == 0 and lot * GENES >= cuts), whole)


def _queues_of(book: Book, plan: Plan) -> dict[int, list[tuple[int, int]]]:
    """For each width, who gets its rolls in turn in a plan with orders."""
    turns: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for run in plan.runs:
        for width, group in groupby(sorted(Counter(map(book.owner, run.rolls)).items()), lambda row: row[0][0]):
            cut = [(order, rolls) for (_, order), rolls in group]
            turns[width] += cut * run.repeat if len(cut) > 1 else [(cut[0][0], cut[0][1] * run.repeat)]
    return {
        width: [(order, sum(rolls for _, rolls in group)) for order, group in groupby(queue, lambda turn: turn[0])]
        for width, queue in turns.items()
    }
