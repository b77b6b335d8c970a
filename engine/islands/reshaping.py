"""Annealing a plan's patterns together with its cutting order and its queue."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.islands.catalogue import (
    CUTS_MADE,
    MOVE,
    PATTERNS,
    SOURCE,
    SPARE_CUTS,
    Catalogue,
    catalogued,
    pattern_of,
)
from slitfront.engine.islands.exchanges import (
    GIVEN,
    NEW_CUTS,
    NEW_KIND,
    PART,
    RUN,
    TAKEN,
    Exchange,
    draft_exchange,
    new_exchange,
)
from slitfront.engine.islands.goals import Goal
from slitfront.engine.islands.refitting import fit_new_kinds, refit
from slitfront.engine.islands.regrouping import regroup
from slitfront.engine.islands.swapping import swap_rolls
from slitfront.engine.jit import Floats, SmallInts, flag, inline, kernel, widened
from slitfront.engine.patterns.placement import Placement, new_placement
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.engine.patterns.walk import pattern_energy
from slitfront.engine.rng import below, uniform
from slitfront.engine.sequencing.elites import EVALUATIONS, Elites
from slitfront.engine.sequencing.knives import Scratch, new_scratch
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.ledger import write_queue
from slitfront.engine.sequencing.local_search import (
    BURST,
    LEVELS,
    OVER_LIMIT,
    Workspace,
    cooled,
    load_draft,
    new_workspace,
    reorder,
    thermal_allowance,
    try_draft,
)
from slitfront.engine.sequencing.population import SETUP, STACKS, Population
from slitfront.engine.sequencing.run_moves import stretches_allowed
from slitfront.engine.sequencing.tape import CUTS, KIND, RUNS, START, draft_genes
from slitfront.engine.width_plan import Runs
from slitfront.problem.measures import Column

EXCHANGES = 16  # about one place, between two bursts of moves that only reorder
REFITS = 2  # of a pattern to its neighbours, likewise, if knife moves cost something
REGROUP_SHARE = 0.2  # of the exchanges; each takes several times as long as a swap
RECOUNT_SHARE = 0.15  # of the regroupings, those that add or save a cut, if the allowance lets any be added


class _Shape(NamedTuple):
    catalogue: Catalogue
    exchange: Exchange
    placement: Placement
    scratch: Scratch
    spent: Floats  # its one cell


class Reshaper:
    """One individual, on a tape whose kinds can change."""

    def __init__(
        self, layout: Layout, individual: Population, subproblems: Sequence[Subproblem], generator: np.random.Generator
    ) -> None:
        self.layout, self.individual = layout, individual
        catalogue, kinds = catalogued(layout, subproblems, generator)
        self.shape = _Shape(catalogue, new_exchange(), new_placement(), new_scratch(), np.zeros(1))
        elites = Elites(individual, np.zeros(3, np.int64))
        self.work = new_workspace(kinds, layout.lanes, elites, 2 * layout.plan.cuts + BURST, generator)

    @property
    def evaluations(self) -> int:
        return int(self.work.elites.tally[EVALUATIONS])

    def anneal(self, goal: Goal, moves: int, deadline: Deadline) -> Iterator[Floats]:
        """Cool down, pausing after each level with a point that the plan is then no better than."""
        on_tape = self.work._replace(kinds=self.layout.kinds)
        _load(on_tape, self.individual.genes[0], self.individual.queues[0], goal.aim.cap)
        for _ in range(LEVELS):
            if deadline.passed:
                return
            _reshape(self.work, self.shape, goal, moves // LEVELS)
            yield self._hoped_for()
            goal = goal._replace(aim=cooled(goal.aim, self.work.totals[STACKS], LEVELS))

    def _hoped_for(self) -> Floats:
        point, (spent,) = self.layout.points(self.work.totals[None]), self.shape.spent
        point[:, Column.COST] += spent
        point[:, Column.PATTERNS] = self.shape.catalogue.tally[PATTERNS]
        point[:, Column.TRIM] *= spent >= 0  # it is not followed, and falls only if a cut is saved
        return point

    def result(self) -> tuple[Runs, SmallInts]:
        """The plan as it stands, and its queue."""
        work, queue = self.work, np.empty_like(self.layout.queue)
        _write_queue(work, queue)
        runs = work.tape.run[: work.tape.mark[RUNS], [KIND, CUTS]].tolist()
        return [(pattern_of(self.shape.catalogue, work.kinds, self.layout, kind), cuts) for kind, cuts in runs], queue


@kernel
def _load(work: Workspace, genes: SmallInts, queue: SmallInts, cap: int) -> None:
    draft_genes(work.kinds, work.tape, genes)
    load_draft(work, queue, cap)


@kernel
def _write_queue(work: Workspace, queue: SmallInts) -> None:
    write_queue(work.lanes, work.ledger, queue)


@inline
def _count(catalogue: Catalogue, kind: int, cuts: int) -> float:
    """Add to a kind's cuts. Returns the change in the energy of the patterns."""
    before = catalogue.kind[kind, CUTS_MADE]
    after = catalogue.kind[kind, CUTS_MADE] = before + cuts
    catalogue.tally[PATTERNS] += int(after > 0) - int(before > 0)
    return (pattern_energy(after) if after else 0.0) - (pattern_energy(before) if before else 0.0)


