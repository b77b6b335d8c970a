"""A label for each roll of a plan, in cutting order, as a page to print."""

from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import NamedTuple

from slitfront.output.cut_sheet import CutSheets
from slitfront.output.page import templates
from slitfront.output.page.colours import colour
from slitfront.output.stored_front import StoredFront
from slitfront.problem.book import Order
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Run
from slitfront.problem.values.numbers import text
from slitfront.problem.weights import kilograms

MOST_LABELS = 10_000  # some 700 pages, which a browser still prints


class RollLabel(NamedTuple):
    order: Order | None  # None for stock
    size: str
    material: str | None
    group: str | None
    weight: Decimal | None
    turn: str  # which of its order's rolls it is
    place: str  # where it is cut


def labels(front: StoredFront, solution: int, runs: Collection[int] | None) -> bytes:
    """Of all runs, or of those with these numbers."""
    plan = front.plan(solution)
    wanted = set(range(1, len(plan.runs) + 1) if runs is None else runs)
    if (rolls := sum(run.repeat * len(run.rolls) for run in map(plan.run, wanted))) > MOST_LABELS:
        raise InputError(f"{rolls:,} labels are past the limit of {MOST_LABELS:,}; take those of a few runs at a time")
    page = templates().get_template("labels.html")
    own = list(_labels(front, plan, wanted))
    return page.render(instance=front.instance, solution=solution, labels=own, colour=colour).encode()


def _labels(front: StoredFront, plan: Plan, wanted: set[int]) -> Iterator[RollLabel]:
    """An order's rolls are counted slitter by slitter, after those that earlier plans have made."""
    instance = front.instance
    orders = {order.id: order for order in instance.orders}
    made = Counter(front.origin.history.made if front.origin.history else {})
    in_all = made + plan.delivered()
    places = Counter[str | None]()
    for number, (run, step) in enumerate(zip(plan.runs, CutSheets(instance).of(plan).steps, strict=True), 1):
        places[run.slitter] += 1
        if number not in wanted:
            made += Plan((run,)).delivered()
            continue
        where = f"{f'{run.slitter}, run' if run.slitter else 'Run'} {places[run.slitter]}"
        for cut in step.cuts:
            for position, (width, order) in enumerate(run.rolls, 1):
                made[order or ""] += 1
                yield RollLabel(
                    orders.get(order or ""),
                    _size(instance, run, width),
                    run.material,
                    run.group,
                    kilograms(instance, {run.material: width * (run.length or 1)}),
                    f"Roll {made[order]:,} of {in_all[order]:,}" if order else "",
                    f"{where}, cut {cut:,}, position {position}",
                )


def _size(instance: Instance, run: Run, width: Decimal) -> str:
    length_unit = instance.length_unit or ("m" if instance.unit else "")
    length = f" × {text(run.length)} {length_unit}" if run.length else ""
    return f"{text(width)} {instance.unit or ''}".strip() + length.rstrip()
