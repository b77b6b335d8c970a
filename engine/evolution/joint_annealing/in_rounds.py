"""The joint anneal on several slitters: runs and rolls move between them, and then each has its turn on the tape."""

import numpy as np

from slitfront.engine.arrays import Floats, SmallInts
from slitfront.engine.evolution.goals import Goal
from slitfront.engine.evolution.joint_annealing.search import JointAnnealer, anneal_tape
from slitfront.engine.evolution.joint_annealing.transfer_move import new_transfer, transfer_between
from slitfront.engine.model.width_plan import Runs
from slitfront.engine.sequencing.annealing.aims import Aim
from slitfront.engine.sequencing.annealing.search import Workspace
from slitfront.engine.sequencing.layout import Layout
from slitfront.engine.sequencing.population import Population
from slitfront.engine.sequencing.slitters.parts import runs_on
from slitfront.engine.sequencing.slitters.rounds import Rounds

TRANSFERS = 0.08  # for each move on the tape: a third of the time. From half to twice that does as well


class AnnealerInRounds(JointAnnealer):
    def __init__(self, layout: Layout, individual: Population, generator: np.random.Generator) -> None:
        super().__init__(layout, individual, generator)
        self.rounds = Rounds(layout, individual, self.work)
        self.transfer = new_transfer(self.rounds, self.work)
        self.moves_per_call = self.rounds.moves_per_round

    @property
    def scores(self) -> Floats:
        return self.rounds.roster.scores

    def result(self) -> tuple[Runs, SmallInts]:
        rows = [runs_on(self.rounds.roster, slitter) for slitter in range(self.layout.problem.slitters)]
        return self._as_runs(np.vstack(rows)), self.rounds.queue()

    def _begin(self, goal: Goal) -> None:
        self.rounds.settle(goal.aim)

    def _move(self, goal: Goal, moves: int) -> None:
        def turn(work: Workspace, aim: Aim, share: int) -> None:
            anneal_tape(work, self.shape, goal._replace(aim=aim), share)

        work, rounds, transfers = self.work, self.rounds, int(TRANSFERS * moves)
        transfer_between(
            work.kinds, work.lanes, self.shape, rounds.roster, rounds.trade, self.transfer, goal, transfers
        )
        rounds.go_round(goal.aim, moves, turn)
