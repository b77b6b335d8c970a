"""An island: a plain class, which Ray wraps. An epoch depends on nothing but its job, so it can be replayed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import moocore
import numpy as np
import pyarrow as pa

from slitfront.engine.archive.packing import pack, unpack
from slitfront.engine.archive.pareto import covered, nondominated, spread
from slitfront.engine.archive.streams import from_bytes, to_bytes
from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution import strategies
from slitfront.engine.evolution.colonies import Colonies, Habitat
from slitfront.engine.evolution.generations import evolve_plans, evolve_sequences
from slitfront.engine.evolution.knife_operators import rearrange
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.rng import Stream, stream
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.population import Subpopulation
from slitfront.engine.settings import Settings
from slitfront.problem.measures import SEQUENCE_COLUMNS

MEMORY = 2_000  # points that an island remembers having reported: as many as a front holds
TRIAL_SHARE = 0.3  # of an epoch's generations, for a width plan from the pool: a new one starts far behind


class Snapshot(NamedTuple):
    """An island's whole state between two epochs, as Arrow bytes."""

    colonies: bytes
    front: bytes

    @staticmethod
    def of(colonies: Sequence[Subpopulation], front: Floats, objectives: Sequence[str]) -> "Snapshot":
        return Snapshot(pack(colonies), to_bytes(pa.table(list(front.T), names=objectives)))


class EpochJob(NamedTuple):
    island: int
    epoch: int
    generations: int
    snapshot: Snapshot | None
    migrants: list[bytes]
    candidate: WidthPlan  # from the pool, to be tried
    reference: Floats  # for the hypervolume
    deadline: Deadline
    islands: int = 1
    seconds: float = math.inf  # after which no generation that changes patterns begins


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
    tally: list[dict[str, Any]]
    node: str = "local"


def new_habitat(
    encoder: Encoder,
    subproblems: Sequence[Subproblem],
    settings: Settings,
    island: int,
    generator: np.random.Generator,
    deadline: Deadline,
) -> Habitat:
    """With the settings that this island takes."""
    evolution = settings.evolutions[island % len(settings.evolutions)]
    tally = Tally()
    instance = encoder.problem.instance
    ranker = encoder.problem.ranker(settings.model_copy(update={"prefer": evolution.prefer or settings.prefer}))
    toolbox = strategies.build_toolbox(evolution, tally)
    allowance = settings.allowance(instance)
    return Habitat(encoder, subproblems, evolution, toolbox, tally, ranker, allowance, generator, deadline)


