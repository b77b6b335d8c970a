"""Time to an answer: the first run on a machine, a book that is too small to need a search, and the planner's page."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

import slitfront
from benchmarks.harness import COMMAND, PAPER, Bench, run_parts

ROUNDS = 5
WARMING_SECONDS = 3  # for a server to load the kernels
TIMED_CLICK = """async (id) => {
    const began = performance.now();
    document.getElementById(id).click();
    await sending;
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    return (performance.now() - began) / 1000;
}"""
THREE_CUTS = {
    "machine": {"max_width": 4200},
    "orders": [{"width": width, "rolls": 3} for width in (1250, 840, 620, 1050)],
}


def timed(bench: Bench, *arguments: object, **variables: str) -> tuple[float, float]:
    """A command's seconds until its first plan is stored, and in all."""
    front = bench.folder / "run" / "front.arrow"
    first = 0.0
    began = time.monotonic()
    front.unlink(missing_ok=True)
    command = [*COMMAND, *map(str, arguments), "--out", "run", "--force"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | variables, cwd=bench.folder, **quiet) as process:
        while process.poll() is None:
            first = first or (time.monotonic() - began if front.exists() else 0.0)
            time.sleep(0.01)
    return first, time.monotonic() - began


def cold(bench: Bench) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as cache:
        first, whole = timed(bench, "solve", PAPER, "--time-limit", 10, NUMBA_CACHE_DIR=cache)
    yield [f"{first:.1f}", f"{whole:.1f}", first / whole]


def small(bench: Bench) -> Iterator[list[object]]:
    book = bench.written("small", THREE_CUTS)
    commands = {"the least": ["patterns", book, "--seeds", 1, "--no-ray"], "solve, with no budget": ["solve", book]}
    rounds = [[timed(bench, *command)[1] for command in commands.values()] for _ in range(ROUNDS)]
    seconds = list(map(median, zip(*rounds, strict=True)))
    for name, own in zip(commands, seconds, strict=True):
        yield [name, own, own / seconds[0]]


def desk(bench: Bench) -> Iterator[list[object]]:
    """In Chromium, from the click that starts a search until a plan is drawn, for books of 100 orders."""
    (bench.folder / "machine.toml").write_text("[machine]\nmax_width = 8000\nmax_rolls = 10\n")
    command = [*COMMAND, "serve", bench.folder]
    sheet = bench.folder / "orders.csv"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            link = server.stdout.readline().split()[-1]
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            time.sleep(WARMING_SECONDS)
            for materials in (1, 5):
                seconds = []
                for seed in range(3):
                    orders = slitfront.generate(100, seed=seed, materials=materials).orders
                    rows = (f"{order.id},{order.material},{order.width},{order.rolls}\n" for order in orders)
                    sheet.write_text("".join(["Order,Material,Width,Rolls\n", *rows]))
                    seconds.append(until_a_plan_is_drawn(page, link, sheet))
                yield [materials, median(seconds), max(seconds)]
        finally:
            server.terminate()


def by_hand(bench: Bench) -> Iterator[list[object]]:
    """In Chromium, from the click that moves a run until the plan is judged, scored and drawn anew."""
    book = slitfront.generate(370, materials=6, days=20, speed=500, slitters=2)
    front = slitfront.solve(book, out=bench.folder / "desk" / "long", force=True, seeds=2, generations=8, ray=False)
    runs = len(front.plan(1).runs)
    command = [*COMMAND, "serve", bench.folder / "desk"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            link = server.stdout.readline().split()[-1]
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            time.sleep(WARMING_SECONDS)
            page.goto(f"{link}runs/long/plans/1")
            seconds = [page.evaluate(TIMED_CLICK, f"down-{number}") for number in range(1, runs // 2, runs // 20)]
            yield [runs, median(seconds), max(seconds)]
        finally:
            server.terminate()


def until_a_plan_is_drawn(page: Page, link: str, sheet: Path) -> float:
    page.goto(link)
    page.set_input_files("#file-orders", sheet)
    page.wait_for_selector("#start")
    began = time.monotonic()
    page.click("#start")
    page.wait_for_function("() => document.querySelector('#cuts .cut')")
    seconds = time.monotonic() - began
    page.get_by_role("button", name="Stop").click()
    page.wait_for_selector("body[data-ready]")
    return seconds


PARTS = {
    "cold": (cold, ["first plan (s)", "whole (s)", "ratio"]),
    "small": (small, ["command", "seconds", "ratio"]),
    "desk": (desk, ["materials", "median (s)", "most (s)"]),
    "by-hand": (by_hand, ["runs", "median (s)", "most (s)"]),
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, data=False)
