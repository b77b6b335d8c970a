"""The patterns of a plan that is being annealed: kinds that come and go."""

from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.jit import helper, inline
from slitfront.engine.model import rules as cut
from slitfront.engine.model.changeovers import PATTERN, ROLLS, Tooling, describe, undescribed
from slitfront.engine.model.rules import EMPTY, Rules
from slitfront.engine.model.width_plan import Pattern
from slitfront.engine.patterns.reduction.annealing import pattern_energy
from slitfront.engine.patterns.reduction.placement import SLOTS
from slitfront.engine.sequencing.knives.fitting import places
from slitfront.engine.sequencing.layout import Kinds, Layout
from slitfront.problem.measures import Column

SPARE_KINDS = 48  # beyond twice the plan's patterns; all are scanned for each new one
SPARE_ROLLS = 2  # that a cut may gain over the plan's longest, since every cut is scored at that length
# The columns of `Catalogue.kind`, and the cells of `.tally`. CLAIMED is the last move that looked a kind up.
CUTS_MADE, CLAIMED = range(2)
MOVE, NEXT_FREE, PATTERNS, ALL_CUTS = range(4)


class Catalogue(NamedTuple):
    """A pattern is known by the sum of random keys for its lanes and its source."""

    tooling: Tooling  # by lane
    lane_key: Ints
    source_key: Ints
    source_cost: Floats  # of a cut, as the first objective counts it
    spare_cuts: Ints  # by source: what is left of its supply
    kind: Ints  # [kind, column]
    key: Ints  # by kind
    rolls: Ints  # [kind, roll]: the lanes of its rolls, ascending
    new: Ints  # [slot, roll]: likewise for the patterns of a move, in any order
    new_rolls: Ints  # by slot
    tally: Ints


def narrowed_rules(layout: Layout) -> Ints:
    """By source: those for cuts that are not much longer than the plan's."""
    most = Rules(*np.full(len(Rules._fields), 2**62).tolist())._replace(
        max_rolls=max(len(each.lanes) for each in layout.cuts) + SPARE_ROLLS,
        max_distinct=layout.kinds.padded.shape[1] + 1,
    )
    rules: Ints = np.minimum(layout.problem.rules, most)
    return rules


def catalogued(layout: Layout, generator: np.random.Generator) -> tuple[Catalogue, Kinds]:
    """The catalogue of a layout that has one kind for each pattern, and its kinds with room for more."""
    problem = layout.problem
    old = layout.kinds
    kinds = len(layout.cuts)
    rest = problem.model.after(layout.plan)
    rules = narrowed_rules(layout)
    room = 2 * kinds + SPARE_KINDS
    longest = Rules(*rules.max(axis=0))
    costs = np.array([source.cost for source in rest.sources], float) * float(problem.units.cost)
    catalogue = Catalogue(
        tooling=layout.tooling,
        lane_key=generator.integers(2**56, size=len(layout.lane_width)),
        source_key=generator.integers(2**56, size=len(rules)),
        source_cost=np.ones(len(rules)) if problem.objectives[Column.COST] == "cuts" else costs,
        spare_cuts=np.array(list(map(rest.supplied, range(len(rules))))),
        kind=np.zeros((room, CLAIMED + 1), np.int64),
        key=np.zeros(room, np.int64),
        rolls=np.zeros((room, longest.max_rolls), np.int64),
        new=np.zeros((SLOTS, longest.max_rolls), np.int64),
        new_rolls=np.zeros(SLOTS, np.int64),
        tally=np.array([0, kinds, kinds, layout.plan.cuts]),
    )
    catalogue.kind[:kinds, CUTS_MADE] = old.cuts
    for kind, (lanes, source) in enumerate(layout.cuts):
        catalogue.rolls[kind, : len(lanes)] = sorted(lanes)
        catalogue.key[kind] = catalogue.lane_key[list(lanes)].sum() + catalogue.source_key[source]
    padded = np.zeros((room, longest.max_distinct, 2), np.uint32)
    padded[:, :, 0] = np.arange(room * longest.max_distinct).reshape(room, -1) % len(layout.lane_width)
    padded[:kinds, : old.padded.shape[1]] = old.padded
    changeovers = undescribed(layout.tooling, room, longest.max_rolls)
    changeovers.traits[:kinds, PATTERN + 1 :] = old.changeovers.traits[:kinds, PATTERN + 1 :]
    changeovers.knives[:kinds, : old.changeovers.knives.shape[1]] = old.changeovers.knives[:kinds]
    lot = np.resize(Rules(*rules[old.source].T).run_multiple, room)
    old = old._replace(first_gene=np.resize(old.first_gene, room + 1), has_run_rules=bool(longest.min_run > 1))
    return catalogue, old._replace(padded=padded, lot=lot, changeovers=changeovers, rules=rules)


