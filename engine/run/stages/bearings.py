"""Where the next sweep goes: which elite, toward what, and in how large parts."""

from collections import deque
from typing import NamedTuple

import numpy as np

from slitfront.engine.archive.pareto import nondominated
from slitfront.engine.arrays import Floats
from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.colonies import Habitat
from slitfront.engine.evolution.compass import Bearing, Compass, Purpose
from slitfront.engine.evolution.generations import choose_place, on_log_scale
from slitfront.engine.islands.crossing import Child
from slitfront.engine.islands.dividing import DivisionJob, orders_in_a_part
from slitfront.engine.islands.island import new_habitat
from slitfront.engine.parcel import Parcel
from slitfront.engine.rng import Stream, stream
from slitfront.engine.run.stages.errands import Errand, Rota
from slitfront.engine.run.state import State
from slitfront.engine.tuning import tuning
from slitfront.problem.errors import SearchError
from slitfront.problem.measures import Column


@tuning
class BEARINGS:
    # The loneliest plans are often those that no weights favour, such as one that ignores the due dates. So before the
    # pressure, a plan's fitness falls by a factor of e for each such share by which it lags, down to a limit.
    lag, most_lags = 0.08, 6
    pressure = 2.5  # a power of the fitness. At 1 a crowded place would get as much work as a lonely one
    recent = 8  # sweeps whose places count as crowded, besides those that are under way
    crowding = 3  # plans that each of those counts as, so that the few sweeps of a short search go round the front
    stacks = 0.1  # their weight in a distance: plans that differ only in stacks gain from the same work
    redraws = 4  # for an elite that no sweep is working on: of two sweeps from one elite, one's gain is mostly lost
    mates = (0, 2, 8, 26)  # by their rank for the bearing: near ones have the best parts, and far ones other parts
    doublings = (2, 3)  # of an anneal's length


class Elite(NamedTuple):
    parcel: Parcel[bytes]
    point: Floats


class Mission(NamedTuple):
    """Of a sweep that is under way."""

    job: DivisionJob
    errand: Errand
    to_beat: float  # the least that a plan of the front weighed at its start


