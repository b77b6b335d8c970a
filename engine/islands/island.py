"""An island: a plain class, which Ray wraps. An epoch depends on nothing but its job, so it can be replayed."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import moocore
import numpy as np

from slitfront.engine.annealing.aims import Aim
from slitfront.engine.annealing.descent import descended
from slitfront.engine.archive.front import Archive
from slitfront.engine.archive.packing import pack, pack_arrays, unpack, unpack_arrays
from slitfront.engine.archive.pareto import covered, nondominated, spread
from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution import strategies
from slitfront.engine.evolution.deme import Deme, Subpopulation, as_parent
from slitfront.engine.evolution.generations import choose_aim, evolve_plan, evolve_sequences
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.rng import Stream, stream
from slitfront.engine.sequencing.individual import Freedom, Individual
from slitfront.engine.sequencing.permutations import Encoding, Population, key_of_cuts
from slitfront.engine.sequencing.schedule import TURN
from slitfront.engine.settings import Settings
from slitfront.problem.measures import SEQUENCE_COLUMNS

MEMORY = 2_000  # plans whose scores an island remembers having reported: as many as a front holds
DESCENT_SECONDS = 0.2  # even past the deadline, for which the driver still waits
ROLLS_KEPT = 400_000  # in the runs of all its elites between epochs, since those travel with every job


class Snapshot(NamedTuple):
    """An island's whole state between two epochs, as Arrow bytes."""

    elites: bytes
    known: bytes = b""
    encoded: bytes = b""  # the plan whose cuts its population permutes, unless that consists of the elites
    population: bytes = b""


class EpochJob(NamedTuple):
    island: int
    epoch: int
    generations: int
    snapshot: Snapshot
    migrants: list[bytes]
    candidate: bytes  # a plan from the pool to be tried, if any
    reference: Floats  # for the hypervolume
    deadline: Deadline
    islands: int = 1
    done: int = 0  # generations, in the epochs before
    seconds: tuple[float, float] = 0, math.inf  # before which it goes on, and after which no generation begins


class EpochReport(NamedTuple):
    snapshot: Snapshot
    emigrants: bytes
    scores: Floats  # of what the epoch added to the island's front
    found: bytes  # and those plans
    generations: int
    evaluations: int
    hypervolume: float
    migrants_sent: int
    migrants_kept: int
    tally: list[dict[str, Any]]
    node: str = "local"


