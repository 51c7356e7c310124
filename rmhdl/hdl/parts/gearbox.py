"""A gearbox changes the width of a stream of bits, in either direction."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib.wiring import In, Out

from ...plan.depths import AMOUNT_BITS_PER_SHIFT, SEQUENCER_LATENCY, shift_latency
from ...plan.gearing import CURSOR_LATENCY, SHUFFLE_LATENCY, WINDOW_LATENCY, WORD_LATENCY, Gearing
from .counting import Sequencer
from .registers import delay, delay_flag, wire
from .stage import Beats, Link, Span, Stage, delay_flags


class Cursor:
    """A cursor follows the chunks through the words, in units of `gearing.unit` bits.

    `CURSOR_LATENCY` cycles after a chunk, `before` and `after` are the position on each side of
    it, and `wrapped` says that it reached the end of a word.
    """

    def __init__(self, m: Module, gearing: Gearing, chunks: Link, size: Value, start: int) -> None:
        positions = gearing.positions
        if len(gearing.sizes) == 1:
            step: Value = Const(gearing.chunk // gearing.unit)
            overshoot: Value = Const(gearing.chunk // gearing.unit - positions)
        else:
            step, overshoot = delay(m, size), delay(m, size - positions)
        valid, last = delay_flag(m, chunks.valid), delay_flag(m, chunks.last)

        position = Signal(range(positions), init=start)
        beyond = (position + overshoot)[: len(position) + 1]
        wraps = ~beyond[-1]
        following = Mux(wraps, beyond, position + step)[: len(position)]
        with m.If(last):
            m.d.sync += position.eq(start)
        with m.Elif(valid):
            m.d.sync += position.eq(following)
        self.before = delay(m, position, name="position_before")
        self.after = delay(m, following, name="position_after")
        self.wrapped = delay_flag(m, valid & wraps)


def _size_shape(gearing: Gearing) -> range:
    return range(gearing.chunk // gearing.unit + 1)


class Packer(Stage):
    """A packer lays chunks end to end into words.

    Ports: `input`, chunks with zeros above their bits; `size`, each chunk's, in units of
    `gearing.unit` bits, unless all are alike; `output`, words. If the last word is only part full,
    the block's first chunk must not fill a word.
    Latency: `gearing.pack_latency`. Throughput: a chunk a cycle.
    """

    size: Signal

    def __init__(self, gearing: Gearing) -> None:
        self.gearing = gearing
        super().__init__(
            gearing.chunk, gearing.width, gearing.pack_latency, size=In(_size_shape(gearing))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        gearing, width = self.gearing, self.gearing.width
        if gearing.aligned:
            word = delay(m, self.input.data, WORD_LATENCY)
            m.d.comb += self.output.data.eq(word)
            self.pass_flags(m)
            return m
        cursor = Cursor(m, gearing, self.input, self.size, start=0)

        # Zero between chunks and through a reset, so that what follows needs no enable.
        chunk = delay(m, self.input.data, CURSOR_LATENCY - 1)
        placed = _flushed(m, Mux(delay_flag(m, self.input.valid, CURSOR_LATENCY - 1), chunk, 0))
        amount, stride = cursor.before, gearing.unit
        cycles = shift_latency(gearing.positions)
        for _ in range(cycles):
            for bit in amount[:AMOUNT_BITS_PER_SHIFT]:
                placed = Mux(bit, placed.shift_left(stride), placed)
                stride *= 2
            placed = _flushed(m, placed[: width - gearing.unit + gearing.chunk])
            amount = delay(m, amount[AMOUNT_BITS_PER_SHIFT:])

        full = delay_flag(m, cursor.wrapped, cycles)
        last = delay_flag(m, self.input.last, CURSOR_LATENCY + cycles)
        flush = delay_flag(m, last) if gearing.flushes else Const(0)
        begun = Signal(width)
        inside, spilled = placed[:width], placed[width:]
        m.d.sync += begun.eq(spilled | Mux(full, 0, inside | Mux(flush, 0, begun)))
        word = delay(m, begun | Mux(flush, 0, inside), WORD_LATENCY)
        m.d.comb += self.output.data.eq(word)
        delay_flags(m, self.output, full | flush, flush if gearing.flushes else last, WORD_LATENCY)
        return m


def _flushed(m: Module, value: Value) -> Value:
    register = Signal(len(value), name="placed")
    m.d.sync += register.eq(value)
    return register


def moved_up(m: Module, word: Value, bits: int) -> Value:
    """Move a stream of words without gaps up by `bits`. What leaves one word starts the next."""
    kept = len(word) - bits
    spilled = delay(m, word[kept:])
    return Cat(spilled, word[:kept])


class Unpacker(Stage):
    """An unpacker cuts chunks from words, which it asks for as it needs them.

    Ports: `input`, requests, whose data is a size as for `Packer`; `fetch`, where `valid` asks for
    the next word and `last` marks the block's last request, with or without it; `word`, the answer,
    `fetch_latency` cycles later; `output`, chunks, with their last bit on top and others below.
    Latency: `latency`. Throughput: a chunk a cycle.
    """

    fetch: Link
    word: Signal

    def __init__(self, gearing: Gearing, fetch_latency: int) -> None:
        self.gearing = gearing
        self.fetch_latency = fetch_latency
        super().__init__(
            _size_shape(gearing),
            gearing.chunk,
            gearing.unpack_latency(fetch_latency),
            fetch=Out(Beats(0)),
            word=In(gearing.width),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        gearing = self.gearing
        # The cursor rests on the last unit taken, so the first chunk wraps and fetches a word.
        cursor = Cursor(m, gearing, self.input, self.input.data, start=gearing.positions - 1)
        m.d.comb += self.fetch.valid.eq(cursor.wrapped)
        m.d.comb += self.fetch.last.eq(delay_flag(m, self.input.last, CURSOR_LATENCY))

        overlap = gearing.chunk - gearing.unit
        window = Signal(overlap + gearing.width, reset_less=True)
        with m.If(delay_flag(m, cursor.wrapped, self.fetch_latency)):
            m.d.sync += window.eq(Cat(window[gearing.width :], self.word))

        # Longest shifts first, so that each step has fewer bits to carry.
        chunk: Value = window
        amount = delay(m, cursor.after, self.fetch_latency + WINDOW_LATENCY)
        while len(amount):
            rest = max(0, len(amount) - AMOUNT_BITS_PER_SHIFT)
            for bit in reversed(range(rest, len(amount))):
                chunk = Mux(amount[bit], chunk.shift_right(gearing.unit << bit), chunk)
            chunk = delay(m, chunk[: overlap + (gearing.unit << rest)])
            amount = delay(m, amount[:rest])
        m.d.comb += self.output.data.eq(chunk)
        self.pass_flags(m)
        return m


class Shuffle(Stage):
    """A shuffle rearranges the bits of a short block, which it holds whole. It needs no shifter,
    since every bit has a fixed place. Bit i of the output's beats, laid end to end, is bit
    `sources[i]` of the input's, or else zero.

    Ports: `input`, `in_beats` beats, with or without gaps; `output`, `out_beats` beats, without.
    Latency: `SHUFFLE_LATENCY`. Throughput: a beat a cycle on both sides.
    """

    span = Span.LAST_TO_FIRST

    def __init__(
        self,
        takes: ShapeLike,
        in_beats: int,
        gives: ShapeLike,
        out_beats: int,
        sources: Mapping[int, int],
    ) -> None:
        self.in_beats, self.out_beats, self.sources = in_beats, out_beats, sources
        super().__init__(takes, gives, SHUFFLE_LATENCY)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat, width = Value.cast(self.input.data), len(Value.cast(self.output.data))
        earlier = Signal(len(beat) * (self.in_beats - 1), reset_less=True)
        arrived = wire(m, Cat(earlier, beat))
        with m.If(self.input.valid):
            m.d.sync += earlier.eq(arrived[len(beat) :])
        block = Signal(width * self.out_beats, reset_less=True)
        sources = map(self.sources.get, range(len(block)))
        with m.If(self.input.last):
            m.d.sync += block.eq(Cat(0 if bit is None else arrived[bit] for bit in sources))

        giving = Sequencer(m, self.out_beats, self.input.last)
        cycles = self.latency - SEQUENCER_LATENCY
        chosen = delay(m, block.word_select(giving.index, width), cycles)
        m.d.comb += self.output.data.eq(chosen)
        delay_flags(m, self.output, giving.valid, giving.last, cycles)
        return m
