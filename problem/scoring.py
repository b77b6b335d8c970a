"""What happens when a plan is cut, worked out plainly and exactly. The compiled scorer must agree with this."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise
from types import MappingProxyType
from typing import NamedTuple

from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.plan import PatternKey, Plan
from slitfront.problem.plant import Plant
from slitfront.problem.slitter import CHARGES, Setup, Slitter
from slitfront.problem.start import Start
from slitfront.problem.values.latest import keeping_the_latest

CUTS_KEPT = 20_000  # about as many as the plans of a large front have between them

NO_STACKS: Mapping[str, int] = MappingProxyType({})

Charges = dict[str, int]  # how often each price of the setup is due


class Changeover(NamedTuple):
    """The work between two patterns, apart from knife moves. Rollers are counted by the index of their type."""

    rollers_in: Counter[int | None]
    rollers_out: Counter[int | None]
    knives: int  # rolls more than before; negative if fewer
    other_material: bool
    other_group: bool

    @property
    def charges(self) -> Charges:
        return {
            "pattern_change": 1,
            "roller": self.rollers_in.total() + self.rollers_out.total(),
            "knife_in": max(self.knives, 0),
            "knife_out": max(-self.knives, 0),
            "material_change": int(self.other_material),
            "group_change": int(self.other_group),
        }


class Delivery(NamedTuple):
    """What an order gets, and the cuts that make its first and its last roll. Cuts count from 1.

    An order that gets no roll has 0 for both. With several slitters, they are cuts of the one that finishes it.
    """

    order: Order
    rolls: int
    first_cut: int
    last_cut: int
    slitter: str | None = None


class Share(NamedTuple):
    """An order's, of a run."""

    cuts: range
    rolls: int  # in each
    place: int  # among the run's orders, from the left


class Timeline(NamedTuple):
    deliveries: list[Delivery]  # the first finished first
    open_stacks: list[int]  # after each cut


class Tools:
    """What the rolls of a cut need of a slitter. The plans of a front have most of their cuts in common."""

    def __init__(self, slitter: Slitter) -> None:
        self.setup, self.start = slitter.setup, Start.of(slitter)
        roller_type = cache(slitter.roller_type)
        self.rollers = lru_cache(CUTS_KEPT)(lambda widths: Counter(map(roller_type, widths)))
        self.knives = lru_cache(CUTS_KEPT)(lambda widths: set(slitter.machine.knife_positions(widths)))
        self.changeover = lru_cache(CUTS_KEPT)(self._changeover)

    def _changeover(self, before: PatternKey, after: PatternKey) -> Changeover | None:
        """What it takes to go from one pattern to the next; None if they are the same."""
        if before == after:
            return None
        old, new = self.rollers(before.widths), self.rollers(after.widths)
        one, other = before.source.web, after.source.web
        knives = len(after.widths) - len(before.widths)
        return Changeover(new - old, old - new, knives, one.material != other.material, one.group != other.group)


@keeping_the_latest
def tools(plant: Plant) -> dict[str | None, Tools]:
    return {name: Tools(slitter) for name, slitter in plant.slitters_by_id().items()}


def cost_of(setup: Setup, charges: Mapping[str, int]) -> Decimal:
    return sum((count * getattr(setup, key) for key, count in charges.items()), Decimal(0))


