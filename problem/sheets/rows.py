"""Which rows are entries. Any other is left out for a reason that the account gives."""

import re
from decimal import Decimal
from itertools import chain

from slitfront.problem.errors import counted, listed
from slitfront.problem.sheets import vocabulary
from slitfront.problem.sheets.cells.grid import is_blank, is_error
from slitfront.problem.sheets.edits import LEFT_OUT
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.table import filled_labels, label
from slitfront.problem.sheets.values import Row, Sheet
from slitfront.problem.sheets.vocabulary import plain
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said

BY_HAND = "marked so by hand"
_NAMES = ("id", "client", "material")
_SUMMED = ("open", "rolls", "cuts", "length")  # the first of these that a sheet has is what its totals add up


def entries(sheet: Sheet) -> list[Row]:
    sorter, kept = _Sorter(sheet), list[Row]()
    for row in sheet.rows():
        if reason := sorter.what_else(row):
            sheet.account.left_out[row.number] = reason
        elif len(kept) < limits.ORDERS:
            kept.append(row)
        else:
            sheet.account.refuse(f"the rows are past the limit of {limits.ORDERS:,} {sheet.account.kind}")
            break
    sorter.warn(kept)
    return kept


class _Sorter:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.account, grid = sheet, sheet.account, sheet.table.grid
        self.summed = next((key for key in _SUMMED if key in sheet.columns), "width")
        self.sums = _Sums()
        self.previous: set[str] = set()  # the texts of the last entry
        self.tops = [filled_labels(cells) for number, cells in grid.rows.items() if number <= sheet.table.header_row]
        self.header_cells = max(map(len, (grid.rows.get(sheet.table.header_row - n, []) for n in range(3))))
        self.has_names = bool(sheet.columns.keys() & set(_NAMES))
        self.last = max(sheet.table.unedited, default=0)
        spans = (range(rows.start, min(rows.stop, self.last + 1)) for rows in grid.hidden_rows)
        self.hidden = sheet.table.rows.keys() & set(chain(*spans))
        self.remarks: dict[int, str] = {}
        self.unknown_states: set[str] = set()

    def what_else(self, row: Row) -> str | None:
        """What the row is, if it is no entry. One that is edited is meant as an entry, but totals add up the file's."""
        table = self.sheet.table
        is_edited = row.number in table.edits.cells
        if not is_edited and (reason := self._furniture(row) or self._total(row)):
            return reason
        if row.number in table.unedited:
            unedited = Row(self.sheet, row.number, table.unedited[row.number])
            self.sums.add(self._amount(unedited, self.summed), self._amount(unedited, "width"))
            self.previous = {plain(text) for text in filled_labels(unedited.cells)}
        if table.edits.marks.get(row.number) == LEFT_OUT:
            return BY_HAND
        if row.number in self.hidden and self.sheet.options.skip_hidden:
            return "hidden"
        if self.sheet.table.grid.delimiter and self.header_cells and filled_labels(row.cells[self.header_cells :]):
            row.refuse("", "has more cells than the header; is a comma in a name or number not quoted?")
        return self._status(row)

    def _furniture(self, row: Row) -> str | None:
        texts = filled_labels(row.cells)
        columns = self.sheet.columns
        if texts in self.tops:
            return "the header again"
        if not any(map(plain, texts)):
            return "a rule"
        if all((row.number, columns[key][0].index) in self.sheet.table.inherited for key in ("width", self.summed)):
            return "a part of the row above"
        if all(is_blank(row.at(column.index)) for column in chain(*columns.values()) if column.key != "remark"):
            return "outside the columns that are read"
        if any(map(is_error, row.cells)) or any(numeral(row.raw(key)).values for key in ("width", self.summed)):
            return None
        first = texts[0]
        if re.search(r"[;\t|,].*\d.*[;\t|,]|\d[;\t|,]\d", first):  # a row with another delimiter
            return None
        alone = len(texts) == 1 and (" " in first or is_blank(row.raw("id")) or not re.search(r"\d", first))
        if alone or set(plain(first).split()[:1]) & vocabulary.words("footers"):
            self.remarks[row.number] = first[:40]
            return "a remark"
        return None

    def _total(self, row: Row) -> str | None:
        amount = self._amount(row, self.summed)
        width = self._amount(row, "width")
        own_id = label(row.raw("id"))
        labels = {text: rest for text in filled_labels(row.cells) if (rest := _beside_total(text)) is not None}
        has_id = bool(plain(own_id)) and own_id not in labels and plain(own_id) not in self.previous
        plainly = any(not rest or rest in self.previous for rest in labels.values())
        rows = self.sums.rows_adding_to(amount, width)
        no_width = is_blank(row.raw("width")) or label(row.raw("width")) in labels
        if has_id:
            is_total = False
        elif plainly:
            is_total = no_width or bool(self.sums.rows_adding_to(amount, None)) or not self.sums.is_sound
            if not is_total:
                row.refuse("id" if own_id else "", "this looks like a total, but the rolls above do not add up to it")
            elif amount is not None and self.sums.is_sound and not self.sums.rows_adding_to(amount, None):
                self.account.warn(f"the total in row {row.number} is not the sum of the rows above; are some missing?")
        else:
            named = {plain(label(row.raw(key))) for key in _NAMES} - {""}
            is_total = rows >= (1 if no_width and named <= self.previous else 2) and self.sums.ends_a_group(rows)
            nameless = not named and (self.has_names or no_width or row.number == self.last)
            is_total &= bool(labels) or nameless or (no_width and named <= self.previous)
        if is_total:
            self.sums.end_group()
        return "a total" if is_total else None

    def _amount(self, row: Row, key: str) -> Decimal | None:
        values = numeral(row.raw(key)).values
        return values.get(self.sheet.mark or "") or max(values.values(), default=None)

    def _status(self, row: Row) -> str | None:
        for column in self.sheet.columns.get("stopped", []):
            mark = label(row.at(column.index))
            if plain(mark) not in ("", *vocabulary.words("no")) and not is_error(mark):
                return f"marked in column {column}"
        for column in self.sheet.columns.get("status", []):
            with row.checking():
                status = label(row.cell("status", column) or "")
                gist = _gist(status)
                closed = gist in vocabulary.words("closed")
                if closed or (status and plain(status) in map(plain, self.sheet.options.skip_status)):
                    return f"of the status '{status[:30]}'"
                if status and gist not in vocabulary.words("open"):
                    self.unknown_states.add(f"'{status[:30]}'")
        return None

    def warn(self, kept: list[Row]) -> None:
        if hidden := [str(row.number) for row in kept if row.number in self.hidden]:
            rows = f"{counted(len(hidden), 'hidden row')} ({listed(hidden, 12)})"
            self.account.warn(said("{} will be planned too; <--skip-hidden> leaves hidden rows out", rows))
        if self.unknown_states:
            states = listed(sorted(self.unknown_states), 8)
            self.account.warn(said("rows of the status {} are planned; <--skip-status STATUS> leaves them out", states))
        last = kept[-1].number if kept else 0
        if groups := [f"'{text}' (row {number})" for number, text in self.remarks.items() if number < last]:
            self.account.warn(f"remarks may head groups of rows: {listed(groups, 5)}. A material needs a column")


