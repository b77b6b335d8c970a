"""Repairing and scoring whole individuals, cut by cut."""

import numpy as np

from slitfront.engine.arrays import Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel
from slitfront.engine.model.changeovers import at_first, changeover, closing, duration
from slitfront.engine.model.finishing import held_up
from slitfront.engine.model.rules import allows_stretch
from slitfront.engine.sequencing.layout import Kinds, Lanes, Layout, pattern_of, rules_of
from slitfront.engine.sequencing.ledger import Ledger, finishing_cost, new_ledger, open_stacks, read_queue, rewind
from slitfront.engine.sequencing.population import COMPLETION, SETUP, STACKS, Population
from slitfront.engine.sequencing.slitters.roster import new_roster, score_rosters


def evaluated(layout: Layout, population: Population, ledger: Ledger | None = None) -> Population:
    """Gather each slitter's genes, repair any stretch that breaks the run rules, and then score."""
    kinds = layout.kinds
    genes = population.genes
    has_several = layout.problem.slitters > 1
    if has_several:
        _sort(genes, kinds.slitter[kinds.of_gene[genes]])
    if kinds.has_run_rules:
        keys = np.empty_like(genes)
        _repair_keys(kinds, genes, keys, np.zeros(len(layout.genes) + 1, np.int64))
        _sort(genes, keys)
    if has_several:
        score_rosters(kinds, layout.lanes, new_roster(layout, len(layout.genes)), population)
    else:
        score(kinds, layout.lanes, ledger or new_ledger(layout.lanes), population)
    return population


def _sort(genes: SmallInts, keys: SmallInts) -> None:
    genes[:] = np.take_along_axis(genes, np.argsort(keys, kind="stable"), axis=1)


@helper
def _mark_broken(kinds: Kinds, genes: SmallInts, broken: Ints) -> None:
    """Mark the patterns that have a stretch against the run rules."""
    broken[:] = 0
    cuts = 0
    for index in range(len(genes)):
        kind = kinds.of_gene[genes[index]]
        cuts += kinds.lot[kind]
        if index + 1 == len(genes) or pattern_of(kinds, kinds.of_gene[genes[index + 1]]) != pattern_of(kinds, kind):
            broken[pattern_of(kinds, kind)] |= not allows_stretch(rules_of(kinds, kind), cuts)
            cuts = 0


@kernel
def _repair_keys(kinds: Kinds, genes: SmallInts, keys: SmallInts, gathering: Ints) -> None:
    """Keys by which to sort each row so that it obeys the run rules.

    A pattern with a bad stretch is gathered at its first. Its whole is allowed, and so is any join of allowed
    stretches that taking it out brings together.
    """
    for row in range(len(genes)):
        _mark_broken(kinds, genes[row], gathering)
        for index in range(genes.shape[1]):
            pattern = pattern_of(kinds, kinds.of_gene[genes[row, index]])
            gathering[pattern] = -1 - index if gathering[pattern] == 1 else gathering[pattern]
            keys[row, index] = -1 - gathering[pattern] if gathering[pattern] else index


@inline
def _same(one: SmallInts, other: SmallInts) -> bool:
    different = 0
    for turn in range(len(one)):
        different |= (one[turn, 0] ^ other[turn, 0]) | (one[turn, 1] ^ other[turn, 1])
    return different == 0


@kernel
def score(kinds: Kinds, lanes: Lanes, ledger: Ledger, population: Population) -> None:
    """Fill in the scores of a population that is on one slitter."""
    for row in range(len(population.genes)):
        if row == 0 or (len(lanes.shared) and not _same(population.queues[row], population.queues[row - 1])):
            read_queue(lanes, ledger, population.queues[row])
        rewind(lanes, ledger)
        setup = completion = time = 0.0
        stacks = open_stacks(ledger)
        peak = 0
        before = at_first(kinds.changeovers)
        for gene in population.genes[row]:
            kind = kinds.of_gene[gene]
            cost, pause = changeover(kinds.changeovers, before, kind)
            setup, time = setup + cost, time + pause
            before = kind
            entries = kinds.padded[kind]
            each = duration(kinds.changeovers, kind)
            for _ in range(kinds.lot[kind]):
                time += each
                for entry in range(len(entries)):
                    old = ledger.at[entries[entry, 0]]
                    new = ledger.at[entries[entry, 0]] = old + entries[entry, 1]
                    stacks += ledger.open[new] - ledger.open[old]
                    finish = ledger.finish[old]
                    while finish <= new:
                        completion += finishing_cost(ledger, finish, time)
                        finish = ledger.finish[finish]
                peak = max(peak, stacks)
        cost, pause = closing(kinds.changeovers, len(kinds.lot), before)
        setup = setup + cost
        completion = completion + held_up(lanes.later[0], time + pause)
        scores = population.scores[row]
        scores[SETUP], scores[COMPLETION], scores[STACKS] = setup, completion, peak
