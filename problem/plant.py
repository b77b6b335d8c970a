"""A plant: its slitters, the parent rolls that they cut from and the stock that they may make."""

from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator, model_validator

from slitfront.problem.calendar import Calendar
from slitfront.problem.plan import PatternKey, Plan, Product, SourceKey, Web
from slitfront.problem.slitter import Machine, Prices, Roller, Setup, Slitter, StackBand
from slitfront.problem.store import Parent
from slitfront.problem.values import limits
from slitfront.problem.values.messages import joined, said
from slitfront.problem.values.numbers import Amount, Label, Name, Positive, Size, Whole, Width, decimals, text
from slitfront.problem.values.record import Record, numbered


class Stock(Record):
    """A width that may be over-produced, by up to this many rolls."""

    width: Width
    rolls: Whole
    material: Name | None = None
    length: Size | None = None
    value: Amount | None = None  # of a roll

    @property
    def product(self) -> Product:
        return Product(Web(self.material, self.length), self.width)


class MaterialFacts(Record):
    """What is known of a material. It has no name where the orders name none."""

    name: Name | None = None
    grammage: Positive | None = None  # g/m²
    speed: Positive | None = None
    price: Amount | None = None  # for a kg


class Plant(Record):
    """All of an instance but its orders."""

    name: Label = "instance"
    unit: Literal["mm", "cm", "m", "in"] | None = None
    machine: Machine
    setup: Setup = Setup()
    rollers: tuple[Roller, ...] = ()
    stacks: tuple[StackBand, ...] = ()
    stock: tuple[Stock, ...] = ()
    parents: tuple[Parent, ...] = ()
    calendar: Calendar | None = None
    length_unit: Literal["m", "ft", "yd", "km", "mm", "cm", "in"] | None = None  # by default m
    materials: tuple[MaterialFacts, ...] = ()
    busy_hours: Amount | None = None  # as a slitter has them
    prices: Prices | None = None
    slitters: tuple[Slitter, ...] | None = None

    @field_validator("prices", mode="before")
    @classmethod
    def _drop_empty_prices(cls, table: Any) -> Any:
        return None if table == {} else table

    @model_validator(mode="before")
    @classmethod
    def _find_max_width(cls, data: Any) -> Any:
        """If every slitter has its own, the plant needs none."""
        try:
            widest = max(Decimal(str(row["machine"]["max_width"])) for row in data["slitters"])
            return data | {"machine": {"max_width": widest} | data.get("machine", {})}
        except (LookupError, TypeError, ValueError, ArithmeticError):  # the validation says what is wrong
            return data

    @field_validator("slitters", mode="before")
    @classmethod
    def _complete_slitters(cls, rows: Any, plant: ValidationInfo) -> Any:
        if not plant.data.keys() >= {"machine", "setup", "rollers", "prices"}:  # their faults are not repeated for each
            return None
        rows = numbered(rows, "slitters", limits.SLITTERS)
        return [_over(plant.data, row) for row in rows] or None if isinstance(rows, list) else rows

    @field_validator("parents", mode="before")
    @classmethod
    def _number_parents(cls, rows: Any) -> Any:
        return numbered(rows, "parents", limits.PARENT_ROLLS)

    def slitters_by_id(self) -> dict[str | None, Slitter]:
        """As runs name them. Without any, the plant's own keys make one, which has no name."""
        if self.slitters:
            return {slitter.id: slitter for slitter in self.slitters}
        own = {key: getattr(self, key) for key in ("machine", "setup", "rollers", "busy_hours")}
        return {None: Slitter.model_construct(id="", **own)}

    def prices_on(self, slitter: Slitter) -> Prices:
        """All are 0 unless the plant has any."""
        return (slitter.prices or self.prices) if self.prices else Prices()

    def parents_on(self, slitter: Slitter) -> dict[str | None, Parent]:
        """Those that it holds, as runs name them. Without any, there is one as wide as it is, which has no name."""
        if not self.parents:
            return {None: slitter.own_parent}
        return {parent.id: parent for parent in self.parents if slitter.holds(parent)}

    def parents_of(self, sources: Iterable[SourceKey]) -> dict[SourceKey, Parent]:
        if self.parents:
            by_id: dict[str | None, Parent] = {parent.id: parent for parent in self.parents}
            return {source: by_id[source.parent] for source in sources}
        by_slitter = {name: slitter.own_parent for name, slitter in self.slitters_by_id().items()}
        return {source: by_slitter[source.slitter] for source in sources}

    @property
    def max_width(self) -> Decimal:
        """Of the widest slitter."""
        return max(each.machine.max_width for each in self.slitters or [self])

    @property
    def is_timed(self) -> bool:
        return any(each.machine.is_timed for each in self.slitters or [self])

    def charges(self, key: str) -> bool:
        """Whether this price of the setup is above 0 on any slitter."""
        return any(getattr(each.setup, key) for each in self.slitters or [self])

    @property
    def counts_material(self) -> bool:
        """In place of cuts, since those may differ in width or in cost."""
        return bool(self.parents or self.slitters or self.prices)

    @property
    def has_mounted_stacks(self) -> bool:
        return any(each.setup.mounted_stacks for each in self.slitters or [self])

    @property
    def has_physical_rolls(self) -> bool:
        return any(parent.roll_length for parent in self.parents)

    @property
    def has_material_prices(self) -> bool:
        """If not, `material_cost` is no money, but the area that is cut."""
        prices = [parent.cost for parent in self.parents] + [facts.price for facts in self.materials]
        return any(price is not None for price in prices)

    def material(self, name: str | None) -> MaterialFacts:
        return next((facts for facts in self.materials if facts.name == name), _UNKNOWN)

    def pattern_sources(self, sources: Iterable[SourceKey]) -> dict[SourceKey, SourceKey]:
        """Each as its patterns name it. Physical parents of one width share theirs, under the id of the first."""
        first: dict[Decimal, str] = {}
        physical = (parent for parent in self.parents if parent.roll_length)
        alike: dict[str | None, str] = {parent.id: first.setdefault(parent.width, parent.id) for parent in physical}
        return {source: source._replace(parent=alike.get(source.parent, source.parent)) for source in sources}

    def patterns_of(self, plan: Plan) -> list[PatternKey]:
        """Run by run."""
        sources = self.pattern_sources({run.source for run in plan.runs})
        return [PatternKey(sources[run.source], run.pattern) for run in plan.runs]

    def cuts_by_pattern(self, plan: Plan) -> Counter[PatternKey]:
        cuts: Counter[PatternKey] = Counter()
        for pattern, run in zip(self.patterns_of(plan), plan.runs, strict=True):
            cuts[pattern] += run.repeat
        return cuts

    def stretches(self, plan: Plan) -> list[Plan]:
        """The parts of a plan that have one pattern each, slitter by slitter."""
        return [Plan(tuple(plan.runs[n] for n in numbers), plan.assigned) for numbers in self.stretches_by_run(plan)]

    def stretches_by_run(self, plan: Plan) -> list[list[int]]:
        """The same, as the numbers of their runs."""
        patterns = self.patterns_of(plan)
        numbers = plan.numbers_by_slitter().values()
        return [list(same) for own in numbers for _, same in groupby(own, patterns.__getitem__)]

    def width_fault(self, width: Decimal) -> str | None:
        """Why no slitter can make a roll of this width, if none can."""
        slitters = self.slitters_by_id()
        if fault := on_every_slitter({name: slitter.width_fault(width) for name, slitter in slitters.items()}):
            return fault
        places = max(decimals(width), *(decimals(slitter.machine.kerf) for slitter in slitters.values()))
        if self.max_width.adjusted() + places >= limits.WIDTH_DIGITS:
            return (
                f"{text(width)} has too many decimal places for so wide a machine (limit: {limits.WIDTH_DIGITS} digits)"
            )
        return None


_UNKNOWN = MaterialFacts()


def on_every_slitter(faults: Mapping[str | None, str | None]) -> str | None:
    """One message with each slitter's reason; None if any of them has no fault."""
    if not all(faults.values()):
        return None
    if None in faults:
        return faults[None]
    return said("no slitter can make it. {}", joined("; ", (said("{}: {}", *pair) for pair in faults.items())))


def _over(plant: dict[str, Any], row: Any) -> Any:
    """A slitter that is yet to be validated, with the plant's keys wherever it gives none."""
    if not isinstance(row, dict):
        return row
    row = {"rollers": plant["rollers"]} | _given(row)
    for key in ("machine", "setup", "prices"):
        if plant[key] and isinstance(own := row.get(key, {}), dict):
            row[key] = _given(dict(plant[key])) | _given(own)
    return row


def _given(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}
