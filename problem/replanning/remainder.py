"""What is left of a plant's supplies, and of an order book, once some cuts are made."""

from datetime import date
from decimal import Decimal
from typing import Any

from slitfront.problem.calendar import Calendar
from slitfront.problem.errors import InputError, counted
from slitfront.problem.instance import Order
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
                    f"after cut {done:,}, the pattern on the machine cannot be changed or planned anew, because of "
                    f"min_run and run_multiple. That is possible after cut {earlier:,}, and next after cut {later:,}"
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


def open_orders(before: History, now: History, rest: Plan, calendar: Calendar | None) -> list[Order]:
    """An order that has reached its tolerance goes on only if the old plan does, or if it has been raised."""
    planned = rest.delivered()
    ordered = {order.id: order.rolls for order in before.orders}
    orders = []
    for order in now.orders:
        made = now.made.get(order.id, 0)
        is_raised = order.rolls > max(ordered.get(order.id, 0), made)
        if made < order.least or (made < order.most and planned[order.id]) or is_raised:
            orders.append(_due_later(less(order, made), now.cuts, calendar))
    return orders


def less(order: Order, made: int) -> Order:
    """What it still wants, which is at least one roll."""
    left: dict[str, Any] = {
        key: max(rolls - made, 1) for key in ("rolls", "min_rolls", "max_rolls") if (rolls := getattr(order, key))
    }
    if own := order.as_ordered:
        left["as_ordered"] = own.model_copy(update={"quantity": max(own.quantity - made * own.per_roll, Decimal(0))})
    return order.model_copy(update=left)


def _due_later(order: Order, cuts: int, calendar: Calendar | None) -> Order:
    """In the middle of a day a date becomes a cut, so that whatever scores by whole days cannot get it wrong."""
    if isinstance(order.due, int):
        return order.model_copy(update={"due": max(order.due - cuts, 0)})
    if isinstance(order.due, date) and calendar and calendar.cuts_made:
        return order.model_copy(update={"due": calendar.cuts_by([order.due])[0], "due_date": order.due})
    return order
