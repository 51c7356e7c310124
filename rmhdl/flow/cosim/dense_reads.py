"""The stimulus of `dense` is aimed at its residues, its entries' limits and its runs."""

from collections.abc import Callable
from itertools import accumulate, islice

import numpy as np

from ...model.constructions.dense import DenseCode
from ...model.symbols import from_gray
from .reads import Reads, deck


class DenseReads(Reads):
    def __init__(self, code: DenseCode, rng: np.random.Generator) -> None:
        super().__init__(code, rng)
        self._dense, self._places = code, code.layout.places
        self._bits = [
            (cell, bit)
            for cell, place in enumerate(self._places)
            for bit in reversed(range(place.residue_bits))
        ]
        """Each bit of the inner word is one bit of one cell's Gray code."""
        # Correctable errors have their own deck, so that every position gets corrected.
        self._positions = {beyond: deck(len(self._bits), rng) for beyond in (False, True)}
        self._run_starts = [0, *accumulate(len(run.weights) for run in code.layout.runs)]
        self._runs = deck(len(code.layout.runs), rng)

    def kinds(self) -> list[Callable[[int], np.ndarray]]:
        return [*super().kinds(), self._charged(self._far_moved), self._charged(self._overflowing)]

    def _payload(self) -> int:
        message = int.from_bytes(next(self._messages), "little")
        return self.code.payload(message % (1 << self.code.message_bits))

    def _entries(self) -> list[int]:
        return self._dense.entries_of(self._written().tolist())

    def _levels(self, entries: list[int]) -> np.ndarray:
        return np.array(self._dense.levels_of_entries(entries))

    def _wrong_symbols(self, count: int, bunched: bool = False) -> np.ndarray:
        """Each entry moves to the nearest with the wrong residue, if its cell has such an entry."""
        entries = self._entries()
        if bunched:
            first = self._between(0, len(self._bits) - count)
            positions = range(first, min(first + count, len(self._bits)))
        else:
            positions = set(islice(self._positions[count > self.code.inner.reach], count))
        for cell, bit in (self._bits[position] for position in positions):
            place, entry = self._places[cell], entries[cell]
            residue = from_gray(place.gray(entry) ^ 1 << bit)
            choices = range(residue, cell % self.code.cells + 1, 1 << place.residue_bits)
            entries[cell] = min(choices, key=lambda other: abs(other - entry), default=entry)
        return self._levels(entries)

    def _far_moved(self) -> np.ndarray:
        """One entry moves by about half of its modulus, or by all of it, as far as it can."""
        entries, cell = self._entries(), next(self._cells)
        half = 1 << self._places[cell].residue_bits >> 1
        move = int(self.rng.choice([half - 1, half, half, half + 1, 2 * half]))
        moved = entries[cell] + (move if self.rng.integers(2) else -move)
        entries[cell] = min(max(moved, 0), cell % self.code.cells)
        return self._levels(entries)

    def _overflowing(self) -> np.ndarray:
        """One run holds its largest number, or one more, or the most that its radices allow."""
        values, number = self._dense.values_of(self._payload()), next(self._runs)
        run = self._dense.layout.runs[number]
        held = (1 << run.bits) - self._between(0, 1)
        full = self.rng.random() < 0.3
        for cell, weight in enumerate(run.weights, self._run_starts[number]):
            radix = self._places[cell].radix
            values[cell] = radix - 1 if full else held // weight % radix
        return self._levels(self._dense.with_parity(values))

    def _foreign(self) -> np.ndarray:
        """A bit of the fill is set, or an entry is past its limit by a whole modulus."""
        code = self._dense
        if code.layout.bits > code.payload_bits and self.rng.integers(2):
            fill = self._between(code.payload_bits, code.layout.bits - 1)
            return np.array(code.store(self._payload() | 1 << fill))
        entries = self._entries()
        above = {
            cell: choices[-1]
            for cell, (place, entry) in enumerate(zip(self._places, entries))
            if (choices := range(entry, cell % code.cells + 1, 1 << place.residue_bits))
            and choices[-1] >= place.limit
        }
        if above:
            cell = list(above)[self.rng.integers(len(above))]
            entries[cell] = above[cell]
        return self._levels(entries)
