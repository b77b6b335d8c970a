"""Whether a cut is allowed, and a stretch of equal cuts. Every algorithm asks here, in Python or in a kernel.

A cut is built up width by width, as a `Load`. A roll's *size* is its width with one kerf, as a whole number. Where
slitters differ, that is the least of their kerfs, and a load takes each roll at its `size_on` the source.
"""

import math
from typing import NamedTuple

from slitfront.engine.arrays import Ints
from slitfront.engine.jit import rule

ANY_SIZE = 2**62


class Rules(NamedTuple):
    """What the cuts of one source must obey."""

    web: int
    floor: int  # the sizes of a cut's rolls add up to between `floor` and `capacity`
    capacity: int
    max_rolls: int
    max_distinct: int
    min_run: int  # a multiple of the next
    run_multiple: int
    kerf: int = 0  # what a roll takes here beyond its size. With that, the sizes that can be made are these:
    narrowest: int = 0
    widest: int = ANY_SIZE
    step: int = 1
    phase: int = 0  # what they leave when divided by the step

    @property
    def sizing(self) -> tuple[int, ...]:
        """All that `size_on` goes by."""
        return self.kerf, self.narrowest, self.widest, self.step, self.phase

    def scaled(self, size: int, batch: int) -> "Rules":
        """The same rules, where sizes count in multiples of this one, and cuts in batches of so many."""
        common = math.gcd(size, self.step)
        step = self.step // common
        return self._replace(
            floor=-(-self.floor // size),
            capacity=self.capacity // size,
            min_run=self.min_run // batch,
            run_multiple=self.run_multiple // batch,
            kerf=self.kerf // size,
            narrowest=-(-self.narrowest // size),
            widest=0 if self.phase % common else ANY_SIZE if self.widest == ANY_SIZE else self.widest // size,
            step=step,
            phase=self.phase // common * pow(size // common, -1, step) % step,
        )

    def covers(self, other: "Rules") -> bool:
        """Whether these allow every stretch that the others do, of rolls that both can make."""
        window = self.kerf == other.kerf and self.floor <= other.floor and self.capacity >= other.capacity
        knives = self.max_rolls >= other.max_rolls and self.max_distinct >= other.max_distinct
        return window and knives and self.min_run <= other.min_run and other.run_multiple % self.run_multiple == 0


PLAIN_SIZING = (0, 0, ANY_SIZE, 1, 0)


class Load(NamedTuple):
    """What some rolls take of those limits."""

    size: int
    rolls: int
    distinct: int


EMPTY = Load(0, 0, 0)


@rule
def makes(rules: Rules, size: int) -> bool:
    """Whether the source's slitter can make such a roll."""
    own = size + rules.kerf
    return rules.narrowest <= own <= rules.widest and (rules.step == 1 or own % rules.step == rules.phase)


@rule
def size_on(rules: Rules, size: int) -> int:
    """The room that a roll takes in a cut of this source: too much, if it cannot be made there."""
    return size + rules.kerf if makes(rules, size) else rules.capacity + 1


@rule
def loaded(rules: Rules, load: Load, size: int, copies: int) -> Load:
    """With so many rolls of a width that it does not have yet."""
    return Load(load.size + copies * size, load.rolls + copies, load.distinct + (copies > 0))


@rule
def holds(rules: Rules, load: Load) -> bool:
    """Whether a cut may have these rolls, if others fill it up."""
    return load.size <= rules.capacity and load.rolls <= rules.max_rolls and load.distinct <= rules.max_distinct


@rule
def allows_cut(rules: Rules, load: Load) -> bool:
    return holds(rules, load) and load.size >= rules.floor and load.rolls > 0


@rule
def room_for(rules: Rules, load: Load, size: int) -> int:
    """The most rolls of a new width that a cut still `holds`."""
    if is_full(rules, load, size):
        return 0
    return min((rules.capacity - load.size) // size, rules.max_rolls - load.rolls)


@rule
def is_full(rules: Rules, load: Load, size: int) -> bool:
    """If so, it `holds` no new width of this size or more."""
    return load.size + size > rules.capacity or load.rolls >= rules.max_rolls or load.distinct >= rules.max_distinct


@rule
def allows_stretch(rules: Rules, cuts: int) -> bool:
    """Whether one pattern may be cut so many times in a row."""
    return cuts >= rules.min_run and (rules.run_multiple == 1 or cuts % rules.run_multiple == 0)


@rule
def longest_stretch(rules: Rules, cuts: int) -> int:
    """The longest that is allowed within so many cuts; 0 if there is none."""
    return cuts - cuts % rules.run_multiple if cuts >= rules.min_run else 0


@rule
def in_lots(rules: Rules) -> Rules:
    """For a move that counts cuts in run multiples, and checks the stretches later."""
    return Rules(*rules[:5], 1, 1, *rules[7:])


# Kernels keep rules and loads in the rows of arrays.


@rule
def read_rules(row: Ints) -> Rules:
    return Rules(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10], row[11])


@rule
def read_load(row: Ints) -> Load:
    return Load(row[0], row[1], row[2])


@rule
def write_load(row: Ints, load: Load) -> None:
    row[0], row[1], row[2] = load
