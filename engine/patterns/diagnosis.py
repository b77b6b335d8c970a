"""Why an order book has no plan, and what would help."""

from decimal import Decimal

import numpy as np

from slitfront.engine.deadline import Deadline
from slitfront.engine.patterns.knapsack import Knapsack
from slitfront.engine.patterns.model import Model
from slitfront.problem.errors import NoPlanError
from slitfront.problem.instance import Instance
from slitfront.problem.numbers import text

CELLS = 8_000_000
NODES = 200_000
NAMED = 12


def no_plan(instance: Instance, model: Model, proved: bool, deadline: Deadline) -> NoPlanError:
    """The error for a search that ended without a plan."""
    machine, widths = instance.machine, instance.widths
    help_ = "declare stock to fill the cuts, allow a delivery tolerance, or lower machine.min_width"
    if (stranded := np.flatnonzero(model.stranded())).size:
        rules = f"min_run {machine.min_run} and run_multiple {machine.run_multiple}"
        why = f"The rolls of width {_listed([widths[i] for i in stranded])} cannot be made with {rules}."
        help_, proved = "declare stock of those widths, or allow a delivery tolerance", True
    elif homeless := _homeless(instance, model, deadline):
        why = f"No pattern of at least min_width {text(machine.min_width)} can hold width {_listed(list(homeless))}."
        help_ = f"declare stock to fill such cuts, or lower machine.min_width to {text(min(homeless.values()))} or less"
        proved = True
    elif proved:
        why = "The ordered rolls cannot be shared out over cuts that all obey the machine."
    else:
        why, help_ = "The budget ended first.", f"search for longer, {help_}"
    verdict = (
        "No feasible plan exists; this is proved."
        if proved
        else "No feasible plan was found; one may exist: infeasibility is not proved."
    )
    return NoPlanError(f"{verdict} {why}\nWhat would help: {help_}.", proved)


def _homeless(instance: Instance, model: Model, deadline: Deadline) -> dict[Decimal, Decimal]:
    """The ordered widths that provably fit no pattern, each with the widest cut found that holds it."""
    homeless, size, widths = {}, model.size.astype(float), instance.widths
    for width in np.flatnonzero(model.least).tolist() if model.floor else []:
        if deadline.passed:
            break
        limit = model.limits()
        limit[width] -= 1
        rest = model._replace(capacity=model.capacity - int(size[width]), floor=0, max_rolls=model.max_rolls - 1)
        knapsack = Knapsack(rest, np.minimum(limit, min(rest.max_rolls, rest.capacity)), size, CELLS)
        found, ceiling = knapsack.best_by_widest(0.0, NODES // len(size))
        if max(ceiling, 0) + size[width] < model.floor:
            fullest = found[np.argmax(found @ size)] if len(found) else np.zeros(len(size), int)
            rolls = [widths[other] for other in [width, *np.arange(len(size)).repeat(fullest)]]
            homeless[widths[width]] = instance.machine.used_width(rolls)
    return homeless


def _listed(widths: list[Decimal]) -> str:
    more = f" and {len(widths) - NAMED} more" if len(widths) > NAMED else ""
    return ", ".join(map(text, widths[:NAMED])) + more
