"""`report`: one HTML file that holds a whole front, and needs no network."""

from collections.abc import Mapping
from importlib.resources import files as package_files
from typing import Any, NamedTuple

import pyarrow as pa
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.garbage import uncollected
from slitfront.output.caveats import caveats
from slitfront.output.choosing import leading_plans
from slitfront.output.cut_sheet import measuring_notes, source_keys
from slitfront.output.deliveries import HEADINGS, Timings
from slitfront.output.page.lineage import lineage_values
from slitfront.output.page.values import front_values, progress_values
from slitfront.output.showing import advice, proof_notes, replan_notes, spreading_notes
from slitfront.output.stored_front import StoredFront
from slitfront.output.terminal import amount, machine_width
from slitfront.problem.measures import in_plant_units
from slitfront.problem.version import VERSION

# The files of this package that each of the page's assets is made of. The desk serves them, and a report holds them.
ASSETS = {
    "report.css": ("page.css",),
    "report.js": ("common.js", "plan.js", "orders.js", "week.js", "parallel.js", "front.js", "main.js"),
    "drawing.js": ("common.js", "plan.js"),
}


class Opening(NamedTuple):
    """What a report shows first."""

    solution: int | None = None
    made: list[int] | None = None  # the cuts of each of that plan's runs
    scrapped: Mapping[str, int] | None = None
    title: str | None = None


def templates() -> Environment:
    return Environment(loader=PackageLoader(__name__, ""), autoescape=True, undefined=StrictUndefined)


@uncollected()
def write_report(
    front: StoredFront,
    folder: Folder,
    progress: pa.Table | None,
    lineage: pa.Table | None,
    name: str = files.REPORT,
    opening: Opening | None = None,
) -> None:
    chosen, made, scrapped, title = opening or Opening()
    values = front_values(front) | {"progress": progress_values(progress), "lineage": lineage_values(lineage)}
    values |= {"made": made and {"solution": chosen, "cuts": made, "scrapped": dict(scrapped or {})}}
    context = page_context(front, values, None, chosen) | {"title": title}
    page = templates().get_template("page.html").render(context, asset=lambda name: Markup(asset(name)))
    folder.publish(name, page.encode())


def asset(name: str) -> str:
    if name == "plotly.js":
        return (package_files("plotly") / "package_data/plotly.min.js").read_text("utf-8")
    parts = [(package_files(__name__) / part).read_text("utf-8") for part in ASSETS[name]]
    return "\n".join(['"use strict";'] * name.endswith(".js") + parts)


def page_context(
    front: StoredFront, values: dict[str, Any], limit: Mapping[str, float] | None = None, chosen: int | None = None
) -> dict[str, Any]:
    """All that `page.html` shows. `values` are the front's, which take longest to work out."""
    instance = front.instance
    ranker = front.ranker(None, limit)
    leaders = [{"solution": number, "names": names} for number, names in leading_plans(front, ranker).items()]
    recommended = leaders[0]["solution"]
    return {
        "instance": instance,
        "summary": front.summary,
        "material": " ".join([_material(front), *proof_notes(front)]),
        "notes": measuring_notes(instance),
        "web": ", ".join(key for key in source_keys(instance) if key != "parent").capitalize(),
        "plans": len(front),
        "rolls": sum(order.rolls for order in instance.orders),
        "machine_width": machine_width(instance),
        "spreading_notes": spreading_notes(front),
        "advice": advice(front, ranker),
        "replanned": front.origin.replanned,
        "replan_notes": replan_notes(front, ranker),
        "timing": {key: HEADINGS[key].capitalize() or "Note" for key in Timings(instance).keys},
        "caveats": caveats(front),
        "version": VERSION,
        "data": {"progress": [], "lineage": None, "made": None}
        | values
        | {"recommended": recommended, "chosen": chosen or recommended, "leaders": leaders},
    }


def _material(front: StoredFront) -> str:
    """The first objective at its least, beside its bound."""
    in_cuts = not front.instance.counts_material
    name, bound_name = ("cuts", "cuts_lower_bound") if in_cuts else ("material_cost", "material_lower_bound")
    least, bound = front.summary[name], front.summary[bound_name]
    told = in_plant_units(front.instance, name)
    if front.origin.kept_runs and not front.summary["seeds"]:
        return "This plan was changed by hand."
    if bound is None:
        verdict = "as in the plan given" if front.summary.get("command") == "sequence" else "with no bound proved"
    elif least <= bound:
        verdict = "which is optimal: it is proved that no plan takes less"
    else:
        verdict = f"and no plan can take less than {amount(told.shown(bound))}"
    return f"{told.title}: {amount(told.shown(least))}, {verdict}."
