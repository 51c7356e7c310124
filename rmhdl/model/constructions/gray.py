"""Construction II stores bits as entries of the inversion vector, through the Gray map. Its
reflection bound is the paper's Proposition 9, with the gap corrected."""

from collections import Counter
from collections.abc import Sequence

from ..symbols import ceil_div, from_gray, to_gray
from .cell_map import CellMap
from .inversion_code import InversionCode


class GrayMap(CellMap):
    """Cell i holds m_i = floor(log2 i) bits, and ψ_i is the inverse of the Gray map φ. The
    quantizer clamps an entry to 2^m_i - 1, and applies φ.

    A step of an entry changes one bit (the paper's Propositions 6 and 7), so t wrong bits take at
    least t swaps (its Theorem 8).
    """

    def symbols(self, cell: int) -> int:
        return (cell + 1).bit_length() - 1

    def entry(self, cell: int, value: int) -> int:
        return from_gray(value)

    def value(self, cell: int, entry: int) -> int:
        return to_gray(min(entry, (1 << self.symbols(cell)) - 1))

    def cost(self, cell: int) -> int:
        return 1

    def format_text(self) -> str:
        return (
            "A cell's bits, most significant first, are the Gray code of its entry. Reading clamps "
            "an entry to the largest that those bits can hold."
        )


class GrayCode(InversionCode):
    construction, paper_name = "gray", "II"
    search_sizes = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32, 48, 64, 128, 256)

    def _cell_map(self) -> CellMap:
        return GrayMap()

    @property
    def reflection_distance(self) -> int | None:
        guarantee = self.inner.guarantee
        return guarantee and reflection_distance(self.cell_symbols, self.groups, guarantee.distance)


def least_gap(bits: int) -> int:
    """Return how near two entries can be whose Gray codes differ in this many bits."""
    return ceil_div(1 << bits, 3) if bits else 0


def reflection_distance(cell_bits: Sequence[int], groups: int, hamming: int) -> int | None:
    """Return the Kendall distance between blocks, if it exceeds their `hamming` distance.

    It is a property of the code. The decoder still corrects only `kendall_radius` swaps.
    """
    # Each further bit of a cell costs at least what the one before did, so the cheapest way to
    # differ takes every cell's first bit, then every cell's second, and so on.
    cells_with = Counter(bit for held in cell_bits for bit in range(held))
    left, kendall = hamming, 0
    for bit, cells in sorted(cells_with.items()):
        taken = min(left, cells * groups)
        kendall += taken * (least_gap(bit + 1) - least_gap(bit))
        left -= taken
    return kendall if kendall > hamming else None