class Course:
    """How a feasible plan goes, run by run. Each part is worked out when it is first asked for."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan, self.clock = instance, plan, instance.clock
        self._tools = tools(instance)
        self._numbers = plan.numbers_by_slitter()

    @cached_property
    def patterns(self) -> list[PatternKey]:
        return self.instance.patterns_of(self.plan)

    @cached_property
    def knife_moves(self) -> list[int]:
        """Before each run."""
        runs = self.plan.runs
        moves = [0] * len(self.plan.runs)
        for slitter, numbers in self._numbers.items():
            own = self._tools[slitter]
            arrangements = (tuple([roll.width for roll in runs[number].rolls]) for number in numbers)
            knives = pairwise(map(own.knives, [own.start.widths, *arrangements]))
            for number, (before, after) in zip(numbers, knives, strict=True):
                moves[number] = len(after - before)
        return moves

    @cached_property
    def parent_changes(self) -> list[bool]:
        """Likewise."""
        runs = self.plan.runs
        changes = [False] * len(self.plan.runs)
        for numbers in self._numbers.values():
            for before, after in pairwise(numbers):
                changes[after] = runs[before].mount != runs[after].mount
        return changes

    @cached_property
    def charges(self) -> list[Charges]:
        """Likewise."""
        pairs = zip(self.knife_moves, self.parent_changes, strict=True)
        charges: list[Charges] = [{"knife_move": moves, "parent_change": other} for moves, other in pairs]
        for slitter, numbers in self._numbers.items():
            own = self._tools[slitter]
            patterns = [self.patterns[number] for number in numbers]
            mounted = own.start.pattern_before(patterns[0])
            for number, change in zip(numbers, map(own.changeover, [mounted, *patterns], patterns), strict=True):
                charges[number] |= change.charges if change else {}
        return charges

    @cached_property
    def setup_costs(self) -> dict[str | None, Decimal]:
        """For each slitter that has any runs."""
        costs = {}
        for slitter, numbers in self._numbers.items():
            counts = {key: sum([self.charges[number].get(key, 0) for number in numbers]) for key in CHARGES}
            costs[slitter] = cost_of(self._tools[slitter].setup, counts)
        return costs

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """For each run, the times at which its first cut starts and its last one ends."""
        runs = self.plan.runs
        spans = [(0, 0)] * len(self.plan.runs)
        for slitter, numbers in self._numbers.items():
            tempo = self.clock.tempos[slitter]
            end = tempo.start
            for number in numbers:
                start = end + (tempo.of_work(self.charges[number]) if self.clock.is_timed else 0)
                end = start + runs[number].repeat * tempo.of_cut(runs[number].source.web)
                spans[number] = start, end
        return spans

    @cached_property
    def ends(self) -> dict[str | None, int]:
        """For each slitter, when it is free after the plan."""
        free = {slitter: tempo.start for slitter, tempo in self.clock.tempos.items()}
        return free | {slitter: self.spans[numbers[-1]][1] for slitter, numbers in self._numbers.items()}

    @cached_property
    def last_runs(self) -> dict[str | None, int]:
        """For each order that gets any rolls, the run that makes its last."""
        in_time = sorted(range(len(self.spans)), key=lambda number: self.spans[number][1])
        return {roll.order: number for number in in_time for roll in self.plan.runs[number].rolls}

    @cached_property
    def finishes(self) -> list[tuple[Order, int]]:
        """The orders that get any rolls, each with the time at which it has its last."""
        last, spans = self.last_runs, self.spans
        return [(order, spans[last[order.id]][1]) for order in self.instance.orders if order.id in last]

    @cached_property
    def dated_finishes(self) -> list[tuple[Order, int]]:
        dues = self.clock.dues
        return [(order, time) for order, time in self.finishes if order.id in dues] if dues else []

    @cached_property
    def lateness(self) -> Fraction:
        """Weighted by priority, in hours or in cuts."""
        dues = self.clock.dues
        late = ((order, time - dues[order.id]) for order, time in self.dated_finishes if time > dues[order.id])
        return self.clock.measured(sum(Fraction(order.priority) * delay for order, delay in late))


course = keeping_the_latest(Course)  # one measure after another asks for it


def timeline(instance: Instance, plan: Plan, held: Mapping[str, int] = NO_STACKS) -> Timeline:
    """Follow one slitter's part of a feasible plan, cut by cut. Some orders may begin with rolls `held` on a stack."""
    by_order = shares(plan)
    opened = [0] * (1 + plan.cuts)  # by cut: the stacks that it opens, less those that it closes
    finishes: list[tuple[int, int, Delivery]] = []
    for order in instance.orders:
        if not (own := by_order.get(order.id)):
            finishes.append((0, len(finishes), Delivery(order, 0, 0, 0)))
            continue
        for cut, change in stack_changes(own, instance.stack_size(order), held.get(order.id, 0)):
            opened[cut] += change
        made, last = sum(len(share.cuts) * share.rolls for share in own), own[-1]
        finishes.append((last.cuts[-1], last.place, Delivery(order, made, own[0].cuts.start, last.cuts[-1])))
    return Timeline([delivery for *_, delivery in sorted(finishes)], list(accumulate(opened))[1:])


def shares(plan: Plan) -> dict[str, list[Share]]:
    """For each order, those that it has of one slitter's runs."""
    by_order = defaultdict(list)
    next_cut = 1
    for run in plan.runs:
        cuts = range(next_cut, next_cut + run.repeat)
        owners = [roll.order for roll in run.rolls]
        for place, owner in enumerate(dict.fromkeys(owners)):
            if owner is not None:
                by_order[owner].append(Share(cuts, owners.count(owner), place))
        next_cut = cuts.stop
    return dict(by_order)


def stack_changes(own: Sequence[Share], size: int, held: int) -> Iterator[tuple[int, int]]:
    """The cuts after which an order has a stack more open, or one fewer. Cut 0 stands for the start."""
    made, is_open = held, held % size > 0
    yield 0, is_open
    for cuts, rolls, _ in own:
        for cut in cuts:
            made += rolls
            if is_open != (made % size > 0):
                is_open = not is_open
                yield cut, 1 if is_open else -1
    yield own[-1].cuts[-1], -is_open
