"""Arrangements while patterns are annealed. There, a pattern has the same one wherever it runs."""

from slitfront.engine.evolution.joint_annealing.catalogue import CUTS_MADE, Catalogue
from slitfront.engine.jit import helper, inline
from slitfront.engine.model.changeovers import (
    COST,
    ROLLS,
    Changeovers,
    knife_moves,
    knife_price,
    mounted_before,
)
from slitfront.engine.rng import Rng
from slitfront.engine.sequencing.annealing.tape import DRAFTED, END, FIRST, KIND, RUNS, Tape
from slitfront.engine.sequencing.knives.fitting import Scratch, fit_between


@helper
def _fit(changeovers: Changeovers, before: int, kind: int, after: int, scratch: Scratch, rng: Rng) -> None:
    """`after` is -1 at the end of the plan."""
    knives = changeovers.knives
    rolls = changeovers.traits[:, ROLLS]
    following = knives[after, : rolls[after] if after >= 0 else 0]
    fit_between(knives[kind, : rolls[kind]], knives[before, : rolls[before]], following, scratch, rng)


@inline
def _before(changeovers: Changeovers, tape: Tape, run: int, kind: int) -> int:
    """The kind before a run, which is of this kind."""
    return int(tape.run[run - 1, KIND]) if run else mounted_before(changeovers, kind)


@inline
def _kind_at(tape: Tape, run: int) -> int:
    return int(tape.run[run, KIND]) if run < tape.mark[RUNS] else -1


@helper
def fit_new_kinds(catalogue: Catalogue, changeovers: Changeovers, tape: Tape, scratch: Scratch, rng: Rng) -> None:
    """Arrange the patterns that only the draft has, each between its neighbours there."""
    last = tape.mark[DRAFTED] - 1
    for index in range(last + 1):
        kind = tape.draft[index, KIND]
        if not catalogue.kind[kind, CUTS_MADE]:
            before = tape.draft[index - 1, KIND] if index else _before(changeovers, tape, tape.mark[FIRST], kind)
            after = tape.draft[index + 1, KIND] if index < last else _kind_at(tape, tape.mark[END])
            _fit(changeovers, before, kind, after, scratch, rng)


@helper
def _moves_around(changeovers: Changeovers, tape: Tape, kind: int) -> int:
    moves = 0
    for run in range(tape.mark[RUNS]):
        if tape.run[run, KIND] == kind:
            moves += knife_moves(changeovers, _before(changeovers, tape, run, kind), kind)
            moves += knife_moves(changeovers, kind, tape.run[run + 1, KIND]) if run + 1 < tape.mark[RUNS] else 0
    return moves


@helper
def refit(catalogue: Catalogue, changeovers: Changeovers, tape: Tape, run: int, scratch: Scratch, rng: Rng) -> float:
    """Arrange a run's pattern for this place, unless its other runs lose more. Returns the setup cost saved."""
    kind, saved = tape.run[run, KIND], catalogue.new[0]
    for roll in range(changeovers.traits[kind, ROLLS]):
        saved[roll] = changeovers.knives[kind, roll]
    moves = _moves_around(changeovers, tape, kind)
    _fit(changeovers, _before(changeovers, tape, run, kind), kind, _kind_at(tape, run + 1), scratch, rng)
    moves -= _moves_around(changeovers, tape, kind)
    for roll in range(changeovers.traits[kind, ROLLS] if moves < 0 else 0):
        changeovers.knives[kind, roll] = saved[roll]
    return float(max(moves, 0) * knife_price(changeovers, kind, COST))
