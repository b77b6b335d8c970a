"""Annealing a roster in *rounds*: each slitter has a turn alone on the tape, and then their orders trade rolls."""

from collections.abc import Callable

import numpy as np

from slitfront.engine.arrays import SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.annealing.elites import EVALUATIONS, Elites, offer
from slitfront.engine.sequencing.annealing.search import ANNEAL, Workspace, cooled, search
from slitfront.engine.sequencing.annealing.tape import CUTS, RUNS
from slitfront.engine.sequencing.layout import Layout, as_queue, spell
from slitfront.engine.sequencing.population import SETUP, STACKS, Population
from slitfront.engine.sequencing.slitters.parts import on_roster, owners_on, part_of, runs_on
from slitfront.engine.sequencing.slitters.roster import SETUP_COST, rescore
from slitfront.engine.sequencing.slitters.trades import SPARE_TURNS, TRIED, new_trade, swap_owners
from slitfront.engine.tuning import tuning


@tuning
class ROUNDS:
    turn = 6_000  # moves of a slitter, at most: setting a turn up takes as long as several hundred
    owner_swaps = 0.01  # for each of those moves; one takes as long as ten, and most lanes have a single order


Turn = Callable[[Workspace, Aim, int], None]  # makes so many moves on the tape


class Rounds:
    """One individual on a roster. The kinds of `work` are the layout's, or begin with those."""

    def __init__(self, layout: Layout, individual: Population, work: Workspace) -> None:
        self.layout, self.work = layout, work
        self.roster = on_roster(layout, individual, len(work.tape.run))
        self.trade = new_trade(self.roster, work.rng)

    @property
    def moves_per_round(self) -> int:
        return ROUNDS.turn * self.layout.problem.slitters

    def go_round(self, aim: Aim, moves: int, turn: Turn | None = None) -> None:
        """Without a `turn`, the runs are only put in another order."""
        work = self.work
        roster = self.roster
        runs = self.roster.mark[:, RUNS].tolist()
        for slitter in np.flatnonzero(runs).tolist():
            self._take_turn(slitter, aim, moves * runs[slitter] // sum(runs), turn)
        self.trade.tally[SPARE_TURNS] = self._spare_turns()
        swap_owners(work.kinds, work.lanes, roster, self.trade, aim, int(ROUNDS.owner_swaps * moves) + 1)
        self.settle(aim)

    def settle(self, aim: Aim) -> None:
        """After trades, which keep neither the peak of the stacks nor the count of evaluations."""
        rescore(self.work.kinds, self.work.lanes, self.roster, 0, len(self.roster.mark), aim.cap)
        self.work.elites.tally[EVALUATIONS] += self.trade.tally[TRIED]
        self.trade.tally[[TRIED, SPARE_TURNS]] = 0, self._spare_turns()

    def queue(self) -> SmallInts:
        return as_queue(owners_on(self.roster), len(self.layout.queue))

    def _spare_turns(self) -> int:
        return len(self.layout.queue) - 1 - int(np.count_nonzero(np.diff(owners_on(self.roster))))

    def _take_turn(self, slitter: int, aim: Aim, moves: int, turn: Turn | None) -> None:
        work, roster, owner = self.work, self.roster, self.roster.ledger.owner
        part = part_of(work.lanes, roster, slitter)
        kind, cuts = runs_on(roster, slitter).T
        of_gene = kind.repeat(cuts // work.kinds.lot[kind])
        before = owner[part.positions]
        queue = as_queue(before, 1 + int(np.count_nonzero(np.diff(before))) + self._spare_turns())
        individual = Population.of([np.arange(len(of_gene))], [queue])
        kinds = work.kinds._replace(of_gene=of_gene)
        elites = Elites(individual, work.elites.tally)
        own = work._replace(kinds=kinds, lanes=part.lanes, elites=elites)
        setup = float(roster.scores[SETUP] - roster.totals[slitter, SETUP_COST])
        left = aim._replace(max_setup=aim.max_setup - setup, max_completion=aim.max_completion - part.completion)

        search(own, individual, 0, left, 0 if turn else moves)
        if turn:
            turn(own, left, moves)

        runs = roster.mark[slitter, RUNS] = work.tape.mark[RUNS]
        roster.run[slitter, :runs, : CUTS + 1] = work.tape.run[:runs, : CUTS + 1]
        owner[part.positions] = np.delete(work.ledger.owner[: part.lanes.start[-1]], part.lanes.start[:-1])
        if self._spare_turns() < 0:  # turns have come apart where the slitters meet; the old ones fit any sequence
            owner[part.positions] = before
        rescore(work.kinds, work.lanes, roster, slitter, slitter + 1, aim.cap)


def anneal_in_rounds(
    layout: Layout, work: Workspace, population: Population, row: int, aim: Aim, moves: int, deadline: Deadline
) -> None:
    """As `anneal` does for one slitter. The elites are offered the plan after each round."""
    rounds = Rounds(layout, population.rows(np.array([row])), work)
    rows = np.array([row])
    population.makers[row] |= Operator.IMPROVEMENT
    levels = max(ANNEAL.levels, moves // rounds.moves_per_round)
    for _ in range(levels):
        if deadline.passed:
            return
        rounds.go_round(aim, moves // levels)
        kind, cuts = np.vstack([runs_on(rounds.roster, each) for each in range(layout.problem.slitters)]).T
        population.genes[row] = spell(kind.repeat(cuts // layout.kinds.lot[kind]))
        population.queues[row] = rounds.queue()
        population.scores[row] = rounds.roster.scores
        offer(work.elites, population.rows(rows))
        aim = cooled(aim, rounds.roster.scores[STACKS], levels)
