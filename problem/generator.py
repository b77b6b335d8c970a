"""Seeded instances of any size, in the manner of a film plant."""

import math
import random
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import cycle
from operator import mul
from typing import Any

from slitfront.problem.calendar import Calendar
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.plan import Product, Web
from slitfront.problem.values import limits

MACHINE_WIDTH, MOST_ROLLS, MOST_SPEED = 8000, 10, 10_000
NARROW_WIDTH, SPEEDS = 6400, (1, 0.75, 1, 0.85)  # of some slitters; the speeds are shares of the first one's
CUT_MINUTES, MINUTES_AN_ORDER = 4, 8  # the second is for changeovers
GRAMMAGES = (16.8, 18.2, 27.3, 32.2, 45.5)  # of common PET and BOPP films
SPARE = 1.4  # times what the orders need, in store: more than any trim takes
FIRST_DAY = date(2027, 1, 4)
MOST_DAYS = 1_000
ROLL_LENGTHS = (6000, 12000, 9000, 3000, 18000, 4500, 24000, 15000)


def generate(
    orders: int = 40,
    widths: int | None = None,
    cuts: int | None = None,
    seed: int = 0,
    *,
    materials: int = 0,
    lengths: int = 0,
    parents: int = 0,
    days: int = 0,
    speed: int = 0,
    rolls: int = 0,
    slitters: int = 0,
) -> Instance:
    """An instance with so many orders and different widths, whose rolls fill about so many cuts.

    By default there is a width for every two orders, and five cuts for each order. The orders are shared out over
    `materials`, each with so many roll `lengths`, and so are the `parents`. There is always a plan, since the
    machine has no minimum width and each material's first parent has no limit. With `days`, the cuts are spread over
    so many working days, and each order is due on one of them. With a `speed`, time counts in hours. With `rolls`,
    each material's first parent is replaced by its share of so many physical rolls, which are enough. Of the
    `slitters`, some are slower, and without parents every third is narrower.
    """
    lengths = lengths or int(bool(speed or rolls))
    widths = min((orders + 1) // 2, limits.WIDTHS) if widths is None else widths
    cuts = min(5 * orders, limits.CUTS) if cuts is None else cuts
    for name, value, least, most in (
        ("orders", orders, 1, limits.ORDERS),
        ("widths", widths, 1, min(orders, limits.WIDTHS)),
        ("cuts", cuts, 1, limits.CUTS),
        ("materials", materials, 0, min(widths, limits.MATERIALS)),
        ("lengths", lengths, 0, min(len(ROLL_LENGTHS), min(widths, limits.WEBS) // max(materials, 1))),
        ("days", days, 0, min(cuts, MOST_DAYS)),
        ("parents", parents, materials if parents else 0, limits.PARENTS),
        ("speed", speed, 0, MOST_SPEED),
        ("slitters", slitters, 0, limits.SLITTERS),
        ("rolls", rolls, materials if rolls else 0, limits.PARENT_ROLLS - parents),
    ):
        if not least <= value <= most:
            raise InputError(f"{name} must be from {least:,} to {most:,}, not {value:,}")
    generator = random.Random(seed)
    names: list[str | None] = [f"Film {number:0{len(str(materials))}}" for number in range(1, materials + 1)]
    names = names or [None]
    webs = [Web(name, length) for length in map(Decimal, ROLL_LENGTHS[:lengths]) for name in names]
    webs = webs or list(map(Web, names))
    sizes = generator.sample(range(500, 2700, 5 if widths <= 400 else 1), widths)
    products = list(map(Product, cycle(webs), map(Decimal, sizes)))
    products += generator.choices(products, k=orders - widths)
    rows = _orders(products, cuts, generator)
    own_cuts = -(-cuts // max(slitters, 1))
    calendar = Calendar(start=FIRST_DAY, cuts_per_day=-(-own_cuts // days), days_off=("sat", "sun")) if days else None
    if calendar:
        for row, day in zip(rows, calendar.days_of([generator.randint(1, own_cuts) for _ in rows]), strict=True):
            row["due"] = day
    setup = {"pattern_change": 5, "roller": 1, "knife_in": 3, "knife_out": 2}
    instance = {
        "name": f"generated-{orders}-{widths}-{cuts}-{seed}",
        "machine": {"max_width": MACHINE_WIDTH, "max_rolls": MOST_ROLLS},
        "setup": setup | ({"material_change": 30} if materials else {}),
        "rollers": [{"max_width": width} for width in (1000, 1500, 2100, 2700)],
        "stacks": [{"max_width": width, "size": size} for width, size in ((1200, 16), (2000, 12), (2700, 8))],
        "parents": _parents(parents, names, cuts, generator),
        "calendar": calendar,
        "orders": rows,
    }
    if speed or rolls:
        facts = [{"name": name, "grammage": generator.choice(GRAMMAGES)} for name in names]
        instance |= {"unit": "mm", "materials": facts}
    if rolls:
        _put_in_store(instance, names, rolls, generator)
    instance["slitters"] = [_slitter(number, speed, bool(instance["parents"])) for number in range(slitters)]
    if speed:
        _time(instance, speed, days)
    return Instance.from_dict(instance)


def _slitter(number: int, speed: int, has_parents: bool) -> dict[str, Any]:
    machine = {"max_width": NARROW_WIDTH if number % 3 == 2 and not has_parents else MACHINE_WIDTH}
    machine |= {"speed": math.ceil(speed * SPEEDS[number % len(SPEEDS)])} if speed else {}
    return {"id": f"S{number + 1}", "machine": machine, "setup": {"pattern_change": 5 + 3 * (number % 2)}}


def _length_needed(rows: list[dict[str, Any]]) -> float:
    """About."""
    return float(
        sum(row["rolls"] * row["length"] * max(row["width"], MACHINE_WIDTH // MOST_ROLLS) for row in rows)
        / MACHINE_WIDTH
    )


def _put_in_store(instance: dict[str, Any], names: list[str | None], rolls: int, generator: random.Random) -> None:
    """Each roll has its share of what its material needs, give or take a half, and room for its end."""
    store = []
    for number, name in enumerate(names):
        rows = [row for row in instance["orders"] if row["material"] == name]
        lengths = {row["length"] for row in rows}
        shares = [generator.uniform(0.5, 1.5) for _ in range(number, rolls, len(names))]
        needed = SPARE * _length_needed(rows) + float(2 * sum(lengths))
        store += [(name, round(needed * share / sum(shares) + float(max(lengths)), -2) + 100) for share in shares]
    whole = {"width": MACHINE_WIDTH} | ({"cost": MACHINE_WIDTH} if instance["parents"] else {})
    physical = [
        whole | {"id": f"R{n}", "material": name, "roll_length": int(length)}
        for n, (name, length) in enumerate(store, 1)
    ]
    instance["parents"] = physical + instance["parents"][len(names) :]
    instance["setup"]["parent_change"] = 6


def _time(instance: dict[str, Any], speed: int, days: int) -> None:
    """The working day is as long as it must be to do the book in so many, with some time for changeovers."""
    instance["machine"] |= {"speed": speed, "cut_minutes": CUT_MINUTES}
    rows = instance["orders"]
    cuts = _length_needed([row | {"length": 1} for row in rows])
    minutes = _length_needed(rows) / speed + CUT_MINUTES * cuts + MINUTES_AN_ORDER * len(rows)
    machines = [each["machine"] for each in instance["slitters"]]
    minutes /= sum(each["speed"] / speed * each["max_width"] / MACHINE_WIDTH for each in machines) or 1
    if calendar := instance["calendar"]:
        hours = min(math.ceil(minutes / 60 / days), 24)
        instance["calendar"] = {"start": calendar.start, "days_off": calendar.days_off, "hours_per_day": hours}


def _orders(products: list[Product], cuts: int, generator: random.Random) -> list[dict[str, Any]]:
    """An order for each product."""
    sizes = [int(product.width) for product in products]
    shares = [generator.lognormvariate(0, 0.7) for _ in sizes]
    spare = max(cuts * MACHINE_WIDTH - sum(sizes), 0) / sum(map(mul, sizes, shares))
    rows = []
    owed = 0.0  # what rounding down has left over so far
    for number, (product, size, share) in enumerate(zip(products, sizes, shares, strict=True), 1):
        more, owed = divmod(owed + size * share * spare, size)
        client = f"Client {generator.randint(1, len(sizes) // 4 + 1)}"
        priority = generator.choice([1, 1, 1, 2, 2, 3])
        row = {"id": f"A{number}", "client": client, "width": size, "rolls": 1 + int(more), "priority": priority}
        rows.append(row | product.web._asdict())
    return rows


def _parents(
    parents: int, materials: Sequence[str | None], cuts: int, generator: random.Random
) -> list[dict[str, Any]]:
    """Each material's first parent is as wide as the machine. The others are narrower, a little cheaper, and few."""
    rows = []
    for number, material in zip(range(parents), cycle(materials), strict=False):
        row = {"id": f"P{number + 1}", "material": material, "width": MACHINE_WIDTH, "cost": MACHINE_WIDTH}
        if number >= len(materials):
            width = generator.randrange(4000, MACHINE_WIDTH, 100)
            supply = 1 + generator.randrange(1 + cuts // parents)
            row |= {"width": width, "cost": round(width * generator.uniform(0.95, 1)), "cuts": supply}
        rows.append(row)
    return rows
