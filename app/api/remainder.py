"""`remainder`: the instance that is left once the first cuts of a plan are made, with an account of it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, Unpack

from slitfront.api.front import Front, Location, load
from slitfront.problem.clock import in_hours
from slitfront.problem.consistency import doubts
from slitfront.problem.errors import InputError, counted, listed
from slitfront.problem.formats.instances import Reading, SheetChoices, read, with_sheets
from slitfront.problem.instance import Instance, Provenance
from slitfront.problem.plant import Plant
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.old_plan import with_ids
from slitfront.problem.replanning.origin import Origin, Replanned
from slitfront.problem.replanning.remainder import open_orders, plant_after, respelled, split_at

NAMED = 12  # orders in one note

Orders = str | Path | Instance | None


def remainder(
    run: Location | Front,
    solution: int | None = None,
    *,
    done: int,
    orders: Orders = None,
    first_day: date | None = None,
    **choices: Unpack[SheetChoices],
) -> Reading:
    """What is left after so many cuts of a plan, by default the recommended one. Nothing is searched.

    `orders` is the whole book as it is ordered now: a sheet, or an instance whose orders are taken. `parents` is a
    sheet of those that are left. `first_day` is that of the next cut, if it is not the one that the calendar gives.
    """
    return what_is_left(load(run), solution, done, orders, first_day, choices)[0]


def what_is_left(
    front: Front, solution: int | None, done: int, orders: Orders, first_day: date | None, choices: SheetChoices
) -> tuple[Reading, Origin]:
    reading = Reading()
    try:
        return reading, _work_out(reading, front, solution, done, orders, first_day, choices)
    except InputError as error:
        reading.instance, reading.error, reading.doubts = None, error, []
        return reading, Origin()


def _work_out(
    reading: Reading,
    front: Front,
    solution: int | None,
    done: int,
    orders: Orders,
    first_day: date | None,
    choices: SheetChoices,
) -> Origin:
    chosen = front.recommended() if solution is None else solution
    plan = front.plan(chosen)
    made, rest = split_at(front.instance, plan, done)
    which = f"plan {chosen}" + ", the recommended one" * (solution is None)
    reading.notes.append(f"Made so far: {done:,} of the {counted(plan.cuts, 'cut')} of {which}.")

    history = _history(front).after(made)
    document = _starting_on(first_day, front.instance, plant_after(front.instance, made)) | {"orders": history.orders}
    book = _book(reading, document | {"sheet": json.loads(front.origin.sheet, parse_float=Decimal)}, orders, choices)
    book = respelled(book, [order.material for order in history.orders])
    if not book._provenance.has_ids:
        book = book.model_copy(update={"orders": tuple(history.identified(book.orders))})
    ids = history.new_ids(book.orders)
    history, rest = history.renamed(ids), with_ids(rest, ids)
    changes = (*(f"renamed: order {old} is now {new}" for old, new in ids.items()), *history.changes(book.orders))
    reading.notes += changes or ["The orders are as they were."]
    source = orders if isinstance(orders, str | Path) else "the orders"
    now = history.with_book(book.orders, source)
    if not (left := open_orders(history, now, rest, book)):
        raise InputError("nothing is left to plan: every order is made or cancelled")
    reading.instance = Instance.from_dict({key: getattr(book, key) for key in Plant.model_fields} | {"orders": left})
    reading.instance._provenance = Provenance(book._provenance.sheet)
    reading.notes += _what_holds(reading.instance, choices)
    reading.doubts = [*(_risks(reading, book, source) if now.made else ()), *doubts(reading.instance)]
    replanned = Replanned(run=front.folder and str(front.folder), solution=chosen, done=done, changes=changes)
    return Origin(sheet=book._provenance.sheet, replanned=replanned, history=now, old_runs=rest.to_dict()["runs"])


def _history(front: Front) -> History:
    """A run of format version 2 kept no first calendar, so its own is the earliest that is known."""
    history = front.origin.history or History(orders=front.instance.orders)
    return history.model_copy(update={"calendar": history.calendar or front.instance.calendar})


def _starting_on(day: date | None, before: Instance, plant: dict[str, Any]) -> dict[str, Any]:
    if not day:
        return plant
    if not (before.calendar and before.clock.has_days):
        raise InputError("a first day needs a calendar, and this run's machine has none")
    if before.is_timed and day >= before.calendar.start:
        return plant | {"busy_hours": in_hours(before.clock.start_of(day))}
    return plant | {"calendar": dict(plant["calendar"]) | {"start": day, "cuts_made": None}, "busy_hours": None}


def _book(reading: Reading, document: dict[str, Any], orders: Orders, choices: SheetChoices) -> Instance:
    """The whole book as it is now, on the plant as it is now."""
    if isinstance(orders, str | Path) and Path(orders).suffix.lower() in (".json", ".toml"):
        orders = read(orders)
    if not isinstance(orders, Instance):
        with_sheets(reading, document, "the run's machine", orders, choices)
        return reading.result()
    with_sheets(reading, document | {"orders": orders.orders}, "the run's machine", None, choices)
    book = reading.result()
    book._provenance = replace(book._provenance, has_ids=orders._provenance.has_ids)
    return book


def _what_holds(instance: Instance, choices: SheetChoices) -> Iterator[str]:
    if choices.get("parents"):
        yield "The parents are taken as they are listed now, with nothing taken off."
    if instance.is_timed and instance.clock.has_days:
        (start,) = instance.clock.moments([instance.clock.start], are_starts=True)
        yield f"The machine is free from {start:%Y-%m-%d %H:%M}, by the old plan's clock."
    elif (calendar := instance.calendar) and not instance.is_timed:
        earlier = f", after {counted(calendar.cuts_made, 'cut')} on that day" if calendar.cuts_made else ""
        yield f"The next cut is on {calendar.days_of([1])[0]}{earlier}."
    wanted = [order.rolls for order in instance.orders if order.rolls]
    yield f"Left to plan: {counted(sum(wanted), 'roll')} for {counted(len(wanted), 'order')}."
    if optional := [order.id for order in instance.orders if not order.least]:
        yield f"These orders need no more rolls, but may get some within their tolerance: {listed(optional, NAMED)}."


def _risks(reading: Reading, book: Instance, source: object) -> Iterator[str]:
    """Of crediting the rolls that are made wrongly."""
    for sheet in (sheet for sheet in reading.sheets if sheet.kind == "orders"):
        if {column.key for column in sheet.columns} & {"open", "delivered"}:
            yield f"{sheet.source}: its quantities are open ones. If they allow for the cuts made, those count twice"
    if not book._provenance.has_ids:
        how = "by their clients, widths and materials, and else by their places"
        yield f"{source}: it has no order numbers, so its rows are matched to the old ones {how}"
