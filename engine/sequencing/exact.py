"""The exact front of a small plan, by multi-objective best-first search (NAMOA*).

The search goes cut by cut and tries every way to share out each cut's rolls, tolerances included, and every
arrangement that may save a knife move. It therefore covers the whole problem.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count, groupby, product, repeat
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.flat_plan import STOCK
from slitfront.engine.garbage import uncollected
from slitfront.engine.jit import Floats
from slitfront.engine.sequencing.layout import GENES, Layout
from slitfront.engine.sequencing.machine_settings import MachineSettings, useful_settings
from slitfront.engine.sequencing.population import COMPLETION, SETUP, STACKS, Population
from slitfront.engine.sequencing.toolbox import spelled
from slitfront.engine.width_plan import Runs

ENTRIES_PER_STATE = 10  # edges and paths kept in memory, at most, so that a search that branches widely gives up
FINISHED = -1  # in place of an order's rolls made

Found = tuple[Layout, Population]  # one individual; where knife moves cost something, it has a layout of its own
Point = tuple[float, float, float]
Made = tuple[int, ...]  # for each owner of one lane
Share = tuple[Made, tuple[int, ...]]  # a lane after a cut, and who got its rolls


class State(NamedTuple):
    left: tuple[int, ...]  # cuts, by kind
    made: tuple[Made, ...]  # by lane
    setting: int  # on the machine
    stretch: int  # how long it has run, as far as the run rules can tell


class Standing(NamedTuple):
    """What one lane's `Made` means, after so many cuts."""

    stacks: int
    waiting: float  # the priority of its unfinished orders for which the next cut is late
    ahead: float  # the least completion that all the unfinished will add
    needed: int  # rolls, at least
    room: int  # and at most


@dataclass(slots=True)
class Node:
    """A state, with bounds on what is still to come, and the non-dominated costs of the paths that reach it."""

    state: State
    stacks: int
    waiting: float
    setup_ahead: float
    completion_ahead: float
    costs: list[Point]
    edges: "list[Edge] | None" = None


Edge = tuple[Node, int, tuple[Share, ...], float, float]  # to where, kind, shares, and the setup and completion added


class Step(NamedTuple):
    """The last cut of a path."""

    kind: int
    setting: int
    shares: tuple[Share, ...]  # for each of the kind's lanes
    before: "Step | None"


def is_small(layout: Layout, states: int) -> bool:
    """Whether the plan has no more than about so many states: what is left to cut, and the machine's setting."""
    kinds, lanes = layout.kinds, layout.lanes
    sizes = (kinds.lot * np.diff(kinds.first_gene) + 1).tolist()
    for lane in lanes.shared:
        most = lanes.most[lanes.first_owner[lane] : lanes.first_owner[lane + 1]]
        sizes += sorted(np.minimum(most + 1, lanes.start[lane + 1] - lanes.start[lane]).tolist())[:-1]
    if layout.plan.cuts > GENES or math.prod(sizes) * len(layout.plan.patterns) > 2 * states:
        return False
    settings = useful_settings(layout)
    return settings is not None and math.prod(sizes) * len(settings.kind) <= 2 * states


@uncollected()
def exact_front(layout: Layout, known: Floats, states: int, deadline: Deadline) -> tuple[list[Found], bool, int]:
    """The plans that complete the `known` scores to the exact front; whether it finished; and the paths weighed."""
    space, serial = _Space(layout, states * ENTRIES_PER_STATE), count()
    front: list[Point] = [(setup, completion, stacks) for setup, completion, stacks in known.tolist()]
    found: list[Step | None] = []
    frontier: list[tuple[Point, int, Point, Node, Step | None]]
    frontier = sorted((node.costs[0], next(serial), node.costs[0], node, None) for node in space.starts)
    while frontier and space.room > 0 and not deadline.passed:
        bound, _, cost, node, step = heapq.heappop(frontier)
        if cost not in node.costs or _covered(bound, front):
            continue
        if not any(node.state.left):
            front.append(cost)
            found.append(step)
        for after, kind, shares, setup, waiting in space.edges(node, deadline):
            reached = (cost[SETUP] + setup, cost[COMPLETION] + waiting, max(cost[STACKS], after.stacks))
            bound = (reached[SETUP] + after.setup_ahead, reached[COMPLETION] + after.completion_ahead, reached[STACKS])
            if not _covered(reached, after.costs) and not _covered(bound, front):
                after.costs = [other for other in after.costs if not _covered(other, [reached])] + [reached]
                heapq.heappush(
                    frontier, (bound, next(serial), reached, after, Step(kind, after.state.setting, shares, step))
                )
                space.room -= 1
    individuals = [_individual(layout, space.settings, step) for step in found]
    return individuals, not frontier and space.room > 0, next(serial)


