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

from slitfront.engine.arrays import Floats, SmallInts
from slitfront.engine.deadline import Deadline
from slitfront.engine.garbage import uncollected
from slitfront.engine.model.changeovers import COST, TIME
from slitfront.engine.model.finishing import finishing_time, lateness
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.rules import Rules, allows_stretch
from slitfront.engine.model.width_plan import Runs
from slitfront.engine.sequencing.knives.enumeration import MachineSettings, useful_settings
from slitfront.engine.sequencing.layout import GENES, Layout

ENTRIES_PER_STATE = 10  # edges and paths kept in memory, at most, so that a search that branches widely gives up
FINISHED = -1  # in place of an order's rolls made

Found = tuple[Runs, SmallInts]  # a plan, and its queue
Point = tuple[float, float, float, float]  # setup, completion and stacks; and of a path, its time
Made = tuple[int, ...]  # for each owner of one lane
Share = tuple[Made, tuple[int, ...]]  # a lane after a cut, and who got its rolls


class Situation(NamedTuple):
    left: tuple[int, ...]  # cuts, by kind
    made: tuple[Made, ...]  # by lane
    setting: int  # on the machine
    stretch: int  # how long it has run, as far as the run rules can tell


class Standing(NamedTuple):
    """What one lane's `Made` means."""

    stacks: int
    waiting: tuple[tuple[float, float, float], ...]  # each unfinished order's priority and due, and its time at least
    needed: int  # rolls, at least
    room: int  # and at most


@dataclass(slots=True)
class Node:
    """A state, with bounds on what is still to come, and the non-dominated costs of the paths that reach it."""

    state: Situation
    stacks: int
    setup_ahead: float
    completion_ahead: dict[float, float]  # by the time at which it is reached
    costs: list[Point]
    edges: "list[Edge] | None" = None


Edge = tuple[Node, int, tuple[Share, ...], float, float]  # to where, kind, shares, and the setup and the time added


class PathEnd(NamedTuple):
    """The last cut of a path."""

    kind: int
    setting: int
    shares: tuple[Share, ...]  # for each of the kind's lanes
    before: "PathEnd | None"


def is_small(layout: Layout, states: int) -> bool:
    """Whether the plan has no more than about so many states: what is left to cut, and the machine's setting."""
    kinds, lanes = layout.kinds, layout.lanes
    sizes = (kinds.cuts + 1).tolist()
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
    space = _Space(layout, states * ENTRIES_PER_STATE)
    serial = count()
    front: list[Point] = [(setup, completion, stacks, 0) for setup, completion, stacks in known.tolist()]
    found: list[PathEnd | None] = []
    frontier: list[tuple[Point, int, Point, Node, PathEnd | None]]
    frontier = sorted((node.costs[0], next(serial), node.costs[0], node, None) for node in space.starts)
    while frontier and space.room > 0 and not deadline.passed:
        bound, _, cost, node, step = heapq.heappop(frontier)
        if cost not in node.costs or _covered(bound, front):
            continue
        if not any(node.state.left):
            front.append((*cost[:3], 0))
            found.append(step)
        for after, kind, shares, changeover, duration in space.edges(node, deadline):
            setup = cost[0] + changeover
            stacks = max(cost[2], after.stacks)
            time = cost[3] + duration
            completion = cost[1] + space.finished(node.state, kind, shares, time)
            reached = (setup, completion, stacks, time)
            if _covered(reached, after.costs):
                continue
            bound = (setup + after.setup_ahead, completion + space.completion_ahead(after, time), stacks, time)
            if not _covered(bound, front):
                after.costs = [other for other in after.costs if not _covered(other, [reached])] + [reached]
                heapq.heappush(
                    frontier, (bound, next(serial), reached, after, PathEnd(kind, after.state.setting, shares, step))
                )
                space.room -= 1
    individuals = [_individual(layout, space.settings, step) for step in found]
    return individuals, not frontier and space.room > 0, next(serial)


