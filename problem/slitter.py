"""A slitter: the rules of its cuts, its changeovers, and the rolls that it can make."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Self

from pydantic import model_validator

from slitfront.problem.store import Parent
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said
from slitfront.problem.values.numbers import Amount, Count, Extent, Label, Length, Name, Positive, Width, text
from slitfront.problem.values.record import Record

# The keys of `Setup` that are prices.
CHARGES = (
    *("pattern_change", "roller", "knife_in", "knife_out", "knife_move"),
    *("material_change", "group_change", "parent_change"),
)


class Machine(Record):
    """What one cut, and one stretch of equal cuts, must obey."""

    max_width: Width
    min_width: Length = Decimal(0)
    max_rolls: Count | None = None
    max_distinct_widths: Count | None = None
    min_roll_width: Length | None = None
    max_roll_width: Width | None = None
    width_step: Width | None = None
    kerf: Length = Decimal(0)
    min_run: Count = 1
    run_multiple: Count = 1
    edge_trim: Extent = Decimal(0)
    max_trim: Extent | None = None
    speed: Positive | None = None  # roll length a minute
    cut_minutes: Amount = Decimal(0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        edges = f"the two edges' trim of {text(2 * self.edge_trim)}"
        if self.min_width > self.max_width:
            raise ValueError(
                said("<min_width> {} is more than <max_width> {}", text(self.min_width), text(self.max_width))
            )
        if self.edge_trim and self.min_width + 2 * self.edge_trim > self.max_width:
            raise ValueError(said("<min_width> {} and {} are more than <max_width>", text(self.min_width), edges))
        if self.max_trim is not None and self.max_trim < 2 * self.edge_trim:
            raise ValueError(said("<max_trim> {} is less than {}, which it includes", text(self.max_trim), edges))
        if self.min_roll_width and self.max_roll_width and self.min_roll_width > self.max_roll_width:
            raise ValueError(said("<min_roll_width> is more than <max_roll_width>"))
        if max(self.min_run, self.run_multiple) > limits.CUTS:
            raise ValueError(said("<min_run> or <run_multiple> is past the limit of {} cuts", f"{limits.CUTS:,}"))
        return self

    def used_width(self, widths: Sequence[Decimal]) -> Decimal:
        """The width that a cut takes: its rolls, and the kerf between them."""
        return sum(widths) + self.kerf * (len(widths) - 1)

    def window(self, parent_width: Decimal) -> tuple[Decimal, Decimal]:
        """The least and the most used width of a cut from such a parent."""
        least = self.min_width if self.max_trim is None else max(self.min_width, parent_width - self.max_trim)
        return least, parent_width - 2 * self.edge_trim

    @property
    def is_timed(self) -> bool:
        return bool(self.speed or self.cut_minutes)

    @property
    def may_need_fillers(self) -> bool:
        """Whether a cut may have to hold more rolls, or be made more often, than the orders need."""
        return bool(self.min_width) or self.max_trim is not None or self.min_run > 1 or self.run_multiple > 1

    def allows_stretch(self, cuts: int) -> bool:
        return cuts >= self.min_run and cuts % self.run_multiple == 0

    def knife_positions(self, widths: Sequence[Decimal]) -> tuple[Decimal, ...]:
        """The far edge of each roll, from the near edge of the first, with the kerfs before it."""
        kerf = self.kerf
        return tuple(accumulate(widths, lambda edge, width: edge + kerf + width) if kerf else accumulate(widths))


class OpenStack(Record):
    """So many rolls of an order that stand on a part-filled stack."""

    order: Label
    rolls: Count


class Setup(Record):
    """What a changeover costs, in minutes if the plant is timed; and what is on the machine before the first cut."""

    pattern_change: Amount = Decimal(1)
    roller: Amount = Decimal(0)
    knife_in: Amount = Decimal(0)
    knife_out: Amount = Decimal(0)
    knife_move: Amount = Decimal(0)
    material_change: Amount = Decimal(0)
    group_change: Amount = Decimal(0)
    parent_change: Amount = Decimal(0)
    mounted: tuple[Width, ...] = ()
    mounted_material: Name | None = None
    mounted_group: Name | None = None
    mounted_parent: Name | None = None
    mounted_stacks: tuple[OpenStack, ...] = ()


class Prices(Record):
    """In money."""

    hour: Amount = Decimal(0)  # of a busy slitter; or for a cut, if the plant is not timed
    setup: Amount = Decimal(0)  # for each unit of `setup_cost`, on top of its time
    lateness: Amount = Decimal(0)  # for each unit of `weighted_lateness`


class Roller(Record):
    """A type of pressure roller."""

    max_width: Width


class StackBand(Record):
    """How many rolls of up to this width make a stack."""

    max_width: Width
    size: Count


class Slitter(Record):
    """With its tables whole: a file gives only the keys that differ from the plant's."""

    id: Name
    machine: Machine
    setup: Setup
    rollers: tuple[Roller, ...]
    materials: tuple[Name, ...] | None = None  # the only ones that it takes
    busy_hours: Amount | None = None  # of work, from the calendar's start, before it is free
    prices: Prices | None = None

    @property
    def own_parent(self) -> Parent:
        """What it cuts from if the plant lists no parents."""
        return Parent.model_construct(id="", width=self.machine.max_width)

    def takes(self, material: str | None) -> bool:
        return self.materials is None or material in self.materials

    def holds(self, parent: Parent) -> bool:
        return parent.width <= self.machine.max_width and parent.slitter in (None, self.id)

    def roller_type(self, width: Decimal) -> int | None:
        """The index of the narrowest roller type that holds the width."""
        return narrowest(self.rollers, width)

    def width_fault(self, width: Decimal) -> str | None:
        """Why it cannot make a roll of this width, if it cannot."""
        machine, roll = self.machine, text(width)
        if width > machine.max_width:
            return said("{} is wider than the machine (<max_width> {})", roll, text(machine.max_width))
        if width + 2 * machine.edge_trim > machine.max_width:
            return said(
                "{} leaves no room in <max_width> {} for the <edge_trim> on both sides", roll, text(machine.max_width)
            )
        if machine.max_roll_width and width > machine.max_roll_width:
            return said("{} is wider than <max_roll_width> {}", roll, text(machine.max_roll_width))
        if machine.min_roll_width and width < machine.min_roll_width:
            return said("{} is narrower than <min_roll_width> {}", roll, text(machine.min_roll_width))
        if machine.width_step and width % machine.width_step:
            return said("{} is not a multiple of <width_step> {}", roll, text(machine.width_step))
        if self.rollers and self.roller_type(width) is None:
            return f"{roll} is wider than every roller type"
        return None


def narrowest(bands: Sequence[Roller | StackBand], width: Decimal) -> int | None:
    """The index of the narrowest band that holds the width."""
    best = None
    for index, band in enumerate(bands):
        if width <= band.max_width and (best is None or band.max_width < bands[best].max_width):
            best = index
    return best
