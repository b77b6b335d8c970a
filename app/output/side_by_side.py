"""`compare --plot`: fronts side by side on common axes, as one HTML file that needs no network."""

from collections.abc import Sequence
from html import escape

import numpy as np
from plotly import graph_objects, subplots

from slitfront.engine.archive.pareto import nondominated, sorted_rows
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Column, in_plant_units, objectives_in_force
from slitfront.problem.preference import Points

ACROSS = (Column.SETUP, Column.PATTERNS, Column.STACKS)  # a row of charts for each, against completion or lateness
ROW_HEIGHT, LEAST_WIDTH = 300, 260  # pixels, of a chart
WIDE_RANGE = 20  # from the least value to the most, beyond which an axis is logarithmic
RUN, JOINT = "#1f5fa8", "#9a9a9a"
POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"

Panel = tuple[str, Sequence[tuple[str, Points]]]  # a group's name, and the name and the points of each of its runs


def fronts_page(instance: Instance, panels: Sequence[Panel]) -> str:
    told = [in_plant_units(instance, name) for name in objectives_in_force(instance)]
    every = np.vstack([points for _, runs in panels for _, points in runs])
    heights = every[:, Column.COMPLETION]
    least = heights[heights > 0].min(initial=np.inf)
    floor = least / 2 if WIDE_RANGE * least < heights.max() else 0  # of a logarithmic axis, which has no place for 0
    titles = [escape(name) for name, _ in panels]
    figure = subplots.make_subplots(
        len(ACROSS), len(panels), shared_xaxes="rows", shared_yaxes="all", column_titles=titles, vertical_spacing=0.09
    )
    for row, across in enumerate(ACROSS, 1):
        for column, (_, runs) in enumerate(panels, 1):
            joint = _staircase("the joint front", every, across, floor, JOINT).update(
                line_width=5, opacity=0.45, mode="lines"
            )
            for trace in (joint, *(_staircase(name, points, across, floor, RUN) for name, points in runs)):
                figure.add_trace(trace, row, column)
        figure.update_xaxes(title=told[across].title, row=row)
    figure.update_yaxes(title=told[Column.COMPLETION].title, col=1)
    figure.update_yaxes(type="log" if floor else "linear")
    zeros = f" A value of 0 is drawn at {floor:.3g}." if floor and not heights.all() else ""
    figure.update_layout(template="plotly_white", showlegend=False, height=ROW_HEIGHT * len(ACROSS), margin={"t": 40})
    chart = figure.to_html(full_html=False, include_plotlyjs=True, config={"displaylogo": False}, div_id="fronts")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<link rel="icon" href="data:,">
<title>{escape(instance.name or "")}: fronts side by side</title>
</head>
<body style="font-family: system-ui, sans-serif; min-width: {LEAST_WIDTH * len(panels)}px">
<h1>{escape(instance.name or "")}: fronts side by side</h1>
<p>Each blue line is one run. It joins the plans that no other of that run beats in the two objectives of the chart.
The grey line does the same for all runs together. Lower and further left is better. Drag a box to zoom in.
{zeros}</p>
{chart}
</body>
</html>
"""


def _staircase(name: str, points: Points, across: Column, floor: float, colour: str) -> graph_objects.Scatter:
    pairs = points[:, [across, Column.COMPLETION]]
    pairs = pairs[nondominated(pairs)]
    x, y = pairs[sorted_rows(pairs)].T.tolist()
    line = {"shape": "hv", "color": colour, "width": 1}
    drawn = {"x": x, "y": np.maximum(y, floor).tolist(), "customdata": y, "hovertemplate": "%{x}, %{customdata}"}
    return graph_objects.Scatter(
        **drawn, name=escape(name), mode="lines+markers", line=line, marker_size=4, opacity=0.7
    )
