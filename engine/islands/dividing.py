"""Dividing an elite into parts. The seams are found in the plan itself: where few orders are under way."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from slitfront.engine.archive.packing import unpack
from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.evolution.compass import Bearing
from slitfront.engine.garbage import uncollected
from slitfront.engine.islands.part_epoch import Assignment
from slitfront.engine.islands.surroundings import Surroundings
from slitfront.engine.model.problem import Problem
from slitfront.engine.operators import Operator, Tally
from slitfront.engine.parcel import Parcel
from slitfront.engine.rng import Stream, stream
from slitfront.engine.sequencing.encoder import Encoder
from slitfront.engine.sequencing.spans import ROLLS, Chronicle, Span
from slitfront.engine.settings import Settings
from slitfront.engine.tuning import tuning
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Column


@tuning
class SEAMS:
    # Of a book whose plans are divided; and of one that is mostly a single material, and so has no quiet places for its
    # seams. On smaller books, whole plans gave the better fronts.
    least_orders, least_of_one_material = 100, 200
    smallest_part = 30  # orders; with fewer, a run finds too few others to trade rolls with
    # In times that, sweep by sweep. Small parts gain most for their time, and large ones move work further.
    sizes = (1, 1, 1, 2, 1, 4, 1, 2, 1, 1, 16)
    # A sweep with few parts leaves most islands to other sweeps. If more than so many of those end before it does, the
    # front has moved on, and its gain is lost. So the more islands there are, the more of those sizes are left out.
    overtaken = 4
    # Several slitters start with whole materials dealt out to them, and only large parts can even that out.
    sizes_on_several = (16, 1, 4, 1, 16, 2, 1)
    reach = 0.5  # of a part, by which a seam may move from its place on an even grid
    blind = 0.25  # the share of the divisions whose seams stay there, so that the quiet places get their turn inside
    # An order that is under way at a seam ties both parts down. Past a few of those, a part has so many orders for
    # each. That gives large parts to a plan with few patterns, whose long runs serve orders far and wide.
    harmless_ties, orders_per_tie = 7, 12
    least_runs = 4  # for each part, on average: fewer have nothing to trade
    # A span of time across more than so many slitters has hardly a run of each. They are then drawn into crews of one
    # of these sizes, and a part is a span of one crew. It is larger too, since such a plant has long campaigns.
    abreast, crews = 3, (1, 2, 3)


class DivisionJob(NamedTuple):
    sweep: int
    elite: Parcel[bytes]  # packed
    point: Floats
    mates: list[Parcel[bytes]]  # other elites, whose spans the islands may go on from
    bearing: Bearing
    is_for_a_record: bool  # in stacks; a part that is within the cap then needs no work
    orders: int  # about how many a part is to have
    doublings: int  # of an anneal's length


class DivisionReport(NamedTuple):
    assignments: list[Parcel[Assignment]]  # by part
    spans: Parcel[list[Span]]  # by part, as the elite has them
    longest_first: list[int]  # the parts. A sweep waits for its last epoch, and those of many runs take longest
    tally: list[dict[str, Any]]


def is_big(instance: Instance) -> bool:
    orders = len(instance.orders)
    largest = max(Counter(order.material for order in instance.orders).values())
    return orders >= (SEAMS.least_of_one_material if 2 * largest > orders else SEAMS.least_orders)


def orders_in_a_part(problem: Problem, sweep: int, islands: int) -> int:
    """For so many islands at once."""
    if problem.slitters > 1:
        size = SEAMS.sizes_on_several[sweep % len(SEAMS.sizes_on_several)]
        return round(SEAMS.smallest_part * size * max(problem.slitters / SEAMS.abreast, 1))
    largest = SEAMS.overtaken * len(problem.instance.orders) / islands
    sizes = [size for size in SEAMS.sizes if size == 1 or size * SEAMS.smallest_part <= largest]
    return SEAMS.smallest_part * sizes[sweep % len(sizes)]


@uncollected()
def run_division(encoder: Encoder, settings: Settings, job: DivisionJob) -> DivisionReport:
    tally = Tally()
    generator = stream(settings.seed, Stream.DIVISION, job.sweep)
    assignments = tally.timed(Operator.DIVISION, _assignments)(encoder, job, generator)
    spans = [each.spans[0] for each in assignments]
    longest_first = sorted(range(len(spans)), key=lambda part: -len(spans[part].runs))
    return DivisionReport([Parcel(each) for each in assignments], Parcel(spans), longest_first, tally.rows())


def seams_of(chronicle: Chronicle, orders: int, generator: np.random.Generator) -> Ints:
    """The first run of each part, and the end of the last."""
    runs = len(chronicle.runs)
    work = _work_before(chronicle)
    under_way = _under_way(chronicle)
    ties = _usual_lull(under_way, work // orders) / chronicle.problem.slitters
    orders = max(orders, round(SEAMS.orders_per_tie * (ties - SEAMS.harmless_ties)))
    parts = max(min(round(work[-1] / orders), runs // SEAMS.least_runs), 1)
    if parts == 1:
        return np.array([0, runs])
    grid = (np.arange(parts) + generator.random()) * work[-1] / parts
    distance = np.abs(work - grid[:, None]) * parts / work[-1]  # [seam, run], in parts
    is_blind = generator.random() < SEAMS.blind
    cost = distance if is_blind else np.where(distance < SEAMS.reach, under_way + distance, np.inf)
    return np.unique([0, *cost.argmin(axis=1), runs])


def _assignments(encoder: Encoder, job: DivisionJob, generator: np.random.Generator) -> list[Assignment]:
    (elite,) = unpack(job.elite.open())
    slitters = encoder.problem.slitters
    crew = generator.permutation(slitters) // generator.choice(SEAMS.crews) if slitters > SEAMS.abreast else None
    chronicle = Chronicle(encoder, elite, crew)
    seams = seams_of(chronicle, job.orders, generator)
    surroundings = Surroundings(chronicle, seams, generator)
    states = chronicle.states()[seams].tolist()
    mates = [Chronicle(encoder, unpack(mate.open())[0], crew) for mate in job.mates]
    places = [{state: run for run, state in enumerate(mate.states().tolist())} for mate in mates]
    work = _work_before(chronicle)
    assignments = []
    for number, ((first, end), (before, after)) in enumerate(
        zip(pairwise(seams.tolist()), pairwise(states), strict=True)
    ):
        spans = [chronicle.span(first, end)]
        spans += [
            mate.span(run[before], run[after])
            for mate, run in zip(mates, places, strict=True)
            if before in run and after in run
        ]
        part, idle_stacks = surroundings.of(number)
        share = (work[end] - work[first]) / work[-1]
        room = _room(job.bearing, job.point, share, idle_stacks)
        assignments.append(Assignment(part, spans, room, job.is_for_a_record, job.doublings))
    return assignments


def _room(bearing: Bearing, point: Floats, share: float, idle_stacks: int) -> Bearing:
    """With a part's share of what the whole plan may still add to each objective. Stacks do not add up."""
    limits = (bearing.limits - point) * share
    limits[Column.STACKS] = bearing.limits[Column.STACKS] - idle_stacks
    most_cost = max(bearing.most_cost - point[Column.COST], 0) * share
    return bearing._replace(limits=limits, cap=max(bearing.cap - idle_stacks, 0), most_cost=most_cost)


def _work_before(chronicle: Chronicle) -> Floats:
    """For each run and the end, in orders. Each order counts as 1, spread over its rolls."""
    owner = chronicle.owner
    rolls = chronicle.deliveries[:, ROLLS]
    shares = np.bincount(chronicle.run, rolls / np.bincount(owner, rolls)[owner])
    return np.append(0, shares.cumsum())


def _usual_lull(under_way: Ints, stretch: Floats) -> float:
    """How many orders are under way at the quietest place of a usual stretch. Both are given for each place."""
    firsts = np.unique(stretch, return_index=True)[1]
    return float(np.median(np.minimum.reduceat(under_way, firsts)))


def _under_way(chronicle: Chronicle) -> Ints:
    """Before each run and after the last: the orders that are begun, and not finished."""
    owner = chronicle.owner
    places = len(chronicle.runs) + 1
    first = chronicle.run[np.unique(owner, return_index=True)[1]]
    last = chronicle.run[::-1][np.unique(owner[::-1], return_index=True)[1]]
    counts: Ints = (np.bincount(first + 1, minlength=places) - np.bincount(last + 1, minlength=places)).cumsum()
    return counts
