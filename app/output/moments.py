"""Times on the plant's clock, as people read them."""

from slitfront.problem.instance import Instance


def moments(instance: Instance, times: list[int], are_starts: bool = False) -> list[str]:
    """Of a timed instance, to the minute: the day and the time of day, or without a calendar the hours of work."""
    clock = instance.clock
    if times and clock.has_days:
        return [f"{moment:%Y-%m-%d %H:%M}" for moment in clock.moments(times, are_starts)]
    return [f"{time // 3600}:{time // 60 % 60:02} h" for time in times]
