"""What is left of a plant's supplies, and of an order book, once some cuts are made."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from slitfront.problem.book import Order
from slitfront.problem.calendar import Calendar
from slitfront.problem.clock import in_hours
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Mount, Plan
from slitfront.problem.plant import Plant
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.slitters import as_keys
from slitfront.problem.scoring import course
from slitfront.problem.store import Parent, parent_use, roll_use
from slitfront.problem.values.names import compared


def plant_after(instance: Instance, done: Plan) -> dict[str, Any]:
    """Its keys, with the stock and the parents that are left, each slitter as it stands, and the time moved on.

    A timed plant keeps its calendar, and its slitters are busy until now. So its due dates and its lateness stay as
    they are. In any other, all go on from the time of the one that has made the most cuts.
    """
    keys = {key: getattr(instance, key) for key in Plant.model_fields}
    if not done.runs:
        return keys
    made = done.made()
    slitters = instance.slitters_by_id()
    parents, renamed = parents_after(instance.parents, done)
    for name, own in done.by_slitter().items():
        last = own.runs[-1]
        mounted = {"mounted": tuple(roll.width for roll in last.rolls), "mounted_parent": renamed.get(last.mount)}
        hours = in_hours(course(instance, done).ends[name]) if instance.is_timed else None
        slitters[name] = slitters[name].model_copy(
            update={"setup": slitters[name].setup.model_copy(update=mounted), "busy_hours": hours}
        )
    keys |= as_keys(slitters) | {
        "stock": [each.model_copy(update={"rolls": each.rolls - made[each.product, None]}) for each in instance.stock],
        "parents": parents,
    }
    return (
        keys
        if instance.is_timed
        else keys | {"calendar": instance.calendar and instance.calendar.after(done.most_cuts)}
    )


def parents_after(parents: Sequence[Parent], done: Plan) -> tuple[list[Parent], dict[Mount, str]]:
    """A part-used physical roll becomes a parent of its own. With them come the ids that those rolls now have."""
    used = defaultdict(list)
    ids = {parent.id for parent in parents}
    for use in roll_use(parents, done):
        used[use.parent.id].append(use)
    left, renamed = [], {}
    for total in parent_use(parents, done):
        parent = total.parent.model_copy(update={"cuts": total.cuts_left, "length": total.length_left})
        if not (parent.roll_length and parent.rolls):
            left.append(parent)
            continue
        rolls = [parent.with_rolls(parent.rolls - len(used[parent.id]), parent.roll_length)]
        for use in (use for use in used[parent.id] if use.length_left):
            name = parent.id if parent.rolls == 1 else _unused(f"{parent.id}/{use.roll}", ids)
            rolls = [each for each in rolls if each.id != name]
            rolls.append(parent.with_rolls(1, use.length_left).model_copy(update={"id": name}))
            renamed[Mount(parent.id, use.roll)] = name
        left += _with_cuts_shared(rolls, min((run.length or 1) for run in done.runs))
    return left, renamed


def _unused(name: str, ids: set[str]) -> str:
    while name in ids:
        name += "'"
    ids.add(name)
    return name


def _with_cuts_shared(parents: list[Parent], length: Decimal | int) -> list[Parent]:
    """The limit on cuts of the parent that they were. The part-used rolls get what they can give of this length."""
    whole, *parts = parents
    if whole.cuts is None:
        return parents
    left, shared = whole.cuts, []
    for part in parts:
        cuts = min(left, int((part.length or 0) // length))
        shared.append(part.model_copy(update={"cuts": cuts}))
        left -= cuts
    return [whole.model_copy(update={"cuts": left}), *shared]


def respelled(book: Instance, materials: Iterable[str | None]) -> Instance:
    """With each material spelt as it was before, since a sheet's first row decides that, and may have changed."""
    spellings = {compared(name): name for name in materials if name}
    names = book.material_names()
    if len({compared(name or "") for name in names}) < len(names):  # two spellings of one name are planned apart
        return book
    rows = {
        key: tuple(
            row.model_copy(update={"material": spellings.get(compared(row.material or ""), row.material)})
            for row in getattr(book, key)
        )
        for key in ("orders", "stock", "parents")
    }
    for slitter in book.slitters or ():
        own = slitter.materials and tuple(spellings.get(compared(name), name) for name in slitter.materials)
        rows["slitters"] = (*rows.get("slitters", ()), slitter.model_copy(update={"materials": own}))
    facts = {spellings.get(compared(each.name or ""), each.name): each for each in book.materials}
    named = tuple(each.model_copy(update={"name": name}) for name, each in facts.items())
    return book.model_copy(update=rows | {"materials": named})


def open_orders(before: History, now: History, rest: Plan, plant: Plant, scrapped: Mapping[str, int]) -> list[Order]:
    """What each order still wants, or would still take.

    One that has reached its tolerance is optional from then on. It stays in the book if the old plan makes more of it,
    or if a cut may need its rolls to obey the machine. One that has been raised gets at least another roll, and so
    does one that is short because a roll was scrapped.
    """
    made = Counter(now.made)
    planned = rest.delivered()
    ordered = {order.id: order.rolls for order in before.orders}

    def is_owed(order: Order) -> bool:
        is_raised = order.least and order.rolls > max(ordered.get(order.id, 0), made[order.id])
        has_lost_rolls = scrapped.get(order.id) and order.rolls > made[order.id]
        return made[order.id] < order.least or bool(is_raised or has_lost_rolls)

    # Optional orders only join the cuts of others, so where there are none, the old plan's last rolls are still owed.
    open_webs = {order.product.web for order in now.orders if is_owed(order)}
    orders = []
    needs_fillers = any(each.machine.may_need_fillers for each in plant.slitters_by_id().values())
    for order in (order for order in now.orders if made[order.id] < order.most):
        is_beside_others = order.product.web in open_webs and not plant.width_fault(order.width)
        if is_owed(order) or (planned[order.id] and not is_beside_others):
            orders.append(less(order, made[order.id]))
        elif is_beside_others and (planned[order.id] or not made[order.id] or needs_fillers):
            orders.append(less(order, made[order.id], at_least=0))
    return orders if plant.is_timed else [_due_later(order, now, plant.calendar) for order in orders]


def less(order: Order, made: int, at_least: int = 1) -> Order:
    """What it still wants, which is at least so many rolls."""
    keys = ("rolls", "min_rolls", "max_rolls")
    left: dict[str, Any] = {
        key: max(rolls - made, at_least) for key in keys if (rolls := getattr(order, key)) is not None
    }
    if not at_least:
        left["min_rolls"] = 0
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
