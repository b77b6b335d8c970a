"""What is left of a plant's supplies, and of an order book, once some cuts are made."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from slitfront.problem.book import Order
from slitfront.problem.calendar import Calendar
from slitfront.problem.errors import InputError, counted
from slitfront.problem.instance import Instance
from slitfront.problem.messages import said
from slitfront.problem.names import compared
from slitfront.problem.plan import Plan
from slitfront.problem.plant import Machine, Plant
from slitfront.problem.replanning.history import History
from slitfront.problem.scoring import parent_use


def split_at(machine: Machine, plan: Plan, done: int) -> tuple[Plan, Plan]:
    """The cuts that are made, and the others. Each part must keep the rules for stretches by itself."""
    if not 0 <= done <= plan.cuts:
        raise InputError(
            f"the plan has {counted(plan.cuts, 'cut')}, so from 0 to {plan.cuts:,} can be made, not {done:,}"
        )
    first = 0
    for cuts in (stretch.cuts for stretch in plan.stretches()):
        if first < done < first + cuts:
            within = (n for n in range(cuts) if machine.allows_stretch(n) and machine.allows_stretch(cuts - n))
            stops = [first, *(first + n for n in within), first + cuts]
            if done not in stops:
                earlier = max(n for n in stops if n < done)
                later = min(n for n in stops if n > done)
                raise InputError(
                    said(
                        "after cut {}, the pattern on the machine cannot be changed or planned anew, because of "
                        "<min_run> and <run_multiple>. That is possible after cut {}, and next after cut {}",
                        f"{done:,}",
                        f"{earlier:,}",
                        f"{later:,}",
                    )
                )
        first += cuts
    return plan.split(done)


def plant_after(plant: Plant, done: Plan) -> dict[str, Any]:
    """Its keys, with the stock and the parents that are left, the knives as they stand, and the calendar moved on."""
    keys = {key: getattr(plant, key) for key in Plant.model_fields}
    if not done.runs:
        return keys
    made, mounted = done.made(), tuple(roll.width for roll in done.runs[-1].rolls)
    return keys | {
        "stock": [each.model_copy(update={"rolls": each.rolls - made[each.product, None]}) for each in plant.stock],
        "parents": [
            use.parent.model_copy(update={"cuts": use.cuts_left, "length": use.length_left})
            for use in parent_use(plant, done)
        ],
        "setup": plant.setup.model_copy(update={"mounted": mounted}),
        "calendar": plant.calendar and plant.calendar.after(done.cuts),
    }


def respelled(book: Instance, materials: Iterable[str | None]) -> Instance:
    """With each material spelt as it was before, since a sheet's first row decides that, and may have changed."""
    spellings = {compared(name): name for name in materials if name}
    if len({compared(name or "") for name in book.materials()}) < len(book.materials()):  # they are planned apart
        return book
    rows = {
        key: tuple(
            row.model_copy(update={"material": spellings.get(compared(row.material or ""), row.material)})
            for row in getattr(book, key)
        )
        for key in ("orders", "stock", "parents")
    }
    return book.model_copy(update=rows)


def open_orders(before: History, now: History, rest: Plan, plant: Plant) -> list[Order]:
    """What each order still wants, or would still take.

    One that has reached its tolerance is optional from then on. It stays in the book if the old plan makes more of it,
    or if a cut may need its rolls to obey the machine. One that has been raised gets at least another roll.
    """
    made, planned = Counter(now.made), rest.delivered()
    ordered = {order.id: order.rolls for order in before.orders}

    def is_owed(order: Order) -> bool:
        is_raised = order.least and order.rolls > max(ordered.get(order.id, 0), made[order.id])
        return made[order.id] < order.least or bool(is_raised)

    # Optional orders only join the cuts of others, so where there are none, the old plan's last rolls are still owed.
    open_webs = {order.product.web for order in now.orders if is_owed(order)}
    orders = []
    for order in (order for order in now.orders if made[order.id] < order.most):
        is_beside_others = order.product.web in open_webs
        if is_owed(order) or (planned[order.id] and not is_beside_others):
            orders.append(less(order, made[order.id]))
        elif is_beside_others and (planned[order.id] or not made[order.id] or plant.machine.may_need_fillers):
            orders.append(less(order, made[order.id], at_least=0))
    return [_due_later(order, now, plant.calendar) for order in orders]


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
        due, shown = order.due - history.cuts, order.due_date
    elif order.due and calendar:
        first = history.calendar or calendar
        past = first.cuts_by([order.due])[0] - calendar.cuts_since(first)
        due, shown = calendar.cuts_by([order.due])[0] or min(past, 0), order.due
        if due >= 0 and not calendar.cuts_made:
            return order
    else:
        return order
    due = due if order.least else max(due, 0)  # an optional order is late only by the rolls that it goes on to get
    return order.model_copy(update={"due": due, "due_date": shown, "overdue": due < 0 or None})
