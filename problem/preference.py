"""A planner's weights and limits, and the plan that they recommend."""

from collections.abc import Collection, Mapping
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator

from slitfront.problem.errors import InputError, suggest
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, TOTAL, Column, has_due_days, objectives_in_force
from slitfront.problem.money import cost_of_cut
from slitfront.problem.values.record import Record

ROUNDING = 1e-12  # on top of an allowance, as a share, so that no plan on its very edge is shut out
SPARE_PATTERNS = 0.1  # of the fewest, rounded up, that a recommended plan may add for the sake of priorities
FULL_DELIVERY = 99  # per cent of what is ordered. A recommended plan delivers less only if no other will do
SPARE_TIME = 0.1  # of the least, that it may take longer on several slitters: one alone always needs fewest patterns

Points = NDArray[np.float64]  # a row a plan, a column an objective


def _by_name(what: str, names: list[str]) -> AfterValidator:
    def check(numbers: dict[str, float]) -> dict[str, float]:
        for name, number in numbers.items():
            if name not in names:
                raise ValueError(f"'{name}' is no {what}; {suggest(name, names)}")
            if number < 0:
                raise ValueError(f"{name} must not be negative")
        return numbers

    return AfterValidator(check)


ByObjective = Annotated[dict[str, float], _by_name("objective", [name for name in MEASURES if MEASURES[name].best])]
ByMeasure = Annotated[dict[str, float], _by_name("objective or other measure", list(MEASURES))]


def check_in_force(instance: Instance, *numbers: Mapping[str, float]) -> None:
    """Refuse weights or limits on an objective that is displaced here, or on a measure that is not known."""
    in_force = objectives_in_force(instance)
    for name in (name for each in numbers for name in each if name not in in_force):
        column = MEASURES[name].column
        if MEASURES[name].needs and not MEASURES[name].matters(instance):
            raise InputError(f"'{name}' is not known for this instance: it needs {MEASURES[name].needs}")
        if MEASURES[name].best:
            instead = "" if column is None else f"; its place is taken by '{in_force[column]}'"
            raise InputError(f"'{name}' is no objective of this instance{instead}")


class Allowance(NamedTuple):
    """How far a plan of the front may be above the cheapest: by an amount of the first objective, or by a share of the
    material. Either is enough.
    """

    amount: float = 0.0
    percent: float = 0.0

    @staticmethod
    def of(instance: Instance, extra_cuts: int, extra_material: float) -> "Allowance":
        """Where material counts, an extra cut is worth the dearest that the orders can have."""
        webs = {order.product.web for order in instance.orders} if extra_cuts and instance.counts_material else set()
        parents = instance.parents_of(source for source in (instance.sources() if webs else ()) if source.web in webs)
        costs = (cost_of_cut(instance, parent, source.web) for source, parent in parents.items())
        return Allowance(extra_cuts * float(max(costs, default=1)), extra_material)

    def above(self, least_material: float, rate: float) -> float:
        """All of it, in the first objective, if it is spent where each unit of that takes `rate` of material."""
        extra = max(self.amount, least_material * self.percent / 100 / rate)
        return extra + ROUNDING * (least_material / rate + extra) if extra else 0.0

    def admits(self, costs: Points, materials: Points) -> NDArray[np.bool_]:
        """Which of some plans are within it, given each one's first objective and its material cost."""
        admitted: NDArray[np.bool_] = costs <= (costs.min() + self.amount) * (1 + ROUNDING * bool(self.amount))
        if self.percent:
            admitted |= materials <= materials.min() * (1 + self.percent / 100 + ROUNDING)
        return admitted


class Preference(Record):
    """Weights for some objectives, and hard caps on any measures."""

    prefer: ByObjective = {}
    limit: ByMeasure = {}


