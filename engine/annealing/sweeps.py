"""Annealing a whole plan: a *sweep* anneals one part after another, each from the best plan that the last has left."""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.annealing.aims import Aim
from slitfront.engine.annealing.annealer import EFFORT_OF_A_MOVE, Annealer
from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import Score
from slitfront.engine.sequencing.individual import Freedom, Individual, RunList
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.tuning import tuning


@tuning
class SWEEPS:
    most_stretches = 150  # that one sweep covers, so that an epoch on a long plan stays short
    most_slitters = 3  # in a part: a span of time across more would hold hardly a run of each
    smallest_part = 16  # stretches; a part has up to three times as many, and more in a long anneal
    hottest, coldest = 0.28, 0.04  # a short anneal starts anywhere between them, and a long one near the first
    cooling = 0.22  # its last temperature, as a share of the first
    most_found = 100  # plans that an anneal keeps on its way; fewer of a long one, since each must be scored again


class Effort(NamedTuple):
    moves: float  # for each stretch of a part of the smallest size
    part: float  # its stretches
    heat: float  # the first temperature

    @staticmethod
    def drawn(moves: int, aim: Aim, generator: np.random.Generator) -> "Effort":
        doublings = math.log2(aim.length)
        part = SWEEPS.smallest_part * 2 ** generator.uniform(doublings / 7, 1.5 + doublings / 5)
        warmth = generator.uniform(doublings / (doublings + 4), 1)
        return Effort(moves * aim.length, part, SWEEPS.coldest * (SWEEPS.hottest / SWEEPS.coldest) ** warmth)


class Sweep:
    """`found` gets the plans on the way that add to the `known` scores, and the best for the aim. `ends` gets the
    plan that each part's anneal has ended with.
    """

    def __init__(
        self, problem: Problem, freedom: Freedom, aim: Aim, known: Floats, generator: np.random.Generator
    ) -> None:
        self.problem, self.freedom, self.aim, self.known, self.generator = problem, freedom, aim, known, generator
        self.found, self.ends = list[Individual](), list[Individual]()
        self.evaluations = 0

    def improved(self, plan: Individual, effort: Effort, deadline: Deadline, around: int | None = None) -> Individual:
        """It begins anywhere, or `around` one of the plan's runs."""
        problem, generator = self.problem, self.generator
        self.aim = self.aim.with_limit(
            Score.COST, max(self.aim.limits[Score.COST], plan.scores[Score.COST] * (1 + 1e-12))
        )
        covered = min(max(len(plan.stretches(problem)), SWEEPS.smallest_part), SWEEPS.most_stretches)
        parts = max(round(covered / effort.part), 1)
        work = effort.moves * covered * (SWEEPS.smallest_part + EFFORT_OF_A_MOVE) / parts
        around = int(generator.integers(len(plan.runs))) if around is None else around
        for done in range(parts):
            if deadline.passed:
                break
            part = self.part_around(plan, around, effort.part)
            annealer = Annealer(problem, part.schedule, self.freedom.patterns, self.known, self._slots(plan), generator)
            annealer.cool(
                self.aim, effort.heat, effort.heat * SWEEPS.cooling, int(work), deadline.share(1 / (parts - done))
            )
            self.evaluations += annealer.evaluations
            plan = self._best(plan, part, annealer)
            around = self._next(plan, part, effort.part) if done + 1 < parts else around
        self.found.append(plan)
        return plan

    def part_around(self, plan: Individual, run: int, size: float, slitters: int = SWEEPS.most_slitters) -> Part:
        """Of about so many stretches, which begin and end where few orders are under way.

        If the plan has too many stacks, it is around the next run that has.
        """
        problem, slitter = self.problem, plan.slitters(self.problem)
        (crowded,) = (plan.runs["stacks"] > self.aim.limits[Score.STACKS]).nonzero()
        run = int(crowded[np.searchsorted(crowded, run) % len(crowded)]) if len(crowded) else run
        others = self.generator.permutation(np.delete(np.arange(problem.slitters), slitter[run]))
        chosen: Ints = np.sort(np.append(others[: slitters - 1], slitter[run]))

        first_runs, begins = plan.stretches(problem), plan.begins(problem)
        if size >= len(first_runs) and len(chosen) == problem.slitters:
            return Part.of_all(problem, plan, not self.freedom.owners)
        own = np.isin(slitter, chosen)
        times = np.append(np.sort(begins[first_runs[own[first_runs]]]), math.inf)
        under_way = _orders_under_way(problem, plan.only(own), begins[own], times) + self.generator.random(len(times))
        size, middle = min(math.ceil(size), 2 * len(times)), int(np.searchsorted(times, begins[run]))
        first = _quietest(under_way, min(middle - size // 4, len(times) - size) - size // 2, size // 2)
        end = _quietest(under_way, max(first + 3 * size // 4, int((times <= begins[run]).sum())), size // 2)
        before = begins < times[first]
        inside = own & ~before & (begins < times[end])
        return Part(problem, plan, inside, before, chosen, not self.freedom.owners)

    def _slots(self, plan: Individual) -> int:
        return min(SWEEPS.most_found * SWEEPS.most_stretches // len(plan.runs), SWEEPS.most_found)

    def _best(self, plan: Individual, part: Part, annealer: Annealer) -> Individual:
        children = (part.replaced(runs, scores, plan.makers) for runs, scores in annealer.results())
        found = [each for each in children if each and each.scores[Score.PASSED_OVER] <= plan.scores[Score.PASSED_OVER]]
        self.found, self.ends = self.found + found, self.ends + found[:1]
        self.known = np.vstack([self.known, *(each.scores for each in found)])
        return min([*found, plan], key=self._energy)

    def _energy(self, plan: Individual) -> float:
        """With the stacks past the cap in all runs, so that a part's gain shows before the others have followed."""
        scores, cap = plan.scores.copy(), self.aim.limits[Score.STACKS]
        scores[Score.STACKS] = min(scores[Score.STACKS], cap) + np.maximum(plan.runs["stacks"] - cap, 0).sum()
        return float(self.aim.energies(scores))

    def _next(self, plan: Individual, last: Part, size: float) -> int:
        """A run for the part after this one, which overlaps it a little. After the last comes the first."""
        problem, old = self.problem, last.whole
        later = old.begins(problem)[~last.inside & ~last.before & np.isin(old.slitters(problem), last.slitters)]
        begins, first_runs = plan.begins(problem), plan.stretches(problem)
        if not len(later):
            return int(self.generator.choice(np.flatnonzero(np.diff(plan.slitters(problem), prepend=-1))))
        first_runs = first_runs[np.isin(plan.slitters(problem)[first_runs], last.slitters)]
        by_time = first_runs[np.argsort(begins[first_runs], kind="stable")]
        return int(by_time[min(np.searchsorted(begins[by_time], later.min()) + int(size / 3), len(by_time) - 1)])


def _orders_under_way(problem: Problem, runs: RunList, begins: Floats, times: Floats) -> Ints:
    """At each of some times, of those that these runs make."""
    first, last = np.full((2, len(problem.scope.owners)), math.inf)
    np.minimum.at(first, runs.owners, begins[runs.run_of_roll])
    np.minimum.at(last, runs.owners, -begins[runs.run_of_roll])
    is_made = first < math.inf
    return np.searchsorted(np.sort(first[is_made]), times) - np.searchsorted(np.sort(-last[is_made]), times)


def _quietest(under_way: Floats, first: int, reach: int) -> int:
    """Of the places from one on."""
    places = np.clip(first + np.arange(reach + 1), 0, len(under_way) - 1)
    return int(places[under_way[places].argmin()])