class Island:
    """Evolves the plans that feed its front. With `subproblems`, their patterns evolve too."""

    def __init__(
        self, encoder: Encoder, settings: Settings, job: EpochJob, subproblems: Sequence[Subproblem] = ()
    ) -> None:
        self.problem, self.migration, self.job = encoder.problem, settings.migration, job
        generator = stream(settings.seed, Stream.EPOCH, job.island, job.epoch)
        self.habitat = new_habitat(encoder, subproblems, settings, job.island, generator, job.deadline)
        if self.migration.parts:
            self.habitat.part = job.island / job.islands, (job.island + 1) / job.islands
        self.colonies = Colonies(self.habitat)

    def epoch(self) -> EpochReport:
        """Take in the migrants, evolve, and report."""
        job, habitat = self.job, self.habitat
        known = self._restore(job.snapshot)
        known, kept = (
            habitat.tally.timed(Operator.MIGRATION, self._admit)(job.migrants, known) if job.migrants else (known, 0)
        )
        generations = (
            self._breed() if habitat.subproblems and strategies.changes_patterns(habitat.toolbox) else self._reorder()
        )
        if self.problem.prices_knives and habitat.evolution.moves and not job.deadline.passed:
            rearrange(self.colonies, job.candidate)
        return self._report(known, generations, kept)

    def _restore(self, snapshot: Snapshot | None) -> Floats:
        """Found the snapshot's colonies. Returns the island's front so far."""
        if not snapshot:
            return np.zeros((0, len(self.problem.objectives)))
        for plan, population in unpack(snapshot.colonies):
            population.makers[:] &= ~int(Operator.MIGRATION)
            self.colonies.admit(plan, population)
        return np.column_stack(from_bytes(snapshot.front).columns)

    def _admit(self, migrants: list[bytes], known: Floats) -> tuple[Floats, int]:
        """Keep the migrants that nothing here beats. Returns the front with them, and their number."""
        kept = 0
        for plan, population in (each for packed in migrants for each in unpack(packed)):
            population.makers[:] |= Operator.MIGRATION
            points = self.problem.points(plan, population.scores)
            if (welcome := np.flatnonzero(~covered(points, known))).size:
                self.colonies.admit(plan, population.rows(welcome))
                known = np.vstack([known, points[welcome]])
                kept += welcome.size
        return known, kept

    def _try_candidate(self) -> int:
        """Give a width plan from the pool a share of the generations, if it is new here. Returns those done."""
        if self.job.candidate in self.colonies.by_plan:
            return 0
        trial = max(1, round(TRIAL_SHARE * self.job.generations))
        return evolve_sequences(self.colonies.admit(self.job.candidate, None), trial)

    def _reorder(self) -> int:
        """Generations for each colony, by its share of the front. Returns how many were done."""
        done = self._try_candidate()
        ranker = self.habitat.ranker
        points, homes = self.colonies.points, self.colonies.homes
        merit = np.bincount(homes, nondominated(points))
        if ranker.is_steered:
            merit[homes[ranker.ranking(points)[0]]] += merit.sum()
        shares = self.habitat.generator.multinomial(self.job.generations - done, merit / merit.sum()).tolist()
        return done + sum(map(evolve_sequences, self.colonies, shares))

    def _breed(self) -> int:
        """Generations that may change patterns. Returns how many were done."""
        last_start = self.job.deadline.at_most(self.job.seconds)
        done = self._try_candidate()
        while done < self.job.generations and not last_start.passed:
            evolve_plans(self.colonies)
            done += 1
        return done

    def _report(self, known: Floats, generations: int, migrants_kept: int) -> EpochReport:
        """Let the colonies that feed the front live on, and pack up."""
        habitat, colonies, points = self.habitat, self.colonies, self.colonies.points
        best = colonies.front()
        fresh = best[~covered(points[best], known)]
        front = np.vstack([known, points[fresh]])
        front = front[nondominated(front)]
        front = front[spread(front, MEMORY)]
        leaving = self._emigrants(points, best, fresh)
        living = colonies.subpopulations(best[self._sample(points[best], habitat.evolution.population)])
        if not strategies.is_elitist(habitat.toolbox):
            living = [Subpopulation(plan, colonies.by_plan[plan].population) for plan, _ in living]
        return EpochReport(
            snapshot=Snapshot.of(living, front, self.problem.objectives),
            emigrants=pack(colonies.subpopulations(leaving)),
            points=points[fresh],
            found=pack(colonies.subpopulations(fresh)),
            generations=generations,
            evaluations=habitat.evaluations + sum(colony.evaluations for colony in colonies),
            hypervolume=float(moocore.hypervolume(front[:, SEQUENCE_COLUMNS] / self.job.reference, ref=1.0)),
            migrants_sent=len(leaving),
            migrants_kept=migrants_kept,
            tally=habitat.tally.rows(),
        )

    def _emigrants(self, points: Floats, best: Ints, fresh: Ints) -> Ints:
        """What the epoch has found, which no other island has yet; and if there is room, others of the front."""
        room = 0 if self.migration.topology == "none" else self.migration.migrants
        leaving = np.zeros(0, np.int64)
        for rows in (fresh, np.setdiff1d(best, fresh)):
            if len(leaving) < room:
                leaving = np.union1d(leaving, rows[self._sample(points[rows], room - len(leaving))])
        return leaving

    def _sample(self, points: Floats, size: int) -> np.ndarray:
        """An even spread over a front, with the planner's favourite."""
        if len(points) <= size:
            return np.arange(len(points))
        return np.union1d(spread(points, size - 1), self.habitat.ranker.ranking(points)[:1])[:size]
