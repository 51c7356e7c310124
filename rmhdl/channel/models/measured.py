"""A user's own cells are drawn from a table of readings, or as statistics state."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError, OptionError
from ..results import TableUsage
from .cells import TabledCells
from .converter import Converter
from .interface import ChargeChannel
from .statistics import GaussianStates

# A kind of cell rarer than 3 in N is absent from N cells at least one time in twenty.
RULE_OF_THREE = 3
MOST_NUMBERS_SHOWN = 32


def numbers_text(numbers: Sequence[float] | np.ndarray) -> str:
    shown = [f"{number:.10g}" for number in numbers[:MOST_NUMBERS_SHOWN]]
    return ", ".join(shown) + (f", ... {numbers[-1]:.10g}" if len(numbers) > len(shown) else "")


def _usage(targets: np.ndarray, span: tuple[float, float], inverted: bool) -> TableUsage:
    low, high = (0 - end if inverted else end for end in span)
    return {"targets": targets.tolist(), "converter": {"low": low, "high": high}}


class CountedCells(TabledCells):
    """Each level reads as one of its histogram's bins, as often as that has cells."""

    def __init__(self, readings: Sequence[np.ndarray], counts: Sequence[np.ndarray]) -> None:
        super().__init__(readings)
        self._firsts, self._bins = self.starts, self.counts
        ordered = [count[np.argsort(level)] for level, count in zip(readings, counts)]
        self._before = np.r_[0, np.cumsum(np.concatenate(ordered))]
        """Each entry counts the cells in all bins before its own."""
        self.starts = self._before[self._firsts]
        self.counts = np.array([count.sum() for count in counts])

    def draw(self, levels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        index = levels.astype(np.intp)
        picks = self.starts[index] + (rng.random(levels.shape) * self.counts[index]).astype(np.intp)
        return self.readings[np.searchsorted(self._before, picks, "right") - 1]

    def tails(self, level: int, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, count = self._firsts[level], self.counts[level]
        bins = np.searchsorted(self.readings[first : first + self._bins[level]], readings)
        below = self._before[first + bins] - self.starts[level]
        return below / count, (count - below) / count


class Table:
    """Each row holds a cell's target, the seconds since it was written, and its reading."""

    def __init__(
        self,
        target: np.ndarray,
        time: np.ndarray,
        reading: np.ndarray,
        count: np.ndarray | None = None,
        span: tuple[float, float] | None = None,
        inverted: bool = False,
    ) -> None:
        """A histogram has a `count` of cells for each row. The converter covers `span`."""
        self.target, self.time, self.reading, self.count = target, time, reading, count
        self.span = span or (float(reading.min()), float(reading.max()))
        self.inverted = inverted
        """In an inverted table, the readings are the negatives of the file's."""
        self.targets, self.times = np.unique(target), np.unique(time)
        if len(self.targets) < 2:
            raise InputError(f"a table needs 2 targets or more; this has {len(self.targets)}")
        if self.times[0] < 0:
            raise InputError(f"the table has a time of {self.times[0]:g}; times start from 0")
        self._require_rising()

    def _require_rising(self) -> None:
        low, high = (self._median(self.target == end) for end in self.targets[[0, -1]])
        if low >= high:
            sign, way = (-1, "fall") if self.inverted else (1, "rise")
            cure = (
                "leave out --invert" if self.inverted else "if they fall, as ohms do, give --invert"
            )
            raise InputError(
                f"readings must {way} with the target, but the lowest target's median is "
                f"{sign * low:g} and the highest's {sign * high:g}; {cure}; "
                "--columns takes TARGET,TIME,READING"
            )

    def _median(self, rows: np.ndarray) -> float:
        weights = None if self.count is None else self.count[rows]
        return float(np.quantile(self.reading[rows], 0.5, method="inverted_cdf", weights=weights))

    def targets_of(self, levels: int) -> np.ndarray:
        """Pick distinct targets, as near as can be to even steps from the lowest to the highest."""
        spare = len(self.targets) - levels
        if spare < 0:
            raise OptionError(
                f"the table has {len(self.targets)} targets, too few for {levels} levels; "
                f"use --cells (or --levels) of at most {len(self.targets)}"
            )
        wanted = np.linspace(self.targets[0], self.targets[-1], levels)
        nearest = np.searchsorted((self.targets[1:] + self.targets[:-1]) / 2, wanted)
        rising = np.arange(levels)
        return self.targets[np.maximum.accumulate(nearest - rising).clip(0, spare) + rising]


@dataclass(frozen=True)
class Measured(ChargeChannel):
    """The cells are those of a table at one of its times. Nothing is interpolated."""

    name = "measured"
    unit = "the table's unit"
    table: Table
    age: float

    def __post_init__(self) -> None:
        times = self.table.times
        nearest = float(times[abs(times - self.age).argmin()])
        if not np.isclose(nearest, self.age, rtol=1e-9, atol=0):
            raise OptionError(
                f"the table has no readings at {self.age:.10g} s; "
                f"the nearest that works is --age {nearest:.10g}"
            )
        object.__setattr__(self, "age", nearest)

    @property
    def most_levels(self) -> int:
        return len(self.table.targets)

    def cells(self, levels: int) -> TabledCells:
        return self.cells_of(self.table.targets_of(levels))

    def cells_of(self, targets: np.ndarray) -> TabledCells:
        table, now = self.table, np.flatnonzero(self.table.time == self.age)
        present, rows = table.target[now], []
        for wanted in targets:
            rows.append(now[present == wanted])
            if not len(rows[-1]):
                raise InputError(
                    f"the table has no reading of target {wanted:g} at {self.age:g} s; "
                    f"--targets can choose among those it has: {numbers_text(np.unique(present))}"
                )
        readings = [table.reading[level] for level in rows]
        if table.count is None:
            return TabledCells(readings)
        return CountedCells(readings, [table.count[level] for level in rows])

    def fresh(self) -> "Measured":
        return replace(self, age=float(self.table.times[0]))

    def converter(self, bits: int) -> Converter:
        return Converter(*self.table.span, bits)

    def parameters(self) -> dict[str, float]:
        return {"age": self.age}

    def usage(self, levels: int) -> TableUsage:
        return _usage(self.table.targets_of(levels), self.table.span, self.table.inverted)

    def fewest_readings(self, levels: int) -> int:
        return int(self.cells(levels).counts.min())


@dataclass(frozen=True)
class Stated(GaussianStates):
    """The states are those of a user's table of means and σ."""

    targets: tuple[float, ...]
    inverted: bool

    def usage(self, levels: int) -> TableUsage:
        states = np.searchsorted(self.statistics.at(self.age)[0], self.cells(levels).centre)
        return _usage(np.array(self.targets)[states], self.statistics.span, self.inverted)


def caveat(fewest: int, cells_per_block: int) -> str:
    """Say how little a table can vouch for, when its sparsest level has `fewest` readings."""
    unseen = min(1, RULE_OF_THREE / fewest)
    return (
        f"The table has as few as {fewest:,} readings a level, so it says nothing of rare "
        f"tails: it could have missed a fault in {unseen:.2g} of all cells, which is "
        f"{unseen * cells_per_block:,.1f} more bad cells a block. These rates hold for the "
        "table's cells, not for the device."
    )


def _levels_text(row: Mapping[str, Any]) -> str:
    return f"{len(row['targets'])} levels" + (
        f" for {row['scheme']}" if "raw_ber_in_sample" in row else ""
    )


def usage_lines(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """Say what the rows of a report took from a table."""
    used = [row for row in rows if "targets" in row]
    lines = [f"{_levels_text(r)} take the targets {numbers_text(r['targets'])}." for r in used]
    spans = (row["converter"] for row in used)
    lines += ["The converter spans {low:g} to {high:g}.".format_map(s) for s in spans]
    if any(row.get("raw_ber_in_sample", row.get("raw_ber")) != row.get("raw_ber") for row in used):
        lines.append(
            "The rates are of cells that had no part in choosing the targets. The rate in sample "
            "is of those that had, and may owe much to luck."
        )
    return list(dict.fromkeys(lines))
