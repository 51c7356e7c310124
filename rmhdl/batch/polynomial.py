"""This codec runs construction I on many blocks."""

import numpy as np

from ..model.constructions.polynomial import PolynomialCode
from .arrays import message_bits, message_symbols, unsigned
from .codec import BatchCodec
from .inner.bch import BatchBch
from .inner.interface import BatchCorrection


class BatchPolynomialCode(BatchCodec):
    def __init__(self, code: PolynomialCode) -> None:
        super().__init__(code)
        self.reed_solomon = BatchBch(code.reed_solomon)
        self.field = self.reed_solomon.field
        self.terms = code.terms
        self.exponents = np.arange(code.cells)

    def _permutations(self, coefficients: np.ndarray) -> np.ndarray:
        field, blocks = self.field, len(coefficients)
        slopes = np.zeros((blocks, self.code.cells), field.dtype)
        for j in range(1, self.terms + 1):
            powers = field.alpha(self.exponents * ((1 << j) - 1))
            slopes ^= field.multiply(coefficients[:, j - 1 : j], powers)
        taken = np.zeros((blocks, self.code.cells + 1), bool)
        np.put_along_axis(taken, slopes, True, axis=1)
        a_0 = taken.argmin(axis=1, keepdims=True).astype(field.dtype)
        return field.multiply(a_0 ^ slopes, field.alpha(self.exponents))

    def _write(self, bits: np.ndarray) -> np.ndarray:
        sigma = self._permutations(message_symbols(bits, self.code.cells + 1, self.terms))
        levels = np.empty(sigma.shape, unsigned(self.code.cells))
        np.put_along_axis(levels, sigma - 1, self.exponents[::-1], axis=1)
        return levels

    def _words(self, charges: np.ndarray) -> np.ndarray:
        # A stable sort of the cells in reverse puts the earlier of two tied cells higher.
        rising = self.code.cells - np.argsort(charges[:, ::-1], axis=1, kind="stable")
        return np.bitwise_xor.accumulate(rising[:, ::-1].astype(self.field.dtype), axis=1)[:, ::-1]

    def _read(self, words: np.ndarray, charges: np.ndarray) -> BatchCorrection:
        codewords, corrected, failed = self.reed_solomon.correct(words)
        sums = codewords[:, ::-1]
        sigma = sums.copy()
        sigma[:, 1:] ^= sums[:, :-1]
        coefficients = np.column_stack(
            [
                self.field.dot(sigma, self.field.alpha(-self.exponents << j), axis=1)
                for j in range(1, self.terms + 1)
            ]
        )
        failed |= (sigma != self._permutations(coefficients)).any(axis=1)
        bits = message_bits(coefficients, self.code.cells + 1)
        return BatchCorrection(bits, corrected, failed, np.zeros_like(corrected))
