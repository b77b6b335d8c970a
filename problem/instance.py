"""An instance: a machine, its setup costs and an order book."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any, Self

from pydantic import field_validator, model_validator

from slitfront.problem import limits
from slitfront.problem.numbers import Amount, Count, Label, Length, Whole, Width, decimals, text
from slitfront.problem.record import Record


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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_width > self.max_width:
            raise ValueError(f"min_width {text(self.min_width)} is more than max_width {text(self.max_width)}")
        if self.min_roll_width and self.max_roll_width and self.min_roll_width > self.max_roll_width:
            raise ValueError("min_roll_width is more than max_roll_width")
        if max(self.min_run, self.run_multiple) > limits.CUTS:
            raise ValueError(f"min_run or run_multiple is past the limit of {limits.CUTS:,} cuts")
        return self

    def used_width(self, widths: Sequence[Decimal]) -> Decimal:
        """The width that a cut takes: its rolls, and the kerf between them."""
        return sum(widths) + self.kerf * (len(widths) - 1)

    def knife_positions(self, widths: Sequence[Decimal]) -> tuple[Decimal, ...]:
        """The far edge of each roll, from the near edge of the first, with the kerfs before it."""
        return tuple(edge - self.kerf for edge in accumulate(width + self.kerf for width in widths))


class Setup(Record):
    """What a change of pattern costs, and the widths on the machine before the first cut."""

    pattern_change: Amount = Decimal(1)
    roller: Amount = Decimal(0)
    knife_in: Amount = Decimal(0)
    knife_out: Amount = Decimal(0)
    mounted: tuple[Width, ...] = ()


class Roller(Record):
    """A type of pressure roller."""

    max_width: Width


class StackBand(Record):
    """How many rolls of up to this width make a stack."""

    max_width: Width
    size: Count


class Stock(Record):
    """A width that may be over-produced, by up to this many rolls."""

    width: Width
    rolls: Whole


class Order(Record):
    """A client's demand for rolls of one width."""

    id: Label
    client: Label | None = None
    width: Width
    rolls: Count
    priority: Amount = Decimal(1)
    stack_size: Count | None = None
    min_rolls: Count | None = None
    max_rolls: Count | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.id.strip():
            raise ValueError("the id is empty")
        if self.least > self.rolls:
            raise ValueError(f"min_rolls {self.least} is more than rolls {self.rolls}")
        if self.most < self.rolls:
            raise ValueError(f"max_rolls {self.most} is less than rolls {self.rolls}")
        return self

    @property
    def least(self) -> int:
        """The fewest rolls that may be delivered."""
        return self.min_rolls or self.rolls

    @property
    def most(self) -> int:
        """The most rolls that may be delivered."""
        return self.max_rolls or self.rolls


class Plant(Record):
    """All of an instance but its orders."""

    name: Label = "instance"
    machine: Machine
    setup: Setup = Setup()
    rollers: tuple[Roller, ...] = ()
    stacks: tuple[StackBand, ...] = ()
    stock: tuple[Stock, ...] = ()

    def roller_type(self, width: Decimal) -> int | None:
        """The index of the narrowest roller type that holds the width."""
        return _narrowest(self.rollers, width)

    def stack_size(self, order: Order) -> int:
        """How many of the order's rolls fill a stack."""
        band = _narrowest(self.stacks, order.width)
        return order.stack_size or (order.most if band is None else self.stacks[band].size)

    def width_fault(self, width: Decimal) -> str | None:
        """Why the machine cannot make a roll of this width, if it cannot."""
        machine, roll = self.machine, text(width)
        if width > machine.max_width:
            return f"{roll} is wider than the machine (max_width {text(machine.max_width)})"
        if machine.max_roll_width and width > machine.max_roll_width:
            return f"{roll} is wider than max_roll_width {text(machine.max_roll_width)}"
        if machine.min_roll_width and width < machine.min_roll_width:
            return f"{roll} is narrower than min_roll_width {text(machine.min_roll_width)}"
        if machine.width_step and width % machine.width_step:
            return f"{roll} is not a multiple of width_step {text(machine.width_step)}"
        if self.rollers and self.roller_type(width) is None:
            return f"{roll} is wider than every roller type"
        if machine.max_width.adjusted() + max(decimals(width), decimals(machine.kerf)) >= limits.WIDTH_DIGITS:
            return f"{roll} has too many decimal places for so wide a machine (limit: {limits.WIDTH_DIGITS} digits)"
        return None


