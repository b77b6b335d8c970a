"""The exact front of a small plan, by multi-objective best-first search (NAMOA*).

The search goes cut by cut and tries every way to share out each cut's rolls, tolerances included, and every
arrangement that may save a knife move. It therefore covers the whole problem.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count, product, repeat
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.garbage import uncollected
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.rules import allows_stretch
from slitfront.engine.sequencing.exact_model import ExactModel
from slitfront.engine.sequencing.individual import Individual

ENTRIES_PER_STATE = 10  # edges and paths kept in memory, at most, so that a search that branches widely gives up
FINISHED = -1  # in place of an order's rolls made

Point = tuple[float, float, float, float]  # setup, completion and stacks; and of a path, its time
Made = tuple[int, ...]  # for each owner of one queue
Share = tuple[Made, tuple[int, ...]]  # a queue after a cut, and who got its rolls


class Situation(NamedTuple):
    left: tuple[int, ...]  # cuts, by kind
    made: tuple[Made, ...]  # by queue
    setting: int  # on the machine
    stretch: int  # how long it has run, as far as the run rules can tell


class Standing(NamedTuple):
    """What one queue's `Made` means."""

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

    setting: int
    shares: tuple[Share, ...]  # for each of the kind's queues
    before: "PathEnd | None"


@uncollected()
def exact_front(
    model: ExactModel, known: Floats, states: int, deadline: Deadline
) -> tuple[list[Individual], bool, int]:
    """The plans that complete the `known` setups, completions and stacks to the exact front; whether it finished; and
    the paths weighed.
    """
    space = _Space(model, states * ENTRIES_PER_STATE)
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
                    frontier, (bound, next(serial), reached, after, PathEnd(after.state.setting, shares, step))
                )
                space.room -= 1
    plans = [model.plan(_cuts(end)) for end in found]
    return [plan for plan in plans if plan], not frontier and space.room > 0 and all(plans), next(serial)


def _covered(point: Point, others: list[Point]) -> bool:
    w, x, y, z = point
    for a, b, c, d in others:  # noqa: SIM110 - a generator would double the time of the whole search
        if a <= w and b <= x and c <= y and d <= z:
            return True
    return False


