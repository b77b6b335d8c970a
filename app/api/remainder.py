"""`remainder`: the instance that is left once the first cuts of a plan are made, with an account of it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from slitfront.api.front import Front, Location, load
from slitfront.output.moments import moments
from slitfront.problem.allotting.owed import as_ordered, at_most, left_after, owed_by
from slitfront.problem.book import Book, Order
from slitfront.problem.consistency import unfit_for
from slitfront.problem.errors import InputError, counted, listed
from slitfront.problem.formats.doubts import doubts
from slitfront.problem.formats.instances import read_machine, read_orders_of, with_sheets
from slitfront.problem.formats.reading import Reading, SheetChoices
from slitfront.problem.instance import Instance, Provenance
from slitfront.problem.plan import Plan
from slitfront.problem.plant import Plant
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.made import Done, split
from slitfront.problem.replanning.names import renamed_book, renamed_orders, renamed_plan, renaming
from slitfront.problem.replanning.old_plan import with_ids
from slitfront.problem.replanning.origin import Origin, Replanned
from slitfront.problem.replanning.remainder import Leftovers, open_orders, plant_after, starts_after
from slitfront.problem.replanning.slitters import (
    as_keys,
    downtimes,
    machine_notes,
    new_names,
    replaced,
    usable_on,
    with_both,
    with_starts,
)
from slitfront.problem.replanning.timing import Starts, day_of, moment_of, not_before, time_now, with_changeovers_begun
from slitfront.problem.scoring import course
from slitfront.problem.sheets.orders import OrderBook
from slitfront.problem.start import Start, starts_of

NAMED = 12  # orders in one note

Orders = str | Path | Instance | None


class Circumstances(NamedTuple):
    """The arguments of `remainder` that say how things stand."""

    done: Done
    orders: Orders
    first_day: date | None
    now: date | str | None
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
    now: datetime | date | str | None = None,
    first_day: date | None = None,
    machine: str | Path | None = None,
    down: float | Mapping[str, float] | None = None,
    add: Orders = None,
    scrapped: Mapping[str, int] | None = None,
    **choices: Unpack[SheetChoices],
) -> Reading:
    """What is left after so many cuts of a plan, by default the recommended one. Nothing is searched.

    `orders` is the whole book as it is ordered now: a sheet, or an instance whose orders are taken. Those of `add` join
    the book instead, and no other is changed. `parents` is a sheet of those that are left. No slitter goes on before
    `now`, which by default is when the last of the made cuts ended; `first_day` says the same by a date. `machine` is a
    machine file with the slitters as they are now, and `down` the hours from now until one is free again. With several
    slitters, `done` and `down` map their ids to numbers.

    If runs were made out of turn, `done` lists pairs of a run's number and its cuts, in the order in which they were
    made. `scrapped` maps orders to those of their rolls that must be made again.
    """
    how = Circumstances(done, orders, first_day, now, machine, down, add, scrapped or {})
    return what_is_left(load(run), solution, how, choices)[0]


def what_is_left(
    front: Front, solution: int | None, how: Circumstances, choices: SheetChoices
) -> tuple[Reading, Origin]:
    reading = Reading()
    try:
        return reading, _work_out(reading, front, solution, how, choices)
    except InputError as error:
        reading.instance, reading.error, reading.doubts = None, error, []
        return reading, Origin()


def _work_out(
    reading: Reading, front: Front, solution: int | None, how: Circumstances, choices: SheetChoices
) -> Origin:
    chosen = front.recommended() if solution is None else solution
    if how.orders and how.add:
        raise InputError("--orders replaces the book and --add adds to it, so give only one of them")
    if how.now and how.first_day:
        raise InputError("--first-day is --now for a date, so give only one of them")
    plan = front.plan(chosen)
    made, rest = split(front.instance, plan, how.done)
    done = {name: own.cuts for name, own in made.by_slitter().items()}
    which = f"plan {chosen}" + ", the recommended one" * (solution is None)
    reading.notes += _made_so_far(front.instance, plan, done, which)
    old, history, rest = _after(front, made, rest, how)
    new = replaced(old, read_machine(how.machine, front.instance), how.machine) if how.machine else None
    reading.made = history.made
    reading.notes += _scrap_notes(how.scrapped)

    document = dict(old) | (with_both(old, new) if new else {}) | {"orders": history.orders}
    document["sheet"] = json.loads(front.origin.sheet, parse_float=Decimal)
    book, provenance = _book(reading, document, history, how, choices)
    if new:
        book = book.model_copy(update={"machine": new.machine, "stacks": new.stacks} | as_keys(new.slitters_by_id()))
        reading.notes += machine_notes(old, book, how.machine)
        book = book.model_copy(update=usable_on(book))
    renamed = renaming(history.orders, book)
    book, history = renamed_book(book, renamed), history.with_orders(partial(renamed_orders, renamed=renamed))
    if not provenance.has_ids:
        book = book.model_copy(update={"orders": tuple(history.identified(book.orders))})
    ids = history.new_ids(book.orders)
    history = history.renamed(ids).regrouped(book.orders)
    rest = renamed_plan(with_ids(rest, ids, new_names(old, new) if new else {}), renamed, history.orders)
    changes = (*(f"renamed: order {old} is now {new}" for old, new in ids.items()), *history.changes(book.orders))
    reading.notes += changes or ["The orders are as they were."]
    reading.made, reading.cancelled = history.made, history.cancellations(book.orders)

    source = how.orders if isinstance(how.orders, str | Path) else "the orders"
    updated = history.with_book(book.orders, source)
    scrapped = {ids.get(order, order): rolls for order, rolls in how.scrapped.items()}
    left = _that_can_be_made(reading, book, open_orders(history, updated, rest, book, scrapped))
    keys = dict(book) | with_starts(book, _starts(book, updated, left, ids, how)) | {"orders": left}
    reading.instance = Instance.from_dict(keys, how.machine or "what is left")
    reading.instance._provenance = Provenance(provenance.sheet)
    reading.notes += _what_holds(reading.instance, choices)
    risks = _risks(reading, provenance, source) if updated.made and how.orders else ()
    reading.doubts = [*risks, *doubts(reading.instance)]
    replanned = Replanned(
        run=front.folder and str(front.folder),
        solution=chosen,
        done=made.cuts,
        done_by_slitter={slitter.id: done.get(slitter.id, 0) for slitter in front.instance.slitters or ()} or None,
        changes=changes,
    )
    owed = owed_by(book)
    may_do_better = front.origin.short_webs and (changes or new or choices.get("parents"))
    if front.origin.owed is not None and not may_do_better:  # else the old plan's shortfall is not accepted
        owed = at_most(book, owed, updated.rolls_with(rest, history, scrapped))
    owed = as_ordered(reading.instance, left_after(book, owed, updated.made))
    old_runs = rest.to_dict()["runs"]
    return Origin(sheet=provenance.sheet, replanned=replanned, history=updated, old_runs=old_runs, owed=owed)


def _after(front: Front, made: Plan, rest: Plan, how: Circumstances) -> tuple[Plant, History, Plan]:
    """The plant and the history after the made cuts, and the rest of the plan on the parents that are left."""
    instance, history, moment = front.instance, _history(front), moment_of(how.now) if how.now else how.first_day
    leftovers = Leftovers(instance.parents, made, rest)
    starts: Starts = starts_after(instance, made, leftovers)
    parents = leftovers.parents
    if instance.is_timed:
        now = time_now(instance, history, made, moment)
        history = history.model_copy(update={"now": now})
        starts = with_changeovers_begun(instance, starts, made, rest)
        spans = zip(made.runs, course(instance, made).spans, strict=True)
        parents = leftovers.reserved(run for run, (_, end) in spans if end > now)
    keys = plant_after(instance, made, parents, starts)
    if moment and not instance.is_timed:
        day = day_of(moment, instance)
        keys["calendar"] = dict(keys["calendar"]) | {"start": day, "cuts_made": None}
    plant = Plant.from_dict(keys, "the earlier plan's machine")
    return plant, history.after(made, how.scrapped), Plan(tuple(map(leftovers.on_the_rolls_left, rest.runs)))


def _that_can_be_made(reading: Reading, book: Book, orders: list[Order]) -> list[Order]:
    """Without the optional orders that cannot, which are no reason to refuse the others."""
    if not any(order.least for order in orders):
        but = ", or is optional" if any(order.is_optional for order in orders) else ""
        raise InputError(f"nothing is left to plan: every order is made or cancelled{but}")
    unfit = unfit_for(book)
    left_out = {order.id: order for order in orders if not order.least and unfit(order.product)}
    if wanted := [name for name, order in left_out.items() if order.rolls]:
        reading.notes.append(
            f"Left out, since they need no more rolls and cannot be made now: {listed(wanted, NAMED)}."
        )
    return [order for order in orders if order.id not in left_out]


def _starts(book: Book, history: History, left: list[Order], ids: Mapping[str, str], how: Circumstances) -> Starts:
    """With the stacks of the orders that are left, and no sooner than now."""
    names = {order.id for order in left}

    def own(start: Start) -> Start:
        stacks = ((ids.get(order, order), rolls) for order, rolls in start.stacks.items())
        return start._replace(stacks={order: rolls for order, rolls in stacks if order in names})

    starts = {name: own(start) for name, start in starts_of(book).items()}
    return not_before(starts, history.now or 0, downtimes(book, how.down) if how.down else {})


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


def _history(front: Front) -> History:
    """A run of format version 2 kept no first calendar, so its own is the earliest that is known."""
    history = front.origin.history or History(orders=front.instance.orders)
    return history.model_copy(update={"calendar": history.calendar or front.instance.calendar})


def _book(
    reading: Reading, document: dict[str, Any], history: History, how: Circumstances, choices: SheetChoices
) -> tuple[Book, Provenance]:
    """The whole book as it is now. Its finished orders need not suit what is left of the plant, so it is unchecked."""
    given = how.orders or how.add
    source = "the earlier plan's machine"
    name = given if isinstance(given, str | Path) else "the orders to add"

    def joining(book: Sequence[Order], added: OrderBook) -> list[Order]:
        return history.beside(book, added.orders, added.has_ids, name)

    if isinstance(given, Instance):
        orders, has_ids = given.orders, given._provenance.has_ids
    elif given and Path(given).suffix.lower() in (".json", ".toml"):
        orders, has_ids = read_orders_of(Path(given))
    else:
        provenance = with_sheets(reading, document, source, given, choices, joining if how.add else None)
        return Book.from_dict(document, source), provenance
    document["orders"] = (
        [*history.orders, *history.beside(history.orders, orders, has_ids, name)] if how.add else orders
    )
    provenance = with_sheets(reading, document, source, None, choices)
    return Book.from_dict(document, source), replace(provenance, has_ids=has_ids or bool(how.add))


def _what_holds(instance: Instance, choices: SheetChoices) -> Iterator[str]:
    if choices.get("parents"):
        yield "The parents are taken as they are listed now, with nothing taken off."
    if instance.is_timed and (instance.clock.has_days or instance.slitters):
        for name, tempo in instance.clock.tempos.items():
            (start,) = moments(instance, [tempo.start], are_starts=True)
            yield f"{f'Slitter {name}' if name else 'The machine'} is free from {start}."
    elif (calendar := instance.calendar) and not instance.is_timed:
        earlier = f", after {counted(calendar.cuts_made, 'cut')} on that day" if calendar.cuts_made else ""
        yield f"The next cut is on {calendar.days_of([1])[0]}{earlier}."
    wanted = [order.rolls for order in instance.orders if order.rolls]
    yield f"Left to plan: {counted(sum(wanted), 'roll')} for {counted(len(wanted), 'order')}."
    if optional := [order.id for order in instance.orders if not order.least]:
        yield f"These orders need no more rolls, but may get some within their tolerance: {listed(optional, NAMED)}."


def _risks(reading: Reading, provenance: Provenance, source: object) -> Iterator[str]:
    """Of crediting the rolls that are made wrongly."""
    for sheet in (sheet for sheet in reading.sheets if sheet.kind == "orders"):
        if {column.key for column in sheet.columns} & {"open", "delivered"}:
            yield f"{sheet.source}: its quantities are open ones. If they allow for the cuts made, those count twice"
    if not provenance.has_ids:
        how = "by their clients, widths and materials, and else by their places"
        yield f"{source}: it has no order numbers, so its rows are matched to the old ones {how}"
