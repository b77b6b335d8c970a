"""How likely each run is to be part of a plan with few patterns, by message passing.

Weigh each plan by exp(-penalty × patterns - multiplier × loss). Each row, which is a width or a limited source, must
get a total within its range, from runs that each add some amount to it. If runs came independently at given rates,
the probability of a total is a coefficient of a compound Poisson distribution. A ratio of such coefficients is the
row's *message*: how much it welcomes a run that adds so much. A run's belief is the product of its rows' messages.
Sweeping over the rows, as in Sinkhorn scaling, settles both, and gives the Bethe estimate of the total weight of all
the plans that remain.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.jit import helper, inline, kernel

# Weights outside these have left the range of floats, and the node is given up.
TINY, HUGE = 1e-280, 1e280
LEAST_MESSAGE = 1e-60  # instead of 0, since beliefs are rescaled by the ratio of two messages


class Columns(NamedTuple):
    """The patterns to choose from, each as (row, copies) entries; and what holds for the rows."""

    start: Ints
    row: Ints
    copies: Ints
    loss: Floats  # what one cut takes from the slack
    price: Floats  # by row: what a total loses for each above the least or, if negative, below the most
    offset: Ints  # by row: where its messages start
    min_run: Ints  # by column
    penalty: float  # for a pattern


class Nodes(NamedTuple):
    """Partial plans, along the first axis."""

    least: Ints  # by row: what is still to be added
    most: Ints
    slack: Floats
    multiplier: Floats  # which keeps the expected loss within the slack
    message: Floats
    alive: SmallInts  # the columns that still fit
    living: Ints  # their number


class Beliefs(NamedTuple):
    """The beliefs of one node, and scratch space."""

    belief: Floats  # a slice for each living column, with a cell for each repeat from 1
    first: Ints  # where each slice starts
    holder: SmallInts  # [row, ...]: the living columns that add to it
    holder_copies: SmallInts
    holders: Ints  # by row: their number
    rate: Floats  # by amount
    probability: Floats  # by total
    renewed: Floats  # by amount
    range_loss: Floats  # the mean and the variance of what the totals lose


@inline
def _longest_run(columns: Columns, nodes: Nodes, node: int, column: int) -> int:
    """How often a column still fits; 0 if no row needs it."""
    loss = columns.loss[column]
    longest = int(min(nodes.slack[node] / loss, 1e9)) if loss > 0 else 10**9
    needed = 0
    for entry in range(columns.start[column], columns.start[column + 1]):
        most, copies = nodes.most[node, columns.row[entry]], columns.copies[entry]
        longest = min(longest, most if copies == 1 else most // copies)  # most are 1, and dividing is slow
        needed |= nodes.least[node, columns.row[entry]]
    return longest if needed else 0


@helper
def _scale(belief: Floats, factor: Floats, copies: int) -> None:
    for cell in range(len(belief)):
        belief[cell] *= factor[np.uint64(copies * (cell + 1))]


@helper
def _gather(columns: Columns, nodes: Nodes, node: int, work: Beliefs) -> None:
    """Drop the columns that no longer fit, and form the others' beliefs from the node's messages."""
    prior = math.exp(-columns.penalty)
    work.holders[:] = 0
    living = 0
    for index in range(nodes.living[node]):
        column = nodes.alive[node, index]
        longest = _longest_run(columns, nodes, node, column)
        shortest = columns.min_run[column]
        if longest < shortest:
            continue
        work.first[living + 1] = work.first[living] + longest
        belief = work.belief[work.first[living] : work.first[living + 1]]
        loss = columns.loss[column]
        decay = math.exp(-nodes.multiplier[node] * loss) if loss > 0 else 1.0
        weight = prior
        for cell in range(longest):
            weight *= decay
            belief[cell] = weight if cell + 1 >= shortest else 0.0
        for entry in range(columns.start[column], columns.start[column + 1]):
            row, copies = columns.row[entry], columns.copies[entry]
            _scale(belief, nodes.message[node, columns.offset[row] :], copies)
            work.holder[row, work.holders[row]] = living
            work.holder_copies[row, work.holders[row]] = copies
            work.holders[row] += 1
        nodes.alive[node, living] = column
        living += 1
    nodes.living[node] = living


@inline
def _count_totals(row: int, most: int, message: Floats, work: Beliefs) -> None:
    """The rate of runs that add each amount to a row, times that amount; and the probability of each total."""
    rate, probability = work.rate, work.probability
    rate[: most + 1] = 0.0
    probability[: most + 1] = 0.0
    for index in range(work.holders[row]):
        holder, copies = work.holder[row, index], work.holder_copies[row, index]
        belief = work.belief[work.first[holder] : work.first[holder + 1]]
        for cell in range(len(belief)):
            rate[np.uint64(copies * (cell + 1))] += belief[cell]
    for amount in range(1, most + 1):
        rate[amount] *= amount / message[amount]
    probability[0] = 1.0
    rates = rate[1:]
    for total in range(most + 1):  # Panjer's recursion
        probability[total] /= max(total, 1)
        reached = probability[total]
        ahead = probability[total + 1 : most + 1]
        for cell in range(len(ahead)):
            ahead[cell] += reached * rates[cell]


@inline
def _weigh_range(least: int, most: int, price: float, slack: float, multiplier: float, work: Beliefs) -> float:
    """Sum up the totals that a row may have, for its messages and for their loss. Returns their whole weight."""
    work.renewed[: most + 1] = 0.0
    whole = mean = square = 0.0
    for total in range(least, most + 1):
        loss = price * (total - (least if price > 0 else most))
        if loss > slack:
            continue
        discount = math.exp(-multiplier * loss) if loss else 1.0
        for amount in range(1, total + 1):
            work.renewed[amount] += discount * work.probability[total - amount]
        weight = discount * work.probability[total]
        whole += weight
        mean += weight * loss
        square += weight * loss**2
    work.range_loss[0] += mean / whole
    work.range_loss[1] += max(square / whole - (mean / whole) ** 2, 0.0)
    return whole


@helper
def _update_row(columns: Columns, nodes: Nodes, node: int, row: int, work: Beliefs) -> float:
    """Renew one row's messages and the beliefs that use them. Returns its term of the estimate."""
    least, most = nodes.least[node, row], nodes.most[node, row]
    message = nodes.message[node, columns.offset[row] :]
    _count_totals(row, most, message, work)
    whole = _weigh_range(least, most, columns.price[row], nodes.slack[node], nodes.multiplier[node], work)
    if not TINY < whole < HUGE:
        return -np.inf
    estimate = math.log(whole)
    ratio = work.renewed
    for amount in range(1, most + 1):
        renewed = max(work.renewed[amount] / whole, LEAST_MESSAGE)
        ratio[amount] = renewed / message[amount]
        message[amount] = renewed
        estimate -= work.rate[amount] / amount * renewed
    for index in range(work.holders[row]):
        holder = work.holder[row, index]
        _scale(work.belief[work.first[holder] : work.first[holder + 1]], ratio, work.holder_copies[row, index])
    return estimate


