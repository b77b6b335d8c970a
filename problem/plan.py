"""A plan: runs of equal cuts, in cutting order."""

from collections import Counter, defaultdict
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from slitfront.problem.errors import InputError, counted
from slitfront.problem.values.numbers import plain, text


class Web(NamedTuple):
    """What all rolls of a cut share, since they are wound together. Each is None where the orders have no such key."""

    material: str | None = None
    length: Decimal | None = None
    group: str | None = None

    @property
    def as_stock(self) -> "Web":
        """Stock is declared for no group, and takes that of its run."""
        return self._replace(group=None)

    def __str__(self) -> str:
        length = f"length {text(self.length)}" if self.length else None
        return ", ".join(filter(None, [self.material, length, self.group]))


class Product(NamedTuple):
    """Rolls that can stand in for each other."""

    web: Web
    width: Decimal

    @property
    def as_stock(self) -> "Product":
        return Product(self.web.as_stock, self.width)


class SourceKey(NamedTuple):
    """What a cut is made from, and on: a web, and the ids of a parent and a slitter if the instance lists those."""

    web: Web = Web()
    parent: str | None = None
    slitter: str | None = None

    def __str__(self) -> str:
        """As it is told at its slitter."""
        return ", ".join(filter(None, [str(self.web), self.parent and f"parent {self.parent}"]))

    def to_dict(self) -> dict[str, Any]:
        """The keys that it has, as a run of a plan file holds them."""
        keys = {
            "parent": self.parent,
            "material": self.web.material,
            "length": self.web.length and plain(self.web.length),
            "group": self.web.group,
            "slitter": self.slitter,
        }
        return {key: value for key, value in keys.items() if value is not None}


class Mount(NamedTuple):
    """What is on the unwinder: a parent, and which of its rolls if it is physical."""

    parent: str | None
    roll: int | None


class PatternKey(NamedTuple):
    """What a changeover changes."""

    source: SourceKey
    widths: tuple[Decimal, ...]  # widest first


class Roll(NamedTuple):
    """One roll of a cut, and the id of the order that gets it; None is stock."""

    width: Decimal
    order: str | None = None


@dataclass(frozen=True)
class Run:
    """Consecutive cuts with the same rolls for the same orders. What the instance does not have is None."""

    repeat: int
    rolls: tuple[Roll, ...]
    _: KW_ONLY
    slitter: str | None = None
    parent: str | None = None
    parent_roll: int | None = None
    material: str | None = None
    length: Decimal | None = None
    group: str | None = None

    @staticmethod
    def of(source: SourceKey, repeat: int, rolls: tuple[Roll, ...], parent_roll: int | None = None) -> "Run":
        web, parent, slitter = source
        return Run(repeat, rolls, slitter=slitter, parent=parent, parent_roll=parent_roll, **web._asdict())

    @cached_property
    def source(self) -> SourceKey:
        return SourceKey(Web(self.material, self.length, self.group), self.parent, self.slitter)

    @property
    def mount(self) -> Mount:
        return Mount(self.parent, self.parent_roll)

    @cached_property
    def pattern(self) -> tuple[Decimal, ...]:
        """The widths of the cut, widest first."""
        return tuple(sorted([roll.width for roll in self.rolls], reverse=True))

    @property
    def beside(self) -> dict[str, Any]:
        """Its keys beside `repeat` and `rolls`, as a plan file holds them."""
        return self.source.to_dict() | ({} if self.parent_roll is None else {"parent_roll": self.parent_roll})


@dataclass(frozen=True)
class Plan:
    """The runs, which each slitter cuts in this order. In a width plan `assigned` is false: no roll has an order."""

    runs: tuple[Run, ...]
    assigned: bool = True

    @property
    def cuts(self) -> int:
        """Of all runs together."""
        return sum(run.repeat for run in self.runs)

    @property
    def most_cuts(self) -> int:
        """Of any one slitter."""
        return max((own.cuts for own in self.by_slitter().values()), default=0)

    def numbers_by_slitter(self) -> dict[str | None, list[int]]:
        """For each slitter that has any runs, their places in `runs`."""
        numbers = defaultdict(list)
        for number, run in enumerate(self.runs):
            numbers[run.slitter].append(number)
        return dict(numbers)

    def by_slitter(self) -> dict[str | None, "Plan"]:
        """For each slitter that has any runs, its part."""
        parts = self.numbers_by_slitter().items()
        return {name: Plan(tuple([self.runs[n] for n in numbers]), self.assigned) for name, numbers in parts}

    def split(self, cuts: int) -> tuple["Plan", "Plan"]:
        """The first so many cuts, and the others."""
        first, others = [], []
        for run in self.runs:
            within = min(run.repeat, cuts)
            cuts -= within
            first += [replace(run, repeat=within)] if within else []
            others += [replace(run, repeat=run.repeat - within)] if within < run.repeat else []
        return Plan(tuple(first), self.assigned), Plan(tuple(others), self.assigned)

    def run(self, number: int) -> Run:
        """Runs count from 1, over all slitters."""
        if not 1 <= number <= len(self.runs):
            raise InputError(f"the plan has {counted(len(self.runs), 'run')}, so there is no run {number}")
        return self.runs[number - 1]

    def with_run(self, number: int, run: Run | None) -> "Plan":
        """With another run in place of the one that has this number; or with None, without it."""
        self.run(number)
        return Plan((*self.runs[: number - 1], *([run] if run else []), *self.runs[number:]), self.assigned)

    def moved(self, number: int, to: int, slitter: str | None = None) -> "Plan":
        """With a run as number `to` among those of a slitter, by default its own. Past their end, it comes last."""
        run = self.run(number)
        others = self.with_run(number, None)
        run = replace(run, slitter=slitter) if slitter else run
        own = others.numbers_by_slitter().get(run.slitter, [])
        place = [*own, own[-1] + 1 if own else len(others.runs)][min(max(to, 1) - 1, len(own))]
        return Plan((*others.runs[:place], run, *others.runs[place:]), self.assigned)

    def delivered(self) -> Counter[str]:
        """How many rolls each order gets."""
        rolls: Counter[str] = Counter()
        for run in self.runs:
            for _, order in run.rolls:
                if order is not None:
                    rolls[order] += run.repeat
        return rolls

    def made(self) -> Counter[tuple[Product, str | None]]:
        """How many rolls of each product go to each order, and to stock."""
        made: Counter[tuple[Product, str | None]] = Counter()
        for run in self.runs:
            for width, order in run.rolls:
                made[Product(run.source.web, width), order] += run.repeat
        return made

    def stocked(self) -> Counter[Product]:
        """How many rolls go to each entry of the stock."""
        rolls: Counter[Product] = Counter()
        for (product, order), count in self.made().items():
            if order is None:
                rolls[product.as_stock] += count
        return rolls

    def cuts_by_source(self) -> dict[SourceKey, int]:
        cuts: dict[SourceKey, int] = defaultdict(int)
        for run in self.runs:
            cuts[run.source] += run.repeat
        return cuts

    def to_dict(self) -> dict[str, Any]:
        """The plan as a plan file holds it."""

        def entry(roll: Roll) -> object:
            return {"width": plain(roll.width), "order": roll.order} if self.assigned else plain(roll.width)

        runs = [{"repeat": run.repeat, **run.beside, "rolls": list(map(entry, run.rolls))} for run in self.runs]
        return {"runs": runs}
