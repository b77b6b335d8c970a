"""Arrangements while a plan is reshaped. There, a pattern has the same one wherever it runs."""

from slitfront.engine.islands.catalogue import CUTS_MADE, Catalogue
from slitfront.engine.jit import helper, inline
from slitfront.engine.rng import Rng
from slitfront.engine.sequencing.changes import KNIFE_MOVE, ROLLS, Changes, knife_moves
from slitfront.engine.sequencing.knives import Scratch, fit_between
from slitfront.engine.sequencing.tape import DRAFTED, END, FIRST, KIND, RUNS, Tape


@helper
def _fit(changes: Changes, before: int, kind: int, after: int, scratch: Scratch, rng: Rng) -> None:
    """`after` is -1 at the end of the plan."""
    knives, rolls = changes.knives, changes.traits[:, ROLLS]
    following = knives[after, : rolls[after] if after >= 0 else 0]
    fit_between(knives[kind, : rolls[kind]], knives[before, : rolls[before]], following, scratch, rng)


@inline
def _kind_at(changes: Changes, tape: Tape, run: int) -> int:
    if run < 0:
        return len(changes.traits) - 1
    return int(tape.run[run, KIND]) if run < tape.mark[RUNS] else -1


@helper
def fit_new_kinds(catalogue: Catalogue, changes: Changes, tape: Tape, scratch: Scratch, rng: Rng) -> None:
    """Arrange the patterns that only the draft has, each between its neighbours there."""
    last = tape.mark[DRAFTED] - 1
    for index in range(last + 1):
        if not catalogue.kind[tape.draft[index, KIND], CUTS_MADE]:
            before = tape.draft[index - 1, KIND] if index else _kind_at(changes, tape, tape.mark[FIRST] - 1)
            after = tape.draft[index + 1, KIND] if index < last else _kind_at(changes, tape, tape.mark[END])
            _fit(changes, before, tape.draft[index, KIND], after, scratch, rng)


@helper
def _moves_around(changes: Changes, tape: Tape, kind: int) -> int:
    moves = 0
    for run in range(tape.mark[RUNS]):
        if tape.run[run, KIND] == kind:
            moves += knife_moves(changes, _kind_at(changes, tape, run - 1), kind)
            moves += knife_moves(changes, kind, tape.run[run + 1, KIND]) if run + 1 < tape.mark[RUNS] else 0
    return moves


@helper
def refit(catalogue: Catalogue, changes: Changes, tape: Tape, run: int, scratch: Scratch, rng: Rng) -> float:
    """Arrange a run's pattern for this place, unless its other runs lose more. Returns the setup cost saved."""
    kind, saved = tape.run[run, KIND], catalogue.new[0]
    for roll in range(changes.traits[kind, ROLLS]):
        saved[roll] = changes.knives[kind, roll]
    moves = _moves_around(changes, tape, kind)
    _fit(changes, _kind_at(changes, tape, run - 1), kind, _kind_at(changes, tape, run + 1), scratch, rng)
    moves -= _moves_around(changes, tape, kind)
    for roll in range(changes.traits[kind, ROLLS] if moves < 0 else 0):
        changes.knives[kind, roll] = saved[roll]
    return float(max(moves, 0) * changes.prices[KNIFE_MOVE])
