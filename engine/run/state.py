"""All that a run has found and done so far."""

import time
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import files
from slitfront.engine.archive.front import Archive
from slitfront.engine.archive.summary import Bounds, front_summary, material_summary
from slitfront.engine.islands.island import Snapshot
from slitfront.engine.jit import Floats
from slitfront.engine.patterns.pool import Pool
from slitfront.engine.patterns.search import Search, whole_pool
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.run.budget import DEFAULT_GENERATIONS, DEFAULT_SEEDS, Budget, TimeBudget, WorkBudget
from slitfront.engine.run.progress import Progress
from slitfront.engine.sequencing.arranging import rearranged
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.toolbox import spelled, starting_plans
from slitfront.engine.settings import Settings
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import Column
from slitfront.problem.plan import Plan
from slitfront.problem.preference import Ranker
from slitfront.problem.replanning.origin import Origin


class IslandState(NamedTuple):
    """An island between two epochs. The driver never looks inside the bytes."""

    epoch: int = 0
    generations: int = 0
    snapshot: Snapshot | None = None
    emigrants: bytes = b""


class Log:
    """A growing table, kept as Arrow so that a long run stays small."""

    def __init__(self, name: str) -> None:
        self.stored: pa.Table = files.SCHEMAS[name].empty_table()
        self._rows: list[dict[str, Any]] = []

    def append(self, **row: Any) -> None:
        self._rows.append(row)

    def table(self) -> pa.Table:
        if self._rows:
            new = pa.Table.from_pylist(self._rows, self.stored.schema)
            self.stored = pa.concat_tables([self.stored, new]).combine_chunks()
            self._rows = []
        return self.stored


class Clock:
    """Seconds of search, without start-up and compilation."""

    def __init__(self, seconds: float = 0.0) -> None:
        self._before, self._since = seconds, 0.0

    @property
    def seconds(self) -> float:
        return self._before + (time.monotonic() - self._since if self._since else 0.0)

    def set_running(self, running: bool) -> None:
        self._before = self.seconds
        self._since = time.monotonic() if running else 0.0


