"""Filling the kernels' tables."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any

import numpy as np

from slitfront.engine.arrays import Ints, Records
from slitfront.engine.model import compiling, tables
from slitfront.engine.model.compiling import Terms, Units
from slitfront.engine.model.flat_plan import STOCK, starts
from slitfront.engine.model.loading import RackedRolls
from slitfront.engine.model.tables import NONE, Mounted, Scope, Tables
from slitfront.engine.model.tiers import FILLER
from slitfront.engine.model.width_model import WidthModel
from slitfront.problem.instance import Instance
from slitfront.problem.measures import objectives_in_force
from slitfront.problem.plan import PatternKey, SourceKey
from slitfront.problem.slitter import CHARGES, Slitter
from slitfront.problem.start import Start

MOST_SUPPLY = 2**62


class Tabulator:
    """For a model whose sources have these `keys`."""

    def __init__(
        self,
        instance: Instance,
        keys: list[SourceKey],
        model: WidthModel,
        units: Units,
        racks: list[RackedRolls],
        slitter_starts: Sequence[Start],
    ) -> None:
        self.instance, self.keys, self.model, self.units, self.racks = instance, keys, model, units, racks
        self.slitters, self.starts = list(instance.slitters_by_id().values()), slitter_starts
        self._random = np.random.default_rng(0)
        self._numbers: dict[object, int] = {}
        self._codes: dict[object, int] = {}
        self._widths = [product.width for product in instance.products()]

    def tables(self) -> Tables:
        model = self.model
        draws = np.array([draw for source in model.sources for draw in source.draws], np.int64).reshape(-1, 2)
        places = [source.rules.web * len(self.slitters) + source.slitter for source in model.sources]
        return Tables(
            self._sources(),
            _records(tables.DRAW, supply=draws[:, 0], amount=draws[:, 1]),
            np.searchsorted(places, np.arange((model.web.max() + 1) * len(self.slitters) + 1)),
            _records(
                tables.WIDTH,
                size=model.size,
                code=list(map(self._code, self._widths)),
                width=list(map(float, self._widths)),
                web=model.web,
            ),
            np.array([_roller_types(slitter, self._widths) for slitter in self.slitters], np.int32),
        )

    def mounted(self, last_kept: Mapping[str | None, PatternKey]) -> Mounted:
        """Before a plan's first run, a slitter has only knives, and what is stated. After kept runs, all is known."""
        rack_of = compiling.first_of_rack(self.instance)
        used_up = "" if self.instance.parents else None
        own = list(zip(self.starts, map(last_kept.get, self.instance.slitters_by_id()), strict=True))
        parents = [(rack_of.get(start.parent, start.parent) or used_up) if last else None for start, last in own]
        groups = [start.group or ("" if last else None) for start, last in own]
        cuts = _records(
            tables.CUT,
            key=self._new_codes(len(self.starts)),
            pattern=[self._pattern_code(last) if last else 0 for _, last in own],
            widths=[0 if last else sum(map(self._code, start.widths)) for start, last in own],
            slitter=range(len(self.starts)),
            material=[self._number(start.material) for start in self.starts],
            group=list(map(self._number, groups)),
            parent=list(map(self._number, parents)),
            rolls=[len(start.widths) for start in self.starts],
            source=NONE,
        )
        knives = np.zeros((len(cuts), cuts["rolls"].max()), np.int64)
        rollers = np.zeros((len(cuts), 1 + max(len(slitter.rollers) for slitter in self.slitters)), np.int32)
        for number, (slitter, start) in enumerate(zip(self.slitters, self.starts, strict=True)):
            knives[number, : len(start.widths)] = self._knives(slitter, start.widths)
            np.add.at(rollers[number], _roller_types(slitter, start.widths), 1)
        return Mounted(cuts, knives, rollers)

    def scope(self, owners: list[dict[int, Terms]], owed: Ints, elsewhere: Iterable[PatternKey]) -> Scope:
        """Of a whole plan, with the width that each web is `owed`."""
        rows = self._owners(owners)
        orders, stock = self.instance.orders, self.model.stock
        stacks = np.zeros((len(self.slitters), len(rows)), tables.STACK)
        for own, start in zip(stacks, self.starts, strict=True):
            held = [start.stacks.get(order.id, 0) % self.instance.stack_size(order) for order in orders if start.stacks]
            own["at_first"] = np.take([*held, 0], rows["order"]) if held else 0
        return Scope(
            self._slitters(),
            rows,
            stacks,
            np.array([min(amount, MOST_SUPPLY) for amount in self.model.supply], np.int64),
            _records(tables.QUOTA, least=[0, *owed, *(-stock.left[:-1] if stock else ())]),
            _records(
                tables.PARENT_ROLL,
                length=[length for each in self.racks for length in each.rack.rolls],
                rack=[number for number, each in enumerate(self.racks) for _ in each.mounts],
                number=range(sum(len(each.mounts) for each in self.racks)),
                slitter=NONE,
            ),
            np.zeros(0, tables.WAITING),
            np.array(list(map(self._pattern_code, elsewhere)), np.int64),
        )

    def _pattern_code(self, key: PatternKey) -> int:
        return self._code(key.source) + sum(map(self._code, key.widths))

    def _sources(self) -> Records:
        model, keys, instance = self.model, self.keys, self.instance
        draws = starts([len(source.draws) for source in model.sources])
        racked = {
            source: (number, each.rack.lengths[length])
            for number, each in enumerate(self.racks)
            for source, length in each.length_of.items()
        }
        rack, length = np.array([racked.get(number, (NONE, 0)) for number in range(len(keys))]).T
        counts_cuts = "cuts" in objectives_in_force(instance)
        pairs = zip(keys, model.sources, strict=True)
        return _records(
            tables.SOURCE,
            rules=[source.rules for source in model.sources],
            slitter=[source.slitter for source in model.sources],
            material=[self._number(key.web.material) for key in keys],
            group=[self._number(key.web.group or "") for key in keys],
            parent=[self._number(key.parent) for key in keys],
            twins=[self._number((key.web, key.parent, source.width)) for key, source in pairs],
            first_draw=draws[:-1],
            end_draw=draws[1:],
            rack=rack,
            length=length,
            pattern_code=list(map(self._code, instance.pattern_sources(keys).values())),
            code=self._new_codes(len(keys)),
            duration=[source.duration for source in model.sources],
            cost=[1 if counts_cuts else float(source.cost * self.units.cost) for source in model.sources],
            money=[source.money for source in model.sources],
            width=[float(source.width * self.units.width) for source in model.sources],
        )

    def _slitters(self) -> Records:
        instance, clock = self.instance, self.instance.clock
        prices = [instance.prices_on(slitter) for slitter in self.slitters]
        mounts = [mount for each in self.racks for mount in each.mounts]
        first_roll = {mount.parent: roll for roll, mount in reversed(list(enumerate(mounts)))}
        return _records(
            tables.SLITTER,
            cost=[[float(getattr(slitter.setup, name)) for name in CHARGES] for slitter in self.slitters],
            time=[[tempo.of_charge[name] for name in CHARGES] for tempo in clock.tempos.values()],
            setup_price=[float(each.setup) for each in prices],
            tick_price=[float(each.hour) / clock.per_unit for each in prices],
            number=range(len(prices)),
            free_at=[start.time for start in self.starts],
            mounted_roll=[first_roll.get(start.parent, NONE) for start in self.starts],
            before=NONE,
            following=NONE,
            following_roll=NONE,
        )

    def _owners(self, owners: list[dict[int, Terms]]) -> Records:
        model, stock = self.model, self.model.stock
        width = np.arange(len(owners)).repeat(list(map(len, owners)))
        order = np.array([order for own in owners for order in own])
        terms = Terms._make(map(np.array, zip(*(each for own in owners for each in own.values()), strict=True)))
        rank = np.asarray(terms.ranks)[:, 0]
        is_beside_optional = np.isin(width, width[rank > 0]) & (not self.instance.prices)
        is_filler = np.isin(model.web[width], model.web[width[is_beside_optional]])
        quota, share = np.where(terms.is_owed, [1 + model.web[width], model.width[width]], 0)
        if stock:
            is_shared = (order == STOCK) & np.isin(width, stock.widths)
            quota[is_shared], share[is_shared] = 2 + model.web.max() + stock.entry[width[is_shared]], -1
        return _records(
            tables.OWNER,
            due=terms.due,
            priority=np.divide(terms.priority, self.instance.clock.per_unit),
            stack=terms.stack,
            least=terms.least,
            ordered=np.maximum(terms.ordered, 0),
            most=terms.most,
            value=rank * bool(self.instance.prices),
            filler=FILLER * np.array(self._widths, float)[width] * is_filler,
            share=share,
            code=self._new_codes(len(width)),
            quota=quota,
            number=range(len(width)),
            order=order,
            width=width,
            is_beside_optional=is_beside_optional,
        )

    def _knives(self, slitter: Slitter, widths: Sequence[Decimal]) -> list[int]:
        """Each with a kerf. Those beyond the machine are brought near, so that no sum overflows."""
        machine, per_unit = slitter.machine, compiling.sizes_per_unit(self.instance)
        beyond = int((machine.max_width + machine.kerf) * per_unit) + 1
        knives = accumulate(int((width + machine.kerf) * per_unit) for width in widths)
        return [min(knife, beyond + number) for number, knife in enumerate(knives)]

    def _number(self, name: object) -> int:
        return NONE if name is None else self._numbers.setdefault(name, len(self._numbers))

    def _code(self, thing: object) -> int:
        if thing not in self._codes:
            self._codes[thing] = int(self._new_codes(1)[0])
        return self._codes[thing]

    def _new_codes(self, count: int) -> Ints:
        """So small that a key of thousands does not overflow in Python, and so large that no two keys are equal."""
        return self._random.integers(-(2**52), 2**52, count)


def _roller_types(slitter: Slitter, widths: Sequence[Decimal]) -> Ints:
    return np.array([slitter.roller_type(width) or 0 for width in widths], np.int64)


def _records(dtype: np.dtype[np.void], **columns: Any) -> Records:
    """The first column tells how many there are. Fields that are not given are 0."""
    records = np.zeros(len(next(iter(columns.values()))), dtype)
    for name, column in columns.items():
        records[name] = column
    return records
