"""With no inner code, the words pass through."""

import numpy as np

from ...model.inner.uncoded import Uncoded
from .interface import BatchCorrection, BatchInner


class BatchUncoded(BatchInner):
    def __init__(self, code: Uncoded) -> None:
        self.code = code

    def encode(self, symbols: np.ndarray) -> np.ndarray:
        return symbols

    def read(self, words: np.ndarray, reliabilities: np.ndarray | None = None) -> BatchCorrection:
        corrected, passes = np.zeros((2, len(words)), np.intp)
        return BatchCorrection(words.copy(), corrected, np.zeros(len(words), bool), passes)
