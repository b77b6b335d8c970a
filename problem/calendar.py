"""Dates, and the calendar of working days."""

import re
from datetime import date, datetime, time, timedelta
from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from slitfront.problem.errors import suggest
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said
from slitfront.problem.values.numbers import Count, Positive, text, whole
from slitfront.problem.values.record import Record, fault_of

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


def _time_of_day(value: object) -> str:
    written = value.isoformat("minutes") if isinstance(value, time) else str(value).strip()
    if not (parts := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", written, re.ASCII)):
        raise ValueError(f"must be a time of day such as \"06:00\", not '{written[:40]}'")
    return f"{int(parts[1]):02}:{parts[2]}"


_AS_TEXT = PlainSerializer(lambda value: value.isoformat() if isinstance(value, date) else value, when_used="json")
Day = Annotated[date, PlainValidator(_date), _AS_TEXT]
Due = Annotated[int | date, PlainValidator(_due), _AS_TEXT]  # the number of a cut, or a date
DayOff = Annotated[str | date, PlainValidator(_day_off), _AS_TEXT]


class Calendar(Record):
    """When the machine cuts. The first cut is on the first working day from `start` on."""

    start: Day
    cuts_per_day: Count | None = None
    days_off: tuple[DayOff, ...] = ()
    cuts_made: Count | None = None  # on that day, before the plan's first
    hours_per_day: Positive | None = None  # in place of `cuts_per_day`, if the plant is timed
    day_starts: Annotated[str, PlainValidator(_time_of_day)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.cuts_per_day or self.hours_per_day):
            raise fault_of("cuts_per_day", said("is required; or <hours_per_day>, if the machine has a speed"))
        if self.hours_per_day and self.hours_per_day > 24:
            raise fault_of("hours_per_day", f"a day has 24 hours, not {text(self.hours_per_day)}")
        if set(self.days_off) >= set(_SHORT):
            raise ValueError(said("there is no working day: <days_off> lists every weekday"))
        if self.cuts_made and self.cuts_made >= (self.cuts_per_day or 0):
            raise ValueError(said("cuts_made must be less than <cuts_per_day>"))
        return self

    @property
    def first_hour(self) -> time:
        return time.fromisoformat(self.day_starts or "06:00")

    def working_days_by(self, days: list[date]) -> list[int]:
        """How many there are from the start to the end of each day."""
        import numpy as np  # only here, so that checking a plan without dates does not wait for it

        counts = np.busday_count(self.start, np.array(days, "datetime64[D]") + 1, *self._week())
        return [max(count, 0) for count in counts.tolist()]

    def working_days(self, numbers: list[int]) -> list[date]:
        """Those with these numbers, which count from 0. A plan that outlasts the calendar stays on its last day."""
        import numpy as np

        days = np.busday_offset([self.start], np.array(numbers, np.int64), "forward", *self._week())
        found: list[date] = days.clip(np.datetime64(date.min), np.datetime64(date.max - timedelta(2))).tolist()
        return found

    # Where time counts in cuts.

    def cuts_by(self, days: list[date]) -> list[int]:
        """How many cuts are made by the end of each day."""
        return [max(self._cuts * count - (self.cuts_made or 0), 0) for count in self.working_days_by(days)]

    def cuts_since(self, earlier: "Calendar") -> int:
        """How many cuts lie between the first of an earlier calendar and its own first; 0 if that one is no earlier."""
        (before_today,) = earlier.cuts_by([self.start - timedelta(1)])
        same_day = (earlier.cuts_made or 0) * (earlier.days_of([1]) == self.days_of([1]))
        return max(before_today + (self.cuts_made or 0) - same_day, 0) * (earlier.start <= self.start)

    def days_of(self, cuts: list[int]) -> list[date]:
        """The day on which each cut is made."""
        return self.working_days([(cut + (self.cuts_made or 0) - 1) // self._cuts for cut in cuts])

    def after(self, cuts: int) -> "Calendar":
        """As it stands once so many cuts are made."""
        (start,) = self.days_of([cuts + 1])
        made = ((self.cuts_made or 0) + cuts) % self._cuts
        return self.model_copy(update={"start": start, "cuts_made": made or None})

    @property
    def _cuts(self) -> int:
        assert self.cuts_per_day, "an instance that is not timed has them"
        return self.cuts_per_day

    def _week(self) -> tuple[list[bool], list[date]]:
        """Whether each weekday is one, and the dates that are not."""
        return [name not in self.days_off for name in _SHORT], [day for day in self.days_off if isinstance(day, date)]
