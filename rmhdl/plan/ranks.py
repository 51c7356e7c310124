"""This plan picks and times the circuits between charges, inversion vectors and levels."""

from dataclasses import dataclass

from ..model.symbols import ceil_div
from .depths import RAM_LATENCY, compare_latency, popcount_latency
from .logic import Logic, memory_logic

# Past these sizes a tree of counters in RAM is smaller than logic for every cell.
MOST_WINDOW_CELLS = 112
MOST_CHAIN_CELLS = 32
MOST_TREE_CHARGE_BITS = 16
SHALLOW_RAM_BITS = 5
ARRIVAL_LATENCY = SUM_LATENCY = 1
"""The ranker's window registers each arriving charge, and its tree each entry that it sums."""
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
    cells: int
    lanes: int
    charge_bits: int

    @property
    def beats(self) -> int:
        """A group takes this many beats."""
        return ceil_div(self.cells, self.lanes)

    @property
    def group_lanes(self) -> int:
        """With more lanes than this, a beat holds several groups side by side."""
        return min(self.lanes, self.cells)

    @property
    def entry_bits(self) -> int:
        return (self.cells - 1).bit_length()

    @property
    def ranks_by_tree(self) -> bool:
        narrow = self.charge_bits <= MOST_TREE_CHARGE_BITS
        return self.lanes == 1 and self.cells > MOST_WINDOW_CELLS and narrow

    @property
    def ranker_latency(self) -> int:
        if self.ranks_by_tree:
            return tree_latency(self.charge_bits) + SUM_LATENCY
        return (
            ARRIVAL_LATENCY + compare_latency(self.charge_bits) + popcount_latency(self.cells - 1)
        )

    @property
    def levels_by_tree(self) -> bool:
        return self.lanes == 1 and self.cells > MOST_CHAIN_CELLS

    @property
    def link_cycles(self) -> int:
        """A link of the chain compares and increments: in one cycle if the levels are narrow.
        At 4 bits that costs LUTs, which only the registers saved in several lanes make up for."""
        return 1 if self.entry_bits <= (4 if self.lanes > 1 else 3) else 2

    @property
    def leveler_latency(self) -> int:
        if self.levels_by_tree:
            return 2 * reverser_latency(self.cells) + tree_latency(self.entry_bits)
        return self.cells * self.link_cycles

    @property
    def pairs(self) -> float:
        """A beat must relate this many pairs of cells."""
        return self.lanes * (self.cells - (self.group_lanes + 1) / 2)

    def ranker_logic(self) -> Logic:
        if self.ranks_by_tree:
            yield "ranker's tree", self.charge_bits * (150 + 3 * self.entry_bits)
        else:
            yield "ranker's window", self.pairs * (self.charge_bits + 1)

    def leveler_logic(self) -> Logic:
        if self.levels_by_tree:
            yield "leveler's tree", 110 * self.entry_bits
            yield from memory_logic(self.cells, self.entry_bits, copies=2)  # The two reversers.
        else:
            links = self.pairs + 2 * max(self.cells, self.lanes)
            yield "leveler's chain", links * self.entry_bits
