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
    """Those of the run, of the roll, and of its order."""
    run = [*slitter_keys(instance), *RUN_COLUMNS, *day_columns(instance), *source_keys(instance), *run_keys(instance)]
    roll = ["roll", "width", *["unit"] * bool(instance.unit), "knife_position", *knife_columns(instance)]
    amounts = ["ordered", "delivered"] * instance.has_tolerances + ["difference"] * may_differ(instance)
    order = ["order", "client", *remark_keys(instance), *(f"order_{key}" for key in amounts + quantity_keys(instance))]
    finish = [*finish_columns(instance), "order_done_at_cut", *(f"order_{key}" for key in Timings(instance).keys)]
    return [*run, *WORK_COLUMNS, *roll, *order, *finish]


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
