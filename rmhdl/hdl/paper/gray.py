"""Construction II goes between a cell's bits and its entry by the Gray map φ, and its inverse ψ."""

from amaranth import Cat, Module, Mux, Value

from ...model.constructions.gray import GrayMap
from ...plan.cell_maps import COMPARE_LATENCY, GRAY_LATENCY
from ...plan.laps import checked_laps
from ..parts.registers import delay
from .mapping import Lane, Mapper, Quantizer


class GrayMapper(Mapper):
    """The mapper computes Ψ: each cell's bits become its entry of the inversion vector, by the
    inverse ψ of the Gray map. Cell i, counted from 1, holds floor(log2 i) bits.

    Ports: `input`, for each of `lanes` cells, its bits as a number, with the first bit the most
    significant and zeros above it; `output`, the entries. Both may have gaps.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def __init__(self, cells: int, lanes: int = 1, *, groups: int | None = None) -> None:
        super().__init__(checked_laps(cells, lanes, groups), GrayMap())

    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        bits = given[: self.cell_map.symbols(max(lane.cells))]
        entry = Cat(bits[bit:].xor() for bit in range(len(bits)))
        return delay(m, entry, GRAY_LATENCY, name="entry")


class GrayQuantizer(Quantizer):
    """The quantizer reads each entry as its cell's bits: it clamps the entry to the largest that
    those bits can stand for, and applies the Gray map φ. A step of one changes at most one bit.

    Ports: `input`, the entries of `lanes` cells; `output`, each cell's bits as a number, with the
    first bit the most significant and zeros above it. Both may have gaps.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def __init__(self, cells: int, lanes: int = 1, *, groups: int | None = None) -> None:
        super().__init__(checked_laps(cells, lanes, groups), GrayMap())

    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        """An entry has at most one bit too many. With it set, the value is its own top bit."""
        excess = lane.for_cell("excess", lambda cell: 1 << self.cell_map.symbols(cell))
        entry = delay(m, given[: max(lane.cells).bit_length()])
        clamp = delay(m, (entry & excess).any(), COMPARE_LATENCY)
        entry = delay(m, entry, COMPARE_LATENCY, name="entry_d1")
        largest = delay(m, excess[1:], COMPARE_LATENCY)
        bits = Mux(clamp, largest, entry ^ entry[1:])[: len(largest)]
        return delay(m, bits, GRAY_LATENCY, name="bits")
