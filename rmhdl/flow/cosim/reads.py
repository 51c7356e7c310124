"""Co-simulation sends messages, and what a decoder might read back of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ...model.code import Code
from ...model.symbols import ceil_div


def deck(size: int, rng: np.random.Generator) -> Iterator[int]:
    """Deal every number below `size` before any comes again, and the two ends first."""
    yield from {0, size - 1}
    yield from (rng.permutation(max(size - 2, 0)) + 1).tolist()
    while True:
        yield from rng.permutation(size).tolist()


def messages(code: Code, rng: np.random.Generator) -> Iterator[bytes]:
    """Yield random messages, and between them the patterns that real data is full of."""
    size = code.message_bytes
    while True:
        yield rng.bytes(size)
        yield bytes(size)
        yield rng.bytes(size)
        yield b"\xff" * size
        for _ in range(4):
            yield rng.bytes(size)
            yield (rng.bytes(int(rng.integers(1, 9))) * size)[:size]
            yield rng.bytes(size)
            yield np.packbits(rng.random(8 * size) < rng.random()).tobytes()


class Reads(ABC):
    """Each of `kinds` makes the charges of a block, given the decoder's `erased_below`."""

    def __init__(self, code: Code, rng: np.random.Generator) -> None:
        self.code, self.rng = code, rng
        self.top = (1 << code.charge_bits) - 1
        self._upper_quarter = code.levels * 3 // 4
        self.highest_threshold = self.top - (code.levels - 1 - self._upper_quarter)
        """Past this threshold, every block that was written would count as erased."""
        self._messages = messages(code, rng)
        self._cells = deck(code.cells_per_block, rng)
        self._was_stuck = False

    def kinds(self) -> list[Callable[[int], np.ndarray]]:
        """List the kinds so that a clean block follows an uncorrectable and an erased one."""
        t = self.code.inner.reach
        radius = t if self.code.kendall_radius is None else self.code.kendall_radius
        charged = self._charged
        return [
            charged(lambda: self._wrong_symbols(t)),
            self._noise,
            charged(self._written),
            self._erased,
            charged(self._written),
            charged(self._tied, jitter=False),
            charged(lambda: self._wrong_symbols(1)),
            charged(lambda: self._wrong_symbols(t + 1)),
            charged(lambda: self._swapped(radius)),
            self._faded,
            charged(lambda: self._wrong_symbols(self._between(1, t))),
            charged(lambda: self._wrong_symbols(self._between(t + 1, 2 * t + 2))),
            charged(lambda: self._swapped(self._between(1, 2 * radius + 2))),
            charged(lambda: self._wrong_symbols(self._between(1, t), bunched=True)),
            charged(self._foreign),
            charged(self._tied),
            self._stuck,
            charged(self._miswritten),
        ]

    def brief_kinds(self) -> list[Callable[[int], np.ndarray]]:
        """List two clean kinds, and then only those that raise each status."""
        charged = self._charged
        return [
            charged(self._written),
            charged(self._written),
            charged(lambda: self._wrong_symbols(self.code.inner.reach), jitter=False),
            self._noise,
            self._erased,
            charged(lambda: self._wrong_symbols(1), jitter=False),
            self._stuck,
            charged(self._miswritten),
        ]

    def _between(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, max(low, high), endpoint=True))

    def _written(self) -> np.ndarray:
        return np.array(self.code.encode(next(self._messages)))

    def _neighbours(self, levels: np.ndarray, count: int) -> Iterator[tuple[int, int]]:
        """Yield cells from all over the block, each with one of its group that is a level away."""
        for cell in islice(self._cells, count):
            start = cell - cell % self.code.cells
            near = np.flatnonzero(abs(levels[start : start + self.code.cells] - levels[cell]) == 1)
            if len(near):
                yield cell, start + near[self.rng.integers(len(near))]

    def _swapped(self, swaps: int) -> np.ndarray:
        levels = self._written()
        for a, b in self._neighbours(levels, swaps):
            levels[a], levels[b] = levels[b], levels[a]
        return levels

    def _tied(self) -> np.ndarray:
        levels = self._written()
        for a, b in self._neighbours(levels, self._between(1, 2 * self.code.inner.reach)):
            levels[a] = levels[b]
        return levels

    @abstractmethod
    def _wrong_symbols(self, count: int, bunched: bool = False) -> np.ndarray:
        """Return levels whose inner word has `count` errors, side by side if `bunched`."""

    @abstractmethod
    def _foreign(self) -> np.ndarray:
        """Return a codeword of the inner code that may have bad fill or a bad index."""

    def _charged(
        self, make_levels: Callable[[], np.ndarray], jitter: bool = True
    ) -> Callable[[int], np.ndarray]:
        """With `jitter`, half of the blocks spread each level's cells up to the next level."""

        def charges(erased_below: int) -> np.ndarray:
            levels = make_levels()
            scale = self._scale()
            # Lift the highest levels to where the block does not count as erased.
            upper = scale[self._upper_quarter :]
            np.maximum(upper, erased_below + np.arange(len(upper)), out=upper)
            if not jitter or self.rng.integers(2):
                return scale[levels]
            return self.rng.integers(scale[levels], np.r_[scale[1:], self.top + 1][levels])

        return charges

    def _scale(self) -> np.ndarray:
        """Give each level a rising charge, over the whole range or in a window of any size."""
        levels, whole = self.code.levels, self.top + 1
        width = min(whole, int(levels * (whole / levels) ** self.rng.uniform(0, 1.5)))
        low = min(max(self._between(-whole // 4, whole + whole // 4 - width), 0), whole - width)
        return low + np.sort(self.rng.choice(width, levels, replace=False))

    def _miswritten(self) -> np.ndarray:
        """Return a sound codeword, with one bit wrong in its message or its CRC."""
        code = self.code
        message = int.from_bytes(next(self._messages), "little") % (1 << code.message_bits)
        wrong = 1 << self._between(0, code.payload_bits - 1)
        return np.array(code.store(code.payload(message) ^ wrong))

    def _stuck(self, erased_below: int) -> np.ndarray:
        """Each group's charges all tie; or, half of the time, all but one cell's. The first such
        block is always stuck, so that even a short run has one that is uncorrectable."""
        groups = self.rng.integers(erased_below, self.top, self.code.groups, endpoint=True)
        charges = np.repeat(groups, self.code.cells)
        if self.rng.integers(2):
            cell = next(self._cells)
            charges[cell] ^= self._was_stuck << self._between(0, self.code.charge_bits - 1)
        self._was_stuck = True
        return charges

    def _noise(self, erased_below: int) -> np.ndarray:
        """Return charges that are no codeword at all: many distinct ones, or three, or one."""
        distinct = self.rng.choice([self.code.cells_per_block] * 3 + [3, 1])
        palette = self.rng.integers(erased_below // 2, self.top, distinct, endpoint=True)
        palette[0] = max(palette[0], erased_below)
        return self.rng.choice(palette, self.code.cells_per_block)

    def _erased(self, erased_below: int) -> np.ndarray:
        """Return low charges with a few high ones, up to the most that an erased block has."""
        cells = self.code.cells_per_block
        most = ceil_div(cells, 4) - 1
        high = self.rng.choice([most, most, self._between(0, most), 0])
        return self._split(self.rng.permutation(cells) < high, erased_below)

    def _faded(self, erased_below: int) -> np.ndarray:
        """Return a nearly erased block: it has just enough high cells, or was good and sank."""
        cells = self.code.cells_per_block
        if self.rng.integers(2):
            return self._split(self.rng.permutation(cells) < ceil_div(cells, 4), erased_below)
        lowest = erased_below - self._upper_quarter - self._between(0, 2)
        return self._wrong_symbols(1) + min(max(lowest, 0), self.top + 1 - self.code.levels)

    def _split(self, high: np.ndarray, threshold: int) -> np.ndarray:
        """Return charges on either side of a threshold, half of them as near as they can be."""
        below = max(threshold - 1, 0)
        anywhere = self.rng.integers(
            np.where(high, threshold, 0), np.where(high, self.top, below), endpoint=True
        )
        nearest = np.where(high, threshold, below)
        return np.where(self.rng.random(len(high)) < 0.5, nearest, anywhere)
