"""Runs that are cut first, as they stand. What they leave is searched as a smaller instance, and joined to them."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.allotting.owed import Owed, left_after
from slitfront.problem.book import Order
from slitfront.problem.errors import refuse
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.plan import PatternKey, Plan, Roll, Run, SourceKey
from slitfront.problem.replanning.remainder import Leftovers, less, plant_after, starts_after
from slitfront.problem.rules import broken_rules, unknown_groups
from slitfront.problem.slitter import Machine


class Kept:
    """The first runs of every plan for a book. `rest` is None if they leave no order short."""

    def __init__(self, book: Instance, plan: Plan, owed: Sequence[Owed] = ()) -> None:
        if faults := broken_rules(book, plan, is_whole=False) or unknown_groups(book, plan):
            raise refuse("the runs to keep", faults)
        self.book = book
        self.plan = plan
        self._made = plan.delivered()
        self.owed = left_after(book, owed, self._made)
        self._leftovers = Leftovers(book.parents, plan)
        starts = starts_after(book, plan, self._leftovers)
        # Where time counts in cuts, the rest begins once the first slitter is free. In hours it keeps the book's clock.
        self._shift = 0 if book.is_timed else min(start.time for start in starts.values())
        self.starts = {name: start._replace(time=start.time - self._shift) for name, start in starts.items()}
        orders = self._open_orders()
        self.rest = self._smaller_book(orders) if any(order.least for order in orders) else None

    def joined(self, rest: Plan) -> Plan:
        """The whole plan, with one slitter's runs after another's."""
        runs = [*self.plan.runs, *self.on_the_books_rolls(rest)]
        turn = list(self.book.slitters_by_id())
        return Plan(tuple(sorted(runs, key=lambda run: turn.index(run.slitter))))

    def rest_of(self, whole: Plan) -> Plan:
        """The other way."""
        own = self.plan.by_slitter()
        rests = (plan.split(own[name].cuts if name in own else 0)[1] for name, plan in whole.by_slitter().items())
        return Plan(tuple(self._leftovers.on_the_rolls_left(run) for rest in rests for run in rest.runs))

    def on_the_books_rolls(self, rest: Plan) -> Iterator[Run]:
        return map(self._leftovers.on_the_first_rolls, rest.runs)

    @property
    def may_go_on(self) -> bool:
        """Whether a kept stretch could go on for fewer cuts than a stretch of the rest must have."""
        return any(machine.min_run > machine.run_multiple for _, machine in self._last_runs())

    @property
    def leaves_all_plans(self) -> bool:
        """Whether the rest has every plan that could follow. A limit on cuts is shared out among part-used rolls."""
        is_shared_out = any(parent.cuts is not None and parent.roll_length for parent in self.book.parents)
        return not (self.may_go_on or is_shared_out)

    def ways_to_go_on(self) -> Iterator[list[Plan]]:
        """For each slitter whose stretch can, the plans of the rest that do so."""
        assert self.rest
        rest, sources = self.rest, self.rest.sources()
        for last, machine in self._last_runs():
            width = self.book.parents_of([last.source])[last.source].width
            mounted = self.starts[last.slitter].parent
            alike = [
                source
                for source, parent in rest.parents_of(sources).items()
                if (source.web, source.slitter, parent.width) == (last.source.web, last.slitter, width)
                and (parent.roll_length if last.parent_roll else source == last.source)
            ]
            alike.sort(key=lambda source: source.parent != mounted)
            rolls = tuple(Roll(roll.width) for roll in last.rolls)
            ways = list[Plan]()
            for cuts in range(machine.run_multiple, machine.min_run, machine.run_multiple):
                plans = (assign_orders(rest, Plan((Run.of(source, cuts, rolls),), False)) for source in alike)
                ways += islice((each for each in plans if not broken_rules(self.book, self.joined(each), False)), 1)
            yield from [ways] if ways else ()

    def _last_runs(self) -> Iterator[tuple[Run, Machine]]:
        slitters = self.book.slitters_by_id()
        return ((own.runs[-1], slitters[name].machine) for name, own in self.plan.by_slitter().items())

    def patterns(self) -> list[PatternKey]:
        """That of each run, as the rest names them."""
        assert self.rest
        sources = self.rest.pattern_sources(self.rest.sources())
        widths = self.rest.parents_of(sources)
        alike = {(key.web, key.slitter, each.width): sources[key] for key, each in widths.items() if each.roll_length}
        own = self.book.parents_of(self.plan.cuts_by_source())

        def source(run: Run) -> SourceKey:
            key = run.source.web, run.slitter, own[run.source].width
            return alike.get(key, run.source) if run.parent_roll else run.source

        return [PatternKey(source(run), run.pattern) for run in self.plan.runs]

    def measures(self) -> dict[str, float]:
        """About what the runs add to each objective that adds up, and to the changes of parent."""
        assert self.rest
        open_ids = {order.id for order in self.rest.orders}
        uncounted = {"priority": Decimal(0), "value": None}  # the rest counts when those end, and what they earn
        orders = tuple(each.model_copy(update=uncounted) if each.id in open_ids else each for each in self.book.orders)
        names = [name for name in objectives_in_force(self.book) if name != "max_open_stacks"]
        own = measure(self.book.model_copy(update={"orders": orders}), self.plan, [*names, "parent_changes"])
        if "weighted_completion" in own:
            own["weighted_completion"] += self._shift * float(sum(order.priority for order in self.rest.orders))
        return own

    def _open_orders(self) -> list[Order]:
        """An order that needs no more rolls may still join the cuts of others, or pay for cuts of its own."""
        book, made = self.book, self._made
        owed = {order for each in self.owed for order in each.orders}
        open_webs = {order.product.web for order in book.orders if made[order.id] < order.least or order.id in owed}
        wanting = (order for order in book.orders if made[order.id] < order.most)
        return [
            self._open(order) for order in wanting if order.product.web in open_webs or (book.prices and order.value)
        ]

    def _open(self, order: Order) -> Order:
        made, book = self._made[order.id], self.book
        keys = dict[str, object]()
        if not book.is_timed and order.due is not None:
            due = math.floor(book.clock.dues[order.id]) - self._shift
            keys |= {"due": due, "overdue": due < 0 or None}
        return less(book, order, made, at_least=int(made < order.least)).model_copy(update=keys)

    def _smaller_book(self, orders: list[Order]) -> Instance:
        """A physical roll serves one slitter, so what is left on it stays there."""
        keys = plant_after(self.book, self.plan, self._leftovers.reserved(self.plan.runs), self.starts)
        return Instance.from_dict(keys | {"orders": orders} | ({} if self.book.is_timed else {"calendar": None}))
