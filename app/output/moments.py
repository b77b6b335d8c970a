"""Days and times on the plant's clock, as people read them."""

from datetime import date, datetime, timedelta

from slitfront.output.valued import Valued
from slitfront.problem.instance import Instance


def moments(instance: Instance, times: list[int], are_starts: bool = False) -> list[str]:
    """Of a timed instance, to the minute: the day and the time of day, or without a calendar the hours of work."""
    clock = instance.clock
    if times and clock.has_days:
        return list(map(_moment, clock.moments(times, are_starts)))
    return [
        Valued(f"{time // 3600}:{time // 60 % 60:02} h", timedelta(minutes=time // 60), '[h]:mm" h"') for time in times
    ]


def day(value: date) -> str:
    return Valued(str(value), value, "yyyy-mm-dd")


def _moment(value: datetime) -> str:
    return Valued(f"{value:%Y-%m-%d %H:%M}", value.replace(second=0), "yyyy-mm-dd hh:mm")
