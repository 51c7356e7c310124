"""A table that is known at elaboration becomes logic."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value

from .registers import UNNAMED, delay


def lookup(
    m: Module, index: Value, entries: Sequence[int], width: int | None = None, *, name: str = ""
) -> Value:
    """Return `entries[index]` a cycle later, or a constant if the entries are all alike.

    Each bit is a decision diagram, so long runs and regular patterns cost next to nothing, and
    bits that are always equal share a register.
    """
    width = max(entries).bit_length() if width is None else width
    if len(set(entries)) == 1:
        return Const(entries[0], width)
    variable = name or Signal(src_loc_at=1).name
    name = "row" if variable == UNNAMED else variable
    columns = [tuple(entry >> bit & 1 for entry in entries) for bit in range(width)]
    varying = [column for column in dict.fromkeys(columns) if len(set(column)) > 1]
    stored = delay(m, Cat(decide(index, column) for column in varying), name=name)
    bits = {column: Const(column[0], 1) for column in columns} | dict(zip(varying, stored))
    return Cat(bits[column] for column in columns)


def decide(index: Value, column: tuple[int, ...]) -> Value:
    """Return the bit `column[index]`, with no register."""
    if len(set(column)) == 1:
        return Const(column[0], 1)
    bit = (len(column) - 1).bit_length() - 1
    low, high = column[: 1 << bit], column[1 << bit :]
    if high == low[: len(high)]:
        return decide(index, low)
    return Mux(index[bit], decide(index, high), decide(index, low))
