"""The books that are made from seeds: what the mills' files lack, weeks in hours, and months."""

import json
import random
from pathlib import Path

import slitfront
from benchmarks.public_sets import Document, Files

SEQUENCING = ("086", "090", "106", "109", "113", "119")
DUE = ("090", "106", "109", "113", "119")
SETUP = {"pattern_change": 5, "roller": 1, "knife_in": 3, "knife_out": 2}  # as in the paper
STACK_SIZES, ROLLER_TYPES = (16, 12, 8), 4
SPLIT_SHARE = 0.4  # of the widths, whose rolls go to two orders
DAYS = 5
WEEKS = {f"week{seed}": {"orders": 64, "materials": 4, "seed": seed} for seed in (1, 2, 3)}
WEEKS |= {f"plant{seed}": {"orders": 128, "materials": 8, "slitters": 3, "seed": seed} for seed in (1, 2)}
CAMPAIGN_ORDERS, CAMPAIGN_CUTS = 30, 100


def weeks(_: Path) -> Files:
    for name, sizes in WEEKS.items():
        yield f"hours/{name}.json", slitfront.generate(**sizes, speed=600, days=DAYS).to_dict() | {"name": name}


def months(_: Path) -> Files:
    """Campaigns of one material, each due just after the one before."""
    for campaigns in (8, 40):
        orders = []
        for number in range(1, campaigns + 1):
            book = slitfront.generate(CAMPAIGN_ORDERS, CAMPAIGN_ORDERS, CAMPAIGN_CUTS, seed=number).to_dict()
            dues = _dues(book["orders"], CAMPAIGN_CUTS, random.Random(number))
            for order, due in zip(book["orders"], dues, strict=True):
                own = {"id": f"{number}-{order['id']}", "material": f"M{number}"}
                orders.append(order | own | {"due": (number - 1) * CAMPAIGN_CUTS + due})
        yield f"months/month{campaigns}.json", book | {"name": f"month{campaigns}", "orders": orders}


def sequencing(data: Path) -> Files:
    """Some of the mills' books, with several orders of a width, priorities, rollers and stacks; and with dues."""
    for number in SEQUENCING:
        generator = random.Random(int(number))
        book, plan = (json.loads((data / "mills" / f"pr{number}{end}").read_text()) for end in (".json", ".plan.json"))
        widths = sorted(order["width"] for order in book["orders"])
        bands = zip(_bands(widths, len(STACK_SIZES)), STACK_SIZES, strict=True)
        book |= {
            "name": f"seq{number}",
            "setup": SETUP,
            "rollers": [{"max_width": width} for width in _bands(widths, ROLLER_TYPES)],
            "stacks": [{"max_width": width, "size": size} for width, size in bands],
            "orders": [part for order in book["orders"] for part in _split(order, generator)],
        }
        yield f"sequencing/seq{number}.json", book
        yield f"sequencing/seq{number}.plan.json", plan
        if number in DUE:
            dues = _dues(book["orders"], sum(run["repeat"] for run in plan["runs"]), generator)
            orders = [order | {"due": due} for order, due in zip(book["orders"], dues, strict=True)]
            yield f"due/due{number}.json", book | {"name": f"due{number}", "orders": orders}


def _bands(widths: list[int], count: int) -> list[int]:
    """The upper ends of so many bands, with about as many widths in each."""
    return [widths[len(widths) * band // count - 1] for band in range(1, count + 1)]


def _split(order: Document, generator: random.Random) -> list[Document]:
    rolls = order["rolls"]
    first = generator.randrange(1, rolls) if rolls > 1 and generator.random() < SPLIT_SHARE else rolls
    parts = [part for part in (first, rolls - first) if part]
    return [{"width": order["width"], "rolls": part, "priority": generator.randint(1, 3)} for part in parts]


def _dues(orders: list[Document], cuts: int, generator: random.Random) -> list[int]:
    """For each order, a cut: an equal share of the material is due on each day, with half a day to spare."""
    areas = [order["width"] * order["rolls"] for order in orders]
    dues, before = [0] * len(orders), 0
    for index in generator.sample(range(len(orders)), len(orders)):
        day = DAYS * before // sum(areas) + 1
        dues[index], before = round(cuts * (day + 0.5) / DAYS), before + areas[index]
    return dues


SETS = (weeks, months, sequencing)
