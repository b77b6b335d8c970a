"""How likely each run is to be part of a plan with few patterns, by message passing.

Weigh each plan by exp(-reluctance × patterns). Each width must be used up exactly, by runs that each take some
share of its rolls. If runs came independently at given rates, the chance of that is a coefficient of a compound
Poisson distribution, and the ratio of two coefficients is the width's *message*: how much it welcomes a run
that takes so many rolls. A run's belief is the product of its widths' messages. Sweeping over the widths, as in
Sinkhorn scaling, settles both, and gives the Bethe estimate of the total weight of all the plans that remain.
"""

import math
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints, SmallInts, helper, kernel


class Columns(NamedTuple):
    """The patterns to choose from, as rows of (width, count) entries."""

    start: Ints
    width: Ints
    copies: Ints
    loss: Floats  # what one cut takes from the slack
    offset: Ints  # where each width's messages start
    min_run: int
    reluctance: float  # to open a pattern


class Nodes(NamedTuple):
    """Partial plans, a row each."""

    demand: Ints
    slack: Floats
    toll: Floats  # the multiplier that keeps the expected loss within the slack
    message: Floats
    alive: SmallInts  # the columns that still fit
    living: Ints  # their number


class Work(NamedTuple):
    """The beliefs of one node, and scratch space."""

    belief: Floats  # a stretch for each living column, a cell for each repeat from 1
    first: Ints  # where each stretch starts
    user: SmallInts  # [width, ...]: the living columns that hold it
    user_count: SmallInts  # and how many rolls of it
    users: Ints
    rate: Floats
    chance: Floats
    ratio: Floats


@helper
def _gather(columns: Columns, nodes: Nodes, node: int, work: Work) -> None:
    """Drop the columns that no longer fit, and form the others' beliefs from the node's messages."""
    demand, message, prior = nodes.demand[node], nodes.message[node], math.exp(-columns.reluctance)
    work.users[:] = 0
    living = 0
    for index in range(nodes.living[node]):
        column = nodes.alive[node, index]
        loss = columns.loss[column]
        longest = int(min(nodes.slack[node] / loss, 1e9)) if loss > 0 else 10**9
        for entry in range(columns.start[column], columns.start[column + 1]):
            rolls, count = demand[columns.width[entry]], columns.copies[entry]
            longest = min(longest, rolls if count == 1 else rolls // count)
        if longest < columns.min_run:
            continue
        belief = work.belief[work.first[living] : work.first[living] + longest]
        weight, decay = prior, math.exp(-nodes.toll[node] * loss) if loss > 0 else 1.0
        for cell in range(longest):
            weight *= decay
            belief[cell] = weight if cell + 1 >= columns.min_run else 0.0
        for entry in range(columns.start[column], columns.start[column + 1]):
            width, count = columns.width[entry], columns.copies[entry]
            _scale(belief, message[columns.offset[width] :], count)
            work.user[width, work.users[width]], work.user_count[width, work.users[width]] = living, count
            work.users[width] += 1
        nodes.alive[node, living], work.first[living + 1] = column, work.first[living] + longest
        living += 1
    nodes.living[node] = living


@helper
def _scale(belief: Floats, factor: Floats, count: int) -> None:
    for cell in range(len(belief)):
        belief[cell] *= factor[np.uint64(count * (cell + 1))]


@helper
def _settle(width: int, demand: int, message: Floats, work: Work) -> float:
    """Renew one width's messages and the beliefs that use them. Returns its term of the estimate."""
    rate, chance = work.rate, work.chance
    rate[: demand + 1] = 0.0
    chance[: demand + 1] = 0.0
    for index in range(work.users[width]):
        user, count = work.user[width, index], work.user_count[width, index]
        belief = work.belief[work.first[user] : work.first[user + 1]]
        for cell in range(len(belief)):
            rate[np.uint64(count * (cell + 1))] += belief[cell]
    for share in range(1, demand + 1):
        rate[share] *= share / message[share]
    chance[0] = 1.0
    for total in range(demand + 1):  # Panjer's recursion
        chance[total] /= max(total, 1)
        reached, ahead, rates = chance[total], chance[total + 1 : demand + 1], rate[1:]
        for cell in range(len(ahead)):
            ahead[cell] += reached * rates[cell]
    if not 1e-280 < chance[demand] < 1e280:
        return -np.inf
    estimate = math.log(chance[demand])
    for share in range(1, demand + 1):
        renewed = max(chance[demand - share] / chance[demand], 1e-60)
        work.ratio[share], message[share] = renewed / message[share], renewed
        estimate -= rate[share] / share * renewed
    for index in range(work.users[width]):
        user = work.user[width, index]
        _scale(work.belief[work.first[user] : work.first[user + 1]], work.ratio, work.user_count[width, index])
    return estimate


@helper
def _discount(columns: Columns, alive: SmallInts, work: Work, toll: float) -> None:
    for user in range(len(alive)):
        if columns.loss[alive[user]] > 0:
            belief = work.belief[work.first[user] : work.first[user + 1]]
            factor, decay = 1.0, math.exp(-toll * columns.loss[alive[user]])
            for cell in range(len(belief)):
                factor *= decay
                belief[cell] *= factor


@helper
def _levy(columns: Columns, nodes: Nodes, node: int, work: Work) -> float:
    """Take a Newton step on the toll. Returns the terms of the estimate that belong to no width."""
    runs = expected = spread = 0.0
    for user in range(nodes.living[node]):
        belief, loss = work.belief[work.first[user] : work.first[user + 1]], columns.loss[nodes.alive[node, user]]
        for cell in range(len(belief)):
            lost = loss * (cell + 1)
            runs, expected, spread = (
                runs + belief[cell],
                expected + belief[cell] * lost,
                spread + belief[cell] * lost**2,
            )
    toll, slack = nodes.toll[node], nodes.slack[node]
    if expected > 0:
        step = min(1.0, max(-1.0, math.log(expected / slack))) * expected / spread
        nodes.toll[node] = max(0.0, toll + max(step, -toll / 2))
        _discount(columns, nodes.alive[node, : nodes.living[node]], work, nodes.toll[node] - toll)
    estimate: float = runs + toll * slack
    return estimate


@kernel
def believe(columns: Columns, nodes: Nodes, node: int, sweeps: int, work: Work) -> float:
    """Leave a node's beliefs in `work`. Returns the log weight of its completions; -inf if there are none."""
    _gather(columns, nodes, node, work)
    demand, estimate = nodes.demand[node], -np.inf
    for width in range(len(demand)):
        if demand[width] and not work.users[width]:
            return -np.inf
    for _ in range(sweeps):
        estimate = 0.0
        for width in range(len(demand)):
            if demand[width]:
                estimate += _settle(width, demand[width], nodes.message[node, columns.offset[width] :], work)
        if not estimate > -np.inf:
            return -np.inf
        estimate += _levy(columns, nodes, node, work)
    return estimate
