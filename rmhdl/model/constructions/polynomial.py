"""Construction I stores σ = (L(1), L(α), L(α²), ...) for a linearized permutation polynomial L."""

from collections.abc import Sequence
from itertools import accumulate
from operator import xor

from ...errors import OptionError
from ..code import Code, Reading
from ..inner.bch import Bch
from ..options import MAX_CELLS, Options, Trait
from ..permutation import levels_from_permutation, permutation_from_charges
from ..symbols import end_to_end, from_symbols, hamming_distance, to_symbols


class PolynomialCode(Code):
    """Cell c stands for the field element c + 1, and L(α^i) is the cell with the i-th highest
    charge. The running sums of σ are a Reed-Solomon word, in which a swap is one error (the
    paper's Theorem 3). Its Lemma 2 counts the polynomials; `permutation` picks one for a message.
    """

    construction, paper_name = "polynomial", "I"
    traits = Trait.PERMUTATIONS
    search_sizes = (7, 15, 31, 63, 127, 255, 511, 1023)

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        cells, t = options.cells, options.t
        lengths = [(1 << bits) - 1 for bits in range(3, MAX_CELLS.bit_length())]
        options.require("cells", lengths, "2^l - 1, and at least 7, for a polynomial code")
        options.require("lanes", [1], "1 for a polynomial code")
        strongest = (cells - 3) // 2
        options.require("t", [min(t, strongest)], f"at most {strongest} to leave a message")
        self.cells = self.levels = cells
        self.groups = 1
        self.kendall_radius = t
        self.inner = self.reed_solomon = Bch(cells, t, alphabet=cells + 1)
        self.field = self.reed_solomon.field
        self.terms = (cells - 2 * t - 1).bit_length() - 1
        """The message is the coefficients a_1..a_terms."""
        self.message_bits = self._less_crc(self.terms * self.field.bits)
        if options.data_bytes is not None:
            self._carry_bytes(options.data_bytes)

    def _carry_bytes(self, data_bytes: int) -> None:
        most = self.message_bits // 8
        if not most:
            raise OptionError(
                f"--data-bytes does not fit: this code's one group holds {self.message_bits} bits"
            )
        rule = f"at most {most}, as a polynomial code has one group"
        self.options.require("data_bytes", [min(data_bytes, most)], rule)
        self.message_bits = 8 * data_bytes

    def permutation(self, message: int) -> list[int]:
        """Return σ, which is L(α^i) for each i."""
        field = self.field
        coefficients = to_symbols(message, self.cells + 1, self.terms)
        slopes = [0] * self.cells  # M(x)/x at x = α^i
        for j, coefficient in enumerate(coefficients, start=1):
            for i in range(self.cells):
                slopes[i] ^= field.multiply(coefficient, field.alpha(i * ((1 << j) - 1)))
        # With an a_0 that no slope equals, L has no root but 0, so it is a permutation.
        a_0 = min(set(range(self.cells + 1)) - set(slopes))
        return [field.multiply(a_0 ^ slope, field.alpha(i)) for i, slope in enumerate(slopes)]

    def coefficients(self, sigma: Sequence[int]) -> list[int]:
        """Interpolate L from σ, and return a_0..a_terms."""
        field = self.field
        return [field.evaluate(sigma, field.alpha(-(1 << j))) for j in range(self.terms + 1)]

    def store(self, payload: int) -> list[int]:
        return levels_from_permutation(self.permutation(payload))

    def word_of(self, charges: Sequence[float]) -> list[int]:
        """Return the paper's z = Pσ, the running sums. The inner decoder takes the last first."""
        return list(accumulate(permutation_from_charges(charges), xor))[::-1]

    def symbol_places(self) -> list[range]:
        """A sum belongs to a place in σ, and not to a cell."""
        return end_to_end([1] * self.cells)[::-1]

    def recover(self, charges: Sequence[float]) -> Reading:
        word = self.word_of(charges)
        codeword = self.reed_solomon.correct(word)
        sums = (codeword or word)[::-1]
        sigma = [a ^ b for a, b in zip(sums, [0, *sums])]
        message = from_symbols(self.coefficients(sigma)[1:], self.cells + 1)
        if codeword is None or sigma != self.permutation(message):
            return Reading(message, None)
        return Reading(message, hamming_distance(codeword, word))

    def format_text(self) -> str:
        bits = self.field.bits
        return (
            f"Cell c stands for the element c + 1 of GF(2^{bits}). The message is the {self.terms} "
            f"coefficients a_1, a_2, ... of M(x) = Σ a_j x^(2^j), {bits} bits each. With a_0 the "
            "least element that M(x)/x never takes, the cell with the i-th highest charge, counted "
            "from 0, is a_0 α^i + M(α^i). The running sums of that order are a word of the inner "
            "code, in which one swap is one wrong symbol."
        )
