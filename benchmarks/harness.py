"""What the benchmarks share: running the command as a user does, and printing Markdown tables."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np
import psutil
import pyarrow as pa

import slitfront
from benchmarks import published

ROOT = Path(__file__).parents[1]
PAPER = ROOT / "configs" / "plastic-rolls.json"
PAPER_WIDTHS = ROOT / "configs" / "plastic-rolls.plan.json"
COMMAND = [sys.executable, "-m", "slitfront"]
CORES = 2
SEQUENCING = ["setup_cost", "weighted_completion", "max_open_stacks"]
WATCHED = ["first plan", "took", "above the bound", "memory"]

Triple = tuple[float, ...]
Part = Callable[["Bench"], Iterable[Sequence[object]]]


class Result(NamedTuple):
    front: slitfront.Front
    seconds: float
    folder: Path


class Bench:
    """The command line of a benchmark: a data folder if it needs one, and which of its parts to run."""

    def __init__(self, about: str | None, parts: Sequence[str], data: bool = True, peer: str = "") -> None:
        parser = argparse.ArgumentParser(description=about)
        if data:
            parser.add_argument("data", type=Path, help="the folder of data sets; see docs/benchmarks.md")
        if peer:
            parser.add_argument("--peer", default=sys.executable, metavar="PYTHON", help=f"one that has {peer}")
        parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
        parser.add_argument("--keep", type=Path, help="keep the run folders here")
        options = parser.parse_args()
        self.parts: list[str] = options.parts
        self.data: Path = options.data.absolute() if data else ROOT
        self.peer: str = options.peer if peer else ""
        self._scratch = tempfile.TemporaryDirectory()
        self.folder: Path = options.keep or Path(self._scratch.name)
        self.folder.mkdir(parents=True, exist_ok=True)
        slitfront.solve(slitfront.generate(orders=2), seeds=1, generations=1, ray=False)  # compile, off the clock

    def run(self, name: str, *arguments: object, until_optimal: bool = False) -> Result:
        """Run a searching command."""
        began = time.monotonic()
        out = self.folder / name
        shutil.rmtree(out, ignore_errors=True)
        command = [*COMMAND, *map(str, arguments), "--out", str(out)]
        summary = out / "summary.json"
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            while until_optimal and process.poll() is None:
                if summary.exists() and json.loads(summary.read_text())["cuts_gap"] == 0:
                    process.terminate()
                    break
                time.sleep(0.2)
            errors = process.communicate()[1]
        seconds = time.monotonic() - began
        if process.returncode not in (0, 130):
            sys.exit(f"{name}: {errors}")
        return Result(checked(out), seconds, out)

    def watch(self, *arguments: object) -> list[str]:
        """Run a searching command, and give the figures that `WATCHED` names."""
        began = time.monotonic()
        peak = 0
        out = self.folder / "watched"
        shutil.rmtree(out, ignore_errors=True)
        command = [*COMMAND, *map(str, arguments), "--out", str(out)]
        with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not (out / "front.arrow").exists():
                time.sleep(0.02)
            first = time.monotonic() - began
            while process.poll() is None:
                peak = max(peak, memory(process))
                with suppress(psutil.TimeoutExpired):
                    process.wait(1)  # reading the memory more often would take time from the search
        seconds = time.monotonic() - began
        return [f"{first:.1f} s", f"{seconds:.1f} s", above_the_bound(checked(out)), f"{peak / 1e9:.2f} GB"]

    def written(self, name: str, instance: dict[str, Any]) -> Path:
        path = self.folder / f"{name}.json"
        path.write_text(json.dumps(instance))
        return path

    def config(self, text: str) -> Path:
        path = self.folder / "config.toml"
        path.write_text(f"# A benchmark's variant.\n{text}")
        return path


def checked(folder: Path) -> slitfront.Front:
    """Opening a plan checks it, and this opens the first and the last."""
    front = slitfront.load(folder)
    front.plan(1), front.plan(len(front))
    return front


def cuts_and_patterns(front: slitfront.Front) -> tuple[int, int]:
    return front.summary["cuts"], front.summary["patterns"]


def above_the_bound(front: slitfront.Front) -> str:
    return f"{front.summary['material_cost'] / front.summary['material_lower_bound'] - 1:.3%}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def two_at_once() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(CORES, get_context("spawn"))


def mill_files(bench: Bench) -> list[Path]:
    return [bench.data / "mills" / f"pr{number:03}.json" for number in published.MILLS]


def own_plan(book: Path) -> slitfront.Verdict:
    """On the plan that comes with a book."""
    return slitfront.check(slitfront.read(book), slitfront.read_plan(book.with_suffix(".plan.json")))


def read_arrow(path: Path) -> pa.Table:
    return pa.ipc.open_file(path).read_all()


def columns(front: pa.Table, *names: str) -> np.ndarray:
    return np.column_stack([front[name] for name in names]).astype(float)


def triples(front: pa.Table) -> np.ndarray:
    return columns(front, *SEQUENCING)


def hypervolume_ratio(points: np.ndarray, reference: np.ndarray) -> float:
    """Against a reference front, from the point at 1.1 times its worst in each objective."""
    corner = 1.1 * reference.max(axis=0)
    return float(moocore.hypervolume(points, ref=corner) / moocore.hypervolume(reference, ref=corner))


def hypervolumes(fronts: list[np.ndarray]) -> list[float]:
    """Each as a share of the joint front's, which sets the scale, from the point 1.1."""
    joint = moocore.filter_dominated(np.vstack(fronts))
    lowest = joint.min(axis=0)
    span = np.maximum(np.ptp(joint, axis=0), 1)
    whole, *each = (moocore.hypervolume((front - lowest) / span, ref=1.1) for front in [joint, *fronts])
    return [volume / whole for volume in each]


def matched(found: np.ndarray, known: Iterable[Triple]) -> int:
    """How many of the known points are beaten or equalled."""
    return sum(bool((found <= point).all(axis=1).any()) for point in known)


def memory(root: psutil.Process) -> int:
    """The bytes that a process and its descendants hold, with shared pages counted once."""
    total = 0
    with suppress(psutil.Error):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total


def run_parts(about: str | None, parts: dict[str, tuple[Part, list[str]]], **options: Any) -> None:
    """The main program of a benchmark whose parts are a table each."""
    bench = Bench(about, list(parts), **options)
    for name in bench.parts:
        measure, header = parts[name]
        table(name, header, measure(bench))