class Instance(Plant):
    """A machine and the orders to cut on it."""

    orders: tuple[Order, ...]

    @field_validator("orders", mode="before")
    @classmethod
    def _number_rows(cls, rows: Any) -> Any:
        if not isinstance(rows, list | tuple):
            return rows
        if not rows:
            raise ValueError("there are no orders")
        if len(rows) > limits.ORDERS:
            raise ValueError(f"{len(rows):,} orders are past the limit of {limits.ORDERS:,}")
        return [{"id": str(number)} | row if isinstance(row, dict) else row for number, row in enumerate(rows, 1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if faults := list(self._size_faults()) or list(self._row_faults()):
            raise ValueError("\n".join(faults))
        return self

    @property
    def widths(self) -> list[Decimal]:
        """Every width that is ordered or stocked, widest first."""
        return sorted({order.width for order in self.orders} | {entry.width for entry in self.stock}, reverse=True)

    def demand(self) -> dict[Decimal, tuple[int, int]]:
        """The fewest and the most rolls of each width that a plan may make, widest first."""
        least: Counter[Decimal] = Counter()
        most = Counter({entry.width: entry.rolls for entry in self.stock})
        for order in self.orders:
            least[order.width] += order.least
            most[order.width] += order.most
        return {width: (least[width], most[width]) for width in self.widths}

    def _size_faults(self) -> Iterator[str]:
        if (count := len(self.widths)) > limits.WIDTHS:
            yield f"orders: {count:,} widths are past the limit of {limits.WIDTHS:,}"
        if max(len(self.rollers), len(self.stacks)) > limits.WIDTHS:
            yield f"rollers and stacks: past the limit of {limits.WIDTHS:,} rows"
        machine = self.machine
        rolls = sum(order.least for order in self.orders)
        material = sum((min(order.width, machine.max_width) + machine.kerf) * order.least for order in self.orders)
        cuts = max(material / (machine.max_width + machine.kerf), Decimal(rolls) / (machine.max_rolls or rolls))
        if cuts > limits.CUTS:
            yield f"orders: they need at least {int(cuts):,} cuts, past the limit of {limits.CUTS:,}"
        elif rolls > limits.ROLLS:
            yield f"orders: {rolls:,} rolls are past the limit of {limits.ROLLS:,}"

    def _row_faults(self) -> Iterator[str]:
        unfit = {width: fault for width in self.widths if (fault := self.width_fault(width))}
        ids: dict[str, int] = {}
        for row, order in enumerate(self.orders, 1):
            if ids.setdefault(order.id, row) != row:
                yield f"orders row {row}, id: '{order.id}' is repeated from row {ids[order.id]}"
            if order.width in unfit:
                yield f"orders row {row} (id {order.id}), width: {unfit[order.width]}"
        stocked: dict[Decimal, int] = {}
        for row, entry in enumerate(self.stock, 1):
            if stocked.setdefault(entry.width, row) != row:
                yield f"stock row {row}, width: {text(entry.width)} is repeated from row {stocked[entry.width]}"
            if entry.width in unfit:
                yield f"stock row {row}, width: {unfit[entry.width]}"
        for width in self.setup.mounted:
            if self.rollers and self.roller_type(width) is None:
                yield f"setup.mounted: {text(width)} is wider than every roller type"


def _narrowest(bands: Sequence[Roller | StackBand], width: Decimal) -> int | None:
    fitting = [(band.max_width, index) for index, band in enumerate(bands) if width <= band.max_width]
    return min(fitting)[1] if fitting else None
