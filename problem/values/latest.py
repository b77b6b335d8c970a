"""A memory of one result, for arguments that would take long to hash."""

import operator
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")


def keeping_the_latest(function: Callable[[*Arguments], Result]) -> Callable[[*Arguments], Result]:
    """The function, which gives its last result again if it is called with the very same objects."""
    latest: list[tuple[tuple[*Arguments], Result]] = []

    def call(*arguments: *Arguments) -> Result:
        for known, result in latest[:1]:  # a copy, since another thread may replace it
            if all(map(operator.is_, known, arguments)):
                return result
        result = function(*arguments)
        latest[:] = [(arguments, result)]
        return result

    return call
