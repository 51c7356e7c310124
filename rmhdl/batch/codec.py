"""The batch codecs of all constructions share the checks of shapes, fill and erased blocks."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.code import Code
from ..model.crc import Crc
from .arrays import split_bits
from .field import LinearMap
from .inner import batch_inner
from .inner.interface import BatchCorrection

BATCH_CELLS = 1 << 20


class BatchCrc:
    def __init__(self, crc: Crc, length: int) -> None:
        self.crc = crc
        remainders = [crc.shifted(1, 1)]  # Each place has one, from the last back.
        while len(remainders) < length:
            remainders.append(crc.shifted(remainders[-1], 1))
        self._remainder = LinearMap(np.array(remainders[::-1], np.uint32)[:, None])

    def check(self, bits: np.ndarray) -> np.ndarray:
        """Return a row of check bits for each row of message bits."""
        return split_bits(self._remainder(bits) ^ np.uint32(self.crc.seed), self.crc.bits)

    def append(self, bits: np.ndarray) -> np.ndarray:
        """Append its check bits to each row of message bits."""
        return np.hstack([bits, self.check(bits)])

    def fails(self, payloads: np.ndarray) -> np.ndarray:
        """Mark each row that ends in other check bits than its message's."""
        return self.syndromes(payloads) != 0

    def syndromes(self, payloads: np.ndarray) -> np.ndarray:
        """Return a number for each row, with a bit for each of its check bits that is wrong."""
        bits, check = np.hsplit(payloads, [-self.crc.bits])
        return (check ^ self.check(bits)) @ (1 << np.arange(self.crc.bits, dtype=np.int64))


class BatchDecoded(NamedTuple):
    """This is `Decoded` for each block, with a row of bits for its message."""

    bits: np.ndarray
    corrected: np.ndarray
    uncorrectable: np.ndarray
    erased: np.ndarray
    iterations: np.ndarray
    passes: np.ndarray


class BatchCodec(ABC):
    """Memory grows with the blocks in one call; `batch_blocks` of them run at full speed."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.inner = batch_inner(code.inner)
        self.crc = code.crc and BatchCrc(code.crc, code.message_bits)
        self.batch_blocks = max(1, BATCH_CELLS // code.cells_per_block)

    def encode(self, bits: np.ndarray, keystreams: np.ndarray | None = None) -> np.ndarray:
        """Return the levels of each row of message bits. `keystreams` scramble the payloads."""
        _check_shape(bits, self.code.message_bits, "message bits")
        bits = bits.astype(np.uint8, copy=False)
        payloads = self.crc.append(bits) if self.crc else bits
        return self._write(payloads if keystreams is None else payloads ^ keystreams)

    def words(self, charges: np.ndarray) -> np.ndarray:
        """Return the inner decoder's word for each row of charges. Levels give their codeword."""
        self._check_charges(charges)
        return self._words(charges)

    def reliabilities(self, charges: np.ndarray) -> np.ndarray | None:
        """Return the reliability of each bit of `words`, if the inner decoder is given any."""
        return None

    def decode(
        self,
        charges: np.ndarray,
        erased_below: float = 0,
        words: np.ndarray | None = None,
        keystreams: np.ndarray | None = None,
    ) -> BatchDecoded:
        """Read each row of charges. An `erased_below` of 0 finds no block erased. A caller that
        has the charges' `words` already can pass them. `keystreams` descramble the payloads."""
        self._check_charges(charges)
        words = self._words(charges) if words is None else words
        bits, corrected, failed, passes = self._read(words, charges)
        payloads, fill = np.hsplit(bits, [self.code.payload_bits])
        if keystreams is not None:
            payloads = payloads ^ keystreams
        bits = payloads[:, : self.code.message_bits]
        failed |= fill.any(axis=1) | self.stuck(charges)
        if self.crc:
            failed |= self.crc.fails(payloads)
        erased = np.zeros(len(charges), bool)
        if erased_below:
            # As a Python number, the threshold would be rounded to the charges' own precision.
            programmed = np.count_nonzero(charges >= np.array(erased_below), axis=1)
            erased = 4 * programmed < charges.shape[1]
            bits[erased] = 1
        corrected, passes = np.where(failed | erased, 0, corrected), passes * ~erased
        iterations = self.code.inner.iterations_in(passes)
        return BatchDecoded(bits, corrected, failed & ~erased, erased, iterations, passes)

    def payloads(self, charges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's payload, still scrambled and unchecked, and whether it was lost."""
        bits, _, failed, _ = self._read(self.words(charges), charges)
        return bits[:, : self.code.payload_bits], failed | self.stuck(charges)

    def stuck(self, charges: np.ndarray) -> np.ndarray:
        """Mark the blocks in which every group's charges all tie. They are uncorrectable."""
        stuck = charges[:, 0] == charges[:, 1]
        groups = charges[stuck].reshape(-1, self.code.groups, self.code.cells)
        stuck[stuck] = (groups == groups[:, :, :1]).all(axis=(1, 2))
        return stuck

    def _check_charges(self, charges: np.ndarray) -> None:
        _check_shape(charges, self.code.cells_per_block, "charges")
        if charges.dtype.kind == "f" and np.isnan(charges).any():
            cell = np.isnan(charges).nonzero()[1][0]
            raise InputError(f"a block's charge for cell {cell} is NaN, which is not a number")

    @abstractmethod
    def _write(self, bits: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _words(self, charges: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _read(self, words: np.ndarray, charges: np.ndarray) -> BatchCorrection:
        """Return the inner answer, with the message's bits and their fill as its symbols."""


def _check_shape(rows: np.ndarray, width: int, what: str) -> None:
    if rows.ndim != 2 or rows.shape[1] != width:
        raise InputError(f"blocks are rows of {width} {what}, not an array of shape {rows.shape}")
