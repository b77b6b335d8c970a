"""Putting the rolls that orders lack into cuts that have room for them, wherever that makes no objective worse.

A roll joins all cuts of a pattern, or some of them if the pattern that this gives is cut anyway.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from slitfront.problem.book import Order
from slitfront.problem.instance import Instance
from slitfront.problem.measures import measure, objectives_in_force
from slitfront.problem.plan import PatternKey, Plan, Roll, Run, Web
from slitfront.problem.rules import cut_faults
from slitfront.problem.scoring import NO_STACKS, Course, Share, course, shares, stack_changes, timeline, tools

Cuts = dict[int, range]  # by run, some of its cuts, which count from 0


def topped_up(instance: Instance, plan: Plan, kept: Plan | None = None) -> Plan:
    """A feasible plan. The runs that it begins with on each slitter stay as they are, if they are `kept`."""
    fixed = {name: len(own.runs) for name, own in kept.by_slitter().items()} if kept else {}
    while instance.may_be_short:
        delivered = plan.delivered()
        lacking = defaultdict[Web, list[Order]](list)
        for order in sorted(instance.orders, key=lambda order: (order.is_optional, -order.priority)):
            lacking[order.product.web] += [order] if delivered[order.id] < order.rolls else []
        parts = plan.by_slitter()
        rounds = [_Round(instance, plan, own, fixed.get(name, 0), delivered) for name, own in parts.items()]
        if not any([own.add_rolls(lacking) for own in rounds]):  # noqa: C419
            break
        plan = Plan(tuple(run for own in rounds for run in own.result().runs))
    return plan


class _Round:
    """One pass over a slitter's runs. It changes no run beside one that it has changed, and no order twice."""

    def __init__(self, instance: Instance, whole: Plan, plan: Plan, fixed: int, delivered: Counter[str]) -> None:
        self.instance, self.whole, self.plan, self.fixed, self.delivered = instance, whole, plan, fixed, delivered
        self.name = plan.runs[0].slitter
        self.slitter = instance.slitters_by_id()[self.name]
        self.course = Course(instance, plan)
        self.runs_of = defaultdict[PatternKey, list[int]](list)
        for number, pattern in enumerate(self.course.patterns):
            self.runs_of[pattern].append(number)
        self.changed: dict[int, list[Run]] = {}

    def add_rolls(self, lacking: dict[Web, list[Order]]) -> bool:
        """Returns whether it has added any. The orders that get some are taken off the list."""
        for pattern, numbers in list(self.runs_of.items()):
            for order in lacking[pattern.source.web] if self._spare_width(pattern, numbers[0], lacking) else ():
                ways = self._ways(pattern, order) if self._has_room(self.plan.runs[numbers[0]], order) else ()
                if any(self._try(order, cuts) for cuts in ways):
                    lacking[pattern.source.web].remove(order)
                    break
        return bool(self.changed)

    def result(self) -> Plan:
        return self._with({}, range(len(self.plan.runs)))

    def _spare_width(self, pattern: PatternKey, number: int, lacking: Mapping[Web, Sequence[Order]]) -> bool:
        """A quick look, since most patterns have room for no order."""
        if not (orders := lacking[pattern.source.web]):
            return False
        source = self.plan.runs[number].source
        spare = self.instance.parents_of([source])[source].width - sum(pattern.widths)
        return any(order.width <= spare for order in orders)

    def _has_room(self, run: Run, order: Order) -> bool:
        is_made = not self.slitter.width_fault(order.width)
        return is_made and not any(cut_faults(self.instance, Plan((_with_roll(run, order, 1),))))

    def _ways(self, pattern: PatternKey, order: Order) -> Iterator[Cuts]:
        runs, numbers = self.plan.runs, self.runs_of[pattern]
        yield {number: range(runs[number].repeat) for number in numbers}
        fuller = pattern._replace(widths=tuple(sorted([*pattern.widths, order.width], reverse=True)))
        if fuller not in self.runs_of or self.changed.keys() & self.runs_of[fuller]:
            return
        lot = self.slitter.machine.run_multiple
        for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
            stretch = [number for _, number in pairs]
            yield {number: range(runs[number].repeat) for number in stretch}
            for number in stretch:
                every = range(runs[number].repeat)
                yield from ({number: cuts} for cuts in (every, every[:lot], every[-lot:]))

    def _try(self, order: Order, cuts: Cuts) -> bool:
        near = sorted({other for number in cuts for other in (number - 1, number, number + 1)})
        near = [number for number in near if 0 <= number < len(self.plan.runs)]
        rolls = sum(map(len, cuts.values()))
        if min(cuts) < self.fixed or self.changed.keys() & near or self.delivered[order.id] + rolls > order.most:
            return False
        changes = {number: _parted(self.plan.runs[number], order, own) for number, own in cuts.items()}
        if not self._is_in_time(order, cuts) or (more_stacks := self._more_stacks(order, cuts)) is None:
            return False
        if not self._keeps_stretches(changes) or not self._sets_up_as_well(changes, near):
            return False
        self.changed |= changes
        for (_, standing, _), more in zip(self._stacks, more_stacks, strict=True):
            standing += more
        return True

    def _with(self, changes: Mapping[int, list[Run]], numbers: Sequence[int]) -> Plan:
        runs = self.plan.runs
        return Plan(tuple(run for n in numbers for run in changes.get(n) or self.changed.get(n) or [runs[n]]))

    def _keeps_stretches(self, changes: Mapping[int, list[Run]]) -> bool:
        machine = self.slitter.machine
        if machine.min_run == machine.run_multiple == 1:
            return True
        stretches = self.instance.stretches(self._with(changes, range(len(self.plan.runs))))
        return all(machine.allows_stretch(each.cuts) for each in stretches)

    def _sets_up_as_well(self, changes: Mapping[int, list[Run]], near: list[int]) -> bool:
        """The changeovers around the runs tell that, unless they only move. The whole plan is then scored."""
        before, after = (Course(self.instance, self._with(own, near)) for own in ({}, changes))
        if after.setup_costs[self.name] > before.setup_costs[self.name]:
            return False
        old_ends, new_ends = ({end for _, end in own.spans} for own in (before, after))
        if old_ends <= new_ends or not self.instance.is_timed:
            return True
        if self.changed:
            return False
        others = tuple(run for run in self.whole.runs if run.slitter != self.name)
        changed = Plan(others + self._with(changes, range(len(self.plan.runs))).runs)
        old, new = (measure(self.instance, own, objectives_in_force(self.instance)) for own in (self.whole, changed))
        return all(new[name] <= old[name] for name in old)

    def _is_in_time(self, order: Order, cuts: Cuts) -> bool:
        clock, last = self.instance.clock, max(cuts)
        if not order.priority or (clock.dues and order.id not in clock.dues):
            return True
        end = self.course.spans[last][0] + cuts[last].stop * clock.tempos[self.name].of_cut(order.product.web)
        return end <= max(self._finishes.get(order.id, 0), clock.dues.get(order.id, 0))

    def _more_stacks(self, order: Order, cuts: Cuts) -> list[NDArray[np.int64]] | None:
        """For each way of counting them, the change after each cut; None if that raises the most."""
        old = self._shares.get(order.id, [])
        rolls = Counter({cut: share.rolls for share in old for cut in share.cuts})
        rolls.update(self._first_cuts[number] + cut for number, own in cuts.items() for cut in own)
        new = [Share(range(cut, cut + 1), rolls[cut], 0) for cut in sorted(rolls)]
        found = []
        for held, standing, most in self._stacks:
            opened = np.zeros(1 + self.plan.cuts, np.int64)
            for sign, own in (-1, old), (1, new):
                for cut, change in (
                    stack_changes(own, self.instance.stack_size(order), held.get(order.id, 0)) if own else ()
                ):
                    opened[cut] += sign * change
            found.append(opened.cumsum()[1:])
            if (standing + found[-1]).max() > most:
                return None
        return found

    @cached_property
    def _stacks(self) -> list[tuple[Mapping[str, int], NDArray[np.int64], int]]:
        """Counted from none, and from those that the slitters start with: its own after each cut, and the most."""
        starts = {name: own.start.stacks for name, own in tools(self.instance).items()}
        counts = []
        for held in [dict.fromkeys(starts, NO_STACKS), *[starts] * self.instance.has_mounted_stacks]:
            parts = self.whole.by_slitter().items()
            standing = {name: np.array(timeline(self.instance, own, held[name]).open_stacks) for name, own in parts}
            counts.append((held[self.name], standing[self.name], max(map(np.max, standing.values()))))
        return counts

    @cached_property
    def _finishes(self) -> dict[str, int]:
        return {order.id: time for order, time in course(self.instance, self.whole).finishes}

    @cached_property
    def _shares(self) -> dict[str, list[Share]]:
        return shares(self.plan)

    @cached_property
    def _first_cuts(self) -> list[int]:
        return np.cumsum([1, *(run.repeat for run in self.plan.runs)]).tolist()  # type: ignore[no-any-return]


def _parted(run: Run, order: Order, cuts: range) -> list[Run]:
    """With a roll more in these of its cuts."""
    parts = (
        replace(run, repeat=cuts.start),
        _with_roll(run, order, len(cuts)),
        replace(run, repeat=run.repeat - cuts.stop),
    )
    return [part for part in parts if part.repeat]


def _with_roll(run: Run, order: Order, repeat: int) -> Run:
    """At the far end, where no other knife need move for it."""
    return replace(run, repeat=repeat, rolls=(*run.rolls, Roll(order.width, order.id)))
