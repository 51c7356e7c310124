"""Construction IIIB stores one q-ary symbol in each large entry of the inversion vector."""

from ..field import PRIMITIVE_POLYNOMIALS
from ..options import Trait
from .cell_map import CellMap
from .inversion_code import InversionCode


class QuantizedMap(CellMap):
    """A cell holds one symbol, as a multiple of an odd step of at least 3. This is the map of the
    paper's Theorem 14, but it is read by rounding, since the paper's intervals overlap."""

    def __init__(self, alphabet: int) -> None:
        self.alphabet = alphabet

    def step(self, cell: int) -> int:
        """Return the largest odd step whose multiples fit the entry, or 0 if that is below 3."""
        room = cell // (self.alphabet - 1)
        return (room - 1) | 1 if room >= 3 else 0

    def symbols(self, cell: int) -> int:
        return int(self.step(cell) > 0)

    def entry(self, cell: int, value: int) -> int:
        return value * self.step(cell)

    def value(self, cell: int, entry: int) -> int:
        step = self.step(cell)
        return min((entry + step // 2) // step, self.alphabet - 1) if step else 0

    def cost(self, cell: int) -> int:
        return (self.step(cell) + 1) // 2

    def format_text(self) -> str:
        polynomial = PRIMITIVE_POLYNOMIALS[self.alphabet.bit_length() - 1]
        return (
            "Cell c stores symbol s as the entry s × step, where step is the largest odd number "
            f"that is at most c / {self.alphabet - 1}. Reading rounds to the nearest step, and "
            "clamps. A symbol is the next message bits, the first lowest, as coefficients of the "
            f"powers of β: the lowest power of α that is a root of {polynomial:#x}."
        )


class QuantizedCode(InversionCode):
    construction, paper_name = "quantized", "IIIB"
    traits = InversionCode.traits | Trait.FREE_ALPHABET
    search_sizes = (16, 32, 64, 128, 256)
    search_variants = ({"alphabet": 4}, {"alphabet": 8}, {"alphabet": 16})

    def _cell_map(self) -> CellMap:
        return QuantizedMap(self.options.alphabet)

    @property
    def title(self) -> str:
        return f"{super().title}, alphabet {self.options.alphabet}"
