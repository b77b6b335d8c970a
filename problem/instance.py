"""An instance: an order book whose rows agree with each other and with the plant."""

from dataclasses import dataclass, field
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, field_validator, model_validator

from slitfront.problem.book import Book
from slitfront.problem.clock import Clock
from slitfront.problem.consistency import faults
from slitfront.problem.values import limits
from slitfront.problem.values.latest import keeping_the_latest
from slitfront.problem.values.messages import joined
from slitfront.problem.values.record import numbered


@dataclass(frozen=True)
class Provenance:
    """How an instance was read, which `replan` needs to know. It makes no difference between instances."""

    sheet: str = field(default="{}", compare=False)  # a table `[sheet]`, as JSON
    has_ids: bool = field(default=True, compare=False)  # if not, the orders were numbered by their places


class Instance(Book):
    """A machine and the orders to cut on it."""

    _provenance: Provenance = Provenance()

    @model_validator(mode="wrap")
    @classmethod
    def _note_ids(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        instance = validate(data)
        if isinstance(data, dict) and all(isinstance(row, dict) and "id" not in row for row in data["orders"]):
            instance._provenance = Provenance(has_ids=False)
        return instance

    @field_validator("orders", mode="before")
    @classmethod
    def _number_orders(cls, rows: Any) -> Any:
        if isinstance(rows, list | tuple) and not rows:
            raise ValueError("there are no orders")
        return numbered(rows, "orders", limits.ORDERS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if found := faults(self):
            raise ValueError(joined("\n", found))
        return self

    @property
    def clock(self) -> Clock:
        return _clock_of(self)

    def with_none_short(self) -> "Instance":
        """Without the tolerances below what was ordered."""
        orders = tuple(order.model_copy(update={"min_rolls": None}) if order.rolls else order for order in self.orders)
        return self.model_copy(update={"orders": orders})


_clock_of = keeping_the_latest(Clock)  # every plan that is scored asks for it
