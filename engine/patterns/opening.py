"""What is settled before a search, since it changes the problem: whether kept stretches go on, and what is owed."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import WidthPlan
from slitfront.engine.patterns.any_plan import any_plan, quick_plan
from slitfront.engine.patterns.bounds.diving import solve_root
from slitfront.engine.patterns.subproblems import Subproblem, subproblems
from slitfront.engine.rng import Stream, stream
from slitfront.problem.plan import Plan, Run, Web


class Deliverable(NamedTuple):
    webs_without: set[Web]  # of the subproblems for which no plan was found that delivers what is owed
    plans: dict[Web, WidthPlan]  # for others, where that was in doubt


def deliverable(problem: Problem, seed: int, deadline: Callable[[], Deadline]) -> Deliverable:
    """The deadline is asked for only if there is a doubt."""
    generator = stream(seed, Stream.OPENING)
    parts = subproblems(problem) if problem.model.owed else []
    found = Deliverable(set(), {})
    owing = {web for own in parts if own.model.owed for web in _webs(problem, own)}
    found.webs_without.update(set(_owed_webs(problem)) - owing)  # nothing more can be made of them
    doubtful = [own for own in parts if own.model.owed and _is_in_doubt(own.model, generator)]
    limit = deadline() if doubtful else Deadline()
    for done, own in enumerate(doubtful):
        its_time = limit.share(1 / (len(doubtful) - done))
        plan = quick_plan(own.model, generator, its_time.share(0.5)) or any_plan(own.model, generator, its_time)[0]
        if plan:
            found.plans[own.web] = plan
        else:
            found.webs_without.update(_webs(problem, own))
    return found


def _webs(problem: Problem, subproblem: Subproblem) -> set[Web]:
    return {product.web for product in problem.products[subproblem.widths]}


def _owed_webs(problem: Problem) -> Iterator[Web]:
    if owed := problem.model.owed:
        yield from (
            product.web for product, lack in zip(problem.products, owed.total[owed.web], strict=True) if lack > 0
        )


def _is_in_doubt(model: WidthModel, generator: np.random.Generator) -> bool:
    """Otherwise every roll can have a cut to itself."""
    assert model.owed
    is_free = not model.supply and all(each.rules.min_run == 1 and not each.rules.floor for each in model.sources)
    return not is_free or model.owed.after(model.with_amounts(generator).least).total.max() > 0


def going_on(problem: Problem, seed: int, deadline: Deadline) -> Plan:
    """Cuts by which kept stretches go on, though they are too few for a stretch of their own.

    Slitter by slitter, it takes those with the least bound on material that leave a plan for the rest.
    """
    assert problem.kept
    generator = stream(seed, Stream.OPENING)
    parts = subproblems(problem)
    models = [own.model for own in parts]
    runs = list[Run]()
    for choices in problem.kept.ways_to_go_on():
        source = problem.pattern(choices[0].runs[0]).source
        for number, own in ((n, own) for n, own in enumerate(parts) if source in own.stand_ins):
            shares = {Plan(()): WidthPlan()} | {
                each: own.share_of([(problem.pattern(run), run.repeat) for run in each.runs]) for each in choices
            }
            chosen = _cheapest(models[number], shares, generator, deadline)
            models[number] = models[number].after(shares[chosen])
            runs += chosen.runs
    return Plan(tuple(runs))


def _cheapest(
    model: WidthModel, choices: dict[Plan, WidthPlan], generator: np.random.Generator, deadline: Deadline
) -> Plan:
    """If none leaves a plan that delivers what is owed, one that leaves any; and else the first."""
    for whole in [model, model._replace(owed=None)] if model.owed else [model]:
        rests = {each: whole.after(share) for each, share in choices.items()}
        costs = {
            each: whole.cost(choices[each]) + (0 if rest.is_done else solve_root(rest, None, deadline).bound)
            for each, rest in rests.items()
            if not (rest.overdrawn or rest.stranded().any())
        }
        for each in sorted(costs, key=costs.__getitem__):
            if any_plan(rests[each], generator, deadline)[0]:
                return each
    return next(iter(choices))
