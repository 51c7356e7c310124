"""A core accepts its blocks at the intake."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.hdl import ValueLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...plan.handshakes import CoreTiming
from ..parts.counting import Counter, Occupancy, block_any
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link
from .bus import Bus

SHORTEST_REST = 4
"""A block's end takes this many cycles to start the timer of its period, and hear from it."""


class Intake(wiring.Component):
    """The intake counts blocks by length, and holds a last beat back until its block has a clear
    run.

    With `timing.packets`, it pads a short packet with zeros, and drops the end of a long one.

    With `timing.backlog`, it also takes `decoded`, a pulse when a block has left the iterative
    decoder.

    Ports: `input`, the core's stream; `output`, whole blocks, with zeros in spare bits and lanes;
    `framing`, with `output.last`, if the block's `last` was early or missing, or a part of it was
    not kept; `released`, a pulse when a block has left the exit.
    Latency: 1 cycle. Throughput: a block every `timing.period` cycles.
    """

    input: stream.Interface
    output: Link
    framing: Signal
    released: Signal
    decoded: Signal

    def __init__(self, bus: Bus, timing: CoreTiming) -> None:
        self.bus, self.timing = bus, timing
        super().__init__(
            {
                "input": In(bus.stream()),
                "output": Out(Beats(bus.shape)),
                "framing": Out(1),
                "released": In(1),
                **({"decoded": In(1)} if timing.backlog else {}),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        payload: Any = self.input.payload
        stepping = Signal()
        may_end = Signal()
        beat = Counter(m, self.timing.in_beats, stepping, name="beat")
        ending = stepping & beat.last
        may_step = self._awake(m, ending) & (may_end | ~beat.last)
        padding, dropping = self._resynchronize(m, stepping, beat.last)
        m.d.comb += self.input.ready.eq(may_step & ~padding)
        m.d.comb += stepping.eq(may_step & (padding | self.input.valid & ~dropping))

        taken = self.bus.cleared(Value.cast(payload.data), beat.last)
        words = delay(m, Mux(padding, 0, taken))
        m.d.comb += self.output.data.eq(words)
        m.d.sync += [self.output.valid.eq(stepping), self.output.last.eq(ending)]
        lacking = (self.bus.kept(beat.last) & ~payload.keep).any() if self.bus.keep else 0
        misplaced = delay(m, padding | (payload.last != beat.last) | lacking)
        m.d.comb += self.framing.eq(block_any(m, misplaced & self.output.valid, self.output.last))

        m.d.sync += may_end.eq(self._has_room(m, ending) & self._rested(m))
        return m

    def _has_room(self, m: Module, ending: Value) -> Value:
        """Tell whether a block may end in the next cycle. Those that ended in this cycle or the one
        before are not counted yet. They are too near, unless the period is shorter still."""
        timing, ended = self.timing, self.output.last
        uncounted = [ending, ended]
        too_near, coming = uncounted[: timing.period - 1], uncounted[timing.period - 1 :]
        full = Occupancy(m, timing.slots, up=ended, down=self.released).full_with(coming)
        if timing.backlog:
            full |= Occupancy(m, timing.backlog, up=ended, down=self.decoded).full_with(coming)
        return ~Cat(too_near).any() & ~full

    def _awake(self, m: Module, ending: Value) -> Value:
        """Return a flag that is low after a reset, and during the pause after a block."""
        pausing = Signal(self.timing.pause)
        m.d.sync += pausing.eq(Mux(ending, -1, pausing[1:]))
        awake = delay_flag(m, 1)
        return awake & ~pausing[:1].any()

    def _resynchronize(self, m: Module, stepping: Value, last: Value) -> tuple[Value, Value]:
        """Tell whether a packet has ended before its block, and whether it goes on after it."""
        if not self.timing.packets:
            return Const(0), Const(0)
        padding = Signal()
        dropping = Signal()
        packet_ended = padding | self.input.payload.last
        with m.If(stepping):
            m.d.sync += [padding.eq(packet_ended & ~last), dropping.eq(~packet_ended & last)]
        with m.Elif(self.input.valid & self.input.ready & self.input.payload.last):
            m.d.sync += dropping.eq(0)
        return padding, dropping

    def _rested(self, m: Module) -> ValueLike:
        """Return a flag that is high once the next block may end without crowding the last."""
        wait = self.timing.period - SHORTEST_REST
        if wait < 0 or self.timing.period == self.timing.in_beats + self.timing.pause:
            return 1
        remaining = Signal(signed(wait.bit_length() + 1), init=-1)
        with m.If(self.output.last):
            m.d.sync += remaining.eq(wait)
        with m.Elif(~remaining[-1]):
            m.d.sync += remaining.eq(remaining - 1)
        return remaining[-1]
