"""Starting plans from dispatching rules: as listed, the most pressing first, and parent by parent."""

import numpy as np

from slitfront.engine.arrays import Ints
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Runs, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.individual import Freedom, Individual, RunList
from slitfront.engine.sequencing.knives.arranging import arranged
from slitfront.engine.sequencing.schedule import Turns
from slitfront.engine.sequencing.scoring import from_runs, scored


def greedy(problem: Problem, runs: Runs, makers: int = 0) -> Individual | None:
    """Some runs in their sequence, with their rolls given out by the greedy rule; None if they break a rule."""
    return from_runs(problem, runs, greedy_turns(problem, runs), makers)


def greedy_turns(problem: Problem, runs: Runs) -> Turns:
    made = WidthPlan.of(runs).made(len(problem.owners)).tolist()
    by_width = problem.allotter.greedy_turns({width: rolls for width, rolls in enumerate(made) if rolls})
    turns = [(problem.owner_numbers[width, order], rolls) for width, own in by_width.items() for order, rolls in own]
    return Turns(*np.array(turns, np.int32).T)


def urgent_first(problem: Problem, turns: Turns) -> Turns:
    """The same amounts, each in one turn, by their due times and then by priority per roll."""
    owners = problem.scope.owners
    rolls = np.bincount(turns.owners, turns.rolls, len(owners)).astype(np.int32)
    due = np.where(owners["priority"] > 0, owners["due"], np.inf)
    in_turn = np.lexsort((-owners["priority"] / np.maximum(rolls, 1), due)).astype(np.int32)
    return Turns(in_turn, rolls[in_turn])


def with_knives_set(problem: Problem, plan: Individual) -> list[Individual]:
    """If their moves cost something, arranged for few; and as it is, since that may make an early order later."""
    fitted = scored(problem, arranged(problem, plan, is_priced=True), plan.makers) if problem.prices_knives else None
    return [fitted, plan] if fitted else [plan]


def dispatched(problem: Problem, freedom: Freedom, plan: Individual) -> list[Individual]:
    """With the same cuts: the most pressing pattern first; or that within each material, or each of its parents.

    A pattern presses by the mean due time of its rolls. Without due dates, it does by the priority that it serves in a
    given time.
    """
    owners, sources = problem.scope.owners, problem.tables.sources[plan.runs["source"]]
    share = plan.made / np.bincount(plan.owners, plan.made)[plan.owners] * owners["priority"][plan.owners]
    priority = np.bincount(plan.run_of_roll, share)
    dues = np.bincount(plan.run_of_roll, share * owners["due"][plan.owners])
    amount = dues if problem.instance.has_dues else plan.runs["cuts"] * sources["duration"]

    def keys(*columns: Ints) -> list[np.ndarray]:
        """By run: its group, and how little that presses. What no order waits for comes last."""
        group = np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()
        with np.errstate(divide="ignore", invalid="ignore"):
            return [group, (np.bincount(group, amount) / np.bincount(group, priority))[group]]

    pattern, material = keys(plan.patterns(problem)), keys(sources["material"])
    rules = [pattern, pattern + material]
    if problem.has_parents:
        parent = keys(sources["material"], sources["parent"])
        shared = np.zeros(pattern[0].max() + 1, np.int64)  # a pattern stays whole, even if it is cut from two racks
        shared[pattern[0]] = np.arange(len(plan.runs))
        rules.append(pattern + [key[shared[pattern[0]]] for key in parent + material])
    starts = (_resequenced(problem, freedom, plan.only(np.lexsort([*rule, sources["slitter"]]))) for rule in rules)
    return [each for start in starts if start for each in with_knives_set(problem, start)[:1]]


def _resequenced(problem: Problem, freedom: Freedom, runs: RunList) -> Individual | None:
    """With owners and physical rolls to suit its sequence, as far as those may change."""
    if not freedom.owners:
        return scored(problem, runs, Operator.INITIALISATION)
    turns = urgent_first(problem, Turns.of(runs))
    if problem.racks and problem.model.fits_racks(WidthPlan.of(own := runs.arranged_runs(problem))):
        return from_runs(problem, own, turns, Operator.INITIALISATION)
    return scored(problem, runs, Operator.INITIALISATION, turns)
