"""The exact front of a small plan, by multi-objective best-first search (NAMOA*).

The search goes cut by cut and tries every way to share out each cut's rolls, tolerances included. It therefore
covers the whole problem, not just what a chromosome can express.
"""

import heapq
import math
from collections.abc import Iterator
from functools import cache
from itertools import count, groupby, product
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats
from slitfront.engine.sequencing.layout import GENES, STOCK, Layout
from slitfront.engine.sequencing.population import Population

LABELS_PER_STATE = 6
FINISHED = -1  # in place of an order's rolls made

Point = tuple[float, float, int]
Made = tuple[int, ...]  # for each owner of one lane


class State(NamedTuple):
    left: tuple[int, ...]  # cuts, by kind
    made: tuple[Made, ...]  # by lane
    kind: int  # one of the pattern on the machine
    stretch: int  # how long it has run, as far as the run rules can tell


class Standing(NamedTuple):
    """What one lane's `Made` means."""

    stacks: int
    waiting: float  # the priority of its unfinished orders
    delay: float  # the least completion that those will add, after the next cut
    needed: int  # rolls, at least
    room: int  # and at most


class Step(NamedTuple):
    """The last cut of a path."""

    kind: int
    owners: tuple[tuple[int, ...], ...]  # for each of the kind's lanes
    before: "Step | None"


def is_small(layout: Layout, states: int) -> bool:
    """Whether the plan has no more than so many states."""
    kinds, lanes = layout.kinds, layout.lanes
    sizes = (kinds.lot * np.diff(kinds.first_gene) + 1).tolist()
    for lane in lanes.shared:
        most = lanes.most[lanes.first_owner[lane] : lanes.first_owner[lane + 1]]
        sizes += sorted(np.minimum(most + 1, lanes.start[lane + 1] - lanes.start[lane]).tolist())[:-1]
    return layout.plan.cuts <= GENES and math.prod(sizes) <= states


def exact_front(layout: Layout, known: Floats, states: int, deadline: Deadline) -> tuple[Population, bool, int]:
    """The plans that complete the `known` scores to the exact front; whether it finished; and the paths weighed."""
    space, ticket = _Space(layout, states * LABELS_PER_STATE), count()
    front: list[Point] = [(setup, completion, int(stacks)) for setup, completion, stacks in known.tolist()]
    closed: dict[State, list[Point]] = {}
    found: list[tuple[Point, Step | None]] = []
    start: Point = (0.0, 0.0, 0)
    frontier: list[tuple[Point, int, Point, State, Step | None]] = [(start, next(ticket), start, space.start, None)]
    while frontier and space.budget > 0 and not deadline.passed:
        hope, _, cost, state, step = heapq.heappop(frontier)
        if _covered(hope, front) or _covered(cost, closed.setdefault(state, [])):
            continue
        closed[state].append(cost)
        if not any(state.left):
            front.append(cost)
            found.append((cost, step))
        for after, kind, owners, added, ahead in space.successors(state):
            reached = (cost[0] + added[0], cost[1] + added[1], max(cost[2], added[2]))
            hope = (reached[0] + ahead[0], reached[1] + ahead[1], reached[2])
            if not _covered(hope, front) and not _covered(reached, closed.get(after, [])):
                heapq.heappush(frontier, (hope, next(ticket), reached, after, Step(kind, owners, step)))
                space.budget -= 1
    return _population(layout, found), not frontier and space.budget > 0, next(ticket)


def _covered(point: Point, others: list[Point]) -> bool:
    x, y, z = point
    return any(a <= x and b <= y and c <= z for a, b, c in others)


