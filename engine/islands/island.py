"""An island: a plain class, which Ray wraps. An epoch depends on nothing but its job, so it can be replayed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np
import pyarrow as pa

from slitfront.engine.archive.packing import Subpopulation, from_bytes, pack, to_bytes, unpack
from slitfront.engine.archive.pareto import covered, nondominated, spread
from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.breeding import Breeder, Policy, generation
from slitfront.engine.islands.colonies import Colonies
from slitfront.engine.islands.knife_work import KnifeWork
from slitfront.engine.jit import Floats, Ints
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.rng import Stream, stream
from slitfront.engine.sequencing.aims import Steering
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.toolbox import build_toolbox
from slitfront.engine.settings import Settings
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.measures import SEQUENCE_COLUMNS, Column
from slitfront.problem.preference import Ranker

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
    node: str = "local"


class Island:
    """Evolves the plans that feed its front. With `subproblems`, their patterns evolve too."""

    def __init__(
        self, encoder: Encoder, settings: Settings, number: int, subproblems: Sequence[Subproblem] = ()
    ) -> None:
        self.encoder, self.settings, self.number, self.subproblems = encoder, settings, number, subproblems
        self.evolution = settings.evolution_of(number)
        preference = settings.model_copy(update={"prefer": self.evolution.prefer or settings.prefer})
        self.ranker = Ranker(encoder.instance, preference)
        self.allowance = settings.allowance(encoder.instance)
        weights, limits = preference.weights[SEQUENCE_COLUMNS], preference.limits[SEQUENCE_COLUMNS]
        self.steering = Steering(weights, limits * encoder.scale)

    def epoch(self, job: EpochJob) -> EpochReport:
        """Take in the migrants, evolve, and report."""
        self.generator = stream(self.settings.seed, Stream.EPOCH, self.number, job.epoch)
        self.colonies = Colonies(
            self.encoder,
            lambda layout: build_toolbox(layout, self.evolution, self.steering, self.generator, job.deadline),
        )
        known = self._restore(job.snapshot)
        known, kept = self._admit([each for packed in job.migrants for each in unpack(packed)], known)
        if self.subproblems and self.evolution.reshapes:
            generations, evaluations = self._breed(job)
        else:
            generations, evaluations = self._reorder(job), 0
        if self.encoder.prices_knives and self.evolution.moves and not job.deadline.passed:
            KnifeWork(self.colonies, self.evolution, self.generator, job.deadline).run(job.candidate, known)
        return self._report(job, known, generations, evaluations, kept)

    def _restore(self, snapshot: Snapshot | None) -> Floats:
        """Found the snapshot's colonies. Returns the island's front so far."""
        if not snapshot:
            return np.zeros((0, len(Column)))
        for plan, population in unpack(snapshot.colonies):
            self.colonies.admit(plan, population)
        return np.column_stack(from_bytes(snapshot.front).columns)

    def _admit(self, migrants: list[Subpopulation], known: Floats) -> tuple[Floats, int]:
        """Keep the migrants that nothing here beats. Returns the front with them, and their number."""
        kept = 0
        for plan, population in migrants:
            points = self.encoder.points(plan, population.scores)
            if (welcome := np.flatnonzero(~covered(points, known))).size:
                self.colonies.admit(plan, population.rows(welcome))
                known = np.vstack([known, points[welcome]])
                kept += welcome.size
        return known, kept

    def _try_candidate(self, job: EpochJob) -> int:
        """Give a width plan from the pool a share of the generations, if it is new here. Returns those done."""
        if job.candidate in self.colonies.by_plan:
            return 0
        trial = max(1, round(TRIAL_SHARE * job.generations))
        return self.colonies.admit(job.candidate, None).evolve(trial, job.deadline)

    def _reorder(self, job: EpochJob) -> int:
        """Generations for each colony, by its share of the front. Returns how many were done."""
        done = self._try_candidate(job)
        points, homes = self.colonies.points, self.colonies.homes
        merit = np.bincount(homes, nondominated(points))
        if self.ranker.preference.prefer or self.ranker.preference.limit:
            merit[homes[self.ranker.ranking(points)[0]]] += merit.sum()
        shares = self.generator.multinomial(job.generations - done, merit / merit.sum()).tolist()
        return done + sum(
            colony.evolve(share, job.deadline) for colony, share in zip(self.colonies, shares, strict=True)
        )

    def _breed(self, job: EpochJob) -> tuple[int, int]:
        """Generations that may change patterns. Returns how many were done, and the evaluations of reshaping."""
        last_start = job.deadline.at_most(job.seconds)
        done = self._try_candidate(job)
        part = (self.number / job.islands, (self.number + 1) / job.islands) if self.settings.migration.parts else (0, 1)
        policy = Policy(self.evolution, self.ranker, self.allowance, part)
        breeder = Breeder(self.colonies, self.subproblems, policy, self.generator, job.deadline)
        toolbox = breeder.toolbox()
        while done < job.generations and not last_start.passed:
            generation(toolbox)
            done += 1
        return done, breeder.evaluations

    def _report(
        self, job: EpochJob, known: Floats, generations: int, evaluations: int, migrants_kept: int
    ) -> EpochReport:
        """Let the colonies that feed the front live on, and pack up."""
        colonies, points = self.colonies, self.colonies.points
        best = colonies.front(self.allowance)
        fresh = best[~covered(points[best], known)]
        front = np.vstack([known, points[fresh]])
        front = front[nondominated(front)]
        front = front[spread(front, MEMORY)]
        leaving = self._emigrants(points, best, fresh)
        living = colonies.subpopulations(best[self._sample(points[best], self.evolution.population)])
        if self.evolution.strategy == "paper":
            living = [Subpopulation(plan, colonies.by_plan[plan].population) for plan, _ in living]
        return EpochReport(
            snapshot=Snapshot(pack(living), to_bytes(pa.table(list(front.T), names=self.encoder.objectives))),
            emigrants=pack(colonies.subpopulations(leaving)),
            points=points[fresh],
            found=pack(colonies.subpopulations(fresh)),
            generations=generations,
            evaluations=evaluations + sum(colony.evaluations for colony in colonies),
            hypervolume=float(moocore.hypervolume(front[:, SEQUENCE_COLUMNS] / job.reference, ref=1.0)),
            migrants_sent=len(leaving),
            migrants_kept=migrants_kept,
        )

    def _emigrants(self, points: Floats, best: Ints, fresh: Ints) -> Ints:
        """What the epoch has found, which no other island has yet; and if there is room, others of the front."""
        room = 0 if self.settings.migration.topology == "none" else self.settings.migration.migrants
        leaving = np.zeros(0, np.int64)
        for rows in (fresh, np.setdiff1d(best, fresh)):
            if len(leaving) < room:
                leaving = np.union1d(leaving, rows[self._sample(points[rows], room - len(leaving))])
        return leaving

    def _sample(self, points: Floats, size: int) -> np.ndarray:
        """An even spread over a front, with the planner's favourite."""
        if len(points) <= size:
            return np.arange(len(points))
        return np.union1d(spread(points, size - 1), self.ranker.ranking(points)[:1])[:size]
