"""What is left of a plant's supplies, and of an order book, once some cuts are made."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from slitfront.problem.book import Book, Order
from slitfront.problem.calendar import Calendar
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Mount, Plan, Run
from slitfront.problem.plant import Plant
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.slitters import with_starts
from slitfront.problem.scoring import course
from slitfront.problem.slitter import narrowest
from slitfront.problem.start import Start, starts_of
from slitfront.problem.store import Parent, RollUse, parent_use, roll_use

NO_RUNS = Plan(())


class Leftovers:
    """The parents after some cuts. A part-used physical roll becomes a parent of its own."""

    def __init__(self, parents: Sequence[Parent], done: Plan, rest: Plan = NO_RUNS) -> None:
        """`rest` is what was to follow, as far as that is known."""
        self.parents = list[Parent]()
        self.part_used = dict[Mount, str]()  # with the ids that they now have
        self._used = defaultdict[str | None, list[RollUse]](list)
        for use in roll_use(parents, done):
            self._used[use.parent.id].append(use)
        ids = {parent.id for parent in parents}
        planned = Counter({Mount(use.parent.id, use.roll): use.cuts for use in roll_use(parents, rest)})
        shortest = min((run.length or 1 for run in done.runs), default=1)
        for total, later in zip(parent_use(parents, done), parent_use(parents, rest), strict=True):
            parent = total.parent.model_copy(update={"cuts": total.cuts_left, "length": total.length_left})
            if not (parent.roll_length and parent.rolls):
                self.parents.append(parent)
                continue
            uses = [use for use in self._used[parent.id] if use.length_left]
            names = [parent.id if parent.rolls == 1 else _unused(f"{parent.id}/{use.roll}", ids) for use in uses]
            self.part_used |= {Mount(parent.id, use.roll): name for use, name in zip(uses, names, strict=True)}
            rolls = [parent.with_rolls(parent.rolls - len(self._used[parent.id]), parent.roll_length)]
            rolls += [
                parent.with_rolls(1, use.length_left).model_copy(update={"id": name})
                for use, name in zip(uses, names, strict=True)
            ]
            wanted = [planned[Mount(parent.id, use.roll)] for use in uses]
            self.parents += (
                rolls[1:] if names == [parent.id] else _with_cuts_shared(rolls, wanted, later.cuts, shortest)
            )

    def on_the_rolls_left(self, run: Run) -> Run:
        """A run of the rest. A parent's whole rolls are numbered from 1 again."""
        if run.mount in self.part_used:
            return replace(run, parent=self.part_used[run.mount], parent_roll=1)
        if not run.parent_roll:
            return run
        return replace(
            run, parent_roll=run.parent_roll - sum(use.roll < run.parent_roll for use in self._used[run.parent])
        )

    def on_the_first_rolls(self, run: Run) -> Run:
        """The other way."""
        if not run.parent_roll:
            return run
        if mount := self._first_mounts.get(run.parent):
            return replace(run, parent=mount.parent, parent_roll=mount.roll)
        number = run.parent_roll
        for used in sorted(use.roll for use in self._used[run.parent]):
            number += used <= number
        return replace(run, parent_roll=number)

    def reserved(self, runs: Iterable[Run]) -> list[Parent]:
        """The parents, with the part-used rolls of these runs kept for their slitters."""
        slitters = {self.part_used.get(run.mount): run.slitter for run in runs}
        return [each.model_copy(update={"slitter": slitters.get(each.id, each.slitter)}) for each in self.parents]

    @cached_property
    def _first_mounts(self) -> dict[str | None, Mount]:
        return {name: mount for mount, name in self.part_used.items()}


def starts_after(instance: Instance, done: Plan, leftovers: Leftovers) -> dict[str | None, Start]:
    starts = starts_of(instance)
    for name, own in done.by_slitter().items():
        last = own.runs[-1]
        parent = leftovers.part_used.get(last.mount) if last.parent_roll else last.parent
        starts[name] = starts[name].after(instance, own, course(instance, done).ends[name], parent)
    return starts


def plant_after(
    instance: Instance, done: Plan, parents: Sequence[Parent], starts: Mapping[str | None, Start]
) -> dict[str, Any]:
    """Its keys, with the stock that is left, these parents, and each slitter as it starts.

    A timed plant keeps its calendar, so its due dates and its lateness stay as they are. In any other, all go on from
    the time of the one that has made the most cuts.
    """
    stocked = done.stocked()
    keys = {key: getattr(instance, key) for key in Plant.model_fields} | with_starts(instance, starts)
    keys["stock"] = [each.model_copy(update={"rolls": each.rolls - stocked[each.product]}) for each in instance.stock]
    keys["parents"] = parents
    if instance.calendar and done.runs and not instance.is_timed:
        keys["calendar"] = instance.calendar.after(done.most_cuts)
    return keys


