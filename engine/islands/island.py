"""An island: a plain class, which Ray wraps. An epoch depends on nothing but its job, so it can be replayed."""

from dataclasses import dataclass
from typing import NamedTuple

import moocore
import numpy as np
import pyarrow as pa
from deap.base import Toolbox

from slitfront.engine.archive.packing import Subpopulation, from_bytes, pack, to_bytes, unpack
from slitfront.engine.archive.pareto import covered, nondominated, spread
from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats
from slitfront.engine.rng import Stream, stream
from slitfront.engine.sequencing.aims import Steering
from slitfront.engine.sequencing.elites import EVALUATIONS, Elites
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.toolbox import build_toolbox, generation
from slitfront.engine.settings import Settings
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import SEQUENCE_COLUMNS, Column

MEMORY = 2_000  # points that an island remembers having reported: as many as a front holds
TRIAL_SHARE = 0.3  # of an epoch's generations, for a width plan from the pool: a new one starts far behind


class Snapshot(NamedTuple):
    """An island's whole state between two epochs, as Arrow bytes."""

    colonies: bytes
    front: bytes


class EpochJob(NamedTuple):
    island: int
    epoch: int
    generations: int
    snapshot: Snapshot | None
    migrants: list[bytes]
    candidate: WidthPlan  # from the pool, to be tried
    reference: Floats  # for the hypervolume
    deadline: Deadline


class EpochReport(NamedTuple):
    snapshot: Snapshot
    emigrants: bytes
    points: Floats  # what the epoch added to the island's front
    found: bytes  # and the chromosomes of those points
    generations: int
    evaluations: int
    hypervolume: float
    migrants_sent: int
    migrants_kept: int
    node: str = "local"


@dataclass
class Colony:
    """The individuals of one width plan, and the toolbox that breeds them."""

    layout: Layout
    toolbox: Toolbox
    elites: Elites
    population: Population

    @property
    def points(self) -> Floats:
        return self.layout.points(self.elites.members.scores)


