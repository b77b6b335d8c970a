"""Scale: two workers against one, what an island costs the driver, and large order books."""

import itertools
import json
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

import slitfront
from benchmarks.harness import COMMAND, Bench, memory, read_arrow, table
from slitfront.engine.archive.folder import Folder
from slitfront.engine.workers.resources import Resources
from slitfront.output.page import write_report

MEDIUM = slitfront.generate(orders=100, widths=60, cuts=400, seed=1)
CLICK = """async () => {
    const began = performance.now();
    document.querySelector("#plans tbody tr").click();
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return performance.now() - began;
}"""


def workers(bench: Bench) -> Iterator[list[object]]:
    """On Ray, from the moment when its workers are up."""
    plan = slitfront.patterns(MEDIUM, seeds=2, ray=False).plan(1)
    rates = []
    for cores in (1, 2):
        summaries = [
            slitfront.sequence(MEDIUM, plan, generations=320, islands=4, workers=cores).summary,
            slitfront.patterns(MEDIUM, config="paper", seeds=120, workers=cores).summary,
        ]
        rates.append(
            [each[key] / each["search_seconds"] for each, key in zip(summaries, ("evaluations", "seeds"), strict=True)]
        )
        yield [cores, f"{rates[-1][0]:,.0f}", f"{rates[-1][1]:.1f}"]
    yield ["ratio", *(f"{two / one:.2f}" for one, two in zip(*rates, strict=True))]


def driver_load(bench: Bench, config: str, generations: int) -> tuple[float, float, float]:
    """With 64 islands, after each one's first epoch: epochs a second, the driver's share of a core, bytes an epoch."""
    plan = slitfront.patterns(MEDIUM, seeds=2, ray=False).plan(1)
    out = bench.folder / "driver"
    samples = []

    def sample(progress: slitfront.Progress) -> None:
        own = [psutil.Process(), *psutil.Process().children()]  # with the relay
        samples.append((time.monotonic(), sum(sum(process.cpu_times()[:2]) for process in own)))

    options = {"config": bench.config(config), "islands": 64, "generations": generations, "progress": sample}
    options["workers"] = Resources().local_cores
    slitfront.sequence(MEDIUM, plan, out=out, force=True, **options)
    rows = read_arrow(out / "progress.arrow").to_pylist()
    span = rows[-1]["seconds"] - rows[63]["seconds"]
    wall, busy = np.array(samples[: int(np.argmax([busy for _, busy in samples])) + 1]).T
    share = (busy[-1] - np.interp(wall[-1] - span, wall, busy)) / span
    return (len(rows) - 64) / span, share, float(np.mean([row["bytes"] for row in rows[64:]]))


def driver(bench: Bench) -> Iterator[list[object]]:
    """Files and Ray's own threads take a fixed share of the driver. Two rates of epochs tell it from the rest."""
    rate, share, traffic = driver_load(bench, "", 48)
    fast_rate, fast_share, _ = driver_load(bench, "[migration]\ninterval = 1", 12)
    per_epoch = (fast_share - share) / (fast_rate - rate)
    yield [f"{1000 * per_epoch:.1f}", f"{traffic / 1000:.0f}", f"{Resources().local_cores / rate:.2f}"]


def measured(path: Path, *arguments: object) -> tuple[slitfront.Front, float, float, int]:
    """A command's front, its seconds to the first front and in all, and its peak memory."""
    out = path.with_suffix("")
    began = time.monotonic()
    first = 0.0
    peak = 0
    (out / "front.arrow").unlink(missing_ok=True)
    command = [*COMMAND, *map(str, arguments), path, "--out", out, "--force"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        for tick in itertools.count():
            if process.poll() is not None:
                break
            first = first or (time.monotonic() - began if (out / "front.arrow").exists() else 0)
            with suppress(psutil.Error):
                peak = max(peak, memory(process) if tick % 20 == 0 else 0)
            time.sleep(0.05)
    return slitfront.load(out), first, time.monotonic() - began, peak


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
        path = bench.folder / f"generated-{size[0]}.json"
        path.write_text(json.dumps(slitfront.generate(*size).to_dict()))
        front, first, seconds, peak = measured(path, *arguments)
        front.plan(1)
        cuts, bound = front.summary["cuts"], front.summary["cuts_lower_bound"]
        times = f"{first:.1f}", f"{seconds:.1f}"
        yield [
            *size[:2],
            " ".join(map(str, arguments)),
            *times,
            cuts,
            bound,
            front.objectives(1).patterns,
            peak // 10**6,
        ]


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


def main() -> None:
    bench = Bench(__doc__, ["workers", "driver", "sizes", "report"], data=False)
    if "workers" in bench.parts:
        table("Workers", ["workers", "evaluations a second", "SHRP seeds a second"], workers(bench))
    if "driver" in bench.parts:
        table("The driver, for an epoch on whole plans", ["ms", "kB", "its length (s)"], driver(bench))
    if "sizes" in bench.parts:
        header = [
            "orders",
            "widths",
            "command",
            "first front (s)",
            "took (s)",
            "cuts",
            "bound",
            "patterns",
            "MB",
        ]
        table("Sizes", header, sizes(bench))
    if "report" in bench.parts:
        table("The report", ["plans", "MB", "writing (s)", "opening (s)", "a click (s)"], report(bench))


if __name__ == "__main__":
    main()
