"""The sets of bits that may trap a decoder are found on the code's graph, and sorted by shape.

An (a, b) set has a bits, and b checks that hold an odd number of them. If the matrix is made of
circulants, every rotation of a set is another, so the search keeps one set of each such class.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....model.inner.ldpc.circulants import bit_reversal
from ....model.inner.ldpc.listed import ListedCode
from ....model.inner.ldpc.sparse import SparseCode

MOST_BITS = 20


class Shape(NamedTuple):
    bits: int
    odd_checks: int
    edges: int

    @property
    def cost(self) -> int:
        """Before the decoder has been asked, the sets of least cost are the likeliest to trap."""
        return self.bits + 3 * self.odd_checks


class Graph:
    """A set is a row of places, which count the shortened bits."""

    def __init__(self, code: SparseCode) -> None:
        from .search import Tables

        self.shortened, self.length = code.shortened, code.shortened + code.length
        checks_of: list[list[int]] = [[] for _ in range(self.length)]
        for number, check in enumerate(code.checks):
            for place in check:
                checks_of[place].append(number)
        degrees = np.array([len(checks) for checks in checks_of])
        bits_of = _padded([sorted(check, key=degrees.__getitem__) for check in code.checks])
        self.checks_of = _padded(checks_of)
        # A file's circulants show only in its own order of columns.
        listed = code.listed_places if isinstance(code, ListedCode) else range(self.length)
        self.orbits = _orbits(bits_of, np.array(listed))
        """Each row lists the places that rotation takes into each other, in turn."""
        self.column, self.index = np.divmod(np.argsort(self.orbits.ravel()), self.rotations)
        marks = np.random.default_rng(0).integers(1, 1 << 58, size=self.orbits.shape)
        self._tables = Tables(self.checks_of, bits_of, degrees, self.column, self.index, marks)

    @property
    def rotations(self) -> int:
        return self.orbits.shape[1]

    def search(self, room: int, steps: int) -> dict[Shape, np.ndarray]:
        """Enumerate the classes of least cost, until there are `room` or the steps are spent."""
        from .search import enumerate_sets

        seeds = self.orbits[:, 0]
        return self.by_shape(enumerate_sets(self._tables, seeds, MOST_BITS, room, steps))

    def distinct(self, sets: np.ndarray) -> np.ndarray:
        """Keep the first set of each class, in their order."""
        from .search import class_keys

        keys = class_keys(self._tables, np.ascontiguousarray(sets, np.int32))
        return sets[np.sort(np.unique(keys, return_index=True)[1])]

    def by_shape(self, found: Iterable[np.ndarray]) -> dict[Shape, np.ndarray]:
        """Sort arrays of sets by shape, with one set of each class."""
        parts: dict[Shape, list[np.ndarray]] = {}
        for sets in found:
            for shape, alike in self._split(sets):
                parts.setdefault(shape, []).append(alike)
        return {shape: self.distinct(np.vstack(some)) for shape, some in parts.items()}

    def _split(self, sets: np.ndarray) -> Iterator[tuple[Shape, np.ndarray]]:
        checks = np.sort(self.checks_of[sets].reshape(len(sets), -1))
        # Along a run of one check, signs that alternate sum to 1 if the run is odd, or else to 0.
        steps = np.arange(checks.shape[1])
        starts = np.maximum.accumulate(steps * (np.diff(checks, prepend=-1) != 0), axis=1)
        odd = ((1 - 2 * ((steps - starts) % 2)) * (checks >= 0)).sum(axis=1)
        edges = (checks >= 0).sum(axis=1)
        keys = odd * (len(steps) + 1) + edges
        for key, first in zip(*np.unique(keys, return_index=True)):
            yield Shape(sets.shape[1], int(odd[first]), int(edges[first])), sets[keys == key]

    def turned(self, sets: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """Rotate each set by its turn. List those that are wholly stored, by places in a word."""
        places = self.orbits[
            self.column[sets], (self.index[sets] + turns[:, None]) % self.rotations
        ]
        return (places[places.min(axis=1) >= self.shortened] - self.shortened).astype(np.uint32)


def _padded(rows: Sequence[Sequence[int]]) -> np.ndarray:
    table = np.full((len(rows), max(1, *map(len, rows))), -1, np.int32)
    for line, row in zip(table, rows):
        line[: len(row)] = row
    return table


def _orbits(bits_of: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """Find the largest circulants that the matrix is made of, in plain or in bit-reversed order,
    when its columns are taken as they are `listed`."""
    length = len(listed)
    marks = np.r_[np.random.default_rng(0).integers(1 << 40, size=length), 0]
    checks = np.unique(marks[bits_of].sum(axis=1))
    for size in (size for size in range(length, 1, -1) if length % size == 0):
        for order in [np.arange(size), *[bit_reversal(size)] * (size.bit_count() == 1)]:
            orbits, moved = listed.reshape(-1, size)[:, order], marks.copy()
            moved[orbits] = marks[np.roll(orbits, 1, axis=1)]
            if np.array_equal(np.unique(moved[bits_of].sum(axis=1)), checks):
                return orbits
    return np.arange(length)[:, None]
