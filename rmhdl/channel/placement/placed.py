"""A placed channel is a table with its levels on the best targets, and with cells held out.

On the cells that chose them, the best targets owe much to luck. So each half of the table chooses
targets and cuts of its own, and the other half's cells stand in for those of the whole table's
choice. Each reading keeps its place between the cuts that were chosen without it.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, cast

import numpy as np

from ...model.code import Code
from ...progress import note
from ..models.cells import Cells, NoisyCells
from ..models.converter import Converter
from ..models.disturbed import Disturbed, MisprogrammedCells
from ..models.interface import Channel, ChargeChannel
from ..models.measured import Measured, Stated, numbers_text
from ..results import TableUsage
from .smoothing import Tails, counted_tails
from .survey import HALVES, Aim, Survey, usable_targets

TAIL = 0.025
"""Each end of a 95% interval leaves out this much."""

AnyChannel = TypeVar("AnyChannel", bound=Channel)
View = Literal["held out", "in sample", "better", "worse"]
"""The cells in sample are the chosen targets' own. The better and the worse are held-out cells
with as few and as many strays as the chip could have, at 95%, for a table of this size."""


class BinnedCells(Cells):
    """Each level reads as one of the same few readings, with chances of its own."""

    def __init__(self, readings: np.ndarray, tails: Tails) -> None:
        self.readings, self._tails, self.levels = readings, tails, len(tails.below)

    def draw(self, levels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        index = levels.astype(np.intp)
        ends = (self._tails.below[:, 1:] + np.arange(self.levels)[:, None]).ravel()
        bins = ends.searchsorted(index + rng.random(levels.shape), "right")
        return self.readings.take(bins - index * len(self.readings), mode="clip")

    def tails(self, level: int, readings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        bins = self.readings.searchsorted(readings)
        return self._tails.below[level, bins], self._tails.above[level, bins]

    @property
    def resolution(self) -> float:
        return float(self.readings[1] - self.readings[0])


@dataclass(frozen=True)
class Placed(ChargeChannel):
    """`placed_for` gives the channel as one scheme would have it."""

    name, unit = Measured.name, Measured.unit
    source: Measured | Stated
    ages: tuple[float, ...]
    """The same targets serve all these ages of a sweep."""
    surveys: dict[Any, Survey] = field(compare=False, repr=False)
    """All of a sweep's points and schemes share these."""
    aim: Aim = Aim.BEST_CUTS
    fixed_age: float | None = None
    charge_bits: int = 8
    seed: int = 1
    view: View = "held out"

    @property
    def survey(self) -> Survey:
        fixed_age = self.source.fresh().age if self.fixed_age is None else self.fixed_age
        if (key := (fixed_age, self.charge_bits, self.seed)) not in self.surveys:
            self.surveys[key] = Survey(self.source, self.ages, *key)
        return self.surveys[key]

    @property
    def holds_out(self) -> bool:
        return isinstance(self.source, Measured)

    def targets(self, levels: int) -> np.ndarray:
        return self.survey.targets[self.survey.chosen(self.aim, levels)]

    def cells(self, levels: int) -> Cells:
        source, survey = self.source, self.survey
        if isinstance(source, Stated):
            chosen = survey.chosen(self.aim, levels)
            means, sigmas = source.statistics.at(source.age)
            return NoisyCells(means[chosen], sigmas[chosen])
        if self.view == "in sample":
            return source.cells_of(self.targets(levels))
        cuts = survey.cuts(self.aim, levels, source.age)
        histograms = self._held_out(cuts)
        if self.view == "held out":
            return BinnedCells(survey.readings, counted_tails(histograms))
        return self._at_bound(histograms, cuts)

    def calibration(self, levels: int) -> Cells:
        """In sample, the best cuts are as lucky as the targets. Fixed ones stay where they were."""
        if not self.holds_out or (self.view == "in sample" and self.aim is not Aim.FIXED_CUTS):
            return self.cells(levels)
        survey = self.survey
        smooth = survey.tails(self.source.age).only(survey.chosen(self.aim, levels))
        return BinnedCells(survey.readings, smooth)

    def _held_out(self, cuts: np.ndarray) -> np.ndarray:
        """Count the held-out cells as [level, bin], so that each cell of a split counts once."""
        survey, age, levels = self.survey, self.source.age, len(cuts) + 1
        size = len(survey.readings)
        middles, histograms = np.arange(size) + 0.5, np.zeros((levels, size))
        for half in range(HALVES):
            theirs = survey.cuts(self.aim, levels, age, half)
            moved = middles + np.interp(middles, theirs, cuts - theirs)
            bins = moved.clip(0, size - 1).astype(int)
            others = survey.histograms(age, half ^ 1)[survey.chosen(self.aim, levels, half)]
            histograms += [np.bincount(bins, cells, size) for cells in others]
        return histograms * 2 / HALVES

    def _at_bound(self, histograms: np.ndarray, cuts: np.ndarray) -> Cells:
        """Scale the *strays*, which lie beyond their level's cuts, to an end of the Poisson
        interval of their count. The worse end has one stray more, of a kind that was not seen,
        which is taken to be misprogrammed."""
        from scipy.special import gammaincinv

        levels, size = histograms.shape
        is_stray = cuts.searchsorted(np.arange(size), "right") != np.arange(levels)[:, None]
        counts = histograms.sum(axis=1)
        cells = levels / (1 / counts).mean()
        strays = cells * ((histograms * is_stray).sum(axis=1) / counts).mean()
        if self.aim is Aim.SWAPS:
            strays = min(strays, _independent_swaps(histograms))
        if self.view == "better":
            scale, unseen = gammaincinv(strays, TAIL) / strays if strays else 0, 0.0
        else:
            more = (gammaincinv(strays + 1, 1 - TAIL) - strays) / (strays + 1)
            scale, unseen = 1 + more, more / cells
        # A level may have nothing but strays, so a trace of them always stays.
        scaled = histograms * np.where(is_stray, max(scale, 1e-12), 1)
        found = BinnedCells(self.survey.readings, counted_tails(scaled))
        return MisprogrammedCells(found, unseen) if unseen else found

    @property
    def most_levels(self) -> int:
        return len(self.survey.targets)

    def fresh(self) -> "Placed":
        return replace(self, source=self.source.fresh())

    def at_age(self, age: float) -> "Placed":
        return replace(self, source=self.source.at_age(age))

    def converter(self, bits: int) -> Converter:
        return self.source.converter(bits)

    def parameters(self) -> dict[str, float]:
        return self.source.parameters()

    def usage(self, levels: int) -> TableUsage:
        return {**self.source.usage(2), "targets": self.targets(levels).tolist()}

    def fewest_readings(self, levels: int) -> int | None:
        if isinstance(self.source, Stated):
            return None
        return int(self.source.cells_of(self.targets(levels)).counts.min())


