"""A plan as an operator needs it: step by step, with knife positions, changeovers and finished orders."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from slitfront.output.moments import moments
from slitfront.output.timelines import Timelines
from slitfront.problem.instance import Instance
from slitfront.problem.plan import PatternKey, Plan, Roll, Run, SourceKey
from slitfront.problem.scoring import Changeover, Delivery, cost_of, course, tools
from slitfront.problem.slitter import Slitter
from slitfront.problem.values.numbers import text


@dataclass(frozen=True, eq=False, slots=True)
class Setting:
    """How the machine stands for a run. `CutSheets` makes each only once."""

    source: SourceKey
    parent_roll: int | None
    pattern: PatternKey
    parent_width: Decimal
    rolls: tuple[Roll, ...]
    knives: tuple[Decimal, ...]  # the far edge of each roll, measured from the near edge of the first
    trim: Decimal  # what is left beside the rolls, on both sides together
    edge: Decimal  # of that, what is before the first roll

    @property
    def beside(self) -> dict[str, Any]:
        return Run.of(self.source, 0, (), self.parent_roll).beside

    @property
    def mount(self) -> str:
        return f"parent {self.source.parent}" + (f", roll {self.parent_roll}" if self.parent_roll else "")


class Work(NamedTuple):
    """A changeover."""

    words: str
    cost: Decimal
    moved: tuple[bool, ...]  # for each knife, whether it has to be moved


class Step(NamedTuple):
    """One run, and the work before its first cut."""

    cuts: range  # their numbers, which count from 1 on each slitter
    setting: Setting
    work: Work | None
    starts: str  # when its first cut does, if the instance is timed
    days: tuple[date, ...]  # the working days of its first cut and its last, if there is a calendar

    @property
    def moved(self) -> tuple[bool, ...]:
        return self.work.moved if self.work else (False,) * len(self.setting.knives)


class CutSheet(NamedTuple):
    """Of a stored plan, which has one slitter's runs after another's."""

    plan: Plan
    steps: list[Step]
    deliveries: list[Delivery]  # the first finished first
    open_stacks: list[int]  # after each cut

    def by_slitter(self) -> dict[str | None, "CutSheet"]:
        """For each that has any runs, its own, with the orders that it finishes."""
        sheets, stacks = {}, iter(self.open_stacks)
        for name, own in self.plan.by_slitter().items():
            steps = [step for step in self.steps if step.setting.source.slitter == name]
            deliveries = [each for each in self.deliveries if each.slitter == name]
            sheets[name] = CutSheet(own, steps, deliveries, list(islice(stacks, own.cuts)))
        return sheets


class CutSheets:
    """Describes plans of one instance. Those of a front have most of their settings and changeovers in common."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._slitters = instance.slitters_by_id()
        sources = instance.sources()
        self._parents = instance.parents_of(sources)
        self._pattern_source = instance.pattern_sources(sources)
        self._timelines = Timelines(instance)
        self._setting, self._work = cache(self._new_setting), cache(self._new_work)
        self._changeover = cache(self._new_changeover)

    def of(self, plan: Plan) -> CutSheet:
        starts = [start for start, _ in course(self.instance, plan).spans] if self.instance.is_timed else []
        times = iter(moments(self.instance, starts, are_starts=True))
        steps = list[Step]()
        days = iter(self._days(plan))
        for own in plan.by_slitter().values():
            before, next_cut = self._mounted(own.runs[0]), 1
            for run in own.runs:
                setting = self._setting(run.source, run.parent_roll, run.rolls)
                work = self._work(before, setting, next_cut == 1)
                cuts = range(next_cut, next_cut + run.repeat)
                steps.append(Step(cuts, setting, work, next(times, ""), next(days, ())))
                next_cut += run.repeat
                before = setting
        return CutSheet(plan, steps, *self._timelines.of(plan))

    def _mounted(self, first: Run) -> Setting:
        start = tools(self.instance)[first.slitter].start
        setting = self._setting(first.source, first.parent_roll, tuple(map(Roll, start.widths)))
        if not (start.material or start.group):
            return setting
        pattern = start.pattern_before(setting.pattern)
        return replace(setting, source=first.source._replace(web=pattern.source.web), pattern=pattern)

    def _days(self, plan: Plan) -> list[tuple[date, date]]:
        if not (clock := self.instance.clock).has_days:
            return []
        days = clock.days_ending(
            [time for start, end in course(self.instance, plan).spans for time in (start + 1, end)]
        )
        return list(zip(days[::2], days[1::2], strict=True))

    def _new_setting(self, source: SourceKey, parent_roll: int | None, rolls: tuple[Roll, ...]) -> Setting:
        machine = self._slitters[source.slitter].machine
        widths = [roll.width for roll in rolls]
        whole = self._parents[source].width
        pattern = PatternKey(self._pattern_source[source], tuple(sorted(widths, reverse=True)))
        knives = machine.knife_positions(widths)
        trim = whole - machine.used_width(widths)
        return Setting(source, parent_roll, pattern, whole, rolls, knives, trim, machine.edge_trim)

    def _new_work(self, before: Setting, after: Setting, is_first: bool) -> Work | None:
        standing = set(before.knives)
        setup = self._slitters[after.source.slitter].setup
        moved = tuple([knife not in standing for knife in after.knives])
        other_parent = (before.source.parent, before.parent_roll) != (after.source.parent, after.parent_roll)
        change = self._changeover(before.pattern, after.pattern)
        work = _loading(before, after, other_parent or is_first) + ["set knives"] * any(moved)
        if not (change or work):
            return None
        words, cost = change or ([], Decimal(0))
        cost += setup.knife_move * sum(moved) + setup.parent_change * other_parent
        return Work("; ".join(work + words), cost, moved)

    def _new_changeover(self, before: PatternKey, after: PatternKey) -> tuple[list[str], Decimal] | None:
        slitter = self._slitters[after.source.slitter]
        change = tools(self.instance)[after.source.slitter].changeover(before, after)
        return change and (_knives_and_rollers(slitter, change), cost_of(slitter.setup, change.charges))


