"""A beat of cells has its first cell in the lowest lane."""

from amaranth.lib import data

from ...model.constructions.cell_map import CellMap
from ...plan.laps import Laps


def entries_layout(laps: Laps) -> data.ArrayLayout:
    """Entries, levels and cells' numbers have the same layout."""
    return data.ArrayLayout((laps.cells - 1).bit_length(), laps.lanes)


def values_layout(laps: Laps, cell_map: CellMap) -> data.ArrayLayout:
    """A cell's value has zeros above its own symbols. No cell holds more than the last."""
    symbol_bits = cell_map.alphabet.bit_length() - 1
    return data.ArrayLayout(cell_map.symbols(laps.cells - 1) * symbol_bits, laps.lanes)
