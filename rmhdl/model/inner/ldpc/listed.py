"""`--base alist:FILE` makes a code of the parity-check matrix in a file."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ....errors import InputError
from ...llr_table import LLR_TABLE, llr_table_of
from ...symbols import from_symbols, to_symbols
from ..room import Room
from .alist import Rows, read_alist, require_limits, transposed
from .min_sum import Checks
from .sparse import SparseCode

WELL_USED = 0.9
"""A default sector that fills less than this share of the message gets a remark."""
INDEPENDENT = 0.75
"""In a file that lists its rows first, at least this share of the checks are independent."""


class ListedCode(SparseCode):
    """The code has any parity-check matrix, whose rows are all decoded in order. From the last
    column back, each that is no sum of later ones holds parity, and the rest hold the message."""

    family = "alist"

    def __init__(
        self, length: int, rows: Rows, iterations: int, llr_table: tuple[int, ...] = LLR_TABLE
    ) -> None:
        self.length, self.rows = length, rows
        self.iterations, self.llr_table = iterations, llr_table
        self._equations = _echelon(rows)
        self._places = [place for place in range(length) if place not in self._equations]
        self.dimension = len(self._places)
        self.listed_places: Sequence[int] = range(length)
        """Each column of the file is at this place of a word."""

    @property
    def checks(self) -> Checks:
        return self.rows

    @property
    def message_places(self) -> Sequence[int]:
        return self._places

    def message_first(self) -> "ListedCode":
        """Return the same code, with the columns of the parity moved to the end."""
        moved = {old: new for new, old in enumerate([*self._places, *self._equations])}
        rows = tuple(tuple(moved[place] for place in row) for row in self.rows)
        code = ListedCode(self.length, rows, self.iterations, self.llr_table)
        code.listed_places = [moved[place] for place in self.listed_places]
        return code

    def encode(self, message: Sequence[int]) -> list[int]:
        bits = [0] * self.length
        for place, bit in zip(self._places, self.plain(message, self.dimension)):
            bits[place] = bit
        word = from_symbols(bits, 2)
        for place, equation in self._equations.items():
            word |= ((word & equation).bit_count() & 1) << place
        return to_symbols(word, 2, self.length)


@lru_cache(maxsize=2)
def _echelon(rows: Rows) -> dict[int, int]:
    """Map each place of parity, in rising order, to a sum of rows whose highest bit it is."""
    equations: dict[int, int] = {}
    for row in rows:
        equation = sum(1 << place for place in row)
        while (highest := equation.bit_length() - 1) in equations:
            equation ^= equations[highest]
        if equation:
            equations[highest] = equation
    return dict(sorted(equations.items()))


def listed_code(room: Room, path: Path) -> ListedCode:
    room.require_alphabet([2], "2")
    length, rows, remarks = _oriented(path)
    code = ListedCode(length, rows, room.options.iterations, llr_table_of(room.options.llr_table))
    if not code.dimension:
        raise InputError(f"{path} leaves no room for a message: its columns are independent")
    room.require_fit(code.length, code.dimension)
    if room.data_bytes and not room.options.data_bytes and room.bits < WELL_USED * code.dimension:
        remarks.append(
            f"{room.data_bytes} bytes leave {1 - room.bits / code.dimension:.0%} of the code's "
            f"message unused; it has room for --data-bytes {room.most_bytes(code.dimension)}"
        )
    code = code.message_first() if room.systematic else code
    code.remarks = remarks
    return code


def _oriented(path: Path) -> tuple[int, Rows, list[str]]:
    """Read a matrix that may list its rows first, as Radford Neal's programs write it.

    Such a file seems to have more checks than bits, and so does a matrix with many redundant
    checks. The rank tells them apart: nearly all the checks of the first kind are independent.
    """
    (length, rows), reading = read_alist(path), ""
    if len(rows) > length:
        turned, reading = transposed(length, rows), "has many redundant rows"
        if len(_echelon(turned)) >= INDEPENDENT * length:
            length, rows, reading = len(rows), turned, "lists its rows first"
    require_limits(path, rows)
    remark = f"{path} {reading}: it is read as {len(rows)} checks on {length} bits"
    return length, rows, [remark] if reading else []