def room_for(elites: Archive, size: int) -> int:
    """So many, or fewer if the plans are long."""
    rolls = max(len(each.owners) for each in elites.members.individuals)
    return min(size, max(ROLLS_KEPT // rolls, elites.least_room))


class Island:
    def __init__(
        self, problem: Problem, freedom: Freedom, subproblems: Sequence[Subproblem], settings: Settings, job: EpochJob
    ) -> None:
        self.problem, self.migration, self.job = problem, settings.migration, job
        evolution, tally = settings.evolutions[job.island % len(settings.evolutions)], Tally()
        ranker = problem.ranker(settings.model_copy(update={"prefer": evolution.prefer or settings.prefer}))
        self.elites = Archive(problem, MEMORY, settings.allowance(problem.instance), ranker)
        toolbox = strategies.build_toolbox(evolution, tally)
        generator = stream(settings.seed, Stream.EPOCH, job.island, job.epoch)
        self.deme = Deme(problem, freedom, subproblems, evolution, toolbox, tally, self.elites, generator, job.deadline)
        self.deme.aims = job.done
        if self.migration.parts:
            self.deme.patterns_range = job.island / job.islands, (job.island + 1) / job.islands
        self.group: Subpopulation | None = None
        self._key_of_cuts = cache(partial(key_of_cuts, problem))

    def epoch(self) -> EpochReport:
        """Take in the migrants, evolve, and report."""
        job, deme = self.job, self.deme
        self._restore(job.snapshot)
        kept = deme.tally.timed(Operator.MIGRATION, self._admit)(job.migrants) if job.migrants else 0
        long_enough, too_long = map(job.deadline.at_most, job.seconds)
        generations = self._try(unpack(job.candidate))
        while (generations < job.generations or not long_enough.passed) and not (generations and too_long.passed):
            if strategies.has_aims(deme.toolbox):
                generations += self._evolve(deme.toolbox.choose_aim(deme))
            else:
                self.group = self.group or Subpopulation(deme, self._encoding(self._favourite()))
                generations += evolve_sequences(self.group, job.generations, partial(choose_aim, deme))
            if job.deadline.passed:
                break
        return self._report(generations, kept)

    def _restore(self, snapshot: Snapshot) -> None:
        self.elites.enter([each.made_by(each.makers & ~int(Operator.MIGRATION)) for each in unpack(snapshot.elites)])
        known = unpack_arrays(snapshot.known)["scores"] if snapshot.known else self.elites.members.scores
        self.deme.known = known.reshape(-1, len(Score))
        for plan in unpack(snapshot.encoded):
            arrays, encoding = unpack_arrays(snapshot.population), self._encoding(plan)
            size = len(arrays["makers"])
            turns, scores = arrays["turns"].view(TURN).reshape(size, -1), np.zeros((size, len(Score)))
            population = Population(arrays["genes"].reshape(size, -1), turns, scores, arrays["makers"])
            self.group = Subpopulation(self.deme, encoding, encoding.evaluated(population))

    def _admit(self, migrants: list[bytes]) -> int:
        """Keep those that nothing known here beats. Returns their number."""
        deme, criteria = self.deme, self.elites.criteria
        arrivals = [each.made_by(each.makers | Operator.MIGRATION) for packed in migrants for each in unpack(packed)]
        scores = np.array([each.scores for each in arrivals])
        (rows,) = (~covered(criteria(scores), criteria(deme.known))).nonzero()
        welcome = [arrivals[row] for row in rows.tolist()]
        deme.known = np.vstack([deme.known, scores[rows]])
        self.elites.enter(welcome)
        if (group := self.group) and (alike := self._with_cuts_of(group.encoding.plan, welcome)):
            group.population = group.encoding.evaluated(group.encoding.spelled(alike)).joined(group.population)
        return len(welcome)

    def _try(self, candidates: list[Individual]) -> int:
        """Found a population for a plan's cuts. With aims, it gets one generation. Returns those done."""
        deme = self.deme
        if not candidates or (self.group and self._with_cuts_of(self.group.encoding.plan, candidates)):
            return 0
        self.group = group = Subpopulation(deme, self._encoding(candidates[0]))
        group.remember(group.population)
        group.enter_best()
        if not strategies.has_aims(deme.toolbox) or deme.evolution.start == "random":
            return 0
        aim = deme.toolbox.choose_aim(deme)._replace(length=1)
        return evolve_sequences(group, 1, lambda: aim)

    def _evolve(self, aim: Aim) -> int:
        """One generation toward an aim: of a new plan, or of the sequences of the elite that serves it best."""
        deme, members = self.deme, self.elites.members
        changes_patterns = deme.freedom.patterns and strategies.changes_patterns(deme.toolbox)
        if changes_patterns and deme.generator.random() < deme.evolution.reshaping_rate:
            evolve_plan(deme, aim)
            return 1
        best = members.solutions[aim.ranking(members.scores)[0]].individual
        is_elitist = strategies.is_elitist(deme.toolbox)
        if is_elitist or not (self.group and self._with_cuts_of(self.group.encoding.plan, [best])):
            relatives = self._with_cuts_of(best, members.individuals)
            drawn = deme.generator.permutation(len(relatives))[: strategies.RELATIVES - 1].tolist()
            encoding = self._encoding(best)
            parents = encoding.spelled(list(map(as_parent, [best, *(relatives[row] for row in drawn)])))
            self.group = Subpopulation(deme, encoding, encoding.evaluated(parents))
        assert self.group
        return evolve_sequences(self.group, 1, lambda: aim)

    def _encoding(self, plan: Individual) -> Encoding:
        return Encoding(self.problem, plan, not self.deme.freedom.owners)

    def _with_cuts_of(self, plan: Individual, others: Sequence[Individual]) -> list[Individual]:
        return [other for other in others if self._key_of_cuts(other) == self._key_of_cuts(plan)]

    def _favourite(self) -> Individual:
        members = self.elites.members
        return members.individuals[int(self.elites.ranker.ranking(members.points)[0])]

    def _report(self, generations: int, migrants_kept: int) -> EpochReport:
        deme, elites = self.deme, self.elites
        self._descend()
        fresh = self._fresh()
        known = np.vstack([deme.known, *(each.scores for each in fresh)])
        known = known[nondominated(elites.criteria(known))]
        known = known[spread(elites.criteria(known), MEMORY)]
        living = elites.sample(room_for(elites, deme.evolution.population)).individuals
        snapshot = Snapshot(pack(living), pack_arrays({"scores": known}))
        if self.group and not strategies.is_elitist(deme.toolbox):
            genes, turns, _, makers = self.group.population
            population = pack_arrays({"genes": genes, "turns": turns.ravel().view(np.int64), "makers": makers})
            snapshot = snapshot._replace(encoded=pack([self.group.encoding.plan]), population=population)
        leaving = self._emigrants(fresh)
        return EpochReport(
            snapshot=snapshot,
            emigrants=pack(leaving),
            scores=np.array([each.scores for each in fresh]).reshape(-1, len(Score)),
            found=pack(fresh),
            generations=generations,
            evaluations=deme.evaluations,
            hypervolume=float(moocore.hypervolume(known[:, SEQUENCE_COLUMNS] / self.job.reference, ref=1.0)),
            migrants_sent=len(leaving),
            migrants_kept=migrants_kept,
            tally=deme.tally.rows(),
        )

    def _descend(self) -> None:
        """With each new elite, the planner's favourites first, since time may run out."""
        deme, members, fresh = self.deme, self.elites.members, set(self._fresh())
        deadline = deme.deadline.at_least(DESCENT_SECONDS)
        ranked = members.rows(self.elites.ranker.ranking(members.points)).individuals
        self.elites.enter(
            [descended(self.problem, deme.freedom, each) for each in ranked if each in fresh and not deadline.passed]
        )

    def _fresh(self) -> list[Individual]:
        """The elites that add to what is known."""
        members, criteria = self.elites.members, self.elites.criteria
        return members.rows(~covered(criteria(members.scores), criteria(self.deme.known))).individuals

    def _emigrants(self, fresh: list[Individual]) -> list[Individual]:
        """What the epoch has found, which no other island has yet; and if there is room, other elites."""
        room = 0 if self.migration.topology == "none" else room_for(self.elites, self.migration.migrants)
        if len(fresh) > room:
            scores = np.array([each.scores for each in fresh])
            return [fresh[row] for row in spread(self.problem.points(scores), room)[:room].tolist()]
        return list(dict.fromkeys([*fresh, *self.elites.sample(room).individuals]))[:room]
