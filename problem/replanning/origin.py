"""What a run keeps of where it came from, so that its folder stands alone."""

from typing import Any

from slitfront.problem.formats.plans import plan_from_dict
from slitfront.problem.plan import Plan
from slitfront.problem.replanning.history import History
from slitfront.problem.replanning.pending import Pending
from slitfront.problem.values import limits
from slitfront.problem.values.numbers import Label, Whole
from slitfront.problem.values.record import Record


class Replanned(Record):
    """The plan that a run follows on from, as its summary tells it."""

    run: Label | None = None
    solution: Whole
    done: Whole
    done_by_slitter: dict[str, Whole] | None = None
    changes: tuple[Label, ...] = ()
    carrying_on: dict[str, int | float] | None = None  # the measures of the old plan, extended for what is new


class Origin(Record):
    sheet: str = "{}"  # how its sheets were read: a table `[sheet]`, as JSON
    replanned: Replanned | None = None
    history: History | None = None
    old_runs: tuple[dict[str, Any], ...] = ()  # those that the old plan had yet to cut
    pending: tuple[Pending, ...] | None = None  # if the book may have been cut down

    def pending_summary(self) -> dict[str, Any]:
        if self.pending is None:
            return {}
        rolls = {each.order.id: each.order.rolls for each in self.pending}
        return {"pending": rolls, "pending_because": {each.order.id: each.why for each in self.pending}}

    @property
    def old_plan(self) -> Plan | None:
        runs = {"runs": list(self.old_runs)}
        return plan_from_dict(runs, "the old plan", limits.STORED_CUTS) if self.old_runs else None
