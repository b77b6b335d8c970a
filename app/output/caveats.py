"""What must be said wherever a front is opened: that it is not all that a search of the whole book could give."""

from slitfront.output.pending import pending_notes
from slitfront.output.stored_front import StoredFront
from slitfront.problem.errors import listed

NAMED = 6  # webs in one note


def caveats(front: StoredFront) -> list[str]:
    return [*pending_notes(front), *_short_notes(front), *ending_notes(front)]


def ending_notes(front: StoredFront) -> list[str]:
    summary = front.summary
    search = "One of the searches" if summary.get("command") == "merge" else "The search"
    if not summary.get("finished", True):
        return [f"{search} was stopped before its end, or is still running, so there may be better plans."]
    if summary.get("cut_short"):
        return [f"{search} was cut short by its time limit, so there may be much better plans."]
    return []


def _short_notes(front: StoredFront) -> list[str]:
    if not (webs := front.origin.short_webs):
        return []
    where = listed([f"({web})" if ", " in web else web for web in webs], NAMED) if any(webs) else "the book"
    return [f"No plan was found that delivers all that is ordered of {where}, so the tolerances are used to make less."]
