"""The listener takes a memory's bits in."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan.sensing import LISTENER_LATENCY, SensingPlan
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link
from ..shell.bus import Bus


def bits_bus(plan: SensingPlan) -> Bus:
    """The bus has a bit for each cell. A block is whole bytes of them."""
    lanes = plan.sense_lanes
    return Bus(lanes, lanes // 8, plan.spare_lanes, plan.code.options.tkeep)


class Listener(wiring.Component):
    """The listener accepts the bits of `blocks` blocks each time that it is asked to. With
    `packets` it pads an answer that ends early with zeros, and drops the end of a long one.

    Ports: `asked`, a pulse; `input`, the core's stream of bits; `output`, the accepted beats;
    `misframed`, with a beat whose `last` or `keep` was wrong.
    Latency: `LISTENER_LATENCY`. Throughput: a beat a cycle.
    """

    asked: Signal
    input: stream.Interface
    output: Link
    misframed: Signal

    def __init__(self, plan: SensingPlan, blocks: int, packets: bool = False) -> None:
        self.plan, self.blocks, self.packets, self.bus = plan, blocks, packets, bits_bus(plan)
        super().__init__(
            {
                "asked": In(1),
                "input": In(self.bus.stream()),
                "output": Out(Beats(self.bus.shape)),
                "misframed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        payload: Any = self.input.payload
        listening = Signal()
        padding = Signal()
        dropping = Signal()
        stepping = listening & (padding | self.input.valid & ~dropping)
        beat = Counter(m, self.blocks * self.plan.block_beats, stepping)
        ending = stepping & beat.last
        m.d.sync += listening.eq(self.asked | listening & ~ending)
        if self.packets:
            packet_ended = padding | payload.last
            with m.If(stepping):
                m.d.sync += padding.eq(packet_ended & ~beat.last)
                m.d.sync += dropping.eq(~packet_ended & beat.last)
            with m.Elif(self.input.valid & payload.last):
                m.d.sync += dropping.eq(0)

        wrong = padding | (payload.last != beat.last)
        if self.bus.keep:
            block_ends = Counter(m, self.plan.block_beats, stepping).last
            wrong |= (self.bus.kept(block_ends) & ~payload.keep).any()
        bits = delay(m, Mux(padding, 0, payload.data), LISTENER_LATENCY)
        misplaced = delay(m, wrong, LISTENER_LATENCY)
        valid = delay_flag(m, stepping, LISTENER_LATENCY)
        last = delay_flag(m, ending, LISTENER_LATENCY)
        m.d.comb += [
            self.input.ready.eq(dropping | listening & ~padding),
            self.output.data.eq(bits),
            self.output.valid.eq(valid),
            self.output.last.eq(last),
            self.misframed.eq(misplaced & valid),
        ]
        return m