class _Space:
    """The states of one layout, and the cuts that lead from one to another. `budget` caps the memory."""

    def __init__(self, layout: Layout, budget: int) -> None:
        kinds, lanes = layout.kinds, layout.lanes
        self.kinds, self.lanes, self.stock, self.budget = kinds, lanes, layout.owner_order == STOCK, budget
        self.pattern = kinds.pattern.tolist()
        self.change = np.where(
            kinds.pattern[:, None] == kinds.pattern, 0, kinds.change[kinds.rig][:, kinds.rig]
        ).tolist()
        pairs = list(zip(kinds.lane.tolist(), kinds.count.tolist(), strict=True))
        self.entries = [pairs[kinds.start[kind] : kinds.start[kind + 1]] for kind in range(len(kinds.lot))]
        self.per_cut = [int(kinds.count[kinds.lane == lane].max()) for lane in range(len(lanes.start) - 1)]
        self.standing, self.shares, self.outlook = cache(self._standing), cache(self._shares), cache(self._outlook)
        made = tuple((0,) * owners for owners in np.diff(lanes.first_owner))
        self.start = State(tuple((kinds.lot * np.diff(kinds.first_gene)).tolist()), made, len(kinds.lot), 0)

    def successors(self, state: State) -> Iterator[tuple[State, int, tuple[tuple[int, ...], ...], Point, Point]]:
        """For each next cut: the state after it, its kind, its owners, its cost, and a bound on the cost to come."""
        before = [self.standing(lane, made) for lane, made in enumerate(state.made)]
        stacks, waiting, delay = (sum(column) for column in list(zip(*before, strict=True))[:3])
        rolls_left = self.outlook(state.left, state.kind)[1]
        for kind, entries in enumerate(self.entries):
            stretch = self._stretch(state, kind) if state.left[kind] else 0
            if not stretch:
                continue
            left = (*state.left[:kind], state.left[kind] - 1, *state.left[kind + 1 :])
            twin = self.pattern.index(self.pattern[kind])
            ways = [self.shares(lane, state.made[lane], rolls, rolls_left[lane] - rolls) for lane, rolls in entries]
            for way in product(*ways):
                if self.budget <= 0:
                    return
                made, now_open, to_come = list(state.made), stacks, waiting + delay
                for (lane, _), (after, _, new) in zip(entries, way, strict=True):
                    made[lane], old = after, before[lane]
                    now_open += new.stacks - old.stacks
                    to_come += new.waiting + new.delay - old.waiting - old.delay
                added = (self.change[state.kind][kind], waiting, now_open)
                ahead = (self.outlook(left, twin)[0], to_come, 0)
                yield State(left, tuple(made), twin, stretch), kind, tuple(share[1] for share in way), added, ahead

    def _stretch(self, state: State, kind: int) -> int:
        """The stretch after a cut of this kind; 0 if the run rules forbid it."""
        least, multiple = self.kinds.min_run, self.kinds.run_multiple
        same = self.pattern[kind] == self.pattern[state.kind]
        if state.stretch and not same and (state.stretch < least or state.stretch % multiple):
            return 0
        stretch = state.stretch + 1 if same else 1
        if sum(state.left) == 1 and (stretch < least or stretch % multiple):
            return 0
        return stretch - multiple if stretch >= least + multiple else stretch

    def _outlook(self, left: tuple[int, ...], kind: int) -> tuple[float, list[int]]:
        """The least setup to come, since each other pattern must be changed to; and each lane's rolls to come."""
        rolls = [0] * len(self.per_cut)
        present = [other for other, cuts in enumerate(left) if cuts]
        for other in present:
            for lane, per_cut in self.entries[other]:
                rolls[lane] += per_cut * left[other]
        patterns = {self.pattern[other]: other for other in [*present, kind]}.values()
        setup = sum(min(self.change[one][to] for one in patterns if one != to) for to in patterns if to != kind)
        return setup, rolls

    def _standing(self, lane: int, made: Made) -> Standing:
        lanes, stacks, waiting, delay, needed, room = self.lanes, 0, 0.0, 0.0, 0, 0
        for owner, rolls in enumerate(made, lanes.first_owner[lane]):
            if rolls != FINISHED:
                short = 0 if self.stock[owner] else max(int(lanes.least[owner]) - rolls, 1)
                priority = float(lanes.priority[owner])
                stacks, waiting = stacks + bool(rolls % lanes.stack[owner]), waiting + priority
                delay += priority * ((short - 1) // self.per_cut[lane])
                needed, room = needed + short, room + int(lanes.most[owner]) - rolls
        return Standing(stacks, waiting, delay, needed, room)

    def _shares(self, lane: int, made: Made, rolls: int, later: int) -> list[tuple[Made, tuple[int, ...], Standing]]:
        """The ways to share out some rolls of a lane that leave a place for the `later` ones, and enough of them."""
        ways: dict[Made, tuple[int, ...]] = {made: ()}
        first = int(self.lanes.first_owner[lane])
        for _ in range(rolls):
            ways = {
                (*way[:index], after, *way[index + 1 :]): (*owners, first + index)
                for way, owners in ways.items()
                for index, held in enumerate(way)
                for after in self._with_one_more(first + index, held)
            }
        standings = ((way, owners, self.standing(lane, way)) for way, owners in ways.items())
        return [share for share in standings if share[2].needed <= later <= share[2].room]

    def _with_one_more(self, owner: int, held: int) -> list[int]:
        """What an owner's count may be after one more roll: within its tolerance, an order may stop or go on."""
        least, most = self.lanes.least[owner], self.lanes.most[owner]
        if held in (FINISHED, most):
            return []
        if self.stock[owner]:
            return [held + 1]
        return [held + 1] * bool(held + 1 < most) + [FINISHED] * bool(held + 1 >= least)


def _population(layout: Layout, found: list[tuple[Point, Step | None]]) -> Population:
    kinds, genes, queues = layout.kinds, [], []
    for _, step in found:
        path = []
        while step:
            path.append(step)
            step = step.before
        path.reverse()
        stretches = [(kind, len(list(cuts))) for kind, cuts in groupby(step.kind for step in path)]
        spelled = [kind for kind, cuts in stretches for _ in range(cuts // kinds.lot[kind])]
        genes.append(np.argsort(np.argsort(spelled, kind="stable")))
        owners = [owner for step in path for lane in step.owners for owner in lane]
        owners.sort(key=lambda owner: int(np.searchsorted(layout.lanes.first_owner, owner, side="right")))
        queues.append([(owner, len(list(rolls))) for owner, rolls in groupby(owners)])
    longest = max(map(len, queues), default=0)
    population = Population.of(genes, [np.array(queue + [(0, 0)] * (longest - len(queue))) for queue in queues])
    population.scores[:] = np.reshape([cost for cost, _ in found], (-1, 3))
    return population
