"""This codec runs Constructions II, IIIA and IIIB, σ = J(Ψ(x)), on many blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..codes.registry import ByModel
from ..model.constructions.gray import GrayCode
from ..model.constructions.inversion_code import InversionCode
from ..model.constructions.quantized import QuantizedCode
from ..model.constructions.threshold import ThresholdCode
from .arrays import in_pieces, message_bits, message_symbols, unsigned
from .cell_maps import BatchGrayMap, BatchMap, BatchQuantizedMap, BatchThresholdMap
from .codec import BatchCodec
from .inner.interface import BatchCorrection
from .permutation import entries_from_charges, levels_from_entries

# Long groups overflow the cache in any case, and gain more from many groups at a time.
LONGEST_CACHED_GROUP = 256
CELL_MAPS = ByModel[Callable[[Any, int], BatchMap]](
    {GrayCode: BatchGrayMap, ThresholdCode: BatchThresholdMap, QuantizedCode: BatchQuantizedMap}
)


class BatchInversionCode(BatchCodec):
    def __init__(self, code: InversionCode) -> None:
        super().__init__(code)
        self.cell_map = CELL_MAPS.of(code)(code.cell_map, code.cells)
        self.group_symbols = code.group_symbols
        self.group_items = min(code.cells, LONGEST_CACHED_GROUP)
        held = np.array(code.cell_symbols)
        # A cell holds one symbol or several bits. A place is the same bit of all cells' values.
        # It lists the cells that have that bit, and where each stands in a group's symbols.
        self.places = [
            (np.flatnonzero(held > place), (held.cumsum() - 1 - place)[held > place])
            for place in range(held.max())
        ]

    def _write(self, bits: np.ndarray) -> np.ndarray:
        inner = self.code.inner
        words = self.inner.encode(message_symbols(bits, inner.alphabet, inner.dimension))
        levels = in_pieces(self._levels_of, words.reshape(-1, self.group_symbols), self.group_items)
        return levels.reshape(-1, self.code.cells_per_block)

    def _words(self, charges: np.ndarray) -> np.ndarray:
        symbols = in_pieces(self._word_of, charges.reshape(-1, self.code.cells), self.group_items)
        return symbols.reshape(-1, self.code.inner.length)

    def _read(self, words: np.ndarray, charges: np.ndarray) -> BatchCorrection:
        code, answer = self.code, self.inner.read(words)
        bits = message_bits(answer.symbols, code.inner.alphabet)
        return answer._replace(
            symbols=bits if code.inner.has_parity else bits[:, : code.payload_bits]
        )

    def _levels_of(self, groups: np.ndarray) -> np.ndarray:
        values = np.zeros((self.code.cells, len(groups)), unsigned(self.code.cells))
        symbols = groups.T.astype(values.dtype, order="C")
        for place, (cells, positions) in enumerate(self.places):
            values[cells] |= symbols[positions] * (1 << place)
        return levels_from_entries(self.cell_map.entries(values)).T.copy()

    def _word_of(self, groups: np.ndarray) -> np.ndarray:
        values = self.cell_map.values(entries_from_charges(groups.T.copy()))
        symbols = np.empty((self.group_symbols, len(groups)), unsigned(self.code.inner.alphabet))
        for place, (cells, positions) in enumerate(self.places):
            symbols[positions] = values[cells] >> place & 1 if self.places[1:] else values[cells]
        return symbols.T.copy()
