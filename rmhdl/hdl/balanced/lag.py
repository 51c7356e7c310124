"""A lag is a delay that is too long for registers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike

from ...plan.depths import RAM_LATENCY
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from ..parts.storage import Ram


class Lag(Stage):
    """The lag holds the charges back while the histogram clears itself after a reset. It delays its
    input, gaps and all, in a ring whose `words` are a power of two.

    Ports: `input` and `output`.
    Latency: `words` + `RAM_LATENCY` cycles, which `latency` must be. Throughput: a beat a cycle.
    """

    def __init__(self, shape: ShapeLike, words: int, latency: int) -> None:
        self.words = words
        super().__init__(shape, shape, latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = Cat(self.input.valid, self.input.last, self.input.data)
        ring = Ram(m, "ring", len(word), self.words)
        oldest = Counter(m, self.words, 1)
        newest = Signal(range(self.words), init=self.words - 1)
        m.d.sync += newest.eq(oldest.index)
        ring.write(newest, word, Value.cast(1))
        lagged = ring.read(oldest.index)

        # Until the ring has turned once, it holds what came before the reset.
        turned = Signal()
        m.d.sync += turned.eq(turned | oldest.last)
        fresh = delay_flag(m, turned, RAM_LATENCY - 1)
        m.d.sync += Cat(self.output.valid, self.output.last).eq(Mux(fresh, lagged[:2], 0))
        m.d.comb += self.output.data.eq(delay(m, lagged[2:]))
        return m
