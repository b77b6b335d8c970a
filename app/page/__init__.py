"""`report`: one HTML file that holds a whole front, and needs no network."""

import base64
import zlib
from importlib.resources import files as package_files
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from slitfront.engine.archive import files
from slitfront.engine.archive.folder import Folder
from slitfront.front import Front, Location, load
from slitfront.problem.errors import InputError
from slitfront.problem.numbers import plain
from slitfront.problem.version import VERSION
from slitfront.views import COLUMNS, advice

SCRIPTS = ("common.js", "plan.js", "parallel.js", "front.js", "main.js")
PROGRESS_ISLANDS, PROGRESS_POINTS = 64, 200


def report(run: Location | Front) -> str:
    """Write `report.html` into a run's folder, and return where it is."""
    front = load(run)
    folder = front._folder
    if folder is None:
        raise InputError("this front has no run folder to write a report into; search with out=")
    progress = files.read_table(folder, files.PROGRESS)[0] if folder.has(files.PROGRESS) else None
    write_report(front, folder, progress)
    return f"{folder}/{files.REPORT}"


def write_report(front: Front, folder: Folder, progress: pa.Table | None) -> None:
    own, instance = package_files(__name__), front.instance
    preference, recommended = front._preference(None, None), front.recommended()
    trim = 100 * front._points[:, 2] / (front._points[:, 0] * float(instance.machine.max_width))
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(
        (own / "page.html").read_text("utf-8")
    )
    page = template.render(
        instance=instance,
        summary=front.summary,
        plans=len(front),
        patterns=(int(front._points[:, 1].min()), int(front._points[:, 1].max())),
        trim=(f"{trim.min():.2f}", f"{trim.max():.2f}"),
        rolls=sum(order.rolls for order in instance.orders),
        max_width=plain(instance.machine.max_width),
        advice=advice(preference, recommended, bool((preference.excess(front._points) == 0).any())),
        version=VERSION,
        data=_data(front) | {"recommended": recommended, "progress": _progress(progress)},
        style=Markup((own / "page.css").read_text("utf-8")),
        plotly=Markup((package_files("plotly") / "package_data/plotly.min.js").read_text("utf-8")),
        script=Markup("\n".join((own / name).read_text("utf-8") for name in SCRIPTS)),
    )
    folder.publish(files.REPORT, page.encode())


def _data(front: Front) -> dict[str, Any]:
    """The instance and the front. Each roll is the number of its owner: an order, or then stock of a width."""
    instance, widths = front.instance, front.instance.widths
    runs = pc.list_flatten(front.table["runs"])
    cuts = pc.struct_field(runs, "rolls")
    rolls = pc.list_flatten(cuts)
    order = pc.index_in(pc.struct_field(rolls, "order"), pa.array([order.id for order in instance.orders]))
    width = pc.index_in(pc.struct_field(rolls, "width"), pa.array(map(float, widths), pa.float64()))
    arrays = {
        "runs": pc.list_value_length(front.table["runs"]),
        "repeats": pc.struct_field(runs, "repeat"),
        "rolls": pc.list_value_length(cuts),
        "owners": pc.coalesce(order, pc.add(width, len(instance.orders))),
    }
    roller = {width: instance.roller_type(width) for width in [*widths, *instance.setup.mounted]}

    def roll(width: Any) -> dict[str, Any]:
        kind = roller[width]
        return {"width": plain(width), "roller": None if kind is None else plain(instance.rollers[kind].max_width)}

    owners = [
        roll(o.width)
        | {"id": o.id, "client": o.client, "priority": plain(o.priority), "stack": instance.stack_size(o)}
        | {"ordered": o.rolls, "least": o.least, "most": o.most}
        for o in instance.orders
    ]
    return {
        "machine": instance.machine.to_dict(),
        "setup": instance.setup.to_dict() | {"mounted": [roll(width) for width in instance.setup.mounted]},
        "owners": owners + [roll(width) | {"id": None} for width in widths],
        "front": front.table.select(COLUMNS).to_pydict(),
        "packed": {name: _packed(array.to_numpy()) for name, array in arrays.items()},
    }


def _packed(numbers: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(numbers.astype("<u4").tobytes(), 2)).decode()


def _progress(table: pa.Table | None) -> list[dict[str, Any]]:
    """For each island, its hypervolume over time, thinned to what a chart can show."""
    if table is None or not len(table):
        return []
    columns = {name: table[name].to_numpy() for name in table.column_names if name != "node"}
    islands = []
    for island in np.unique(columns["island"])[:PROGRESS_ISLANDS]:
        rows = np.flatnonzero(columns["island"] == island)
        shown = rows[np.unique(np.linspace(0, len(rows) - 1, PROGRESS_POINTS).astype(int))]
        totals = {name: int(columns[name][rows].sum()) for name in ("evaluations", "migrants_sent", "migrants_kept")}
        curves = {name: np.nan_to_num(columns[name][shown]).round(6).tolist() for name in ("seconds", "hypervolume")}
        islands.append({"island": int(island), "epochs": len(rows), **totals, **curves})
    return islands
