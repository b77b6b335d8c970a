"""The compiled scorer, cut by cut."""

import numpy as np

from slitfront.engine.jit import Floats, SmallInts, inline, kernel
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger, read_queue, rewind
from slitfront.engine.sequencing.population import COMPLETION, SETUP, STACKS, Population


@inline
def change_cost(kinds: Kinds, before: int, after: int) -> float:
    """The setup between two kinds of cut."""
    one, two = np.uint32(before), np.uint32(after)
    cost: float = kinds.change[kinds.roller_set[one], kinds.roller_set[two]]
    if kinds.material_change and kinds.material[one] != kinds.material[two] and before != len(kinds.lot):
        cost += kinds.material_change
    return cost if kinds.pattern[one] != kinds.pattern[two] else 0.0


@kernel
def tabulate_changes(kinds: Kinds, table: Floats) -> None:
    """Fill in `change_cost` from each kind to each."""
    for before in range(len(table)):
        for after in range(len(table)):
            table[before, after] = change_cost(kinds, before, after)


@inline
def _same(one: SmallInts, other: SmallInts) -> bool:
    different = 0
    for turn in range(len(one)):
        different |= (one[turn, 0] ^ other[turn, 0]) | (one[turn, 1] ^ other[turn, 1])
    return different == 0


@kernel
def score(kinds: Kinds, lanes: Lanes, ledger: Ledger, population: Population) -> None:
    """Fill in the population's scores."""
    for row in range(len(population.genes)):
        if row == 0 or (len(lanes.shared) and not _same(population.queues[row], population.queues[row - 1])):
            read_queue(lanes, ledger, population.queues[row])
        rewind(lanes, ledger)
        setup, completion, cut, stacks, peak, before = 0.0, 0.0, 0, 0, 0, len(kinds.lot)
        for gene in population.genes[row]:
            kind = kinds.of_gene[gene]
            setup, before, entries = setup + change_cost(kinds, before, kind), kind, kinds.padded[kind]
            for _ in range(kinds.lot[kind]):
                cut, finished = cut + 1, 0.0
                for entry in range(len(entries)):
                    old = ledger.at[entries[entry, 0]]
                    new = ledger.at[entries[entry, 0]] = old + entries[entry, 1]
                    stacks += ledger.open[new] - ledger.open[old]
                    finished += ledger.done[new] - ledger.done[old]
                completion, peak = completion + cut * finished, max(peak, stacks)
        scores = population.scores[row]
        scores[SETUP], scores[COMPLETION], scores[STACKS] = setup, completion, peak
