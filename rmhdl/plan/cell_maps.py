"""This plan times each construction's mapper and quantizer."""

from ..model.constructions.cell_map import CellMap
from ..model.constructions.gray import GrayMap
from ..model.constructions.threshold import ThresholdMap
from .depths import TABLE_LATENCY

COMPARE_LATENCY = GRAY_LATENCY = 1


def symbol_bits(cell_map: CellMap) -> int:
    return cell_map.alphabet.bit_length() - 1


def mapper_latency(cell_map: CellMap) -> int:
    if isinstance(cell_map, GrayMap):
        return GRAY_LATENCY
    # A table gives the cell's largest entry, or its step. A choice or a second table follows.
    return 2 * TABLE_LATENCY


def quantizer_latency(cell_map: CellMap) -> int:
    if isinstance(cell_map, GrayMap):
        return TABLE_LATENCY + COMPARE_LATENCY + GRAY_LATENCY
    if isinstance(cell_map, ThresholdMap):
        return TABLE_LATENCY + COMPARE_LATENCY
    return TABLE_LATENCY + symbol_bits(cell_map) * (TABLE_LATENCY + COMPARE_LATENCY)
