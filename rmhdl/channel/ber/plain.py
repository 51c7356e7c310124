"""The baseline is Gray-coded levels under a binary code, read against thresholds."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ...model.code import Code
from ...model.inner.bch import Bch
from ...model.inner.interface import Inner
from ...model.symbols import ceil_div
from ..models.cells import Cells
from ..models.converter import Converter
from ..models.interface import ChargeChannel

THRESHOLD_SCHEMES = ("fixed", "oracle")
# Of a wider converter's charges, this many evenly spaced ones are tried as thresholds.
MOST_CANDIDATES = 1 << 13


@dataclass(frozen=True)
class PlainCode:
    """Each cell holds the next `level_bits` bits of the codeword, as the Gray code of its level."""

    levels: int
    message_bits: int
    t: int | None
    crc: int = 0
    shared: Inner | None = None
    """A rank code that has no t shares its inner code, as no BCH code would match it."""

    @classmethod
    def rival_of(cls, code: Code) -> "PlainCode":
        """Make the plain code of the fewest levels that is as dense as `code`, with the same CRC.
        It has the same message and t; or the same inner code, all of whose message is then data."""
        inner, crc = code.inner, code.options.crc
        rival = cls(code.levels, code.message_bits, inner.reach, crc)
        if code.t is None and inner.alphabet == 2:
            rival = cls(code.levels, inner.dimension - crc, None, crc, inner)
        if code.shares_levels:
            return rival
        rivals = (replace(rival, levels=1 << bits) for bits in count(1))
        return next(rival for rival in rivals if rival.cells_per_block <= code.cells_per_block)

    def at_t(self, t: int) -> "PlainCode":
        return replace(self, t=t)

    @property
    def inner(self) -> Inner:
        if self.shared:
            return self.shared
        bits, t = self.message_bits + self.crc, self.t or 0
        code = Bch(bits, t)
        while code.dimension < bits:
            code = Bch(bits + code.parity, t)
        return code

    @property
    def title(self) -> str:
        return f"plain, {self.levels} levels"

    @property
    def level_bits(self) -> int:
        return (self.levels - 1).bit_length()

    @property
    def cells_per_block(self) -> int:
        return ceil_div(self.inner.length, self.level_bits)

    @property
    def bits_per_cell(self) -> float:
        return self.message_bits / self.cells_per_block


def gray_labels(levels: int) -> np.ndarray:
    level = np.arange(levels, dtype=np.min_scalar_type(levels - 1))
    return level ^ level >> 1


def thresholds(
    scheme: str, channel: ChargeChannel, levels: int, bits: int, fixed_age: float | None = None
) -> np.ndarray:
    """Find the charges at which levels 1 and up begin. Those of `oracle` are the best at the read,
    and those of `fixed` were the best before any drift, or at `fixed_age`."""
    known = channel
    if scheme == "fixed":
        known = channel.fresh() if fixed_age is None else channel.at_age(fixed_age)
    return best_thresholds(known.calibration(levels), channel.converter(bits))


def best_thresholds(cells: Cells, converter: Converter) -> np.ndarray:
    """Put each threshold in the middle of the places where it misreads the fewest cells."""
    tried = np.linspace(1, converter.top, min(converter.top, MOST_CANDIDATES)).round()
    edges = converter.edges(tried)
    best = []
    _, too_high = cells.tails(0, edges)
    for level in range(1, cells.levels):
        too_low, above = cells.tails(level, edges)
        wrong = too_high + too_low
        equals = tried[wrong <= wrong.min() * (1 + 1e-9)]
        best.append(equals[len(equals) // 2])
        too_high = above
    return np.sort(best).astype(converter.dtype)


def cell_errors(
    scheme: str,
    channel: ChargeChannel,
    levels: int,
    bits: int,
    fixed_age: float | None = None,
    shift: float = 0.0,
) -> np.ndarray:
    """Work out the chances that a cell of a random level has 0, 1, 2, ... wrong bits, when its
    word line has moved away from the thresholds by `shift`."""
    edges = channel.converter(bits).edges(thresholds(scheme, channel, levels, bits, fixed_age))
    labels = gray_labels(levels)
    wrong_bits = np.bitwise_count(labels[:, None] ^ labels)
    chances = channel.cells(levels).chances(edges - shift)
    return np.bincount(wrong_bits.ravel(), chances.ravel()) / levels
