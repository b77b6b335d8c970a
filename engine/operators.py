"""The operators of a search, and the account of what each has cost and earned."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from enum import IntFlag, auto
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Operator(IntFlag):
    """An individual carries those that made it from its parent, as the bits of one number. New ones go at the end."""

    SHRP = auto()  # a width plan from nothing
    COLUMN_GENERATION = auto()  # the bound, whose duals the other operators on width plans need
    DIVE_ON_PARTS = auto()  # less material in the wasteful part of a plan
    DIVE = auto()  # less material, from nothing
    MIP = auto()  # the least material, if few enough patterns could be in a cheaper plan
    MIN_RUN_BEAM = auto()  # less material under minimum runs, which the LP barely sees
    LEAST_TRIM = auto()
    PATTERN_ANNEALING = auto()  # fewer patterns, by small exchanges
    BEAM_REPAIR = auto()  # fewer patterns, by building a part anew
    EXACT_SEQUENCE = auto()
    INITIALISATION = auto()
    SELECTION = auto()
    CROSSOVER = auto()
    MUTATION = auto()
    IMPROVEMENT = auto()
    PLAN_CROSSOVER = auto()
    PLAN_MUTATION = auto()
    PLAN_IMPROVEMENT = auto()
    STACK_BEAM = auto()
    MIGRATION = auto()  # its parent, or a span of it, came from another island
    ROLLING_HORIZON = auto()  # a start in which the most pressing orders are planned first
    FREQUENCY_SEARCH = auto()  # a whole plan of a few patterns, or the proof that there is none
    FREQUENCY_REPAIR = auto()  # fewer patterns or less material, by choosing a few frequencies anew
    MONEY_BOUND = auto()  # the LP in money: its bound, and a dive for the rolls that it makes
    LEAST_MONEY = auto()


def seconds_of(rows: Iterable[Mapping[str, Any]]) -> float:
    """Of all the operators in a tally's rows."""
    return float(sum(row["seconds"] for row in rows))


def names_of(makers: int) -> list[str]:
    return [str(operator.name).lower() for operator in Operator(int(makers))]


class Tally:
    """For each operator: its calls, its seconds without those of the operators that it calls, and its plans."""

    def __init__(self, rows: Iterable[Mapping[str, Any]] = ()) -> None:
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._seconds = 0.0  # of all operators
        self.add(rows)

    def timed(self, operator: Operator, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        counts: Any = self._of(operator)

        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            began = time.perf_counter() - self._seconds
            result = function(*arguments, **keywords)
            seconds = time.perf_counter() - self._seconds - began
            self._seconds += seconds
            counts["seconds"] += seconds
            counts["calls"] += 1
            return result

        return call

    def credit(self, makers: Iterable[int]) -> None:
        """Count plans that have come on a front, each for all the operators that made it."""
        for bits, plans in Counter(makers).items():
            for operator in Operator(int(bits)):
                self._of(operator)["plans"] += plans

    def add(self, rows: Iterable[Mapping[str, Any]]) -> None:
        for row in rows:
            self._counts[row["operator"]].update({key: value for key, value in row.items() if key != "operator"})

    def rows(self) -> list[dict[str, Any]]:
        """One for each operator that was called."""
        counted = ((name, self._counts[name]) for name in map(str.lower, Operator.__members__))
        keys = ("calls", "seconds", "plans")
        return [{"operator": name} | {key: own[key] for key in keys} for name, own in counted if own["calls"]]

    def _of(self, operator: Operator) -> Counter[str]:
        return self._counts[str(operator.name).lower()]
