"""A plan's orders, as every output lists them: what each gets, and when."""

import math
import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from slitfront.output.moments import day, moments
from slitfront.output.stored_front import StoredFront
from slitfront.output.valued import Valued
from slitfront.problem.book import Order
from slitfront.problem.errors import counted, listed
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import Course, Delivery, course
from slitfront.problem.values.numbers import plain, text

HEADINGS = {"done_on": "done on", "ready": "ready", "due": "due", "late_by": "cuts late", "hours_late": "hours late"}
HEADINGS |= {"days_late": "days late", "note": ""}
NAMED = 3  # orders in one note
HOPELESS, ON_TIME = "late in any plan", "Every order is on time."
AS_ORDERED = "Every order gets just what it ordered."
PLANNED_ON_TIME = "What is planned is on time, but the pending rolls are not made."


class Timing(NamedTuple):
    """When an order is done. Days need a calendar."""

    due: date | int | None  # as the order gives it
    done_on: date | None = None  # the working day
    ready: str | None = None
    late_by: int | None = None  # the clock's ticks; None without a due
    hours_late: float | None = None
    days_late: int | None = None
    note: str = ""


class Timings:
    """For the plans of one instance. `keys` are the fields of a timing that it has any use for."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._clock = instance, instance.clock
        timed, days, dues = instance.is_timed, self._clock.has_days, instance.has_dues
        useful = {"done_on": days, "ready": timed, "due": dues, "late_by": dues and not timed}
        useful |= {"hours_late": dues and timed, "days_late": dues and days, "note": dues}
        self.keys = [key for key, is_useful in useful.items() if is_useful]

    def of(self, plan: Plan, deliveries: list[Delivery]) -> list[tuple[Delivery, Timing]]:
        """The late orders first, the latest of them at the top; then the others in their turn."""
        timings = self._timings(course(self._instance, plan)) if self.keys else {}
        rows = [(each, timings.get(each.order.id) or Timing(_due(each.order))) for each in deliveries]
        return sorted(rows, key=lambda row: -(row[1].late_by or 0))

    def cells(self, timing: Timing) -> dict[str, int | float | str | None]:
        """What this instance has of it, with dates as text."""
        values = timing._asdict()
        return {key: day(values[key]) if isinstance(values[key], date) else values[key] for key in self.keys}

    def _timings(self, course: Course) -> dict[str, Timing]:
        clock = self._clock
        times = [time for _, time in course.finishes]
        dated = course.dated_finishes
        unknown = [None] * len(times)
        days = clock.days_ending(times) if clock.has_days else unknown
        ready = moments(self._instance, times) if clock.is_timed else unknown
        rows = zip(course.finishes, days, ready, strict=True)
        timings = {order.id: Timing(_due(order), done_on, moment) for (order, _), done_on, moment in rows}
        days_late = clock.days_late(dated) if clock.has_days else unknown
        for (order, time), days_over in zip(dated, days_late, strict=False):
            late_by = max(math.ceil(time - clock.dues[order.id]), 0)
            note = HOPELESS if order.id in clock.never_on_time else "late" if late_by else ""
            hours = plain(math.ceil(100 * clock.measured(late_by)) / 100)  # never 0 for one that is late
            timings[order.id] = timings[order.id]._replace(
                late_by=late_by, hours_late=hours, days_late=days_over, note=note
            )
        return timings


def _due(order: Order) -> date | int | None:
    return order.due_date or order.due


def lateness_note(rows: list[tuple[Delivery, Timing]]) -> str:
    """How many of the orders with a due are late; empty if none has one."""
    timings = [timing for _, timing in rows if timing.late_by is not None]
    late = [timing for timing in timings if timing.late_by]
    if not late:
        return ON_TIME if timings else ""
    note = f"Late: {len(late):,} of {counted(len(timings), 'order')} with a due date"
    if days := sum(timing.days_late or 0 for timing in late):
        note += f", by {counted(days, 'day')}{' in all' * (len(late) > 1)}"
    hopeless = sum(timing.note == HOPELESS for timing in late)
    return f"{note}; {hopeless:,} of them cannot be on time in any plan." if hopeless else f"{note}."


def difference(delivery: Delivery) -> str:
    """Between what an order gets and what it ordered, in words; empty if there is none."""
    if _is_left(delivery):
        return f"optional, {delivery.order.rolls - delivery.rolls:,} not made"
    if surplus := delivery.rolls - delivery.order.rolls:
        return f"{abs(surplus):,} {'over' if surplus > 0 else 'short'}"
    if not (own := delivery.order.as_ordered) or not (rounding := own.surplus(delivery.rolls)):
        return ""
    amount = f"{text(abs(rounding))} {own.unit}"
    if own.is_exceeded_by(delivery.rolls):
        return f"{amount} over, past its tolerance"
    return f"rounded {'up' if rounding > 0 else 'down'} by {amount}"


def _is_left(delivery: Delivery) -> bool:
    """Whether it is optional, and not made in full."""
    return delivery.order.is_optional and delivery.rolls < delivery.order.rolls


def may_differ(instance: Instance) -> bool:
    """Whether any order can get something other than it ordered."""
    return instance.has_tolerances or bool(quantity_keys(instance))


def slitter_keys(instance: Instance) -> list[str]:
    """For the column that says on which a run is cut, or an order is finished."""
    return ["slitter"] if instance.slitters else []


def done_at(delivery: Delivery) -> int | None:
    """The cut that finishes an order, unless it gets nothing."""
    return delivery.last_cut if delivery.rolls else None


def quantity_keys(instance: Instance) -> list[str]:
    """Those of `quantities`, if any order was not placed in rolls."""
    return ["as_ordered", "as_delivered"] if any(order.as_ordered for order in instance.orders) else []


def quantities(delivery: Delivery) -> dict[str, str]:
    """What was ordered and what is delivered, in the order's own unit."""
    if not (own := delivery.order.as_ordered):
        return {}
    in_unit = 'General" {}"'.format(re.sub(r"\W", "", own.unit))
    return {
        "as_ordered": Valued(str(own), own.quantity, in_unit),
        "as_delivered": Valued(own.of(delivery.rolls), own.quantity + own.surplus(delivery.rolls), in_unit),
    }


