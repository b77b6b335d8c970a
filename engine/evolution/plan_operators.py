"""The operators that may change a plan's patterns."""

import math

import numpy as np

from slitfront.engine.annealing.aims import Aim, is_for_a_record
from slitfront.engine.annealing.sweeps import SWEEPS, Effort, Sweep
from slitfront.engine.evolution.crossover import crossed
from slitfront.engine.evolution.deme import Deme
from slitfront.engine.evolution.repair import WindowRepair
from slitfront.engine.evolution.stack_beam import stacked
from slitfront.engine.model.tables import Score
from slitfront.engine.model.width_plan import Runs, WidthPlan
from slitfront.engine.operators import Operator
from slitfront.engine.sequencing.dispatch import greedy_turns, urgent_first
from slitfront.engine.sequencing.individual import Individual
from slitfront.engine.sequencing.schedule import Turns
from slitfront.engine.sequencing.scoring import from_runs
from slitfront.engine.tuning import tuning


@tuning
class PLANS:
    window = 24  # runs that a mutation takes out, at most; each doubling up to that is as likely
    looks = 20_000  # at a width, in the beam, for each of an anneal's moves a pattern: the two then take about as long
    long = 8  # times the shortest. Such an anneal often gains in one span and loses in another, so it is crossed too
    most_undone = 16  # of a beam's last runs: beyond that, the remainder has too many widths


def best_spans(deme: Deme, parent: Individual, mates: list[Individual], aim: Aim) -> Individual:
    """With each span of its mates that serves the aim better."""
    for mate in mates:
        parent, tries = crossed(deme.problem, parent, mate, aim)
        deme.evaluations += tries
    return parent


def new_window(deme: Deme, parent: Individual, aim: Aim) -> Individual:
    """The plan with a window of its runs planned anew; perhaps on one slitter, which may have another width."""
    problem, generator = deme.problem, deme.generator
    runs = parent.in_time(problem).arranged_runs(problem)
    size = math.ceil(PLANS.window ** generator.random())
    first = max(generator.integers(len(runs)) - size // 2, 0)
    tail = runs[first + size :]
    shifts = problem.slitters > 1 and generator.integers(2)
    onto = int(generator.integers(problem.slitters)) if shifts else None
    return repaired(deme, parent, runs[:first], tail, aim, Operator.PLAN_MUTATION, onto)


def anneal(deme: Deme, child: Individual, aim: Aim, parent: Individual) -> Individual:
    """Its patterns and its sequence, from where it differs from its parent."""
    sweep, effort = deme.sweep(aim, True), Effort.drawn(deme.evolution.moves, aim, deme.generator)
    if is_for_a_record(aim.limits, deme.elites.members.scores) and deme.generator.integers(2):
        parent, child = child, deme.tally.timed(Operator.STACK_BEAM, _rebuilt)(deme, sweep, child, effort)
        effort = effort if child is parent else Effort(deme.evolution.moves, effort.part, SWEEPS.coldest)
    runs = min(len(child.runs), len(parent.runs))
    differs = child.runs["end"][:runs] != parent.runs["end"][:runs]
    child = child.made_by(child.makers | Operator.PLAN_IMPROVEMENT)
    best = deme.annealed(sweep, child, effort, int(differs.argmax()) if differs.any() else None)
    is_crossed = aim.length >= PLANS.long and deme.evolution.plan_crossover_rate and sweep.ends
    return deme.toolbox.mate_plans(deme, best, sweep.ends, aim) if is_crossed else best


def repaired(
    deme: Deme, parent: Individual, head: Runs, tail: Runs, aim: Aim, operator: Operator, onto: int | None = None
) -> Individual:
    """The child with a head, what fits of a tail, and new runs between them; or the parent, if there is none."""
    problem = deme.problem
    spendable = max(min(aim.limits[Score.COST], 2 * parent.scores[Score.COST]) - parent.scores[Score.COST], 0)
    if aim.weights[Score.TOTAL]:  # the anneal adds the cuts that pay
        spendable = min(spendable, parent.scores[Score.COST] / parent.runs["cuts"].sum() * deme.generator.integers(2))
    repair = WindowRepair(problem, deme.subproblems, deme.generator, deme.deadline)
    runs = repair.completed(parent.arranged_runs(problem), head, tail, spendable, onto)
    if not runs or not problem.model.fits_racks(WidthPlan.of(runs)):
        return parent
    return from_runs(problem, runs, _inherited_turns(deme, parent, runs), parent.makers | operator) or parent


def _inherited_turns(deme: Deme, parent: Individual, runs: Runs) -> Turns:
    """The parent's, for each width of which the runs make as many."""
    problem, width = deme.problem, deme.problem.scope.owners["width"]
    old, widths = Turns.of(parent.in_time(problem)), len(problem.owners)
    is_same = np.bincount(width[old.owners], old.rolls, widths) == WidthPlan.of(runs).made(widths)
    if is_same.all():
        return old
    new = urgent_first(problem, greedy_turns(problem, runs))
    rolls = np.append(old.rolls * is_same[width[old.owners]], new.rolls * ~is_same[width[new.owners]])
    return Turns(np.append(old.owners, new.owners), rolls)


def _rebuilt(deme: Deme, sweep: Sweep, parent: Individual, effort: Effort) -> Individual:
    """With the runs of one slitter, where it has too many stacks, built anew cut by cut; or as it is."""
    problem, generator, aim = deme.problem, deme.generator, sweep.aim
    cap = int(aim.limits[Score.STACKS])
    part = sweep.part_around(parent, int(generator.integers(len(parent.runs))), SWEEPS.most_stretches, slitters=1)
    built = stacked(part, cap, int(effort.moves * PLANS.looks), generator, deme.deadline)
    before, after = (
        parent.only(own).arranged_runs(problem) if own.any() else []
        for own in (part.before, ~part.before & ~part.inside)
    )
    undone = 0
    while built and undone <= PLANS.most_undone:
        child = repaired(deme, parent, before + built[: max(len(built) - undone, 0)], after, aim, Operator.STACK_BEAM)
        if child is not parent:
            sweep.found.append(child)
            return child
        undone = max(2 * undone, 2)
    return parent
