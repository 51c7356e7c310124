"""Construction IIIA puts a cell's entry at one end of its range or the other, by the map ϑ."""

from amaranth import Module, Mux, Value

from ...plan.cell_maps import COMPARE_LATENCY
from ..parts.registers import delay
from .mapping import Lane, Mapper, Quantizer


class ThresholdMapper(Mapper):
    """The mapper computes ϑ: a cell's bit becomes the smallest entry or the largest.

    Ports: `input`, a bit for each lane; `output`, the entries.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        largest = lane.for_cell("largest", lambda cell: cell)
        return delay(m, Mux(delay(m, given), largest, 0), name="entry")


class ThresholdQuantizer(Quantizer):
    """The quantizer reads an entry as 1 if it lies in the upper half of its range.

    Ports: `input`, entries; `output`, a bit for each lane.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        middle = lane.for_cell("middle", lambda cell: cell // 2)
        return delay(m, delay(m, given) > middle, COMPARE_LATENCY, name="upper")
