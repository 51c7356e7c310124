"""The LDPC cores are built from these rotators, tables and rings in RAM."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from ....model.inner.ldpc.circulants import bit_reversal
from ....plan.depths import AMOUNT_BITS_PER_SHIFT
from ....plan.inner.ldpc import FAR_RAM_LATENCY, RING_STEP, WIRE_LATENCY
from ...parts.registers import delay
from ...parts.storage import Ram
from ...parts.tables import lookup

PAGE_BITS = 6


def rotate(m: Module, value: Value, amount: Value, stride: int) -> Value:
    """Return `value` turned down by `amount` × `stride` bits, or up if the stride is negative.
    It takes a cycle for each `AMOUNT_BITS_PER_SHIFT` bits of the amount."""
    while len(amount):
        for bit in amount[:AMOUNT_BITS_PER_SHIFT]:
            value = Mux(bit, value.rotate_right(stride), value)
            stride *= 2
        value = delay(m, value, name="rotated")
        amount = delay(m, amount[AMOUNT_BITS_PER_SHIFT:], name="rotation")
    return value


def reorder(value: Value, lanes: int) -> Value:
    """Put lanes from the order in which they are stored into that of their indices, or back."""
    bits = len(value) // lanes
    return Cat(value[lane * bits :][:bits] for lane in bit_reversal(lanes))


def paged_lookup(m: Module, index: Value, entries: Sequence[int], width: int) -> Value:
    """Return `entries[index]` after `PAGED_LATENCY` cycles, from a long table with no pattern."""
    size = 1 << PAGE_BITS
    pages = []
    for start in range(0, len(entries), size):
        page_entry = lookup(m, index[:PAGE_BITS], entries[start : start + size], width)
        pages.append(page_entry)
    for bit in delay(m, index[PAGE_BITS:], name="page"):
        odd_one = pages[len(pages) // 2 * 2 :]
        pages = [Mux(bit, high, low) for low, high in zip(pages[::2], pages[1::2])] + odd_one
    return delay(m, pages[0], name="entry")


def small_table(index: Value, entries: Sequence[int], width: int) -> Value:
    """Return `entries[index]` at once, for an index of a few bits. Entries may be negative.
    It has no multiplexer, which synthesis would turn into a reset for each register behind it."""
    columns = (
        sum((entry >> bit & 1) << at for at, entry in enumerate(entries)) for bit in range(width)
    )
    chosen = Const(1) << index
    return Cat((chosen & column).any() for column in columns)


def ring_count(
    m: Module,
    name: str,
    size: int,
    advance: ValueLike,
    step: int = 1,
    start: int = 0,
    restart: Value | None = None,
) -> Value:
    """Count from `start` in steps of `step`, modulo `size`, which is a multiple of the step."""
    count = Signal(range(size), init=start, name=name)
    final = size - step + start % step
    at_final = Signal(init=start == final, name=f"{name}_at_final")
    with m.If(advance):
        m.d.sync += count.eq(Mux(at_final, start % step, count + step))
        m.d.sync += at_final.eq(count == (final - step) % size)
    if restart is not None:
        with m.If(restart):
            m.d.sync += [count.eq(count.init), at_final.eq(at_final.init)]
    return count


def far_read(m: Module, ram: Ram, address: Value) -> Value:
    """Return the word `FAR_RAM_LATENCY` cycles later."""
    return delay(m, ram.read(address), WIRE_LATENCY)


def long_delay(m: Module, name: str, value: Value, cycles: int) -> Value:
    """Return `value` as it was `cycles` ago, from a ring in RAM. A reset does not clear it."""
    age = cycles - WIRE_LATENCY - FAR_RAM_LATENCY
    depth = (age // RING_STEP + 1) * RING_STEP
    ring = Ram(m, name, len(value), depth)
    newest = delay(m, ring_count(m, f"{name}_in_count", depth, 1, start=age), name=f"{name}_newest")
    oldest = delay(m, ring_count(m, f"{name}_out_count", depth, 1), name=f"{name}_oldest")
    ring.write(newest, delay(m, value, WIRE_LATENCY, name=f"{name}_in"), Const(1))
    return far_read(m, ring, oldest)