class Ranker:
    """Orders the plans of one instance by a preference.

    A search knows only points. For a stored front, `reported` has its other measures too, with a value for each plan.
    Those that are `unheeded` count only if they have a limit.
    """

    def __init__(
        self,
        instance: Instance,
        preference: Preference,
        reported: Mapping[str, Points] | None = None,
        unheeded: Collection[str] = (),
    ) -> None:
        self._reported = reported or {}
        heeded = self._reported.keys() - unheeded
        self.goes_by_money = bool(instance.prices)
        self.goes_by_days = has_due_days(instance) and "days_late" in heeded
        self._optional_left = self._reported["optional_left"] if "optional_left" in heeded else None
        self._delivered = self._reported["delivered_percent"] if "delivered_percent" in heeded else None
        self.preference = preference
        self.objectives = objectives_in_force(instance)
        self.weights = np.array([preference.prefer.get(name, 0.0) for name in self.objectives])
        self._caps = dict(preference.limit)
        if "max_stacks_standing" in self._reported and "max_open_stacks" in self._caps:  # all stacks take room
            self._caps = {"max_stacks_standing": self._caps.pop("max_open_stacks")} | self._caps
        self.limits = np.array([self._caps.get(name, np.inf) for name in self.objectives])
        self.is_steered = bool(preference.prefer or preference.limit)
        self._has_dues = instance.has_dues
        self._shares_work = bool(instance.slitters and instance.slitters[1:]) and "makespan" in self._reported
        self._has_priorities = len({order.priority for order in instance.orders}) > 1

    def excess(self, points: Points) -> Points:
        """How far each plan is past the limits: the sum of its excesses, each as a share of its limit."""
        others = {name: cap for name, cap in self._caps.items() if name in self._reported}
        values = np.column_stack([points, *(self._reported[name] for name in others)])
        limits = np.append(self.limits, list(others.values()))
        excess: Points = (np.maximum(values - limits, 0) / np.where(limits > 0, limits, 1)).sum(axis=1)
        return excess

    def ranking(self, points: Points) -> NDArray[np.int64]:
        """The plans from best to worst. Each key decides among the plans that tie in those before it."""
        keys = [self.excess(points), _scaled(points, points) @ self.weights]
        keys += [points[:, TOTAL]] if self.goes_by_money else []
        keys.append(points[:, Column.COST])
        left = np.zeros(len(points)) if self._optional_left is None else self._optional_left
        short = np.zeros(len(points)) if self._delivered is None else np.maximum(FULL_DELIVERY - self._delivered, 0)
        if self.goes_by_days:
            keys += self._by_days(points, _leading(keys), [short, left])
        else:
            keys += [points[:, Column.COMPLETION] * self._has_dues, short, left]
        if self._shares_work:
            hours = self._reported["makespan"]
            keys.append(hours > (1 + SPARE_TIME) * hours[_leading(keys)].min())
        fewest = points[_leading(keys), Column.PATTERNS].min()
        spare = np.ceil(fewest * SPARE_PATTERNS) * (self._has_priorities and not self._has_dues)
        keys.append(np.maximum(points[:, Column.PATTERNS] - fewest - spare, 0))
        keys.append((_scaled(points, points[_leading(keys)]) ** 2).sum(axis=1))
        return np.lexsort(keys[::-1])

    def _by_days(self, points: Points, rivals: NDArray[np.int64], lacks: list[Points]) -> list[Points]:
        """Setup that saves no order or day, and makes nothing that lacks, is wasted. Else the least late is first."""
        setup = points[:, Column.SETUP]
        orders = self._reported["orders_late"]
        days = self._reported["days_late"]
        faults = np.column_stack([orders, days, *lacks])
        is_wasteful = np.zeros(len(points))
        for row in rivals:
            no_worse = (faults[rivals] <= faults[row]).all(axis=1)
            is_wasteful[row] = (setup[rivals][no_worse] < setup[row]).any()
        is_late_by = points[:, Column.COMPLETION] if self._has_priorities else days
        return [is_wasteful, is_late_by, orders, *lacks, setup]

    def cheapest(self, points: Points) -> int:
        """With prices: the least in total of the plans that meet the limits, or of all if none does."""
        return int(np.lexsort((points[:, Column.COST], points[:, TOTAL], self.excess(points) > 0))[0])

    def reach(self, points: Points) -> float:
        """With prices, the material that the cheapest plan takes. A front may hold any plan up to that."""
        return float(points[self.cheapest(points), Column.COST]) if self.goes_by_money else -np.inf

    def admitted(self, allowance: Allowance, points: Points, materials: Points) -> NDArray[np.bool_]:
        """Which plans a front may hold: those within the allowance, or within its reach."""
        admitted: NDArray[np.bool_] = allowance.admits(points[:, Column.COST], materials)
        return admitted | (points[:, Column.COST] <= self.reach(points))

    def eligible(self, points: Points) -> NDArray[np.int64]:
        """The plans that meet the limits, or all if none does, from best to worst."""
        ranking = self.ranking(points)
        within = ranking[self.excess(points)[ranking] == 0]
        return within if within.size else ranking

    def leaders(self, points: Points) -> dict[int, list[str]]:
        """Of the eligible plans, the recommended one and the best in each objective, with what each is called."""
        ranking = self.eligible(points)
        names = {int(ranking[0]): ["recommended"]}
        for column, objective in enumerate(self.objectives):
            if np.ptp(values := points[ranking, column]):
                names.setdefault(int(ranking[values.argmin()]), []).append(MEASURES[objective].best)
        return names


def _scaled(points: Points, among: Points) -> Points:
    """From 0 for the best of some plans to 1 for their worst, in each objective."""
    span = np.ptp(among, axis=0)
    scaled: Points = (points - among.min(axis=0)) / np.where(span > 0, span, 1)
    return scaled


def _leading(keys: list[Points]) -> NDArray[np.int64]:
    """The rows that are least in the first key, then in the second, and so on."""
    rows = np.arange(len(keys[0]))
    for key in keys:
        rows = rows[key[rows] == key[rows].min()]
    return rows
