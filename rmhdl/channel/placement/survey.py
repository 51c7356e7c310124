"""A survey holds a table's cells as histograms, whole and in random halves, and chooses targets."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ...errors import InputError, OptionError
from ..models.cells import NoisyCells
from ..models.measured import Measured, Stated, Table
from .search import best_cuts, cut_costs, shortest_path, swap_costs
from .smoothing import Tails, between, smooth_tails

HALVES = 16
"""The table is split half so many times, and each half in turn chooses for the other."""
FEWEST_CELLS = 16
MOST_TARGETS = 256
MOST_BIN_BITS = 10
MOST_DEALT = 10**9
"""numpy deals fewer cells than this into exact halves."""

Half = int | None
"""This numbers one of the `HALVES`, and None is the whole table. `half ^ 1` is the other half."""


class Aim(Enum):
    """This is what a scheme's targets should make rare."""

    SWAPS = auto()
    BEST_CUTS = auto()
    FIXED_CUTS = auto()


class Survey:
    """One set of targets serves all `ages`, since cells are written once. A table of statistics
    has no cells to split, so it is only ever taken whole."""

    def __init__(
        self,
        source: Measured | Stated,
        ages: Sequence[float],
        fixed_age: float,
        charge_bits: int,
        seed: int,
    ) -> None:
        self.source, self.ages, self.fixed_age, self.seed = source, ages, fixed_age, seed
        self.table = source.table if isinstance(source, Measured) else None
        self.targets = usable_targets(source, [*ages, fixed_age])
        converter = source.converter(min(charge_bits, MOST_BIN_BITS))
        self.step = max(converter.step, _testers_step(self.table) if self.table else 0)
        bins = round((converter.high - converter.low) / self.step) + 1
        self.readings = converter.low + self.step * np.arange(bins)
        """Each bin holds the cells nearest to one of these readings. They tie in the decoder."""
        self._histograms: dict[float, np.ndarray] = {}
        self._tails: dict[tuple[float, Half], Tails] = {}
        self._costs: dict[tuple[Aim, Half], np.ndarray] = {}
        self._chosen: dict[tuple[Aim, int, Half], np.ndarray] = {}

    def chosen(self, aim: Aim, levels: int, half: Half = None) -> np.ndarray:
        """Give the numbers, among `targets`, of those that this half would choose."""
        if levels > len(self.targets):
            usable = f" with {FEWEST_CELLS} readings or more at each age" if self.table else ""
            raise OptionError(
                f"the table has {len(self.targets)} targets{usable}, too few for {levels} levels; "
                f"use --cells (or --levels) of at most {len(self.targets)}"
            )
        if (aim, half) not in self._costs:
            self._costs[aim, half] = np.sum([self._cost(aim, age, half) for age in self.ages], 0)
        if (key := (aim, levels, half)) not in self._chosen:
            self._chosen[key] = shortest_path(self._costs[aim, half], levels, aim is Aim.SWAPS)
        return self._chosen[key]

    def cuts(self, aim: Aim, levels: int, age: float, half: Half = None) -> np.ndarray:
        """Give the bins at which this half would have its levels 1 and up begin."""
        known = self.tails(self.fixed_age if aim is Aim.FIXED_CUTS else age, half)
        below, above = known.only(self.chosen(aim, levels, half))
        return np.sort(best_cuts(above[:-1], below[1:]))

    def _cost(self, aim: Aim, age: float, half: Half) -> np.ndarray:
        read = self.tails(age, half)
        if aim is Aim.SWAPS:
            return swap_costs(read)
        return cut_costs(read, self.tails(self.fixed_age, half) if aim is Aim.FIXED_CUTS else read)

    def tails(self, age: float, half: Half = None) -> Tails:
        if (age, half) not in self._tails:
            if isinstance(self.source, Measured):
                self._tails[age, half] = smooth_tails(self.histograms(age, half), self.targets)
            else:
                cells = NoisyCells(*self.source.statistics.at(age))
                edges = self.readings[1:] - self.step / 2
                tails = [cells.tails(state, edges) for state in range(cells.levels)]
                below, above = np.stack(tails, axis=1)
                self._tails[age, half] = Tails(between(0, below, 1), between(1, above, 0))
        return self._tails[age, half]

    def spreads(self, age: float) -> np.ndarray:
        """Give each target's σ as it was measured, with no smoothing."""
        if isinstance(self.source, Stated):
            return self.source.statistics.at(age)[1]
        counts = self.histograms(age)
        return np.sqrt([np.cov(self.readings, aweights=row, bias=True) for row in counts])

    def histograms(self, age: float, half: Half = None) -> np.ndarray:
        """Count the cells as [target, bin]."""
        if age not in self._histograms:
            parts = [self._split(age, number) for number in range(len(self.targets))]
            self._histograms[age] = np.stack(parts, axis=1)
        halves = self._histograms[age]
        return halves[0] + halves[1] if half is None else halves[half]

    def _split(self, age: float, number: int) -> np.ndarray:
        """Count one target's cells as [half, bin]. The halves go by a row's place among its
        target's, so a cell that keeps its place is in the same half at every age."""
        table, rng = self.table, np.random.default_rng([self.seed, number])
        assert table
        rows = np.flatnonzero((table.time == age) & (table.target == self.targets[number]))
        size = len(self.readings)
        bins = np.rint((table.reading[rows] - self.readings[0]) / self.step)
        bins = bins.clip(0, size - 1).astype(int)
        whole = np.bincount(bins, None if table.count is None else table.count[rows], size)
        whole, halves = whole.astype(np.int64), []
        for stream in rng.spawn(HALVES // 2):
            if table.count is None:
                lots = stream.random(len(rows))
                half = np.bincount(bins[lots < np.median(lots)], minlength=size)
            elif (cells := whole.sum()) < MOST_DEALT:
                half = stream.multivariate_hypergeometric(whole, cells // 2)
            else:
                half = stream.binomial(whole, 0.5)
            halves += [half, whole - half]
        return np.array(halves, float)


def usable_targets(source: Measured | Stated, ages: Sequence[float]) -> np.ndarray:
    """List the targets that have enough cells to be split, at these ages and at the first."""
    if isinstance(source, Stated):
        targets = np.array(source.targets)
    else:
        table, targets = source.table, source.table.targets
        for age in dict.fromkeys([*ages, table.times[0]]):
            now = table.time == age
            weights = None if table.count is None else table.count[now]
            places = table.targets.searchsorted(table.target[now])
            cells = np.bincount(places, weights, len(table.targets))
            targets = np.intersect1d(targets, table.targets[cells >= FEWEST_CELLS])
            if len(targets) < 2:
                raise InputError(
                    "the table is too small for --targets best, which chooses on half of the cells "
                    f"and counts on the rest: a target needs {FEWEST_CELLS} readings at each age, "
                    f"and at {age:g} s they typically have {np.median(cells):g}. Measure more "
                    "cells, or list the --targets"
                )
    if len(targets) > MOST_TARGETS:
        raise OptionError(
            f"--targets best chooses among at most {MOST_TARGETS} targets, and the table has "
            f"{len(targets):,}"
        )
    return targets


def _testers_step(table: Table) -> float:
    """Find the step of the tester's own converter, or 0 if the readings lie on no even grid."""
    low, high = table.span
    readings = np.unique(table.reading.clip(low, high))
    step = float(np.diff(readings).min())
    steps = (readings - low) / step
    return step if np.allclose(steps, np.rint(steps), rtol=0, atol=1e-3) else 0.0
