"""Each cell map of the model is logic for one lane here."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value

from ...codes.registry import ByModel
from ...model.constructions.gray import GrayCode
from ...model.constructions.quantized import QuantizedCode
from ...model.constructions.threshold import ThresholdCode
from ...plan.inversions import COMPARE_LATENCY, GRAY_LATENCY
from ..parts.registers import delay
from ..parts.tables import lookup


class CellLogic(ABC):
    """`cells` are those that pass through the lane, and `beat` says which one is there now."""

    def __init__(self, m: Module, cell_map: Any, cells: range, beat: Value) -> None:
        self.m = m
        self.cell_map = cell_map
        self.cells = cells
        self.beat = beat

    def for_cell(self, function: Callable[[int], int]) -> Value:
        """Look up a function of the current cell's number, a cycle later."""
        return lookup(self.m, self.beat, [function(cell) for cell in self.cells])

    @abstractmethod
    def value(self, entry: Value) -> Value:
        """Return `CellMap.value`, after the plan's `value_latency`."""

    @abstractmethod
    def entry(self, value: Value) -> Value:
        """Return `CellMap.entry`, after the plan's `entry_latency`."""


class GrayLogic(CellLogic):
    def value(self, entry: Value) -> Value:
        """An entry has at most one bit too many. With it set, the value is its own top bit."""
        m = self.m
        excess = self.for_cell(lambda cell: 1 << self.cell_map.symbols(cell))
        entry = delay(m, entry[: self.cells[-1].bit_length()])
        clamp = delay(m, (entry & excess).any(), COMPARE_LATENCY)
        entry, excess = delay(m, entry, COMPARE_LATENCY), delay(m, excess, COMPARE_LATENCY)
        return delay(m, Mux(clamp, excess[1:], entry ^ entry[1:])[: len(excess) - 1], GRAY_LATENCY)

    def entry(self, value: Value) -> Value:
        return delay(self.m, Cat(value[bit:].xor() for bit in range(len(value))), GRAY_LATENCY)


class ThresholdLogic(CellLogic):
    def value(self, entry: Value) -> Value:
        return delay(
            self.m, delay(self.m, entry) > self.for_cell(lambda cell: cell // 2), COMPARE_LATENCY
        )

    def entry(self, value: Value) -> Value:
        return delay(
            self.m, Mux(delay(self.m, value), self.for_cell(lambda cell: cell), 0), COMPARE_LATENCY
        )


class QuantizedLogic(CellLogic):
    """Tables indexed by the cell's step take the place of a multiplier and a divider."""

    def _steps(self) -> tuple[list[int], Value]:
        steps = sorted({self.cell_map.step(cell) for cell in self.cells})
        number = {step: index for index, step in enumerate(steps)}
        return steps, self.for_cell(lambda cell: number[self.cell_map.step(cell)])

    def value(self, entry: Value) -> Value:
        """Search the boundaries between symbols by halves, top bit first."""
        m, alphabet = self.m, self.cell_map.alphabet
        steps, step_number = self._steps()
        entry = delay(m, entry)
        known: Value = Const(0, 0)
        for bit in reversed(range(alphabet.bit_length() - 1)):
            candidates = range(1 << bit, alphabet, 2 << bit)
            boundaries = [symbol * step - step // 2 for step in steps for symbol in candidates]
            boundary = lookup(m, Cat(known, step_number), boundaries)
            entry = delay(m, entry)
            known = delay(m, Cat(entry >= boundary, delay(m, known)))
            entry, step_number = delay(m, entry), delay(m, step_number, 2)
        return known

    def entry(self, value: Value) -> Value:
        if not len(value):
            return Const(0, 1)
        steps, step_number = self._steps()
        entries = [symbol * step for step in steps for symbol in range(self.cell_map.alphabet)]
        return lookup(self.m, Cat(delay(self.m, value), step_number), entries)


CELL_LOGIC = ByModel[type[CellLogic]](
    {GrayCode: GrayLogic, ThresholdCode: ThresholdLogic, QuantizedCode: QuantizedLogic}
)