class Island:
    """Evolves the cutting orders of the width plans that feed its front."""

    def __init__(self, encoder: Encoder, settings: Settings, number: int) -> None:
        self.encoder, self.settings, self.number = encoder, settings, number
        self.evolution = settings.evolution_of(number)
        self.preference = settings.model_copy(update={"prefer": self.evolution.prefer or settings.prefer})
        weights, limits = self.preference.weights[SEQUENCE_COLUMNS], self.preference.limits[SEQUENCE_COLUMNS]
        self.steering = Steering(weights, limits * encoder.scale)
        self.colonies: dict[WidthPlan, Colony] = {}

    def epoch(self, job: EpochJob) -> EpochReport:
        """Take in the migrants, evolve, and report."""
        self.generator = stream(self.settings.seed, Stream.EPOCH, self.number, job.epoch)
        self.deadline, self.colonies = job.deadline, {}
        known = self._restore(job.snapshot)
        known, kept = self._admit([each for packed in job.migrants for each in unpack(packed)], known)
        done = 0
        for colony, generations in self._agenda(job):
            for _ in range(generations):
                if not job.deadline.passed:
                    colony.population, done = generation(colony.toolbox, colony.population), done + 1
        return self._report(job, known, done, kept)

    def _found(self, plan: WidthPlan, population: Population | None = None) -> Colony:
        layout = self.encoder.layout(plan)
        toolbox, elites = build_toolbox(layout, self.evolution, self.steering, self.generator, self.deadline)
        population = population or toolbox.evaluate(toolbox.population())
        toolbox.archive(population)
        self.colonies[plan] = Colony(layout, toolbox, elites, population)
        return self.colonies[plan]

    def _restore(self, snapshot: Snapshot | None) -> Floats:
        """Found the snapshot's colonies. Returns the island's front so far."""
        if not snapshot:
            return np.zeros((0, len(Column)))
        for plan, population in unpack(snapshot.colonies):
            self._found(plan, population)
        return np.column_stack(from_bytes(snapshot.front).columns)

    def _admit(self, migrants: list[Subpopulation], known: Floats) -> tuple[Floats, int]:
        """Keep the migrants that nothing here beats. Returns the front with them, and their number."""
        kept = 0
        for plan, population in migrants:
            points = self.encoder.layout(plan).points(population.scores)
            welcome = np.flatnonzero(~covered(points, known))
            if not welcome.size:
                continue
            arrivals, known, kept = population.rows(welcome), np.vstack([known, points[welcome]]), kept + welcome.size
            colony = self.colonies.get(plan) or self._found(plan, arrivals)
            colony.toolbox.archive(arrivals)
            colony.population = arrivals.joined(colony.population) if colony.population is not arrivals else arrivals
        return known, kept

    def _agenda(self, job: EpochJob) -> list[tuple[Colony, int]]:
        """Generations for each colony: some for the candidate, the rest by each one's share of the front."""
        agenda, left = [], job.generations
        if job.candidate not in self.colonies:
            trial = max(1, round(TRIAL_SHARE * left))
            agenda, left = [(self._found(job.candidate), trial)], left - trial
        colonies = list(self.colonies.values())
        points = np.vstack([colony.points for colony in colonies])
        home = np.arange(len(colonies)).repeat([colony.elites.members.size for colony in colonies])
        merit = np.bincount(home, nondominated(points), len(colonies))
        if self.preference.prefer or self.preference.limit:
            merit[home[self.preference.ranking(points)[0]]] += merit.sum()
        return agenda + list(zip(colonies, self.generator.multinomial(left, merit / merit.sum()).tolist(), strict=True))

    def _report(self, job: EpochJob, known: Floats, generations: int, migrants_kept: int) -> EpochReport:
        """Let the colonies that feed the front live on, and pack up."""
        colonies = list(self.colonies.values())
        evaluations = sum(int(colony.elites.tally[EVALUATIONS]) for colony in colonies)
        points = np.vstack([colony.points for colony in colonies])
        best = np.flatnonzero(nondominated(points) & self.settings.allowance(self.encoder.instance).admits(points))
        fresh = best[~covered(points[best], known)]
        front = np.vstack([known, points[fresh]])
        front = front[nondominated(front)]
        front = front[spread(front, MEMORY)]
        leaving = best[: 0 if self.settings.migration.topology == "none" else None]
        leaving = leaving[self._sample(points[leaving], self.settings.migration.migrants)]
        living = self._subpopulations(best[self._sample(points[best], self.evolution.population)])
        if self.evolution.strategy == "paper":
            living = [Subpopulation(plan, self.colonies[plan].population) for plan, _ in living]
        return EpochReport(
            Snapshot(pack(living), to_bytes(pa.table(list(front.T), names=self.encoder.objectives))),
            pack(self._subpopulations(leaving)),
            points[fresh],
            pack(self._subpopulations(fresh)),
            generations,
            evaluations,
            float(moocore.hypervolume(front[:, SEQUENCE_COLUMNS] / job.reference, ref=1.0)),
            len(leaving),
            migrants_kept,
        )

    def _sample(self, points: Floats, size: int) -> np.ndarray:
        """An even spread over a front, with the planner's favourite."""
        if len(points) <= size:
            return np.arange(len(points))
        return np.union1d(spread(points, size - 1), self.preference.ranking(points)[:1])[:size]

    def _subpopulations(self, rows: np.ndarray) -> list[Subpopulation]:
        """The elites with these ascending numbers, counted through the colonies."""
        subpopulations, first = [], 0
        for plan, colony in self.colonies.items():
            members = colony.elites.members
            if (own := rows[(first <= rows) & (rows < first + members.size)] - first).size:
                subpopulations.append(Subpopulation(plan, members.rows(own)))
            first += members.size
        return subpopulations
