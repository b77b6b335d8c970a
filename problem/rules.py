"""The rules that make a plan feasible."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from slitfront.problem.errors import counted, suggest
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Mount, Plan, Run
from slitfront.problem.slitter import Slitter
from slitfront.problem.store import Parent, parent_use, roll_use
from slitfront.problem.values.messages import Message, PlantKey, RunNumber, said
from slitfront.problem.values.numbers import text


def broken_rules(instance: Instance, plan: Plan, is_whole: bool = True) -> list[str]:
    """Each rule that a plan with orders breaks; empty if it is feasible. Only a whole plan must fill the orders."""
    if unknown := list(_source_faults(instance, plan)):  # no other rule can be judged without a run's source
        return unknown
    return [
        *cut_faults(instance, plan),
        *_stretch_faults(instance, plan),
        *_supply_faults(instance, plan),
        *_delivery_faults(instance, plan, is_whole),
    ]


def can_be_measured(instance: Instance, plan: Plan) -> bool:
    """Whether it has runs, and they name only what the instance has."""
    known = {None, *(order.id for order in instance.orders)}
    has_known_orders = all(roll.order in known for run in plan.runs for roll in run.rolls)
    return bool(plan.runs) and has_known_orders and not any(_source_faults(instance, plan))


def unknown_groups(instance: Instance, plan: Plan) -> list[str]:
    """A run of stock alone may name any group, but a search knows only those of the orders."""
    webs = {product.web for product in instance.products()}
    unknown = (number for number, run in enumerate(plan.runs, 1) if run.source.web not in webs)
    return [_of(number, " must name the group of an order of its material and length") for number in unknown]


def _of(run: int, *words: object) -> Message:
    return Message(RunNumber(run), *words)


def _key(name: str) -> PlantKey:
    return PlantKey(name, name)


def _source_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    slitters = instance.slitters_by_id()
    first = instance.orders[0]
    parents: dict[str | None, Parent] = {parent.id: parent for parent in instance.parents}
    parents = parents or {None: next(iter(slitters.values())).own_parent}
    for number, run in enumerate(plan.runs, 1):
        if run.slitter is None and instance.slitters:
            yield _of(number, " names no slitter, but the instance has slitters")
        elif run.slitter and run.slitter not in slitters:
            known = suggest(run.slitter, filter(None, slitters)) if instance.slitters else "the instance has none"
            yield _of(number, f": there is no slitter '{run.slitter}'; {known}")
        for key in ("material", "length"):
            if getattr(run, key) is None and getattr(first, key) is not None:
                yield _of(number, f" names no {key}, but the orders have one")
            elif getattr(run, key) is not None and getattr(first, key) is None:
                yield _of(number, f" names a {key}, but the orders have none")
        if run.parent in parents:
            if run.material and not parents[run.parent].serves(run.material):
                yield _of(
                    number, f" is of {run.material}, but parent {run.parent} is of {parents[run.parent].material}"
                )
            elif first.material is None and parents[run.parent].material:
                yield _of(number, f" has parent {run.parent}, which is of a material, but the orders name none")
            yield from _roll_faults(parents[run.parent], run, number)
        elif run.parent is None:
            yield _of(number, " names no parent, but the instance has parents")
        else:
            known = suggest(run.parent, filter(None, parents)) if instance.parents else "the instance has none"
            yield _of(number, f": there is no parent '{run.parent}'; {known}")


def _roll_faults(parent: Parent, run: Run, number: int) -> Iterator[str]:
    if parent.rolls is None:
        if run.parent_roll is not None:
            yield _of(number, " names a parent_roll, but its parent has no roll_length")
    elif run.parent_roll is None:
        yield _of(number, f" names no parent_roll, but parent {parent.id} has {counted(parent.rolls, 'roll')}")
    elif not 1 <= run.parent_roll <= parent.rolls:
        yield _of(number, f" is on roll {run.parent_roll}, but parent {parent.id} has {counted(parent.rolls, 'roll')}")


def cut_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    slitters = instance.slitters_by_id()
    parents = instance.parents_of(plan.cuts_by_source())
    for number, run in enumerate(plan.runs, 1):
        machine = slitters[run.slitter].machine
        widths = run.pattern
        whole = parents[run.source].width
        if run.slitter:  # the only machine can take all that the instance has
            yield from _slitter_faults(slitters[run.slitter], parents[run.source], run, number)
        used = machine.used_width(widths)
        least, most = machine.window(whole)
        if used > most:
            parent = _key("max_width") if run.parent is None else f"the width of parent {run.parent}"
            edges = (
                said(", less an <edge_trim> of {} on each side", text(machine.edge_trim)) if machine.edge_trim else ""
            )
            yield _of(number, f" is too wide: {text(used)}, and ", parent, f" is {text(whole)}", edges)
        if used < machine.min_width:
            yield _of(
                number, f" is too narrow: {text(used)}, and ", _key("min_width"), f" is {text(machine.min_width)}"
            )
        elif used < least:
            yield _of(
                number,
                f" leaves too much trim: {text(whole - used)}, and ",
                _key("max_trim"),
                f" is {text(whole - least)}",
            )
        if machine.max_rolls and len(widths) > machine.max_rolls:
            yield _of(
                number, f" has too many rolls: {len(widths)}, and ", _key("max_rolls"), f" is {machine.max_rolls}"
            )
        if (distinct := machine.max_distinct_widths) and len(set(widths)) > distinct:
            yield _of(
                number,
                f" has too many widths: {len(set(widths))}, and ",
                _key("max_distinct_widths"),
                f" is {distinct}",
            )


def _slitter_faults(slitter: Slitter, parent: Parent, run: Run, number: int) -> Iterator[str]:
    if not slitter.takes(run.material):
        yield _of(number, f" is of {run.material or 'no material'}, which slitter {slitter.id} does not take")
    if parent.slitter not in (None, slitter.id):
        yield _of(number, f" has parent {parent.id}, which only slitter {parent.slitter} may take")
    elif not slitter.holds(parent):
        yield _of(number, f" has parent {parent.id}, which is wider than slitter {slitter.id}")
    for fault in filter(None, map(slitter.width_fault, dict.fromkeys(run.pattern))):
        yield _of(number, f" has a roll that slitter {slitter.id} cannot make: ", fault)


def _stretch_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    slitters = instance.slitters_by_id()
    for numbers in instance.stretches_by_run(plan):
        machine = slitters[plan.runs[numbers[0]].slitter].machine
        cuts = sum(plan.runs[n].repeat for n in numbers)
        start = said("the pattern that starts at {} is cut {} times in a row", RunNumber(numbers[0] + 1), cuts)
        if cuts < machine.min_run:
            yield said("{}, and <min_run> is {}", start, machine.min_run)
        if cuts % machine.run_multiple:
            yield said("{}, which is no multiple of <run_multiple> {}", start, machine.run_multiple)


def _supply_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    for parent, cuts, length in parent_use(instance.parents, plan):
        if parent.cuts is not None and cuts > parent.cuts:
            yield f"parent {parent.id} is cut {cuts} times, but its supply is {parent.cuts} cuts"
        if parent.length is not None and length > parent.length and not parent.roll_length:
            yield f"parent {parent.id} gives a length of {text(length)}, but its supply is {text(parent.length)}"
    for use in roll_use(instance.parents, plan):
        if use.length_left < 0:
            whole = text(use.length + use.length_left)
            yield f"roll {use.roll} of parent {use.parent.id} gives a length of {text(use.length)}, but has {whole}"
    users: dict[Mount, dict[str, None]] = defaultdict(dict)
    for run in plan.runs:
        users[run.mount] |= {run.slitter: None} if run.parent_roll and run.slitter else {}
    for mount, slitters in users.items():
        if len(slitters) > 1:
            yield f"roll {mount.roll} of parent {mount.parent} is on {' and '.join(slitters)}, but serves one slitter"


def _delivery_faults(instance: Instance, plan: Plan, is_whole: bool) -> Iterator[str]:
    orders = {order.id: order for order in instance.orders}
    stock = {entry.product: entry.rolls for entry in instance.stock}
    delivered: Counter[str] = Counter()
    for product, count in plan.stocked().items():
        if count > (allowed := stock.get(product, 0)):
            of_web = f" ({product.web})" if any(product.web) else ""
            yield f"{count} rolls of width {text(product.width)}{of_web} go to stock, which allows {allowed}"
    for (product, owner), count in plan.made().items():
        web, width = product
        if owner is None:
            continue
        if owner not in orders:
            yield f"there is no order '{owner}'"
        elif orders[owner].width != width:
            yield f"order {owner} is for width {text(orders[owner].width)}, but gets rolls of {text(width)}"
        elif orders[owner].product != product:
            wanted, given = (str(each) or "no group" for each in (orders[owner].product.web, web))
            yield f"order {owner} is for {wanted}, but gets rolls of {given}"
        else:
            delivered[owner] += count
    for order in instance.orders:
        if not order.least * is_whole <= delivered[order.id] <= order.most:
            wanted = str(order.rolls) if order.least == order.most else f"{order.least} to {order.most}"
            yield f"order {order.id} gets {delivered[order.id]} rolls, but wants {wanted}"
