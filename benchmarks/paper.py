"""The paper's instance: its experiments repeated, the speed of its algorithm, and the known exact fronts."""

import time
from collections.abc import Iterator
from statistics import mean, median

import numpy as np

import slitfront
from benchmarks import stock_ga
from benchmarks.harness import PAPER, PAPER_WIDTHS, Bench, hypervolume_ratio, matched, run_parts, triples
from slitfront.engine.archive.packing import pack
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.island import EpochJob, Island, Snapshot
from slitfront.engine.model.problem import Problem
from slitfront.engine.sequencing.individual import Freedom
from slitfront.engine.sequencing.scoring import from_plan
from slitfront.engine.settings import load_settings
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.measures import SEQUENCE_COLUMNS

SEEDS = 20
KEPT = [(39, 172, 6), (39, 195, 5), (44, 213, 4), (47, 184, 5), (47, 210, 4), (48, 180, 5)]
FREE = [(39, 170, 5), (39, 184, 4), (44, 182, 4), (45, 179, 4), (48, 167, 5)]
THREE = [(32, 167, 5), (32, 170, 4), (57, 166, 5), (57, 167, 4), (59, 165, 5)]
TABLE_1 = {
    200: [(49, 188, 6), (49, 186, 7), (44, 196, 5)],
    500: [(47, 176, 6), (47, 184, 5), (39, 179, 7), (45, 184, 6)],
    700: [(39, 172, 6), (47, 184, 5)],
}
# The points of the paper's two tables that no other point in them beats.
BEST_PUBLISHED = [(36, 186, 5), (38, 174, 5), (38, 197, 4), (39, 172, 6), (54, 169, 7), (54, 173, 5), (59, 183, 4)]

INSTANCE = slitfront.read(PAPER)
GREEDY = assign_orders(INSTANCE, slitfront.read_plan(PAPER_WIDTHS))


def island_front(size: int, seed: int, sharing: bool = True) -> np.ndarray:
    """The archive of one island. A run's front would also hold the greedy plan, which the paper leaves out."""
    preset, problem = load_settings("paper"), Problem(INSTANCE)
    evolution = preset.evolution.model_copy(update={"population": size, "sharing": sharing})
    settings = preset.model_copy(update={"evolution": evolution, "seed": seed})
    job = EpochJob(0, 0, size, Snapshot(pack([])), [], pack([from_plan(problem, GREEDY)]), np.ones(3), Deadline())
    report = Island(problem, Freedom(patterns=False, owners=False), [], settings, job).epoch()
    return report.scores[:, SEQUENCE_COLUMNS]


def experiments(_: Bench) -> Iterator[list[object]]:
    for size, sharing in ((200, True), (500, True), (700, True), (500, False)):
        fronts = [island_front(size, seed, sharing) for seed in range(SEEDS)]
        ratios = [hypervolume_ratio(front, np.array(KEPT)) for front in fronts]
        published = np.array(TABLE_1[size], float)
        theirs = f"{hypervolume_ratio(published, np.array(KEPT)):.2f}, {matched(published, KEPT)}" if sharing else ""
        ours = f"{mean(ratios):.2f} ± {np.std(ratios, ddof=1):.2f}"
        exact = f"{mean(matched(front, KEPT) for front in fronts):.1f}"
        yield [f"{size}/{size}", "on" if sharing else "off", ours, exact, theirs]


def speed(_: Bench) -> Iterator[list[object]]:
    """A population of 500 for 500 generations, on one core."""
    for seed in range(2):
        began = time.perf_counter()
        stock_ga.evolve(INSTANCE, GREEDY, 500, 500, seed)
        stock = time.perf_counter() - began
        ours = []
        for again in range(5):
            began = time.perf_counter()
            options = {"config": "paper", "generations": 500, "islands": 1, "workers": 1, "seed": 5 * seed + again}
            slitfront.sequence(INSTANCE, GREEDY, keep_orders=True, ray=False, **options)
            ours.append(time.perf_counter() - began)
        yield [seed, stock, median(ours), f"{stock / median(ours):.0f}"]


def fronts(bench: Bench) -> Iterator[list[object]]:
    for name, arguments, limit, known in (
        ("sequence --keep-orders", ["sequence", PAPER, PAPER_WIDTHS, "--keep-orders"], 10, KEPT),
        ("sequence", ["sequence", PAPER, PAPER_WIDTHS], 10, FREE),
        ("solve, the paper's best points", ["solve", PAPER], 20, BEST_PUBLISHED),
        ("solve, the front of three patterns", ["solve", PAPER], 30, THREE),
    ):
        front, seconds, _ = bench.run(f"paper-{len(arguments)}-{limit}", *arguments, "--time-limit", limit)
        patterns = front.table["patterns"].to_numpy()
        found = matched(triples(front.table)[patterns == patterns.min()], known)
        yield [
            name,
            limit,
            f"{seconds:.1f}",
            patterns.min(),
            f"{found} of {len(known)}",
            front.summary["front_is_exact"],
        ]


PARTS = {
    "experiments": (experiments, ["population/generations", "sharing", "hypervolume", "exact points", "the paper's"]),
    "speed": (speed, ["seed", "stock DEAP (s)", "paper preset (s)", "times faster"]),
    "fronts": (fronts, ["command", "limit (s)", "took (s)", "patterns", "matched", "proved"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, data=False)
