"""The encoder keeps a message in this buffer until the cells ask for it."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model.symbols import ceil_div
from ...plan.handshakes import CoreTiming
from ..parts.stage import Beats, Link
from ..parts.storage import Ram


class MessageBuffer(wiring.Component):
    """The buffer takes beats, and gives words of `beats_per_word` beats on demand.

    The reading of a block must begin within `lag` cycles of its last beat, and last at most a
    period. A read past the message's end gives junk.

    Ports: `input`, beats; `fetch`, as the `Unpacker` drives it; `word`.
    Latency: 2 cycles from a fetch. Throughput: a beat in and a word out each cycle.
    """

    input: Link
    fetch: Link
    word: Signal

    def __init__(self, data_width: int, beats_per_word: int, timing: CoreTiming, lag: int) -> None:
        self.beats_per_word = beats_per_word
        words = ceil_div(timing.in_beats + timing.pause, beats_per_word)
        self.index_bits = (words - 1).bit_length()
        # With two slots, the block after next overwrites this one from its start. The reading
        # stays ahead of that if the message has more words than the lag has cycles.
        slots = 2 if words > lag else 2 + ceil_div(lag, timing.period)
        self.slot_bits = (slots - 1).bit_length()
        super().__init__(
            {
                "input": In(Beats(data_width)),
                "fetch": In(Beats(0)),
                "word": Out(data_width * beats_per_word),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ram = Ram(m, "words", len(self.word), 1 << self.slot_bits + self.index_bits)

        part = Signal(self.beats_per_word, init=1)
        with m.If(self.input.valid):
            m.d.sync += part.eq(Mux(self.input.last, 1, part.rotate_left(1)))
        ram.write(
            self._address(m, "write", self.input.valid & part[-1], self.input.last),
            self.input.data.replicate(self.beats_per_word),
            Mux(self.input.valid, part, 0)[: len(part)],
        )
        m.d.comb += self.word.eq(
            ram.read(self._address(m, "read", self.fetch.valid, self.fetch.last))
        )
        return m

    def _address(self, m: Module, side: str, step: Value, last: Value) -> Cat:
        index = Signal(self.index_bits, name=f"{side}_index")
        slot = Signal(self.slot_bits, name=f"{side}_slot")
        with m.If(last):
            m.d.sync += [index.eq(0), slot.eq(slot + 1)]
        with m.Elif(step):
            m.d.sync += index.eq(index + 1)
        return Cat(index, slot)
