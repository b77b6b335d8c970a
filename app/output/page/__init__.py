"""`report`: one HTML file that holds a whole front, and needs no network."""

from importlib.resources import files as package_files

import pyarrow as pa
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from slitfront.api.front import Front, Location, load
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.reading import read_table
from slitfront.output.cut_sheet import measuring_notes, source_keys
from slitfront.output.deliveries import HEADINGS, Timings
from slitfront.output.page.values import front_values, progress_values
from slitfront.output.showing import advice
from slitfront.output.terminal import amount
from slitfront.problem.errors import InputError
from slitfront.problem.measures import MEASURES
from slitfront.problem.numbers import text
from slitfront.problem.version import VERSION

SCRIPTS = ("common.js", "plan.js", "parallel.js", "front.js", "main.js")


def report(run: Location | Front) -> str:
    """Write `report.html` into a run's folder, and return where it is."""
    front = load(run)
    folder = front._folder
    if folder is None:
        raise InputError("this front has no run folder to write a report into; search with out=")
    progress = read_table(folder, files.PROGRESS).table if folder.has(files.PROGRESS) else None
    write_report(front, folder, progress)
    return f"{folder}/{files.REPORT}"


def write_report(front: Front, folder: Folder, progress: pa.Table | None) -> None:
    own, instance = package_files(__name__), front.instance
    ranker = front._ranker(None, None)
    leaders = [{"solution": row + 1, "names": names} for row, names in ranker.leaders(front._points).items()]
    values = front_values(front)
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        (own / "page.html").read_text("utf-8")
    )
    page = template.render(
        instance=instance,
        summary=front.summary,
        material=_material(front),
        notes=measuring_notes(instance),
        web=" and ".join(key for key in source_keys(instance) if key != "parent").capitalize(),
        plans=len(front),
        rolls=sum(order.rolls for order in instance.orders),
        machine_width=f"{text(instance.machine.max_width)} {instance.unit or ''}".rstrip(),
        advice=advice(front, ranker),
        timing=[HEADINGS[key].capitalize() or "Note" for key in Timings(instance).keys],
        version=VERSION,
        data=values
        | {"recommended": leaders[0]["solution"], "leaders": leaders, "progress": progress_values(progress)},
        style=Markup((own / "page.css").read_text("utf-8")),
        plotly=Markup((package_files("plotly") / "package_data/plotly.min.js").read_text("utf-8")),
        script=Markup("\n".join((own / name).read_text("utf-8") for name in SCRIPTS)),
    )
    folder.publish(files.REPORT, page.encode())


def _material(front: Front) -> str:
    """The first objective at its least, beside its bound."""
    in_cuts = not front.instance.parents
    name, bound_name = ("cuts", "cuts_lower_bound") if in_cuts else ("material_cost", "material_lower_bound")
    least, bound = front.summary[name], front.summary[bound_name]
    if bound is None:
        verdict = "as in the plan given"
    elif least <= bound:
        verdict = "which is optimal: it is proved that no plan takes less"
    else:
        verdict = f"and no plan can take less than {amount(bound)}"
    return f"{MEASURES[name].title}: {amount(least)}, {verdict}."
