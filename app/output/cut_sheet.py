"""A plan as an operator needs it: step by step, with knife positions, changeovers and finished orders."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from slitfront.output.timelines import Timelines
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text
from slitfront.problem.plan import Pattern, Plan, Roll, Source
from slitfront.problem.scoring import Changeover, Delivery, changeover, mounted


@dataclass(frozen=True, eq=False, slots=True)
class Setting:
    """How the machine stands for a run. `CutSheets` makes each only once."""

    pattern: Pattern
    parent_width: Decimal
    rolls: tuple[Roll, ...]
    knives: tuple[Decimal, ...]  # the far edge of each roll, measured from the near edge of the first
    trim: Decimal  # what is left beside the rolls, on both sides together


class Work(NamedTuple):
    """A changeover."""

    words: str
    cost: Decimal


class Step(NamedTuple):
    """One run, and the work before its first cut."""

    cuts: range  # their numbers, which count from 1
    setting: Setting
    work: Work | None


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

    def of(self, plan: Plan) -> CutSheet:
        steps, next_cut, before = [], 1, mounted(self.instance, plan)
        for run in plan.runs:
            setting = self._setting(run.source, run.rolls)
            steps.append(Step(range(next_cut, next_cut + run.repeat), setting, self._work(before, setting.pattern)))
            next_cut += run.repeat
            before = setting.pattern
        return CutSheet(steps, *self._timelines.of(plan))

    def _new_setting(self, source: Source, rolls: tuple[Roll, ...]) -> Setting:
        machine, widths = self.instance.machine, [roll.width for roll in rolls]
        whole = self._parents[source.parent].width
        pattern = Pattern(source, tuple(sorted(widths, reverse=True)))
        return Setting(pattern, whole, rolls, machine.knife_positions(widths), whole - machine.used_width(widths))

    def _new_work(self, before: Pattern, after: Pattern) -> Work | None:
        change = changeover(self.instance, before, after)
        if not change:
            return None
        work = [f"change to {after.source}"] if before.source != after.source else []
        work += _knife_work(self.instance, change) if before.widths != after.widths else []
        return Work("; ".join(work), change.cost)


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


def _knife_work(instance: Instance, change: Changeover) -> list[str]:
    def rollers(counts: Counter[int | None], way: str) -> list[str]:
        types = sorted((instance.rollers[kind].max_width, n) for kind, n in counts.items() if kind is not None)
        return [f"rollers {way}: " + ", ".join(f"{n} × {text(width)}" for width, n in types)] if types else []

    knives = abs(change.knives)
    work = [f"{knives} {'knife' if knives == 1 else 'knives'} {'in' if change.knives > 0 else 'out'}"] if knives else []
    return ["set knives", *work, *rollers(change.rollers_out, "off"), *rollers(change.rollers_in, "on")]
