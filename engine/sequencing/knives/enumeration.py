"""The settings of the machine that an exact search must try: each pattern, in every arrangement that may pay."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from slitfront.engine.arrays import Floats, Ints
from slitfront.engine.model.changeovers import among, change_table
from slitfront.engine.model.width_plan import Pattern
from slitfront.engine.sequencing.knives.fitting import places
from slitfront.engine.sequencing.layout import Cut, Layout

MOST_ARRANGEMENTS = 5_040  # of one pattern, which is those of seven different rolls
MOST_ROLLS = 100  # of one pattern, since they are listed by recursion
MOST_SETTINGS = 600  # the search weighs every change from one to another

Knives = tuple[int, ...]


class MachineSettings(NamedTuple):
    kind: Ints  # by setting: one that has its pattern and its source
    knives: list[Knives]  # by setting; empty if their moves cost nothing
    changes: Floats  # their table; the last setting is what is mounted

    def pattern(self, layout: Layout, kind: int, setting: int) -> Pattern:
        """A kind's rolls, as a setting arranges them."""
        if not self.knives:
            return layout.pattern(layout.cuts[kind])
        lanes = np.sort(layout.cuts[kind].lanes)
        arranged = places(lanes, layout.tooling.size[lanes], np.array(self.knives[setting]))
        return layout.pattern(Cut(tuple(arranged.tolist()), layout.cuts[kind].source))


def useful_settings(layout: Layout) -> MachineSettings | None:
    """None if they are too many."""
    changeovers = layout.kinds.changeovers
    kinds = np.unique([layout.kinds.pattern[:-1], layout.kinds.source], return_index=True, axis=1)[1]
    if not layout.problem.prices_knives:
        return MachineSettings(kinds, [], change_table(among(changeovers, kinds), len(kinds) + 1))
    sizes = [layout.tooling.size[list(layout.cuts[kind].lanes)].tolist() for kind in kinds]
    if max(map(len, sizes)) > MOST_ROLLS:
        return None
    every = [list(islice(_arrangements(Counter(own), 0), MOST_ARRANGEMENTS + 1)) for own in sizes]
    if max(map(len, every)) > MOST_ARRANGEMENTS:
        return None

    reach = Counter(knife for own in every for knife in set().union(*own))
    reach.update(layout.tooling.mounted_on(0).cumsum().tolist())
    useful = [_unbeaten(own, {knife for knife, patterns in reach.items() if patterns > 1}) for own in every]
    kinds = kinds.repeat(list(map(len, useful)))
    knives = [setting for own in useful for setting in own]
    if len(knives) > MOST_SETTINGS:
        return None
    changeovers = among(changeovers, kinds)
    for row, own in zip(changeovers.knives, knives, strict=False):
        row[: len(own)] = own
    return MachineSettings(kinds, knives, change_table(changeovers, len(kinds) + 1))


def _arrangements(sizes: Counter[int], edge: int) -> Iterator[Knives]:
    if not sizes:
        yield ()
    for size in sizes:
        yield from ((edge + size, *rest) for rest in _arrangements(sizes - Counter([size]), edge + size))


def _unbeaten(arrangements: list[Knives], shareable: set[int]) -> list[Knives]:
    """One for each largest set of the knives that another cut can have too."""
    by_knives = {frozenset(shareable.intersection(knives)): knives for knives in arrangements}
    largest: list[frozenset[int]] = []
    for knives in sorted(by_knives, key=len, reverse=True):
        if len(largest) <= MOST_SETTINGS and not any(knives < other for other in largest):
            largest.append(knives)
    return [by_knives[knives] for knives in largest]