@inline
def _try_exchange(work: Workspace, shape: _Shape, goal: Goal, more_cuts: int) -> None:
    catalogue, exchange, tape = shape.catalogue, shape.exchange, work.tape
    draft_exchange(tape, exchange, more_cuts != 0, work.rng)
    if (work.kinds.min_run > 1 or work.kinds.run_multiple > 1) and not stretches_allowed(work.kinds, tape):
        return
    if work.kinds.changes.knives.shape[1]:
        fit_new_kinds(catalogue, work.kinds.changes, tape, shape.scratch, work.rng)
    source = catalogue.kind[exchange.given[0, NEW_KIND], SOURCE]
    cost, energy = more_cuts * catalogue.source_cost[source], 0.0
    over_limit = max(catalogue.tally[PATTERNS] - goal.max_patterns, 0.0)
    for row in range(exchange.size[TAKEN]):
        exchange.taken[row, RUN] = tape.run[exchange.taken[row, RUN], KIND]  # the runs are about to move
        energy += _count(catalogue, exchange.taken[row, RUN], -exchange.taken[row, PART])
    for row in range(exchange.size[GIVEN]):
        energy += _count(catalogue, exchange.given[row, NEW_KIND], exchange.given[row, NEW_CUTS])
    energy += OVER_LIMIT * (max(catalogue.tally[PATTERNS] - goal.max_patterns, 0.0) - over_limit)

    if try_draft(work, goal.aim, thermal_allowance(goal.aim, work.rng) - goal.pattern * energy - goal.cost * cost):
        tape.run[tape.mark[RUNS], START] += more_cuts
        catalogue.source[source, SPARE_CUTS] -= more_cuts
        shape.spent[0] += cost
        return
    for row in range(exchange.size[GIVEN]):
        _count(catalogue, exchange.given[row, NEW_KIND], -exchange.given[row, NEW_CUTS])
    for row in range(exchange.size[TAKEN]):
        _count(catalogue, exchange.taken[row, RUN], exchange.taken[row, PART])


@inline
def _more_lots(work: Workspace, shape: _Shape, goal: Goal, run: int) -> int:
    """Whether a regrouping is to have a lot of cuts more, or one less."""
    if uniform(work.rng) >= RECOUNT_SHARE or not (goal.spendable > 0 or goal.cost > 0):
        return 0
    catalogue, tape, lot = shape.catalogue, work.tape, work.kinds.run_multiple
    source = catalogue.kind[tape.run[run, KIND], SOURCE]
    affordable = shape.spent[0] + lot * catalogue.source_cost[source] <= goal.spendable
    supplied = catalogue.source[source, SPARE_CUTS] >= lot
    has_room = tape.run[tape.mark[RUNS], START] + 2 * lot < len(tape.run)
    return 1 if affordable and supplied and has_room and below(work.rng, 2) else -1


@kernel
def _reshape(work: Workspace, shape: _Shape, goal: Goal, moves: int) -> None:
    catalogue, exchange, kinds, tape, rng = shape.catalogue, shape.exchange, work.kinds, work.tape, work.rng
    for _ in range(moves // (EXCHANGES + BURST)):
        reorder(work, goal.aim, widened(BURST), flag(False))
        for _ in range(REFITS if kinds.changes.knives.shape[1] else 0):
            work.totals[SETUP] -= refit(catalogue, kinds.changes, tape, below(rng, tape.mark[RUNS]), shape.scratch, rng)
        anchor = uniform(rng)
        for _ in range(EXCHANGES):
            run = min(max(int(anchor * tape.mark[RUNS]) + below(rng, 3) - 1, 0), tape.mark[RUNS] - 1)
            catalogue.tally[MOVE] += 1
            more = widened(0)
            if uniform(rng) < REGROUP_SHARE:
                more = _more_lots(work, shape, goal, run)
                found = regroup(catalogue, kinds, tape, exchange, shape.placement, run, more, rng)
            else:
                found = swap_rolls(catalogue, kinds, tape, exchange, run, rng)
            if found:
                _try_exchange(work, shape, goal, more * kinds.run_multiple)
