"""`read` and `check`: an instance, and a plan's measures, as tables."""

from collections.abc import Mapping
from typing import Any

from slitfront.output.terminal import amount, inert, machine_width, table
from slitfront.problem.errors import counted
from slitfront.problem.instance import Instance
from slitfront.problem.measures import in_plant_units
from slitfront.problem.slitter import Machine, Slitter
from slitfront.problem.values.numbers import plain

_TEXTS = ("id", "client", "material", "group", "materials", "name")


def listing(instance: Instance) -> str:
    rolls = sum(order.rolls for order in instance.orders)
    totals = [
        counted(len(instance.orders), "order"),
        counted(rolls, "roll"),
        counted(len(instance.material_names()), "material"),
    ]
    parts = [inert(f"{instance.name}, machine width {machine_width(instance)}: {', '.join(totals)}")]
    parts += [f"Slitters:\n{_table(list(map(_slitter_row, instance.slitters)))}"] if instance.slitters else []
    tables = {"Orders": instance.orders, "Parents": instance.parents, "Stock": instance.stock}
    for title, rows in (tables | {"Materials": instance.materials}).items():
        parts += [f"{title}:\n{_table(list(map(dict, rows)))}"] if rows else []
    return "\n\n".join(parts)


def measures_table(instance: Instance, measures: Mapping[str, float]) -> str:
    """`check`: a plan's measures by their names, as they are stored, with what each means here."""
    rows = []
    for name, value in measures.items():
        told = in_plant_units(instance, name)
        in_units = f"no price is given, so this is {told.phrase.format(amount(told.shown(value)))}"
        is_no_cost = name == "material_cost" and not instance.has_material_prices
        rows.append([name, plain(round(value, 9)), in_units if is_no_cost else told.meaning])
    return table(["objective", "value", ""], rows, left={0, 2})


def _slitter_row(slitter: Slitter) -> dict[str, Any]:
    """Without the rules that ask nothing."""
    defaults = {key: field.default for key, field in Machine.model_fields.items()}
    rules = {key: None if value == defaults[key] else value for key, value in slitter.machine}
    materials = None if slitter.materials is None else ", ".join(slitter.materials) or "none"
    return {
        "id": slitter.id,
        **rules,
        "pattern_change": slitter.setup.pattern_change,
        "busy_hours": slitter.busy_hours,
        "materials": materials,
    }


def _table(rows: list[dict[str, Any]]) -> str:
    """Without the columns that are empty throughout."""
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    cells = (["" if row[key] is None else row[key] for key in keys] for row in rows)
    return table(
        [key.replace("_", " ") for key in keys], cells, left={n for n, key in enumerate(keys) if key in _TEXTS}
    )
