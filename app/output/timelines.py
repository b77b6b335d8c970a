"""`scoring.timeline` on arrays, which is several times quicker: a report follows every plan of a front."""

import numpy as np
from numpy.typing import NDArray

from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.scoring import Delivery, Timeline, course
from slitfront.problem.start import starts_of


class Timelines:
    """Follows feasible plans of one instance cut by cut."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._orders = instance, instance.orders
        self._numbers = {order.id: number for number, order in enumerate(instance.orders)} | {None: -1}
        self._stack = np.array([instance.stack_size(order) for order in instance.orders])
        starts = starts_of(instance).items()
        self._held = {name: np.array([own.stacks.get(each.id, 0) for each in self._orders]) for name, own in starts}

    def of(self, plan: Plan) -> Timeline:
        """With one slitter's open stacks after another's."""
        if not self._instance.slitters:
            return self._on_one_slitter(plan)
        parts = {name: self._on_one_slitter(own) for name, own in plan.by_slitter().items()}
        by_slitter = {name: {each.order.id: each for each in part.deliveries} for name, part in parts.items()}
        known = course(self._instance, plan)
        made = plan.delivered()
        deliveries = [Delivery(order, 0, 0, 0) for order in self._orders if not made[order.id]]
        for order, _ in sorted(known.finishes, key=lambda finish: finish[1]):
            slitter = plan.runs[known.last_runs[order.id]].slitter
            deliveries.append(by_slitter[slitter][order.id]._replace(rolls=made[order.id], slitter=slitter))
        return Timeline(deliveries, [stacks for part in parts.values() for stacks in part.open_stacks])

    def _on_one_slitter(self, plan: Plan) -> Timeline:
        order, cut, rolls, place = self._entries(plan)
        if not len(order):  # it makes only stock
            return Timeline([Delivery(each, 0, 0, 0) for each in self._orders], [0] * plan.cuts)
        served, first, order_row = np.unique(order, return_index=True, return_inverse=True)
        last = np.append(first[1:], len(order)) - 1

        made = rolls.cumsum()
        made -= (made - rolls)[first][order_row]
        stacked = made + self._held[plan.runs[0].slitter][order]
        was_open = (stacked - rolls) % self._stack[order] > 0
        is_open = stacked % self._stack[order] > 0
        is_open[last] = False
        opened = np.bincount(cut, is_open.astype(int) - was_open, 1 + plan.cuts)
        opened[1] += was_open[first].sum()

        orders = [self._orders[number] for number in served.tolist()]
        deliveries = list(map(Delivery, orders, made[last].tolist(), cut[first].tolist(), cut[last].tolist()))
        by_finish = [deliveries[number] for number in np.lexsort((place[last], cut[last])).tolist()]
        left_out = np.setdiff1d(np.arange(len(self._orders)), served, assume_unique=True).tolist()
        unserved = [Delivery(self._orders[number], 0, 0, 0) for number in left_out]
        return Timeline(unserved + by_finish, opened[1:].cumsum().astype(int).tolist())

    def _entries(self, plan: Plan) -> tuple[NDArray[np.int64], ...]:
        """Order by order, each cut that it is in: the order, the cut, its rolls there, and where the first stands."""
        repeat = np.array([run.repeat for run in plan.runs])
        owner = np.array([self._numbers[roll.order] for run in plan.runs for roll in run.rolls])
        run = np.arange(len(repeat)).repeat([len(run.rolls) for run in plan.runs])
        pairs, place, rolls = np.unique(owner * len(repeat) + run, return_index=True, return_counts=True)
        order, run = np.divmod(pairs, len(repeat))
        cuts = np.where(order >= 0, repeat[run], 0)  # stock has no entries
        into_run = np.arange(cuts.sum()) - (cuts.cumsum() - cuts).repeat(cuts)
        cut = (1 + repeat.cumsum() - repeat)[run].repeat(cuts) + into_run
        return order.repeat(cuts), cut, rolls.repeat(cuts), place.repeat(cuts)
