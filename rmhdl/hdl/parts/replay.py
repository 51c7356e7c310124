"""These stages store a whole block, and then read it out."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib.wiring import In

from ...plan.depths import RAM_LATENCY, REPLAY_LATENCY
from .counting import Counter, Sequencer
from .registers import delay_flag
from .stage import Span, Stage
from .storage import Queue, Ram


class Replay(Stage):
    """A replay gives each block of `beats` beats again, without gaps.

    Ports: `input`; `output`; and with `wait`, `start`, a pulse that many cycles after a
    block's last beat. Otherwise the last beat is the start.
    Latency: `REPLAY_LATENCY` cycles from the start. Throughput: a beat a cycle.
    """

    span = Span.LAST_TO_FIRST
    start: Signal

    def __init__(self, shape: ShapeLike, beats: int, wait: int | None = None) -> None:
        self.beats, self.wait = beats, wait
        super().__init__(
            shape,
            shape,
            (wait or 0) + REPLAY_LATENCY,
            **({} if wait is None else {"start": In(1)}),
        )

    def store(self, m: Module, reading: Sequencer) -> Value:
        """Keep the input, and return what is read out, `RAM_LATENCY` cycles after `reading`."""
        taken, capacity = Value.cast(self.input.data), self.beats + (self.wait or 0) + 1
        words = Queue(m, "words", taken, self.input.valid, reading.valid, capacity)
        return words.ram.read(words.head)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        reading = Sequencer(m, self.beats, self.input.last if self.wait is None else self.start)
        stored = self.store(m, reading)
        m.d.comb += [
            self.output.data.eq(stored),
            self.output.valid.eq(delay_flag(m, reading.valid, RAM_LATENCY)),
            self.output.last.eq(delay_flag(m, reading.last, RAM_LATENCY)),
        ]
        return m


class Inverter(Replay):
    """An inverter turns each cell's level into each level's cell, or the other way round.

    Ports and latency: a `Replay`'s.
    Throughput: a block every 2 × `cells` cycles, as none may begin while one is being read.
    """

    def __init__(self, cells: int) -> None:
        super().__init__(range(cells), cells)

    def store(self, m: Module, reading: Sequencer) -> Value:
        places = Ram(m, "places", len(self.input.data), self.beats + 1)
        place = Counter(m, self.beats, self.input.valid).index
        places.write(self.input.data, place, self.input.valid)
        return places.read(reading.index)
