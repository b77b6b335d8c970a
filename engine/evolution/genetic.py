"""The genetic operators, each compiled over a whole population."""

from slitfront.engine.annealing.queue_moves import Queues, requeue
from slitfront.engine.arrays import Ints, Records, SmallInts
from slitfront.engine.jit import helper, kernel
from slitfront.engine.model.tables import NONE
from slitfront.engine.operators import Operator
from slitfront.engine.rng import Rng, below, uniform
from slitfront.engine.sequencing.evaluator import count_amounts
from slitfront.engine.sequencing.scoring import take_turns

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
def order_crossover(parents: SmallInts, children: SmallInts, makers: Ints, rate: float, taken: Ints, rng: Rng) -> None:
    """Cross rows 0 and 1, 2 and 3, ... each pair with chance `rate`. `children` starts as a copy of `parents`."""
    genes = parents.shape[1]
    for row in range(0, len(parents) - 1, 2):
        differences = 0
        for gene in range(genes):
            differences += parents[row, gene] != parents[row + 1, gene]
        if uniform(rng) < rate and differences:
            one, two = below(rng, genes), below(rng, genes)
            first, end = min(one, two), max(one, two) + 1
            _order_child(parents[row], parents[row + 1], first, end, children[row], taken)
            _order_child(parents[row + 1], parents[row], first, end, children[row + 1], taken)
            makers[row] = makers[row + 1] = makers[row] | makers[row + 1] | _CROSSED


@kernel
def order_mutation(genes: SmallInts, makers: Ints, rate: float, rng: Rng) -> None:
    """Order-based mutation: with chance `rate`, two genes of a row trade places."""
    for row in range(len(genes)):
        if uniform(rng) < rate:
            makers[row] |= _MUTATED
            one, two = below(rng, genes.shape[1]), below(rng, genes.shape[1])
            genes[row, one], genes[row, two] = genes[row, two], genes[row, one]


@kernel
def queue_mutation(work: Queues, quotas: Records, turns: Records, makers: Ints, rate: float) -> None:
    """With chance `rate`, one of the annealer's moves in a row's queues, if that passes over nobody more."""
    state = work.state[0]
    for row in range(len(turns)):
        if uniform(work.rng) < rate:
            take_turns(work.turns, work.owners, state, turns[row])
            count_amounts(work.owners, quotas, state)
            passed_over, work.mover[0].saved_turns = state.passed_over, NONE
            if requeue(work) and count_amounts(work.owners, quotas, state) and state.passed_over <= passed_over:
                makers[row] |= _MUTATED
                for index in range(turns.shape[1]):
                    turns[row, index] = work.turns[index]
                    turns[row, index].rolls *= index < state.turns
