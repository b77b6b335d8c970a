"""Putting plans on a run's front that no island has made: the user's, an old run's, and those of the seeds."""

from collections.abc import Sequence

from slitfront.engine.annealing.descent import descended
from slitfront.engine.model.width_plan import Runs, WidthPlan
from slitfront.engine.run.state import State
from slitfront.engine.sequencing.dispatch import greedy, with_knives_set
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.sequencing.scoring import from_plan
from slitfront.problem.plan import Plan


def start_from(state: State, plan: Plan) -> None:
    """Put a plan on the front as it is, unless it delivers too little; and offer its patterns to the seeds."""
    problem = state.problem
    runs = [(problem.pattern(run), run.repeat) for run in plan.runs]
    if start := from_plan(problem, plan) or (greedy(problem, runs) if problem.on_rolls(plan) else None):
        widths = width_plan(runs)
        state.searches.add(widths)
        if state.freedom.patterns and problem.model.accepts(widths):
            state.starts.append(widths)
        enter(state, with_knives_set(problem, start))
        state.evaluations += 1


def width_plan(runs: Runs) -> WidthPlan:
    return WidthPlan.of((pattern.bare, cuts) for pattern, cuts in runs)


def enter_widths(state: State, plan: WidthPlan) -> Individual | None:
    """Put a width plan on the front as it lists its patterns, with greedy orders. Returns it, unless too long."""
    if plan.cuts > state.archive.most_cuts or not (start := greedy(state.problem, plan.runs_by_source)):
        return None
    starts = with_knives_set(state.problem, start)
    enter(state, starts)
    state.evaluations += 1
    return starts[0]


def enter(state: State, plans: Sequence[Individual]) -> None:
    """Those that the front keeps then get their descent."""
    archive = state.archive
    state.tally.credit(archive.enter(plans))
    kept = set(archive.members.individuals)
    archive.enter([descended(state.problem, state.freedom, each) for each in plans if each in kept])
    state.searches.allow_for(archive.least_material)