def as_pattern(catalogue: Catalogue, kinds: Kinds, layout: Layout, kind: int) -> Pattern:
    """Arranged, if knife moves cost something."""
    lanes = catalogue.rolls[kind, : kinds.changeovers.traits[kind, ROLLS]]
    if layout.problem.prices_knives:
        lanes = places(lanes, layout.tooling.size[lanes], kinds.changeovers.knives[kind, : len(lanes)])
    return Pattern(tuple(layout.lane_width[lanes].tolist()), int(kinds.source[kind]))


@inline
def count_cuts(catalogue: Catalogue, kind: int, cuts: int) -> float:
    """Add to a kind's cuts. Returns the change in the energy of the patterns."""
    before = catalogue.kind[kind, CUTS_MADE]
    after = catalogue.kind[kind, CUTS_MADE] = before + cuts
    catalogue.tally[PATTERNS] += int(after > 0) - int(before > 0)
    return (pattern_energy(after) if after else 0.0) - (pattern_energy(before) if before else 0.0)


@helper
def look_up(catalogue: Catalogue, kinds: Kinds, slot: int, source: int) -> int:
    """The kind of a new pattern; -1 if it is not allowed, or there is no room."""
    rolls = catalogue.new[slot, : catalogue.new_rolls[slot]]
    key = catalogue.source_key[source]
    for lane in rolls:
        key += catalogue.lane_key[lane]
    found = -1
    for kind in range(len(catalogue.key)):
        found = max(found, kind if catalogue.key[kind] == key else -1)
    if found < 0 and _sort_and_check(cut.read_rules(kinds.rules[source]), rolls, catalogue.tooling.size):
        found = _free_kind(catalogue)
        if found >= 0:
            catalogue.key[found] = key
            _enter(catalogue, kinds, found, rolls, source)
    if found >= 0:
        catalogue.kind[found, CLAIMED] = catalogue.tally[MOVE]
    return found


@inline
def _sort_and_check(rules: Rules, rolls: Ints, size: Ints) -> bool:
    for last in range(1, len(rolls)):
        while last and rolls[last - 1] > rolls[last]:
            rolls[last - 1], rolls[last] = rolls[last], rolls[last - 1]
            last -= 1
    load, first = EMPTY, 0
    for end in range(1, len(rolls) + 1):
        if end == len(rolls) or rolls[end] != rolls[first]:
            load = cut.loaded(rules, load, cut.size_on(rules, size[rolls[first]]), end - first)
            first = end
    return cut.allows_cut(rules, load)


@inline
def _free_kind(catalogue: Catalogue) -> int:
    kind = int(catalogue.tally[NEXT_FREE])
    for _ in range(len(catalogue.key)):
        kind = kind + 1 if kind + 1 < len(catalogue.key) else 0
        if not catalogue.kind[kind, CUTS_MADE] and catalogue.kind[kind, CLAIMED] != catalogue.tally[MOVE]:
            catalogue.tally[NEXT_FREE] = kind
            return kind
    return -1


@inline
def _enter(catalogue: Catalogue, kinds: Kinds, kind: int, rolls: Ints, source: int) -> None:
    describe(kinds.changeovers, catalogue.tooling, kind, source, rolls)
    kinds.lot[kind] = cut.read_rules(kinds.rules[source]).run_multiple
    entries, entry = kinds.padded[kind], -1
    entries[:, 1] = 0
    for index in range(len(rolls)):
        lane = catalogue.rolls[kind, index] = rolls[index]
        entry += index == 0 or lane != rolls[index - 1]
        entries[entry, 0] = lane
        entries[entry, 1] += 1
