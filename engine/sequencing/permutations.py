"""The paper's chromosome: a permutation of a plan's cuts. With it go the turns that say who gets each roll."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.arrays import Floats, Ints, Records, SmallInts
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import Rules
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Individual, RunList
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.sequencing.schedule import TURN, Turns, queue_of_owners, queued_turns
from slitfront.engine.sequencing.scoring import individual, scores_of, written

GENES = 2_000  # about; a longer plan has several cuts to a gene, which keeps an individual small


class Population(NamedTuple):
    """Chromosomes of one encoding, a row each."""

    genes: SmallInts
    turns: Records  # filled up with empty ones; no columns if no width has a choice of owners
    scores: Floats
    makers: Ints  # the operators that made it from its parent

    @property
    def size(self) -> int:
        return len(self.genes)

    def rows(self, chosen: NDArray[Any]) -> "Population":
        """A copy of those with these indices."""
        return Population._make([column.take(chosen, 0) for column in self])

    def joined(self, *others: "Population") -> "Population":
        return Population._make(map(np.concatenate, zip(self, *others, strict=True)))


def cut_keys(problem: Problem, runs: RunList, keeps_owners: bool) -> Ints:
    """By run: a number that tells its cuts from those that cannot take their place."""
    keys: Ints = runs.patterns(problem) + problem.tables.sources["code"][runs.runs["source"]]
    owners = problem.scope.owners["code"][runs.owners]
    return keys + np.add.reduceat(owners, runs.first_roll[:-1]) if keeps_owners else keys


def key_of_cuts(problem: Problem, runs: RunList) -> int:
    """The same for all plans that have the same cuts."""
    return int(cut_keys(problem, runs, False) ** 3 @ runs.runs["cuts"])  # which wraps round


class Encoding:
    """The genes of one plan's cuts. In their own sequence they spell that plan."""

    def __init__(self, problem: Problem, plan: Individual, keeps_owners: bool) -> None:
        self.problem, self.plan, self.keeps_owners = problem, plan, keeps_owners
        self._first_cut, run = self._gene_starts()
        self.cuts = np.diff(self._first_cut, append=plan.runs["cuts"].sum())  # by gene, like the next three
        self.keys = cut_keys(problem, plan, keeps_owners)[run]
        self.slitter = plan.slitters(problem)[run]
        self.pattern = np.unique(plan.patterns(problem), return_inverse=True)[1][run]
        genes = plan.only(run)
        genes.runs["cuts"] = self.cuts
        self.genes = genes
        whole = replace(plan, runs=genes.runs, owners=genes.owners)
        self.schedule = Part.of_all(problem, whole, keeps_owners).schedule
        has_choices = len(self.schedule.cuts.queues) < len(self.schedule.owners)
        self._turns = len(self.schedule.turns) - 1 if has_choices else 0
        cut = self.schedule.runs["cut"][problem.slitters :][: len(run)]
        self._codes = self.schedule.cuts.rows["key"][cut] + self.cuts  # by gene: equal only if they are cut alike
        self._places = np.random.default_rng(0).integers(2**63, size=len(run) + 2 * self._turns)

    def _gene_starts(self) -> tuple[Ints, Ints]:
        """By gene, its first cut and its run. Within a stretch, it has whole run multiples where it can."""
        plan, cuts = self.plan, self.plan.runs["cuts"]
        rules = Rules(*self.problem.tables.sources["rules"][plan.runs["source"]].T)
        multiple = np.ones(len(cuts), np.int64) if self.keeps_owners else np.asarray(rules.run_multiple)
        lot = multiple * -(-cuts.sum() // (GENES * multiple))
        run, first_cut = np.arange(len(cuts)).repeat(cuts), cuts.cumsum() - cuts
        keys = cut_keys(self.problem, plan, self.keeps_owners) + plan.runs["roll"]
        differs = np.append(True, keys[1:] != keys[:-1])
        since = np.arange(len(run)) - np.maximum.accumulate(first_cut * differs)[run]
        (starts,) = (since % lot[run] == 0).nonzero()
        return starts, run[starts]

    @property
    def cells(self) -> int:
        """About how many numbers a chromosome has."""
        return len(self.cuts) + 4 * self._turns

    def spelled(self, plans: Sequence[Individual]) -> Population:
        """Plans with its cuts, as nearly as its genes allow. They are yet to be scored."""
        own = np.argsort(self.keys.repeat(self.cuts), kind="stable")
        genes, turns = np.empty((len(plans), len(self.cuts)), np.int32), np.zeros((len(plans), self._turns), TURN)
        for row, plan in enumerate(plans):
            keys = cut_keys(self.problem, plan, self.keeps_owners).repeat(plan.runs["cuts"])
            places = np.empty_like(own)
            places[own] = np.argsort(keys, kind="stable")
            genes[row] = np.argsort(places[self._first_cut])
            turns[row] = self.padded(Turns.of(plan.in_time(self.problem)))
        return Population(genes, turns, np.zeros((len(plans), len(Score))), np.array([each.makers for each in plans]))

    def padded(self, turns: Turns) -> Records:
        """As a chromosome has them; or if they are too many, its own plan's."""
        if not self._turns:
            return np.zeros(0, TURN)
        queued = queued_turns(self.schedule.owners, queue_of_owners(self.schedule), turns)
        made = [np.bincount(each["queue"], each["rolls"]) for each in (queued, self._own_turns)]
        padded = np.zeros(self._turns, TURN)
        queued = queued if len(queued) <= self._turns and np.array_equal(made[0], made[1]) else self._own_turns
        padded[: len(queued)] = queued
        return padded

    @cached_property
    def _own_turns(self) -> Records:
        turns = Turns.of(self.plan.in_time(self.problem))
        return queued_turns(self.schedule.owners, queue_of_owners(self.schedule), turns)

    def evaluated(self, population: Population) -> Population:
        """Gather each slitter's genes, repair any stretch that breaks the run rules, and then score."""
        genes, turns, scores, _ = population
        if self.problem.slitters > 1:
            _sort(genes, self.slitter[genes])
        if self.problem.has_run_rules:
            _sort(genes, self._repairing_keys(genes))
        spelt = np.hstack([self._codes[genes], turns["owner"], turns["rolls"]])  # a population soon has many twins
        _, distinct, twin = np.unique(spelt @ self._places, return_index=True, return_inverse=True)
        scores[:] = scores_of(self.schedule, genes[distinct], turns[distinct], pinned=False)[twin]
        if self.problem.racks and (short := scores[:, 0] == math.inf).any():
            scores[short] = scores_of(self.schedule, genes[short], turns[short])
        return population

    def decoded(self, population: Population, row: int) -> Individual:
        own = self.evaluated(population.rows(np.array([row])))
        return individual(self.problem, written(self.schedule), own.scores[0], own.makers[0])

    def _repairing_keys(self, genes: SmallInts) -> Ints:
        """A pattern with a bad stretch is gathered at its first.

        Its whole is allowed, and so is any join of allowed stretches that taking it out brings together.
        """
        rows, length = genes.shape
        pattern = (self.pattern[genes] + length * np.arange(rows)[:, None]).ravel()  # which no two rows share
        first = np.flatnonzero(np.diff(pattern, prepend=-1))
        cuts = np.add.reduceat(self.cuts[genes].ravel(), first)
        rules = Rules(*self.problem.tables.sources["rules"][self.genes.runs["source"][genes.ravel()[first]]].T)
        is_bad = np.zeros(rows * length, bool)
        is_bad[pattern[first][(cuts < rules.min_run) | (cuts % rules.run_multiple > 0)]] = True
        places, first_place = np.arange(rows * length), np.zeros(rows * length, np.int64)
        first_place[pattern[::-1]] = places[::-1]
        return np.where(is_bad[pattern], first_place[pattern], places).reshape(rows, length)


def _sort(genes: SmallInts, keys: NDArray[Any]) -> None:
    genes[:] = np.take_along_axis(genes, np.argsort(keys, kind="stable"), axis=1)
