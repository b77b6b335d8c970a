"""Knife moves: of the mills' own plans, of plans that are searched for them, and what arranging costs in time."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import slitfront
from benchmarks.harness import CORES, Bench, run_parts
from slitfront.engine.run import storing

MILLS = ("pr086", "pr090", "pr106", "pr109", "pr113", "pr119")
SEQUENCE_SECONDS, SOLVE_SECONDS, SHARE_SECONDS = 30, 40, 20
NARROW = {"machine": {"max_width": 2500}, "orders": [{"width": 30 + n, "rolls": 40 + 7 * n % 50} for n in range(40)]}


def books(bench: Bench) -> Iterator[tuple[str, Path]]:
    for name in MILLS:
        book = json.loads((bench.data / "mills" / f"{name}.json").read_text())
        yield name, bench.written(name, book | {"setup": {"pattern_change": 0, "knife_move": 1}})


def moves_widest_first(book: slitfront.Instance, plan: slitfront.Plan) -> float:
    runs = [replace(run, rolls=tuple(sorted(run.rolls, key=lambda roll: -roll.width))) for run in plan.runs]
    return slitfront.check(book, replace(plan, runs=tuple(runs))).measures["knife_moves"]


def fewest_moves(front: slitfront.Front) -> tuple[int, int]:
    """With the patterns of that plan."""
    rows = front.table.select(["knife_moves", "patterns"]).to_pylist()
    return min((row["knife_moves"], row["patterns"]) for row in rows)


def plans(bench: Bench) -> Iterator[list[object]]:
    for name, book in books(bench):
        plan = bench.data / "mills" / f"{name}.plan.json"
        front = bench.run(name, "sequence", book, plan, "--time-limit", SEQUENCE_SECONDS).front
        yield [name, moves_widest_first(front.instance, slitfront.read_plan(plan)), fewest_moves(front)[0]]


def patterns(bench: Bench) -> Iterator[list[object]]:
    """Beside the plan with the fewest patterns of a search that knows no knives, sequenced for them afterwards."""
    for name, book in books(bench):
        plan = bench.folder / "fewest.json"
        blind = bench.run(name, "patterns", bench.data / "mills" / f"{name}.json", "--time-limit", SOLVE_SECONDS / 2)
        slitfront.export(blind.front, 1, out=plan)
        after = bench.run(f"{name}-after", "sequence", book, plan, "--time-limit", SOLVE_SECONDS / 4, "--no-ray").front
        joint = bench.run(f"{name}-joint", "solve", book, "--time-limit", SOLVE_SECONDS).front
        yield [name, *fewest_moves(after), *fewest_moves(joint)]


def share(bench: Bench) -> Iterator[list[object]]:
    """Without a cost: the time for arranging the plans that are stored, and what that saves over the widest first."""
    arranged, seconds = storing.arranged, []

    def timed(*arguments: object, **keywords: object) -> object:
        began = time.perf_counter()
        plan = arranged(*arguments, **keywords)
        seconds.append(time.perf_counter() - began)
        return plan

    storing.arranged = timed
    samples = {name: slitfront.read(bench.data / "sequencing" / f"{name}.json") for name in ("seq109", "seq119")}
    for name, book in (samples | {"50 rolls a cut": slitfront.Instance.from_dict(NARROW)}).items():
        seconds.clear()
        front = slitfront.solve(book, out=bench.folder / "share", force=True, time_limit=SHARE_SECONDS, ray=False)
        plan = front.plan(front.recommended())
        moves = moves_widest_first(book, plan), slitfront.check(book, plan).measures["knife_moves"]
        of_the_search = sum(seconds) / (CORES * SHARE_SECONDS)
        yield [name, len(front), f"{1000 * sum(seconds) / len(seconds):.1f}", f"{of_the_search:.1%}", *moves]


PARTS = {
    "plans": (plans, ["file", "widest first", "moves"]),
    "patterns": (patterns, ["file", "moves afterwards", "patterns", "moves together", "patterns"]),
    "share": (share, ["book", "plans", "ms a plan", "of two cores' time", "widest first", "moves"]),
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS)