def _covered(point: Point, others: list[Point]) -> bool:
    w, x, y, z = point
    for a, b, c, d in others:  # noqa: SIM110 - a generator would double the time of the whole search
        if a <= w and b <= x and c <= y and d <= z:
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
        self.settings = settings
        self.change = settings.changes[COST].tolist()
        self.pause = (settings.changes[-1] * (len(settings.changes) > TIME)).tolist()
        self.pattern = kinds.pattern[np.append(settings.kind, -1)].tolist()  # by setting
        cut = np.column_stack([kinds.pattern[:-1], kinds.source])
        self.choices = [np.flatnonzero((cut[settings.kind] == own).all(axis=1)).tolist() for own in cut]  # by kind
        sources = [layout.problem.model.sources[source] for source in kinds.source]
        self.duration = [source.duration for source in sources]  # by kind
        self.rules: list[Rules] = [sources[kind].rules for kind in settings.kind]  # by setting
        self.terms = list(zip(lanes.priority.tolist(), lanes.due.tolist(), strict=True))
        pairs = list(zip(kinds.lane.tolist(), kinds.copies.tolist(), strict=True))
        self.entries = [pairs[kinds.start[kind] : kinds.start[kind + 1]] for kind in range(len(kinds.lot))]
        self.rolls = np.zeros((len(kinds.lot), len(lanes.start) - 1), np.int64)
        self.rolls[np.arange(len(kinds.lot)).repeat(np.diff(kinds.start)), kinds.lane] = kinds.copies
        self.per_cut = self.rolls.max(axis=0).tolist()
        self.standing = cache(self._standing)
        self.shares = cache(self._shares)
        self.least_setup = cache(self._least_setup)
        self.finishers = cache(self._finishers)
        self.least_completion = cache(self._least_completion)
        left = tuple(kinds.cuts.tolist())
        self.nodes: dict[Situation, Node] = {}
        beginnings = product(*map(self._beginnings, range(len(lanes.start) - 1)))
        self.starts = [self._node(Situation(left, made, len(settings.kind), 0)) for made in beginnings]
        for node in self.starts:
            node.costs = [(0, 0, 0, 0)]

    def _beginnings(self, lane: int) -> list[Made]:
        """An optional order is either left out from the start, or gets at least one roll."""
        lanes = self.lanes
        owners = range(lanes.first_owner[lane], lanes.first_owner[lane + 1])
        ways = product(*((0,) if lanes.least[owner] or self.stock[owner] else (0, FINISHED) for owner in owners))
        rolls = lanes.start[lane + 1] - lanes.start[lane] - 1
        return [made for made in ways if (own := self.standing(lane, made)).needed <= rolls <= own.room]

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

    def finished(self, state: Situation, kind: int, shares: tuple[Share, ...], time: float) -> float:
        """The completion of the orders that a cut finishes."""
        total = 0.0
        for (lane, _), (after, _) in zip(self.entries[kind], shares, strict=True):
            for priority, due in self.finishers(lane, state.made[lane], after):
                total += lateness(priority, due, time)
        return total

    def completion_ahead(self, node: Node, time: float) -> float:
        """The least that the unfinished orders will add."""
        if (ahead := node.completion_ahead.get(time)) is None:
            ahead = node.completion_ahead[time] = sum(
                map(self.least_completion, count(), node.state.made, repeat(time))
            )
        return ahead

    def _finishers(self, lane: int, before: Made, after: Made) -> list[tuple[float, float]]:
        changes = enumerate(zip(before, after, strict=True), self.lanes.first_owner[lane])
        return [self.terms[owner] for owner, (old, new) in changes if old != new == FINISHED]

    def _least_completion(self, lane: int, made: Made, time: float) -> float:
        return sum(lateness(priority, due, time + wait) for priority, due, wait in self.standing(lane, made).waiting)

    def _edges(self, node: Node) -> Iterator[Edge]:
        state = node.state
        rolls_left = (state.left @ self.rolls).tolist()
        for kind, entries in enumerate(self.entries):
            goes_on = state.setting in self.choices[kind]
            stretch = self._stretch(state, self.choices[kind][0]) if state.left[kind] else 0
            if not stretch:
                continue
            left = (*state.left[:kind], state.left[kind] - 1, *state.left[kind + 1 :])
            made = list(state.made)
            ways = [self.shares(lane, state.made[lane], rolls, rolls_left[lane] - rolls) for lane, rolls in entries]
            for way in product(*ways):
                for (lane, _), (after, _) in zip(entries, way, strict=True):
                    made[lane] = after
                for setting in [state.setting] if goes_on else self.choices[kind]:
                    reached = self._node(Situation(left, tuple(made), setting, stretch))
                    time = self.pause[state.setting][setting] + self.duration[kind]
                    yield reached, kind, way, self.change[state.setting][setting], time

    def _node(self, state: Situation) -> Node:
        if (node := self.nodes.get(state)) is None:
            stacks = sum([self.standing(lane, made).stacks for lane, made in enumerate(state.made)])
            setup = self.least_setup(tuple(map(bool, state.left)), state.setting)
            node = self.nodes[state] = Node(state, stacks, setup, {}, [])
        return node

    def _stretch(self, state: Situation, setting: int) -> int:
        """The stretch after a cut with this setting; 0 if the run rules forbid it."""
        if not self.kinds.has_run_rules:
            return 1
        same = self.pattern[setting] == self.pattern[state.setting]
        if state.stretch and not same and not allows_stretch(self.rules[state.setting], state.stretch):
            return 0
        rules = self.rules[setting]
        stretch = state.stretch + 1 if same else 1
        if sum(state.left) == 1 and not allows_stretch(rules, stretch):
            return 0
        return stretch - rules.run_multiple * (stretch >= rules.min_run + rules.run_multiple)

    def _least_setup(self, waiting: tuple[bool, ...], setting: int) -> float:
        """Each other pattern that is waiting must be changed to."""
        present = {setting}.union(*(self.choices[kind] for kind, waits in enumerate(waiting) if waits))
        cheapest: dict[int, float] = {}
        for one, to in product(present, present):
            if (pattern := self.pattern[to]) not in (self.pattern[one], self.pattern[setting]):
                cheapest[pattern] = min(cheapest.get(pattern, math.inf), self.change[one][to])
        return sum(cheapest.values())

    def _standing(self, lane: int, made: Made) -> Standing:
        lanes, stacks, waiting, needed, room = self.lanes, 0, [], 0, 0
        for owner, rolls in enumerate(made, lanes.first_owner[lane]):
            if rolls == FINISHED:
                continue
            short = max(int(lanes.least[owner]) - rolls, int(not self.stock[owner]))
            stacks += bool(rolls % lanes.stack[owner])
            waiting.append(
                (*self.terms[owner], float(finishing_time(0, min(self.duration), short, self.per_cut[lane])))
            )
            needed += short
            room += int(lanes.most[owner]) - rolls
        return Standing(stacks, tuple(waiting), needed, room)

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
        return [share for share in ways.items() if (new := self.standing(lane, share[0])).needed <= later <= new.room]

    def _with_one_more(self, owner: int, held: int) -> list[int]:
        """What an owner's count may be after one more roll: within its tolerance, an order may stop or go on."""
        least, most = self.lanes.least[owner], self.lanes.most[owner]
        if held in (FINISHED, most):
            return []
        if self.stock[owner]:
            return [held + 1]
        return [held + 1] * bool(held + 1 < most) + [FINISHED] * bool(held + 1 >= least)


def _individual(layout: Layout, settings: MachineSettings, step: PathEnd | None) -> Found:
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
    return runs, queue
