"""Every construction's mapper and quantizer treat each lane alone, by the cell that it holds."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from amaranth import Module, Value
from amaranth.hdl import ShapeLike

from ...model.constructions.cell_map import CellMap
from ...plan.cell_maps import mapper_latency, quantizer_latency
from ...plan.laps import Laps
from ..parts.laps import LapCounter
from ..parts.stage import Stage
from ..parts.tables import lookup
from .layouts import entries_layout, values_layout


class Lane:
    """`cells` are those that pass through a lane in a lap, and `beat` says which is there now."""

    def __init__(self, m: Module, cells: list[int], beat: Value) -> None:
        self.m, self.cells, self.beat = m, cells, beat

    def for_cell(self, name: str, function: Callable[[int], int]) -> Value:
        """Look up a function of the current cell's number, a cycle later."""
        return lookup(self.m, self.beat, [function(cell) for cell in self.cells], name=name)


class LaneByLane(Stage):
    def __init__(self, laps: Laps, takes: ShapeLike, gives: ShapeLike, latency: int) -> None:
        self.laps = laps
        super().__init__(takes, gives, latency)

    @abstractmethod
    def convert(self, m: Module, lane: Lane, given: Value) -> Value:
        """Return what one lane gives, `latency` cycles later."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = LapCounter(m, self.laps, self.input.valid, self.input.last).index
        for lane, (given, port) in enumerate(zip(self.input.data, self.output.data)):
            if cells := self.laps.cells_in(lane):
                m.d.comb += port.eq(self.convert(m, Lane(m, cells, beat), given))
        self.pass_flags(m)
        return m


class Mapper(LaneByLane):
    """A mapper is `CellMap.entry` in each lane."""

    def __init__(self, laps: Laps, cell_map: CellMap) -> None:
        self.cell_map: Any = cell_map
        values, entries = values_layout(laps, cell_map), entries_layout(laps)
        super().__init__(laps, values, entries, mapper_latency(cell_map))


class Quantizer(LaneByLane):
    """A quantizer is `CellMap.value` in each lane."""

    def __init__(self, laps: Laps, cell_map: CellMap) -> None:
        self.cell_map: Any = cell_map
        values, entries = values_layout(laps, cell_map), entries_layout(laps)
        super().__init__(laps, entries, values, quantizer_latency(cell_map))
