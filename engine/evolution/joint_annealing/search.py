"""The anneal itself: moves that reorder take turns with exchanges, which change patterns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.goals import Goal
from slitfront.engine.evolution.joint_annealing import exchanges
from slitfront.engine.evolution.joint_annealing.catalogue import (
    ALL_CUTS,
    MOVE,
    PATTERNS,
    Catalogue,
    as_pattern,
    catalogued,
    count_cuts,
)
from slitfront.engine.evolution.joint_annealing.exchanges import GIVEN, NEW_CUTS, NEW_KIND, PART, RUN, TAKEN, Exchange
from slitfront.engine.evolution.joint_annealing.knife_move import fit_new_kinds, refit
from slitfront.engine.evolution.joint_annealing.repack_move import repack
from slitfront.engine.evolution.joint_annealing.swap_move import swap_rolls
from slitfront.engine.jit import inline, kernel, widened
from slitfront.engine.model.changeovers import TIME, knife_price
from slitfront.engine.model.width_plan import Runs
from slitfront.engine.patterns.reduction.placement import Placement, new_placement
from slitfront.engine.rng import below, uniform
from slitfront.engine.sequencing.annealing import search as sequencing
from slitfront.engine.sequencing.annealing.elites import EVALUATIONS, Elites
from slitfront.engine.sequencing.annealing.run_moves import stretches_allowed
from slitfront.engine.sequencing.annealing.search import ANNEAL, Workspace
from slitfront.engine.sequencing.annealing.tape import CUTS, KIND, RUNS, draft_as_it_is
from slitfront.engine.sequencing.knives.fitting import Scratch, new_scratch
from slitfront.engine.sequencing.layout import Layout, source_of
from slitfront.engine.sequencing.ledger import write_queue
from slitfront.engine.sequencing.population import SETUP, STACKS, Population
from slitfront.engine.tuning import tuning
from slitfront.problem.measures import TOTAL, Column


@tuning
class JOINT:
    exchanges = 16  # about one place, between two bursts of moves that only reorder
    moves_per_call = 48_000  # between two looks at the clock
    refits = 2  # of a pattern to its neighbours, likewise, if knife moves cost something
    repack_share = 0.2  # of the exchanges; each takes several times as long as a swap
    recount_share = 0.15  # of the repackings, those that add or save a cut, if the allowance lets any be added


class Shape(NamedTuple):
    catalogue: Catalogue
    exchange: Exchange
    placement: Placement
    scratch: Scratch
    spent: Floats  # its one cell


class JointAnnealer:
    """One individual, on a tape whose kinds can change."""

    def __init__(self, layout: Layout, individual: Population, generator: np.random.Generator) -> None:
        self.layout, self.individual = layout, individual
        catalogue, kinds = catalogued(layout, generator)
        self.shape = Shape(catalogue, exchanges.new_exchange(), new_placement(), new_scratch(), np.zeros(1))
        self.moves_per_call = JOINT.moves_per_call
        elites = Elites(individual, np.zeros(3, np.int64))
        self.work = sequencing.new_workspace(
            kinds, layout.lanes, elites, 2 * layout.plan.cuts + ANNEAL.burst, generator
        )

    @property
    def evaluations(self) -> int:
        return int(self.work.elites.tally[EVALUATIONS])

    def count_in_money(self) -> None:
        """From now on a cut costs its time too, and not only its material."""
        self.shape.catalogue.source_cost[:] = [source.money for source in self.layout.problem.model.sources]

    def anneal(self, goal: Goal, moves: int, deadline: Deadline, cooling: float = ANNEAL.cooling) -> Iterator[Floats]:
        """Cool down, pausing after each level with a point that the plan is then no better than.

        If time is short, the later levels get fewer moves: a plan that is left hot is worth nothing.
        """
        self._begin(goal)
        moves //= ANNEAL.levels
        for levels_left in range(ANNEAL.levels, 0, -1):
            if deadline.passed:
                return
            share = deadline.share(1 / levels_left)
            for done in range(0, moves, self.moves_per_call):
                self._move(goal, min(moves - done, self.moves_per_call))
                if share.passed:
                    break
            yield self._hoped_for()
            goal = goal._replace(aim=sequencing.cooled(goal.aim, self.scores[STACKS], ANNEAL.levels, cooling))

    @property
    def scores(self) -> Floats:
        return self.work.totals

    def _begin(self, goal: Goal) -> None:
        on_tape = self.work._replace(kinds=self.layout.kinds)
        sequencing.search(on_tape, self.individual.rows(np.arange(1)), 0, goal.aim, 0)  # which puts it on the tape

    def _move(self, goal: Goal, moves: int) -> None:
        anneal_tape(self.work, self.shape, goal, moves)

    def _hoped_for(self) -> Floats:
        point = self.layout.problem.points(self.layout.plan, self.scores[None])
        (spent,) = self.shape.spent
        point[:, [Column.COST, TOTAL] if self.layout.problem.rates else Column.COST] += spent
        shared = len(self.layout.plan.patterns) - point[0, Column.PATTERNS]  # which the catalogue tells apart
        point[:, Column.PATTERNS] = self.shape.catalogue.tally[PATTERNS] - shared
        point[:, Column.TRIM] *= spent >= 0  # it is not followed, and falls only if a cut is saved
        return point

    def result(self) -> tuple[Runs, SmallInts]:
        """The plan as it stands, and its queue."""
        work = self.work
        queue = np.empty_like(self.layout.queue)
        _write_queue(work, queue)
        return self._as_runs(work.tape.run[: work.tape.mark[RUNS], [KIND, CUTS]]), queue

    def _as_runs(self, rows: Ints) -> Runs:
        catalogue, kinds = self.shape.catalogue, self.work.kinds
        return [(as_pattern(catalogue, kinds, self.layout, kind), cuts) for kind, cuts in rows.tolist()]


@kernel
def _write_queue(work: Workspace, queue: SmallInts) -> None:
    write_queue(work.lanes, work.ledger, queue)


@inline
def _try_exchange(work: Workspace, shape: Shape, goal: Goal, more_cuts: int) -> None:
    catalogue, exchange, tape = shape.catalogue, shape.exchange, work.tape
    exchanges.draft_exchange(tape, exchange, work.rng)
    if work.kinds.has_run_rules and not stretches_allowed(work.kinds, tape):
        return
    if work.kinds.changeovers.knives.shape[1]:
        fit_new_kinds(catalogue, work.kinds.changeovers, tape, shape.scratch, work.rng)
    source = source_of(work.kinds, exchange.given[0, NEW_KIND])
    cost = more_cuts * catalogue.source_cost[source]
    energy = 0.0
    over_limit = max(catalogue.tally[PATTERNS] - goal.max_patterns, 0.0)
    for row in range(exchange.size[TAKEN]):
        exchange.taken[row, RUN] = tape.run[exchange.taken[row, RUN], KIND]  # the runs are about to move
        energy += count_cuts(catalogue, exchange.taken[row, RUN], -exchange.taken[row, PART])
    for row in range(exchange.size[GIVEN]):
        energy += count_cuts(catalogue, exchange.given[row, NEW_KIND], exchange.given[row, NEW_CUTS])
    energy += ANNEAL.over_limit * (max(catalogue.tally[PATTERNS] - goal.max_patterns, 0.0) - over_limit)

    if sequencing.try_draft(
        work, goal.aim, sequencing.thermal_allowance(goal.aim, work.rng) - goal.pattern * energy - goal.cost * cost
    ):
        catalogue.tally[ALL_CUTS] += more_cuts
        catalogue.spare_cuts[source] -= more_cuts
        shape.spent[0] += cost
        return
    for row in range(exchange.size[GIVEN]):
        count_cuts(catalogue, exchange.given[row, NEW_KIND], -exchange.given[row, NEW_CUTS])
    for row in range(exchange.size[TAKEN]):
        count_cuts(catalogue, exchange.taken[row, RUN], exchange.taken[row, PART])


@inline
def _more_lots(work: Workspace, shape: Shape, goal: Goal, run: int) -> int:
    """Whether a repacking is to have a lot of cuts more, or one less."""
    if uniform(work.rng) >= JOINT.recount_share or not (goal.spendable > 0 or goal.cost > 0):
        return 0
    catalogue, tape = shape.catalogue, work.tape
    source = source_of(work.kinds, tape.run[run, KIND])
    lot = work.kinds.lot[tape.run[run, KIND]]
    affordable = shape.spent[0] + lot * catalogue.source_cost[source] <= goal.spendable
    supplied = catalogue.spare_cuts[source] >= lot
    has_room = catalogue.tally[ALL_CUTS] + 2 * lot < len(tape.run)
    return 1 if affordable and supplied and has_room and below(work.rng, 2) else -1


@kernel
def anneal_tape(work: Workspace, shape: Shape, goal: Goal, moves: int) -> None:
    catalogue = shape.catalogue
    exchange = shape.exchange
    kinds = work.kinds
    tape = work.tape
    rng = work.rng
    for _ in range(moves // (JOINT.exchanges + ANNEAL.burst)):
        sequencing.reorder(work, goal.aim, widened(ANNEAL.burst), widened(0))
        for _ in range(JOINT.refits if kinds.changeovers.knives.shape[1] else 0):
            work.totals[SETUP] -= refit(
                catalogue, kinds.changeovers, tape, below(rng, tape.mark[RUNS]), shape.scratch, rng
            )
        if knife_price(kinds.changeovers, tape.run[0, KIND], TIME):  # a refit has changed times all along
            draft_as_it_is(tape)
            sequencing.try_draft(work, goal.aim, np.inf)
        anchor = uniform(rng)
        for _ in range(JOINT.exchanges):
            run = min(max(int(anchor * tape.mark[RUNS]) + below(rng, 3) - 1, 0), tape.mark[RUNS] - 1)
            catalogue.tally[MOVE] += 1
            more = widened(0)
            if uniform(rng) < JOINT.repack_share:
                more = _more_lots(work, shape, goal, run)
                found = repack(catalogue, kinds, tape, exchange, shape.placement, run, more, rng)
            else:
                found = swap_rolls(catalogue, kinds, tape, exchange, run, rng)
            if found:
                _try_exchange(work, shape, goal, more * kinds.lot[tape.run[run, KIND]])
