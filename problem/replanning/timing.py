"""When each slitter goes on after some cuts are made."""

from collections.abc import Mapping
from datetime import date, datetime

from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.slitters import with_starts
from slitfront.problem.scoring import course
from slitfront.problem.start import Start
from slitfront.problem.values import limits

Starts = Mapping[str | None, Start]


def moment_of(now: date | str) -> date:
    """A date, or a date and time in the plant's own zone."""
    if isinstance(now, str):
        try:
            now = (datetime if ":" in now else date).fromisoformat(now.strip())
        except ValueError:
            raise InputError(f"--now takes a moment such as 2027-01-06T14:00 or 2027-01-06, not '{now}'") from None
    if isinstance(now, datetime) and now.tzinfo:
        raise InputError("--now is in the plant's own time, so give it without a time zone")
    if now.year not in limits.YEARS:
        raise InputError(f"--now: {now.year} is not in the years {limits.YEARS[0]} to {limits.YEARS[-1]}")
    return now


def day_of(moment: date, instance: Instance) -> date:
    if not instance.clock.has_days:
        raise InputError("a first day, or a time for now, needs a calendar, and this plan's machine has none")
    return moment.date() if isinstance(moment, datetime) else moment


def time_now(instance: Instance, history: History, made: Plan, moment: date | None) -> int:
    """In a timed instance: the moment that is given, or else when the last cut ended, of any plan so far."""
    if moment:
        day_of(moment, instance)
        return instance.clock.time_of(moment)
    earlier = instance.clock.start * bool(history.cuts) if history.now is None else history.now
    return max([earlier, *(end for _, end in course(instance, made).spans)])


def with_changeovers_begun(instance: Instance, starts: Starts, made: Plan, rest: Plan) -> Starts:
    """A plan's first run counts as being of the parent and the length that are mounted, and so may save a changeover.

    Where the old plan has that next, it still takes its time.
    """
    following = Plan(tuple(own.runs[0] for own in rest.by_slitter().values()))
    then = course(instance, Plan(made.runs + following.runs)).spans[len(made.runs) :]
    anew = course(instance.model_copy(update=with_starts(instance, starts)), following).spans
    saved = {run.slitter: old - new for run, (old, _), (new, _) in zip(following.runs, then, anew, strict=True)}
    return {name: start._replace(time=start.time + saved.get(name, 0)) for name, start in starts.items()}


def not_before(starts: Starts, now: int, down: Mapping[str | None, int]) -> Starts:
    return {name: start._replace(time=max(start.time, now + down.get(name, 0))) for name, start in starts.items()}
