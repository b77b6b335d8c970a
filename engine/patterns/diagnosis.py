"""Why an order book has no plan, and what would help."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.model.problem import Problem
from slitfront.engine.model.rules import size_on
from slitfront.engine.model.width_model import Source, WidthModel
from slitfront.engine.patterns.bounds.diving import improved
from slitfront.engine.patterns.bounds.pricing import Pricing
from slitfront.engine.patterns.search import SubproblemSearch
from slitfront.engine.patterns.shrp import shrp
from slitfront.engine.patterns.subproblems import Subproblem
from slitfront.problem.errors import NoPlanError, counted, listed
from slitfront.problem.plan import Plan, Run
from slitfront.problem.slitter import Machine
from slitfront.problem.store import parent_use
from slitfront.problem.values.messages import joined, said
from slitfront.problem.values.numbers import text

NAMED = 12  # widths or materials in one message
BEYOND_SUPPLY = 1_000  # times dearer than a cut within it, so that as little as can be is asked for


class Cause(NamedTuple):
    why: str
    remedy: str
    proved: bool


def no_plan(
    problem: Problem, searches: Sequence[SubproblemSearch], seconds: float, offers_partial: bool = False
) -> NoPlanError:
    """The error for a search in which some subproblems have no plan. Each is looked into for so many seconds."""
    failed = [search for search in searches if search.is_impossible] or [s for s in searches if not s.pool.best]
    causes = [cause_of(problem, each.subproblem, each.is_impossible, Deadline(seconds)) for each in failed[:NAMED]]
    proved = any(cause.proved and search.subproblem.can_prove for search, cause in zip(failed, causes, strict=False))
    proved = proved and (not problem.kept or problem.kept.leaves_all_plans)
    verdict = (
        "No feasible plan exists; this is proved."
        if proved
        else "No feasible plan was found; one may exist: infeasibility is not proved."
    )
    lines: list[str] = []
    for search, cause in zip(failed, causes, strict=False):
        web = search.subproblem.web
        lines.append(said("{}{}\nWhat would help: {}.", f"{web}: " if any(web) else "", cause.why, cause.remedy))
    if len(failed) > NAMED:
        lines.append(f"There is no plan for {len(failed) - NAMED} more materials or lengths either.")
    offer = [said("To plan what can be made, and list the rest as pending, solve with <--partial>.")]
    after_verdict = " " if len(lines) == 1 else "\n"
    return NoPlanError(verdict + after_verdict + joined("\n", lines + offer * offers_partial), proved)


def cause_of(problem: Problem, subproblem: Subproblem, is_impossible: bool, deadline: Deadline) -> Cause:
    slitters = problem.instance.slitters_by_id()
    machine, *others = dict.fromkeys(slitters[problem.source_keys[n].slitter].machine for n in subproblem.sources)
    widths = [product.width for product in problem.products[subproblem.widths]]
    looser = said("lower <machine.min_width>") if machine.max_trim is None else said("raise <machine.max_trim>")
    remedy = said("declare stock to fill the cuts, allow a delivery tolerance, or {}", looser)

    if (stranded := np.flatnonzero(subproblem.model.stranded())).size:
        rules = said("<min_run> {} and <run_multiple> {}", machine.min_run, machine.run_multiple)
        rules = said("any slitter's <min_run> and <run_multiple>") if others else rules
        why: str = said("The rolls of width {} cannot be made with {}.", _listed([widths[i] for i in stranded]), rules)
        return Cause(why, "declare stock of those widths, or allow a delivery tolerance", True)
    if enough := _enough_supply(problem, subproblem, deadline.share(0.7)):
        why = "The supply of parents runs short." if is_impossible else "The supply of parents may be too short."
        return Cause(why, f"it would be enough to have {enough}", is_impossible)
    if (fullest := _too_narrow(machine, subproblem.model, widths, deadline)) and others:
        why = said(
            "On no slitter is there a pattern that holds width {} and leaves little enough trim.",
            _listed(list(fullest)),
        )
        return Cause(why, said("declare stock to fill such cuts, or {}", looser), True)
    if fullest:
        limits = [said("of at least <min_width> {}", text(machine.min_width))] if machine.min_width else []
        limits += [] if machine.max_trim is None else [said("within <max_trim> {}", text(machine.max_trim))]
        looser += f" to {text(min(fullest.values()))} or less" if machine.max_trim is None else ""
        why = said("No pattern {} can hold width {}.", joined(" and ", limits), _listed(list(fullest)))
        return Cause(why, said("declare stock to fill such cuts, or {}", looser), True)
    if is_impossible:
        return Cause("The ordered rolls cannot be shared out over cuts that all obey the machine.", remedy, True)
    return Cause("The budget ended first.", said("search for longer, {}", remedy), False)


def _enough_supply(problem: Problem, subproblem: Subproblem, deadline: Deadline) -> str:
    """The supplies that must grow for a plan that is known to exist, in words; empty if no such plan is found."""
    model = subproblem.model
    if not model.supply:
        return ""
    # Each source gets an unlimited twin. Cuts cost their width and length, whatever the parents' duals.
    keys = [problem.source_keys[source] for source in subproblem.sources]
    lengths = [float(key.web.length or 1) for key in keys]
    costs = [
        max(1, round(100 * s.width / max(t.width for t in model.sources) * n / max(lengths)))
        for s, n in zip(model.sources, lengths, strict=True)
    ]
    within = [source._replace(cost=cost) for source, cost in zip(model.sources, costs, strict=True)]
    beyond = [source._replace(cost=source.cost * BEYOND_SUPPLY, draws=()) for source in within]
    model, generator = model._replace(sources=(*within, *beyond)), np.random.default_rng(0)
    if not (plan := improved(model, shrp(model, generator, deadline.share(0.4), steps=1), generator, deadline)):
        return ""
    runs = tuple(
        Run.of(keys[pattern.source % len(keys)], repeat * subproblem.batch, ()) for pattern, repeat in plan.runs
    )
    needs = []
    for use in parent_use([parent for parent in problem.instance.parents if not parent.roll_length], Plan(runs)):
        if (use.cuts_left or 0) < 0:
            needs.append(f"{use.cuts:,} cuts of parent {use.parent.id}, instead of {use.parent.cuts:,}")
        if (use.length_left or 0) < 0:
            needs.append(
                f"a length of {text(use.length)} of parent {use.parent.id}, instead of {text(use.parent.length or 0)}"
            )
    return "; and ".join([*needs, *_more_rolls(problem, Plan(runs))])


def _more_rolls(problem: Problem, plan: Plan) -> Iterator[str]:
    """What a plan lacks of physical rolls."""
    cuts = plan.cuts_by_source()
    for rack, _, length_of in problem.racks:
        of_length = [[problem.source_keys[s] for s in length_of if length_of[s] == n] for n in range(len(rack.lengths))]
        keys = [own[0] for own in of_length]
        wanted = tuple(sum(cuts.get(key, 0) for key in own) for own in of_length)
        lacking = (wanted - rack.filling(wanted).sum(axis=0)).tolist()
        parent = problem.instance.parents_of(keys)[keys[0]]
        if more := [
            f"{counted(n, 'more cut')} of length {text(key.web.length or 0)}"
            for key, n in zip(keys, lacking, strict=True)
            if n
        ]:
            yield f"parent rolls of width {text(parent.width)} for {' and '.join(more)}, since no cut is spliced"
        if parent.cuts is not None and sum(wanted) > parent.cuts:
            yield f"{sum(wanted):,} cuts of parent {parent.id}, instead of {parent.cuts:,}"


def _too_narrow(
    machine: Machine, model: WidthModel, widths: list[Decimal], deadline: Deadline
) -> dict[Decimal, Decimal]:
    """The ordered widths that provably fill no cut of any parent, each with the widest cut found that holds it."""
    size = model.size.astype(float)
    fullest = {}
    for width in np.flatnonzero(model.least).tolist() if not any(each.rules.kerf for each in model.sources) else ():
        room = int(model.size[width])
        holders = [
            s for s in model.sources if s.rules.web == model.web[width] and s.rules.capacity >= size_on(s.rules, room)
        ]
        if deadline.passed or not holders or any(source.rules.floor <= room for source in holders):
            continue
        most = model.most // model.min_run
        most[width] -= 1
        beside = [
            Source(rules._replace(capacity=rules.capacity - room, floor=0, max_rolls=rules.max_rolls - 1), 0, 0)
            for rules, *_ in holders
        ]
        rest = model._replace(most=most * model.min_run).with_sources(beside)
        found, ceilings = Pricing(rest, size).best_by_widest(np.zeros(len(beside)))
        if all(ceiling + room < source.rules.floor for ceiling, source in zip(ceilings, holders, strict=True)):
            others = found.counts[np.argmax(found.counts @ size)] if len(found) else np.zeros(len(size), int)
            rolls = [widths[other] for other in [width, *np.arange(len(size)).repeat(others)]]
            fullest[widths[width]] = machine.used_width(rolls)
    return fullest


def _listed(widths: list[Decimal]) -> str:
    return listed(list(map(text, widths)), NAMED)
