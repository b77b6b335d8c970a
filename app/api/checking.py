"""Checking a plan against an instance."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from slitfront.problem.allotting.greedy import assign_orders
from slitfront.problem.errors import refuse
from slitfront.problem.instance import Instance
from slitfront.problem.measures import Objectives, measure
from slitfront.problem.plan import Plan
from slitfront.problem.rules import broken_rules, can_be_measured, unknown_groups
from slitfront.problem.values.numbers import plain


@dataclass(frozen=True)
class Verdict:
    """The rules that a plan breaks; or, if there are none, its measures."""

    broken_rules: tuple[str, ...]
    objectives: Objectives | None = field(default=None, hash=False)
    stock_width: float | None = None
    measures: dict[str, int | float] = field(default_factory=dict, compare=False)

    @property
    def feasible(self) -> bool:
        """Whether it breaks no rule."""
        return not self.broken_rules

    def to_dict(self) -> dict[str, Any]:
        """As `check --json` prints it."""
        numbers = {name: plain(value) for name, value in self.measures.items()}
        return {"feasible": self.feasible, **numbers, "broken_rules": list(self.broken_rules)}


def check(instance: Instance, plan: Plan, *, anyway: bool = False, whole: bool = True) -> Verdict:
    """Judge a plan. A width plan gets its orders by the greedy rule first.

    With `anyway`, one that breaks a rule has its `measures` too, unless it names what the instance does not have.
    Unless it is to be `whole`, it may leave orders short, as runs to keep do. It then gets measures only with `anyway`.
    """
    refuse_paths(instance, plan)
    plan = assign_orders(instance, plan)
    if (faults := broken_rules(instance, plan, whole)) or not whole:
        return Verdict(
            tuple(faults), measures=measure(instance, plan) if anyway and can_be_measured(instance, plan) else {}
        )
    measures = measure(instance, plan)
    return Verdict((), Objectives.of(instance, measures), measures["stock_width"], measures)


def refuse_paths(instance: object, plan: object) -> None:
    """Runs are given by their paths, so it is an easy mistake to give an instance or a plan in that way too."""
    for given, kind, reader in (instance, "an Instance", "read"), (plan, "a Plan", "read_plan"):
        if isinstance(given, str | PathLike):
            raise TypeError(f"{kind} is needed, and not a path: use slitfront.{reader}({str(given)!r})")


def feasible(instance: Instance, plan: Plan, source: object) -> Plan:
    """The plan with its orders, for jobs that need a feasible one."""
    plan = assign_orders(instance, plan)
    if faults := broken_rules(instance, plan) or unknown_groups(instance, plan):
        raise refuse(source, ["the plan is not feasible for this instance", *faults])
    return plan
