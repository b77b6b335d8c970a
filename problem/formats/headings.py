"""Which column of an order sheet holds what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from slitfront.problem.errors import InputError, suggest
from slitfront.problem.formats.grid import Cell, cell_name, column_name

# For each key: the headings that mean it, then those that mean it only if no column has one of the first.
_HEADINGS = {
    "id": (
        "id|order|order no|order nr|order number|order num|order id|order ref|auftrag|auftragsnummer|auftrags nr"
        "|auftrag nr|commande|no commande|n commande|pedido|ordine",
        "no|nr|number|ref|reference|job|job no|po|po no|po number|so|so no|sales order",
    ),
    "client": ("client|customer|customer name|client name|kunde|cliente|klant", "name|company|account|cust|buyer"),
    "width": (
        "width|roll width|slit width|cut width|reel width|breite|rollenbreite|largeur|laize|ancho|larghezza|breedte",
        "size|w",
    ),
    "rolls": (
        "rolls|qty|quantity|no of rolls|number of rolls|rolls ordered|roll qty|roll count|order qty|order quantity"
        "|qty ordered|quantity ordered|ordered qty|qty rolls|reels|menge|anzahl|rollen|quantite|qte|cantidad"
        "|quantita|aantal",
        "count|pcs|pieces|demand|ordered|units",
    ),
    "priority": ("priority|prio|prioritat|priorite|prioridad", "urgency"),
    "stack_size": ("stack size|rolls per stack|stack", "rolls per pallet"),
    "min_rolls": ("min rolls|minimum rolls|min qty|minimum qty|min quantity|minimum quantity|qty min", "min|minimum"),
    "max_rolls": ("max rolls|maximum rolls|max qty|maximum qty|max quantity|maximum quantity|qty max", "max|maximum"),
    "over_percent": ("over|overrun|over delivery|over tolerance|tolerance over|tolerance plus", "plus"),
    "under_percent": ("under|underrun|under delivery|under tolerance|tolerance under|tolerance minus", "minus"),
    "tolerance_percent": ("tolerance|delivery tolerance|qty tolerance|toleranz", "tol"),
}
# These are read only where the user names their column: "Material" is often an article number, "Length" a total.
_ON_REQUEST = {
    "material": r"material|grade|quality|substrate|sorte|qualitat",
    "length": r"length|lange|longueur",
    "due": r"due|deadline|liefertermin",
}
KEYS = (*_HEADINGS, *_ON_REQUEST)
REQUIRED = ("width", "rolls")
_MEANING = {
    heading.replace(" ", ""): (key, rank)
    for key, groups in _HEADINGS.items()
    for rank, group in enumerate(groups)
    for heading in group.split("|")
}
_UNITS = r"\b(in )?(mm|cm|inch|inches|in|pct|percent|per cent)$"
_SIGN = re.compile(r"([+-])\s*[(\[]?%?[)\]]?$")
_NOT_ROLLS = re.compile(r"\b(kg|kgs|t|tons?|tonnes?|lbs?|m|m2|sqm|met(er|re)s?)\b")


def _plain(heading: str) -> str:
    """Lower case, without accents and punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", heading.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> tuple[str, int] | None:
    spelled = _SIGN.sub(lambda sign: " plus" if sign[1] == "+" else " minus", re.sub(r"\+\s*/?\s*-", "", heading))
    bare = re.sub(_UNITS, "", _plain(re.sub(r"[(\[].*?[)\]]", " ", spelled)))
    meaning = _MEANING.get(_plain(spelled).replace(" ", "")) or _MEANING.get(bare.replace(" ", ""))
    weighed = meaning and meaning[0].endswith("rolls") and _NOT_ROLLS.search(_plain(heading))
    return None if weighed else meaning  # a quantity in kilograms is no count of rolls


def header_score(row: Sequence[Cell], named: Mapping[str, str]) -> int:
    """How many different keys a row's cells name; 10 more if the required ones are among them."""
    texts = [str(cell).strip()[:100] for cell in row[:500]]
    keys = {meaning[0] for text in texts if (meaning := _meaning(text))}
    plain = set(map(_plain, texts)) if named else set()
    keys |= {key for key, heading in named.items() if _plain(heading) in plain}
    lettered = {key for key, heading in named.items() if _is_letter(heading)}
    return len(keys) + 10 * (bool(keys) and all(key in keys | lettered for key in REQUIRED))


def check_named(named: Mapping[str, str]) -> None:
    for key in named:
        if key not in KEYS:
            raise InputError(f"--column: '{key}' is no key of an order; {suggest(key, KEYS)}")


def find_columns(number: int, row: Sequence[Cell], named: Mapping[str, str]) -> tuple[dict[str, int], list[str]]:
    """The column of each key in the header row with this number, and what is wrong with that row."""
    texts = [" ".join(str(cell).split())[:100] for cell in row]
    columns, faults = {}, []
    for key, heading in named.items():
        exact = [index for index, text in enumerate(texts) if text.casefold() == heading.strip().casefold()]
        found = exact or [index for index, text in enumerate(texts) if text and _plain(text) == _plain(heading)]
        found = found or [index for index in range(500) if column_name(index) == heading]
        if len(found) == 1:
            columns[key] = found[0]
        elif heading:
            why = "several columns have that heading; give a letter" if found else suggest(heading, filter(None, texts))
            faults.append(f"--column {key}={heading}: not one column of row {number}; {why}")
    meanings = [None if index in columns.values() else _meaning(text) for index, text in enumerate(texts)]
    for key in (key for key in KEYS if key not in named):
        found = [i for i, m in enumerate(meanings) if m == (key, 0)] or [
            i for i, m in enumerate(meanings) if m == (key, 1)
        ]
        if len(found) > 1:
            both = " and ".join(f"{cell_name(number, index)} '{texts[index]}'" for index in found)
            faults.append(
                f"cells {both} could each be the {key}; choose one, as in --column {key}={column_name(found[0])}"
            )
        elif found:
            columns[key] = found[0]
        elif key in REQUIRED:
            headings = ", ".join(f"'{text}'" for text in texts if text)[:300]
            faults.append(
                f"row {number}: no column for the {key} among {headings}; name it with --column {key}=HEADING"
            )
    return columns, faults


def unread_columns(row: Sequence[Cell], columns: Mapping[str, int]) -> list[str]:
    """A note for each column that is not read, but whose heading suggests that it matters."""
    return [
        f"the column '{str(cell)[:40]}' is ignored; if it holds the {key}, give --column {key}={column_name(index)}"
        for key, words in _ON_REQUEST.items()
        for index, cell in enumerate(row[:500])
        if key not in columns
        and index not in columns.values()
        and re.search(rf"\b({words})\b", _plain(str(cell)[:100]))
    ]


def width_unit(heading: Cell) -> str:
    """The unit of length that a heading ends in, if any."""
    found = re.search(r"\b(mm|cm|m|in)(ch|ches)?$", _plain(str(heading)[:100]))
    return found[1] if found else "in" if str(heading).rstrip(" )]").endswith(('"', "”")) else ""


def _is_letter(heading: str) -> bool:
    return bool(re.fullmatch("[A-Z]{1,2}", heading))


def all_by_letter(named: Mapping[str, str]) -> bool:
    """Whether the options place the required columns without any heading."""
    return all(_is_letter(named.get(key, "")) for key in REQUIRED)
