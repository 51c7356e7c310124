"""The balanced code has many cells to a level, uses each level equally, and reads by rank."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..code import Code, Reading
from ..inner.bases import base_named, fit_inner
from ..inner.interface import Correction, Inner
from ..inner.room import Room
from ..options import Options, Trait
from ..refusal import Refusal
from ..symbols import ceil_div, end_to_end, from_gray, from_symbols, to_gray, to_symbols
from .balanced_ranks import balance, find_gaps, level_of, restore
from .soft_ranks import reliabilities

DEFAULT_DATA_BYTES = 512
LEVELS = (2, 4, 8, 16)
LANES = (1, 2, 4, 8, 16, 32)
CELL_STEP = 8
"""Each part of a block is a multiple of this many cells."""
# The decoder core keeps a count for every value of a charge.
MAX_CHARGE_BITS = 12


@dataclass(frozen=True)
class Layout:
    """A block is a header of indices, a balanced body, and a tail that ends with the parity."""

    header: int
    body: int
    tail: int
    index_bits: int

    @property
    def cells(self) -> int:
        return self.header + self.body + self.tail


def _round_up(number: int, step: int) -> int:
    return ceil_div(number, step) * step


def _before_tail(levels: int, bits: int, t: int) -> Layout:
    """Return the shortest header and body that hold so many bits."""
    planes = levels.bit_length() - 1
    # With more than t cells to a level, t slips cannot carry a cut across a whole level.
    body = _round_up(max(ceil_div(bits, planes), levels * (t + 1)), max(levels, CELL_STEP))
    index_bits = (body - 1).bit_length()
    header = _round_up(ceil_div((levels - 1) * index_bits, planes), CELL_STEP)
    return Layout(header, body, 0, index_bits)


def _fit_sector(options: Options, data_bytes: int, t: int) -> tuple[Inner, int, Layout]:
    """Return the inner code, the sector's bytes, and the layout before the tail.

    A default sector that is too large becomes the most bytes that fit. If none do and the code has
    no t, the body need not have more than t cells at each level.
    """
    planes = options.levels.bit_length() - 1

    def before_tail(size: int) -> Layout:
        return _before_tail(options.levels, 8 * size + options.crc, t)

    room = Room(
        options,
        alphabet=2,
        step=CELL_STEP * planes,
        data_bytes=data_bytes,
        bits_for=lambda size: before_tail(size).cells * planes,
        systematic=True,
    )
    try:
        return fit_inner(room), data_bytes, before_tail(data_bytes)
    except Refusal as refusal:
        if refusal.key != "data_bytes":
            raise
        most = max(refusal.candidates, default=0)
        if t and not most and Trait.FREE_T not in base_named(options.base).traits:
            return _fit_sector(options, data_bytes, t=0)
        if options.data_bytes:
            raise
    if not most:
        raise room.other_levels(f"{room.name} has no room for a byte at {options.levels} levels")
    return _fit_sector(options, most, t)


class BalancedCode(Code):
    """A cell's label is the Gray code of its level. The labels' bits are one inner codeword.

    This construction is not the paper's, and none of its theorems covers it.
    """

    construction = "balanced"
    traits = Trait.SHARED_LEVELS | Trait.FREE_INNER_CODE
    size_option, search_sizes = "levels", LEVELS
    needs_systematic = True

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        options.require("levels", LEVELS, "2, 4, 8 or 16")
        options.require("lanes", LANES, "1, 2, 4, 8, 16 or 32 for a balanced code")
        if options.charge_bits is not None:
            rule = f"at most {MAX_CHARGE_BITS} for a balanced code"
            options.require("charge_bits", range(1, MAX_CHARGE_BITS + 1), rule)
        self.levels = options.levels
        wanted = options.data_bytes or DEFAULT_DATA_BYTES
        self.inner, data_bytes, start = _fit_sector(options, wanted, options.t)
        self.cells, self.groups = self.inner.length // self.level_bits, 1
        self.layout = replace(start, tail=self.cells - start.cells)
        self.share = self.layout.body // self.levels
        """The body has this many cells at each level."""
        self.message_bits = 8 * data_bytes
        # Two cells that exchange the charges of neighbouring levels are two slips.
        self.kendall_radius = None if self.t is None else self.t // 2

    @property
    def most_swaps(self) -> int:
        # However the first pairs fall, this many can be found among the balanced cells.
        return self.layout.body // 4

    def store(self, payload: int) -> list[int]:
        layout, planes = self.layout, self.level_bits
        body, indices = balance(to_symbols(payload, self.levels, layout.body), planes)
        header = from_symbols(indices, 1 << layout.index_bits)
        bits = self._bits(to_symbols(header, self.levels, layout.header) + body)
        return self.levels_of(self.inner.encode(bits + [0] * (self.inner.dimension - len(bits))))

    def correct(self, charges: Sequence[float]) -> Correction:
        sureness = self.reliabilities_of(charges) if self.inner.soft else None
        return self.inner.read(self.word_of(charges), sureness)

    def recover(self, charges: Sequence[float]) -> Reading:
        bits, corrected, passes = self.correct(charges)
        message, sound = self.message_of(bits)
        return Reading(message, corrected if sound else None, passes)

    def levels_of(self, word: Sequence[int]) -> list[int]:
        """Return the levels that store a word of the inner code's length."""
        return [from_gray(label) for label in self._labels(word)]

    def word_of(self, charges: Sequence[float]) -> list[int]:
        gaps = find_gaps(charges[self.layout.header :][: self.layout.body], self.levels)
        return self._bits([to_gray(level_of(charge, gaps)) for charge in charges])

    def symbol_places(self) -> list[range]:
        return end_to_end([self.level_bits] * self.cells)

    def reliabilities_of(self, charges: Sequence[float]) -> list[int]:
        """Return the reliability of each bit of `word_of`, for an inner decoder that is soft."""
        body = charges[self.layout.header :][: self.layout.body]
        return reliabilities(charges, body, self.levels)

    def message_of(self, word: Sequence[int]) -> tuple[int, bool]:
        """Return a word's message, with the body's fill above it, and whether the word is sound:
        its indices are in range, its body is balanced, and its header's and tail's fill is zero."""
        layout, planes = self.layout, self.level_bits
        labels = self._labels(word)
        header = from_symbols(labels[: layout.header], self.levels)
        indices = to_symbols(header, 1 << layout.index_bits, self.levels - 1)
        body = labels[layout.header :][: layout.body]
        sound = (
            max(indices) < layout.body
            and max(Counter(body).values()) == self.share
            and not header >> len(indices) * layout.index_bits
            and not any(word[(layout.header + layout.body) * planes : self.inner.dimension])
        )
        return from_symbols(restore(body, indices, planes), self.levels), sound

    def format_text(self) -> str:
        layout = self.layout
        return (
            f"A cell's label is the Gray code of its level, lowest bit first. The labels of a "
            f"block are one word of the inner code. The {layout.body} cells of the body hold the "
            f"message, with prefixes of its bit planes inverted so that each level has "
            f"{self.share} of them. The {layout.header} cells before the body hold the lengths of "
            f"those prefixes, {layout.index_bits} bits each, and the {layout.tail} after it hold "
            f"zeros and then the parity. The decoder cuts the body's ranking into {self.levels} "
            "equal parts, and reads every cell by those cuts. A cut lies midway between the two "
            "charges that it parts."
        )

    def _bits(self, labels: Sequence[int]) -> list[int]:
        planes = range(self.level_bits)
        return [label >> plane & 1 for label in labels for plane in planes]

    def _labels(self, bits: Sequence[int]) -> list[int]:
        planes = self.level_bits
        return [from_symbols(bits[i : i + planes], 2) for i in range(0, len(bits), planes)]
