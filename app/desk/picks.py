"""A planner's picks of what each column holds, as the reader's options."""

from collections import defaultdict

from slitfront.problem.sheets.account import Account, SheetColumn
from slitfront.problem.sheets.headings import SEVERAL
from slitfront.problem.sheets.numerals import numeral


def differences(account: Account, picks: dict[str, str]) -> dict[str, str]:
    """For each key whose columns the picks change, its headings."""
    keys = {column.letter: column.key for column in account.columns}
    for letter, key in ((letter, key) for letter, key in picks.items() if letter in keys):
        keys = {other: None if own == key and key not in SEVERAL else own for other, own in keys.items()}
        keys[letter] = key or None

    guessed, picked = defaultdict(list), defaultdict(list)
    for column in account.columns:
        guessed[column.key].append(_name(account, column))
        picked[keys[column.letter]].append(_name(account, column))
    return {key: "+".join(picked[key]) for key in [*guessed, *picked] if key and guessed[key] != picked[key]}


def _name(account: Account, column: SheetColumn) -> str:
    """Its heading, which still holds when a later sheet has a column more. A row with numbers may be no header."""
    headings = [other.heading.casefold() for other in account.columns]
    is_own = column.heading and "+" not in column.heading and headings.count(column.heading.casefold()) == 1
    return column.heading if is_own and not any(numeral(heading).values for heading in headings) else column.letter
