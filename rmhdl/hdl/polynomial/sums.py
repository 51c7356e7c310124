"""The running sums of the cells' order are a Reed-Solomon word."""

from typing import Any

from amaranth import Module, Mux, Signal

from ...plan.polynomial import ACCUMULATE_LATENCY, DIFFERENCE_LATENCY
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage


class Accumulator(Stage):
    """The accumulator turns the cells' order into a Reed-Solomon word, in which a swap of two
    neighbours is one wrong symbol (the paper's Theorem 3).

    It sums the elements below each level. All the elements add up to zero, so these
    are the sums from the highest level down, last first, and each block leaves the register clear.

    Ports: `input`, cells from the lowest level up; `output`, sums.
    Latency: 1 cycle. Throughput: a beat a cycle.
    """

    def __init__(self, bits: int) -> None:
        super().__init__(bits, bits, ACCUMULATE_LATENCY)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        total = Signal.like(self.output.data)
        element = delay(m, (self.input.data + 1)[: len(total)])
        self.pass_flags(m)
        with m.If(self.output.valid):
            m.d.sync += total.eq(total ^ element)
        m.d.comb += self.output.data.eq(total)
        return m


class Differencer(Stage):
    """The differencer turns the corrected running sums back into the cells' order.

    Ports: `input`, sums, without gaps; `output`, elements from the lowest level up.
    Latency: 2 cycles. Throughput: a beat a cycle.
    """

    def __init__(self, bits: int) -> None:
        super().__init__(bits, bits, DIFFERENCE_LATENCY)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        following = Mux(delay_flag(m, self.input.last), 0, self.input.data)
        element = delay(m, delay(m, self.input.data) ^ following)
        m.d.comb += self.output.data.eq(element)
        self.pass_flags(m)
        return m
