"""What a planner asks first of a plan, in the plant's units; and the measures by which rivals are told apart."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from slitfront.output.moments import moments
from slitfront.output.stored_front import StoredFront
from slitfront.output.usage import Delivered
from slitfront.problem.errors import counted
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Measure, has_due_days, shown_measures
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import course
from slitfront.problem.weights import TONNE, area_cut, kilograms, square_metres

# In this order, as far as an instance has them. A later one gives way if the one that it is paired with is there.
_RIVALS = (
    *("orders_late", "days_late", "total_cost", "weighted_lateness", "weighted_completion", "cuts", "material_cost"),
    *("waste_percent", "trim_loss", "patterns", "setup_cost", "makespan", "max_open_stacks", "optional_left"),
)
_GIVES_WAY = {"weighted_lateness": "days_late", "trim_loss": "waste_percent", "cuts": "material_cost"}


class Tile(NamedTuple):
    title: str
    figure: str
    detail: str = ""
    is_bad: bool = False


def rival_measures(instance: Instance) -> list[Measure]:
    shown = {each.name: each for each in shown_measures(instance)}
    unwanted = {name for name, better in _GIVES_WAY.items() if better in shown}
    unwanted |= {"weighted_completion"} if instance.has_dues else set()
    if len({order.priority for order in instance.orders}) > 1:  # days alone would not show why a plan is the least late
        unwanted -= {"weighted_lateness"}
    return [shown[name] for name in _RIVALS if name in shown and name not in unwanted]


def verdict(front: StoredFront, plan: Plan, measures: Mapping[str, Any]) -> list[Tile]:
    instance = front.instance
    amount, ordered, percent = Delivered.of(front, plan)
    is_short = bool(front.origin.pending or front.origin.short_webs)
    delivered = Tile("Delivered", amount, f"{percent} of {ordered} ordered", is_short)
    return [*_time(front, plan, measures), delivered, *_material(instance, plan, measures), *_work(instance, measures)]


def _time(front: StoredFront, plan: Plan, measures: Mapping[str, Any]) -> Iterator[Tile]:
    instance, clock = front.instance, front.instance.clock
    if instance.has_dues:
        late = measures["orders_late"]
        days = measures.get("days_late") if has_due_days(instance) else None
        on_time = "of those that are planned" if front.origin.pending else "all are on time"
        detail = f"by {counted(days, 'day')} in all" if days else "" if late else on_time
        yield Tile("Orders late", f"{late:,} of {len(course(instance, plan).dated_finishes):,}", detail, late > 0)
    end = max(end for _, end in course(instance, plan).spans)
    hours = f"{float(clock.measured(end - clock.start)):,.1f} hours" if instance.is_timed else ""
    if clock.has_days:
        at = f"at {moments(instance, [end])[0][-5:]}, after {hours}" if hours else ""
        yield Tile("Finished on", f"{clock.days_ending([end])[0]:%a %Y-%m-%d}", at)
    elif hours:
        yield Tile("Takes", hours)


def _material(instance: Instance, plan: Plan, measures: Mapping[str, Any]) -> Iterator[Tile]:
    cuts = counted(plan.cuts, "cut")
    waste = f"{measures['waste_percent']:.2f}%"
    factor = square_metres(instance)
    areas = area_cut(instance, plan)
    if weight := kilograms(instance, areas):
        yield Tile("Material", f"{weight / TONNE:,.2f} t", f"in {cuts}")
        yield Tile("Waste", f"{measures['waste_kg']:,.0f} kg", f"{waste} of the material")
    else:
        yield (
            Tile("Material", f"{sum(areas.values()) * factor:,.0f} m²", f"in {cuts}")
            if factor
            else Tile("Material", cuts)
        )
        yield Tile("Waste", waste, "of the material")


def _work(instance: Instance, measures: Mapping[str, Any]) -> Iterator[Tile]:
    patterns = counted(measures["patterns"], "pattern")
    if instance.is_timed:
        yield Tile("Changeovers", f"{measures['setup_cost'] / 60:,.1f} hours", f"for {patterns}")
    else:
        yield Tile("Changeovers", patterns, f"at a setup cost of {measures['setup_cost']:,.10g}")
    if instance.prices:
        yield Tile("Total cost", f"{measures['total_cost']:,.0f}", "with time and lateness")
