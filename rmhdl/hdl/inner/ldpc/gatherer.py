"""Circulants are a power of two wide, so words of any other width are regrouped."""

from typing import Any

from amaranth import Cat, Const, Module, Signal

from ....plan.gearing import CURSOR_LATENCY
from ....plan.inner.ldpc import Gathering
from ...parts.gearbox import Cursor
from ...parts.registers import delay, delay_flag
from ...parts.stage import Stage
from .circuits import rotate


class Gatherer(Stage):
    """The gatherer regroups items of `item_bits` bits, so that a block ends with a whole word.

    Ports: `input`, chunks, with or without gaps; `output`, words.
    Latency: `gathering.latency`. Throughput: a chunk a cycle.
    """

    def __init__(self, gathering: Gathering, item_bits: int = 1) -> None:
        self.gathering, self.item_bits = gathering, item_bits
        super().__init__(
            gathering.chunk * item_bits, gathering.width * item_bits, gathering.latency
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        gathering, bits = self.gathering, self.item_bits
        unit = gathering.gearing.unit
        start, spare = divmod(gathering.lead, unit)
        cursor = Cursor(m, gathering.gearing, self.input, Const(0), start)

        chunk = delay(m, self.input.data, CURSOR_LATENCY - 1)
        history = (gathering.chunk - unit + spare + gathering.width) * bits
        window = Signal(history, reset_less=True)
        with m.If(delay_flag(m, self.input.valid, CURSOR_LATENCY - 1)):
            m.d.sync += window.eq(Cat(window, chunk)[-history:])

        # The chunk that ends a word runs past it by `spare` items, and by the cursor's position.
        past = cursor.after[: (gathering.offsets - 1).bit_length()]
        aligned = rotate(m, window, past, -unit * bits)
        shifting = self.latency - CURSOR_LATENCY
        m.d.comb += [
            self.output.data.eq(aligned[(gathering.chunk - unit) * bits :]),
            self.output.valid.eq(delay_flag(m, cursor.wrapped, shifting)),
            self.output.last.eq(delay_flag(m, self.input.last, self.latency)),
        ]
        return m
