"""The plan that a tariff charges least: column generation for that objective, and a MIP over the best patterns."""

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.deadline import Deadline
from slitfront.engine.model.solver import SOLVER
from slitfront.engine.model.tariff import Tariff
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable, WidthPlan
from slitfront.engine.patterns.bounds.column_generation import LP, TOLERANCE, UNIT
from slitfront.engine.patterns.bounds.diving import improved
from slitfront.engine.patterns.bounds.mip import MipResult, Objective, solve_mip
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.bounds.program import Program
from slitfront.engine.tuning import tuning


@tuning
class NET:
    columns = 1_500  # listed at most, which is all the patterns of a small book
    charged_columns = 150  # likewise if each pattern is charged for, which makes the MIP far harder
    dive_cost = 10_000  # of the dearest cut, where a dive goes by the tariff: fine enough, and a MIP still tells a unit


def trim_can_vary(model: WidthModel) -> bool:
    """Whether plans of equal cost can differ in trim."""
    first = model.sources[0]
    in_proportion = all(source.cost * first.width == first.cost * source.width for source in model.sources)
    return model.has_ranges or not (in_proportion and first.cost)


def money_can_vary(model: WidthModel) -> bool:
    """Whether a plan with more material can cost less, patterns aside."""
    rates = [source.money / source.cost if source.cost else np.inf for source in model.sources]
    return bool(model.values) or not np.allclose(rates, rates[0], rtol=1e-9, atol=0)


