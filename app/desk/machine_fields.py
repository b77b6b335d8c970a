"""The machine's form: which keys of a machine file it has, and what a planner calls them."""

from typing import Literal, NamedTuple


class Field(NamedTuple):
    key: str  # with its tables before it, as in machine.max_width
    label: str
    hint: str = ""
    kind: Literal["number", "text", "unit", "widths", "days", "names", "switch"] = "number"


class Group(NamedTuple):
    """With `rows`, it is that list of the file, and its fields are the columns."""

    title: str
    about: str
    fields: tuple[Field, ...]
    rows: str = ""
    is_folded: bool = True  # while it is empty


UNITS = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches", "": "not stated"}
_WEB = (Field("material", "Material", kind="text"), Field("length", "Roll length"))

GROUPS = (
    Group("The slitter", "Only the usable width is required. All widths are in the unit that you choose here.", (
        Field("name", "Name", "It is printed on every cut sheet.", "text"),
        Field("unit", "Unit of widths", "Sheets in another unit are converted.", "unit"),
        Field("machine.max_width", "Usable width", "Of the widest parent roll."),
        Field("machine.max_rolls", "Most rolls in a cut"),
        Field("machine.edge_trim", "Edge trim", "Lost at each edge."),
        Field("machine.max_trim", "Most trim in a cut", "Both edges together."),
    ), is_folded=False),
    Group("Time", "With a speed or minutes a cut, plans are in hours. Without, time is counted in cuts.", (
        Field("machine.speed", "Speed", "Roll length a minute. The orders then need a roll length."),
        Field("machine.cut_minutes", "Minutes a cut", "Besides winding: unloading, and new cores."),
        Field("length_unit", "Unit of lengths", "m or ft.", "text"),
    ), is_folded=False),
    Group("Changeovers", "What a change of pattern costs. If plans are in hours, these are minutes.", (
        Field("setup.pattern_change", "Any stop", "If empty, 1."),
        Field("setup.knife_move", "Each knife moved"),
        Field("setup.material_change", "Another material", "On top of the others."),
        Field("setup.group_change", "Another core or winding", "Likewise."),
        Field("setup.parent_change", "Another parent roll", "Each time that one is loaded."),
        Field("setup.knife_in", "Each knife put in"),
        Field("setup.knife_out", "Each knife taken out"),
        Field("setup.roller", "Each roller changed"),
        Field("setup.mounted", "On the machine now", "Roll widths from left to right, with spaces.", "widths"),
    ), is_folded=False),
    Group("Working days", "With these, orders are planned by their due dates.", (
        Field("calendar.hours_per_day", "Hours a day", "If plans are in hours."),
        Field("calendar.cuts_per_day", "Cuts a day", "If they are not."),
        Field("calendar.day_starts", "The day starts at", "If empty, 06:00.", "text"),
        Field("calendar.days_off", "Days off", "Weekdays and dates, as in: sat sun 2027-01-06", "days"),
    ), is_folded=False),
    Group("Prices", "They give each plan a total cost. Every material then needs a price, or every parent a cost.", (
        Field("prices.hour", "An hour of a slitter", "Of a cut, if plans are not in hours."),
        Field("prices.setup", "A minute of changeover", "On top of its time."),
        Field("prices.lateness", "An hour of lateness", "For an order of priority 1."),
    )),
    Group("More rules", "Leave empty what does not apply.", (
        Field("machine.min_width", "Least width of a cut"),
        Field("machine.kerf", "Kerf", "Lost between two rolls."),
        Field("machine.max_distinct_widths", "Most different widths in a cut"),
        Field("machine.min_run", "Fewest cuts in a row", "Of one pattern."),
        Field("machine.run_multiple", "Cuts come in multiples of"),
        Field("machine.min_roll_width", "Narrowest roll"),
        Field("machine.max_roll_width", "Widest roll"),
        Field("machine.width_step", "Widths come in steps of"),
        Field("sheet.splice", "Parent rolls are spliced", "A cut may run on from one roll to the next.", "switch"),
    )),
    Group("Orders by weight or length", "What turns them into rolls, where a sheet has no such column.", (
        Field("sheet.defaults.length", "Usual roll length", "In metres; in feet if widths are in inches."),
        Field("sheet.defaults.grammage", "Grammage", "In g/m²."),
        Field("sheet.defaults.density", "Density", "In g/cm³, for sheets with a thickness."),
    )),
    Group("Parent rolls", "Those that are always there. Without any, all are as wide as the machine.", (
        Field("id", "Name", kind="text"), Field("width", "Width"), _WEB[0], Field("cost", "Cost of a cut, by length"),
        Field("cuts", "Cuts left"), Field("length", "Length left, unbroken"),
        Field("rolls", "Or so many rolls"), Field("roll_length", "of this length"),
    ), "parents"),
    Group("Materials", "A grammage gives weights. A speed counts if it is lower than the slitter's.", (
        Field("name", "Material", kind="text"), Field("grammage", "Grammage in g/m²"), Field("speed", "Speed"),
        Field("price", "Price of a kg"),
    ), "materials"),
    Group("Stock", "Widths that may be made beyond the orders, to fill a cut.", (
        Field("width", "Width"), Field("rolls", "Most rolls"), *_WEB, Field("value", "Value of a roll"),
    ), "stock"),
    Group("Stacks", "A part-filled stack stands by the machine. Without sizes, each order is one stack.", (
        Field("max_width", "Rolls up to a width of"), Field("size", "Rolls to a stack"),
    ), "stacks"),
    Group("Pressure rollers", "A roll takes the narrowest type that holds it.", (
        Field("max_width", "Rolls up to a width of"),
    ), "rollers"),
)  # fmt: skip
# What only one of several slitters has; and what each may have of its own, or share with the others.
OWN_FIELDS = (
    Field("id", "Name of the slitter", "To take it out, empty its name.", "text"),
    Field("materials", "The only materials that it takes", "With commas. If empty, all.", "names"),
    Field("busy_hours", "Busy for so many hours", "Before it can begin, if plans are in hours."),
)
SHARED_FIELDS = tuple(
    field for group in GROUPS for field in group.fields if field.key.startswith(("machine.", "setup."))
)

LABELS = {field.key: field.label for group in GROUPS if not group.rows for field in group.fields}
