"""A word of bits has a share in the checks of each band. Both cores sum those shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth import Const, Module, Value

from ....model.inner.ldpc.circulants import Circulants
from ....plan.depths import shift_latency
from ....plan.inner.ldpc import PAGED_LATENCY, SUM_LATENCY
from ...parts.registers import delay
from .circuits import paged_lookup, rotate


@dataclass(frozen=True)
class Share:
    """Lane l of `word` belongs to check `fold` + l × folds, of the band's `row`th row."""

    present: Value
    """The column has a circulant in the band."""
    row: Value
    fold: Value
    word: Value


def share_of(
    m: Module,
    matrix: Circulants,
    band: int,
    columns: Sequence[Mapping[int, int]],
    place: tuple[Value, Value],
    word: Value,
    lead: int = 0,
) -> Share:
    """Return the share of a `word` whose `place` is an index into `columns`, and that of its first
    bit. Lane l is the column's bit of index first + l × folds.

    The word comes `ADDRESS_LATENCY` cycles after its place. The share's word comes `shift_latency`
    cycles after that, and its other fields `lead` cycles sooner.
    """
    column, first = place
    rows, shift_bits = matrix.bands[band], matrix.size.bit_length() - 1
    fold_bits = shift_bits - (len(word) - 1).bit_length()
    found = [next((row for row in rows if row in entries), None) for entries in columns]

    def table(entries: Sequence[int], width: int) -> Value:
        return paged_lookup(m, column, entries, width)

    present = table([row is not None for row in found], 1)
    row_bits = (len(rows) - 1).bit_length()
    row = table([0 if row is None else rows.index(row) for row in found], row_bits)
    backs = [0 if row is None else -held[row] % matrix.size for row, held in zip(found, columns)]
    check = table(backs, shift_bits) + delay(m, first, PAGED_LATENCY)
    first_check = delay(m, check[:shift_bits], SUM_LATENCY)

    cycles = shift_latency(len(word)) - lead
    turns = any(backs) or len(first) > fold_bits
    amount = first_check[fold_bits:] if turns else Const(0, shift_bits - fold_bits)
    return Share(
        present=delay(m, present, SUM_LATENCY + cycles, name="present"),
        row=delay(m, row, SUM_LATENCY + cycles, name="row"),
        fold=delay(m, first_check[:fold_bits], cycles, name="fold"),
        word=rotate(m, word, amount, -1),
    )
