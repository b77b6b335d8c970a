"""A *part* of a plan: some stretches in a row on each of some slitters, as a schedule of its own.

All around it stands still, and is in its scope. So the pass is as short as the part, and yet gives the scores of the
whole plan. Those are only nearly right where a change reaches past the part, so a changed plan is scored again.
"""

import math

import numpy as np

from slitfront.engine.arrays import Flags, Floats, Ints, Records
from slitfront.engine.model import tables
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.tables import NONE, Scope, Score
from slitfront.engine.sequencing.individual import Individual, RunList
from slitfront.engine.sequencing.schedule import Turns, new_schedule, places_of
from slitfront.engine.sequencing.scoring import as_given, individual, scored

SPARE_PARENT_ROLLS = 16  # of each rack, that a part may load besides its own: the pass looks through them all
MORE_RUNS = 40  # that a part may gain, on top of half as many again


class Part:
    """Of the runs that are `inside`. It also has the other `slitters`, after their last runs that are `before` it."""

    def __init__(
        self, problem: Problem, whole: Individual, inside: Flags, before: Flags, slitters: Ints, keeps_owners: bool
    ) -> None:
        self.problem, self.whole, self.inside, self.before = problem, whole, inside, before
        self.slitters = slitters
        self._slitter = whole.slitters(problem)
        self.is_whole = bool(inside.all()) and len(slitters) == problem.slitters
        given, scope = (whole, problem.scope) if self.is_whole else self._with_surroundings(slitters)
        if problem.racks:
            scope = self._with_parent_rolls(scope)
        own = whole if self.is_whole else whole.only(inside)
        in_time = own.only(np.argsort(whole.begins(problem)[inside], kind="stable")) if len(slitters) > 1 else own
        more_runs = len(given.runs) // 2 + MORE_RUNS
        self.schedule = new_schedule(problem, scope, given, Turns.of(in_time), keeps_owners, more_runs)

        scores = as_given(self.schedule)
        if not self.is_whole:
            self.schedule.outside[:] = whole.scores - scores
            self.schedule.outside[Score.STACKS] = whole.runs["stacks"][~inside].max(initial=0)
        # Runs that are not pinned to their parent rolls are fewer, and freer to move.
        if (
            problem.racks
            and as_given(self.schedule, pinned=False)[Score.PARENT_CHANGES] > whole.scores[Score.PARENT_CHANGES]
        ):
            as_given(self.schedule)

    @staticmethod
    def of_all(problem: Problem, whole: Individual, keeps_owners: bool) -> "Part":
        inside = np.ones(len(whole.runs), bool)
        return Part(problem, whole, inside, ~inside, np.arange(problem.slitters), keeps_owners)

    def replaced(self, runs: RunList, scores: Floats, makers: int) -> Individual | None:
        """The whole plan with these runs, which have these scores, for the part's; None if that breaks a rule."""
        if self.is_whole:
            return individual(self.problem, runs, scores, makers)
        pieces = self.whole.only(self.before), runs, self.whole.only(~self.before & ~self.inside)
        return scored(self.problem, RunList.joined(self.problem, pieces), makers)

    def _with_surroundings(self, numbers: Ints) -> tuple[RunList, Scope]:
        """Its runs and their neighbours, which have no cuts; and its scope."""
        problem, whole, inside = self.problem, self.whole, self.inside
        is_earlier = (self._slitter == numbers[:, None]) & self.before  # [slitter, run]
        is_later = (self._slitter == numbers[:, None]) & ~self.before & ~inside
        last = np.where(is_earlier.any(axis=1), len(inside) - 1 - is_earlier[:, ::-1].argmax(axis=1), NONE)
        following = np.where(is_later.any(axis=1), is_later.argmax(axis=1), NONE)
        rows = np.setdiff1d(np.concatenate([np.flatnonzero(inside), last, following]), NONE).astype(np.int32)
        given = whole.only(rows)
        given.runs["cuts"] *= inside[rows]

        slitters = problem.scope.slitters[numbers]
        slitters["before"], slitters["following"] = places_of(rows, last), places_of(rows, following)
        slitters["free_at"] = np.where(last == NONE, slitters["free_at"], whole.runs["end"][last])
        slitters["mounted_roll"] = np.where(last == NONE, slitters["mounted_roll"], whole.runs["roll"][last])
        slitters["following_roll"] = whole.runs["roll"][following]

        elsewhere = self._made(~inside)
        owners, quotas = self._owners(given, elsewhere)
        stacks = np.zeros((len(numbers), len(owners)), tables.STACK)
        waiting = []
        for row, slitter in enumerate(numbers.tolist()):
            at_first = problem.scope.stacks["at_first"][slitter] + self._made(is_earlier[row])
            at_first %= problem.scope.owners["stack"]
            goes_on = self._made(is_later[row]) > 0
            stacks["at_first"][row], stacks["goes_on"][row] = at_first[owners["number"]], goes_on[owners["number"]]
            slitters["standing"][row] = np.count_nonzero(at_first[goes_on])
            waiting.append(self._waiting(is_later[row], following[row]))
        slitters["end_waiting"] = np.cumsum(list(map(len, waiting)))
        slitters["first_waiting"][1:] = slitters["end_waiting"][:-1]

        patterns = np.append(problem.scope.patterns, whole.patterns(problem)[~inside])
        return given, Scope(
            slitters,
            owners,
            stacks,
            self._supplies(),
            quotas,
            problem.scope.parent_rolls,
            np.concatenate(waiting),
            patterns,
        )

    def _made(self, runs: Flags) -> Ints:
        """By owner, the rolls that it gets of some runs."""
        whole = self.whole
        made = np.bincount(whole.owners, whole.made * runs[whole.run_of_roll], len(self.problem.scope.owners))
        return made.astype(np.int64)

    def _finishes(self, runs: Flags) -> Floats:
        """By owner, when it gets its last roll of some runs."""
        whole, finishes = self.whole, np.full(len(self.problem.scope.owners), -math.inf)
        rolls = runs[whole.run_of_roll]
        np.maximum.at(finishes, whole.owners[rolls], whole.runs["end"][whole.run_of_roll[rolls]])
        return finishes

    def _owners(self, given: RunList, elsewhere: Ints) -> tuple[Records, Records]:
        """Those that have its rolls or could take more, with what is left for them; and their quotas."""
        scope, web = self.problem.scope, self.problem.tables.widths["web"][self.problem.scope.owners["width"]]
        has_room = (scope.owners["least"] < scope.owners["most"]) & (elsewhere < scope.owners["most"])
        numbers = np.union1d(given.owners, np.flatnonzero(has_room & np.isin(web, web[given.owners])))
        owners = scope.owners[numbers]
        for amount in ("least", "ordered", "most"):
            owners[amount] = np.maximum(owners[amount] - elsewhere[numbers], 0)
        owners["due"] = np.maximum(owners["due"], self._finishes(~self.inside)[numbers])

        quotas = scope.quotas.copy()
        np.subtract.at(quotas["least"], scope.owners["quota"], scope.owners["share"] * elsewhere)
        used, owners["quota"] = np.unique(owners["quota"], return_inverse=True)
        return owners, quotas[used]

    def _waiting(self, later: Flags, following: int) -> Records:
        """The orders that some runs make after it on one slitter, each due when the first of those must begin."""
        owners, runs = self.problem.scope.owners, self.whole.runs
        finishes = self._finishes(later)
        waits = (finishes > -math.inf) & (owners["priority"] > 0)
        begin = (
            runs["end"][following]
            - runs["cuts"][following] * self.problem.tables.sources["duration"][runs["source"][following]]
        )
        due = begin + np.maximum(owners["due"], self._finishes(~later & ~self.inside))[waits] - finishes[waits]
        by_due = np.argsort(due)
        waiting = np.empty(len(due), tables.WAITING)
        waiting["due"], priorities = due[by_due], owners["priority"][waits][by_due]
        waiting["priorities"], waiting["weighted_dues"] = priorities.cumsum(), (priorities * waiting["due"]).cumsum()
        return waiting

    def _supplies(self) -> Ints:
        known, supplies = self.problem.tables, self.problem.scope.supplies.copy()
        if len(supplies):
            cuts = np.bincount(self.whole.runs["source"], self.whole.runs["cuts"] * ~self.inside, len(known.sources))
            cuts_by_draw = cuts.astype(np.int64).repeat(known.sources["end_draw"] - known.sources["first_draw"])
            np.subtract.at(supplies, known.draws["supply"], known.draws["amount"] * cuts_by_draw)
        return supplies

    def _with_parent_rolls(self, scope: Scope) -> Scope:
        """With what the other runs leave of the rolls: its own as it loads them, and then the longest of the rest."""
        runs, rolls = self.whole.runs, self.problem.scope.parent_rolls.copy()
        sources = self.problem.tables.sources[runs["source"]]
        outside = ~self.inside & (runs["roll"] != NONE)
        np.subtract.at(rolls["length"], runs["roll"][outside], (runs["cuts"] * sources["length"])[outside])
        rolls["slitter"][runs["roll"][outside]] = sources["slitter"][outside]

        loaded = runs["roll"][self.inside][np.argsort(runs["end"][self.inside], kind="stable")]
        neighbours = np.concatenate([scope.slitters["mounted_roll"], scope.slitters["following_roll"]])
        own = dict.fromkeys(np.append(loaded, neighbours).tolist())
        for rack in np.setdiff1d(sources["rack"][self.inside] if not self.is_whole else rolls["rack"], NONE).tolist():
            rest = rolls[(rolls["rack"] == rack) & ~np.isin(rolls["number"], loaded)]
            own |= dict.fromkeys(
                rest["number"][np.argsort(-rest["length"], kind="stable")][:SPARE_PARENT_ROLLS].tolist()
            )
        own.pop(NONE, None)
        numbers, slitters = np.array(list(own), np.int32), scope.slitters.copy()
        for key in ("mounted_roll", "following_roll"):
            slitters[key] = places_of(numbers, slitters[key])
        return scope._replace(slitters=slitters, parent_rolls=rolls[numbers])
