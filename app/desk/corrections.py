"""A planner's changes to one table. Each remembers the row that it was made in, and follows it if the table changes."""

from pydantic import BaseModel

from slitfront.problem.sheets.account import Account
from slitfront.problem.sheets.cells.grid import column_number

MARK = ""  # in place of a column's letter


class RowCorrection(BaseModel):
    was: list[str] | None  # None if the planner has added the row
    texts: dict[str, str] = {}  # by their columns' letters

    def original(self, letter: str) -> str:
        return dict(enumerate(self.was or ())).get(column_number(letter), "")

    def __str__(self) -> str:
        row = f"the row {', '.join(filter(None, self.was[:3]))}" if self.was else "a new row"
        return f"{', '.join(filter(None, self.texts.values())) or 'an emptied cell'}, in {row}"


class Corrections(BaseModel):
    headings: list[str] = []
    rows: dict[int, RowCorrection] = {}

    def as_edits(self, table: str) -> dict[str, str]:
        return {f"{table}.{key}{row}": text for row, own in self.rows.items() for key, text in own.texts.items()}

    def text(self, account: Account, row: int, letter: str) -> str:
        """As it stands now."""
        own = self._of(account, row)
        return own.texts.get(letter, own.original(letter))

    def change(self, account: Account, row: int, letter: str, text: str) -> None:
        """A text as the table had it is no change any more."""
        own = self._of(account, row)
        self.headings = _headings(account)
        own.texts = {key: typed for key, typed in (own.texts | {letter: text}).items() if typed != own.original(key)}
        is_empty = not own.texts or (own.was is None and own.texts.keys() == {MARK})
        self.rows = {number: each for number, each in (self.rows | {row: own}).items() if number != row or not is_empty}

    def follow(self, account: Account) -> list[RowCorrection]:
        """Move each to where its row now stands. Returns those that have no place any more."""
        if _headings(account) != self.headings:
            lost = list(self.rows.values())
            self.rows = {}
            return lost
        places = dict[int, RowCorrection]()
        lost = []
        for row, own in sorted(self.rows.items(), key=lambda pair: (pair[1].was is None, pair[0])):
            if own.was is None:
                places[max(row, 1 + max([account.header_row, *account.unedited, *places]))] = own
            elif same := [
                n for n in (row, *account.unedited) if account.unedited.get(n) == own.was and n not in places
            ]:
                places[same[0]] = own
            else:
                lost.append(own)
        self.rows = places
        return lost

    def _of(self, account: Account, row: int) -> RowCorrection:
        return self.rows.get(row) or RowCorrection(was=account.unedited.get(row))


def _headings(account: Account) -> list[str]:
    return [f"{column.letter} {column.heading}" for column in account.columns if column.heading]
