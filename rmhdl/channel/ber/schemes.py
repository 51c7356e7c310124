"""A scheme is one of the ways to write and read cells that `ber` compares."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...batch.arrays import split_bits
from ...batch.balanced_ranks import levels_by_rank
from ...batch.reader import BatchReader
from ...errors import OptionError
from ...model.code import Code
from ...model.reader import ReadRequest
from ..models.interface import Channel, ChargeChannel
from .plain import PlainCode, gray_labels, thresholds

SCHEMES = ("rank", "fixed", "oracle", "counted", "soft", "retry")
DEFAULT_SCHEMES = SCHEMES[:3]
PAGE_SCHEMES = (*DEFAULT_SCHEMES, "retry")
"""These schemes read NAND pages, and are the default with `--page-map`."""
KNOWING_SCHEMES = ("oracle", "soft")
"""These schemes know the channel at the time of the read, and so each word line's shift."""
STARTS = ("nominal", "tracked")
SETTLING_HISTOGRAMS = 32
MOST_COUNTED_LEVELS = 256
RATIO_TABLE_BITS = 12
CHIP_BITS = 8
"""A simulated NAND chip places its read levels to so many bits of the converter's range."""
SENSE_TIME = 39e-6
"""A page read takes about so many seconds for each of its read levels."""


def reading_bits(code: Code) -> int:
    """Count the bits to which cells are read. With pages, a charge is only a sum of levels."""
    return CHIP_BITS if code.options.page_map else code.charge_bits


@dataclass(frozen=True)
class ReadPolicy:
    """A policy names the schemes that read the cells, and says where their thresholds start."""

    schemes: tuple[str, ...] = DEFAULT_SCHEMES
    fixed_age: float | None = None
    """The thresholds of `fixed` were best at this age. None means age 0."""
    start: str | None = None
    """A reader starts as one of `STARTS` says. None means `nominal`."""
    sense_time: float | None = None
    """None means `SENSE_TIME`."""

    def check(self, code: Code, channel: Channel) -> None:
        options = code.options
        if self.start and not (options.senses or self.reads_pages(code)):
            raise OptionError("--start needs --senses, --page-map or the scheme retry")
        if self.sense_time and not self.reads_pages(code):
            raise OptionError("--sense-time needs --page-map or the scheme retry")
        if (options.senses or options.page_map) and not channel.analog:
            flag = "--senses" if options.senses else "--page-map"
            raise OptionError(f"{flag} needs a channel with charges, such as wear or tlc")

    def reads_pages(self, code: Code) -> bool:
        return bool(code.options.page_map) or "retry" in self.schemes

    @property
    def tracked(self) -> bool:
        return self.start == "tracked"

    @property
    def plain(self) -> list[str]:
        """These schemes read the same plain cells, once each."""
        return [scheme for scheme in self.schemes if scheme not in ("rank", "retry")]


USUAL_POLICY = ReadPolicy()


class Sensor:
    """With `--senses`, the reader's own model reads the cells through a comparator."""

    def __init__(self, code: Code, channel: ChargeChannel, tracked: bool) -> None:
        self.reader = BatchReader(code)
        nominal = thresholds("fixed", channel, code.levels, code.charge_bits)
        self.request = ReadRequest(nominal.tolist(), tracked)
        chances = channel.cells(code.levels).charge_chances(channel.converter(code.charge_bits))
        self.chances = chances / chances.sum(axis=1, keepdims=True)

    def __call__(self, cells: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, list[int]]:
        """Return the decoder's charges and each word line's senses. Calls are independent."""
        self.reader.model.reset()
        if self.request.tracked:
            self._settle(rng)
        lacking = -len(cells) % self.reader.settings.page_blocks
        got = self.reader.read(np.pad(cells, ((0, lacking), (0, 0)), "wrap"), self.request)
        return got.charges[: len(cells)], [len(report.senses) for report in got.reports]

    def _settle(self, rng: np.random.Generator) -> None:
        """Read other word lines first, as a reader that has followed the drift has done. It moves
        at least a step a read, and only counts, so a word line need only be a histogram."""
        settings = self.reader.settings
        shape = (SETTLING_HISTOGRAMS, len(self.chances))
        histograms = rng.multinomial(settings.share, self.chances, shape).sum(axis=1)
        reaching = histograms[:, ::-1].cumsum(axis=1)[:, ::-1]
        for line in rng.integers(SETTLING_HISTOGRAMS, size=settings.top // 4 + 1):
            self.reader.model.search(reaching[line].item, self.request)


class ByThresholds(NamedTuple):
    cuts: np.ndarray
    top: int

    def __call__(self, charges: np.ndarray) -> np.ndarray:
        labels = gray_labels(len(self.cuts) + 1)
        if self.top < charges.size:  # A table is quicker than a search for each cell.
            read = labels[self.cuts.searchsorted(np.arange(self.top + 1), "right")].take(charges)
        else:
            read = labels[self.cuts.searchsorted(charges, "right")]
        return split_bits(read, len(self.cuts).bit_length())


class ByCounts(NamedTuple):
    """This read cuts a block into equal parts, as `balanced` does, though its data is random."""

    levels: int

    def __call__(self, charges: np.ndarray) -> np.ndarray:
        levels = levels_by_rank(charges, slice(None), self.levels)
        return split_bits(levels ^ levels >> 1, (self.levels - 1).bit_length())


class ByLikelihood:
    """This read gives the channel's true LLR of each bit, given its cell's charge."""

    def __init__(self, channel: ChargeChannel, levels: int, charge_bits: int) -> None:
        self.dropped = max(0, charge_bits - RATIO_TABLE_BITS)
        starts = np.arange(1, 1 << charge_bits - self.dropped) << self.dropped
        edges = channel.converter(charge_bits).edges(starts)
        chances = channel.calibration(levels).chances(edges)
        ones = split_bits(gray_labels(levels)[:, None], (levels - 1).bit_length())
        if_zero, if_one = (np.log((chances.T @ bit).clip(1e-300)) for bit in (1 - ones, ones))
        self.table = (if_zero - if_one).astype(np.float32)
        """The table holds the LLRs as [charge, bit]."""

    def __call__(self, charges: np.ndarray) -> np.ndarray:
        return self.table.take(charges >> self.dropped, axis=0).reshape(len(charges), -1)


PlainRead = ByThresholds | ByCounts | ByLikelihood
"""A plain read turns the charges of many blocks into their bits, or into those bits' LLRs."""


def plain_read(
    scheme: str, code: PlainCode, channel: ChargeChannel, charge_bits: int, fixed_age: float | None
) -> PlainRead:
    if scheme == "soft":
        return ByLikelihood(channel, code.levels, charge_bits)
    if scheme == "counted":
        if code.levels > min(MOST_COUNTED_LEVELS, code.cells_per_block):
            raise OptionError(
                f"the scheme counted needs a cell for each level, and at most "
                f"{MOST_COUNTED_LEVELS} levels; this code's rival has {code.cells_per_block:,} "
                f"cells at {code.levels:,} levels"
            )
        return ByCounts(code.levels)
    cuts = thresholds(scheme, channel, code.levels, charge_bits, fixed_age)
    return ByThresholds(cuts, channel.converter(charge_bits).top)
