"""pymoo's NSGA-II as a peer, given the same compiled scorer and a chromosome that suits the problem.

Genes are whole runs and whole orders, in one permutation: the runs' order is the sequence, and the orders'
is each width's queue. Populations are scored in one call.
"""

import time
from functools import partial

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from benchmarks.harness import CORES, two_at_once
from slitfront import Instance, Plan
from slitfront.engine.model.problem import Problem as CompiledProblem
from slitfront.engine.sequencing.parts import Part
from slitfront.engine.sequencing.scoring import from_plan, scores_of
from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.measures import SEQUENCE_COLUMNS

POPULATION = 200


class Sequencing(Problem):
    def __init__(self, instance: Instance, plan: Plan) -> None:
        problem = CompiledProblem(instance)
        given = from_plan(problem, assign_orders(instance, plan))
        self.schedule = Part.of_all(problem, given, keeps_owners=False).schedule
        _, self.pattern = np.unique(given.patterns(problem), return_inverse=True)
        self.runs = self.pattern.max() + 1
        self.turns = self.schedule.turns[: self.schedule.state["turns"][0]].copy()
        self.queue = self.turns["queue"].astype(np.int64)
        self.shared = np.flatnonzero(np.bincount(self.queue)[self.queue] > 1)
        super().__init__(n_var=self.runs + len(self.shared), n_obj=3, vtype=int)

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        place = np.argsort(x, axis=1).astype(np.int16)
        genes = np.ascontiguousarray(np.argsort(place[:, self.pattern], axis=1, kind="stable"), np.int32)
        keys = np.tile(self.queue * self.n_var, (len(x), 1))
        keys[:, self.shared] += place[:, self.runs :]
        out["F"] = scores_of(self.schedule, genes, self.turns[np.argsort(keys, axis=1)])[:, SEQUENCE_COLUMNS]


def on_all_cores(instance: Instance, plan: Plan, seconds: float) -> list[tuple[float, np.ndarray]]:
    """One search on each core for so many seconds, and their joined archives over time."""
    with two_at_once() as pool:
        searches = list(pool.map(partial(history, instance, plan, seconds), range(CORES)))
    return [(moment[0][0], np.vstack([front for _, front in moment])) for moment in zip(*searches, strict=False)]


def history(instance: Instance, plan: Plan, seconds: float, seed: int) -> list[tuple[float, np.ndarray]]:
    """An unbounded archive of all that it evaluates, about once a second."""
    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    algorithm = NSGA2(pop_size=POPULATION, eliminate_duplicates=False, **operators)
    algorithm.setup(Sequencing(instance, plan), termination=("n_gen", 10**9), seed=seed)
    began = time.monotonic()
    archive = np.zeros((0, 3))
    result = []
    while time.monotonic() - began < seconds:
        found = [archive]
        until = min(time.monotonic() + 1, began + seconds)
        while time.monotonic() < until:
            algorithm.next()
            found.append(algorithm.opt.get("F"))
        archive = np.unique(np.vstack(found), axis=0)
        archive = archive[moocore.is_nondominated(archive)]
        result.append((time.monotonic() - began, archive))
    return result
