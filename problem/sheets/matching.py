"""Matching the materials of parents and of stock to those that a sheet's orders have."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal

from slitfront.problem.errors import listed
from slitfront.problem.messages import said
from slitfront.problem.names import compared
from slitfront.problem.numbers import text
from slitfront.problem.plant import Parent, Stock
from slitfront.problem.sheets.materials import Material
from slitfront.problem.sheets.orders import OrderBook
from slitfront.problem.sheets.values import CellError


class Matcher:
    def __init__(self, book: OrderBook, warn: Callable[[str], None]) -> None:
        self.book, self.warn = book, warn
        self._matched: dict[str | None, Material] = {}  # the parents' film for each of the orders', where it is vague

    def served_by(self, material: Material) -> list[str | None]:
        """The names of the orders' materials that are this one, whatever their cores and diameters."""
        known = self.book.materials
        names = [name for name, own in known.items() if compared(material.name) in map(compared, (name, own.film.name))]
        if names:
            return list(names)
        keys = [key for key, _ in material.parts if any(own.of([key]) != [""] for own in known.values())]
        alike = {name: own for name, own in known.items() if keys and own.of(keys) == material.of(keys)}
        if len(films := sorted({own.film.name for own in alike.values()})) > 1:
            raise CellError("material", f"'{material.name}' could be {listed(films, 5)}; say which, as the orders do")
        vague = films[0] if films else None
        if (films or not known) and compared(self._matched.setdefault(vague, material).name) != compared(material.name):
            both = f"'{self._matched[vague].name}' and '{material.name}'"
            raise CellError(None, f"the parents have {both}, but the orders do not say which they need")
        if films or not known:
            self.warn(
                f"the parents of '{material.name}' are taken for the orders" + (f" of '{vague}'" if vague else "")
            )
        return list(alike) if known else [None]

    def shared_out(self, parent: Parent, names: list[str | None]) -> list[Parent]:
        """A parent has one material. So one for several is listed for each, with a share of its supply."""
        if len(names) == 1:
            return [parent.model_copy(update={"material": names[0]})]
        needs: Counter[str | None] = Counter()
        for order in (order for order in self.book.orders if order.material in names):
            needs[order.material] += int(order.rolls * order.width * (order.length or 1) + 1)
        if parent.is_limited:
            self.warn(f"a limited supply is shared out among {listed(list(map(str, names)), 5)}, by what each needs")
        parents, before = [], 0
        for number, name in enumerate(names, 1):
            own: dict[str, object] = {"id": f"{parent.id} ({number})", "material": name}
            for key, kind in (("cuts", int), ("length", Decimal)):
                if (supply := getattr(parent, key)) is not None:
                    own[key] = kind(supply * (before + needs[name]) // needs.total() - supply * before // needs.total())
            parents.append(parent.model_copy(update=own))
            before += needs[name]
        return parents

    def parents(self, parents: tuple[Parent, ...]) -> list[Parent]:
        """A machine file's, under the orders' names. One that matches none stays as it is."""
        named = ((parent, self._named(parent.material)) for parent in parents)
        return [own for parent, names in named for own in (self.shared_out(parent, names) if names else [parent])]

    def stock(self, stock: tuple[Stock, ...]) -> list[Stock]:
        """Likewise. An entry that leaves its web open is for the only one that there is, or else cannot be made."""
        webs, kept = {order.product.web for order in self.book.orders}, []
        for entry in stock:
            names = self._named(entry.material)
            fitting = [web for web in webs if (not entry.material or web.material in names)]
            fitting = [web for web in fitting if entry.length in (None, web.length)]
            if len(fitting) == 1:
                kept.append(entry.model_copy(update=fitting[0]._asdict()))
            elif fitting:
                self.warn(
                    said(
                        "stock of {} is not made: <|the machine file> must name its material and length",
                        text(entry.width),
                    )
                )
            else:
                kept.append(entry)
        return kept

    def _named(self, name: str | None) -> list[str | None]:
        try:
            return self.served_by(Material.named(name)) if name and self.book.materials else []
        except CellError:
            return []
