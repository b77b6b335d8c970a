"""Spelling plans as individuals."""

from collections import Counter, defaultdict
from functools import lru_cache
from itertools import groupby

from slitfront.engine.arrays import SmallInts
from slitfront.engine.model.claims import Turns
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.width_plan import Pattern, Runs, WidthPlan
from slitfront.engine.sequencing.layout import GENES, Lane, Layout
from slitfront.engine.sequencing.population import Population, Subpopulation
from slitfront.engine.sequencing.scoring import evaluated
from slitfront.problem.plan import Plan, Roll

LAYOUTS_KEPT = 32  # more than the width plans that an island works on at once


class Encoder:
    """Lays out the width plans of one problem. `given` is a user's plan, which its layout can express exactly."""

    def __init__(self, problem: Problem, given: Plan | None = None, keep_orders: bool = False) -> None:
        if given:
            turn = list(problem.instance.slitters_by_id())
            given = Plan(tuple(sorted(given.runs, key=lambda run: turn.index(run.slitter))), given.assigned)
        self.problem, self.given, self.keep_orders = problem, given, keep_orders
        self.given_runs = [(problem.pattern(run), run.repeat) for run in given.runs] if given else []
        self.given_widths = WidthPlan.of((pattern.bare, cuts) for pattern, cuts in self.given_runs) if given else None
        self.layout = lru_cache(maxsize=LAYOUTS_KEPT)(self._laid_out)

    def __reduce__(self) -> tuple[type["Encoder"], tuple[Problem, Plan | None, bool]]:
        return Encoder, (self.problem, self.given, self.keep_orders)

    def layout_of(self, runs: Runs) -> Layout:
        """That of some arranged runs."""
        plan = self.given_widths if self.keep_orders else None
        plan = plan or WidthPlan.of((pattern.bare, cuts) for pattern, cuts in runs)
        if plan.cuts > GENES and not self.given:  # its genes are lots, which must divide these runs
            return self.layout(plan.in_runs(self.as_priced(runs)))
        return self.layout(plan.arranged_as(runs) if self.problem.prices_knives else plan)

    def individual(self, runs: Runs, queue: SmallInts, makers: int = 0) -> Subpopulation:
        """The one that makes these runs, scored."""
        layout = self.layout_of(runs)
        genes = layout.spelling(self.as_priced(runs))
        return Subpopulation(layout.plan, evaluated(layout, Population.of([genes], [queue], makers)))

    def runs(self, individual: Subpopulation) -> Runs:
        """Of all slitters, about as they begin."""
        return self.problem.in_time(self.layout(individual.plan).runs(individual.population.genes[0]))

    def as_priced(self, runs: Runs) -> Runs:
        """Arrangements are told apart only if knife moves cost something."""
        return runs if self.problem.prices_knives else [(pattern.bare, cuts) for pattern, cuts in runs]

    def _laid_out(self, plan: WidthPlan) -> Layout:
        problem = self.problem
        given = self.given if plan.bare == self.given_widths else None
        if given and self.keep_orders:
            lanes, runs = _by_owner(problem, given)
        else:
            made = {width: rolls for width, rolls in enumerate(plan.made(len(problem.owners)).tolist()) if rolls}
            turns = _given_turns(problem, given) if given else problem.allotter.greedy_turns(made)
            lanes = [Lane(width, width, list(problem.owners[width]), turns[width]) for width in made]
            runs = self.given_runs if given else plan.runs_by_source
        return Layout(problem, plan, lanes, list(plan.arranged) or self.as_priced(runs), not self.keep_orders)


def _by_owner(problem: Problem, plan: Plan) -> tuple[list[Lane], Runs]:
    """A lane for each owner, and the runs in those lanes."""
    made = sorted((problem.owner(web, Roll(width, order)), n) for ((web, width), order), n in plan.made().items())
    lanes = [Lane(name, width, [order], [(order, rolls)]) for name, ((width, order), rolls) in enumerate(made)]
    name_of = {owner: name for name, (owner, _) in enumerate(made)}
    runs = []
    for run in plan.runs:
        names = tuple(name_of[problem.owner(run.source.web, roll)] for roll in run.rolls)
        runs.append((Pattern(names, problem.pattern(run).source), run.repeat))
    return lanes, runs


def _given_turns(problem: Problem, plan: Plan) -> dict[int, Turns]:
    """For each width, who gets its rolls in turn in a plan with orders."""
    turns: dict[int, Turns] = defaultdict(list)
    for run in plan.runs:
        per_cut: dict[int, Turns] = defaultdict(list)
        owners = Counter(problem.owner(run.source.web, roll) for roll in run.rolls)
        for (width, order), rolls in sorted(owners.items()):
            per_cut[width].append((order, rolls))
        for width, shares in per_cut.items():
            if len(shares) > 1:  # the orders alternate, cut after cut
                turns[width] += shares * run.repeat
            else:
                turns[width] += [(order, rolls * run.repeat) for order, rolls in shares]
    return {
        width: [(order, sum(rolls for _, rolls in same)) for order, same in groupby(queue, lambda turn: turn[0])]
        for width, queue in turns.items()
    }
