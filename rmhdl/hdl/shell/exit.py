"""A core offers its finished blocks at the exit."""

from collections.abc import Callable
from functools import reduce
from operator import and_
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.symbols import ceil_div
from ...plan.handshakes import CoreTiming
from ..parts.counting import Counter, Occupancy
from ..parts.registers import flag_copies, wire
from ..parts.stage import Beats, Link
from ..parts.storage import Queue
from .bus import Bus

MOST_NARROW_BITS = 64

Presenter = Callable[[Value, Value, data.View], tuple[Value, Value]]
"""A presenter makes data and status from a beat's data, its last flag and its block's notes."""
RAM_NAMES = {"checks": "page"}
"""A note's queue has the note's name, unless its RAM's macro was released under another."""


class Exit(wiring.Component):
    """The exit is the FIFO that takes up back-pressure. The intake admits no block that would not
    fit.

    Ports: `input`, words of `beats_per_word` beats; `commit`, a pulse after which a block's beats
    can be read at one a cycle; `notes`, with a link for each field of that layout, which has one
    beat a block, no later than its commit; `output`, the core's stream; `released`, a pulse when a
    block has left.
    Latency: 4 cycles from `commit`. Throughput: a beat a cycle.
    """

    input: Link
    commit: Signal
    notes: Any
    output: stream.Interface
    released: Signal

    def __init__(
        self,
        bus: Bus,
        status: ShapeLike,
        timing: CoreTiming,
        notes: data.StructLayout,
        present: Presenter,
        beats_per_word: int = 1,
    ) -> None:
        self.bus, self.timing = bus, timing
        self.present = present
        self.beats_per_word = beats_per_word
        self.note_layout = notes
        links = {name: Out(Beats(field.shape)) for name, field in notes}
        super().__init__(
            {
                "input": In(Beats(bus.width * beats_per_word)),
                "commit": In(1),
                "notes": In(wiring.Signature(links)),
                "output": Out(bus.stream(status=status)),
                "released": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus, timing = self.bus, self.timing

        # Three elastic steps: the RAM's own register, a plain register, and the port's. Each moves
        # unless it and all after it are full, so a stall leaves no bubble behind.
        # `jammed` says that all three are full. As a register, it leaves each enable one LUT.
        fetched = Signal()
        held = Signal()
        jammed = Signal()
        offered = self.output.valid
        offer = wire(m, ~offered | self.output.ready)
        hold = wire(m, ~held | offer)
        fetch = wire(m, ~jammed | self.output.ready)

        reading = Signal()
        ending = Signal()  # A block's last beat is the next to be read.
        beat = Counter(m, timing.out_beats, reading, name="beat")
        waiting = Occupancy(m, timing.slots, up=self.commit, down=ending & fetch)
        m.d.comb += reading.eq(waiting.any & fetch)
        m.d.comb += ending.eq(beat.last if timing.out_beats > 1 else waiting.any)
        filling = [waiting.any | ~fetch, fetched | ~hold, held | ~offer]
        m.d.sync += jammed.eq(reduce(and_, filling))
        fetch_data, hold_data, offer_data = self._data_enables(m, filling) or (fetch, hold, offer)

        part = Signal(range(self.beats_per_word))
        word_done = beat.last | (part == self.beats_per_word - 1)
        with m.If(reading):
            m.d.sync += part.eq(Mux(word_done, 0, part + 1))
        capacity = timing.slots * ceil_div(timing.out_beats, self.beats_per_word)
        words = Queue(m, "words", self.input.data, self.input.valid, reading & word_done, capacity)
        held_word = words.ram.read(words.head, fetch_data, hold_data)

        fetched_part = Signal.like(part, reset_less=True)
        fetched_last = Signal()
        held_part = Signal.like(part, reset_less=True)
        held_last = Signal(reset_less=True)
        with m.If(fetch):
            m.d.sync += [fetched.eq(waiting.any), fetched_last.eq(ending), fetched_part.eq(part)]
        with m.If(hold):
            m.d.sync += [held.eq(fetched), held_last.eq(fetched_last), held_part.eq(fetched_part)]

        held_notes = self._notes(m, hold, pop=hold & fetched_last)
        beat_data, status = self.present(
            held_word.word_select(held_part, bus.width), held_last, held_notes
        )
        payload: Any = Signal(self.output.payload.shape(), reset_less=True)
        with m.If(offer):
            m.d.sync += offered.eq(held)
            if offer_data is offer:
                m.d.sync += payload.data.eq(beat_data)
            m.d.sync += [payload.last.eq(held_last), payload.status.eq(Mux(held_last, status, 0))]
            if bus.keep:
                m.d.sync += payload.keep.eq(bus.kept(held_last))
        if offer_data is not offer:
            with m.If(offer_data):
                m.d.sync += payload.data.eq(beat_data)
        m.d.comb += self.output.payload.eq(payload)
        m.d.sync += self.released.eq(offered & self.output.ready & payload.last)
        return m

    def _data_enables(self, m: Module, filling: list[Value]) -> list[Value]:
        """Wide data spans several RAMs, and would drag the control's enables across the chip. So
        it gets its own, from copies of the registers. `filling` says which steps will be full."""
        if len(self.input.data) <= MOST_NARROW_BITS:
            return []
        enables = []
        for step, name in enumerate(("fetch", "hold", "offer")):
            blocked = wire(m, reduce(and_, filling[step:]), f"{name}_blocked")
            _, copy = flag_copies(m, blocked, 2)
            enables.append(wire(m, ~copy | self.output.ready, f"{name}_data"))
        return enables

    def _notes(self, m: Module, hold: Value, pop: Value) -> data.View:
        """Return the notes of the block whose beat is held."""
        held_notes = []
        for name, field in self.note_layout:
            link, ram = getattr(self.notes, name), RAM_NAMES.get(name, name)
            queue = Queue(m, ram, Value.cast(link.data), link.valid, pop, self.timing.slots)
            held_notes.append(Signal(field.width, reset_less=True, name=f"held_{name}"))
            oldest = queue.ram.peek(queue.head)  # Under the `If`, its address would pass a gate.
            with m.If(hold):
                m.d.sync += held_notes[-1].eq(oldest)
        return self.note_layout(Cat(held_notes))
