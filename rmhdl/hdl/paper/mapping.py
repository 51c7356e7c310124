"""These stages convert between a beat's entries and its chunk of the codeword."""

from collections.abc import Iterator
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.wiring import Out

from ...plan.depths import TABLE_LATENCY
from ...plan.inversions import DEAL_LATENCY, GATHER_LATENCY, InversionPlan
from ..parts.counting import Counter
from ..parts.registers import delay
from ..parts.stage import Stage
from ..parts.tables import lookup
from .cell_logic import CellLogic
from .layouts import entries_layout


def chunk_size(m: Module, plan: InversionPlan, beat: Value) -> Value:
    """Return the size of a beat's chunk as the gearbox counts it, a cycle later."""
    return lookup(m, beat, [bits // plan.cell_gearing.unit for bits in plan.beat_bits])


def _lanes(m: Module, plan: InversionPlan, logic: type[CellLogic], beat: Value) -> list[CellLogic]:
    cells = plan.code.cells
    return [
        logic(m, plan.cell_map, range(lane % cells, cells, plan.lanes), beat)
        for lane in range(plan.lanes)
    ]


def _for_each_shape(m: Module, plan: InversionPlan, beat: Value) -> Iterator[tuple[int, ...]]:
    """Yield each of the few shapes that beats have, inside a case that holds a cycle after such a
    beat. Within one, every symbol has a fixed place, so no lane needs a shifter."""
    numbers = {shape: number for number, shape in enumerate(dict.fromkeys(plan.shapes))}
    *others, final = numbers
    with m.Switch(lookup(m, beat, [numbers[shape] for shape in plan.shapes])):
        for shape in others:
            with m.Case(numbers[shape]):
                yield shape
        with m.Default():
            yield final


def _reversed_symbols(value: Value, symbols: int, bits: int) -> Value:
    """A cell's most significant symbol comes first in the stream."""
    return Cat(value[i * bits : (i + 1) * bits] for i in reversed(range(symbols)))


class Quantizer(Stage):
    """The quantizer reads each entry as its symbols, and gathers those of a beat.

    Ports: `input`, entries; `output` and `size`, chunks for a `Packer`.
    Latency: `plan.gather_latency`. Throughput: a beat a cycle.
    """

    size: Signal

    def __init__(self, plan: InversionPlan, logic: type[CellLogic]) -> None:
        self.plan, self.logic = plan, logic
        size = Out(range(plan.cell_gearing.positions + 1))
        super().__init__(
            entries_layout(plan.ranks), plan.inner.width, plan.gather_latency, size=size
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, bits = self.plan, self.plan.symbol_bits
        beat = Counter(m, plan.ranks.beats, self.input.valid).index
        values = [
            lane.value(entry)
            for lane, entry in zip(_lanes(m, plan, self.logic, beat), self.input.data)
        ]
        beat = delay(m, beat, plan.value_latency - TABLE_LATENCY)
        chunk = Signal(plan.inner.width, reset_less=True)
        for shape in _for_each_shape(m, plan, beat):
            symbols = [_reversed_symbols(value, held, bits) for value, held in zip(values, shape)]
            m.d.sync += chunk.eq(Cat(symbols))
        size = delay(m, chunk_size(m, plan, beat), GATHER_LATENCY)
        m.d.comb += [self.output.data.eq(chunk), self.size.eq(size)]
        self.pass_flags(m)
        return m


class Mapper(Stage):
    """The mapper deals a chunk's symbols out to the lanes, and makes each lane's into an entry.

    Ports: `input`, chunks from an `Unpacker`; `output`, entries.
    Latency: `plan.scatter_latency`. Throughput: a beat a cycle.
    """

    def __init__(self, plan: InversionPlan, logic: type[CellLogic]) -> None:
        self.plan, self.logic = plan, logic
        super().__init__(plan.inner.width, entries_layout(plan.ranks), plan.scatter_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, bits = self.plan, self.plan.symbol_bits
        beat = Counter(m, plan.ranks.beats, self.input.valid).index
        chunk = delay(m, self.input.data, TABLE_LATENCY)
        values = [
            Signal(bits * max(held), reset_less=True, name=f"value{lane}")
            for lane, held in enumerate(zip(*plan.shapes))
        ]
        for shape in _for_each_shape(m, plan, beat):
            rest = chunk[len(chunk) - bits * sum(shape) :]
            for value, held in zip(values, shape):
                m.d.sync += value.eq(_reversed_symbols(rest, held, bits))
                rest = rest[bits * held :]
        lanes = _lanes(m, plan, self.logic, delay(m, beat, TABLE_LATENCY + DEAL_LATENCY))
        for port, lane, value in zip(self.output.data, lanes, values):
            m.d.comb += port.eq(lane.entry(value))
        self.pass_flags(m)
        return m