class Navigator:
    def __init__(self, state: State) -> None:
        self.state = state
        members = state.archive.members
        self.subproblems = [search.subproblem for search in state.searches]
        self.layout = state.encoder.layout(members.solutions[members.cheapest].plan)  # which sets the weights' units
        self.rota = Rota()
        self.under_way: dict[int, Mission] = {}  # by sweep
        self.recent: deque[Floats] = deque(maxlen=BEARINGS.recent)
        # A record in stacks needs every part to meet it. Until then the front has no place for the plan, so it is here.
        self.nearly: dict[float, Elite] = {}  # by cap

    def next_division(self, islands: int) -> DivisionJob:
        state = self.state
        members = state.archive.members
        generator = stream(state.settings.seed, Stream.SWEEP, state.sweeps)
        compass = Compass(self.layout, members.points, generator, state.archive.ranker.limits[Column.COST])
        errand = self.rota.errand(state.sweeps)
        bearing, row = self._draw(compass, errand)
        elite = Elite(members.solutions[row].parcel, members.points[row])
        if is_for_a_record := compass.is_tightening(bearing):
            elite = self.nearly.pop(bearing.cap, elite)
        self.recent.append(elite.point)
        ranking = bearing.ranking(members.points).tolist()
        behind = ranking[ranking.index(row) + 1 :]  # one that is ahead would only take the elite's place
        mates = [members.solutions[behind[rank]].parcel for rank in BEARINGS.mates if rank < len(behind)]
        orders = orders_in_a_part(state.problem, state.sweeps, islands)
        doublings = int(generator.choice(BEARINGS.doublings))
        state.sweeps += 1
        job = DivisionJob(state.sweeps, *elite, mates, bearing, is_for_a_record, orders, doublings)
        best = bearing.uncapped().ranking(members.points)[0]
        self.under_way[job.sweep] = Mission(job, errand, members.points[best] @ bearing.weights)
        return job

    def note(self, sweep: int, children: list[Child]) -> None:
        """A sweep has ended. The child that serves its bearing best comes first."""
        job, errand, to_beat = self.under_way.pop(sweep)
        bearing = job.bearing
        point = children[0].point if children else job.point
        gain = max(1 - float(point @ bearing.weights) / to_beat, 0)
        if bearing.purpose is not Purpose.MONEY:  # most of a total is material, so any gain in it would look poor
            self.rota.note(errand, gain)
        if job.is_for_a_record and children and bearing.excess(point[None]):
            self.nearly[bearing.cap] = Elite(Parcel(children[0].packed), point)

    def _draw(self, compass: Compass, errand: Errand) -> tuple[Bearing, int]:
        """With the row of its elite."""
        state = self.state
        habitat = new_habitat(
            state.encoder, self.subproblems, state.settings, state.sweeps, compass.generator, Deadline()
        )
        under_way = [mission.job for mission in self.under_way.values()]
        own_weights, lags = compass.standings()
        is_only_for_its_stacks = ~nondominated(np.delete(compass.points, Column.STACKS, axis=1))
        lags[is_only_for_its_stacks] = np.inf
        fitness = _shared_fitness(habitat, compass.points, [*self.recent, *(job.point for job in under_way)])
        fitness -= np.minimum(lags / BEARINGS.lag, BEARINGS.most_lags)
        fitness *= BEARINGS.pressure
        busy = [job.elite for job in under_way]
        for _ in range(BEARINGS.redraws):
            place, limits = choose_place(habitat, compass.points, state.archive.least_material, fitness)
            bearing, row = self._toward(compass, errand, compass.bearing(place, limits), place, own_weights)
            if state.archive.members.solutions[row].parcel not in busy:
                break
        return bearing, row

    def _toward(
        self, compass: Compass, errand: Errand, bearing: Bearing, place: int, own_weights: Floats
    ) -> tuple[Bearing, int]:
        """The errand's bearing, and the row of the plan that serves it best.

        A place that meets its bearing's bounds is worked on itself. It may lie in a dent of the front, where it would
        be the best for no weights until it has had some work.
        """
        problem = self.state.problem
        if errand is Errand.THRIFTY:
            bearing = compass.thrifty(bearing)
        elif errand is Errand.FEWEST:
            bearing = compass.fewest(bearing, own_weights)
        elif errand is Errand.EARLIEST:
            bearing = compass.earliest(bearing)
        elif errand is Errand.PUNCTUAL and problem.rates:
            bearing = compass.cheapest(bearing)
        elif errand is Errand.PUNCTUAL and problem.instance.has_dues:
            bearing = compass.punctual(bearing)
        elif bearing.purpose is Purpose.TRADE_OFF and not bearing.excess(compass.points[[place]]):
            return bearing.uncapped()._replace(weights=own_weights[place]), place
        return bearing, int(bearing.ranking(compass.points)[0])


def _shared_fitness(habitat: Habitat, points: Floats, crowd: list[Floats]) -> Floats:
    """By the toolbox's ranking, which may be a user's. Each of the `crowd` counts with the point that is nearest to it.

    Values that are far below the front's usual one look alike, or the least late plans would seem far apart.
    """
    places = on_log_scale(np.vstack([points, *crowd]) + np.median(points, axis=0))
    places[:, Column.STACKS] *= BEARINGS.stacks
    own, others = np.split(places, [len(points)])
    nearest = np.abs(others[:, None] - own).sum(axis=2).argmin(axis=1)
    try:
        fitness: Floats = habitat.toolbox.rank(habitat, np.vstack([own, own[nearest.repeat(BEARINGS.crowding)]]))
    except Exception as error:
        raise SearchError(f"Choosing a place of the front failed: {type(error).__name__}: {error}") from error
    return fitness[: len(points)]
