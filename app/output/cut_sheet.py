"""A plan as an operator needs it: step by step, with knife positions, changeovers and finished orders."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from slitfront.output.timelines import Timelines
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text
from slitfront.problem.plan import PatternKey, Plan, Roll, SourceKey
from slitfront.problem.scoring import Changeover, Delivery, changeover


@dataclass(frozen=True, eq=False, slots=True)
class Setting:
    """How the machine stands for a run. `CutSheets` makes each only once."""

    pattern: PatternKey
    parent_width: Decimal
    rolls: tuple[Roll, ...]
    knives: tuple[Decimal, ...]  # the far edge of each roll, measured from the near edge of the first
    trim: Decimal  # what is left beside the rolls, on both sides together


class Work(NamedTuple):
    """A changeover."""

    words: str
    cost: Decimal
    moved: tuple[bool, ...]  # for each knife, whether it has to be moved


class Step(NamedTuple):
    """One run, and the work before its first cut."""

    cuts: range  # their numbers, which count from 1
    setting: Setting
    work: Work | None

    @property
    def moved(self) -> tuple[bool, ...]:
        return self.work.moved if self.work else (False,) * len(self.setting.knives)


class CutSheet(NamedTuple):
    steps: list[Step]
    deliveries: list[Delivery]  # the first finished first
    open_stacks: list[int]  # after each cut


class CutSheets:
    """Describes plans of one instance. Those of a front have most of their settings and changeovers in common."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._parents = instance, instance.parents_by_id()
        self._timelines = Timelines(instance)
        self._setting, self._work = cache(self._new_setting), cache(self._new_work)
        self._changeover = cache(self._new_changeover)

    def of(self, plan: Plan) -> CutSheet:
        steps, next_cut = [], 1
        before = self._setting(plan.runs[0].source, tuple(map(Roll, self.instance.setup.mounted)))
        for run in plan.runs:
            setting = self._setting(run.source, run.rolls)
            steps.append(Step(range(next_cut, next_cut + run.repeat), setting, self._work(before, setting)))
            next_cut += run.repeat
            before = setting
        return CutSheet(steps, *self._timelines.of(plan))

    def _new_setting(self, source: SourceKey, rolls: tuple[Roll, ...]) -> Setting:
        machine, widths = self.instance.machine, [roll.width for roll in rolls]
        whole = self._parents[source.parent].width
        pattern = PatternKey(source, tuple(sorted(widths, reverse=True)))
        return Setting(pattern, whole, rolls, machine.knife_positions(widths), whole - machine.used_width(widths))

    def _new_work(self, before: Setting, after: Setting) -> Work | None:
        standing = set(before.knives)
        change = self._changeover(before.pattern, after.pattern)
        moved = tuple([knife not in standing for knife in after.knives])
        if not change and not any(moved):
            return None
        work = [f"change to {after.pattern.source}"] if before.pattern.source != after.pattern.source else []
        work += ["set knives"] if any(moved) else []
        words, cost = change or ([], Decimal(0))
        return Work("; ".join(work + words), cost + self.instance.setup.knife_move * sum(moved), moved)

    def _new_changeover(self, before: PatternKey, after: PatternKey) -> tuple[list[str], Decimal] | None:
        change = changeover(self.instance, before, after)
        return change and (_knives_and_rollers(self.instance, change), change.cost)


def source_keys(instance: Instance) -> list[str]:
    """Which of material, length and parent the instance's runs have."""
    first = instance.orders[0]
    present = {"material": first.material, "length": first.length, "parent": instance.parents}
    return [key for key, value in present.items() if value]


def measuring_notes(instance: Instance) -> list[str]:
    """What a reader of widths and knife positions must know."""
    notes = [f"Widths are in {instance.unit}."] if instance.unit else []
    if edge := instance.machine.edge_trim:
        notes.append(f"Knife positions count from the edge knife, {text(edge)} in from the parent's edge.")
    return notes


def _knives_and_rollers(instance: Instance, change: Changeover) -> list[str]:
    def rollers(counts: Counter[int | None], way: str) -> list[str]:
        types = sorted((instance.rollers[kind].max_width, n) for kind, n in counts.items() if kind is not None)
        return [f"rollers {way}: " + ", ".join(f"{n} × {text(width)}" for width, n in types)] if types else []

    knives = abs(change.knives)
    work = [f"{knives} {'knife' if knives == 1 else 'knives'} {'in' if change.knives > 0 else 'out'}"] if knives else []
    return [*work, *rollers(change.rollers_out, "off"), *rollers(change.rollers_in, "on")]
