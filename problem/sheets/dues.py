"""Due dates in the usual spellings. Whether the day or the month comes first is settled for a whole column."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta

from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.cells.grid import is_error
from slitfront.problem.sheets.table import label
from slitfront.problem.sheets.values import CellError, Row, Sheet
from slitfront.problem.sheets.vocabulary import plain
from slitfront.problem.values import limits
from slitfront.problem.values.messages import joined, said

ORDERS = ("day-first", "month-first")
SERIALS = range(36_526, 73_051)  # a spreadsheet's count of days, from 2000 through 2099
FAR = timedelta(366)  # from the calendar's start: such a date is more likely misread than meant
_TIME = re.compile(r"[ T,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? *([AP]M)? *(Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)


def holds_only_cuts(texts: list[str]) -> bool:
    return all(text.isdecimal() and len(text) < 8 and int(text) not in SERIALS for text in texts)


class Dues:
    """Reads the dues of some rows."""

    def __init__(self, sheet: Sheet, rows: list[Row]) -> None:
        self.account = sheet.account
        self.calendar = sheet.plant.calendar
        self.column = sheet.column("due")
        self.day_zero = sheet.table.grid.day_zero
        self.start = self.calendar.start if self.calendar else date.today()
        heading = plain(self.column.heading) if self.column else ""
        self.in_weeks = bool(set(heading.split()) & vocabulary.words("weeks"))
        texts = [label(row.raw("due")) for row in rows if label(row.raw("due")) and not is_error(row.raw("due"))]
        self.order = sheet.options.dates or _order_in(heading) or self._order_shown(texts)
        if self.column and not self.calendar and (self.in_weeks or not holds_only_cuts(texts)):
            what = said("give <|the machine file> <calendar|a [calendar] with start and cuts_per_day>")
            why = said("the due dates in column {} are not used; to plan by them, {}", self.column, what)
            self.account.warn(why, self.column)
            self.column.key = None
            del sheet.columns["due"]

    def of(self, row: Row) -> date | int | None:
        text = row.text("due")
        if text is None or plain(text) in vocabulary.words("nothing"):
            return None
        if holds_only_cuts([text]) and not self.in_weeks:
            if self.column and "cut" not in plain(self.column.heading) and not self.column.is_named:
                why = f"small numbers in column {self.column} are read as the cuts that orders are due by"
                self.account.warn(why, self.column)
            return int(text)
        readings = self._readings(text)
        if not readings:
            raise CellError("due", f"'{text[:40]}' is no date; write it as in 2027-01-15")
        if self.order and self.order not in readings:
            raise CellError(
                "due", said("'{}' is no date where the column has them {}; see <--dates>", text, self.order)
            )
        if not self.order and len(set(readings.values())) > 1:
            either = joined(" or ", (said("{} with <--dates {}>", day, order) for order, day in readings.items()))
            if not any("--dates" in fault.why for fault in self.account.faults):
                raise CellError("due", said("'{}' is ambiguous: {}", text, either))
        day = readings.get(self.order or "") or next(iter(readings.values()))
        if abs(day - self.start) > FAR and not any("a year" in warning for warning in self.account.warnings):
            self.account.warn(f"'{text}' in row {row.number} is read as {day}, over a year from the calendar's start")
        return day

    def _order_shown(self, texts: list[str]) -> str | None:
        """The one that most of the dates allow alone."""
        shown = [next(iter(readings)) for readings in map(self._readings, texts) if len(readings) == 1]
        return max(ORDERS, key=shown.count) if shown else None

    def _readings(self, text: str) -> dict[str, date]:
        """The date under each order of day and month that makes sense of it."""
        if plain(text) in vocabulary.words("at_once"):
            return dict.fromkeys(ORDERS, self.start)
        tokens = re.findall(r"\d{1,9}|[^\W\d]+", plain(_TIME.sub("", text)))
        numbers = [token for token in tokens if token.isdecimal()]
        words = {token for token in tokens if not token.isdecimal()} - vocabulary.words("in_dates")
        readings = {}
        for order in ORDERS:
            with suppress(ValueError, LookupError, OverflowError):
                if (day := self._date(numbers, words, order)).year in limits.YEARS:
                    readings[order] = day
        return readings

    def _date(self, numbers: list[str], words: set[str], order: str) -> date:
        if len(numbers) == 1 and len(numbers[0]) == 8:
            numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
        if len(numbers) == 1 and not words and int(numbers[0]) in SERIALS:
            return self.day_zero + timedelta(int(numbers[0]))
        year_first = len(numbers[0]) == 4
        values = list(map(int, numbers[1:] + numbers[:1] if year_first else numbers))
        if words & vocabulary.words("weeks") or (self.in_weeks and not words and len(values) < 3):
            week, *year = values
            return self._nearest(year, lambda own: date.fromisocalendar(own, week, 5))
        if words:
            (month,) = (vocabulary.numbered("months")[word] for word in words)
            (day, *year) = values
            if year_first and not year:
                raise ValueError("a month has no day")
        else:
            day, month, *year = values
            if year_first or order == "month-first":
                day, month = month, day
        return self._nearest(year, lambda own: date(own, month, day))

    def _nearest(self, year: list[int], in_year: Callable[[int], date]) -> date:
        """In the year given, or else in that which brings it nearest to the calendar's start."""
        if year:
            (given,) = year
            return in_year(given + 2000 * (given < 100))
        days = []
        for own in range(self.start.year - 1, self.start.year + 2):
            with suppress(ValueError):
                days.append(in_year(own))
        return min(days, key=lambda day: abs(day - self.start))


def _order_in(heading: str) -> str | None:
    found = re.search(r"\b(dd?|tt|jj) ?mm?\b|\bmm? ?(dd?)\b", heading)
    return ORDERS[not found[1]] if found and not re.search(r"\b(yy|yyyy) mm", heading) else None
