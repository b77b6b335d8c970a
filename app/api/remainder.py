"""`remainder`: the instance that is left once the first cuts of a plan are made, with an account of it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from slitfront.api.front import Front, Location, load
from slitfront.output.moments import moments
from slitfront.problem.book import Order
from slitfront.problem.clock import in_hours
from slitfront.problem.doubts import doubts
from slitfront.problem.errors import InputError, counted, listed
from slitfront.problem.formats.instances import read, read_machine, with_sheets
from slitfront.problem.formats.reading import Reading, SheetChoices
from slitfront.problem.instance import Instance, Provenance
from slitfront.problem.plan import Plan
from slitfront.problem.plant import Plant
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.made import Done, split
from slitfront.problem.replanning.old_plan import with_ids
from slitfront.problem.replanning.origin import Origin, Replanned
from slitfront.problem.replanning.remainder import open_orders, plant_after, respelled
from slitfront.problem.replanning.slitters import (
    after_downtime,
    as_keys,
    busy_until,
    machine_notes,
    new_names,
    replaced,
    usable_on,
    with_both,
)
from slitfront.problem.sheets.orders import OrderBook

NAMED = 12  # orders in one note

Orders = str | Path | Instance | None


class Circumstances(NamedTuple):
    """The arguments of `remainder` that say how things stand."""

    done: Done
    orders: Orders
    first_day: date | None
    machine: str | Path | None
    down: float | Mapping[str, float] | None
    add: Orders
    scrapped: Mapping[str, int]


def remainder(
    run: Location | Front,
    solution: int | None = None,
    *,
    done: Done,
    orders: Orders = None,
    first_day: date | None = None,
    machine: str | Path | None = None,
    down: float | Mapping[str, float] | None = None,
    add: Orders = None,
    scrapped: Mapping[str, int] | None = None,
    **choices: Unpack[SheetChoices],
) -> Reading:
    """What is left after so many cuts of a plan, by default the recommended one. Nothing is searched.

    `orders` is the whole book as it is ordered now: a sheet, or an instance whose orders are taken. Those of `add` join
    the book instead, and no other is changed. `parents` is a sheet of those that are left. `first_day` is that of the
    next cut, if the calendar does not give it. `machine` is a machine file with the slitters as they are now, and
    `down` the hours until one is free again. With several slitters, `done` and `down` map their ids to numbers.

    If runs were made out of turn, `done` lists pairs of a run's number and its cuts, in the order in which they were
    made. `scrapped` maps orders to those of their rolls that must be made again.
    """
    now = Circumstances(done, orders, first_day, machine, down, add, scrapped or {})
    return what_is_left(load(run), solution, now, choices)[0]


def what_is_left(
    front: Front, solution: int | None, now: Circumstances, choices: SheetChoices
) -> tuple[Reading, Origin]:
    reading = Reading()
    try:
        return reading, _work_out(reading, front, solution, now, choices)
    except InputError as error:
        reading.instance, reading.error, reading.doubts = None, error, []
        return reading, Origin()


def _work_out(
    reading: Reading, front: Front, solution: int | None, now: Circumstances, choices: SheetChoices
) -> Origin:
    chosen = front.recommended() if solution is None else solution
    if now.orders and now.add:
        raise InputError("--orders replaces the book and --add adds to it, so give only one of them")
    plan = front.plan(chosen)
    made, rest = split(front.instance, plan, now.done)
    done = {name: own.cuts for name, own in made.by_slitter().items()}
    reading.notes += _made_so_far(
        front.instance, plan, done, f"plan {chosen}" + ", the recommended one" * (solution is None)
    )
    old = _starting_on(now.first_day, front.instance, Plant.from_dict(plant_after(front.instance, made)))
    new = replaced(old, read_machine(now.machine, front.instance), now.machine) if now.machine else None

    history = _history(front).after(made, now.scrapped)
    reading.made = history.made
    reading.notes += _scrap_notes(now.scrapped)
    document = dict(old) | (with_both(old, new) if new else {}) | {"orders": history.orders}
    document["sheet"] = json.loads(front.origin.sheet, parse_float=Decimal)
    book = respelled(_book(reading, document, history, now, choices), [order.material for order in history.orders])
    if not book._provenance.has_ids:
        book = book.model_copy(update={"orders": tuple(history.identified(book.orders))})
    ids = history.new_ids(book.orders)
    history = history.renamed(ids)
    rest = with_ids(rest, ids, new_names(old, new) if new else {})
    changes = (*(f"renamed: order {old} is now {new}" for old, new in ids.items()), *history.changes(book.orders))
    reading.notes += changes or ["The orders are as they were."]
    reading.made, reading.cancelled = history.made, history.cancellations(book.orders)

    source = now.orders if isinstance(now.orders, str | Path) else "the orders"
    plant = _plant_now(reading, book, old, new, now)
    updated = history.with_book(book.orders, source)
    scrapped = {ids.get(order, order): rolls for order, rolls in now.scrapped.items()}
    if not (left := open_orders(history, updated, rest, plant, scrapped)):
        raise InputError("nothing is left to plan: every order is made or cancelled")
    reading.instance = Instance.from_dict(dict(plant) | {"orders": left}, now.machine or "input")
    reading.instance._provenance = Provenance(book._provenance.sheet)
    reading.notes += _what_holds(reading.instance, choices)
    risks = _risks(reading, book, source) if updated.made and now.orders else ()
    reading.doubts = [*risks, *doubts(reading.instance)]
    by_slitter = {slitter.id: done.get(slitter.id, 0) for slitter in front.instance.slitters or ()} or None
    replanned = Replanned(
        run=front.folder and str(front.folder),
        solution=chosen,
        done=made.cuts,
        done_by_slitter=by_slitter,
        changes=changes,
    )
    return Origin(sheet=book._provenance.sheet, replanned=replanned, history=updated, old_runs=rest.to_dict()["runs"])


def _scrap_notes(scrapped: Mapping[str, int]) -> Iterator[str]:
    if lost := [f"{counted(rolls, 'roll')} of order {order}" for order, rolls in scrapped.items() if rolls]:
        yield f"Scrapped, and to be made again: {listed(lost, NAMED)}."


def _made_so_far(instance: Instance, plan: Plan, done: Mapping[str | None, int], which: str) -> Iterator[str]:
    each = ", ".join(f"{done.get(name, 0):,} of {own.cuts:,} on {name}" for name, own in plan.by_slitter().items())
    yield f"Made so far: {sum(done.values()):,} of the {counted(plan.cuts, 'cut')} of {which}" + (
        f": {each}." if instance.slitters else "."
    )
    if not instance.is_timed and len({done.get(name, 0) for name in instance.slitters_by_id()}) > 1:
        yield f"Time counts in cuts, so every slitter goes on from the time of cut {max(done.values()):,}."


def _plant_now(reading: Reading, book: Instance, old: Plant, new: Plant | None, now: Circumstances) -> Plant:
    """With the stock and the parents as the book has them, and the slitters as they are now."""
    plant = Plant.model_construct(**{key: getattr(book, key) for key in Plant.model_fields})
    if new:
        plant = plant.model_copy(update={"machine": new.machine, "stacks": new.stacks} | as_keys(new.slitters_by_id()))
        reading.notes += machine_notes(old, plant, now.machine)
        plant = plant.model_copy(update=usable_on(plant))
    return plant.model_copy(update=as_keys(after_downtime(plant, now.down))) if now.down else plant


def _history(front: Front) -> History:
    """A run of format version 2 kept no first calendar, so its own is the earliest that is known."""
    history = front.origin.history or History(orders=front.instance.orders)
    return history.model_copy(update={"calendar": history.calendar or front.instance.calendar})


def _starting_on(day: date | None, before: Instance, plant: Plant) -> Plant:
    if not day:
        return plant
    if not (before.calendar and before.clock.has_days):
        raise InputError("a first day needs a calendar, and this plan's machine has none")
    is_same_calendar = before.is_timed and day >= before.calendar.start
    slitters = plant.slitters_by_id()
    hours = in_hours(before.clock.start_of(day)) if is_same_calendar else None
    keys = dict(plant) | as_keys(busy_until(slitters, dict.fromkeys(slitters, hours)))
    anew = {} if is_same_calendar else {"calendar": dict(keys["calendar"]) | {"start": day, "cuts_made": None}}
    return Plant.from_dict(keys | anew, "the earlier plan's machine")


def _book(
    reading: Reading, document: dict[str, Any], history: History, now: Circumstances, choices: SheetChoices
) -> Instance:
    """The whole book as it is now, on the plant as it is now."""
    given = now.orders or now.add
    source = "the earlier plan's machine"
    name = given if isinstance(given, str | Path) else "the orders to add"
    if isinstance(given, str | Path) and Path(given).suffix.lower() in (".json", ".toml"):
        given = read(given)

    def joining(book: Sequence[Order], added: OrderBook) -> list[Order]:
        return history.beside(book, added.orders, added.has_ids, name)

    if not isinstance(given, Instance):
        with_sheets(reading, document, source, given, choices, joining if now.add else None)
        return reading.result()
    orders = list(given.orders)
    has_ids = given._provenance.has_ids
    if now.add:
        orders = [*history.orders, *history.beside(history.orders, orders, has_ids, name)]
        has_ids = True
    with_sheets(reading, document | {"orders": orders}, source, None, choices)
    book = reading.result()
    book._provenance = replace(book._provenance, has_ids=has_ids)
    return book


def _what_holds(instance: Instance, choices: SheetChoices) -> Iterator[str]:
    if choices.get("parents"):
        yield "The parents are taken as they are listed now, with nothing taken off."
    if instance.is_timed and (instance.clock.has_days or instance.slitters):
        for name, tempo in instance.clock.tempos.items():
            (start,) = moments(instance, [tempo.start], are_starts=True)
            yield f"{f'Slitter {name}' if name else 'The machine'} is free from {start}, by the old plan's clock."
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
