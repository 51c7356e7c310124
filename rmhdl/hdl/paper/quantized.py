"""Construction IIIB spaces a cell's symbols evenly over its entry's range, by the map Θ.

Tables indexed by the cell's step take the place of a multiplier and a divider.
"""

from amaranth import Cat, Const, Module, Value

from ...model.constructions.quantized import QuantizedMap
from ...plan.cell_maps import COMPARE_LATENCY, symbol_bits
from ...plan.depths import TABLE_LATENCY
from ..parts.registers import delay
from ..parts.tables import lookup
from .mapping import Lane, Mapper, Quantizer


class QuantizedMapper(Mapper):
    """The mapper computes Θ: a cell's entry is its symbol times the cell's step.

    Ports: `input`, a symbol for each lane; `output`, the entries.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        steps, step_number = _steps(self.cell_map, lane)
        entries = [symbol * step for step in steps for symbol in range(self.cell_map.alphabet)]
        return lookup(m, Cat(delay(m, given), step_number), entries, name="entry")


class QuantizedQuantizer(Quantizer):
    """The quantizer rounds an entry to the nearest multiple of its cell's step. It searches the
    boundaries between symbols by halves, for the top bit first.

    Ports: `input`, entries; `output`, a symbol for each lane.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        steps, step_number = _steps(self.cell_map, lane)
        # A cell with no step holds nothing, and reads as 0, since its entry stays below this.
        never = 1 + max((cell for cell in lane.cells if not self.cell_map.step(cell)), default=0)
        entry = delay(m, given)
        known: Value = Const(0, 0)
        for bit in reversed(range(symbol_bits(self.cell_map))):
            candidates = range(1 << bit, self.cell_map.alphabet, 2 << bit)
            boundaries = [
                symbol * step - step // 2 or never for step in steps for symbol in candidates
            ]
            boundary = lookup(m, Cat(known, step_number), boundaries)
            entry = delay(m, entry)
            known = delay(m, Cat(entry >= boundary, delay(m, known)), COMPARE_LATENCY)
            entry = delay(m, entry, COMPARE_LATENCY)
            step_number = delay(m, step_number, TABLE_LATENCY + COMPARE_LATENCY)
        return known


def _steps(cell_map: QuantizedMap, lane: Lane) -> tuple[list[int], Value]:
    """Return the steps of a lane's cells, and which of them the current cell has, a cycle later."""
    steps = sorted({cell_map.step(cell) for cell in lane.cells})
    number = {step: index for index, step in enumerate(steps)}
    return steps, lane.for_cell("step_number", lambda cell: number[cell_map.step(cell)])
