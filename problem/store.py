"""Parent rolls: the kinds that a plant has, and what a plan takes of each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, Self

from pydantic import model_validator

from slitfront.problem.plan import Mount, Plan
from slitfront.problem.values.numbers import Amount, Extent, Name, Size, Whole, text
from slitfront.problem.values.record import Record, fault_of


class Parent(Record):
    """A kind of parent roll to cut from. `cuts` and `length` are its supply.

    With a `roll_length` it is *physical*: so many `rolls`, each of which ends. `length` is then their total.
    """

    id: Name
    width: Size
    material: Name | None = None
    cost: Amount | None = None
    cuts: Whole | None = None
    length: Extent | None = None
    roll_length: Size | None = None
    rolls: Whole | None = None
    slitter: Name | None = None  # the only one that may take it

    @model_validator(mode="after")
    def _add_up_rolls(self) -> Self:
        if self.roll_length is None:
            if self.rolls is not None:
                raise fault_of("rolls", "needs a roll_length")
            return self
        rolls = 1 if self.rolls is None else self.rolls
        if self.length not in (None, total := rolls * self.roll_length):
            raise fault_of("length", f"is not the {text(total)} that rolls and roll_length come to; leave it out")
        vars(self).update(rolls=rolls, length=total)
        return self

    @property
    def is_limited(self) -> bool:
        return self.cuts is not None or self.length is not None

    @property
    def rack_key(self) -> tuple[object, ...]:
        """Physical parents with the same are interchangeable, but for their lengths."""
        is_alone = self.roll_length is None or self.cuts is not None
        return (self.id,) if is_alone else (self.material, self.width, self.cost, self.slitter)

    def serves(self, material: str | None) -> bool:
        return self.material in (None, material)

    def with_rolls(self, rolls: int, roll_length: Decimal) -> "Parent":
        return self.model_copy(update={"rolls": rolls, "roll_length": roll_length, "length": rolls * roll_length})


class ParentUse(NamedTuple):
    """What a plan takes of a parent."""

    parent: Parent
    cuts: int
    length: Decimal

    @property
    def cuts_left(self) -> int | None:
        return None if self.parent.cuts is None else self.parent.cuts - self.cuts

    @property
    def length_left(self) -> Decimal | None:
        return None if self.parent.length is None else self.parent.length - self.length


class RollUse(NamedTuple):
    """What a plan takes of one physical roll."""

    parent: Parent
    roll: int
    slitter: str | None
    first_run: int  # of that slitter's, which count from 1
    cuts: int
    length: Decimal

    @property
    def length_left(self) -> Decimal:
        return (self.parent.roll_length or 0) - self.length


def racks(parents: Sequence[Parent]) -> list[list[Parent]]:
    """A *rack* is the physical parents that differ only in length; any other parent has one to itself."""
    by_key = defaultdict(list)
    for parent in parents:
        by_key[parent.rack_key].append(parent)
    return list(by_key.values())


def parent_use(parents: Sequence[Parent], plan: Plan) -> list[ParentUse]:
    """For each of the parents."""
    cuts: Counter[str | None] = Counter()
    length: dict[str | None, Decimal] = defaultdict(Decimal)
    for run in plan.runs if parents else ():
        cuts[run.parent] += run.repeat
        length[run.parent] += run.repeat * (run.length or 0)
    return [ParentUse(parent, cuts[parent.id], length[parent.id]) for parent in parents]


def roll_use(parents: Sequence[Parent], plan: Plan) -> list[RollUse]:
    """For each physical roll that the plan mounts, in that order."""
    physical = {parent.id: parent for parent in parents if parent.roll_length}
    uses: dict[Mount, RollUse] = {}
    for number, run in (each for own in plan.by_slitter().values() for each in enumerate(own.runs, 1)):
        if run.parent in physical and run.parent_roll:
            use = uses.get(run.mount) or RollUse(
                physical[run.parent], run.parent_roll, run.slitter, number, 0, Decimal(0)
            )
            length = use.length + run.repeat * (run.length or 0)
            uses[run.mount] = use._replace(cuts=use.cuts + run.repeat, length=length)
    return list(uses.values())