def _unused(name: str, ids: set[str]) -> str:
    while name in ids:
        name += "'"
    ids.add(name)
    return name


def _with_cuts_shared(parents: list[Parent], planned: list[int], in_all: int, length: Decimal | int) -> list[Parent]:
    """The limit on cuts of the parent that they were, of which so many are planned `in_all`.

    The part-used rolls get those that are planned for them, and of the others what they can give of this length.
    """
    whole, *parts = parents
    if whole.cuts is None:
        return parents
    left, spare, shared = whole.cuts, whole.cuts - in_all, []
    for part, cuts in zip(parts, planned, strict=True):
        more = max(min(spare, int((part.length or 0) // length) - cuts), 0)
        shared.append(part.model_copy(update={"cuts": cuts + more}))
        left, spare = left - cuts - more, spare - more
    return [whole.model_copy(update={"cuts": left}), *shared]


def open_orders(before: History, now: History, rest: Plan, book: Book, scrapped: Mapping[str, int]) -> list[Order]:
    """What each order of the book still wants, or would still take. An optional order stays so.

    One that has reached its tolerance is optional from then on. It stays in the book if the old plan makes more of it,
    if its rolls have a value, or if a cut may need them to obey the machine. One that has been raised gets at least
    another roll, and so does one that is short because a roll was scrapped.
    """
    made = Counter(now.made)
    planned = rest.delivered()
    ordered = {order.id: order.rolls for order in before.orders}
    wanting = [order for order in now.orders if made[order.id] < order.most]

    def must_get_more(order: Order) -> bool:
        is_raised = order.rolls > max(ordered.get(order.id, 0), made[order.id])
        has_lost_rolls = scrapped.get(order.id) and order.rolls > made[order.id]
        return bool(order.least and (made[order.id] < order.least or is_raised or has_lost_rolls))

    def is_valued(order: Order) -> bool:
        return bool(book.prices and order.value)

    compulsory = {order.id for order in wanting if must_get_more(order)}
    open_webs = {order.product.web for order in wanting if order.id in compulsory}
    # Optional rolls only join the cuts of others, so where there are none, the old plan's last rolls are still wanted.
    compulsory |= {each.id for each in wanting if each.least and planned[each.id] and each.product.web not in open_webs}
    compulsory = compulsory or {order.id for order in wanting if planned[order.id] and is_valued(order)}
    needs_fillers = any(each.machine.may_need_fillers for each in book.slitters_by_id().values())
    orders = []
    for order in wanting:
        is_filler = needs_fillers and order.product.web in open_webs
        is_wanted = not order.least and made[order.id] < max(order.rolls, 1)
        if order.id in compulsory or planned[order.id] or is_wanted or is_filler or is_valued(order):
            orders.append(less(book, order, made[order.id], at_least=int(order.id in compulsory)))
    return orders if book.is_timed else [_due_later(order, now, book.calendar) for order in orders]


def less(book: Book, order: Order, made: int, at_least: int = 1) -> Order:
    """What it still wants, which is at least so many rolls. Its stacks stay as large as they were."""
    keys = ("rolls", "min_rolls", "max_rolls")
    left: dict[str, Any] = {
        key: max(rolls - made, at_least) for key in keys if (rolls := getattr(order, key)) is not None
    }
    if not at_least:
        left["min_rolls"] = 0
    if made and narrowest(book.stacks, order.width) is None:
        left["stack_size"] = book.stack_size(order)
    if own := order.as_ordered:
        amounts = {"quantity": own.quantity, "most": own.most}
        left["as_ordered"] = own.model_copy(
            update={key: amount and max(amount - made * own.per_roll, Decimal(0)) for key, amount in amounts.items()}
        )
    return order.model_copy(update=left)


def _due_later(order: Order, history: History, calendar: Calendar | None) -> Order:
    """With its due counted from the next cut. That is below 0 if it is past, so what is late stays as late.

    A date that is past, or any in the middle of a day, becomes a cut: whatever scores by days could not get it right.
    """
    if isinstance(order.due, int):
        due = order.due - history.cuts
        shown = order.due_date
    elif order.due and calendar:
        first = history.calendar or calendar
        past = first.cuts_by([order.due])[0] - calendar.cuts_since(first)
        due = calendar.cuts_by([order.due])[0] or min(past, 0)
        shown = order.due
        if due >= 0 and not calendar.cuts_made:
            return order
    else:
        return order
    due = due if order.least else max(due, 0)  # an optional order is late only by the rolls that it goes on to get
    return order.model_copy(update={"due": due, "due_date": shown, "overdue": due < 0 or None})
