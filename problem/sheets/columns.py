"""Which column of a table holds what, and in which unit."""

import re
from collections import defaultdict

from slitfront.problem.errors import suggest
from slitfront.problem.sheets import headings, ignored, vocabulary
from slitfront.problem.sheets.account import SheetColumn
from slitfront.problem.sheets.cells.grid import column_number
from slitfront.problem.sheets.headings import APART, DISTANCES, MEASURED, QUANTITIES, SEVERAL, TOLERANCES
from slitfront.problem.sheets.numerals import numeral
from slitfront.problem.sheets.options import SheetOptions
from slitfront.problem.sheets.table import REQUIRED, Table, is_letter, label
from slitfront.problem.sheets.vocabulary import WEAK, Unit, plain, squeezed, unit_named
from slitfront.problem.values.messages import joined, said
from slitfront.problem.values.names import compared

Columns = dict[str, list[SheetColumn]]  # by key


def choose_columns(table: Table, options: SheetOptions, unwanted: tuple[str, ...] = ()) -> Columns:
    """Mark the account's columns with their keys. Those that would have an `unwanted` key keep quiet."""
    chooser = _Chooser(table, options)
    chooser.take_named()
    chooser.guess()
    chooser.find_units()
    chooser.settle(unwanted)
    unheeded = (column for column in table.account.columns if column.key in (None, "remark"))
    if not table.account.faults:  # else they may be just the columns that are missed
        ignored.warn_of(table, [column for column in unheeded if column.index not in chooser.explained])
    chosen: Columns = defaultdict(list)
    for column in table.account.columns:
        if column.key:
            chosen[column.key].append(column)
    return dict(chosen)


