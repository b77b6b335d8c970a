"""A plan against the days: what is drawn of it, and each slitter's load."""

from collections import Counter
from itertools import count
from string import ascii_lowercase
from typing import Any, NamedTuple

from slitfront.output.moments import moments
from slitfront.output.terminal import inert
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import course
from slitfront.problem.values.latest import keeping_the_latest
from slitfront.problem.values.numbers import plain

MARKS = 8  # on the axis of time, at most, so that their labels have room
COLUMNS = 96  # of the drawing in text


class Bar(NamedTuple):
    """A run. Times are shares of the whole plan's."""

    setup: float  # when its changeover begins
    start: float
    end: float
    material: int
    late: list[str]  # the orders that it finishes late


class Line(NamedTuple):
    slitter: str
    free: float
    bars: list[Bar]
    load: int  # the per cent of the whole plan's time that it works


class Week(NamedTuple):
    marks: list[tuple[float, str]]
    materials: list[str]
    lines: list[Line]


@keeping_the_latest
def week(instance: Instance, plan: Plan) -> Week:
    known = course(instance, plan)
    clock = instance.clock
    numbers = plan.numbers_by_slitter()
    start = clock.start
    end = max(end for _, end in known.spans)
    materials = {name: number for number, name in enumerate(instance.material_names())}
    late: list[list[str]] = [[] for _ in plan.runs]
    for order, time in known.dated_finishes:
        late[known.last_runs[order.id]] += [order.id] if time > clock.dues[order.id] else []

    def share(time: float) -> float:
        return round(min((time - start) / (end - start), 1), 5)

    lines = []
    for name, tempo in clock.tempos.items():
        free, bars = tempo.start, []
        for number in numbers.get(name, ()):
            first, last = known.spans[number]
            material = materials.get(plan.runs[number].material, 0)
            bars.append(Bar(share(free), share(first), share(last), material, late[number]))
            free = last
        lines.append(Line(name or "", share(tempo.start), bars, round(100 * (free - tempo.start) / (end - start))))
    marks = [(share(time), label) for time, label in _marks(instance, start, end)]
    return Week(marks, list(filter(None, materials)), lines)


def _marks(instance: Instance, start: int, end: int) -> list[tuple[float, str]]:
    clock = instance.clock
    if clock.has_days:
        return [(float(time), f"{day:%a %m-%d}") for time, day in clock.days_between(start, end, MARKS)]
    steps = (factor * 10**power * clock.per_unit for power in count() for factor in (1, 2, 5))
    step = next(step for step in steps if step * MARKS >= end - start)
    label = "{} h" if clock.is_timed else "{} cuts"
    return [(time, label.format(time // clock.per_unit)) for time in range(-(-start // step) * step, end, step)]


def load_rows(instance: Instance, plan: Plan) -> list[dict[str, Any]]:
    """For each slitter. What the instance has no use for is None."""
    known = course(instance, plan)
    clock = instance.clock
    parts = plan.by_slitter()
    patterns = Counter(pattern.source.slitter for pattern in set(known.patterns))
    rows = []
    for line in week(instance, plan).lines:
        name = line.slitter
        row = {"slitter": name, "cuts": parts[name].cuts if line.bars else 0, "patterns": patterns[name]}
        row |= {"setup": plain(known.setup_costs.get(name, 0)), "load_percent": line.load, "hours": None, "ends": None}
        if clock.is_timed and line.bars:
            hours = round(float(clock.measured(known.ends[name] - clock.tempos[name].start)), 1)
            row |= {"hours": plain(hours), "ends": moments(instance, [known.ends[name]])[0]}
        rows.append(row | {"orders_late": sum(len(bar.late) for bar in line.bars) if instance.has_dues else None})
    return rows


def week_text(instance: Instance, plan: Plan) -> str:
    marks, materials, lines = week(instance, plan)
    ruler = ""
    for place, label in marks:
        ruler = ruler[: _column(place)].ljust(_column(place)) + f"|{label}"
    rows = [("", ruler)]
    for line in lines:
        cells = ["-" * (column < line.free * COLUMNS) or " " for column in range(COLUMNS)]
        late = [" "] * COLUMNS
        for bar in line.bars:
            for column in range(_column(bar.setup), _column(bar.end) + 1):
                cells[column] = cells[column] if cells[column].isupper() else _letter(bar.material)
            if bar.setup < bar.start or not instance.is_timed:
                cells[_column(bar.setup)] = _letter(bar.material).upper()
            late[_column(bar.end)] = "!" if bar.late else late[_column(bar.end)]
        rows.append((inert(line.slitter), f"{''.join(cells)} {line.load:3}%"))
        rows += [("", "".join(late))] if "!" in late else []
    legend = f"A capital is {'a changeover' if instance.is_timed else 'a new run'}, and the per cent is the load."
    legend += " At a ! an order is finished late." * any(bar.late for line in lines for bar in line.bars)
    legend += " At a - the slitter is not free yet." * any(line.free for line in lines)
    names = ", ".join(f"{_letter(number)} = {inert(name)}" for number, name in enumerate(materials))
    indent = max(len(name) for name, _ in rows) + 2
    return "\n".join([*((name.ljust(indent) + cells).rstrip() for name, cells in rows), legend, names]).rstrip()


def _column(share: float) -> int:
    return min(int(share * COLUMNS), COLUMNS - 1)


def _letter(material: int) -> str:
    return ascii_lowercase[material % len(ascii_lowercase)]
