"""The patterns of a plan that is being reshaped: kinds that come and go, and the rules that a new one must obey."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slitfront.engine.jit import Floats, Ints, helper, inline
from slitfront.engine.patterns.placement import SLOTS
from slitfront.engine.patterns.subproblems import Subproblem, shares
from slitfront.engine.sequencing.changes import AS_MOUNTED, MATERIAL, PATTERN, ROLLERS, ROLLS, Changes
from slitfront.engine.sequencing.knives import places
from slitfront.engine.sequencing.layout import Kinds, Layout
from slitfront.engine.width_plan import Pattern

SPARE_KINDS = 48  # beyond twice the plan's patterns; all are scanned for each new one
SPARE_ROLLS = 2  # that a cut may gain over the plan's longest, since every cut is scored at that length

# The columns of `Catalogue.source`, `.lane` and `.kind`, and the cells of `.tally`.
WEB, CAPACITY, FLOOR, MAX_ROLLS, MAX_DISTINCT, SPARE_CUTS, SOURCE_MATERIAL, SOURCE_KEY = range(8)
SIZE, ROLLER, KEY, PITCH = range(4)
SOURCE, CUTS_MADE, CLAIMED = range(3)
MOVE, NEXT_FREE, MOUNTED_KEY, PATTERNS = range(4)


class Catalogue(NamedTuple):
    """A pattern is known by the sum of random keys for its lanes and its source."""

    source: Ints  # [source, column]
    source_cost: Floats  # of a cut, as the first objective counts it
    lane: Ints  # [column, lane]
    kind: Ints  # [kind, column]; CLAIMED is the last move that looked it up
    key: Ints  # by kind
    rolls: Ints  # [kind, roll]: the lanes of its rolls, ascending
    new: Ints  # [slot, roll]: likewise for the patterns of a move, in any order
    new_rolls: Ints  # by slot
    tally: Ints


def catalogued(
    layout: Layout, subproblems: Sequence[Subproblem], generator: np.random.Generator
) -> tuple[Catalogue, Kinds]:
    """The catalogue of a layout that has one kind for each pattern, and its kinds with room for more."""
    encoder, old = layout.encoder, layout.kinds
    source = np.zeros((len(encoder.sources), SOURCE_KEY + 1), np.int64)
    source_cost, size = np.zeros(len(source)), np.zeros(len(encoder.widths), np.int64)
    for subproblem, share in zip(subproblems, shares(subproblems, layout.plan.runs), strict=True):
        model, rest = subproblem.model, subproblem.model.after(share)
        size[subproblem.first_width :][: len(model.size)] = model.size
        for number, own in enumerate(model.sources):
            row, web = subproblem.first_source + number, subproblem.first_source + own.web
            spare = rest.supplied(number) * subproblem.batch
            source[row, :SOURCE_MATERIAL] = web, own.capacity, own.floor, model.max_rolls, model.max_distinct, spare
            source_cost[row] = own.cost * subproblem.cost_unit / subproblem.batch
    source[:, SOURCE_MATERIAL], source[:, SOURCE_KEY] = encoder.material, generator.integers(2**56, size=len(source))

    kinds = len(old.lot)
    longest = max(len(cut.lanes) for cut in layout.cuts) + SPARE_ROLLS
    source[:, MAX_ROLLS] = np.minimum(source[:, MAX_ROLLS], longest)
    source[:, MAX_DISTINCT] = np.minimum(source[:, MAX_DISTINCT], old.padded.shape[1] + 1)
    width_keys = dict(zip(layout.lane_widths, generator.integers(2**56, size=len(layout.lane_widths)), strict=True))
    keys = [width_keys[width] for width in layout.lane_widths]
    mounted_key = np.sum([width_keys.get(width, -1) for width in encoder.instance.setup.mounted], dtype=np.int64)

    room = 2 * kinds + SPARE_KINDS
    catalogue = Catalogue(
        source=source,
        source_cost=source_cost,
        lane=np.array([size[layout.lane_width], layout.lane_roller, keys, layout.lane_pitch]),
        kind=np.zeros((room, CLAIMED + 1), np.int64),
        key=np.zeros(room, np.int64),
        rolls=np.zeros((room, longest), np.int64),
        new=np.zeros((SLOTS, longest), np.int64),
        new_rolls=np.zeros(SLOTS, np.int64),
        tally=np.array([0, kinds, mounted_key, kinds]),
    )
    catalogue.kind[:kinds, SOURCE] = layout.kind_source
    catalogue.kind[:kinds, CUTS_MADE] = old.lot * np.diff(old.first_gene)
    for kind, cut in enumerate(layout.cuts):
        catalogue.rolls[kind, : len(cut.lanes)] = sorted(cut.lanes)
    held = np.arange(longest) < old.changes.traits[:-1, ROLLS, None]
    catalogue.key[:kinds] = (catalogue.lane[KEY, catalogue.rolls[:kinds]] * held).sum(axis=1)
    catalogue.key[:kinds] += source[layout.kind_source, SOURCE_KEY]
    return catalogue, _with_room(old, room, int(source[:, MAX_DISTINCT].max()), len(keys), longest)


def _with_room(old: Kinds, room: int, entries: int, lanes: int, rolls: int) -> Kinds:
    kinds = len(old.lot)
    padded = np.zeros((room, entries, 2), np.uint32)
    padded[:, :, 0] = np.arange(room * entries).reshape(room, entries) % lanes
    padded[:kinds, : old.padded.shape[1]] = old.padded
    traits = np.zeros((room + 1, old.changes.traits.shape[1]), np.int32)
    traits[:kinds], traits[-1] = old.changes.traits[:-1], old.changes.traits[-1]
    traits[:, PATTERN] = pattern = np.arange(room + 1)
    columns = old.changes.knives.shape[1]
    knives = np.zeros((room + 1, max(columns, rolls) if columns else 0), np.int64)
    knives[:kinds, :columns], knives[-1, :columns] = old.changes.knives[:-1], old.changes.knives[-1]
    changes = Changes(traits, knives, old.changes.prices, np.zeros((0, 0)))
    return old._replace(padded=padded, lot=np.full(room, old.run_multiple), pattern=pattern, changes=changes)


def pattern_of(catalogue: Catalogue, kinds: Kinds, layout: Layout, kind: int) -> Pattern:
    """Arranged, if knife moves cost something."""
    lanes = catalogue.rolls[kind, : kinds.changes.traits[kind, ROLLS]]
    if layout.encoder.prices_knives:
        lanes = places(lanes, layout.lane_pitch[lanes], kinds.changes.knives[kind, : len(lanes)])
    return Pattern(tuple(layout.lane_width[lanes].tolist()), int(catalogue.kind[kind, SOURCE]))


@helper
def look_up(catalogue: Catalogue, kinds: Kinds, slot: int, source: int) -> int:
    """The kind of a new pattern that is within its window; -1 if it has too many widths, or there is no room."""
    rolls, key = catalogue.new[slot, : catalogue.new_rolls[slot]], catalogue.source[source, SOURCE_KEY]
    for lane in rolls:
        key += catalogue.lane[KEY, lane]
    found = -1
    for kind in range(len(catalogue.key)):
        found = max(found, kind if catalogue.key[kind] == key else -1)
    if found < 0 and _sorted_widths(rolls) <= catalogue.source[source, MAX_DISTINCT]:
        found = _free_kind(catalogue)
        if found >= 0:
            _enter(catalogue, kinds, found, rolls, source, key)
    if found >= 0:
        catalogue.kind[found, CLAIMED] = catalogue.tally[MOVE]
    return found


@inline
def _sorted_widths(rolls: Ints) -> int:
    """Sort some lanes, and count the different ones."""
    for last in range(1, len(rolls)):
        while last and rolls[last - 1] > rolls[last]:
            rolls[last - 1], rolls[last] = rolls[last], rolls[last - 1]
            last -= 1
    widths = 1
    for index in range(1, len(rolls)):
        widths += rolls[index] != rolls[index - 1]
    return widths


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
def _enter(catalogue: Catalogue, kinds: Kinds, kind: int, rolls: Ints, source: int, key: int) -> None:
    traits, entries = kinds.changes.traits[kind], kinds.padded[kind]
    catalogue.key[kind], catalogue.kind[kind, SOURCE] = key, source
    traits[MATERIAL], traits[ROLLS] = catalogue.source[source, SOURCE_MATERIAL], len(rolls)
    traits[AS_MOUNTED] = key - catalogue.source[source, SOURCE_KEY] == catalogue.tally[MOUNTED_KEY]
    traits[ROLLERS:] = 0
    entries[:, 1] = 0
    entry, knife = -1, 0
    for index in range(len(rolls)):
        lane = catalogue.rolls[kind, index] = rolls[index]
        traits[catalogue.lane[ROLLER, lane]] += 1
        entry += index == 0 or lane != rolls[index - 1]
        entries[entry, 0] = lane
        entries[entry, 1] += 1
        if kinds.changes.knives.shape[1]:
            knife = kinds.changes.knives[kind, index] = knife + catalogue.lane[PITCH, lane]
