"""`dense` also loses a block when one entry moves too far for its residue to tell.

So a group's count here is the least t that the group needs, which does not depend on the code's t.
"""

import numpy as np

from ....batch.permutation import entries_from_charges
from ....model.code import Code
from ...models.interface import ChargeChannel
from . import groups
from .counts import BlockErrors


class NeededStrength(groups.WrongSymbols):
    """Counts a group's wrong Gray bits, or the t that its furthest move needs if that is more."""

    def __init__(self, code: Code, levels: np.ndarray) -> None:
        self.cells, self.most = code.cells, code.cells * code.level_bits
        self.sent = self._entries(levels)
        numbers = range(code.cells)
        self.tells_move = np.array([1 << move.bit_length() >> 1 for move in numbers])
        """For each size of a move, this is the least t whose modulus is over twice as large."""
        self.tells_any = np.array([1 << cell.bit_length() >> 2 for cell in numbers])[:, None]
        """For each cell, this is the least t at which the residue is the whole entry."""

    def count(self, charges: np.ndarray) -> np.ndarray:
        read = self._entries(charges)
        changed = read ^ self.sent
        wrong_bits = np.bitwise_count(changed ^ changed >> 1).sum(axis=0)
        moves = np.abs(read - self.sent).astype(np.intp)
        needed = np.minimum(self.tells_move[moves], self.tells_any)
        return np.maximum(wrong_bits.astype(np.intp), needed.max(axis=0))

    def _entries(self, charges: np.ndarray) -> np.ndarray:
        return entries_from_charges(charges.reshape(-1, self.cells).T.copy()).astype(np.int16)


def block_errors(code: Code, channel: ChargeChannel, seed: int) -> BlockErrors:
    return groups.block_errors(code, channel, seed, NeededStrength)
