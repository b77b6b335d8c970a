"""Messages for a planner at the page, who has no options to type and no file to edit."""

from slitfront.desk.machine_fields import GROUPS, LABELS
from slitfront.problem.values.messages import CommandOption, Message, PlantKey, Pointer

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
    "group": "Group on one shaft",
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
    "on_hand": "Rolls on hand",
    "must_make": "Must be made",
    "value": "Value of a roll",
}
FACTS = {
    "density": "Density in g/cm³",
    "grammage": "Grammage in g/m²",
    "length": "Usual roll length",
    "price": "Price of a kg",
    "speed": "Lower speed",
}
_BY_ITSELF = {"": "as the sheet shows"}
_CODE_PAGES = {"cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic", "cp1254": "Turkish"}
_DISTANCES = {name: name for name in ("mm", "cm", "m", "in", "ft")}
# Each with its label, and all that it may be.
CHOICES = {
    "dates": ("03/04/2027 has", _BY_ITSELF | {"day-first": "the day first", "month-first": "the month first"}),
    "decimal": ("The decimal mark is", _BY_ITSELF | {"point": "a point", "comma": "a comma"}),
    "urgent": ("The most urgent priority is", _BY_ITSELF | {"highest": "the highest", "lowest": "the lowest"}),
    "skip_hidden": ("Hidden rows are", {"": "planned", "yes": "left out"}),
    "encoding": ("The letters are", _BY_ITSELF | _CODE_PAGES | {"gb18030": "Chinese", "cp932": "Japanese"}),
}
UNITS = {
    "width": ("Bare widths are in", _BY_ITSELF | _DISTANCES),
    "rolls": ("Bare quantities are in", _BY_ITSELF | {name: name for name in ("rolls", "kg", "t", "lb", "m", "ft")}),
    "length": ("Bare lengths are in", _BY_ITSELF | _DISTANCES),
    "thickness": ("Bare thicknesses are in", _BY_ITSELF | {name: name for name in ("µm", "mm", "mil", "ga")}),
}
TEXTS = {
    "sheet": "The workbook's sheet of orders",
    "parents_sheet": "Its sheet of parent rolls",
    "skip_status": "Statuses to leave out, with commas",
}
_TEXTS = {name: (f"{label}:", dict[str, str]()) for name, label in TEXTS.items()}
_PLANT = {key: f"“{label}”" for key, label in LABELS.items()}
_PLANT |= {key.rpartition(".")[2]: label for key, label in _PLANT.items()}
_PLANT |= {group.fields[0].key.partition(".")[0]: f"“{group.title}”" for group in GROUPS if not group.rows}
_PLANT |= {
    "": "the machine's page",
    "machine": "The slitter",
    "calendar": "“Hours a day” or “Cuts a day”",
    "sheet.defaults": "“Orders by weight or length” on the machine's page",
    "sheet.materials": "the table of materials below",
    "sheet.ignore": "leave it as it is",
}


def key_title(key: str, kind: str) -> str:
    return "Name" if (key, kind) == ("id", "parents") else KEYS.get(key, key.capitalize())


def reworded(message: str) -> str:
    """A sentence in which each setting is named as the page shows it."""
    words = Message(message).worded(_name_of)
    first = words.partition(" ")[0]
    return words if any(sign in ".'" or sign.isdigit() for sign in first) else words[:1].upper() + words[1:]


def _name_of(pointer: Pointer) -> str:
    if isinstance(pointer, CommandOption):
        return _choice(pointer)
    return _PLANT.get(pointer.key, pointer.words) if isinstance(pointer, PlantKey) else str(pointer)


def _choice(option: CommandOption) -> str:
    kind, _, key = option.key.rpartition(".")
    if option.name == "partial":
        return "“Plan what can be made”"
    if option.name == "extra-material":
        return f"{option.value}% more material"
    if option.name == "column" and key and not option.value:
        return f"taking “{key_title(key, kind)}” off its column"
    if option.name == "column":
        column = "its column" if option.value in ("", "HEADING") else f"column {option.value}"
        return f"the choice “{key_title(key, kind)}” above {column}" if key else f"the list above {column}"
    if option.name == "unit" and key not in UNITS:
        return "a unit in the column's heading"
    label, titles = UNITS[key] if option.name == "unit" else (CHOICES | _TEXTS)[option.name.replace("-", "_")]
    return f"“{label} {titles.get(option.value or 'yes', '…')}” under “More choices”"
