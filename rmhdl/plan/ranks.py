"""This plan picks and times the circuits between charges, inversion vectors and levels."""

from dataclasses import dataclass
from functools import cached_property

from .depths import (
    RAM_LATENCY,
    REPLAY_LATENCY,
    TABLE_LATENCY,
    compare_latency,
    first_to_last,
    popcount_latency,
    tree_depth,
    xor_latency,
)
from .laps import Laps
from .logic import Logic, memory_logic

# Past these sizes a tree of counters in RAM is smaller than logic for every cell.
MOST_WINDOW_CELLS = 112
MOST_CHAIN_CELLS = 32
FEWEST_MERGED_LANES, FEWEST_MERGED_BITS = 4, 5
"""Merges save most where many lanes carry wide levels. Smaller groups keep the chain."""
MOST_TREE_CHARGE_BITS = 16
SHALLOW_RAM_BITS = 5
ARRIVAL_LATENCY = SUM_LATENCY = 1
"""Each arriving charge or entry is registered, and so is each sum of counts."""
PASS_LATENCY = 1
"""A count that matters only in some cycles passes a register that is zero in the others."""
TILE_ADDER_LUTS = 16
MATCH_LATENCY = OFFSET_LATENCY = 1
"""The orderer finds the neighbour that has a level, and later adds its offset to the own place."""
RECORD_LATENCY = TURN_LATENCY = 1
"""A tier registers its node's record, and then the child to which the cell turns."""


def tier_read_cycles(node_bits: int) -> int:
    """A tier of a counter tree with few nodes is read in no time, from LUT RAM."""
    return 0 if node_bits <= SHALLOW_RAM_BITS else RAM_LATENCY


def tree_latency(tiers: int) -> int:
    return sum(tier_read_cycles(bits) + RECORD_LATENCY + TURN_LATENCY for bits in range(tiers))


def reverser_latency(cells: int) -> int:
    return cells + RAM_LATENCY


