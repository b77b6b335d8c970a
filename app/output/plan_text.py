"""One plan for the terminal, cut by cut; and for scripts."""

from collections import defaultdict
from itertools import groupby
from typing import Any

from slitfront.engine.archive.summary import (
    cost_parts,
    known_measures,
    material_rows,
    parent_rows,
    pick_list,
    stored_bounds,
)
from slitfront.output.caveats import caveats
from slitfront.output.cut_sheet import (
    CutSheet,
    CutSheets,
    Setting,
    Step,
    measuring_notes,
    run_keys,
    source_keys,
)
from slitfront.output.deliveries import (
    HEADINGS,
    Timings,
    delivery_notes,
    difference,
    done_at,
    may_differ,
    quantities,
    quantity_keys,
    slitter_keys,
)
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import inert, machine_width, table
from slitfront.output.usage import Delivered, totals_notes, usage_tables, usage_text
from slitfront.output.week import load_rows, week_text
from slitfront.problem.errors import counted
from slitfront.problem.instance import Instance
from slitfront.problem.measures import shown_measures
from slitfront.problem.values.numbers import plain, text


def plan_text(front: StoredFront, solution: int) -> str:
    instance = front.instance
    plan = front.plan(solution)
    sheet = CutSheets(instance).of(plan)
    numbers = known_measures(front.table, solution - 1)
    measures = shown_measures(instance)
    legend = f"A knife marked * moves, and the others stay: {counted(int(numbers['knife_moves']), 'move')} in all."
    parts = [
        "\n".join(
            [
                f"{inert(instance.name)}, plan {solution}, which delivers {Delivered.of(front, plan)}",
                *map(inert, caveats(front)),
                *totals_notes(instance, plan),
                *measuring_notes(instance),
            ]
        ),
        table(
            [measure.heading for measure in measures], [[measure.shown(numbers[measure.name]) for measure in measures]]
        ),
        *(f"{each.title}:\n{usage_text(each)}" for each in usage_tables(front, plan)),
        *([week_text(instance, plan)] if instance.slitters else []),
        legend + "\n" + "\n\n".join(_slitters_cuts(instance, name, own) for name, own in sheet.by_slitter().items()),
        _orders_table(front, sheet),
    ]
    return "\n\n".join(parts)


def _slitters_cuts(instance: Instance, name: str | None, sheet: CutSheet) -> str:
    title = inert(f"Slitter {name}, {machine_width(instance, name)} wide:\n") if name else ""
    return title + _cuts_table(sheet, source_keys(instance) + run_keys(instance))


def _cuts_table(sheet: CutSheet, keys: list[str]) -> str:
    finished = defaultdict(list)
    for delivery in sheet.deliveries:
        finished[delivery.last_cut].append(delivery.order.id)
    rows, mounted = list[list[object]](), ""
    for step in sheet.steps:
        cuts, setting, work, starts, _ = step
        after = [[sheet.open_stacks[cut - 1], " ".join(finished[cut])] for cut in cuts]
        source = map((dict.fromkeys(keys, "") | setting.beside | {"starts": starts}).get, keys)
        blank = [""] * len(keys)
        rows.append([cuts[0], *source, _rolls(setting), setting.trim, work.cost if work else "", *after[0]])
        if setting.parent_roll and setting.mount != mounted:
            rows.insert(-1, ["", *blank, f"load {setting.mount}", *[""] * 4])
        mounted = setting.mount
        rows += [["", *blank, f"knives at {_knives(step)}", *[""] * 4]] if work or cuts[0] == 1 else []
        rows += [[cut, *blank, '  "', setting.trim, "", *own] for cut, own in zip(cuts[1:], after[1:], strict=True)]
    headings = [
        "cut",
        *(key.removeprefix("parent_") for key in keys),
        "rolls (order)",
        "trim",
        "setup",
        "stacks",
        "finished",
    ]
    return table(headings, rows, left={*range(1, len(keys) + 2), len(headings) - 1})


def _orders_table(front: StoredFront, sheet: CutSheet) -> str:
    instance = front.instance
    timings = Timings(instance)
    keys = [key for key in source_keys(instance) if key != "parent"]
    timed = timings.of(sheet.plan, sheet.deliveries)
    rows = []
    tolerant = may_differ(instance)
    own_units = quantity_keys(instance)
    for delivery, timing in timed:
        order = delivery.order
        web = [getattr(delivery.order, key) or "" for key in keys]
        amounts = [order.rolls, delivery.rolls, *[difference(delivery)] * tolerant]
        amounts += [quantities(delivery).get(key, "") for key in own_units]
        where = [delivery.slitter for _ in slitter_keys(instance)]
        when = ["" if cell is None else cell for cell in (*where, done_at(delivery), *timings.cells(timing).values())]
        rows.append([order.id, order.client or "", *web, order.width, order.priority, *amounts, *when])
    headings = ["order", "client", *keys, "width", "priority", "ordered", "delivered", *[""] * tolerant]
    headings += [*(key.replace("_", " ") for key in own_units), *slitter_keys(instance), "done at cut"]
    headings += map(HEADINGS.__getitem__, timings.keys)
    left = {*range(2 + len(keys)), *([len(headings) - 1] if "note" in timings.keys else [])}
    return "\n".join([*map(inert, delivery_notes(front, timed)), table(headings, rows, left)])


def _rolls(setting: Setting) -> str:
    """From left to right."""
    groups = ((roll, len(list(same))) for roll, same in groupby(setting.rolls))
    return " + ".join(
        f"{f'{count}x' if count > 1 else ''}{text(width)} ({'stock' if order is None else order})"
        for (width, order), count in groups
    )


def _knives(step: Step) -> str:
    return " ".join(text(knife) + "*" * moved for knife, moved in zip(step.setting.knives, step.moved, strict=True))


def plan_dict(front: StoredFront, solution: int) -> dict[str, Any]:
    plan = front.plan(solution)
    sheet = CutSheets(front.instance).of(plan)
    timings = Timings(front.instance)
    orders = [
        {"id": order.id, "client": order.client, "ordered": order.rolls, "delivered": delivery.rolls}
        | {"done_at_cut": done_at(delivery)}
        | dict.fromkeys(slitter_keys(front.instance), delivery.slitter)
        | timings.cells(timing)
        | quantities(delivery)
        | ({"difference": difference(delivery)} if may_differ(front.instance) else {})
        for delivery, timing in timings.of(plan, sheet.deliveries)
        for order in [delivery.order]
    ]
    more: dict[str, Any] = {"orders": orders, "open_stacks": sheet.open_stacks}
    more["knives"] = [
        [
            {"position": plain(knife), "moves": moved}
            for knife, moved in zip(step.setting.knives, step.moved, strict=True)
        ]
        for step in sheet.steps
    ]
    more["materials"] = material_rows(front.instance, plan, stored_bounds(front.summary))
    more["parents"] = parent_rows(front.instance, plan)
    more |= {"pick_list": pick_list(front.instance, plan)} if front.instance.has_physical_rolls else {}
    more |= {"starts": [step.starts for step in sheet.steps]} if front.instance.is_timed else {}
    more |= {"slitters": load_rows(front.instance, plan)} if front.instance.slitters else {}
    more |= {"costs": cost_parts(front.instance, plan)} if front.instance.prices else {}
    more |= {"caveats": notes} if (notes := caveats(front)) else {}
    return known_measures(front.table, solution - 1) | plan.to_dict() | more | front.origin.pending_summary()
