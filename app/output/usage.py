"""What a plan takes, as every output tells it: in all, and of each slitter, material, parent and physical roll."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from slitfront.engine.archive.summary import material_rows, parent_rows, pick_list, stored_bounds
from slitfront.output.deliveries import slitter_keys
from slitfront.output.money import cost_tables
from slitfront.output.pending import pending_tables
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import UsageTable, table
from slitfront.output.week import load_rows
from slitfront.problem.book import Order
from slitfront.problem.errors import counted
from slitfront.problem.instance import Instance
from slitfront.problem.measures import in_plant_units, makespan, setup_cost, waste_percent
from slitfront.problem.plan import Plan
from slitfront.problem.values.numbers import plain
from slitfront.problem.weights import TONNE, area_cut, area_wasted, kilograms, square_metres


class Delivered(NamedTuple):
    """What the compulsory orders get, beside what they ask for: by weight, by area, or else in rolls."""

    amount: str
    ordered: str
    percent: str

    @staticmethod
    def of(front: StoredFront, plan: Plan) -> "Delivered":
        instance, made = front.instance, plan.delivered()
        firm = [order for order in instance.orders if order.least]
        given = [(order, made[order.id]) for order in firm]
        asked = [(order, order.rolls) for order in (*firm, *(each.order for each in front.origin.pending or ()))]
        (amount, ordered), written = _in_plant_unit(instance, [given, asked])
        return Delivered(written(amount), written(ordered), f"{amount / ordered:.1%}")

    def __str__(self) -> str:
        return f"{self.amount} of the {self.ordered} ordered ({self.percent})"


def _in_plant_unit(
    instance: Instance, amounts: Sequence[Sequence[tuple[Order, int]]]
) -> tuple[list[Decimal], Callable[[Decimal], str]]:
    """All in one unit, and how to write that."""
    areas = [defaultdict[str | None, Decimal](Decimal) for _ in amounts]
    for own, rolls in zip(areas, amounts, strict=True):
        for order, count in rolls:
            own[order.material] += order.area * count
    weights = [weight for own in areas if (weight := kilograms(instance, own))]
    if len(weights) == len(amounts):
        is_heavy = max(weights) >= TONNE
        return weights, lambda weight: f"{weight / TONNE:,.2f} t" if is_heavy else f"{weight:,.0f} kg"
    if factor := square_metres(instance):
        return [factor * sum(own.values()) for own in areas], "{:,.0f} m²".format
    return [Decimal(sum(count for _, count in rolls)) for rolls in amounts], lambda rolls: counted(int(rolls), "roll")


def totals_notes(instance: Instance, plan: Plan) -> list[str]:
    """A plan's material and time, as far as the plant's units are known."""
    notes = []
    if factor := square_metres(instance):
        areas = area_cut(instance, plan)
        material = f"{sum(areas.values()) * factor:,.0f} m²"
        waste = f"{waste_percent(instance, plan):.2f}%"
        if weight := kilograms(instance, areas):
            material += f" ({weight / TONNE:,.2f} t)"
            waste += f" ({kilograms(instance, area_wasted(instance, plan)):,.0f} kg)"
        notes.append(f"It cuts {material}, of which {waste} is waste.")
    if instance.is_timed:
        hours = float(makespan(instance, plan) - instance.clock.measured(instance.clock.start))
        setup = f"{setup_cost(instance, plan) / 60:,.1f}"
        changeovers = (
            f"and the slitters' changeovers add up to {setup}"
            if instance.slitters
            else f"of which {setup} are changeovers"
        )
        notes.append(f"It takes {hours:,.1f} hours, {changeovers}.")
    return notes


def usage_tables(front: StoredFront, plan: Plan) -> list[UsageTable]:
    """Of what is pending, the costs, the slitters, the materials, the parents and the rolls to fetch, where any are."""
    first = [*pending_tables(front), *cost_tables(front.instance, plan), *slitter_tables(front.instance, plan)]
    return [*first, *material_tables(front, plan), *parent_tables(front.instance, plan)]


def slitter_tables(instance: Instance, plan: Plan) -> list[UsageTable]:
    numbers = ["cuts", "patterns", "setup", "hours", "load_percent", "ends", "orders_late"]
    return [UsageTable.of("Slitters", load_rows(instance, plan), ["slitter"], numbers)] if instance.slitters else []


def parent_tables(instance: Instance, plan: Plan) -> list[UsageTable]:
    tables = []
    length = ["length", "length_left"] if instance.orders[0].length else []
    if instance.parents:
        pairs = zip(instance.parents, parent_rows(instance, plan), strict=True)
        rows = [row for parent, row in pairs if row["cuts"] or not parent.roll_length]
        tables.append(UsageTable.of("Parents", rows, ["parent", "material"], ["width", "cuts", "cuts_left", *length]))
    if rows := pick_list(instance, plan):
        numbers = ["roll", "width", "roll_length", "first_run", "cuts", *length]
        tables.append(UsageTable.of("Pick list", rows, ["parent", "material", *slitter_keys(instance)], numbers))
    return tables


def material_tables(front: StoredFront, plan: Plan) -> list[UsageTable]:
    if not front.instance.orders[0].material:
        return []
    instance = front.instance
    told = in_plant_units(front.instance, "material_cost")
    rows = material_rows(instance, plan, stored_bounds(front.summary))
    amount = "amount" if told.heading == "material" else told.heading
    cost = [amount, f"{amount} at least"] if instance.counts_material else ["cuts_lower_bound"]
    cut = area_cut(instance, plan)
    wasted = area_wasted(instance, plan)
    for row in rows:
        name, bound = row["material"], row["material_lower_bound"]
        row |= {amount: told.shown(row["material_cost"]), f"{amount} at least": bound and told.shown(bound)}
        weight, waste = (kilograms(instance, {name: areas[name]}) for areas in (cut, wasted))
        row["tonnes"] = None if weight is None else plain(round(weight / TONNE, 3))
        row["waste_kg"] = None if waste is None else plain(round(waste, 1))
        row["waste_percent"] = plain(round(100 * wasted[name] / cut[name], 2)) if square_metres(instance) else None
    numbers = ["cuts", *cost, "patterns", "trim_loss", "tonnes", "waste_percent", "waste_kg"]
    return [UsageTable.of("Materials", rows, ["material"], numbers)]


def usage_text(usage: UsageTable, most: int | None = None) -> str:
    """If only so many rows have room, those that the plan takes most of."""
    rows = usage.rows
    if most and len(rows) > most:
        cuts = usage.headings.index("cuts") if "cuts" in usage.headings else -1
        rows = sorted(rows, key=lambda row: -row[cuts])[:most]
    more = f"\nand {len(usage.rows) - len(rows)} more, which `show` lists with that plan" * (rows != usage.rows)
    return table(usage.headings, rows, left=range(usage.labels)) + more
