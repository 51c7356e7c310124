"""These are each construction's Ψ and quantizer, on arrays with a row for each cell of a group."""

from typing import Protocol

import numpy as np

from ..model.constructions.gray import GrayMap
from ..model.constructions.quantized import QuantizedMap
from ..model.constructions.threshold import ThresholdMap
from .arrays import from_gray, unsigned


class BatchMap(Protocol):
    def entries(self, values: np.ndarray) -> np.ndarray:
        """Apply Ψ."""
        ...

    def values(self, entries: np.ndarray) -> np.ndarray:
        """Quantize."""
        ...


class BatchGrayMap:
    def __init__(self, cell_map: GrayMap, cells: int) -> None:
        self.width = cell_map.symbols(cells - 1)
        self.largest = _column([(1 << cell_map.symbols(cell)) - 1 for cell in range(cells)])

    def entries(self, values: np.ndarray) -> np.ndarray:
        return from_gray(values, self.width)

    def values(self, entries: np.ndarray) -> np.ndarray:
        clamped = np.minimum(entries, self.largest)
        return clamped ^ clamped >> 1


class BatchThresholdMap:
    def __init__(self, cell_map: ThresholdMap, cells: int) -> None:
        self.top = _column([cell_map.entry(cell, 1) for cell in range(cells)])

    def entries(self, values: np.ndarray) -> np.ndarray:
        return values * self.top

    def values(self, entries: np.ndarray) -> np.ndarray:
        return (entries > self.top // 2).view(np.uint8)


class BatchQuantizedMap:
    def __init__(self, cell_map: QuantizedMap, cells: int) -> None:
        self.largest = cell_map.alphabet - 1
        # A cell with no step holds no symbol, so any step will do for it.
        self.step = _column([cell_map.step(cell) or 1 for cell in range(cells)])

    def entries(self, values: np.ndarray) -> np.ndarray:
        return values * self.step

    def values(self, entries: np.ndarray) -> np.ndarray:
        return np.minimum((entries.astype(np.uint16) + self.step // 2) // self.step, self.largest)


def _column(per_cell: list[int]) -> np.ndarray:
    return np.array(per_cell, unsigned(len(per_cell)))[:, None]