class _Sums:
    """The running sums of the entries' amounts and widths."""

    def __init__(self) -> None:
        self.widths = [Decimal(0)]
        self.amount = Decimal(0)
        self.entries_before = {self.amount: 0}  # by the sum of their amounts
        self.group_starts = {0}
        self.is_sound = True  # while every amount was a number

    def add(self, amount: Decimal | None, width: Decimal | None) -> None:
        self.is_sound &= amount is not None
        self.amount += amount or 0
        self.entries_before.setdefault(self.amount, len(self.widths))
        self.widths.append(self.widths[-1] + (width or 0))

    def end_group(self) -> None:
        self.group_starts.add(len(self.widths) - 1)

    def ends_a_group(self, rows: int) -> bool:
        return len(self.widths) - 1 - rows in self.group_starts

    def rows_adding_to(self, amount: Decimal | None, width: Decimal | None) -> int:
        """How many of the last entries add up to this amount, and to this width if there is one; else 0."""
        first = self.entries_before.get(self.amount - amount) if amount else None
        if first is None or (width is not None and width != self.widths[-1] - self.widths[first]):
            return 0
        return len(self.widths) - 1 - first


def _gist(status: str) -> str:
    """Without a code number and words that add nothing, as in '90 - Order closed'. All the rest must match."""
    words = plain(status).split()
    return " ".join(word for word in words if not word.isdecimal() and word not in vocabulary.words("in_statuses"))


def _beside_total(text: str) -> str | None:
    """What a text says beside a word for a total at one of its ends; None if it has no such word."""
    words = plain(text).split()
    totals = vocabulary.words("totals")
    for size in (2, 1):
        if " ".join(words[:size]) in totals:
            return " ".join(word for word in words[size:] if word not in ("for", "of", "fur"))
        if " ".join(words[-size:]) in totals:
            return " ".join(words[:-size])
    return None
