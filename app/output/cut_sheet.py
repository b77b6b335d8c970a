"""A plan as an operator needs it: step by step, with knife positions, changeovers and finished orders."""

from collections import Counter
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text
from slitfront.problem.plan import Pattern, Plan, Roll
from slitfront.problem.scoring import Changeover, Delivery, changeover, timeline, transitions


class Setting(NamedTuple):
    """How the machine stands for a run."""

    rolls: tuple[Roll, ...]
    knives: tuple[Decimal, ...]  # the far edge of each roll, measured from the near edge of the first
    trim: Decimal  # what is left beside the rolls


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
        self.instance = instance
        self._setting, self._work = cache(self._new_setting), cache(self._new_work)

    def of(self, plan: Plan) -> CutSheet:
        steps, next_cut = [], 1
        for run, (before, after) in zip(plan.runs, transitions(self.instance, plan), strict=True):
            steps.append(
                Step(range(next_cut, next_cut + run.repeat), self._setting(run.rolls), self._work(before, after))
            )
            next_cut += run.repeat
        return CutSheet(steps, *timeline(self.instance, plan))

    def _new_setting(self, rolls: tuple[Roll, ...]) -> Setting:
        machine, widths = self.instance.machine, [roll.width for roll in rolls]
        return Setting(rolls, machine.knife_positions(widths), machine.max_width - machine.used_width(widths))

    def _new_work(self, before: Pattern, after: Pattern) -> Work | None:
        change = changeover(self.instance, before, after)
        return change and Work(_in_words(self.instance, change), change.cost)


def _in_words(instance: Instance, change: Changeover) -> str:
    def rollers(counts: Counter[int | None], way: str) -> list[str]:
        types = sorted((instance.rollers[kind].max_width, n) for kind, n in counts.items() if kind is not None)
        return [f"rollers {way}: " + ", ".join(f"{n} × {text(width)}" for width, n in types)] if types else []

    knives = abs(change.knives)
    work = [f"{knives} {'knife' if knives == 1 else 'knives'} {'in' if change.knives > 0 else 'out'}"] if knives else []
    return "; ".join(["set knives", *work, *rollers(change.rollers_out, "off"), *rollers(change.rollers_in, "on")])
