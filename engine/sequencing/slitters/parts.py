"""One slitter's *part* of a roster: a plan of its own, for all that works on one slitter.

The other slitters stay as they are. So an order needs here only what they leave of it, and it costs nothing to finish
it before they do.
"""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.model.flat_plan import STOCK, ranges, starts
from slitfront.engine.sequencing.annealing.tape import CUTS, KIND, RUNS
from slitfront.engine.sequencing.layout import Lanes, Layout, as_queue
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.slitters.roster import NEVER, Roster, new_roster, rescore, score_rosters


class SlitterPart(NamedTuple):
    lanes: Lanes
    positions: Ints  # of its rolls, on the roster
    elsewhere: Ints  # by owner: the rolls that it gets from the others
    completion: float  # that there is whatever this slitter does


def on_roster(layout: Layout, individual: Population, runs: int) -> Roster:
    """With room for so many runs."""
    roster = new_roster(layout, runs)
    score_rosters(layout.kinds, layout.lanes, roster, individual.rows(np.arange(1)))
    return roster


def owners_on(roster: Roster) -> SmallInts:
    """Of all its rolls, lane after lane."""
    return np.delete(roster.ledger.owner, roster.first[0])


def runs_on(roster: Roster, slitter: int) -> Ints:
    """A row for each, with its kind and its cuts."""
    return roster.run[slitter, : roster.mark[slitter, RUNS], KIND : CUTS + 1]


def part_of(lanes: Lanes, roster: Roster, slitter: int) -> SlitterPart:
    rolls = roster.first[slitter + 1] - roster.first[slitter]
    owners = len(lanes.stack)
    _, positions = ranges(roster.first[slitter] + 1, rolls)
    elsewhere = np.bincount(owners_on(roster), None, owners) - np.bincount(roster.ledger.owner[positions], None, owners)
    others = np.delete(roster.finish, slitter, axis=0).max(axis=0, initial=NEVER)
    own = lanes._replace(
        start=starts(rolls + 1),
        shared=lanes.shared[rolls[lanes.shared] > 0],
        due=np.maximum(lanes.due, others) - roster.free_at[slitter],
        least=np.maximum(lanes.least - elsewhere, 0),
        most=lanes.most - elsewhere,
        seams=lanes.seams[slitter : slitter + 1],
        later=lanes.later[slitter : slitter + 1] - [0, roster.free_at[slitter]],
    )
    return SlitterPart(own, positions, elsewhere, float(lanes.priority @ np.maximum(others - lanes.due, 0)))


class PartsInTurn:
    """The parts of an individual as layouts and individuals, whose queues may be changed one after another."""

    def __init__(self, layout: Layout, individual: Population) -> None:
        self.layout = layout
        self.genes = layout.by_slitter(individual.genes[0])
        self.roster = on_roster(layout, individual, len(layout.genes))

    def __iter__(self) -> Iterator[tuple[Layout, Population]]:
        for genes in self.genes:
            self.slitter = int(self.layout.kinds.slitter[self.layout.kinds.of_gene[genes[0]]])
            self._part = part = part_of(self.layout.lanes, self.roster, self.slitter)
            layout = copy.copy(self.layout)
            ordered = self.layout.ordered
            layout.lanes = part.lanes
            layout.ordered = np.where(ordered == STOCK, STOCK, np.maximum(ordered - part.elsewhere, 0))
            yield layout, Population.of([genes], [as_queue(self.roster.ledger.owner[part.positions])])

    def change_queue(self, queue: SmallInts) -> None:
        """Of the part at hand."""
        self.roster.ledger.owner[self._part.positions] = np.repeat(*queue.T)
        rescore(self.layout.kinds, self.layout.lanes, self.roster, self.slitter, self.slitter + 1, 0)

    def joined(self) -> Population:
        whole = Population.of([np.concatenate(self.genes)], [as_queue(owners_on(self.roster))])
        whole.scores[0] = self.roster.scores
        return whole
