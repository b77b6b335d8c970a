"""A plan along the time, so that spans can be taken out of it and put together again."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.model.flat_plan import STOCK, ranges
from slitfront.engine.model.width_plan import Runs
from slitfront.engine.sequencing.annealing.tape import CUTS, KIND, RUNS, START
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.population import Subpopulation
from slitfront.engine.sequencing.slitters.parts import on_roster

WIDTH, ORDER, SLITTER, ROLLS = range(4)  # the columns of a *delivery*: rolls that one run makes in a row for one owner


class Span(NamedTuple):
    """Some runs in the order in which they begin, and who gets their rolls."""

    runs: Runs
    deliveries: Ints

    @staticmethod
    def joined(spans: Sequence["Span"]) -> "Span":
        return Span([run for span in spans for run in span.runs], np.vstack([span.deliveries for span in spans]))

    def individual(self, encoder: Encoder, makers: int = 0) -> Subpopulation | None:
        """Scored; None if its orders take more turns than a queue holds."""
        layout = encoder.layout_of(self.runs)
        orders = len(encoder.problem.instance.orders)
        width, order, _, rolls = self.deliveries[np.lexsort(self.deliveries[:, [SLITTER, WIDTH]].T)].T
        keys = layout.owner_product * (orders + 1) + layout.owner_order
        by_key = np.argsort(keys)
        owner = by_key[np.searchsorted(keys, width * (orders + 1) + order, sorter=by_key)]
        begins = np.flatnonzero(np.diff(owner, prepend=-1))
        if len(begins) > len(layout.queue):
            return None
        queue = np.zeros_like(layout.queue)
        queue[: len(begins)] = np.column_stack([owner[begins], np.add.reduceat(rolls, begins)])
        return encoder.individual(self.runs, queue, makers)


class Chronicle:
    """An individual's runs in the order in which they begin, on whichever slitter, and their deliveries.

    With a `crew` for each slitter, the runs of one crew come before those of the next.
    """

    def __init__(self, encoder: Encoder, individual: Subpopulation, crew: Ints | None = None) -> None:
        self.problem = encoder.problem
        layout = encoder.layout(individual.plan)
        kinds = layout.kinds
        roster = on_roster(layout, individual.population, len(layout.genes))
        rows = [own[:runs] for own, runs in zip(roster.run, roster.mark[:, RUNS], strict=True)]
        kind, cuts, start = np.vstack(rows)[:, [KIND, CUTS, START]].T
        slitter = kinds.slitter[kind]
        begins = start + self.problem.free_at[slitter]
        in_time = np.lexsort((begins,) if crew is None else (begins, crew[slitter]))
        self.runs: Runs = [
            (layout.patterns[each], n) for each, n in zip(kind[in_time].tolist(), cuts[in_time].tolist(), strict=True)
        ]
        self.slitter, self.begins = slitter[in_time], begins[in_time]
        self.ends = self.begins + (cuts * kinds.duration[kind])[in_time]

        # Rolls are numbered as the queue has them. A delivery ends where a run's rolls of a lane do, or a turn does.
        run, entry = ranges(kinds.start[kind], np.diff(kinds.start)[kind])
        by_lane = np.argsort(kinds.lane[entry], kind="stable")
        run, copies = run[by_lane], kinds.copies[entry[by_lane]]
        turn_owner, turn_rolls = individual.population.queues[0].T
        entry_ends, turn_ends = (copies * cuts[run]).cumsum(), turn_rolls.cumsum()
        ends = np.union1d(entry_ends, turn_ends)
        entry = np.searchsorted(entry_ends, ends)
        owner = turn_owner[np.searchsorted(turn_ends, ends)]
        run = run[entry]
        cuts_made = cuts[run] - (entry_ends[entry] - ends) // copies[entry]
        columns = layout.owner_product[owner], layout.owner_order[owner], slitter[run], np.diff(ends, prepend=0)

        place = np.argsort(in_time)[run]
        by_run = np.argsort(place, kind="stable")
        self.deliveries, self.run = np.column_stack(columns)[by_run], place[by_run]
        self.finish = (begins[run] + cuts_made * kinds.duration[kind[run]])[by_run]  # by delivery

    def rows(self, first: int, end: int) -> slice:
        """The deliveries of these runs."""
        return slice(*np.searchsorted(self.run, [first, end]).tolist())

    def span(self, first: int = 0, end: int | None = None) -> Span:
        end = len(self.runs) if end is None else end
        return Span(self.runs[first:end], self.deliveries[self.rows(first, end)])

    @property
    def owner(self) -> Ints:
        """By delivery: the number of its order; or for stock, that of its width after all orders."""
        width, order = self.deliveries[:, WIDTH], self.deliveries[:, ORDER]
        return np.where(order == STOCK, len(self.problem.instance.orders) + width, order)

    def states(self) -> Ints:
        """Before each run and after the last, a number that stands for all that has been delivered by then."""
        keys = _keys(len(self.problem.instance.orders) + len(self.problem.owners))
        so_far = np.append(0, (keys[self.owner] * self.deliveries[:, ROLLS]).cumsum())  # which may wrap round
        states: Ints = so_far[np.searchsorted(self.run, np.arange(len(self.runs) + 1))]
        return states


@cache
def _keys(owners: int) -> Ints:
    return np.random.default_rng(0).integers(2**63, size=owners)
