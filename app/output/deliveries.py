"""A plan's orders, as every output lists them: what each gets, and when."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from slitfront.problem.errors import counted, listed
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text
from slitfront.problem.scoring import Delivery

HEADINGS = {"done_on": "done on", "due": "due", "late_by": "cuts late", "note": ""}
NAMED = 3  # orders in one note
HOPELESS = "late in any plan"


class Timing(NamedTuple):
    """When an order is done. Days need a calendar."""

    done_on: date | None
    due: date | int | None  # as the order gives it
    late_by: int | None  # cuts; None without a due
    note: str


class Timings:
    """For the plans of one instance. `keys` are the fields of a timing that it has any use for."""

    def __init__(self, instance: Instance) -> None:
        self._calendar = instance.calendar
        self._due = instance.due_cuts()
        self._hopeless = instance.never_on_time()
        self.keys = [*["done_on"] * bool(self._calendar), *["due", "late_by", "note"] * bool(self._due)]

    def of(self, deliveries: list[Delivery]) -> list[tuple[Delivery, Timing]]:
        """The late orders first, the latest of them at the top; then the others in their turn."""
        cuts = [delivery.last_cut for delivery in deliveries]
        days = self._calendar.days_of(cuts) if self._calendar else [None] * len(cuts)
        rows = [(delivery, self._timing(delivery, day)) for delivery, day in zip(deliveries, days, strict=True)]
        return sorted(rows, key=lambda row: -(row[1].late_by or 0))

    def cells(self, timing: Timing) -> dict[str, int | str | None]:
        """What this instance has of it, with dates as text."""
        values = timing._asdict()
        return {key: str(values[key]) if isinstance(values[key], date) else values[key] for key in self.keys}

    def _timing(self, delivery: Delivery, day: date | None) -> Timing:
        order = delivery.order
        if not delivery.rolls:
            return Timing(None, order.due_date or order.due, None, "")
        if order.id not in self._due:
            return Timing(day, None, None, "")
        late_by = max(delivery.last_cut - self._due[order.id], 0)
        note = HOPELESS if order.id in self._hopeless else "late" if late_by else ""
        return Timing(day, order.due_date or order.due, late_by, note)


def lateness_note(rows: list[tuple[Delivery, Timing]]) -> str:
    """How many of the orders with a due are late; empty if none has one."""
    timings = [timing for _, timing in rows if timing.late_by is not None]
    late = [timing for timing in timings if timing.late_by]
    if not late:
        return "Every order is on time." if timings else ""
    note = f"Late: {len(late):,} of {counted(len(timings), 'order')} with a due date"
    hopeless = sum(timing.note == HOPELESS for timing in late)
    return f"{note}; {hopeless:,} of them cannot be on time in any plan." if hopeless else f"{note}."


def difference(delivery: Delivery) -> str:
    """Between what an order gets and what it ordered, in words; empty if there is none."""
    if surplus := delivery.rolls - delivery.order.rolls:
        return f"{abs(surplus):,} {'over' if surplus > 0 else 'short'}"
    if not (own := delivery.order.as_ordered) or not (rounding := own.surplus(delivery.rolls)):
        return ""
    amount = f"{text(abs(rounding))} {own.unit}"
    if own.is_exceeded_by(delivery.rolls):
        return f"{amount} over, past its tolerance"
    return f"rounded {'up' if rounding > 0 else 'down'} by {amount}"


def may_differ(instance: Instance) -> bool:
    """Whether any order can get something other than it ordered."""
    return instance.has_tolerances or bool(quantity_keys(instance))


def done_at(delivery: Delivery) -> int | None:
    """The cut that finishes an order, unless it gets nothing."""
    return delivery.last_cut if delivery.rolls else None


def quantity_keys(instance: Instance) -> list[str]:
    """Those of `quantities`, if any order was not placed in rolls."""
    return ["as_ordered", "as_delivered"] if any(order.as_ordered for order in instance.orders) else []


def quantities(delivery: Delivery) -> dict[str, str]:
    """What was ordered and what is delivered, in the order's own unit."""
    own = delivery.order.as_ordered
    return {"as_ordered": str(own), "as_delivered": own.of(delivery.rolls)} if own else {}


def amount_notes(instance: Instance, deliveries: list[Delivery]) -> list[str]:
    """Which orders get less or more than they ordered; nothing if none could."""
    if not may_differ(instance):
        return []
    notes = list(filter(None, [_tolerance_note(deliveries), *_rounding_notes(deliveries)]))
    return notes or ["Every order gets just what it ordered."]


def _tolerance_note(deliveries: list[Delivery]) -> str:
    parts = []
    for way, sign in (("short", -1), ("over", 1)):
        astray = [each for each in deliveries if sign * (each.rolls - each.order.rolls) > 0]
        named = [f"{each.order.id} by {abs(each.rolls - each.order.rolls):,}" for each in astray]
        parts += [f"{counted(len(astray), 'order')} {way} ({listed(named, NAMED)})"] if astray else []
    return f"Delivered within tolerance: {'; '.join(parts)}." if parts else ""


def _rounding_notes(deliveries: list[Delivery]) -> Iterator[str]:
    """Of the orders that were not placed in rolls."""
    past, within = list[str](), list[str]()
    for order, rolls, _, _ in deliveries:
        if (own := order.as_ordered) and rolls == order.rolls and own.surplus(rolls):
            (past if own.is_exceeded_by(rolls) else within).append(f"{order.id} gets {own.of(rolls)} for {own}")
    for words, named in (("Over the tolerance, as rolls are whole", past), ("Rounded to whole rolls", within)):
        if named:
            yield f"{words}: {counted(len(named), 'order')} ({listed(named, NAMED)})."


def delivery_notes(instance: Instance, timed: list[tuple[Delivery, Timing]]) -> list[str]:
    """What a planner must know before taking a plan."""
    return list(filter(None, [lateness_note(timed), *amount_notes(instance, [delivery for delivery, _ in timed])]))
