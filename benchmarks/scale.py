"""Scale: two workers against one, large order books, and the report of a large front."""

import shutil
import time
from collections.abc import Iterator

import numpy as np
from playwright.sync_api import sync_playwright

import slitfront
from benchmarks.harness import WATCHED, Bench, run_parts
from slitfront.engine.archive.folder import Folder
from slitfront.output.page import write_report

MEDIUM = slitfront.generate(orders=100, widths=60, cuts=400, seed=1)
ROUNDS = 3  # the fewest whose median leaves out one that was disturbed
CLICK = """async () => {
    const began = performance.now();
    const chosen = new Promise((done) => document.addEventListener("chosen", done));
    document.querySelector("#leaders tbody tr:last-child").click();
    await chosen;
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return performance.now() - began;
}"""


def workers(bench: Bench) -> Iterator[list[object]]:
    """On Ray, from the moment when its workers are up. One and two take turns, as a machine's speed drifts."""
    plan = slitfront.patterns(MEDIUM, seeds=2, ray=False).plan(1)

    def rates(cores: int) -> list[float]:
        ordered = slitfront.sequence(MEDIUM, plan, generations=320, islands=4, workers=cores).summary
        seeded = slitfront.patterns(MEDIUM, config="paper", seeds=120, workers=cores).summary
        return [ordered["evaluations"] / ordered["search_seconds"], seeded["seeds"] / seeded["search_seconds"]]

    one, two = np.median([[rates(1), rates(2)] for _ in range(ROUNDS)], axis=0)
    for cores, (evaluations, seeds) in ((1, one), (2, two)):
        yield [cores, f"{evaluations:,.0f}", f"{seeds:.1f}"]
    yield ["ratio", *(f"{ratio:.2f}" for ratio in two / one)]


def sizes(bench: Bench) -> Iterator[list[object]]:
    solve = ["solve", "--time-limit", 60]
    many = ["patterns", "--config", "paper", "--seeds"]
    for size, arguments in (
        ((100, 30, 1_000), solve),
        ((1_000, 300, 10_000), solve),
        ((10_000, 2_000, 99_000), solve),
        ((10_000, 2_000, 99_000), ["solve", "--time-limit", 15]),
        ((12, 6, 30), [*many, 1_000]),
        ((12, 6, 30), [*many, 10_000]),
    ):
        path = bench.written("sized", slitfront.generate(*size).to_dict())
        yield [*size[:2], " ".join(map(str, arguments)), *bench.watch(*arguments, path)]


def report(bench: Bench) -> Iterator[list[object]]:
    """The report in Chromium, for one plan and for 1,000 plans of 750 cuts, which repeat a smaller front."""
    front = slitfront.solve(slitfront.generate(130, 86, 750), seeds=2, generations=16, ray=False)
    for plans in (1, 1000):
        rows = front.table.take(np.arange(plans) % len(front)).set_column(0, "solution", [np.arange(1, plans + 1)])
        began = time.monotonic()
        folder = bench.folder / "report"
        write_report(slitfront.Front(rows, front.instance, vars(front), None), Folder(folder), None, None)
        times = [time.monotonic() - began]
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            began = time.monotonic()
            page.goto((folder / "report.html").absolute().as_uri())
            page.wait_for_selector("body[data-ready]")
            times += [time.monotonic() - began, page.evaluate(CLICK) / 1000]
        yield [plans, f"{(folder / 'report.html').stat().st_size / 1e6:.1f}", *(f"{seconds:.2f}" for seconds in times)]


PARTS = {
    "workers": (workers, ["workers", "evaluations a second", "SHRP seeds a second"]),
    "sizes": (sizes, ["orders", "widths", "command", *WATCHED]),
    "report": (report, ["plans", "MB", "writing (s)", "opening (s)", "a click (s)"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, data=False)
