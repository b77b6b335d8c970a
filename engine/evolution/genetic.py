"""The genetic operators, each compiled over a whole population."""

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.jit import helper, kernel
from slitfront.engine.operators import Operator
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.annealing.queue_moves import move_queue
from slitfront.engine.sequencing.layout import Lanes
from slitfront.engine.sequencing.ledger import Ledger, read_queue, write_queue
from slitfront.engine.sequencing.population import Population

_CROSSED, _MUTATED = int(Operator.CROSSOVER), int(Operator.MUTATION)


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
        into = into if into < genes else 0
        source = source if source < genes else 0
    for index in range(first, end):
        child[index] = donor[index]


@kernel
def order_crossover(parents: SmallInts, children: Population, rate: float, taken: Ints, rng: Rng) -> None:
    """Cross rows 0 and 1, 2 and 3, ... each pair with chance `rate`. `children` starts as a copy of `parents`."""
    genes = parents.shape[1]
    for row in range(0, len(parents) - 1, 2):
        if uniform(rng) < rate:
            one, two = below(rng, genes), below(rng, genes)
            first = min(one, two)
            end = max(one, two) + 1
            _order_child(parents[row], parents[row + 1], first, end, children.genes[row], taken)
            _order_child(parents[row + 1], parents[row], first, end, children.genes[row + 1], taken)
            for objective in range(children.scores.shape[1]):  # twins only copy each other
                if children.scores[row, objective] != children.scores[row + 1, objective]:
                    makers = children.makers[row] | children.makers[row + 1] | _CROSSED
                    children.makers[row] = children.makers[row + 1] = makers


@kernel
def order_mutation(population: Population, rate: float, rng: Rng) -> None:
    """Order-based mutation: with chance `rate`, two genes of a row trade places."""
    genes = population.genes
    for row in range(len(genes)):
        if uniform(rng) < rate:
            population.makers[row] |= _MUTATED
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
                population.makers[row] |= _MUTATED
