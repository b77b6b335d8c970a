"""Where the next sweep goes: which elite, toward what, and in how large parts."""

from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.generations import choose_place
from slitfront.engine.evolution.goals import Bearing, Goals
from slitfront.engine.islands.dividing import DivisionJob, orders_in_a_part
from slitfront.engine.islands.island import new_habitat
from slitfront.engine.jit import Floats
from slitfront.engine.parcel import Parcel
from slitfront.engine.rng import Stream, stream
from slitfront.engine.run.state import State
from slitfront.engine.tuning import tuning
from slitfront.problem.errors import SearchError
from slitfront.problem.measures import Column


class Errand(Enum):
    """What a sweep is for."""

    PLACE = auto()  # a place of the front, which shared fitness chooses
    PUNCTUAL = auto()  # little lateness at little setup; or with prices, the least total
    EARLIEST = auto()  # the earliest orders
    THRIFTY = auto()  # the least setup


@tuning
class BEARINGS:
    # Planners choose the punctual plans and the front's ends most, and shared fitness alone would count each as one
    # place among many. Errands take turns, so that sweeps that run side by side have different ones.
    errands = (
        *(Errand.PUNCTUAL, Errand.PLACE, Errand.EARLIEST, Errand.PLACE),
        *(Errand.PUNCTUAL, Errand.THRIFTY, Errand.EARLIEST, Errand.PLACE),
    )
    recent = 8  # sweeps whose places count as crowded, besides those that are under way
    redraws = 4  # for an elite that no sweep is working on: of two sweeps from one elite, one's gain is mostly lost
    mates = (0, 2, 8, 26)  # by their rank for the bearing: near ones have the best parts, and far ones other parts
    doublings = (2, 3)  # of an anneal's length


class Elite(NamedTuple):
    parcel: Parcel[bytes]
    point: Floats


class Navigator:
    def __init__(self, state: State) -> None:
        self.state, members = state, state.archive.members
        self.subproblems = [search.subproblem for search in state.searches]
        self.layout = state.encoder.layout(members.solutions[members.cheapest].plan)  # which sets the weights' units
        self.recent: deque[Floats] = deque(maxlen=BEARINGS.recent)
        # A record in stacks needs every part to meet it. Until then the front has no place for the plan, so it is here.
        self.nearly: dict[float, Elite] = {}  # by cap

    def next_division(self, under_way: list[DivisionJob], islands: int) -> DivisionJob:
        state, members = self.state, self.state.archive.members
        generator = stream(state.settings.seed, Stream.SWEEP, state.sweeps)
        goals = Goals(self.layout, members.points, generator, state.archive.ranker.limits[Column.COST])
        busy = [job.elite for job in under_way]
        crowd = [*self.recent, *(job.point for job in under_way)]
        for _ in range(BEARINGS.redraws):
            bearing, rows = self._draw(goals, crowd)
            if members.solutions[rows[0]].parcel not in busy:
                break
        elite, *mates = (Elite(members.solutions[row].parcel, members.points[row]) for row in rows)
        if is_for_a_record := goals.is_tightening(bearing):
            elite = self.nearly.pop(bearing.cap, elite)
        self.recent.append(elite.point)
        orders = orders_in_a_part(state.problem, state.sweeps, islands)
        doublings = int(generator.choice(BEARINGS.doublings))
        state.sweeps += 1
        return DivisionJob(
            state.sweeps, *elite, [mate.parcel for mate in mates], bearing, is_for_a_record, orders, doublings
        )

    def _draw(self, goals: Goals, crowd: list[Floats]) -> tuple[Bearing, list[int]]:
        """With the rows of its elite, and of the mates."""
        place, limits = self._place(goals, crowd)
        bearing = goals.bearing(place, limits)
        errand = BEARINGS.errands[self.state.sweeps % len(BEARINGS.errands)]
        if errand is Errand.THRIFTY:
            bearing = goals.thrifty(bearing)
        elif errand is Errand.EARLIEST:
            bearing = goals.earliest(bearing)
        elif errand is Errand.PUNCTUAL and self.state.problem.rates:
            bearing = goals.cheapest(bearing)
        elif errand is Errand.PUNCTUAL and self.state.problem.instance.has_dues:
            bearing = goals.punctual(bearing)
        elite, *others = bearing.ranking(goals.points).tolist()
        return bearing, [elite, *(others[rank] for rank in BEARINGS.mates if rank < len(others))]

    def _place(self, goals: Goals, crowd: list[Floats]) -> tuple[int, Floats]:
        """The toolbox's ranking runs here, in the driver. It may be a user's."""
        state = self.state
        habitat = new_habitat(
            state.encoder, self.subproblems, state.settings, state.sweeps, goals.generator, Deadline()
        )
        try:
            return choose_place(habitat, goals.points, state.archive.least_material, crowd)
        except Exception as error:
            raise SearchError(f"Choosing a place of the front failed: {type(error).__name__}: {error}") from error
