"""Patterns and demand in integers: the one place where the machine's rules become numbers.

Kerf is added to every roll and once to the machine. Tolerances and stock make each width's demand a range.
A run multiple makes a *batch* of that many cuts the unit: all of this package counts cuts and rolls in batches.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Flags, Ints, SmallInts
from slitfront.engine.width_plan import WidthPlan
from slitfront.problem.instance import Instance


class Model(NamedTuple):
    """A width problem. Widths are numbered widest first."""

    size: Ints  # the room that a roll takes
    least: Ints  # rolls that must be made
    most: Ints  # rolls that may be made
    capacity: int  # a pattern takes between `floor` and `capacity`
    floor: int
    max_rolls: int
    max_distinct: int
    min_run: int

    def limits(self, repeat: int = 0) -> Ints:
        """The most rolls of each width in a pattern that is cut `repeat` times, or else for the minimum run."""
        fitting = np.minimum(self.capacity // self.size, self.max_rolls)
        limits: Ints = np.minimum(self.most // (repeat or self.min_run), fitting)
        return limits

    def after(self, made: Ints) -> "Model":
        """What is left to do once these rolls are made."""
        return self._replace(least=np.maximum(self.least - made, 0), most=self.most - made)

    def only(self, widths: Ints) -> "Model":
        """The problem of these widths alone."""
        return self._replace(size=self.size[widths], least=self.least[widths], most=self.most[widths])

    def longest_run(self, counts: SmallInts) -> int:
        """How often a pattern may be cut, and is of use to an order."""
        held = np.flatnonzero(counts)
        return int(min((self.most[held] // counts[held]).min(), (-(-self.least[held] // counts[held])).max()))

    def stranded(self) -> Flags:
        """The widths that are still wanted, but that no new pattern may hold."""
        stranded: Flags = (self.least > 0) & ((self.most < self.min_run) | (self.most < self.least))
        return stranded

    def accepts(self, plan: WidthPlan) -> bool:
        """Whether the plan obeys every rule."""
        pattern, width = plan.rolls()
        used, made = np.bincount(pattern, self.size[width]), plan.made(len(self.size))
        return bool(
            ((self.floor <= used) & (used <= self.capacity)).all()
            and ((self.least <= made) & (made <= self.most)).all()
            and all(0 < len(rolls) <= self.max_rolls for rolls in plan.patterns)
            and all(len(set(rolls)) <= self.max_distinct for rolls in plan.patterns)
            and min(plan.repeats) >= self.min_run
        )


def build_model(instance: Instance) -> Model:
    """The width problem of an instance."""
    machine, demand = instance.machine, instance.demand()
    batch, kerf = machine.run_multiple, Fraction(machine.kerf)
    sizes = [Fraction(width) + kerf for width in demand]
    scale = math.lcm(*(size.denominator for size in sizes))
    unit = Fraction(math.gcd(*(int(size * scale) for size in sizes)), scale)
    size = np.array([int(size / unit) for size in sizes])
    capacity = int((Fraction(machine.max_width) + kerf) // unit)
    fitting = capacity // int(size[-1])
    return Model(
        size=size,
        least=np.array([-(-least // batch) for least, _ in demand.values()]),
        most=np.array([most // batch for _, most in demand.values()]),
        capacity=capacity,
        floor=math.ceil((Fraction(machine.min_width) + kerf) / unit) if machine.min_width else 0,
        max_rolls=min(machine.max_rolls or fitting, fitting),
        max_distinct=min(machine.max_distinct_widths or len(size), len(size)),
        min_run=-(-machine.min_run // batch),
    )


def in_batches(plan: WidthPlan, batch: int) -> WidthPlan:
    """A plan that counts cuts, as the model counts it."""
    return WidthPlan(plan.patterns, tuple(repeat // batch for repeat in plan.repeats))


def in_cuts(plan: WidthPlan, batch: int) -> WidthPlan:
    """A plan of the model, as the machine cuts it."""
    return WidthPlan(plan.patterns, tuple(repeat * batch for repeat in plan.repeats))
