"""A plan as flat arrays, which is how the decoder makes it and how Arrow holds it."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slitfront.engine.arrays import Ints
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan, Roll, Run

STOCK = -1  # in place of an order's number


class FlatPlan(NamedTuple):
    """Sources and orders are numbered as in the instance."""

    repeat: NDArray[np.int32]  # by run
    source: NDArray[np.int32]  # by run
    rolls: NDArray[np.int32]  # by run: how many
    width: NDArray[np.float64]  # by roll
    order: NDArray[np.int32]  # by roll
    parent_roll: NDArray[np.int32]  # by run; 0 if its parent is not physical

    @staticmethod
    def of(instance: Instance, plan: Plan) -> "FlatPlan":
        """A feasible plan."""
        sources = {source: number for number, source in enumerate(instance.sources())}
        orders = {None: STOCK} | {order.id: number for number, order in enumerate(instance.orders)}
        by_run = [(run.repeat, sources[run.source], len(run.rolls), run.parent_roll or 0) for run in plan.runs]
        repeat, source, counts, parent_roll = np.array(by_run, np.int32).T
        rolls = [roll for run in plan.runs for roll in run.rolls]
        width = np.array([roll.width for roll in rolls], float)
        order = np.array([orders[roll.order] for roll in rolls], np.int32)
        return FlatPlan(repeat, source, counts, width, order, parent_roll)

    @staticmethod
    def joined(plans: Iterable["FlatPlan"]) -> "FlatPlan":
        return FlatPlan(*map(np.concatenate, zip(*plans, strict=True)))

    def split(self, runs: Ints) -> list["FlatPlan"]:
        """Before each of these."""
        rolls = starts(self.rolls)[runs]
        columns = (np.split(own, rolls if key in ("width", "order") else runs) for key, own in self._asdict().items())
        return list(map(FlatPlan, *columns))


def starts(lengths: Sequence[int] | NDArray[Any]) -> NDArray[np.int64]:
    """Where each of some parts begins if they are laid end to end; and where the last ends."""
    return np.append(0, np.cumsum(lengths, dtype=np.int64))


def ranges(firsts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Ranges laid end to end: which range each number is from, and the number."""
    which = np.arange(len(lengths)).repeat(lengths)
    return which, np.arange(len(which)) + (firsts - starts(lengths)[:-1])[which]


def as_plans(instance: Instance, flat_plans: Iterable[FlatPlan]) -> Iterator[Plan]:
    """The plans in the instance's own terms. Those of one front have most of their cuts in common."""
    exact = {float(product.width): product.width for product in instance.products()}
    orders = instance.orders
    sources = instance.sources()

    @cache
    def cut(packed: bytes) -> tuple[Roll, ...]:
        owners = struct.iter_unpack("dd", packed)
        return tuple(Roll(exact[width], None if order == STOCK else orders[int(order)].id) for width, order in owners)

    @cache
    def run(source: int, repeat: int, packed: bytes, parent_roll: int) -> Run:
        return Run.of(sources[source], repeat, cut(packed), parent_roll or None)

    for flat in flat_plans:
        owners = np.column_stack([flat.width, flat.order])
        packed, ends = owners.tobytes(), flat.rolls.cumsum() * owners[0].nbytes  # bytes are the quickest keys
        cuts = [packed[first:end] for first, end in pairwise([0, *ends.tolist()])]
        yield Plan(tuple(map(run, flat.source.tolist(), flat.repeat.tolist(), cuts, flat.parent_roll.tolist())))
