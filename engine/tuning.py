"""The tuning values of a method, as one record."""

from collections import namedtuple
from typing import TypeVar, cast

Values = TypeVar("Values", bound=type)


def tuning(values: Values) -> Values:
    """Freeze a class's values into a named tuple, which kernels can read as constants too."""
    fields = {name: value for name, value in vars(values).items() if not name.startswith("__")}
    return cast(Values, namedtuple(values.__name__, fields)(**fields))