class State:
    """What a checkpoint holds."""

    def __init__(self, command: str, encoder: Encoder, settings: Settings, origin: Origin) -> None:
        self.command, self.encoder, self.settings, self.origin = command, encoder, settings.for_command(command), origin
        self.starts: list[WidthPlan] = []  # of a replan, for the islands to begin with
        self.searches = [Search(subproblem) for subproblem in subproblems(encoder.instance)]
        allowance, ranker = settings.allowance(encoder.instance), Ranker(encoder.instance, settings)
        self.archive = Archive(encoder, settings.front_size, allowance, ranker)
        self.seeds = Log(files.SEEDS)
        self.progress = Log(files.PROGRESS)
        self.clock = Clock()
        self.islands: list[IslandState] = []
        self.reference: Floats | None = None
        self.evaluations = self.replayed = 0
        self.seed_target = settings.seeds or DEFAULT_SEEDS
        self.generation_target = settings.generations or DEFAULT_GENERATIONS
        self.widths_done = self.exact = self.finished = False
        self.share_allowance()

    @staticmethod
    def new(command: str, encoder: Encoder, settings: Settings, origin: Origin) -> "State":
        """The state of a run that starts now, with the user's plan if there is one."""
        state = State(command, encoder, settings, origin)
        if encoder.given_widths:
            state._pool_up(encoder.given_widths)
            state.enter(encoder.given_widths)
        return state

    def start_from(self, plan: Plan) -> None:
        """Put a plan in the front as it is, and leave its patterns free to change."""
        encoder = self.encoder
        runs = [(encoder.pattern(run), run.repeat) for run in plan.runs]
        runs = runs if encoder.prices_knives else [(pattern.bare, cuts) for pattern, cuts in runs]
        layout = encoder.layout(encoder.width_plan(runs))
        queue = Encoder(encoder.instance, plan).layout(layout.plan.bare).queue
        self.archive.enter(layout, spelled(layout, runs, queue))
        self.starts.append(layout.plan.bare)
        self.share_allowance()
        self._pool_up(layout.plan.bare)

    def _pool_up(self, plan: WidthPlan) -> None:
        for search in self.searches:
            search.add(search.subproblem.share_of(plan))

    @property
    def has_plan(self) -> bool:
        return all(search.pool.ranks for search in self.searches)

    @property
    def is_impossible(self) -> bool:
        return any(search.is_impossible for search in self.searches)

    @property
    def pool(self) -> Pool:
        """Width plans for the whole instance."""
        allowance, rates = self.archive.allowance, [search.subproblem.material_rate for search in self.searches]
        if not allowance.percent:
            return whole_pool(self.searches, allowance.above(self._least_material, min(rates)), by_material=False)
        widest = max(rate * allowance.above(self._least_material, rate) for rate in rates)
        return whole_pool(self.searches, widest, by_material=True)

    @property
    def _least_material(self) -> float:
        return float(self.archive.members.materials.min()) if len(self.archive) else 0.0

    def share_allowance(self) -> None:
        """Let each subproblem spend all of it. Their sums are held to it when they are joined."""
        for search in self.searches:
            extra = self.archive.allowance.above(self._least_material, search.subproblem.material_rate)
            search.pool.extra = Fraction(extra) // search.subproblem.cost_unit

    @property
    def budget(self) -> Budget:
        if self.settings.has_work_budget:
            return WorkBudget(self.seed_target, self.generation_target)
        return TimeBudget(stated=self.settings.time_limit is not None)

    def renew(self, **budget: float | None) -> None:
        """Set the budget for going on: the one given, else what is left of the run's own, else that again."""
        fresh = (
            self.finished or any(value is not None for value in budget.values()) or not self.settings.has_work_budget
        )
        self.settings, self.finished = self.settings.overridden(**budget), False
        if fresh:
            done = max((island.generations for island in self.islands), default=0)
            seeds_done = max(search.seeds for search in self.searches)
            self.seed_target = seeds_done + (self.settings.seeds or DEFAULT_SEEDS)
            self.generation_target = done + (self.settings.generations or DEFAULT_GENERATIONS)
            self.widths_done &= not self.settings.seeds

    def enter(self, plan: WidthPlan) -> None:
        """Put a width plan in the front in the order that it has, with its given or greedy orders."""
        if plan.cuts > self.archive.most_cuts:
            return
        layout = self.encoder.layout(plan)
        individual = starting_plans(layout, 1)
        if self.encoder.prices_knives:
            runs = rearranged(layout, individual.genes[0], np.random.default_rng(0))
            layout = self.encoder.layout(plan.arranged_as(runs))
            individual = spelled(layout, runs, individual.queues[0])
        self.archive.enter(layout, individual)
        self.evaluations += 1
        self.share_allowance()

    def bounds(self) -> dict[str | None, Bounds]:
        """By material. Where the cost is what counts, the cuts are not bounded."""
        parts = defaultdict(list)
        for search in self.searches:
            subproblem, bounds = search.subproblem, Bounds()
            if search.bound is not None and not search.is_impossible:
                cuts = None if self.encoder.instance.parents else search.bound * subproblem.batch
                bounds = Bounds(cuts, search.bound * subproblem.material_unit)
            parts[subproblem.material].append(bounds)
        return {material: Bounds.total(each) for material, each in parts.items()}

    def progress_in(self, stage: str, seconds_left: float | None) -> Progress:
        bounds = Bounds.total(self.bounds().values())
        members = self.archive.members  # taken once, since a stage may be changing the archive on another thread
        if not len(members.points):
            return Progress(stage, seconds_left, None, bounds.cuts_lower_bound, None, 0)
        plan, cost = members.solutions[members.cheapest].plan, members.points[:, Column.COST].min()
        progress = Progress(
            stage, seconds_left, plan.cuts, bounds.cuts_lower_bound, len(plan.patterns), len(members.points)
        )
        if not self.encoder.instance.parents:
            return progress
        bound = bounds.material_lower_bound
        return replace(
            progress, material_cost=float(cost), material_lower_bound=None if bound is None else float(bound)
        )

    def summary(self, front: pa.Table) -> dict[str, Any]:
        members = self.archive.members
        cheapest = self.encoder.as_plan(members.solutions[members.cheapest].plan)
        return material_summary(self.encoder.instance, cheapest, self.bounds()) | {
            "command": self.command,
            "finished": self.finished,
            **front_summary(front, self.archive.ranker),
            "front_is_exact": self.exact and not self.archive.thinned,
            "front_is_thinned": self.archive.thinned,
            "seeds": len(self.seeds.table()),
            "islands": len(self.islands),
            "generations": sum(island.generations for island in self.islands),
            "evaluations": self.evaluations,
            "replayed_jobs": self.replayed,
            "search_seconds": round(self.clock.seconds, 3),
            "replanned": self.origin.replanned and self.origin.replanned.to_dict(),
        }
