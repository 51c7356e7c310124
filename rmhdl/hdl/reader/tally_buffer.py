"""The buffer holds a word line's charges from the first sense until the decoder has them."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.reader import ERASED_CHARGE, LEAST_CHARGE
from ...plan.depths import RAM_LATENCY
from ...plan.reader import FETCH_LATENCY, PICK_LATENCY, ReaderPlan
from ..parts.counting import Counter, Occupancy
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link
from ..parts.storage import Queue
from ..sensing.tallies import Tallies
from .layouts import charges_bus

QUEUE_BEATS = 8
"""The queue holds more beats than can be fetched before it hears that one has left."""


class TallyBuffer(wiring.Component):
    """The buffer tallies the senses that each cell reached, and then streams them as charges.

    The first sense of a read overwrites the RAM, so that it needs no clearing.

    Ports: `input`, the senses' bits; `drain`, a pulse after the last sense; `erased` and `stuck`,
    steady from then on; `output`, the core's stream; `busy`, from `drain` until all have left.
    Latency: `DRAIN_LATENCY` from the cycle after `drain`.
    Throughput: a beat a cycle, in and out.
    """

    input: Link
    drain: Signal
    erased: Signal
    stuck: Signal
    output: stream.Interface
    busy: Signal

    def __init__(self, plan: ReaderPlan) -> None:
        self.plan, self.bus = plan, charges_bus(plan)
        super().__init__(
            {
                "input": In(Beats(plan.settings.sense_lanes)),
                "drain": In(1),
                "erased": In(1),
                "stuck": In(1),
                "output": Out(self.bus.stream()),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, lanes = self.plan, self.plan.settings.sense_lanes
        parts = lanes // plan.codec.lanes

        draining = Signal()
        fetch = Signal()
        part = Signal(range(parts))
        beat = Counter(m, plan.codec.cell_beats, fetch)
        word_done = beat.last | (part == parts - 1)
        word = Counter(m, plan.sense_beats, self.input.valid | fetch & word_done)
        line_done = beat.last & word.last
        with m.If(fetch):
            m.d.sync += part.eq(Mux(word_done, 0, part + 1))
        m.d.sync += draining.eq(self.drain | draining & ~(fetch & line_done))

        fresh = Signal(init=1)
        m.d.sync += fresh.eq(self.drain | fresh & ~self.input.last)
        tallies = Tallies(m, plan, plan.sense_beats, word.index)
        tallies.add(self.input, fresh)
        picked = self._pick(m, tallies.stored, delay(m, part, RAM_LATENCY))
        ends = delay(m, Cat(beat.last, line_done), FETCH_LATENCY)
        left = self._offer(m, Cat(ends, picked), delay_flag(m, fetch, FETCH_LATENCY))
        owed = Occupancy(m, QUEUE_BEATS, up=fetch, down=delay_flag(m, left))
        m.d.comb += fetch.eq(draining & ~owed.full)
        return m

    def _pick(self, m: Module, tallies: Any, part: Value) -> Value:
        """Return one beat of a word, `PICK_LATENCY` cycles later."""
        lanes, bits = self.plan.codec.lanes, range(self.plan.tally_bits)
        choices = [list(tallies)[lane::lanes] for lane in range(lanes)]
        columns = [Cat(tally[bit] for tally in lane) for lane in choices for bit in bits]
        return delay(
            m, Cat(column.bit_select(part, 1) for column in columns), PICK_LATENCY, name="picked"
        )

    def _offer(self, m: Module, fetched: Value, push: Value) -> Value:
        """Queue the beats for the port. This returns a pulse for each that leaves the queue."""
        pop = Signal()
        queue = Queue(m, "beats", fetched, push, pop, QUEUE_BEATS)
        waiting = Occupancy(m, QUEUE_BEATS, up=push, down=pop)
        offer = ~self.output.valid | self.output.ready
        m.d.comb += pop.eq(waiting.any & offer)

        head = queue.ram.peek(queue.head)
        block_done, line_done = head[0], head[1]
        flat = Mux(self.erased, ERASED_CHARGE, LEAST_CHARGE)
        charges: Any = Signal(self.bus.shape)
        for lane, charge in enumerate(charges):
            tally = head[2:].word_select(lane, self.plan.tally_bits)
            m.d.comb += charge.eq(Mux(self.erased | self.stuck, flat, tally))

        payload: Any = Signal(self.output.payload.shape(), reset_less=True)
        final = Signal(reset_less=True)
        with m.If(offer):
            m.d.sync += [
                self.output.valid.eq(waiting.any),
                payload.data.eq(self.bus.cleared(Value.cast(charges), block_done)),
                payload.last.eq(block_done),
                final.eq(line_done),
            ]
            if self.bus.keep:
                m.d.sync += payload.keep.eq(self.bus.kept(block_done))
        m.d.comb += self.output.payload.eq(payload)
        gone = self.output.valid & self.output.ready & final
        m.d.sync += self.busy.eq(self.drain | self.busy & ~gone)
        return pop