def _loading(before: Setting, after: Setting, is_new_roll: bool) -> list[str]:
    if not after.parent_roll:
        return [f"change to {after.source}"] if before.source != after.source else []
    other_web = [f"change to {after.source.web}"] if before.source.web != after.source.web else []
    return [*other_web, f"load {after.mount}"] if is_new_roll else other_web


def source_keys(instance: Instance) -> list[str]:
    """Which of these the instance's runs have."""
    first = instance.orders[0]
    present = {
        "material": first.material,
        "length": first.length,
        "group": instance.has_groups,
        "parent": instance.parents,
    }
    return [key for key, value in present.items() if value]


def run_keys(instance: Instance) -> list[str]:
    """What else they have."""
    return ["parent_roll"] * instance.has_physical_rolls + ["starts"] * instance.is_timed


def measuring_notes(instance: Instance) -> list[str]:
    """What a reader of widths and knife positions must know."""
    notes = [f"Widths are in {instance.unit}."] if instance.unit else []
    if instance.length_unit and instance.orders[0].length:
        notes.append(f"Lengths are in {instance.length_unit}.")
    edges = {slitter.machine.edge_trim for slitter in instance.slitters_by_id().values()}
    if any(edges):
        how_far = text(min(edges)) if len(edges) == 1 else "its slitter's edge trim"
        notes.append(f"Knife positions count from the edge knife, {how_far} in from the parent's edge.")
    return notes


def _knives_and_rollers(slitter: Slitter, change: Changeover) -> list[str]:
    def rollers(counts: Counter[int | None], way: str) -> list[str]:
        types = sorted((slitter.rollers[kind].max_width, n) for kind, n in counts.items() if kind is not None)
        return [f"rollers {way}: " + ", ".join(f"{n} × {text(width)}" for width, n in types)] if types else []

    knives = abs(change.knives)
    work = [f"{knives} {'knife' if knives == 1 else 'knives'} {'in' if change.knives > 0 else 'out'}"] if knives else []
    return [*work, *rollers(change.rollers_out, "off"), *rollers(change.rollers_in, "on")]
