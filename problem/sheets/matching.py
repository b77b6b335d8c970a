"""Matching the materials of parents and of stock to those that a sheet's orders have."""

from collections.abc import Callable
from contextlib import suppress

from slitfront.problem.errors import listed
from slitfront.problem.plant import Stock
from slitfront.problem.sheets.materials import Material
from slitfront.problem.sheets.orders import OrderBook
from slitfront.problem.sheets.values import CellError
from slitfront.problem.slitter import Setup, Slitter
from slitfront.problem.store import Parent
from slitfront.problem.values.messages import said
from slitfront.problem.values.names import compared
from slitfront.problem.values.numbers import text


class Matcher:
    def __init__(self, book: OrderBook, warn: Callable[[str], None]) -> None:
        self.book, self.warn = book, warn
        self._matched: dict[str | None, Material] = {}  # the parents' film for each of the orders', where it is vague

    def served_by(self, material: Material) -> str | None:
        """The name of the orders' material that is this one, if any is."""
        known = self.book.materials
        if names := [name for name in known if compared(material.name) == compared(name)]:
            return material.name if material.name in names else names[0]
        keys = [key for key, _ in material.parts if any(own.of([key]) != [""] for own in known.values())]
        films = sorted(name for name, own in known.items() if keys and own.of(keys) == material.of(keys))
        if films[1:]:
            raise CellError("material", f"'{material.name}' could be {listed(films, 5)}; say which, as the orders do")
        vague = films[0] if films else None
        if (films or not known) and compared(self._matched.setdefault(vague, material).name) != compared(material.name):
            both = f"'{self._matched[vague].name}' and '{material.name}'"
            raise CellError(None, f"the parents have {both}, but the orders do not say which they need")
        if films or not known:
            self.warn(
                f"the parents of '{material.name}' are taken for the orders" + (f" of '{vague}'" if vague else "")
            )
        return vague

    def parents(self, parents: tuple[Parent, ...]) -> list[Parent]:
        """A machine file's, under the orders' names. One that matches none stays as it is."""
        return [each.model_copy(update={"material": self._name(each.material)}) for each in parents]

    def setup(self, setup: Setup) -> Setup:
        """Likewise, for what is mounted."""
        groups = {compared(order.group): order.group for order in self.book.orders if order.group}
        group = setup.mounted_group and groups.get(compared(setup.mounted_group), setup.mounted_group)
        return setup.model_copy(update={"mounted_material": self._name(setup.mounted_material), "mounted_group": group})

    def slitters(self, slitters: tuple[Slitter, ...]) -> list[Slitter]:
        """Likewise, for the materials that each takes."""

        def own(slitter: Slitter) -> Slitter:
            materials = slitter.materials and tuple(
                dict.fromkeys(self._name(name) or name for name in slitter.materials)
            )
            return slitter.model_copy(update={"materials": materials, "setup": self.setup(slitter.setup)})

        return list(map(own, slitters))

    def stock(self, stock: tuple[Stock, ...]) -> list[Stock]:
        """Likewise. An entry that leaves its web open is for the only one that there is, or else cannot be made."""
        webs = {order.product.web.as_stock for order in self.book.orders}
        kept = []
        for entry in stock:
            name = self._name(entry.material)
            fitting = [web for web in webs if name in (None, web.material) and entry.length in (None, web.length)]
            if len(fitting) == 1:
                kept.append(entry.model_copy(update={"material": fitting[0].material, "length": fitting[0].length}))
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

    def _name(self, name: str | None) -> str | None:
        with suppress(CellError):
            if name and self.book.materials:
                return self.served_by(Material.named(name)) or name
        return name
