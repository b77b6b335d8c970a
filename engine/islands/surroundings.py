"""What lies around each part of a plan, and what each may use of the freedom that the plan has left.

Parts are improved at the same time, and any of their changes must go together. So an order's tolerance, and a width's
spare stock, each belong to one part, and the spare supplies are rationed.
"""

from collections import defaultdict

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.flat_plan import STOCK
from slitfront.engine.model.parts import PlanPart
from slitfront.engine.model.problem import GOES_ON, HELD
from slitfront.engine.model.width_plan import Pattern, WidthPlan
from slitfront.engine.sequencing.spans import ORDER, ROLLS, SLITTER, WIDTH, Chronicle

# The orders that wait behind a part are lumped together by the time that they have to spare, as shares of the part's
# own time. A part seldom gains or loses more than the last of these, so an order with more to spare is left out.
SPARE_TIMES = np.array([-0.3, -0.1, -0.03, 0, 0.03, 0.1, 0.3, 1])


class Surroundings:
    """Of the parts between some seams. Arrays by order have a last place for stock, which is never late or stacked."""

    def __init__(self, chronicle: Chronicle, seams: Ints, generator: np.random.Generator) -> None:
        self.chronicle, self.seams, self.problem = chronicle, seams, chronicle.problem
        self.order, self.slitter, self.rolls = chronicle.deliveries[:, [ORDER, SLITTER, ROLLS]].T
        self.priority, self.due, self.stack = np.zeros((3, len(self.problem.instance.orders) + 1))
        for owners in self.problem.owners:
            for order, terms in owners.items():
                self.priority[order], self.due[order], self.stack[order] = terms.priority, terms.due, terms.stack
        self.stack[STOCK] = 1

        self.part = np.searchsorted(seams, chronicle.run, side="right") - 1  # by delivery
        # The parts before an order's last share the time that it has to spare. If each took all, it would be late.
        self.sharers = np.ones(len(self.due))
        np.maximum.at(self.sharers, self.order, self.part)
        self.made = self._made(slice(None))
        self.finish = self._finishes(slice(None))
        self.totals = self._amounts(slice(None))
        self.at_home = self._homes(generator)
        self.spare = self._spare_supplies()
        self.counted = self._counted_widths()

    def of(self, number: int) -> tuple[PlanPart, int]:
        """A part; and the stacks of other orders that stand open all through it, on the slitter with the most."""
        first, end = self.seams[number : number + 2].tolist()
        rows = self.chronicle.rows(first, end)
        earlier, later = slice(rows.start), slice(rows.stop, None)
        owners = self._owners(number, rows)
        order = owners[:, 1]

        before = self._made(earlier)
        seams = np.zeros((*before.shape, GOES_ON + 1), np.int64)
        seams[..., HELD] = before % self.stack * (before < self.made)
        seams[..., GOES_ON] = self._made(later) > 0
        idle_stacks = int(np.count_nonzero(np.delete(seams[..., HELD], order, axis=1), axis=1).max())

        last, following = self._neighbours(first, end)
        free_at = np.where(last >= 0, self.chronicle.ends[last], self.problem.free_at)
        start = free_at.min()
        elsewhere = np.maximum(self._finishes(earlier), self._finishes(later)).max(axis=0)
        part = PlanPart(
            owners=owners,
            due=np.maximum(self.due, elsewhere)[order] - start,
            seams=seams[:, order],
            later=self._waiting(later, following, self.chronicle.ends[first:end].max() - start) - [0, start],
            free_at=free_at - start,
            before=self._patterns(last),
            after=self._patterns(following),
            supply=self._ration(first, end),
            owed=self._owed(rows),
        )
        return part, idle_stacks

    # Who gets its rolls.

    def _owners(self, number: int, rows: slice) -> Ints:
        own, table = self._amounts(rows), []
        sharing = self.problem.model.stock.widths if self.problem.model.stock else ()
        for width, order in sorted(own.keys() | self.at_home[number]):
            terms = self.problem.owners[width][order]
            rolls = own.get((width, order), 0)
            elsewhere = self.totals.get((width, order), 0) - rolls
            if (width, order) not in self.at_home[number]:
                amounts = (0, STOCK, rolls) if order == STOCK else (rolls, rolls, rolls)
            elif order == STOCK:
                amounts = 0, STOCK, rolls if width in sharing else terms.most - elsewhere
            else:  # one that is begun elsewhere is still finished here
                least = max(terms.least - elsewhere, int(elsewhere > 0))
                amounts = least, max(terms.ordered - elsewhere, least), terms.most - elsewhere
            table.append((width, order, *amounts))
        return np.array(table)

    def _amounts(self, rows: slice) -> dict[tuple[int, int], int]:
        """By width and order."""
        amounts: dict[tuple[int, int], int] = defaultdict(int)
        for width, order, rolls in self.chronicle.deliveries[rows, [WIDTH, ORDER, ROLLS]].tolist():
            amounts[width, order] += rolls
        return dict(amounts)

    def _homes(self, generator: np.random.Generator) -> list[set[tuple[int, int]]]:
        """By part, the owners whose amounts it may change: an order where it is finished, and any other by lot."""
        deliveries, web, part = self.chronicle.deliveries, self.problem.model.web, self.part
        finished_in = dict(zip(self.order.tolist(), part.tolist(), strict=True))
        finished_in.pop(STOCK, None)
        parts_of_web = defaultdict(list)
        for own_web, number in np.unique(np.column_stack([web[deliveries[:, WIDTH]], part]), axis=0).tolist():
            parts_of_web[own_web].append(number)
        homes: list[set[tuple[int, int]]] = [set() for _ in self.seams[1:]]
        for width, owners in enumerate(self.problem.owners):
            for order in owners:
                if order in finished_in:
                    homes[finished_in[order]].add((width, order))
                elif choices := parts_of_web[web[width]]:
                    homes[choices[generator.integers(len(choices))]].add((width, order))
        return homes

    def _made(self, rows: slice) -> Ints:
        """[slitter, order]: the rolls of some deliveries."""
        made = np.zeros(self.problem.seams.shape[:2], np.int64)
        np.add.at(made, (self.slitter[rows], self.order[rows]), self.rolls[rows])
        return made

    # Time.

    def _finishes(self, rows: slice) -> Floats:
        """[slitter, order]: the end of the last of some deliveries."""
        finish = np.full(self.problem.seams.shape[:2], -np.inf)
        np.maximum.at(finish, (self.slitter[rows], self.order[rows]), self.chronicle.finish[rows])
        return finish

    def _neighbours(self, first: int, end: int) -> tuple[Ints, Ints]:
        """By slitter, the run before these and the run after them; -1 if there is none."""
        last, following = np.full((2, self.problem.slitters), -1)
        last[self.chronicle.slitter[:first]] = np.arange(first)
        following[self.chronicle.slitter[end:][::-1]] = np.arange(end, len(self.chronicle.runs))[::-1]
        return last, following

    def _patterns(self, runs: Ints) -> list[Pattern | None]:
        return [self.chronicle.runs[run][0] if run >= 0 else None for run in runs.tolist()]

    def _waiting(self, later: slice, following: Ints, length: float) -> Floats:
        """[slitter, lump, (priority, due)]: an order is due when the run that follows the part must begin for it."""
        edges = SPARE_TIMES * length
        finishes = self._finishes(later)
        terms = np.zeros((self.problem.slitters, len(edges), 2))
        for slitter, run in enumerate(following.tolist()):
            others = np.delete(self.finish, slitter, axis=0).max(axis=0, initial=-np.inf)
            spare = (np.maximum(self.due, others) - finishes[slitter]) / self.sharers
            spare = np.maximum(spare, edges[0])
            counts = spare < edges[-1]
            lump = np.searchsorted(edges, spare[counts])
            priority = self.priority[counts]
            spare = spare[counts]
            total, weighted = (np.bincount(lump, weights, len(edges)) for weights in (priority, priority * spare))
            terms[slitter] = np.column_stack(
                [total, self.chronicle.begins[run] + np.round(weighted / np.maximum(total, 1))]
            )
        return terms

    # What is owed.

    def _counted_widths(self) -> Ints:
        """By delivery, the width that counts toward it."""
        model, owners = self.problem.model, self.problem.owners
        width = self.chronicle.deliveries[:, WIDTH]
        pairs = zip(width.tolist(), self.order.tolist(), strict=True)
        counts = [owners[own][order].is_owed for own, order in pairs] if model.owed else False
        counted: Ints = self.rolls * model.width[width] * counts
        return counted

    def _owed(self, rows: slice) -> Ints:
        """By web: what these runs deliver, less a share of what the plan has to spare."""
        model = self.problem.model
        own: Ints = np.zeros(model.web.max() + 1, np.int64)
        whole = own.copy()
        if model.owed:
            web = model.web[self.chronicle.deliveries[:, WIDTH]]
            np.add.at(own, web[rows], self.counted[rows])
            np.add.at(whole, web, self.counted)
            share = np.divide(own, whole, np.zeros(len(own)), where=whole > 0)
            own -= (np.maximum(whole - model.owed.total, 0) * share).astype(np.int64)
        return own

    # Supplies.

    def _spare_supplies(self) -> Ints:
        """What the plan leaves of each. Of a rack with several lengths of cut nothing is sure to fit, so none is."""
        model = self.problem.model
        spare = np.array(model.after(WidthPlan.of(self.chronicle.runs)).supply, np.int64)
        spare[[which for rack in model.racks for which in rack.supplies]] = 0
        return spare

    def _ration(self, first: int, end: int) -> tuple[int, ...]:
        """What these runs draw, and a share of what is spare. The shares are rounded so that they add up."""
        runs, model = self.chronicle.runs, self.problem.model
        ration = [spare * end // len(runs) - spare * first // len(runs) for spare in self.spare.tolist()]
        for pattern, cuts in runs[first:end] if ration else ():
            for which, amount in model.sources[pattern.source].draws:
                ration[which] += amount * cuts
        return tuple(ration)
