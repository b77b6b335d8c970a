"""Seeded instances of any size, in the manner of a film plant."""

import random
from typing import Any

from slitfront.problem import limits
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance


def generate(orders: int = 40, widths: int | None = None, cuts: int | None = None, seed: int = 0) -> Instance:
    """An instance with so many orders and different widths, whose rolls fill about so many cuts.

    By default there is a width for every two orders, and five cuts for each order. There is always a plan,
    since the machine has no minimum width.
    """
    widths = min((orders + 1) // 2, limits.WIDTHS) if widths is None else widths
    cuts = min(5 * orders, limits.CUTS) if cuts is None else cuts
    for name, value, most in (
        ("orders", orders, limits.ORDERS),
        ("widths", widths, min(orders, limits.WIDTHS)),
        ("cuts", cuts, limits.CUTS),
    ):
        if not 1 <= value <= most:
            raise InputError(f"{name} must be from 1 to {most:,}, not {value:,}")
    generator, machine = random.Random(seed), 8000
    sizes = generator.sample(range(500, 2700, 5 if widths <= 400 else 1), widths)
    sizes += generator.choices(sizes, k=orders - widths)
    shares = [generator.lognormvariate(0, 0.7) for _ in sizes]
    spare = max(cuts * machine - sum(sizes), 0) / sum(size * share for size, share in zip(sizes, shares, strict=True))
    rows: list[dict[str, Any]] = []
    owed = 0.0  # what rounding down has left over so far
    for number, (size, share) in enumerate(zip(sizes, shares, strict=True), 1):
        more, owed = divmod(owed + size * share * spare, size)
        client, priority = f"Client {generator.randint(1, orders // 4 + 1)}", generator.choice([1, 1, 1, 2, 2, 3])
        rows.append({"id": f"A{number}", "client": client, "width": size, "rolls": 1 + int(more), "priority": priority})
    return Instance.from_dict(
        {
            "name": f"generated-{orders}-{widths}-{cuts}-{seed}",
            "machine": {"max_width": machine, "max_rolls": 10},
            "setup": {"pattern_change": 5, "roller": 1, "knife_in": 3, "knife_out": 2},
            "rollers": [{"max_width": width} for width in (1000, 1500, 2100, 2700)],
            "stacks": [{"max_width": width, "size": size} for width, size in ((1200, 16), (2000, 12), (2700, 8))],
            "orders": rows,
        }
    )
