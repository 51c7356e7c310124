"""These errors reach the parts of an LDPC decoder that noise leaves untried."""

from collections.abc import Iterator

import numpy as np

from ...model.inner.ldpc.circulants import Circulants, bit_reversal
from ...model.inner.ldpc.code import Ldpc
from .reads import deck

Errors = Iterator[np.ndarray]
"""Each pattern has a one for every wrong bit among the last bits of a word."""


def aimed_errors(inner: Ldpc, rng: np.random.Generator) -> list[Errors]:
    lone = _one_check(inner.matrix, rng)
    return [lone, lone, _two_checks(inner.matrix, rng), _crowded(inner, rng)]


def parity_that_fails(matrix: Circulants, row: int, check: int) -> np.ndarray:
    """Return the errors in a word's parity that fail one check of a row, and no other."""
    wrong = np.zeros((matrix.rows, matrix.size), int)
    # One bit of every column cancels in all rows but the middle one, and the staircase moves that.
    wrong[:, (check + 1) % matrix.size] = 1
    low, high = sorted((row, matrix.middle_row))
    wrong[low + 1 : high + 1, check] ^= 1
    return wrong[:, bit_reversal(matrix.size)].ravel()


def _one_check(matrix: Circulants, rng: np.random.Generator) -> Errors:
    """Noise fails many checks at once, so only such a word shows one that is overlooked."""
    for row, check in zip(deck(matrix.rows, rng), deck(matrix.size, rng)):
        yield parity_that_fails(matrix, row, check)


def _two_checks(matrix: Circulants, rng: np.random.Generator) -> Errors:
    """Two checks cancel if a wrong address sums them as one. So they are the same check of two
    rows of a band, or two of a row whose numbers differ in one bit."""
    bits, checks = deck(matrix.size.bit_length() - 1, rng), deck(matrix.size, rng)
    for row, check in zip(deck(matrix.rows, rng), checks):
        band = matrix.bands[matrix.band_of[row]]
        if others := [other for other in band if other != row]:
            twin = parity_that_fails(matrix, int(rng.choice(others)), check)
            yield parity_that_fails(matrix, row, check) ^ twin
        twin = parity_that_fails(matrix, row, check ^ 1 << next(bits))
        yield parity_that_fails(matrix, row, check) ^ twin


def _crowded(inner: Ldpc, rng: np.random.Generator) -> Errors:
    """No two bits of a column share a check, so many of them can be corrected at once. That
    reaches the high bits of the counts of corrections."""
    size = inner.matrix.size
    for column in deck(inner.length // size, rng):
        wrong = np.zeros((column + 1) * size, int)
        wrong[:size] = rng.random(size) < rng.uniform(0.3, 1)
        yield wrong