class NetProgram:
    """The LP of a tariff, solved from the columns of a plan. Its numbers are on the tariff's scale."""

    def __init__(
        self, model: WidthModel, tariff: Tariff, plan: WidthPlan, most_cost: int | None, rounds: int, deadline: Deadline
    ) -> None:
        self.model = model
        self.tariff = tariff
        self.deadline = deadline
        widths = len(model.size)
        dearest_plan = sum(source.cost * cuts for source, cuts in zip(model.sources, model.most_cuts(), strict=True))
        self.most_cost = dearest_plan if most_cost is None else most_cost
        self.cut, self.roll = tariff.cut / tariff.scale, tariff.roll / tariff.scale
        self.tiers = tariff.tiers and tariff.tiers.in_batches(1, 1 / tariff.scale)
        self.program = Program(model, np.inf if most_cost is None else most_cost)
        self.program.add_owed(model)
        if self.tiers:
            self.program.add_tiers(model, self.tiers)
        self._first_pattern = self.program.highs.getNumCol()
        self.columns = plan.table(widths)[:0]
        new = plan.table(widths)
        self.is_solved = self.is_optimal = False
        for _ in range(rounds):
            self.program.add_patterns(new, self._objective(new))
            self.columns = PatternTable.stacked([self.columns, new], widths)
            self.is_solved = self.program.solve_lp(deadline)
            if not self.is_solved or not len(new := self._price()):
                self.is_optimal = self.is_solved
                break

    def bound(self) -> float:
        """The least that any plan is charged, patterns aside. It holds for any duals, however the solver rounds."""
        if not self.is_solved:
            return -np.inf
        model = self.model
        value = self.value / UNIT - self.roll
        lowest = np.where(value > 0, model.least, model.most) * value
        counting, constant = np.zeros(len(value)), 0.0
        if owed := model.owed:
            earned, counting = self.program.owed_duals(model, value)
            gain = np.minimum(counting - earned[owed.web] * owed.width, 0)
            constant = float(earned @ owed.after(model.least).total) / owed.batch
            constant += float(gain @ owed.batches_beyond(model.least, model.most))
        if self.tiers:
            width, rolls, worth, is_aside = self.tiers.between(model.least, model.most)
            lowest[width] = model.least[width] * value[width]
            np.add.at(lowest, width, rolls * np.minimum(value[width] - worth - counting[width] * ~is_aside, 0))
            constant -= self.tiers.worth_of(model.least)  # which whole batches make beyond the orders' minimums
        par = self.cut + self.program.draws @ self.rent
        _, ceilings = self.pricing.best_by_widest((par - LP.nearly) * UNIT)
        gains = np.maximum(np.array(ceilings, float) / UNIT - par, 0) @ np.array(model.most_cuts(), float)
        rent = self.rent @ np.array(model.supply, float)
        return float((lowest.sum() + constant - rent - gains) * self.tariff.scale)

    def better_than(self, plan: WidthPlan) -> MipResult:
        """A plan that is charged less, if one is found; `proved` if none is charged less than that, or than this."""
        if not self.is_solved:
            return MipResult(None, False)
        model = self.model
        tariff = self.tariff
        net = self.tariff.net(plan)
        # A better plan's patterns lose no more than this against the LP, which leaves out the worth of the least rolls.
        sunk = tariff.tiers.worth_of(model.least) if tariff.tiers else 0
        gap = (net + sunk - tariff.step) / tariff.scale - self.program.highs.getObjectiveValue()
        slack = int(min(gap / model.min_run + TOLERANCE * (plan.cuts + 1), 2**20) * UNIT)
        if self.is_optimal and (slack < 0 or (not tariff.step and gap < TOLERANCE)):
            return MipResult(None, self._is_exact)
        most = NET.charged_columns if tariff.pattern.any() else NET.columns
        patterns = self.pricing.all_worth(self.par - slack, most) if self.is_optimal else None
        is_complete = patterns is not None
        if patterns is None:
            near = self.pricing.least_lossy(self.par, int(TOLERANCE * UNIT), slack, most // 3, most)
            patterns = PatternTable.stacked([self.columns] if near is None else [self.columns, near], len(model.size))
        objective = Objective(self._objective(patterns), tariff.pattern[patterns.source] / tariff.scale, self.tiers)
        found, proved, _ = solve_mip(model, patterns, objective, self.most_cost, SOLVER.nodes, self.deadline)
        is_better = found and tariff.net(found) < net - TOLERANCE * tariff.scale * (not tariff.step)
        return MipResult(found if is_better else None, proved and is_complete and self._is_exact)

    @property
    def _is_exact(self) -> bool:
        """Whether the tariff is just what the MIP minimises. It only estimates what is forgone for owed orders."""
        return not (self.model.owed and self.tiers and self.tiers.is_aside.any())

    def dived(self, generator: np.random.Generator) -> WidthPlan | None:
        """A plan for about the rolls that the LP makes; or if the supply is too short, for those of its whole cuts."""
        if not self.is_solved:
            return None
        model, dearest = self.model, self.cut.max()
        if dearest and len(model.sources) > 1:
            costs = np.rint(self.cut / dearest * NET.dive_cost).astype(int).tolist()
            model = model.with_sources(each._replace(cost=n) for each, n in zip(model.sources, costs, strict=True))
        repeats = np.array(self.program.highs.getSolution().col_value[self._first_pattern :]) + TOLERANCE
        if plan := improved(self._making(model, repeats), None, generator, self.deadline.share(0.6)):
            return plan
        whole = self.columns.plan(repeats.astype(np.int64))
        whole, _ = whole.split(model.allows(*run) for run in whole.runs)
        making = self._making(model, np.floor(repeats))
        return improved(making, None, generator, self.deadline) or (whole if model.accepts(whole) else None)

    def _making(self, model: WidthModel, repeats: Floats) -> WidthModel:
        made: Ints = np.minimum(repeats @ self.columns.counts, model.most).astype(np.int64)
        return model._replace(least=np.maximum(model.least, self.tiers.valued(made))) if self.tiers else model

    def _objective(self, patterns: PatternTable) -> Floats:
        charges: Floats = self.cut[patterns.source] - patterns.counts @ self.roll
        return charges

    def _price(self) -> PatternTable:
        lp = self.program.duals()
        program = self.program
        self.value = np.rint((lp.width + self.roll) * UNIT)
        self.rent = lp.rent
        self.par = (self.cut - lp.cost * program.cost + program.draws @ lp.rent) * UNIT
        self.pricing = Pricing(self.model, self.value)
        found, _ = self.pricing.best_by_widest(self.par + TOLERANCE * UNIT)
        return found[np.argsort(self.par[found.source] - found.counts @ self.value, kind="stable")[: LP.new_columns]]


def least_net(
    model: WidthModel, tariff: Tariff, plan: WidthPlan, most_cost: int | None, deadline: Deadline
) -> MipResult:
    """As `NetProgram.better_than`, within a cost if one is given."""
    return NetProgram(model, tariff, plan, most_cost, LP.rounds, deadline).better_than(plan)
