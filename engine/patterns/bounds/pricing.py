"""The most valuable patterns of every source: one knapsack for each web, with all its parents read off that table."""

import numpy as np

from slitfront.engine.arrays import Floats, Ints, SmallInts
from slitfront.engine.model.width_model import WidthModel
from slitfront.engine.model.width_plan import PatternTable
from slitfront.engine.patterns.knapsack import Knapsack

CELLS = 12_000_000  # of the tables together, which is 100 MB and some 30 ms; beyond that they are coarse
NODES = 20_000  # for one best pattern: only a coarse table needs so many


class Pricing:
    """A model's patterns, ranked by a whole-numbered value for each roll. Thresholds are given by source."""

    def __init__(self, model: WidthModel, value: Floats, cells: int = CELLS) -> None:
        self.widths, self.sources = len(model.size), len(model.sources)
        self._knapsacks: list[tuple[int, Ints, Knapsack]] = []
        webs = np.unique(model.web).tolist()
        limit = model.limits()
        for web in webs:
            widths = np.flatnonzero(model.web == web)
            if sources := model.open_sources(web):
                knapsack = Knapsack(model.only(widths), sources, limit[widths], value[widths], cells // len(webs))
                self._knapsacks += [(source, widths, knapsack) for source in sources]

    def best_by_widest(self, thresholds: Floats) -> tuple[PatternTable, tuple[int, ...]]:
        """For each source and width, the best pattern that it is the widest of, if that meets the threshold.

        Also a ceiling for each source, which no pattern's value exceeds.
        """
        tables, ceilings = [], [0] * self.sources
        for source, widths, knapsack in self._knapsacks:
            counts, ceiling = knapsack.best_by_widest(source, float(thresholds[source]), NODES)
            tables.append(self._table(counts, widths, source))
            ceilings[source] = int(max(ceiling, 0))
        return PatternTable.stacked(tables, self.widths), tuple(ceilings)

    def all_worth(self, thresholds: Floats, most: int) -> PatternTable | None:
        """All the patterns that meet the threshold; None if they are more than `most`."""
        tables = []
        for source, widths, knapsack in self._knapsacks:
            counts, complete = knapsack.all_worth(source, float(thresholds[source]), max(most, 2))
            most -= len(counts)
            if not complete or most < 0:
                return None
            tables.append(self._table(counts, widths, source))
        return PatternTable.stacked(tables, self.widths)

    def least_lossy(self, par: Floats, first_loss: int, last_loss: int, enough: int, most: int) -> PatternTable | None:
        """The patterns within a loss of par that doubles until they are enough; None if even the first are too many."""
        listed = None
        loss = min(first_loss, last_loss)
        while (patterns := self.all_worth(par - loss, most)) is not None:
            if loss >= last_loss or len(patterns) >= enough:
                return patterns
            listed = patterns
            loss = min(last_loss, 2 * loss + 1)
        return listed

    def _table(self, own_counts: SmallInts, widths: Ints, source: int) -> PatternTable:
        counts = np.zeros((len(own_counts), self.widths), np.int32)
        counts[:, widths] = own_counts
        return PatternTable(counts, np.full(len(counts), source))