def _covered(point: Point, others: list[Point]) -> bool:
    x, y, z = point
    for a, b, c in others:  # noqa: SIM110 - a generator would double the time of the whole search
        if a <= x and b <= y and c <= z:
            return True
    return False


class _Space:
    """The states of one layout, and the cuts that lead from one to another. `room` caps the memory."""

    def __init__(self, layout: Layout, room: int) -> None:
        kinds, lanes = layout.kinds, layout.lanes
        self.kinds = kinds
        self.lanes = lanes
        self.stock = layout.owner_order == STOCK
        self.room = room
        settings = useful_settings(layout)
        assert settings, "only small plans are searched"
        self.settings, self.change = settings, settings.costs.tolist()
        self.pattern = kinds.pattern[np.append(settings.kind, -1)].tolist()  # by setting
        self.choices = [np.flatnonzero(kinds.pattern[settings.kind] == own).tolist() for own in kinds.pattern[:-1]]
        self.cuts, self.last_due = layout.plan.cuts, int(lanes.due.max())
        pairs = list(zip(kinds.lane.tolist(), kinds.copies.tolist(), strict=True))
        self.entries = [pairs[kinds.start[kind] : kinds.start[kind + 1]] for kind in range(len(kinds.lot))]
        self.rolls = np.zeros((len(kinds.lot), len(lanes.start) - 1), np.int64)
        self.rolls[np.arange(len(kinds.lot)).repeat(np.diff(kinds.start)), kinds.lane] = kinds.copies
        self.per_cut = self.rolls.max(axis=0).tolist()
        self.standing = cache(self._standing)
        self.shares = cache(self._shares)
        self.least_setup = cache(self._least_setup)
        left = tuple((kinds.lot * np.diff(kinds.first_gene)).tolist())
        self.nodes: dict[State, Node] = {}
        beginnings = product(*map(self._beginnings, range(len(lanes.start) - 1)))
        self.starts = [self._node(State(left, made, len(settings.kind), 0)) for made in beginnings]
        overdue = lanes.priority * np.maximum(-lanes.due, 0)
        for node in self.starts:
            node.costs = [(0.0, float(overdue @ (np.concatenate(node.state.made) != FINISHED)), 0)]

    def _beginnings(self, lane: int) -> list[Made]:
        """An optional order is either left out from the start, or gets at least one roll."""
        lanes = self.lanes
        owners = range(lanes.first_owner[lane], lanes.first_owner[lane + 1])
        ways = product(*((0,) if lanes.least[owner] or self.stock[owner] else (0, FINISHED) for owner in owners))
        rolls = lanes.start[lane + 1] - lanes.start[lane] - 1
        return [made for made in ways if (own := self.standing(lane, made, 0)).needed <= rolls <= own.room]

    def edges(self, node: Node, deadline: Deadline) -> list[Edge]:
        """The cuts that may come next. Running out of memory or time on the way uses up the room."""
        if node.edges is None:
            node.edges = []
            for edge in self._edges(node):
                node.edges.append(edge)
                self.room = 0 if self.room % 1000 == 0 and deadline.passed else self.room - 1
                if self.room <= 0:
                    break
        return node.edges

    def _edges(self, node: Node) -> Iterator[Edge]:
        state = node.state
        rolls_left = (state.left @ self.rolls).tolist()
        for kind, entries in enumerate(self.entries):
            goes_on = state.setting in self.choices[kind]
            stretch = self._stretch(state, goes_on) if state.left[kind] else 0
            if not stretch:
                continue
            left = (*state.left[:kind], state.left[kind] - 1, *state.left[kind + 1 :])
            made = list(state.made)
            ways = [self.shares(lane, state.made[lane], rolls, rolls_left[lane] - rolls) for lane, rolls in entries]
            for way in product(*ways):
                for (lane, _), (after, _) in zip(entries, way, strict=True):
                    made[lane] = after
                for setting in [state.setting] if goes_on else self.choices[kind]:
                    reached = self._node(State(left, tuple(made), setting, stretch))
                    yield reached, kind, way, self.change[state.setting][setting], node.waiting

    def _node(self, state: State) -> Node:
        if (node := self.nodes.get(state)) is None:
            cuts_made = min(self.cuts - sum(state.left), self.last_due)  # from then on, time changes nothing
            columns = zip(*map(self.standing, count(), state.made, repeat(cuts_made)), strict=True)
            stacks, waiting, ahead, _, _ = map(sum, columns)
            setup = self.least_setup(tuple(map(bool, state.left)), state.setting)
            node = self.nodes[state] = Node(state, stacks, waiting, setup, ahead, [])
        return node

    def _stretch(self, state: State, same: bool) -> int:
        """The stretch after a cut of the same pattern, or of another; 0 if the run rules forbid it."""
        least, multiple = self.kinds.min_run, self.kinds.run_multiple
        if least == multiple == 1:
            return 1
        if state.stretch and not same and (state.stretch < least or state.stretch % multiple):
            return 0
        stretch = state.stretch + 1 if same else 1
        if sum(state.left) == 1 and (stretch < least or stretch % multiple):
            return 0
        return stretch - multiple if stretch >= least + multiple else stretch

    def _least_setup(self, waiting: tuple[bool, ...], setting: int) -> float:
        """Each other pattern that is waiting must be changed to."""
        present = {setting}.union(*(self.choices[kind] for kind, waits in enumerate(waiting) if waits))
        cheapest: dict[int, float] = {}
        for one, to in product(present, present):
            if (pattern := self.pattern[to]) not in (self.pattern[one], self.pattern[setting]):
                cheapest[pattern] = min(cheapest.get(pattern, math.inf), self.change[one][to])
        return sum(cheapest.values())

    def _standing(self, lane: int, made: Made, cuts_made: int) -> Standing:
        lanes, stacks, waiting, ahead, needed, room = self.lanes, 0, 0.0, 0.0, 0, 0
        for owner, rolls in enumerate(made, lanes.first_owner[lane]):
            if rolls == FINISHED:
                continue
            short = 0 if self.stock[owner] else max(int(lanes.least[owner]) - rolls, 1)
            priority = float(lanes.priority[owner])
            time_left = max(int(lanes.due[owner]) - cuts_made, 0)
            stacks += bool(rolls % lanes.stack[owner])
            waiting += 0.0 if time_left else priority
            ahead += priority * max(-(-short // self.per_cut[lane]) - time_left, 0)
            needed += short
            room += int(lanes.most[owner]) - rolls
        return Standing(stacks, waiting, ahead, needed, room)

    def _shares(self, lane: int, made: Made, rolls: int, later: int) -> list[Share]:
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
        return [
            share for share in ways.items() if (new := self.standing(lane, share[0], 0)).needed <= later <= new.room
        ]

    def _with_one_more(self, owner: int, held: int) -> list[int]:
        """What an owner's count may be after one more roll: within its tolerance, an order may stop or go on."""
        least, most = self.lanes.least[owner], self.lanes.most[owner]
        if held in (FINISHED, most):
            return []
        if self.stock[owner]:
            return [held + 1]
        return [held + 1] * bool(held + 1 < most) + [FINISHED] * bool(held + 1 >= least)


def _individual(layout: Layout, settings: MachineSettings, step: Step | None) -> Found:
    path = []
    while step:
        path.append(step)
        step = step.before
    path.reverse()
    stretches = groupby((step.kind, step.setting) for step in path)
    runs: Runs = [(settings.pattern(layout, *cut), len(list(cuts))) for cut, cuts in stretches]
    owners = [owner for step in path for _, takers in step.shares for owner in takers]
    owners.sort(key=lambda owner: int(np.searchsorted(layout.lanes.first_owner, owner, side="right")))
    queue = np.array([(owner, len(list(rolls))) for owner, rolls in groupby(owners)], np.int32)
    if layout.encoder.prices_knives:
        layout = layout.encoder.layout(layout.plan.arranged_as(runs))
    return layout, spelled(layout, runs, queue)
