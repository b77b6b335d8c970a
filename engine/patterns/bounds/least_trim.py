"""The least trim at a given cost: column generation with trim as the objective, and a MIP over the best patterns."""

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.jit import Floats
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.bounds.column_generation import LP, TOLERANCE, UNIT
from slitfront.engine.patterns.bounds.mip import MipResult, solve_mip
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.bounds.program import Program
from slitfront.engine.tuning import tuning


@tuning
class TRIM:
    rounds = 60  # of pricing, at most; from the columns of a good plan it takes a dozen
    columns = 1_500  # listed at most, which is all the patterns of a small book
    nodes = 300  # of the MIP, which finds its best plan early and spends the rest on the proof


def trim_can_vary(model: WidthModel) -> bool:
    """Whether plans of equal cost can differ in trim."""
    first = model.sources[0]
    in_proportion = all(source.cost * first.width == first.cost * source.width for source in model.sources)
    return model.has_ranges or not (in_proportion and first.cost)


def least_trim(model: WidthModel, plan: WidthPlan, most_cost: int, deadline: Deadline) -> MipResult:
    """A plan within a cost that has less trim than this one, if one is found; `proved` if none has less than that."""
    widths, widest = len(model.size), max(source.width for source in model.sources)
    parent_width = np.array([source.width / widest for source in model.sources])
    roll_width = model.width / widest

    def trim(patterns: PatternTable) -> Floats:
        trims: Floats = parent_width[patterns.source] - patterns.counts @ roll_width
        return trims

    program, columns = Program(model, most_cost), [plan.table(widths)]
    for _ in range(TRIM.rounds):
        program.add_patterns(columns[-1], trim(columns[-1]))
        if not program.solve_lp(deadline):
            return MipResult(None, False)
        lp = program.duals()
        value = np.rint((lp.width + roll_width) * UNIT)
        par = (parent_width - lp.cost * program.cost + program.draws @ lp.rent) * UNIT
        pricing = Pricing(model, value)
        found, _ = pricing.best_by_widest(par + TOLERANCE * UNIT)
        if not len(found):
            break
        columns.append(found[np.argsort(par[found.source] - found.counts @ value, kind="stable")[: LP.new_columns]])

    # A better plan has at least one unit less, so its patterns lose no more than this against the LP.
    gap = (model.trim(plan) - 1) / widest - program.highs.getObjectiveValue()
    slack = int((gap / model.min_run + TOLERANCE * plan.cuts) * UNIT)
    converged = not len(found)
    if slack < 0 and converged:
        return MipResult(None, True)
    patterns = pricing.all_worth(par - slack, TRIM.columns) if converged else None
    complete = patterns is not None
    if patterns is None:
        near = pricing.least_lossy(par, int(TOLERANCE * UNIT), slack, TRIM.columns // 3, TRIM.columns)
        patterns = PatternTable.stacked(columns if near is None else [*columns, near], widths)
    better, proved, _ = solve_mip(model, patterns, trim(patterns), most_cost, TRIM.nodes, deadline)
    return MipResult(better if better and model.trim(better) < model.trim(plan) else None, proved and complete)
