"""Matching the materials of parents and of stock to those that a sheet's orders have."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from slitfront.problem.errors import listed
from slitfront.problem.plant import Stock
from slitfront.problem.sheets.materials import Material
from slitfront.problem.sheets.orders import OrderBook
from slitfront.problem.sheets.values import CellError
from slitfront.problem.slitter import Slitter
from slitfront.problem.store import Parent
from slitfront.problem.values.messages import said
from slitfront.problem.values.names import compared
from slitfront.problem.values.numbers import text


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

    def shared_out(self, served: list[tuple[Parent, list[str | None]]]) -> list[Parent]:
        """A parent has one material. So one that serves several is listed for each, with a share of its supply."""
        alike: dict[tuple[object, bool, tuple[str | None, ...]], list[Parent]] = defaultdict(list)
        for parent, names in served:
            is_in_a_row = len(names) > 1 and parent.roll_length and parent.cuts is None
            alike[parent.width if is_in_a_row else len(alike), bool(is_in_a_row), tuple(names)].append(parent)
        parents = []
        for (_, _, own), group in alike.items():
            if len(own) < 2:
                parents.append(group[0].model_copy(update={"material": own[0]}) if own else group[0])
                continue
            if group[0].is_limited:
                self.warn(f"a limited supply is shared out among {listed(list(map(str, own)), 5)}, by what each needs")
            parents += self._rolls_shared(group, own) if group[0].roll_length else self._supply_shared(group[0], own)
        return parents

    def _needs(self, names: Sequence[str | None]) -> Counter[str | None]:
        needs: Counter[str | None] = Counter()
        for order in (order for order in self.book.orders if order.material in names):
            needs[order.material] += int(order.rolls * order.width * (order.length or 1) + 1)
        return needs

    def _rolls_shared(self, parents: list[Parent], names: Sequence[str | None]) -> list[Parent]:
        """The materials take the rolls one after another, so only a roll between two of them is divided."""
        needs = self._needs(names)
        total = sum(parent.length or 0 for parent in parents)
        owed = {name: Decimal(total * needs[name] // needs.total()) for name in names}
        owed[names[-1]] = Decimal("Infinity")
        cut = {order.material: order.length or Decimal(1) for order in self.book.orders}
        shared = []
        for parent in parents:
            pieces: Counter[tuple[str | None, Decimal]] = Counter()
            for _ in range(parent.rolls or 0):
                left = parent.roll_length or Decimal(0)
                for name in (name for name in names if owed[name] > 0):
                    piece = left if owed[name] >= left else min(left, cut[name] * max(round(owed[name] / cut[name]), 1))
                    pieces[name, piece] += bool(piece)
                    owed[name], left = owed[name] - piece if piece == left else Decimal(0), left - piece
            for number, ((name, length), rolls) in enumerate((+pieces).items(), 1):
                own: dict[str, object] = {"material": name}
                own |= {"id": f"{parent.id} ({number})"} if len(+pieces) > 1 else {}
                own |= (
                    {"cuts": int(parent.cuts * rolls * length // parent.length)}
                    if parent.cuts and parent.length
                    else {}
                )
                shared.append(parent.with_rolls(rolls, length).model_copy(update=own))
        return shared

    def _supply_shared(self, parent: Parent, names: Sequence[str | None]) -> list[Parent]:
        needs = self._needs(names)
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
        return self.shared_out([(parent, self._named(parent.material)) for parent in parents])

    def slitters(self, slitters: tuple[Slitter, ...]) -> list[Slitter]:
        """Likewise, for the materials that each takes."""

        def named(materials: tuple[str, ...]) -> tuple[str | None, ...]:
            return tuple(dict.fromkeys(name for each in materials for name in self._named(each) or [each]))

        return [each.model_copy(update={"materials": each.materials and named(each.materials)}) for each in slitters]

    def stock(self, stock: tuple[Stock, ...]) -> list[Stock]:
        """Likewise. An entry that leaves its web open is for the only one that there is, or else cannot be made."""
        webs = {order.product.web for order in self.book.orders}
        kept = []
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
