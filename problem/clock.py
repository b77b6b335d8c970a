"""The plant's clock: how long cuts and changeovers take, when orders are due, and the day and time of any moment.

Time counts in *ticks* of work. In a timed instance a tick is a second. In any other it is a cut, and a changeover
takes none.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from slitfront.problem.book import Book, Order
from slitfront.problem.plan import Web
from slitfront.problem.slitter import CHARGES, Slitter

HOUR = 3600  # seconds

Ticks = int | Fraction  # only a due time can fall between two


def seconds(minutes: Decimal | Fraction) -> int:
    """Rounded up."""
    return math.ceil(60 * minutes)


def in_hours(ticks: Ticks) -> Decimal:
    """Rounded down to so many places that rounding up to a second gives the same again."""
    return Decimal(math.floor(ticks * 10**6 / Fraction(HOUR))) / 10**6


def busy_until(slitter: Slitter) -> int:
    return seconds(60 * (slitter.busy_hours or Decimal(0)))


class Tempo:
    """When one slitter is free, and how long its work takes."""

    def __init__(self, book: Book, slitter: Slitter) -> None:
        self.book, self.slitter = book, slitter
        self.start = busy_until(slitter)
        self.of_charge = {key: seconds(getattr(slitter.setup, key)) * slitter.machine.is_timed for key in CHARGES}
        self._of_cut: dict[Web, int] = {}

    def of_cut(self, web: Web) -> int:
        if web not in self._of_cut:
            machine = self.slitter.machine
            speed = min(filter(None, [machine.speed, self.book.material(web.material).speed]), default=None)
            winding = Fraction(web.length or 0) / Fraction(speed) if speed else 0
            self._of_cut[web] = seconds(Fraction(machine.cut_minutes) + winding) if machine.is_timed else 1
        return self._of_cut[web]

    def of_work(self, charges: Mapping[str, int]) -> int:
        return sum(count * self.of_charge[key] for key, count in charges.items())

    @property
    def first_cut(self) -> int:
        """The soonest that one can start."""
        return self.start + (0 if self.slitter.setup.mounted else self.of_charge["pattern_change"])

    def most_rolls(self, order: Order) -> int:
        """Of the order, in one cut."""
        machine = self.slitter.machine
        if not self.slitter.takes(order.material) or self.slitter.width_fault(order.width):
            return 0
        fitting = int((self._room[order.material] + machine.kerf) // (order.width + machine.kerf))
        return min(fitting, machine.max_rolls or fitting)

    @cached_property
    def _room(self) -> dict[str | None, Decimal]:
        """By material, on its widest parent."""
        parents = self.book.parents_on(self.slitter).values()
        machine = self.slitter.machine
        rooms = [(parent, max(machine.window(parent.width)[1], Decimal(0))) for parent in parents]
        names = self.book.material_names()
        return {name: max((room for each, room in rooms if each.serves(name)), default=Decimal(0)) for name in names}


class Clock:
    def __init__(self, book: Book) -> None:
        self.book, self.is_timed = book, book.is_timed
        self.per_unit = HOUR if self.is_timed else 1  # of the measures, which count hours or cuts
        self.tempos = {name: Tempo(book, slitter) for name, slitter in book.slitters_by_id().items()}
        self.start = min(tempo.start for tempo in self.tempos.values())

    def measured(self, ticks: Ticks | Decimal) -> Fraction:
        """In hours, or in cuts."""
        return Fraction(ticks) / self.per_unit

    # When orders are due.

    @cached_property
    def dues(self) -> dict[str, Ticks]:
        """For each order with a `due`, the last moment that is on time."""
        orders, calendar = self.book.orders, self.book.calendar
        dues: dict[str, Ticks] = {order.id: order.due for order in orders if isinstance(order.due, int)}
        if calendar and (dated := {order.id: order.due for order in orders if isinstance(order.due, date)}):
            days = calendar.working_days_by(list(dated.values()))
            dues |= {name: max(count * self._day - self._before, 0) for name, count in zip(dated, days, strict=True)}
        return dues

    @cached_property
    def never_on_time(self) -> dict[str, int]:
        """The orders that are late even if they are cut first and alone, each with when it is then finished."""
        dated = (order for order in self.book.orders if order.id in self.dues and order.least)
        soonest = {order.id: self._soonest(order) for order in dated}
        return {name: finish for name, finish in soonest.items() if finish > self.dues[name]}

    def _soonest(self, order: Order) -> int:
        """When it is finished if every slitter makes nothing else."""
        web = order.product.web
        able = [
            (tempo.first_cut, tempo.of_cut(web), n) for tempo in self.tempos.values() if (n := tempo.most_rolls(order))
        ]
        alone = min(first + each * -(-order.least // rolls) for first, each, rolls in able)

        def made_by(time: int) -> int:
            return sum(max(time - first, 0) // each * rolls for first, each, rolls in able)

        return bisect_left(range(alone), order.least, key=made_by) if able[1:] else alone

    def days_late(self, finishes: Sequence[tuple[Order, int]]) -> list[int]:
        """For orders with a due, by how many days of the calendar each misses its own. That needs `has_days`."""
        late = [(order, time) for order, time in finishes if time > self.dues[order.id]]
        done_on = self.days_ending([time for _, time in late])
        due_on = self.days_ending([self.dues[order.id] for order, _ in late])
        days = {
            order.id: max((done - (order.day_due or due)).days, 1)
            for (order, _), done, due in zip(late, done_on, due_on, strict=True)
        }
        return [days.get(order.id, 0) for order, _ in finishes]

    # Days, and times of day.

    @property
    def has_days(self) -> bool:
        return bool(self._day)

    def days_ending(self, times: Sequence[Ticks]) -> list[date]:
        """The working day of some work that ends at each time."""
        assert self.book.calendar
        return self.book.calendar.working_days([-(-(time + self._before) // self._day) - 1 for time in times])

    def moments(self, times: Sequence[int], are_starts: bool = False) -> list[datetime]:
        """Of a timed instance that `has_days`. Between two days, work ends on the first and starts on the second."""
        calendar = self.book.calendar
        assert calendar
        days = [time // self._day if are_starts else max(-(-time // self._day) - 1, 0) for time in times]
        mornings = (datetime.combine(day, calendar.first_hour) for day in calendar.working_days(days))
        return [
            morning + timedelta(seconds=int(time - day * self._day))
            for morning, day, time in zip(mornings, days, times, strict=True)
        ]

    def days_between(self, start: int, end: int, most: int) -> list[tuple[Ticks, date]]:
        """The working days of that time, each with when it begins. Of more than so many, every few are left out."""
        assert self.book.calendar
        days = range((start + self._before) // self._day, -(-(end + self._before) // self._day))
        days = days[:: -(-len(days) // most)]
        begins = (max(day * self._day - self._before, start) for day in days)
        return list(zip(begins, self.book.calendar.working_days(list(days)), strict=True))

    @property
    def first_day(self) -> date:
        """Of the plan, or the day off before it on which the calendar starts."""
        assert self.book.calendar
        return self.days_ending([self.start + 1])[0] if self.start and self.has_days else self.book.calendar.start

    def time_of(self, moment: date) -> int:
        """Of a timed instance that `has_days`: the work up to a date and time, or up to the start of a date's work."""
        calendar = self.book.calendar
        assert calendar
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, calendar.first_hour)
        since = moment - datetime.combine(calendar.start, calendar.first_hour)
        day = calendar.start + timedelta(since.days)  # on which that day's work has begun
        before, through = calendar.working_days_by([day - timedelta(1), day])
        return math.ceil(before * self._day + (through - before) * min(since.seconds, self._day))

    @cached_property
    def _day(self) -> Ticks:
        """Of work on each working day; 0 if that is not known."""
        if not (calendar := self.book.calendar):
            return 0
        ticks = Fraction(calendar.hours_per_day or 0) * HOUR if self.is_timed else Fraction(calendar.cuts_per_day or 0)
        return int(ticks) if ticks.denominator == 1 else ticks

    @property
    def _before(self) -> int:
        """On the first day, before the plan."""
        return self.book.calendar.cuts_made or 0 if self.book.calendar and not self.is_timed else 0
