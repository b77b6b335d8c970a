"""The compiled scorer, cut by cut."""

from slitfront.engine.jit import SmallInts, inline, kernel
from slitfront.engine.sequencing.changes import change_cost
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger, finishing_cost, read_queue, rewind
from slitfront.engine.sequencing.population import COMPLETION, SETUP, STACKS, Population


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
        setup = completion = 0.0
        cut = stacks = peak = 0
        before = len(kinds.lot)
        for gene in population.genes[row]:
            kind = kinds.of_gene[gene]
            setup += change_cost(kinds.changes, before, kind)
            before, entries = kind, kinds.padded[kind]
            for _ in range(kinds.lot[kind]):
                cut += 1
                for entry in range(len(entries)):
                    old = ledger.at[entries[entry, 0]]
                    new = ledger.at[entries[entry, 0]] = old + entries[entry, 1]
                    stacks += ledger.open[new] - ledger.open[old]
                    finish = ledger.finish[old]
                    while finish <= new:
                        completion += finishing_cost(ledger, finish, float(cut))
                        finish = ledger.finish[finish]
                peak = max(peak, stacks)
        scores = population.scores[row]
        scores[SETUP], scores[COMPLETION], scores[STACKS] = setup, completion, peak
