"""What a reader can be told of sheets, and its account of how it understood them."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

from slitfront.problem.book import Order
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.sheets.account import Account


class SheetChoices(TypedDict, total=False):
    """What `read`, `examine`, `remainder` and `replan` can be told of sheets. It wins over the machine file."""

    parents: str | Path | None
    """A sheet of parent rolls."""
    sheet: str | None
    """Which of a workbook's sheets has the orders, by its name or its number."""
    parents_sheet: str | None
    """Likewise for the parents."""
    columns: Mapping[str, str] | None
    """A heading or a letter for each of some keys, as in {"width": "Slit to", "parents.id": "A"}."""
    units: Mapping[str, str] | None
    """By key, the unit of a column that names none, as in {"rolls": "kg"}."""
    decimal: str | None
    """The decimal mark, where the file leaves it open: "point" or "comma"."""
    encoding: str | None
    """The code page of a text file that is not Unicode, as in "cp1250"."""
    dates: str | None
    """How to read 03/04/2027: "day-first" or "month-first"."""
    urgent: str | None
    """Which priority is the most urgent: "highest" or "lowest"."""
    skip_hidden: bool
    """Leave out a workbook's hidden rows."""
    skip_status: Sequence[str] | None
    """Leave out the rows that have any of these statuses, besides those that are cancelled, held or finished."""
    splice: bool
    """A cut may run on from one parent roll to the next."""
    answered: Sequence[str] | None
    """The headings of columns that are read rightly, and so need no warning."""
    materials: Mapping[str, Mapping[str, float]] | None
    """Facts by material for what the sheet lacks, as in {"PET": {"density": 1.4}}."""
    edits: Mapping[str, str] | None
    """Texts by cell and marks by row, as in {"E5": "940", "7": "urgent"}. The file stays as it is."""


@dataclass
class Reading:
    """How some input was understood. There is either an `instance` or an `error`."""

    instance: Instance | None = None
    error: InputError | None = None
    sheets: list[Account] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # of a replan: what was taken off, and what has changed
    made: dict[str, int] = field(default_factory=dict)  # likewise: the good rolls that each order has got
    cancelled: list[Order] = field(default_factory=list)  # and the unfinished orders that have left the book

    def lines(self) -> list[tuple[str, bool]]:
        """Each with whether it asks for attention."""
        lines = [(f"{sheet.source}: {line}", heed) for sheet in self.sheets for line, heed in sheet.lines()]
        return lines + [(note, False) for note in self.notes] + [(doubt, True) for doubt in self.doubts]

    def log(self) -> None:
        for line, heed in self.lines():
            logging.getLogger("slitfront").log(logging.WARNING if heed else logging.INFO, "%s", line)

    def result(self) -> Instance:
        """The instance; or else the error is raised."""
        if not self.instance:
            raise self.error or InputError("there is no instance")
        return self.instance
