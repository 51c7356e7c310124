"""A beat's cells hold a varying number of the codeword's symbols. These stages move them between
the lanes and the codeword's words."""

from collections.abc import Iterator
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.wiring import Out

from ...plan.depths import TABLE_LATENCY
from ...plan.inversions import DEAL_LATENCY, GATHER_LATENCY, InversionPlan
from ..parts.gearbox import Shuffle
from ..parts.laps import LapCounter
from ..parts.registers import delay
from ..parts.stage import Stage
from ..parts.tables import lookup
from .layouts import values_layout


def chunk_size(m: Module, plan: InversionPlan, beat: Value) -> Value:
    """Return the size of a beat's chunk as the gearbox counts it, a cycle later."""
    return lookup(
        m, beat, [bits // plan.cell_gearing.unit for bits in plan.beat_bits], name="units"
    )


def _for_each_shape(m: Module, plan: InversionPlan, beat: Value) -> Iterator[tuple[int, ...]]:
    """Yield each of the few shapes that beats have, inside a case that holds a cycle after such a
    beat. Within one, every symbol has a fixed place, so no lane needs a shifter."""
    numbers = {shape: number for number, shape in enumerate(dict.fromkeys(plan.shapes))}
    *others, final = numbers
    with m.Switch(lookup(m, beat, [numbers[shape] for shape in plan.shapes], name="shape")):
        for shape in others:
            with m.Case(numbers[shape]):
                yield shape
        with m.Default():
            yield final


def _stream_order(plan: InversionPlan, shape: tuple[int, ...]) -> list[int]:
    """List where a beat of values has each bit of its chunk. A value's top symbol comes first."""
    bits, width = plan.symbol_bits, values_layout(plan.laps, plan.cell_map).size // plan.lanes
    return [
        lane * width + symbol * bits + bit
        for lane, held in enumerate(shape)
        for symbol in reversed(range(held))
        for bit in range(bits)
    ]


class SymbolGatherer(Stage):
    """The gatherer lays the symbols of a beat's cells end to end, as a chunk of the codeword.

    Ports: `input`, each lane's value; `output` and `size`, chunks for a `Packer`.
    Latency: `plan.gather_latency`. Throughput: a beat a cycle.
    """

    size: Signal

    def __init__(self, plan: InversionPlan) -> None:
        self.plan, gearing = plan, plan.cell_gearing
        values = values_layout(plan.laps, plan.cell_map)
        size = Out(range(gearing.chunk // gearing.unit + 1))
        super().__init__(values, gearing.chunk, plan.gather_latency, size=size)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        beat = LapCounter(m, plan.laps, self.input.valid, self.input.last).index
        values = delay(m, self.input.data, TABLE_LATENCY)
        chunk = Signal(len(self.output.data), reset_less=True)
        for shape in _for_each_shape(m, plan, beat):
            m.d.sync += chunk.eq(Cat(values[bit] for bit in _stream_order(plan, shape)))
        size = delay(m, chunk_size(m, plan, beat), GATHER_LATENCY)
        m.d.comb += [self.output.data.eq(delay(m, chunk, GATHER_LATENCY - 1)), self.size.eq(size)]
        self.pass_flags(m)
        return m


class SymbolDealer(Stage):
    """The dealer gives each cell of a beat its symbols, from a chunk of the codeword.

    Ports: `input`, chunks from an `Unpacker`; `output`, each lane's value.
    Latency: `plan.deal_latency`. Throughput: a beat a cycle.
    """

    def __init__(self, plan: InversionPlan) -> None:
        self.plan = plan
        values = values_layout(plan.laps, plan.cell_map)
        super().__init__(plan.cell_gearing.chunk, values, plan.deal_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        beat = LapCounter(m, plan.laps, self.input.valid, self.input.last).index
        chunk = delay(m, self.input.data, TABLE_LATENCY)
        values = Signal(len(self.output.data.as_value()), reset_less=True)
        for shape in _for_each_shape(m, plan, beat):
            order = _stream_order(plan, shape)
            dealt = dict(zip(order, chunk[len(chunk) - len(order) :]))
            m.d.sync += values.eq(Cat(dealt.get(bit, 0) for bit in range(len(values))))
        m.d.comb += self.output.data.eq(delay(m, values, DEAL_LATENCY - 1))
        self.pass_flags(m)
        return m


def _block_order(plan: InversionPlan) -> list[int]:
    """List where a block of one lap has each bit of its codeword, among all its beats' values."""
    beat_bits = values_layout(plan.laps, plan.cell_map).size
    shapes = enumerate(plan.shapes)
    return [at * beat_bits + bit for at, shape in shapes for bit in _stream_order(plan, shape)]


def values_to_words(plan: InversionPlan) -> Shuffle:
    values, sources = values_layout(plan.laps, plan.cell_map), dict(enumerate(_block_order(plan)))
    return Shuffle(values, plan.cell_beats, plan.inner.width, plan.inner.words, sources)


def words_to_values(plan: InversionPlan) -> Shuffle:
    values = values_layout(plan.laps, plan.cell_map)
    sources = {place: bit for bit, place in enumerate(_block_order(plan))}
    return Shuffle(plan.inner.width, plan.inner.words, values, plan.cell_beats, sources)
