"""This codec runs `dense` on many blocks. Inside it, an array has a column for each block."""

from collections.abc import Sequence

import numpy as np

from ..model.constructions.dense import DenseCode
from .arrays import from_gray, unsigned
from .codec import BatchCodec
from .inner.interface import BatchCorrection
from .permutation import entries_from_charges, levels_from_entries


class BitFields:
    """Numbers of these widths lie end to end, each with its most significant bit first."""

    def __init__(self, widths: Sequence[int]) -> None:
        held = np.array(widths)
        self.count, self.bits = len(held), held.sum()
        self.dtype = unsigned(1 << max(widths))
        # A plane is the same bit of all numbers: those that have it, and where it lies for each.
        self.planes = [
            (np.flatnonzero(held > bit), (held.cumsum() - 1 - bit)[held > bit])
            for bit in range(held.max())
        ]

    def split(self, numbers: np.ndarray) -> np.ndarray:
        bits = np.empty((self.bits, numbers.shape[1]), np.uint8)
        for bit, (owners, positions) in enumerate(self.planes):
            bits[positions] = numbers[owners] >> bit & 1
        return bits

    def join(self, bits: np.ndarray) -> np.ndarray:
        numbers = np.zeros((self.count, bits.shape[1]), self.dtype)
        for bit, (owners, positions) in enumerate(self.planes):
            numbers[owners] |= bits[positions] * self.dtype.type(1 << bit)
        return numbers


class BatchDenseCode(BatchCodec):
    def __init__(self, code: DenseCode) -> None:
        super().__init__(code)
        places, runs = code.layout.places, code.layout.runs
        self.entry_type = unsigned(code.cells)
        self.residues = BitFields([place.residue_bits for place in places])
        self.numbers = BitFields([run.bits for run in runs])
        self.radix = _column([place.radix for place in places], np.uint32)
        self.limit = _column([place.limit for place in places], np.int16)
        self.wraps = _column([place.wraps for place in places], bool)
        self.parity_bits = _column([place.parity_bits for place in places], self.entry_type)
        self.mask = _column([(1 << place.residue_bits) - 1 for place in places], self.entry_type)
        self.weight = _column([weight for run in runs for weight in run.weights], np.uint32)
        self.run_bits = _column([run.bits for run in runs], np.uint32)
        lengths = np.array([len(run.weights) for run in runs])
        self.run_of_cell = np.repeat(np.arange(len(runs)), lengths)
        # For each index within a run, these are the runs that reach it, and their cells there.
        self.terms = [
            (np.flatnonzero(lengths > index), (lengths.cumsum() - lengths + index)[lengths > index])
            for index in range(lengths.max())
        ]

    def _write(self, bits: np.ndarray) -> np.ndarray:
        numbers = self.numbers.join(
            np.pad(bits.T, ((0, self.numbers.bits - bits.shape[1]), (0, 0)))
        )
        values = numbers[self.run_of_cell] // self.weight % self.radix
        entries = values.astype(self.entry_type) << self.parity_bits
        codewords = self.inner.encode(self._quantize(entries)[:, : self.code.inner.dimension])
        entries = entries & ~self.mask | self._residues_of(codewords)
        return self._by_block(levels_from_entries(self._by_group(entries))).T.copy()

    def _words(self, charges: np.ndarray) -> np.ndarray:
        return self._quantize(self._entries_of(charges))

    def _read(self, words: np.ndarray, charges: np.ndarray) -> BatchCorrection:
        answer = self.inner.read(words)
        mended = np.flatnonzero(answer.corrected)
        entries = self._entries_of(charges)
        residues = entries & self.mask
        if len(mended):
            residues[:, mended] = self._residues_of(self.inner.encode(answer.symbols[mended]))
        entries, stray = self._restored(entries, residues)

        products = (entries >> self.parity_bits) * self.weight
        numbers = np.zeros((self.numbers.count, len(words)), np.uint32)
        for runs, cells in self.terms:
            numbers[runs] += products[cells]
        failed = answer.failed | stray | (numbers >> self.run_bits).any(axis=0)
        bits = self.numbers.split(numbers).T.copy()
        return answer._replace(symbols=bits, corrected=answer.corrected * ~failed, failed=failed)

    def _entries_of(self, charges: np.ndarray) -> np.ndarray:
        """Return the entries of rows of charges, as [cell, block]."""
        return self._by_block(entries_from_charges(self._by_group(charges.T)))

    def _restored(self, entries: np.ndarray, residues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return `Place.restored` with 0 for None, and the blocks that have a None."""
        half = (self.mask.astype(np.int16) + 1) // 2
        read = entries.astype(np.int16)
        move = (residues.astype(np.int16) - read + half & 2 * half - 1) - half
        restored = np.where(self.wraps, read + move, residues.astype(np.int16))
        stray = self.wraps & (move == -half) | (restored < 0) | (restored >= self.limit)
        return (restored * ~stray).astype(self.entry_type), stray.any(axis=0)

    def _quantize(self, entries: np.ndarray) -> np.ndarray:
        residues = entries & self.mask
        return self.residues.split(residues ^ residues >> 1).T.copy()

    def _residues_of(self, words: np.ndarray) -> np.ndarray:
        return from_gray(self.residues.join(words.T.copy()), len(self.residues.planes))

    def _by_group(self, cells: np.ndarray) -> np.ndarray:
        """Turn a column for each block into a column for each group."""
        groups = cells.reshape(self.code.groups, self.code.cells, cells.shape[1])
        return np.ascontiguousarray(groups.swapaxes(0, 1)).reshape(self.code.cells, -1)

    def _by_block(self, cells: np.ndarray) -> np.ndarray:
        groups = cells.reshape(
            self.code.cells, self.code.groups, cells.shape[1] // self.code.groups
        )
        return groups.swapaxes(0, 1).reshape(self.code.cells_per_block, -1)


def _column(per_row: Sequence[int], dtype: np.dtype | type) -> np.ndarray:
    return np.array(per_row, dtype)[:, None]
