"""Looking at what the reader of sheets made of its input."""

CALENDAR = "calendar = { start = 2027-01-04, cuts_per_day = 10 }\n"


def column(reading, *keys):
    values = [tuple(getattr(order, key) for key in keys) for order in reading.result().orders]
    return values if keys[1:] else [value for (value,) in values]


def notes(reading):
    """The lines that ask for attention."""
    return "\n".join(line for line, heed in reading.lines() if heed)


def sharing(reading):
    """The groups of orders that may share a cut."""
    orders = reading.result().orders
    return sorted({tuple(other.id for other in orders if other.product.web == order.product.web) for order in orders})
