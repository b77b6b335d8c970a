"""Moves that change arrangements, where knife moves cost something."""

from slitfront.engine.annealing.workspace import Workspace, free_cut
from slitfront.engine.arrays import Ints, Records, Row
from slitfront.engine.jit import helper, single_use, widened
from slitfront.engine.model.tables import NONE
from slitfront.engine.rng import below, uniform
from slitfront.engine.sequencing.cuts import Cuts, set_key
from slitfront.engine.sequencing.knives import fitting
from slitfront.engine.sequencing.knives.fitting import FITTING, Scratch
from slitfront.engine.sequencing.schedule import Schedule, copied

SEAM_FITS = 0.75  # the chance that one of two cuts is arranged anew when they become neighbours


@single_use
def fit_seams(schedule: Schedule, work: Workspace, scratch: Scratch, count: int) -> None:
    """Arrange the draft's new cuts between their neighbours, and mostly one of any two that have just met."""
    cuts, rows, draft, rng = schedule.cuts, schedule.cuts.rows, schedule.draft[:count], work.rng
    old_key = 0
    for index, run in enumerate(draft):
        key = rows[run.cut].key
        have_met = run.cuts and run.after != old_key and draft[index - 1].after != key
        if have_met and (not run.after or uniform(rng) < SEAM_FITS):
            place = index - 1 if run.after and draft[index - 1].cuts and below(rng, 2) else index
            if _has_own_cut(cuts, work.mover[0], work.free, draft[place]):
                own, before = draft[place].cut, draft[place - 1].cut
                after, rolls = _next_cut(rows, schedule.slitters, draft, place)
                knives = cuts.knives[own, : rows[own].rolls]
                fitting.fit_between(
                    knives, cuts.knives[before, : rows[before].rolls], cuts.knives[after, :rolls], scratch, rng
                )
                set_key(rows[own], knives, cuts.prices_knives)
        old_key = key


@single_use
def rearrange(schedule: Schedule, work: Workspace, scratch: Scratch, index: int) -> int:
    """Arrange a window of a cut anew, and with it the same window of the cuts on both sides."""
    cuts, rows, rng = schedule.cuts, schedule.cuts.rows, work.rng
    draft = schedule.draft[: copied(schedule.draft, widened(0), rows, schedule.runs[: schedule.state[0].runs])]
    old = cuts.knives[draft[index].cut, : rows[draft[index].cut].rolls]
    first, end = fitting.some_window(old, rng)
    window, edge, low, high = old[first:end], fitting.near_edge(old, first), index, index
    for step in range(-1, 2 if end - first < len(old) else -1, 2):
        place = index + step
        while place < len(draft) and abs(place - index) <= FITTING.along and draft[place].cuts:
            if fitting.find_window(cuts.knives[draft[place].cut, : rows[draft[place].cut].rolls], window, edge) == NONE:
                break
            low, high, place = min(low, place), max(high, place), place + step

    new, before = work.rolls[0, : len(window)], draft[low - 1].cut
    for roll in range(len(window)):
        new[roll] = window[roll]
    after, rolls = _next_cut(rows, schedule.slitters, draft, high)
    fitting.change_window(
        new, edge, cuts.knives[before, : rows[before].rolls], cuts.knives[after, :rolls], scratch, rng
    )
    for run in draft[low : high + 1]:
        if not _has_own_cut(cuts, work.mover[0], work.free, run):
            return 0
        knives = cuts.knives[run.cut, : rows[run.cut].rolls]
        found = fitting.find_window(knives, window, edge)
        for roll in range(len(window)):
            knives[found + roll] = new[roll]
        set_key(rows[run.cut], knives, cuts.prices_knives)
    return len(draft)


@helper
def _next_cut(rows: Records, slitters: Records, draft: Records, index: int) -> tuple[int, int]:
    """The one after a run, and its rolls; none if there is no such cut."""
    after = NONE
    for slitter in slitters:
        after = slitter.following if slitter.number == rows[draft[index].cut].slitter else after
    if index + 1 < len(draft) and draft[index + 1].cuts:
        after = draft[index + 1].cut
    return after, rows[after].rolls * (after != NONE)


@helper
def _has_own_cut(cuts: Cuts, mover: Row, free: Ints, run: Row) -> bool:
    """Give a run of the draft a copy of its cut. Returns whether there is room for that."""
    old, new = run.cut, free_cut(mover, free)
    if new == NONE:
        return False
    cuts.rows[new] = cuts.rows[old]
    for roll in range(cuts.rows[old].rolls):
        cuts.entries[new, roll], cuts.knives[new, roll] = cuts.entries[old, roll], cuts.knives[old, roll]
    for kind in range(cuts.rollers.shape[1]):
        cuts.rollers[new, kind] = cuts.rollers[old, kind]
    run.cut, run.after = new, 0
    return True
