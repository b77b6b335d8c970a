"""`report`: one HTML file that holds a whole front, and needs no network."""

from importlib.resources import files as package_files

import pyarrow as pa
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from slitfront.api.front import Front, Location, load
from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.reading import read_table
from slitfront.output.page.values import front_values, progress_values
from slitfront.output.showing import advice
from slitfront.problem.errors import InputError
from slitfront.problem.numbers import plain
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
    preference, recommended = front._preference(None, None), front.recommended()
    values = front_values(front)
    patterns, trim = ([plan[key] for plan in values["plans"]] for key in ("patterns", "trim_percent"))
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        (own / "page.html").read_text("utf-8")
    )
    page = template.render(
        instance=instance,
        summary=front.summary,
        plans=len(front),
        patterns=(min(patterns), max(patterns)),
        trim=(f"{min(trim):.2f}", f"{max(trim):.2f}"),
        rolls=sum(order.rolls for order in instance.orders),
        max_width=plain(instance.machine.max_width),
        advice=advice(preference, recommended, bool((preference.excess(front._points) == 0).any())),
        version=VERSION,
        data=values | {"recommended": recommended, "progress": progress_values(progress)},
        style=Markup((own / "page.css").read_text("utf-8")),
        plotly=Markup((package_files("plotly") / "package_data/plotly.min.js").read_text("utf-8")),
        script=Markup("\n".join((own / name).read_text("utf-8") for name in SCRIPTS)),
    )
    folder.publish(files.REPORT, page.encode())