@helper
def _discount(columns: Columns, alive: SmallInts, work: Beliefs, multiplier: float) -> None:
    for index in range(len(alive)):
        if columns.loss[alive[index]] > 0:
            belief = work.belief[work.first[index] : work.first[index + 1]]
            decay = math.exp(-multiplier * columns.loss[alive[index]])
            factor = 1.0
            for cell in range(len(belief)):
                factor *= decay
                belief[cell] *= factor


@helper
def _update_multiplier(columns: Columns, nodes: Nodes, node: int, work: Beliefs) -> float:
    """Take a damped Newton step. Returns the terms of the estimate that belong to no row."""
    runs = 0.0
    mean = work.range_loss[0]
    variance = work.range_loss[1]
    for index in range(nodes.living[node]):
        belief = work.belief[work.first[index] : work.first[index + 1]]
        loss = columns.loss[nodes.alive[node, index]]
        for cell in range(len(belief)):
            lost = loss * (cell + 1)
            runs += belief[cell]
            mean += belief[cell] * lost
            variance += belief[cell] * lost**2
    multiplier, slack = nodes.multiplier[node], nodes.slack[node]
    if mean > 0 and variance > 0:
        step = min(1.0, max(-1.0, math.log(mean / slack))) * mean / variance
        nodes.multiplier[node] = max(0.0, multiplier + max(step, -multiplier / 2))
        _discount(columns, nodes.alive[node, : nodes.living[node]], work, nodes.multiplier[node] - multiplier)
    estimate: float = runs + multiplier * slack
    return estimate


@kernel
def believe(columns: Columns, nodes: Nodes, node: int, sweeps: int, work: Beliefs) -> float:
    """Leave a node's beliefs in `work`. Returns the log weight of its completions; -inf if there are none."""
    _gather(columns, nodes, node, work)
    rows = nodes.least.shape[1]
    for row in range(rows):
        if nodes.least[node, row] and not work.holders[row]:
            return -np.inf
    estimate = -np.inf
    for _ in range(sweeps):
        estimate = 0.0
        work.range_loss[:] = 0.0
        for row in range(rows):
            if nodes.most[node, row]:
                estimate += _update_row(columns, nodes, node, row, work)
        if not estimate > -np.inf:
            return -np.inf
        estimate += _update_multiplier(columns, nodes, node, work)
    return estimate
