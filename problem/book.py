"""An order book on its plant, and what follows from the two."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import model_validator

from slitfront.problem.calendar import Day, Due
from slitfront.problem.plan import Product, SourceKey, Web
from slitfront.problem.plant import Plant, Stock
from slitfront.problem.slitter import narrowest
from slitfront.problem.values.numbers import Amount, Count, Label, Name, Size, Whole, Width, text
from slitfront.problem.values.record import Record, fault_of


class AsOrdered(Record):
    """The quantity of an order that was not placed in rolls. It is reported on, and is no rule."""

    quantity: Amount
    unit: Name
    per_roll: Amount
    most: Amount | None = None  # by its tolerance, if whole rolls go past that

    def of(self, rolls: int) -> str:
        """What so many rolls come to."""
        return f"{text(round(rolls * self.per_roll, 2))} {self.unit}"

    def surplus(self, rolls: int) -> Decimal:
        """How much more than the quantity so many rolls come to, as it is shown."""
        return round(rolls * self.per_roll - self.quantity, 2)

    def is_exceeded_by(self, rolls: int) -> bool:
        return self.most is not None and rolls * self.per_roll > self.most

    def __str__(self) -> str:
        return f"{text(self.quantity)} {self.unit}"


class Order(Record):
    """A client's demand for rolls of one width, material and length."""

    id: Label
    client: Label | None = None
    width: Width
    rolls: Whole  # 0 only if it is optional: then it has all that it ordered, and would take more
    priority: Amount = Decimal(1)
    stack_size: Count | None = None
    min_rolls: Whole | None = None
    max_rolls: Count | None = None
    material: Name | None = None
    length: Size | None = None
    group: Name | None = None  # what else the rolls on one shaft must share, such as core and winding
    due: Due | None = None
    due_date: Day | None = None  # only shown, in place of a `due` that is the number of a cut
    as_ordered: AsOrdered | None = None
    overdue: bool | None = None  # it was due before the plan begins, so its `due` may be below 0
    value: Amount | None = None  # of each roll above `min_rolls`
    remark: Label | None = None  # only shown, on the cut sheet and the labels

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.id.strip():
            raise ValueError("the id is empty")
        if not self.rolls and (self.min_rolls != 0 or not self.max_rolls):
            raise fault_of("rolls", "must be more than 0")
        if isinstance(self.due, int) and self.due < 0 and not self.overdue:
            raise fault_of("due", f"must not be negative, but is {self.due}")
        if self.least > self.rolls:
            raise ValueError(f"min_rolls {self.least} is more than rolls {self.rolls}")
        if self.most < self.rolls:
            raise ValueError(f"max_rolls {self.most} is less than rolls {self.rolls}")
        return self

    @property
    def least(self) -> int:
        """The fewest rolls that may be delivered."""
        return self.rolls if self.min_rolls is None else self.min_rolls

    @property
    def most(self) -> int:
        """The most rolls that may be delivered."""
        return self.max_rolls or self.rolls

    @property
    def is_optional(self) -> bool:
        """Whether it wants rolls, but may go without."""
        return self.rolls > 0 and not self.least

    @property
    def area(self) -> Decimal:
        """Of a roll: its width, times its length if it has one."""
        return self.width * (self.length or 1)

    @property
    def day_due(self) -> date | None:
        return self.due_date or (self.due if isinstance(self.due, date) else None)

    def is_over(self, rolls: int) -> bool:
        """Whether so many rolls are more than it ordered, or are rounded up past its tolerance."""
        return rolls > self.rolls or bool(self.as_ordered and self.as_ordered.is_exceeded_by(rolls))

    @property
    def product(self) -> Product:
        return Product(Web(self.material, self.length, self.group), self.width)


class Book(Plant):
    """Its rows are each valid. `Instance` makes sure that they agree."""

    orders: tuple[Order, ...]

    def material_names(self) -> list[str | None]:
        """The materials of the orders, by name; just None if they have none."""
        return sorted({order.material for order in self.orders}, key=lambda material: material or "")

    def products(self) -> list[Product]:
        """All that is ordered or stocked: web by web, and widest first."""
        products = {order.product for order in self.orders} | self.stock_by_product().keys()
        return sorted(products, key=_turn)

    def stock_by_product(self) -> dict[Product, Stock]:
        """An entry may be made beside any group of its material and length. They all share its rolls."""
        webs = defaultdict[Web, dict[Web, None]](dict)
        for web in (order.product.web for order in self.orders if self.stock):
            webs[web.as_stock][web] = None
        return {
            Product(web, entry.width): entry
            for entry in self.stock
            for web in webs.get(entry.product.web, [entry.product.web])
        }

    def sources(self) -> list[SourceKey]:
        """Each web with each slitter that takes it, and with each parent that it may be cut from there."""
        webs = dict.fromkeys(product.web for product in self.products())
        slitters = [(name, slitter, self.parents_on(slitter)) for name, slitter in self.slitters_by_id().items()]
        return [
            SourceKey(web, parent_id, slitter_id)
            for web in webs
            for slitter_id, slitter, parents in slitters
            for parent_id, parent in parents.items()
            if slitter.takes(web.material) and parent.serves(web.material)
        ]

    def demand(self) -> dict[Product, tuple[int, int]]:
        """The fewest and the most rolls of each product that a plan may make."""
        least: Counter[Product] = Counter()
        most = Counter({product: entry.rolls for product, entry in self.stock_by_product().items()})
        for order in self.orders:
            least[order.product] += order.least
            most[order.product] += order.most
        return {product: (least[product], most[product]) for product in self.products()}

    @property
    def has_dues(self) -> bool:
        return any(order.due is not None for order in self.orders)

    @property
    def has_optional_orders(self) -> bool:
        return any(order.is_optional for order in self.orders)

    @property
    def has_groups(self) -> bool:
        return any(order.group for order in self.orders)

    @property
    def has_several_lengths(self) -> bool:
        return len({order.length for order in self.orders}) > 1

    @property
    def may_be_short(self) -> bool:
        return any(order.least < order.rolls for order in self.orders)

    @property
    def may_be_over(self) -> bool:
        return any(order.most > order.rolls or order.is_over(order.rolls) for order in self.orders)

    @property
    def has_tolerances(self) -> bool:
        return any(order.least < order.most for order in self.orders)

    def stack_size(self, order: Order) -> int:
        """How many of the order's rolls fill a stack."""
        band = narrowest(self.stacks, order.width)
        return order.stack_size or (order.most if band is None else self.stacks[band].size)


def _turn(product: Product) -> tuple[str, Decimal | int, str, Decimal]:
    (material, length, group), width = product
    return material or "", length or 0, group or "", -width
