"""The quasi-cyclic code of `--base ldpc`, and how it is fitted to a block."""

import textwrap
from collections.abc import Sequence
from functools import cached_property

from ....errors import OptionError
from ...llr_table import LLR_TABLE, llr_table_of
from ...refusal import Refusal
from ...symbols import ceil_div
from ..room import Room
from .circulants import BANDS, Circulants, bit_reversal
from .min_sum import Checks
from .sparse import SparseCode

SECTOR_BYTES = range(256, 4097)
DEFAULT_DATA_BYTES = 512
SIZES = (256, 128, 64, 32, 16, 8)
FEWEST_ROWS = 8
SPARE_SHARE = 32
"""Whole rows of circulants may leave one part in this many of the parity unused."""


class Ldpc(SparseCode):
    """A word is the message and then the parity. The matrix is whole circulants, so up to one
    circulant of zeros is imagined before the message."""

    family = "ldpc"
    passes_per_iteration = BANDS

    def __init__(
        self,
        length: int,
        size: int,
        rows: int,
        iterations: int,
        llr_table: tuple[int, ...] = LLR_TABLE,
    ) -> None:
        self.length, self.dimension = length, length - size * rows
        self.iterations, self.llr_table = iterations, llr_table
        self.shortened = -self.dimension % size
        self.matrix = Circulants(size, rows, ceil_div(self.dimension, size))

    @cached_property
    def _rows(self) -> list[list[list[int]]]:
        return [self.matrix.checks(row) for row in range(self.matrix.rows)]

    @property
    def checks(self) -> Checks:
        return [check for band in self.bands for check in band]

    @property
    def bands(self) -> Sequence[Checks]:
        return [[check for row in band for check in self._rows[row]] for band in self.matrix.bands]

    def encode(self, message: Sequence[int]) -> list[int]:
        matrix, message = self.matrix, self.plain(message, self.dimension)
        bits = [*[0] * self.shortened, *message, *[0] * (self.length - self.dimension)]
        sums = [[sum(map(bits.__getitem__, check)) & 1 for check in row] for row in self._rows]
        # In the sum of all rows, the one circulant of shift 1 is all that is left of the parity.
        total = [sum(check) & 1 for check in zip(*sums)]
        sums[matrix.middle_row] = _add(sums[matrix.middle_row], total)
        columns = [[total[-1], *total[:-1]]]
        for row in sums[:-1]:
            columns.append(_add(columns[-1], row))
        order = bit_reversal(matrix.size)
        return [*message, *(int(column[index]) for column in columns for index in order)]

    def format_text(self) -> str:
        matrix = self.matrix
        columns = (
            ",".join(f"{row}:{shift}" for row, shift in column.items()) for column in matrix.columns
        )
        return (
            f"The inner code is a quasi-cyclic LDPC code of length {self.length} and dimension "
            f"{self.dimension}. Its parity-check matrix has {matrix.rows} rows and "
            f"{len(matrix.columns)} columns of circulants of {matrix.size}, and applies to "
            f"{self.shortened} zeros, which are not stored, followed by the word. The bit at place "
            f"p of a column has the index whose {matrix.size.bit_length() - 1} bits are those of p "
            "in reverse. In a circulant of shift s, check c holds the bit of index c + s, modulo "
            f"{matrix.size}. The columns, each as `row:shift` for its circulants, are:\n\n"
            f"```text\n{textwrap.fill('  '.join(columns), 96)}\n```"
        )


def _add(left: Sequence[int], right: Sequence[int]) -> list[int]:
    return [a ^ b for a, b in zip(left, right)]


def circulant_size(parity_bits: int) -> int:
    """Choose the largest size that gives enough rows and uses nearly all of the parity."""
    return next(
        size
        for size in SIZES
        if parity_bits >= FEWEST_ROWS * size and parity_bits % size * SPARE_SHARE <= parity_bits
    )


def ldpc_code(room: Room, parity_bytes: int | None = None) -> Ldpc:
    """Make the shortest code that holds the sector, with at most `parity_bytes` of parity."""
    room.require_alphabet([2], "2")
    data_bytes = room.data_bytes or _one_step(room.step, parity_bytes)
    if data_bytes not in SECTOR_BYTES:
        low, high = SECTOR_BYTES[0], SECTOR_BYTES[-1]
        complaint = f"--data-bytes must be from {low} to {high} for {room.name}, not {data_bytes}"
        raise Refusal("data_bytes", complaint, [low if data_bytes < low else high])
    if parity_bytes is None:
        parity_bytes = data_bytes // 8
    least, most = data_bytes // 16, ceil_div(data_bytes, 3)
    if not least <= parity_bytes <= most:
        raise OptionError(
            f"{room.name}: the parity must be from a sixteenth to a third of the data, "
            f"which is {least} to {most} bytes for {data_bytes}"
        )
    size = circulant_size(8 * parity_bytes)
    rows = 8 * parity_bytes // size
    length = ceil_div(room.bits_for(data_bytes) + size * rows, room.step) * room.step
    return Ldpc(length, size, rows, room.options.iterations, llr_table_of(room.options.llr_table))


def _one_step(step: int, parity_bytes: int | None) -> int:
    """Without `--data-bytes`, the sector fills one group, if a group is large enough."""
    data_bytes = step // 9 if parity_bytes is None else step // 8 - parity_bytes
    return data_bytes if data_bytes >= SECTOR_BYTES[0] else DEFAULT_DATA_BYTES