def _independent_swaps(histograms: np.ndarray) -> float:
    """Find the Poisson count that is as uncertain as the rate of swaps. A few deep strays make
    most of that rate, as each passes many of its neighbours."""
    below, above = ((tail[:, :-1] + tail[:, 1:]) / 2 for tail in counted_tails(histograms))
    passed = np.zeros(histograms.shape)
    passed[:-1] += below[1:]
    passed[1:] += above[:-1]
    swaps, variance = (histograms * passed).sum() / 2, (histograms * passed**2).sum()
    return swaps**2 / variance if variance else 0.0


def best_placed(sources: list[Measured | Stated]) -> list[Placed]:
    """Give the ages of one table their best targets, or refuse a table that is too small."""
    ages, surveys = tuple(dict.fromkeys(source.age for source in sources)), {}
    first = sources[0]
    usable = usable_targets(first, ages)
    if isinstance(first, Measured) and len(sparse := np.setdiff1d(first.table.targets, usable)):
        note(f"--targets best passes over targets with too few readings: {numbers_text(sparse)}")
    return [Placed(source, ages, surveys) for source in sources]


def placement_of(channel: Channel) -> Placed | None:
    inner = channel.channel if isinstance(channel, Disturbed) else channel
    return inner if isinstance(inner, Placed) else None


def changed(channel: AnyChannel, **changes: Any) -> AnyChannel:
    """Change the fields of a channel's placement, if it has one."""
    if not (placed := placement_of(channel)):
        return channel
    placed = replace(placed, **changes)
    if isinstance(channel, Disturbed):
        return cast(AnyChannel, Disturbed(placed, **channel.disturbances))
    return cast(AnyChannel, placed)


def placed_for(
    channel: AnyChannel,
    scheme: str,
    code: Code | None,
    fixed_age: float | None,
    bits: int,
    seed: int,
) -> AnyChannel:
    """Give a channel the targets that suit a scheme, which for `rank` is that of `code`."""
    aim = Aim.FIXED_CUTS if scheme == "fixed" else Aim.BEST_CUTS
    if scheme == "rank" and code and not code.shares_levels:
        aim = Aim.SWAPS
    return changed(channel, aim=aim, fixed_age=fixed_age, charge_bits=bits, seed=seed)
