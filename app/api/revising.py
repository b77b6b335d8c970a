"""`revise`: a new run folder for a plan that a planner has changed by hand."""

from typing import Unpack

from slitfront.api.front import Front, Location, load
from slitfront.api.launching import Launch, Options
from slitfront.api.searching import search
from slitfront.problem.plan import Plan


def revise(run: Location | Front, plan: Plan, **options: Unpack[Options]) -> Front:
    """`solve` with `keep`, for the book of a run. A whole plan is stored as it stands, and is the front's only one.

    The new run knows what the old one did of its sheets and of earlier plans, so it can be planned anew in its turn.
    """
    front = load(run)
    launch = Launch(options, Options)
    launch.inherit(front, front.instance)
    own = {"replanned": None, "old_runs": (), "carried_on": (), "revised": str(front.folder or "")}
    origin = front.origin.model_copy(update=own)
    return search("solve", front.instance, launch, origin, keep=plan)
