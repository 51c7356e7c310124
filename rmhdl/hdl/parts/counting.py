"""These counters and comparisons are built into the module that they are given."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike

from ...plan.depths import popcount_latency
from .registers import delay


class Counter:
    """`index` counts the cycles with `advance` high, modulo `period`, and is zero again after
    `restart`. `last` is a register. `name` says what is counted."""

    def __init__(
        self,
        m: Module,
        period: int,
        advance: ValueLike,
        restart: ValueLike | None = None,
        *,
        name: str = "index",
    ) -> None:
        self.index: Value = Const(0, 0)
        self.last: Value = Const(1)
        if period == 1:
            return
        self.index = index = Signal(range(period), name=name)
        self.last = last = Signal(name=f"at_last_{name}")
        near, overflows = period - 2, period == 1 << len(index)
        telling = index if overflows else index & near  # No lower count has all of those ones.
        with m.If(advance):
            m.d.sync += [index.eq(index + 1), last.eq(telling == near)]
        if not overflows:
            with m.If(last & advance):  # Outside the enable, so that it joins the reset.
                m.d.sync += [index.eq(0), last.eq(0)]
        if restart is not None:
            with m.If(restart):
                m.d.sync += [index.eq(0), last.eq(0)]


class Sequencer:
    """`valid` is high for the `length` cycles after `start`, which may come again with `last`."""

    def __init__(self, m: Module, length: int, start: ValueLike) -> None:
        self.valid = Signal(name="bursting")
        counter = Counter(m, length, self.valid, name="step")
        self.index = counter.index
        self.last = self.valid if length == 1 else counter.last
        m.d.sync += self.valid.eq(start | self.valid & ~self.last)


class Occupancy:
    """A count from 0 to `most`, a bit for each, so that `any` and `full` are registers."""

    def __init__(self, m: Module, most: int, up: Value, down: Value) -> None:
        marks = Signal(most, name="marks")
        with m.If(up != down):
            m.d.sync += marks.eq(Mux(up, Cat(1, marks[:-1]), marks[1:]))
        self.any = marks[0]
        self.full = marks[-1]
        self._marks = marks

    def full_with(self, coming: Sequence[Value]) -> Value:
        """Tell whether the count is at its most, with one more for each of the `coming` flags."""
        fills = list(reversed(self._marks))[: len(coming) + 1]
        for flag in coming:
            fills = [Mux(flag, nearly, wholly) for wholly, nearly in pairwise(fills)]
        return fills[0]


def starts_block(m: Module, valid: ValueLike, last: ValueLike) -> Value:
    """Return a flag that is high from a reset or a last beat until the next beat has passed."""
    first = Signal(init=1)
    with m.If(valid):
        m.d.sync += first.eq(last)
    return first


def block_total(
    m: Module, amount: Value, valid: Value, last: Value, width: int, start: int = 0
) -> Value:
    """Add a block's valid amounts to `start`, modulo 2^width, by `TOTAL_LATENCY` after `last`."""
    running = Signal(width, init=start)
    total = (running + amount)[:width]
    with m.If(last):
        m.d.sync += running.eq(start)
    with m.Elif(valid):
        m.d.sync += running.eq(total)
    return delay(m, total)


def block_any(m: Module, flag: Value, last: Value) -> Value:
    """Tell whether `flag` has been high in this block, the current cycle included."""
    earlier = Signal()
    m.d.sync += earlier.eq(~last & (earlier | flag))
    return earlier | flag


def popcount(m: Module, bits: Value, latency: int | None = None, first: int = 0) -> Value:
    """Count the ones, in `popcount_latency` cycles or a longer `latency`.

    Each adder takes the counts of two halves, and the one bit left over as its carry. A count is
    named for the bits that it covers, the lowest of which is number `first`.
    """
    if not len(bits):
        return Const(0, 1)
    needed, final = popcount_latency(len(bits)), first + len(bits) - 1
    if len(bits) <= 3:
        a, b, c = [*bits, Const(0), Const(0)][:3]
        total = Cat(a ^ b ^ c, a & b | c & (a | b))
    else:
        half = len(bits) // 2
        low = popcount(m, bits[:half], needed - 1, first)
        high = popcount(m, bits[half:-1], needed - 1, first + half)
        total = low + high + delay(m, bits[-1], needed - 1, name=f"bit{final}")
    cycles = 1 + (latency or needed) - needed
    return delay(m, total[: len(bits).bit_length()], cycles, name=f"ones{first}to{final}")


def still_above(own: Value, others: Value, so_far: Value) -> Value:
    """Tell whether a number is above each of some others, given one more bit, at a LUT each."""
    own, lower = own.replicate(len(others)), ~others
    return own & lower | so_far & (own | lower)
