"""Runs that are cut first, as they stand. What they leave is searched as a smaller instance, and joined to them."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import count, islice

from slitfront.problem.book import Order
from slitfront.problem.errors import refuse
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.plan import Mount, Plan, Run
from slitfront.problem.replanning.remainder import less, parents_after, plant_after
from slitfront.problem.rules import broken_rules
from slitfront.problem.store import Parent, ReservedRoll


class Kept:
    """The first runs of every plan for a book. `rest` is None if they leave no order short."""

    def __init__(self, book: Instance, plan: Plan) -> None:
        if faults := broken_rules(book, plan, is_whole=False):
            raise refuse("the runs to keep", faults)
        self.book = book
        self.plan = plan
        self._parts = plan.by_slitter()
        self._made = plan.delivered()
        self._part_used = parents_after(book.parents, plan)[1]  # the rolls that are now parents of their own
        self._mounts = {Mount(name, 1): mount for mount, name in self._part_used.items()}
        # Where time counts in cuts, the rest begins once the first slitter is free. In hours it keeps the book's clock.
        cuts = {name: self._parts[name].cuts if name in self._parts else 0 for name in book.slitters_by_id()}
        self._shift = 0 if book.is_timed else min(cuts.values())
        self.delays = [0 if book.is_timed else own - self._shift for own in cuts.values()]  # by slitter
        orders = self._open_orders()
        self.rest = self._smaller_book(orders) if any(order.least for order in orders) else None

    def joined(self, rest: Plan) -> Plan:
        """The whole plan, with one slitter's runs after another's."""
        runs = [*self.plan.runs, *map(self._on_the_books_rolls, rest.runs)]
        turn = list(self.book.slitters_by_id())
        return Plan(tuple(sorted(runs, key=lambda run: turn.index(run.slitter))))

    def last_run(self, slitter: str | None) -> Run | None:
        """With its parent as the rest names it."""
        if slitter not in self._parts:
            return None
        last = self._parts[slitter].runs[-1]
        return replace(last, parent=self._part_used.get(last.mount, last.parent))

    def on_the_stack(self, slitter: str | None) -> Counter[str]:
        """The rolls that each order of the rest has on a part-filled stack there."""
        assert self.rest
        made = self._parts.get(slitter, Plan(())).delivered()
        return Counter({order.id: made[order.id] % self.rest.stack_size(order) for order in self.rest.orders})

    def objectives(self) -> dict[str, float]:
        """About what the runs add to each objective that adds up."""
        assert self.rest
        open_ids = {order.id for order in self.rest.orders}
        uncounted = {"priority": Decimal(0), "value": None}  # the rest counts when those end, and what they earn
        orders = tuple(each.model_copy(update=uncounted) if each.id in open_ids else each for each in self.book.orders)
        names = [name for name in objectives_in_force(self.book) if name != "max_open_stacks"]
        own = measure(self.book.model_copy(update={"orders": orders}), self.plan, names)
        if "weighted_completion" in own:
            own["weighted_completion"] += self._shift * float(sum(order.priority for order in self.rest.orders))
        return own

    def _open_orders(self) -> list[Order]:
        """An order that needs no more rolls may still join the cuts of others, or pay for cuts of its own."""
        book, made = self.book, self._made
        open_webs = {order.product.web for order in book.orders if made[order.id] < order.least}
        wanting = (order for order in book.orders if made[order.id] < order.most)
        return [
            self._open(order) for order in wanting if order.product.web in open_webs or (book.prices and order.value)
        ]

    def _open(self, order: Order) -> Order:
        made, book = self._made[order.id], self.book
        keys: dict[str, object] = {"stack_size": book.stack_size(order)}
        if not book.is_timed and order.due is not None:
            due = math.floor(book.clock.dues[order.id]) - self._shift
            keys |= {"due": due, "overdue": due < 0 or None}
        return less(order, made, at_least=int(made < order.least)).model_copy(update=keys)

    def _smaller_book(self, orders: list[Order]) -> Instance:
        keys = plant_after(self.book, self.plan)
        keys |= {} if self.book.is_timed else {"calendar": None}
        return Instance.from_dict(keys | {"orders": orders, "parents": list(self._reserved(keys["parents"]))})

    def _reserved(self, parents: list[Parent]) -> Iterator[Parent]:
        """A physical roll serves one slitter, so what is left on it stays there."""
        slitters = {self._part_used.get(run.mount): run.slitter for run in self.plan.runs}
        for parent in parents:
            slitter = slitters.get(parent.id)
            yield ReservedRoll(**dict(parent), slitter=slitter) if slitter else parent

    def _on_the_books_rolls(self, run: Run) -> Run:
        """The rest numbers a parent's whole rolls from 1 again."""
        if run.parent_roll is None:
            return run
        if run.mount not in self._mounts:
            used = {each.parent_roll for each in self.plan.runs if each.parent == run.parent}
            whole = (number for number in count(1) if number not in used)
            self._mounts[run.mount] = Mount(run.parent, next(islice(whole, run.parent_roll - 1, None)))
        parent, roll = self._mounts[run.mount]
        return replace(run, parent=parent, parent_roll=roll)
