"""What an island gives its operators, without the island."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.evolution.colonies import Habitat
from slitfront.engine.evolution.strategies import build_toolbox
from slitfront.engine.operators import Tally
from slitfront.engine.patterns.subproblems import subproblems
from slitfront.engine.settings import Evolution
from slitfront.problem.preference import Allowance, Preference, Ranker


def habitat(encoder, evolution=None, seed=0):
    evolution, tally, problem = evolution or Evolution(), Tally(), encoder.problem
    toolbox, ranker = build_toolbox(evolution, tally), Ranker(problem.instance, Preference())
    generator = np.random.default_rng(seed)
    return Habitat(encoder, subproblems(problem), evolution, toolbox, tally, ranker, Allowance(), generator, Deadline())
