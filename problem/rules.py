"""The rules that make a plan feasible."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from slitfront.problem.instance import Instance, Machine
from slitfront.problem.numbers import text
from slitfront.problem.plan import Plan


def broken_rules(instance: Instance, plan: Plan) -> list[str]:
    """Each rule that a plan with orders breaks; empty if it is feasible."""
    machine = instance.machine
    return [*_cut_faults(machine, plan), *_stretch_faults(machine, plan), *_delivery_faults(instance, plan)]


def _cut_faults(machine: Machine, plan: Plan) -> Iterator[str]:
    for number, run in enumerate(plan.runs, 1):
        widths = run.pattern
        used = machine.used_width(widths)
        if used > machine.max_width:
            yield f"run {number} is too wide: {text(used)}, and max_width is {text(machine.max_width)}"
        if used < machine.min_width:
            yield f"run {number} is too narrow: {text(used)}, and min_width is {text(machine.min_width)}"
        if machine.max_rolls and len(widths) > machine.max_rolls:
            yield f"run {number} has too many rolls: {len(widths)}, and max_rolls is {machine.max_rolls}"
        if (most := machine.max_distinct_widths) and len(set(widths)) > most:
            yield f"run {number} has too many widths: {len(set(widths))}, and max_distinct_widths is {most}"


def _stretch_faults(machine: Machine, plan: Plan) -> Iterator[str]:
    for _, group in groupby(enumerate(plan.runs, 1), lambda row: row[1].pattern):
        stretch = list(group)
        cuts = sum(run.repeat for _, run in stretch)
        start = f"the pattern that starts at run {stretch[0][0]} is cut {cuts} times in a row"
        if cuts < machine.min_run:
            yield f"{start}, and min_run is {machine.min_run}"
        if cuts % machine.run_multiple:
            yield f"{start}, which is no multiple of run_multiple {machine.run_multiple}"


def _delivery_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    orders = {order.id: order for order in instance.orders}
    stock = {entry.width: entry.rolls for entry in instance.stock}
    delivered: Counter[str] = Counter()
    for (width, owner), count in plan.made().items():
        if owner is None:
            if count > (allowed := stock.get(width, 0)):
                yield f"{count} rolls of width {text(width)} go to stock, which allows {allowed}"
        elif owner not in orders:
            yield f"there is no order '{owner}'"
        elif orders[owner].width != width:
            yield f"order {owner} is for width {text(orders[owner].width)}, but gets rolls of {text(width)}"
        else:
            delivered[owner] += count
    for order in instance.orders:
        if not order.least <= delivered[order.id] <= order.most:
            wanted = order.rolls if order.least == order.most else f"{order.least} to {order.most}"
            yield f"order {order.id} gets {delivered[order.id]} rolls, but wants {wanted}"
