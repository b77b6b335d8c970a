"""A cut sheet as a table, with a row for each roll of each run: what the CSV file and the workbook share."""

from typing import Any

from slitfront.output.cut_sheet import CutSheet, run_keys, source_keys
from slitfront.output.deliveries import (
    Timings,
    difference,
    may_differ,
    quantities,
    quantity_keys,
    remark_keys,
    slitter_keys,
)
from slitfront.output.moments import day
from slitfront.problem.instance import Instance

RollRow = dict[str, Any]

RUN_COLUMNS = ["run", "first_cut", "last_cut", "repeat"]
WORK_COLUMNS = ["trim", "setup_cost", "changeover"]
_FIRST_TIMINGS = ("order_done_on", "order_due", "order_late_by", "order_note")


def knife_columns(instance: Instance) -> list[str]:
    """Those beside the position."""
    has_edges = any(slitter.machine.edge_trim for slitter in instance.slitters_by_id().values())
    return ["knife", *(["from_parent_edge"] if has_edges else [])]


def finish_columns(instance: Instance) -> list[str]:
    """Those beside the cut at which an order is done."""
    return [f"order_done_on_{key}" for key in slitter_keys(instance)]


def day_columns(instance: Instance) -> list[str]:
    """The day on which a run begins, unless the time at which it starts says that."""
    return ["day"] if instance.clock.has_days and not instance.is_timed else []


def csv_columns(instance: Instance) -> list[str]:
    """Programs may read them by their places, so those that not every release has had come last."""
    timing = [f"order_{key}" for key in Timings(instance).keys]
    columns = [*RUN_COLUMNS, "roll", "width", "knife_position", "order", "client", "order_done_at_cut", *WORK_COLUMNS]
    columns += [*knife_columns(instance), *source_keys(instance), *(key for key in timing if key in _FIRST_TIMINGS)]
    columns += ["order_ordered", "order_delivered"] if instance.has_tolerances else []
    columns += [f"order_{key}" for key in quantity_keys(instance)]
    columns += ["unit"] if instance.unit else []
    columns += ["order_difference"] if may_differ(instance) else []
    columns += [*run_keys(instance), *(key for key in timing if key not in _FIRST_TIMINGS)]
    columns += [*slitter_keys(instance), *finish_columns(instance)]
    return [*columns, *day_columns(instance), *remark_keys(instance)]


def roll_rows(instance: Instance, sheet: CutSheet) -> list[list[RollRow]]:
    """Run by run. The work before a run stands only in its first row."""
    timings, orders = Timings(instance), {}
    for delivery, timing in timings.of(sheet.plan, sheet.deliveries):
        order = delivery.order
        facts: RollRow = {"done_at_cut": delivery.last_cut, "ordered": order.rolls, "delivered": delivery.rolls}
        facts |= {"difference": difference(delivery), "done_on_slitter": delivery.slitter}
        named = {f"order_{key}": value for key, value in (facts | timings.cells(timing) | quantities(delivery)).items()}
        orders[order.id] = {"order": order.id, "client": order.client, "remark": order.remark} | named

    runs = []
    for number, step in (each for own in sheet.by_slitter().values() for each in enumerate(own.steps, 1)):
        cuts, setting, work, starts, days = step
        run: RollRow = {"run": number, "first_cut": cuts[0], "last_cut": cuts[-1], "repeat": len(cuts)}
        run |= {"trim": setting.trim, "unit": instance.unit, "starts": starts, **setting.beside}
        run |= {"day": day(days[0])} if days else {}
        rows = []
        for place, (roll, knife, moved) in enumerate(zip(setting.rolls, setting.knives, step.moved, strict=True), 1):
            own: RollRow = {"roll": place, "width": roll.width, "knife": "move" if moved else "stay"}
            own |= {"knife_position": knife, "from_parent_edge": setting.edge + knife}
            rows.append(run | own | ({"order": "stock"} if roll.order is None else orders[roll.order]))
        rows[0] |= {"setup_cost": work.cost, "changeover": work.words} if work else {}
        runs.append(rows)
    return runs
