"""The genetic operators, each compiled over a whole population."""

from slitfront.engine.jit import Ints, SmallInts, helper, kernel
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.layout import Kinds, Lanes
from slitfront.engine.sequencing.ledger import Ledger, read_queue, write_queue
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.queue_moves import move_queue
from slitfront.engine.sequencing.run_moves import stretch_allowed


@helper
def _order_child(donor: SmallInts, other: SmallInts, first: int, end: int, child: SmallInts, taken: Ints) -> None:
    """Keep the donor's slice in place; fill up from its end, round the ring, in the other parent's order."""
    genes = len(donor)
    for index in range(genes):
        taken[donor[index]] = first <= index < end
    into = source = end if end < genes else 0
    for _ in range(genes):  # a taken gene is written too, and then written over: that spares a branch
        child[into] = other[source]
        into, source = into + 1 - taken[other[source]], source + 1
        into, source = into if into < genes else 0, source if source < genes else 0
    for index in range(first, end):
        child[index] = donor[index]


@kernel
def order_crossover(parents: SmallInts, children: SmallInts, rate: float, taken: Ints, rng: Rng) -> None:
    """Cross rows 0 and 1, 2 and 3, ... each pair with chance `rate`. `children` starts as a copy of `parents`."""
    genes = parents.shape[1]
    for row in range(0, len(parents) - 1, 2):
        if uniform(rng) < rate:
            one, two = below(rng, genes), below(rng, genes)
            first, end = min(one, two), max(one, two) + 1
            _order_child(parents[row], parents[row + 1], first, end, children[row], taken)
            _order_child(parents[row + 1], parents[row], first, end, children[row + 1], taken)


@kernel
def order_mutation(genes: SmallInts, rate: float, rng: Rng) -> None:
    """Order-based mutation: with chance `rate`, two genes of a row trade places."""
    for row in range(len(genes)):
        if uniform(rng) < rate:
            one, two = below(rng, genes.shape[1]), below(rng, genes.shape[1])
            genes[row, one], genes[row, two] = genes[row, two], genes[row, one]


@kernel
def queue_mutation(
    lanes: Lanes, ledger: Ledger, saved: SmallInts, population: Population, rate: float, rng: Rng
) -> None:
    """With chance `rate`, one random move in an individual's queue."""
    for row in range(len(population.queues)):
        if uniform(rng) < rate:
            queue = population.queues[row]
            read_queue(lanes, ledger, queue)
            longer = move_queue(lanes, ledger, saved, rng).turns
            if longer <= 0 or (longer <= len(queue) and queue[len(queue) - longer, 1] == 0):
                write_queue(lanes, ledger, queue)


@helper
def _mark_broken(kinds: Kinds, genes: SmallInts, broken: Ints) -> None:
    """Mark the patterns that have a stretch against the run rules."""
    broken[:] = 0
    cuts = 0
    for index in range(len(genes)):
        kind = kinds.of_gene[genes[index]]
        cuts += kinds.lot[kind]
        if index + 1 == len(genes) or kinds.pattern[kinds.of_gene[genes[index + 1]]] != kinds.pattern[kind]:
            broken[kinds.pattern[kind]] |= not stretch_allowed(kinds, cuts)
            cuts = 0


@kernel
def repair_keys(kinds: Kinds, genes: SmallInts, keys: SmallInts, gathering: Ints) -> None:
    """Keys by which to sort each row so that it obeys the run rules.

    A pattern with a bad stretch is gathered at its first. Its whole is allowed, and so is any join of allowed
    stretches that taking it out brings together.
    """
    for row in range(len(genes)):
        _mark_broken(kinds, genes[row], gathering)
        for index in range(genes.shape[1]):
            pattern = kinds.pattern[kinds.of_gene[genes[row, index]]]
            gathering[pattern] = -1 - index if gathering[pattern] == 1 else gathering[pattern]
            keys[row, index] = -1 - gathering[pattern] if gathering[pattern] else index
