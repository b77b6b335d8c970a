"""Dates, and the calendar that turns them into cuts and back."""

import re
from datetime import date, datetime, timedelta
from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from slitfront.problem import limits
from slitfront.problem.errors import suggest
from slitfront.problem.messages import said
from slitfront.problem.numbers import Count, whole
from slitfront.problem.record import Record

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORT = [name[:3] for name in WEEKDAYS]


def _date(value: object) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip(), re.ASCII):
        try:
            value = date.fromisoformat(value.strip())
        except ValueError:
            raise ValueError(f"there is no such date as {str(value).strip()}") from None
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError(f"must be a date such as 2027-01-15, not '{str(value)[:40]}'")
    if value.year not in limits.YEARS:
        raise ValueError(f"{value} is not in the years {limits.YEARS[0]} to {limits.YEARS[-1]}")
    return value


def _due(value: object) -> int | date:
    if isinstance(value, int) and value < 0:
        return -whole(-value)
    return _date(value) if isinstance(value, str | date) else whole(value)


def _day_off(value: object) -> str | date:
    if not isinstance(value, str) or value.strip()[:1].isdigit():
        return _date(value)
    if (name := value.strip().lower()) not in (*WEEKDAYS, *_SHORT):
        raise ValueError(f"'{value[:40]}' is neither a weekday nor a date; {suggest(value, _SHORT)}")
    return name[:3]


_AS_TEXT = PlainSerializer(lambda value: value.isoformat() if isinstance(value, date) else value, when_used="json")
Day = Annotated[date, PlainValidator(_date), _AS_TEXT]
Due = Annotated[int | date, PlainValidator(_due), _AS_TEXT]  # the number of a cut, or a date
DayOff = Annotated[str | date, PlainValidator(_day_off), _AS_TEXT]


class Calendar(Record):
    """When the machine cuts. The first cut is on the first working day from `start` on."""

    start: Day
    cuts_per_day: Count
    days_off: tuple[DayOff, ...] = ()
    cuts_made: Count | None = None  # on that day, before the plan's first

    @model_validator(mode="after")
    def _check(self) -> Self:
        if set(self.days_off) >= set(_SHORT):
            raise ValueError(said("there is no working day: <days_off> lists every weekday"))
        if self.cuts_made and self.cuts_made >= self.cuts_per_day:
            raise ValueError(said("cuts_made must be less than <cuts_per_day>"))
        return self

    def cuts_by(self, days: list[date]) -> list[int]:
        """How many cuts are made by the end of each day."""
        import numpy as np  # only here, so that checking a plan without dates does not wait for it

        working = np.busday_count(self.start, np.array(days, "datetime64[D]") + 1, *self._working_days())
        return [max(self.cuts_per_day * count - (self.cuts_made or 0), 0) for count in working.tolist()]

    def cuts_since(self, earlier: "Calendar") -> int:
        """How many cuts lie between the first of an earlier calendar and its own first; 0 if that one is no earlier."""
        (before_today,) = earlier.cuts_by([self.start - timedelta(1)])
        same_day = (earlier.cuts_made or 0) * (earlier.days_of([1]) == self.days_of([1]))
        return max(before_today + (self.cuts_made or 0) - same_day, 0) * (earlier.start <= self.start)

    def days_of(self, cuts: list[int]) -> list[date]:
        """The day on which each cut is made."""
        import numpy as np

        days_before = (np.array(cuts, np.int64) + (self.cuts_made or 0) - 1) // self.cuts_per_day
        days: list[date] = np.busday_offset([self.start], days_before, "forward", *self._working_days()).tolist()
        return days

    def after(self, cuts: int) -> "Calendar":
        """As it stands once so many cuts are made."""
        (start,) = self.days_of([cuts + 1])
        made = ((self.cuts_made or 0) + cuts) % self.cuts_per_day
        return self.model_copy(update={"start": start, "cuts_made": made or None})

    def _working_days(self) -> tuple[list[bool], list[date]]:
        """Whether each weekday is one, and the dates that are not."""
        return [name not in self.days_off for name in _SHORT], [day for day in self.days_off if isinstance(day, date)]
