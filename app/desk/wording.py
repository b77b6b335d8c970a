"""Messages for a planner at the page, who has no options to type and no file to edit."""

import re

from slitfront.desk.machine_fields import LABELS

KEYS = {
    "id": "Order number",
    "line": "Line number",
    "client": "Customer",
    "width": "Width",
    "rolls": "Quantity",
    "unit": "Unit",
    "open": "Open quantity",
    "delivered": "Delivered so far",
    "length": "Length",
    "due": "Due date",
    "priority": "Priority",
    "min_rolls": "Least quantity",
    "max_rolls": "Most quantity",
    "under_percent": "Tolerance under",
    "over_percent": "Tolerance over",
    "tolerance_percent": "Tolerance",
    "stack_size": "Rolls to a stack",
    "roll_weight": "Weight of a roll",
    "stopped": "On hold",
}
_IN_THE_LIST = "you can change that in the list above the column"
_ELSEWHERE = "see “More choices”"
_SHORT_KEYS = {key.rpartition(".")[2]: label for key, label in LABELS.items() if "_" in key}
_REWRITES = (
    (
        r"--column (?:parents\.)?(\w+)=(.*?): not one column.*",
        r"the \1 was to be in the column '\2', which is not there",
    ),
    (r" with --dates ([\w-]+)( or .*) with --dates ([\w-]+)", rf" (\1)\2 (\3); {_ELSEWHERE}"),
    (r" with --decimal point(.*) with --decimal comma", rf" with a decimal point\1 with a comma; {_ELSEWHERE}"),
    (r"name it with --column [^.]*(?:\.\w+=HEADING)?", "choose it in the list above its column"),
    (r"(?<=[;.] )[^;.]*--column.*", _IN_THE_LIST),
    (r"(?<=[;.] )[^;.]*--\w.*", _ELSEWHERE),
    (r"add a \[calendar\].*", "give the cuts a day on the machine's page"),
    (r"(?:`length` in |in the machine file's )\[sheet\.defaults\]", "a value on the machine's page"),
    (r"the machine file", "the machine's page"),
)


def key_title(key: str, kind: str) -> str:
    return "Name" if (key, kind) == ("id", "parents") else KEYS.get(key, key.capitalize())


def reworded(message: str) -> str:
    place, colon, rest = message.partition(": ")
    if colon and (place in LABELS or place in ("machine", "calendar")):
        message = f"{LABELS[place]}: {rest}" if place in LABELS else rest
    for old, new in _REWRITES:
        message = re.sub(old, new, message)
    message = re.sub(r"\b\w+_\w+\b", lambda key: _SHORT_KEYS.get(key[0], "").lower() or key[0], message)
    return message if re.match(r"\S*[.'\d]", message) else message[:1].upper() + message[1:]