@dataclass(frozen=True)
class RankPlan:
    laps: Laps
    charge_bits: int = 0
    """Only the ranker needs this."""

    @property
    def cells(self) -> int:
        return self.laps.cells

    @property
    def lanes(self) -> int:
        return self.laps.lanes

    @property
    def entry_bits(self) -> int:
        return (self.cells - 1).bit_length()

    @property
    def ranks_by_tree(self) -> bool:
        narrow = self.charge_bits <= MOST_TREE_CHARGE_BITS
        return self.lanes == 1 and self.cells > MOST_WINDOW_CELLS and narrow

    @cached_property
    def ranks_by_tiles(self) -> bool:
        """Tiles need fewer comparators than a window, but each has multiplexers and adders."""
        return self.laps.one_group and self.tiles > 0 and self._tile_luts < self._window_luts

    @property
    def tiles(self) -> int:
        """A tile compares beats that are d apart, and in its spare cycles those that are the
        group's beats less d apart."""
        return self.laps.beats // 2

    @property
    def tile_sum_latency(self) -> int:
        """A tree of adders joins the tiles' first counts, and the count within the beat."""
        return tree_depth(self.tiles + 1, 2)

    @property
    def ranker_latency(self) -> int:
        if self.ranks_by_tree:
            return tree_latency(self.charge_bits) + SUM_LATENCY
        comparing = ARRIVAL_LATENCY + compare_latency(self.charge_bits)
        if not self.ranks_by_tiles:
            return comparing + popcount_latency(self.cells - 1)
        replaying = REPLAY_LATENCY + first_to_last(self.laps.beats)
        adding = PASS_LATENCY + self.tile_sum_latency + self.tiles
        return replaying + comparing + popcount_latency(self.lanes) + adding

    @property
    def levels_by_tree(self) -> bool:
        return self.lanes == 1 and self.cells > MOST_CHAIN_CELLS

    @property
    def link_cycles(self) -> int:
        """A link of the chain compares and increments: in one cycle if the levels are narrow.
        At 4 bits that costs LUTs, which only the registers saved in several lanes make up for."""
        return 1 if self.entry_bits <= (4 if self.lanes > 1 else 3) else 2

    @property
    def levels_by_merges(self) -> bool:
        wide = self.lanes >= FEWEST_MERGED_LANES and self.entry_bits >= FEWEST_MERGED_BITS
        return wide and self.laps.one_group

    @property
    def levels_by_chains(self) -> bool:
        return not (self.levels_by_tree or self.levels_by_merges)

    @property
    def merged_lanes(self) -> int:
        return min(self.lanes, self.cells)

    @property
    def merge_bits(self) -> int:
        """Spare lanes have levels too."""
        return (self.laps.beats * self.merged_lanes - 1).bit_length()

    def merge_latency(self, cells: int) -> int:
        """Two runs of up to so many cells are merged in this time."""
        return compare_latency(self.merge_bits) + popcount_latency(cells) + SUM_LATENCY

    @property
    def run_latency(self) -> int:
        """A beat's lanes are one run after this long."""
        depths = range(tree_depth(self.merged_lanes, 2))
        return ARRIVAL_LATENCY + sum(self.merge_latency(1 << depth) for depth in depths)

    @property
    def beat_merge_latency(self) -> int:
        return self.merge_latency(self.merged_lanes) + PASS_LATENCY

    @property
    def leveler_latency(self) -> int:
        if self.levels_by_merges:
            return self.run_latency + 1 + (self.laps.beats - 1) * self.beat_merge_latency
        if self.levels_by_tree:
            return 2 * reverser_latency(self.cells) + tree_latency(self.entry_bits)
        return self.cells * self.link_cycles

    @property
    def reach(self) -> int:
        """A cell's group ends at most this many beats after the cell's own."""
        lanes = (lane for lane in range(self.lanes) if self.laps.cells_in(lane))
        return max(x + self.cells - 1 - min(self.laps.cells_in(x)) for x in lanes) // self.lanes

    @property
    def orderer_latency(self) -> int:
        if self.lanes == 1:
            return first_to_last(self.cells) + REPLAY_LATENCY
        finding = TABLE_LATENCY + MATCH_LATENCY + xor_latency(2 * self.cells)
        return self.reach + finding + OFFSET_LATENCY

    @cached_property
    def pairs(self) -> int:
        """A beat must relate this many pairs of cells, at worst."""
        return sum(max(self.laps.cells_in(lane), default=0) for lane in range(self.lanes))

    @property
    def _window_luts(self) -> float:
        return self.pairs * (self.charge_bits + 1)

    @property
    def _tile_luts(self) -> float:
        pairs = self.lanes * (self.laps.beats * self.lanes - 1) / 2
        each_lane = 2 * self.charge_bits + self.tiles * (2 * self.charge_bits + TILE_ADDER_LUTS)
        return pairs * (self.charge_bits + 1) + self.lanes * each_lane

    def ranker_logic(self) -> Logic:
        if self.ranks_by_tree:
            yield "ranker's tree", self.charge_bits * (150 + 3 * self.entry_bits)
        else:
            yield "ranker's window", self._tile_luts if self.ranks_by_tiles else self._window_luts

    def leveler_logic(self) -> Logic:
        if self.levels_by_tree:
            yield "leveler's tree", 110 * self.entry_bits
            yield from memory_logic(self.cells, self.entry_bits, copies=2)  # The two reversers.
        elif self.levels_by_merges:
            yield "leveler's merges", (self.pairs + 8 * self.merged_lanes) * (self.merge_bits + 2)
        else:
            links = self.pairs + 2 * max(self.cells, self.lanes)
            yield "leveler's chain", links * self.entry_bits

    def orderer_logic(self) -> Logic:
        if self.lanes == 1:
            yield from memory_logic(2 * self.cells, self.entry_bits)
        else:
            yield "leveler's chain", self.pairs * self.entry_bits / 2