def remark_keys(instance: Instance) -> list[str]:
    return ["remark"] if any(order.remark for order in instance.orders) else []


def amount_notes(instance: Instance, deliveries: list[Delivery]) -> list[str]:
    """Which orders get less or more than they ordered; nothing if none could."""
    if not may_differ(instance):
        return []
    left = list(filter(_is_left, deliveries))
    others = [each for each in deliveries if not _is_left(each)]
    notes = list(filter(None, [_tolerance_note(others), _optional_note(left), *_rounding_notes(deliveries)]))
    return notes or [AS_ORDERED]


def _optional_note(left: list[Delivery]) -> str:
    named = [f"{each.order.id} gets {each.rolls:,} of {each.order.rolls:,}" for each in left]
    return f"Optional, and not made in full: {counted(len(left), 'order')} ({listed(named, NAMED)})." if left else ""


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
    for order, rolls, *_ in deliveries:
        if (own := order.as_ordered) and rolls == order.rolls and own.surplus(rolls):
            (past if own.is_exceeded_by(rolls) else within).append(f"{order.id} gets {own.of(rolls)} for {own}")
    for words, named in (("Over the tolerance, as rolls are whole", past), ("Rounded to whole rolls", within)):
        if named:
            yield f"{words}: {counted(len(named), 'order')} ({listed(named, NAMED)})."


def delivery_notes(front: StoredFront, timed: list[tuple[Delivery, Timing]]) -> list[str]:
    """What a planner must know before taking a plan."""
    notes = [lateness_note(timed), *amount_notes(front.instance, [delivery for delivery, _ in timed])]
    if front.origin.pending:
        notes = [PLANNED_ON_TIME if note == ON_TIME else note for note in notes if note != AS_ORDERED]
    return list(filter(None, notes))