class _Chooser:
    def __init__(self, table: Table, options: SheetOptions) -> None:
        self.table, self.options, self.account = table, options, table.account
        self.columns, self.kind = table.account.columns, table.account.kind
        self.tier: dict[int, int] = {}
        self.explained: set[int] = set()  # the columns that need no further warning

    def take_named(self) -> None:
        self.explained |= {column.index for name in self.options.ignore for column in self._called(name)}
        for key, heading in self.options.columns.items():
            several = key in SEVERAL and not self._called(heading)
            for name in filter(None, map(str.strip, heading.split("+") if several else [heading])):
                if len(found := self._called(name)) == 1 and not found[0].key:
                    found[0].key, found[0].is_named = key, True
                    continue
                known = [column.heading for column in self.columns if column.heading]
                why = "several have that heading; give a letter" if found[1:] else suggest(name, known)
                why = f"it is the {found[0].key} already" if len(found) == 1 else why
                option = said("<--column {}={}>", key, name)
                self.account.refuse(said("{}: not one column of row {}; {}", option, self.table.header_row or 1, why))

    def _called(self, name: str) -> list[SheetColumn]:
        exact = [column for column in self.columns if compared(column.heading) == compared(name) != ""]
        alike = [column for column in self.columns if plain(column.heading) == plain(name) != ""]
        return exact or alike or [c for c in self.columns if is_letter(name) and c.index == column_number(name)]

    def guess(self) -> None:
        """Give every column the key that its heading or its cells suggest."""
        has_outer = any(squeezed(c.heading).startswith("od") and self._key_of(c) == "diameter" for c in self.columns)
        for column in (column for column in self.columns if not column.key and column.index not in self.explained):
            key = self._key_of(column)
            unit = headings.unit_in(column.parts, None)
            cells = self.table.cells(column.index)
            is_text = not any(numeral(cell).values for cell in cells)
            if key == "id" and plain(column.heading).split()[0] in ("id", "i") and (has_outer or unit):
                key = "core"
            elif key == "rolls" and unit and unit.measures == "grammage":
                key = "grammage"
            elif (key in (None, "rolls", "remark") and self._holds_units(column)) or (
                self._unit_owner(column) and is_text
            ):
                key = "unit"
            elif key in ("open", "delivered", "on_hand") and cells and is_text:
                key = "stopped" if key == "delivered" and not any(re.search(r"\d", label(c)) for c in cells) else None
            if key in self.options.columns:
                # Naming a column for the grade does not say that another, which looks like one, is of no account.
                if key not in APART or not self.options.columns[key] or not cells:
                    self.explained.add(column.index)
            elif cells or key in REQUIRED[self.kind]:
                column.key = key
            else:
                column.remark = "empty"
                self.explained.add(column.index)

    def _key_of(self, column: SheetColumn) -> str | None:
        found = headings.meaning(column.parts, self.kind)
        self.tier[column.index] = found.tier if found else WEAK
        return found.key if found else None

    def _holds_units(self, column: SheetColumn) -> bool:
        """Under an unknown heading, 'x' is more likely a mark, and 'in' a way of winding."""
        texts = {plain(label(cell)) for cell in self.table.cells(column.index)} - {plain(column.heading), ""}
        return all(map(unit_named, texts)) and bool(texts - vocabulary.words("doubtful_units"))

    def _unit_owner(self, column: SheetColumn) -> str | None:
        """The key that a heading such as 'Width unit' speaks of."""
        *owner, last = plain(column.heading).split() or [""]
        found = headings.meaning((" ".join(owner),), self.kind) if last in ("unit", "uom", "einheit") else None
        return found.key if found and found.key in MEASURED else None

    def find_units(self) -> None:
        for column in (column for column in self.columns if column.key in MEASURED):
            assert column.key
            own = headings.unit_in(column.parts, column.key)
            given = self.options.units.get(column.key)
            if column.key in QUANTITIES and not given and (aside := headings.unknown_aside(column.parts, self.kind)):
                own = own if own and own.measures != "count" else Unit(f"'{aside}'", "unknown", None)
            column.unit = headings.named_unit(own, given)
        for column in (column for column in self.columns if column.key == "unit"):
            owners = self._owners(column)
            for owner in owners:
                owner.unit_column = column.index
            column.key = "unit" if owners else None

    def _owners(self, column: SheetColumn) -> list[SheetColumn]:
        """The columns that one of units is about: by its heading, by its place, or else by what it holds."""
        units = [unit_named(label(cell)) for cell in self.table.cells(column.index)]
        free = [c for c in self.columns if c.key in MEASURED and not (c.unit and c.unit.size)]
        quantities = [other for other in free if other.key in QUANTITIES and other.unit_column is None]
        if key := self._unit_owner(column):
            named = [other for other in free if other.key == key and headings.meaning(other.parts, self.kind)]
            weighed = bool(headings.unit_in(column.parts[:1], "rolls") not in (None, vocabulary.unit("rolls")))
            return [c for c in quantities if bool(c.unit) == weighed] if key in QUANTITIES else named
        left = next((c for c in self.columns if c.index == column.index - 1 and c.key in MEASURED), None)
        distances = all(unit and unit.measures == "distance" for unit in units)
        if left and ((left.key in DISTANCES and distances) or (left.unit and left.unit.measures == "mass")):
            return [left] if left in free else []
        if all(unit and unit.is_for_widths for unit in units):
            return [other for other in free if other.key == "width"]
        if left and left.key not in (*QUANTITIES, *DISTANCES, *TOLERANCES):
            return [left]
        counted = left and left.key in QUANTITIES and left.unit and left.unit.measures == "count"
        return quantities or ([left] if left and counted else [])  # 'Rolls', and beside it 'kg'

    def units_of(self, column: SheetColumn) -> set[Unit | None]:
        """All that its cells are in."""
        if column.unit_column is not None:
            return {unit_named(label(cell)) for cell in self.table.cells(column.unit_column)}
        numerals = [numeral(cell) for cell in self.table.cells(column.index)]
        return {each.unit or column.unit for each in numerals if each.values} or {column.unit}

    def settle(self, unwanted: tuple[str, ...]) -> None:
        """Leave each key its best column."""
        for column in self.columns:
            if column.key and not column.is_named and (why := self._misfit(column)):
                self.account.warn(said("column {} is ignored: {}", column, why), column)
                self._drop(column)
        for key in vocabulary.keys(self.kind):
            rivals = sorted((column for column in self.columns if column.key == key), key=self._rank)
            if key in SEVERAL:
                rivals = [
                    c for c in rivals[:1] + rivals if not c.is_named and self._rank(c)[1] > self._rank(rivals[0])[1]
                ]
                for column in rivals:
                    column.key = None
            elif rivals[1:]:
                self._choose(key, rivals, key in unwanted)
        if "rolls" in self.options.columns or "open" in self.options.columns:  # then the user's word on it stands
            for column in self.columns:
                if column.key in ("open", "delivered") and not column.is_named:
                    self._drop(column)
        keys = {column.key for column in self.columns} | self.options.defaults.keys()
        for key in REQUIRED[self.kind]:
            if key not in keys and not (key == "rolls" and "open" in keys) and not self.options.columns.get(key):
                self._refuse_for_lack_of(key)

    def _misfit(self, column: SheetColumn) -> str | None:
        texts = [label(cell) for cell in self.table.cells(column.index)]
        if column.key in ("due", "length") and self.tier[column.index] == WEAK and not re.search(r"\d", "".join(texts)):
            return f"it has no digits, and so is no {column.key}"
        if column.key == "stopped" and any(text.isdecimal() and int(text[:9]) > 1 for text in texts):
            return "it has numbers, where a mark would leave a row out"
        units = self.units_of(column) if column.key in MEASURED else set()
        if None in units or not (unit := next(iter(units), None)):
            return None
        if column.key in (*TOLERANCES, "min_rolls", "max_rolls") and all(each and each.is_for_widths for each in units):
            return f"it is in {unit.name}, and so no delivery tolerance"
        if column.key in ("min_rolls", "max_rolls") and unit.measures == "share":
            return said("it is in per cent; name it as under_percent or over_percent with <--column>")
        if column.key in DISTANCES and column.unit and column.unit.measures != "distance":
            return f"it is in {column.unit.name}, and so no {column.key}"
        if column.key == "cost" and unit.measures != "distance":
            return f"it is for each {unit.name}, not for each cut or length"
        return None

    def _rank(self, column: SheetColumn) -> tuple[bool, int, bool]:
        """A count of rolls comes before any other quantity; and of equals, one that says that it is a count."""
        units = self.units_of(column) if column.key in QUANTITIES else set()
        counts = [unit.measures == "count" for unit in units if unit]
        return not all(counts), self.tier.get(column.index, 0), not counts

    def _choose(self, key: str, rivals: list[SheetColumn], quietly: bool) -> None:
        best = rivals[0]
        if key == "remark":  # the first will do, and the others are looked into like any that is not read
            for column in rivals[1:]:
                column.key = None
            return
        level = [column for column in rivals if self._rank(column) == self._rank(rivals[0])]
        if level[1:] and key not in ("client", "line") and not quietly:
            cells = " and ".join(f"{c.letter}{self.table.header_row} '{c.heading}'" for c in level)
            options = joined(" or ", (said("<--column {}={}>", key, column.letter) for column in level))
            self.account.refuse(said("cells {} could each be the {}; say which, with {}", cells, key, options))
        for column in rivals[1:]:
            is_counted = not self._rank(column)[0]  # else it may lack what turns it into rolls
            self._drop(column)
            if key not in ("id", "client", "line") and not quietly and column not in level:
                why = said("column {} is ignored, since {} is the {}", column, best, key)
                way = said("; <--column {}={}> takes it instead", key, column.letter)
                self.account.warn(
                    why + way if is_counted and ignored.could_be(self.table, column, key) else why, column
                )

    def _drop(self, column: SheetColumn) -> None:
        column.key = None
        self.explained.add(column.index)

    def _refuse_for_lack_of(self, key: str) -> None:
        known = ", ".join(f"'{column.heading}'" for column in self.columns if column.heading)[:300]
        why = f"row {self.table.header_row or 1}: no column for the {key} among {known}"
        spellings = ((column, ignored.near_spelling(column, self.account)) for column in self.columns if not column.key)
        why += next((f" ({own} may be misspelt)" for own, near in spellings if near and near[1] == key), "")
        guess = self.table.grid.guessed_encoding
        encoding = said(". The file was read as {}; if that is wrong, use <--encoding>", guess) if guess else ""
        self.account.refuse(said("{}; name it with <--column {}=HEADING>{}", why, key, encoding))
