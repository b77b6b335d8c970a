"""What the material of a plan comes to in square metres and kilograms."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal

from slitfront.problem.book import Book
from slitfront.problem.plan import Plan

METRES = {"mm": "0.001", "cm": "0.01", "m": "1", "km": "1000", "in": "0.0254", "ft": "0.3048", "yd": "0.9144"}
TONNE = 1000  # kg

Areas = dict[str | None, Decimal]  # by material, each as width times roll length


def area_cut(book: Book, plan: Plan) -> Areas:
    by_source = plan.cuts_by_source()
    areas = defaultdict[str | None, Decimal](Decimal)
    for source, parent in book.parents_of(by_source).items():
        areas[source.web.material] += by_source[source] * parent.width * (source.web.length or 1)
    return areas


def area_wasted(book: Book, plan: Plan) -> Areas:
    areas = area_cut(book, plan)
    for run in plan.runs:
        areas[run.material] -= run.repeat * (run.length or 1) * sum([roll.width for roll in run.rolls])
    return areas


def square_metres(book: Book) -> Decimal | None:
    """In a unit of width times a unit of roll length, if the instance says."""
    if not (book.unit and book.orders[0].length):
        return None
    return Decimal(METRES[book.unit]) * Decimal(METRES[book.length_unit or "m"])


def has_weights(book: Book) -> bool:
    return bool(square_metres(book)) and all(book.material(name).grammage for name in book.material_names())


def kilograms(book: Book, areas: Mapping[str | None, Decimal]) -> Decimal | None:
    """None unless every grammage is known."""
    unit = square_metres(book)
    total = Decimal(0)
    for material, area in areas.items():
        if not (unit and (grammage := book.material(material).grammage)):
            return None
        total += area * unit * grammage / 1000
    return total