class _Space:
    """The states of one plan, and the cuts that lead from one to another. `room` caps the memory."""

    def __init__(self, model: ExactModel, room: int) -> None:
        self.model, self.room, self.owners, self.entries = model, room, model.owners, model.entries
        self.change, self.pause = model.changeovers().tolist()
        self.choices, self.pattern = model.settings_of, [*model.pattern, -1]
        self.rolls = np.zeros((len(model.entries), len(model.queues)), np.int64)
        for kind, entries in enumerate(model.entries):
            self.rolls[kind, [queue for queue, _ in entries]] = [copies for _, copies in entries]
        self.per_cut = self.rolls.max(axis=0).tolist()
        self.standing = cache(self._standing)
        self.shares = cache(self._shares)
        self.least_setup = cache(self._least_setup)
        self.finishers = cache(self._finishers)
        self.least_completion = cache(self._least_completion)
        self.nodes: dict[Situation, Node] = {}
        beginnings = product(*map(self._beginnings, range(len(model.queues))))
        self.starts = [self._node(Situation(tuple(model.cuts), made, len(model.pattern), 0)) for made in beginnings]
        for node in self.starts:
            node.costs = [(0, 0, 0, model.free_at)]

    def _beginnings(self, queue: int) -> list[Made]:
        """An optional order is either left out from the start, or gets at least one roll."""
        owners = (self.owners[number] for number in self.model.queues[queue])
        ways = product(*((0,) if owner.least or owner.ordered == STOCK else (0, FINISHED) for owner in owners))
        rolls = self.model.made[queue]
        return [made for made in ways if (own := self.standing(queue, made)).needed <= rolls <= own.room]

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
        for (queue, _), (after, _) in zip(self.entries[kind], shares, strict=True):
            for priority, due in self.finishers(queue, state.made[queue], after):
                total += priority * max(time - due, 0)
        return total

    def completion_ahead(self, node: Node, time: float) -> float:
        """The least that the unfinished orders will add."""
        if (ahead := node.completion_ahead.get(time)) is None:
            ahead = node.completion_ahead[time] = sum(
                map(self.least_completion, count(), node.state.made, repeat(time))
            )
        return ahead

    def _finishers(self, queue: int, before: Made, after: Made) -> list[tuple[float, float]]:
        changes = zip(self.model.queues[queue], before, after, strict=True)
        return [self.owners[owner][:2] for owner, old, new in changes if old != new == FINISHED]

    def _least_completion(self, queue: int, made: Made, time: float) -> float:
        return sum(priority * max(time + wait - due, 0) for priority, due, wait in self.standing(queue, made).waiting)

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
            ways = [self.shares(queue, state.made[queue], rolls, rolls_left[queue] - rolls) for queue, rolls in entries]
            for way in product(*ways):
                for (queue, _), (after, _) in zip(entries, way, strict=True):
                    made[queue] = after
                for setting in [state.setting] if goes_on else self.choices[kind]:
                    reached = self._node(Situation(left, tuple(made), setting, stretch))
                    time = self.pause[state.setting][setting] + self.model.duration[kind]
                    yield reached, kind, way, self.change[state.setting][setting], time

    def _node(self, state: Situation) -> Node:
        if (node := self.nodes.get(state)) is None:
            stacks = sum([self.standing(queue, made).stacks for queue, made in enumerate(state.made)])
            setup = self.least_setup(tuple(map(bool, state.left)), state.setting)
            node = self.nodes[state] = Node(state, stacks, setup, {}, [])
        return node

    def _stretch(self, state: Situation, setting: int) -> int:
        """The stretch after a cut with this setting; 0 if the run rules forbid it."""
        if not self.model.problem.has_run_rules:
            return 1
        same = self.pattern[setting] == self.pattern[state.setting]
        if state.stretch and not same and not allows_stretch(self.model.rules[state.setting], state.stretch):
            return 0
        rules = self.model.rules[setting]
        stretch = state.stretch + 1 if same else 1
        if sum(state.left) == 1 and not allows_stretch(rules, stretch):
            return 0
        return stretch - rules.run_multiple * (stretch >= rules.min_run + rules.run_multiple)

    def _least_setup(self, waiting: tuple[bool, ...], setting: int) -> float:
        """Each other pattern that is waiting must be changed to."""
        present = {setting}.union(*(self.choices[kind] for kind, waits in enumerate(waiting) if waits))
        cheapest: dict[int, float] = {}
        for one, to in product(present, present - {len(self.model.pattern)}):
            if (pattern := self.pattern[to]) not in (self.pattern[one], self.pattern[setting]):
                cheapest[pattern] = min(cheapest.get(pattern, math.inf), self.change[one][to])
        return sum(cheapest.values())

    def _standing(self, queue: int, made: Made) -> Standing:
        stacks, waiting, needed, room = 0, [], 0, 0
        for number, rolls in zip(self.model.queues[queue], made, strict=True):
            if rolls == FINISHED:
                continue
            owner = self.owners[number]
            short = max(owner.least - rolls, int(owner.ordered != STOCK))
            stacks += bool((self.model.held[number] + rolls) % owner.stack)
            waiting.append(
                (owner.priority, owner.due, min(self.model.duration) * math.ceil(short / self.per_cut[queue]))
            )
            needed += short
            room += owner.most - rolls
        return Standing(stacks, tuple(waiting), needed, room)

    def _shares(self, queue: int, made: Made, rolls: int, later: int) -> list[Share]:
        """The ways to share out some rolls of a queue that leave a place for the `later` ones, and enough of them."""
        ways: dict[Made, tuple[int, ...]] = {made: ()}
        numbers = self.model.queues[queue]
        for _ in range(rolls):
            ways = {
                (*way[:index], after, *way[index + 1 :]): (*owners, numbers[index])
                for way, owners in ways.items()
                for index, held in enumerate(way)
                for after in self._with_one_more(numbers[index], held)
            }
        return [share for share in ways.items() if (new := self.standing(queue, share[0])).needed <= later <= new.room]

    def _with_one_more(self, owner: int, held: int) -> list[int]:
        """What an owner's count may be after one more roll: within its tolerance, an order may stop or go on."""
        least, most = self.owners[owner].least, self.owners[owner].most
        if held in (FINISHED, most):
            return []
        if self.owners[owner].ordered == STOCK:
            return [held + 1]
        return [held + 1] * bool(held + 1 < most) + [FINISHED] * bool(held + 1 >= least)


def _cuts(end: PathEnd | None) -> list[tuple[int, list[int]]]:
    """Of a path, each with its setting and its owners."""
    cuts = []
    while end:
        cuts.append((end.setting, [owner for _, takers in end.shares for owner in takers]))
        end = end.before
    return cuts[::-1]
