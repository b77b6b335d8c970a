"""The arrangements that an exact search must try: for each pattern, every one that may pay."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

MOST_ARRANGEMENTS = 5_040  # of one pattern, which is those of seven different rolls
MOST_ROLLS = 100  # of one pattern, since they are listed by recursion
MOST_SETTINGS = 600  # of all patterns; the search weighs every change from one to another

Knives = tuple[int, ...]


def useful_arrangements(patterns: Sequence[list[int]], mounted: list[int]) -> list[list[Knives]] | None:
    """For the sizes of each pattern's rolls, and the knives that are mounted. None if they are too many."""
    if max(map(len, patterns)) > MOST_ROLLS:
        return None
    every = [list(islice(_arrangements(Counter(own), 0), MOST_ARRANGEMENTS + 1)) for own in patterns]
    if max(map(len, every)) > MOST_ARRANGEMENTS:
        return None
    reach = Counter(knife for own in every for knife in set().union(*own))
    reach.update(mounted)
    useful = [_unbeaten(own, {knife for knife, count in reach.items() if count > 1}) for own in every]
    return useful if sum(map(len, useful)) <= MOST_SETTINGS else None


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
