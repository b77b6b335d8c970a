"""Frozen, validated records, and their faults in plain words."""

from collections.abc import Mapping
from types import NoneType
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails

from slitfront.problem.errors import refuse, suggest
from slitfront.problem.values.messages import Message, PlantKey

_CAUSES = {
    "missing": "is required",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
    "tuple_type": "must be a list",
}


class Record(BaseModel):
    """A table of a file. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def from_dict(cls, data: object, source: object = "input") -> Self:
        """The record for parsed JSON or TOML; an InputError names `source` and lists every fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise refuse(source, [line for fault in error.errors() for line in _explain(cls, fault)]) from None

    def to_dict(self) -> dict[str, Any]:
        """The record as JSON holds it."""
        return self.model_dump(mode="json", exclude_none=True)


def numbered(rows: Any, name: str, limit: int) -> Any:
    """Rows that are yet to be validated, each with its number as the id unless it has one."""
    if not isinstance(rows, list | tuple):
        return rows
    if len(rows) > limit:
        raise ValueError(f"{len(rows):,} {name} are past the limit of {limit:,}")
    return [{"id": str(number)} | row if isinstance(row, dict) else row for number, row in enumerate(rows, 1)]


def fault_of(key: str, why: str) -> ValidationError:
    """For a check of a whole record to raise, so that the message names one of its keys."""
    fault = InitErrorDetails(type="value_error", loc=(key,), input=None, ctx={"error": ValueError(why)})
    return ValidationError.from_exception_data("record", [fault])


def cause(fault: Mapping[str, Any]) -> Message:
    """Why pydantic refused a value, in our words."""
    if fault["type"] == "value_error":
        return Message(*fault["ctx"]["error"].args[:1])
    return Message(_CAUSES.get(fault["type"], fault["msg"].replace("Input should", "must")))


def _explain(root: type[BaseModel], fault: ErrorDetails) -> list[Message]:
    steps = fault["loc"]
    words = "".join(f" row {step + 1}," if isinstance(step, int) else f".{step}" for step in steps)
    words = words.replace(",.", ", ").strip(".,")
    place = [PlantKey(words, words), ": "] if words else []
    if fault["type"] == "extra_forbidden":
        return [Message(*place, f"unknown key; {suggest(str(steps[-1]), _keys_at(root, steps[:-1]))}")]
    return [Message(*place, line) for line in cause(fault).lines()]


def _keys_at(model: Any, steps: tuple[int | str, ...]) -> list[str]:
    for step in steps:
        model = get_args(model)[0] if isinstance(step, int) else model.model_fields[step].annotation
        model = get_args(model)[0] if NoneType in get_args(model) else model
    return list(model.model_fields)
