"""The LDPC codes on many words."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model.inner.ldpc import min_sum
from ...model.inner.ldpc.circulants import bit_reversal
from ...model.inner.ldpc.code import Ldpc
from ...model.inner.ldpc.sparse import SparseCode
from .interface import BatchCorrection, BatchInner, WordByWord

MOST_GENERATOR_ROWS = 1024
SLOWEST_WORDS = 8
FEW_BATCHES = 4


def quantize_llrs(llrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn natural-log likelihood ratios into bits and reliabilities, as `decode_soft` does."""
    steps = abs(llrs.astype(float, copy=False)) / min_sum.LLR_STEP
    return (llrs < 0).view(np.uint8), np.minimum(steps, min_sum.MAX_RELIABILITY).astype(np.uint8)


class BatchSparse(BatchInner):
    """This form serves any matrix. Only a short code's encoder is vectorized."""

    def __init__(self, code: SparseCode) -> None:
        self.code = code
        checks = code.checks
        self.starts = np.cumsum([0, *map(len, checks)], dtype=np.uint32)
        self.places = np.array([place for check in checks for place in check], np.uint32)
        ends = np.cumsum([0, *map(len, code.bands)])
        self.bands = [self.starts[first : last + 1] for first, last in pairwise(ends)]
        self.message_places = np.array(code.message_places)

    @staticmethod
    def words_at_once() -> int:
        from .ldpc_kernel import LANES  # Only decoding pays for the import of numba.

        return LANES

    @classmethod
    def of_whole_words(cls, code: SparseCode) -> "BatchSparse":
        """Make a decoder that gives back all of a word, as it left it, in place of the message."""
        decoder = cls(code)
        decoder.message_places = np.arange(code.length)
        return decoder

    def encode(self, symbols: np.ndarray) -> np.ndarray:
        if self.code.dimension > MOST_GENERATOR_ROWS:
            return WordByWord(self.code).encode(symbols)
        return (symbols @ self._generator).astype(np.uint16).astype(np.uint8) & 1

    @cached_property
    def _generator(self) -> np.ndarray:
        """Each row is the word of one message bit. Floats multiply fastest, and are exact here."""
        units = np.eye(self.code.dimension, dtype=np.uint8)
        return WordByWord(self.code).encode(units).astype(np.float32)

    def read(self, words: np.ndarray, reliabilities: np.ndarray | None = None) -> BatchCorrection:
        code = self.code
        given = min_sum.HARD_RELIABILITY if reliabilities is None else reliabilities
        given, signs = np.broadcast_to(given, words.shape), -words.astype(np.int8)
        bits = np.empty((len(words), code.shortened + code.length), np.uint8)
        failed, passes = np.ones(len(words), bool), np.zeros(len(words), np.intp)
        for magnitudes in np.array(code.llr_tables, np.int8):
            left = np.flatnonzero(failed)
            llrs = magnitudes.take(given[left], mode="clip") ^ signs[left]
            bits[left], failed[left], more = self._attempt(llrs)
            passes[left] += more
        failed |= bits[:, : code.shortened].any(axis=1)
        bits = bits[:, code.shortened :]
        corrected = np.where(failed, 0, (bits != words).sum(axis=1, dtype=np.int32))
        return BatchCorrection(bits.take(self.message_places, 1), corrected, failed, passes)

    def read_ratios(self, llrs: np.ndarray) -> BatchCorrection:
        return self.read(*quantize_llrs(llrs))

    def _attempt(self, llrs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Decode any number of words. Return their bits, failures and passes.

        Lanes wait for their slowest word. So among many words, the slowest few of each batch are
        set aside, and begin again together."""
        lanes, most_passes = self.words_at_once(), len(self.bands) * self.code.iterations
        bits = np.empty((len(llrs), self.code.shortened + self.code.length), np.uint8)
        failed, passes = np.ones(len(llrs), bool), np.zeros(len(llrs), np.intp)
        for set_aside in (SLOWEST_WORDS, 0) if len(llrs) > FEW_BATCHES * lanes else (0,):
            left = np.flatnonzero(failed & (passes < most_passes))
            for at in range(0, len(left), lanes):
                some = left[at : at + lanes]
                bits[some], failed[some], passes[some] = self._min_sum(llrs[some], set_aside)
        return bits, failed, passes

    def _min_sum(
        self, llrs: np.ndarray, set_aside: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Decode up to `LANES` words, until at most `set_aside` of them still fail."""
        from .ldpc_kernel import LANES, iterate, nonzero_syndromes

        code, count, graph = self.code, len(llrs), (self.starts, self.places)
        bits, table = code.shortened + code.length, np.array(min_sum.MESSAGE_MAGNITUDES, np.int16)
        posteriors = np.full((bits, LANES), min_sum.MAX_RELIABILITY, np.int16)
        posteriors[code.shortened :, :count] = llrs.T
        messages = np.zeros((len(self.places), LANES), np.int8)
        passes = np.zeros(LANES, np.intp)
        active = nonzero_syndromes(*graph, posteriors, np.arange(LANES) < count)
        for band in self.bands * code.iterations:
            if np.count_nonzero(active) <= set_aside:
                break
            iterate(band, self.places, table, posteriors, messages, active)
            passes += active
            active = nonzero_syndromes(*graph, posteriors, active)
        return (posteriors < 0).T[:count], active[:count], passes[:count]


class BatchLdpc(BatchSparse):
    def __init__(self, code: Ldpc) -> None:
        super().__init__(code)
        self.matrix = code.matrix

    def encode(self, symbols: np.ndarray) -> np.ndarray:
        code, matrix = self.code, self.matrix
        # There is a row for each place, with eight words to a byte.
        packed = np.ascontiguousarray(np.packbits(symbols, axis=0).T)
        packed = np.pad(packed, ((code.shortened, code.length - code.dimension), (0, 0)))
        sums = np.bitwise_xor.reduceat(packed.take(self.places, 0), self.starts[:-1])
        sums = sums.reshape(matrix.rows, matrix.size, packed.shape[1])[np.argsort(matrix.layers)]
        total = np.bitwise_xor.reduce(sums)
        sums[matrix.middle_row] ^= total
        columns = np.bitwise_xor.accumulate([np.roll(total, 1, axis=0), *sums[:-1]])
        parity = np.concatenate(list(columns[:, bit_reversal(matrix.size)]))
        return np.hstack([symbols, np.unpackbits(parity.T, axis=0, count=len(symbols))])
