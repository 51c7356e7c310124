"""Each construction's own stimulus, whose errors are aimed at the inner code's symbols."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from statistics import NormalDist

import numpy as np

from ...codes.registry import ByModel
from ...model.code import Code
from ...model.constructions.balanced import BalancedCode
from ...model.constructions.dense import DenseCode
from ...model.constructions.inversion_code import InversionCode
from ...model.constructions.polynomial import PolynomialCode
from ...model.inner.ldpc.code import Ldpc
from ...model.permutation import entries_from_charges, levels_from_entries
from .dense_reads import DenseReads
from .ldpc_errors import Errors, aimed_errors
from .reads import Reads, deck

MARGINAL_SLIPS = (0.06, 0.13)
"""A soft decoder begins to fail within this range of wrong cells for each bit of parity."""


class WordReads(Reads):
    """These cells can store any word. Swaps would seldom reach a Gray code's top bits."""

    def __init__(self, code: InversionCode | BalancedCode, rng: np.random.Generator) -> None:
        super().__init__(code, rng)
        self._levels_of = code.levels_of
        # Correctable errors have their own deck, so that every position gets corrected.
        self._symbols = {beyond: deck(code.inner.length, rng) for beyond in (False, True)}

    def kinds(self) -> list[Callable[[int], np.ndarray]]:
        if not isinstance(inner := self.code.inner, Ldpc):
            return super().kinds()
        aimed = (partial(self._with_errors, errors) for errors in aimed_errors(inner, self.rng))
        return [*super().kinds(), *map(self._charged, aimed)]

    def _codeword(self) -> list[int]:
        return self.code.word_of(self.code.encode(next(self._messages)))

    def _with_errors(self, errors: Errors) -> np.ndarray:
        word, wrong = np.array(self._codeword()), next(errors)
        word[-len(wrong) :] ^= wrong
        return np.array(self._levels_of(word.tolist()))

    def _wrong_symbols(self, count: int, bunched: bool = False) -> np.ndarray:
        word = self._codeword()
        if bunched:
            first = self._between(0, len(word) - count)
            positions = range(first, min(first + count, len(word)))
        else:
            positions = set(islice(self._symbols[count > self.code.inner.reach], count))
        return np.array(self._levels_of(self._changed(word, positions)))

    def _changed(self, symbols: list[int], positions: Iterable[int]) -> list[int]:
        alphabet = self.code.inner.alphabet
        for position in positions:
            symbols[position] = (symbols[position] + self._between(1, alphabet - 1)) % alphabet
        return symbols

    def _foreign(self) -> np.ndarray:
        code, inner = self.code, self.code.inner
        symbols = self._codeword()[: inner.dimension]
        spare = inner.dimension - code.message_bits // (inner.alphabet.bit_length() - 1)
        distance = self._between(0, spare - 1)
        position = distance if self.rng.random() < 0.3 else -1 - distance
        return np.array(self._levels_of(inner.encode(self._changed(symbols, [position]))))


class BalancedReads(WordReads):
    """A soft decoder's reliabilities and messages show only in blocks that it can barely decode,
    whose passes they change. So a third of its blocks are such."""

    def kinds(self) -> list[Callable[[int], np.ndarray]]:
        kinds = super().kinds()
        return kinds + [self._marginal] * (len(kinds) // 2) if self.code.inner.soft else kinds

    def _marginal(self, erased_below: int) -> np.ndarray:
        """Return Gaussian cells, of which about as many slip as the decoder can correct."""
        code, levels = self.code, self.code.levels
        slips = self.rng.uniform(*MARGINAL_SLIPS) * (code.inner.length - code.inner.dimension)
        tail = min(slips / code.cells * levels / (2 * levels - 2), 0.25)
        voltages = self.rng.normal(self._written() + 0.5, -0.5 / NormalDist().inv_cdf(tail))
        return np.clip(voltages * (self.top + 1) / levels, 0, self.top).astype(int)


class InversionReads(WordReads):
    def __init__(self, code: InversionCode, rng: np.random.Generator) -> None:
        super().__init__(code, rng)
        self._cell_map = code.cell_map

    def _wrong_symbols(self, count: int, bunched: bool = False) -> np.ndarray:
        return np.array(self._wandered(super()._wrong_symbols(count, bunched).tolist()))

    def _wandered(self, levels: Sequence[int]) -> list[int]:
        """Move entries about without changing a symbol, to reach the clamps and the roundings."""
        moved = []
        code, value = self.code, self._cell_map.value
        for start in range(0, len(levels), code.cells):
            entries = entries_from_charges(levels[start : start + code.cells])
            others = self.rng.integers(np.arange(code.cells) + 1).tolist()
            moved += levels_from_entries(
                [
                    other if value(cell, other) == value(cell, entry) else entry
                    for cell, (entry, other) in enumerate(zip(entries, others))
                ]
            )
        return moved


class PolynomialReads(Reads):
    """These cells can store only some words, so errors are made by swaps."""

    def _wrong_symbols(self, count: int, bunched: bool = False) -> np.ndarray:
        """Each swap spoils another running sum, so that none cancels or repeats."""
        order = np.argsort(self._written())
        for rank in self.rng.permutation(len(order) - 1)[:count]:
            order[[rank, rank + 1]] = order[[rank + 1, rank]]
        return np.argsort(order)

    def _foreign(self) -> np.ndarray:
        return self._swapped(1)


READS = ByModel[type[Reads]](
    {
        InversionCode: InversionReads,
        PolynomialCode: PolynomialReads,
        BalancedCode: BalancedReads,
        DenseCode: DenseReads,
    }
)


def reads_for(code: Code, rng: np.random.Generator) -> Reads:
    return READS.of(code)(code, rng)
