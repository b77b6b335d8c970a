"""What a slitter starts from. A plan begins with this record, and so does what follows kept or made runs."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from slitfront.problem.book import Book
from slitfront.problem.clock import busy_until, in_hours
from slitfront.problem.plan import PatternKey, Plan
from slitfront.problem.plant import Plant
from slitfront.problem.slitter import OpenStack, Slitter


class Start(NamedTuple):
    """What is None is not known, and counts as being like the first run."""

    time: int  # at which it is free, in the clock's ticks
    widths: tuple[Decimal, ...]  # that its knives are set for, from left to right
    material: str | None
    group: str | None
    parent: str | None  # on its unwinder. A part-used roll is a parent of its own, as long as what is left on it
    stacks: Mapping[str, int]  # by order, the rolls on a part-filled one

    @staticmethod
    def of(slitter: Slitter) -> "Start":
        setup = slitter.setup
        stacks = {stack.order: stack.rolls for stack in setup.mounted_stacks}
        mounted = setup.mounted, setup.mounted_material, setup.mounted_group, setup.mounted_parent
        return Start(busy_until(slitter), *mounted, stacks)

    def given_to(self, slitter: Slitter) -> Slitter:
        """The slitter with this as its keys. Those hold a time only if that counts in hours."""
        stacks = tuple(OpenStack(order=order, rolls=rolls) for order, rolls in self.stacks.items())
        keys = {"mounted": self.widths, "mounted_material": self.material, "mounted_group": self.group}
        setup = slitter.setup.model_copy(update=keys | {"mounted_parent": self.parent, "mounted_stacks": stacks})
        hours = in_hours(self.time) if slitter.machine.is_timed and self.time else None
        return slitter.model_copy(update={"setup": setup, "busy_hours": hours})

    def after(self, book: Book, runs: Plan, time: int, parent: str | None) -> "Start":
        """Once it has cut some runs, which end at this time and leave it this parent."""
        last = runs.runs[-1]
        made = Counter(self.stacks) + runs.delivered()
        stacks = Counter({order.id: made[order.id] % book.stack_size(order) for order in book.orders})
        return Start(time, tuple(roll.width for roll in last.rolls), last.material, last.group, parent, +stacks)

    def pattern_before(self, first: PatternKey) -> PatternKey:
        """What is changed from, if this is the first pattern to be cut."""
        web = first.source.web
        web = web._replace(material=self.material or web.material, group=self.group or web.group)
        return PatternKey(first.source._replace(web=web), tuple(sorted(self.widths, reverse=True)))


def starts_of(plant: Plant) -> dict[str | None, Start]:
    return {name: Start.of(slitter) for name, slitter in plant.slitters_by_id().items()}
