"""What a run keeps of where it came from, so that its folder stands alone."""

import json
from typing import Annotated, Any

from pydantic import AfterValidator

from slitfront.problem.allotting.owed import Owed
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


def _json_text(text: str) -> str:
    json.loads(text)
    return text


class Origin(Record):
    sheet: Annotated[str, AfterValidator(_json_text)] = "{}"  # how its sheets were read: a table `[sheet]`, as JSON
    replanned: Replanned | None = None
    history: History | None = None
    old_runs: tuple[dict[str, Any], ...] = ()  # those that the old plan had yet to cut
    carried_on: tuple[dict[str, Any], ...] = ()  # those again, as a plan for the book as it is now
    owed: tuple[Owed, ...] | None = None  # what its plans must deliver. Format version 3 knew nothing of that
    short_webs: tuple[Label, ...] = ()  # those that are left out of it, since no plan was found that delivers them
    pending: tuple[Pending, ...] | None = None  # if the book may have been cut down
    kept_runs: tuple[dict[str, Any], ...] = ()  # those that every plan begins with
    going_on: tuple[dict[str, Any], ...] = ()  # a few cuts more of their last patterns, which follow them
    revised: Label | None = None  # the run folder that those were changed from by hand

    def summary(self) -> dict[str, Any]:
        kept = {"kept_runs": len(self.kept_runs), "revised": self.revised} if self.kept_runs else {}
        short = {"short_webs": list(self.short_webs)} if self.short_webs else {}
        return {"replanned": self.replanned and self.replanned.to_dict()} | self.pending_summary() | kept | short

    def pending_summary(self) -> dict[str, Any]:
        if self.pending is None:
            return {}
        rolls = {each.order.id: each.order.rolls for each in self.pending}
        return {"pending": rolls, "pending_because": {each.order.id: each.why for each in self.pending}}

    @property
    def old_plan(self) -> Plan | None:
        return _plan(self.old_runs, "the old plan")

    @property
    def kept(self) -> Plan | None:
        return _plan(self.kept_runs + self.going_on, "the kept runs")

    @property
    def carrying_on(self) -> Plan | None:
        return _plan(self.carried_on, "the old plan")


def _plan(runs: tuple[dict[str, Any], ...], name: str) -> Plan | None:
    return plan_from_dict({"runs": list(runs)}, name, limits.STORED_CUTS) if runs else None
