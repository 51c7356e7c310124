"""A block's cells fill its beats in order with no gaps, so a group may begin in any lane."""

from dataclasses import dataclass
from functools import cached_property
from math import gcd

from ..arguments import whole_number
from ..model.constructions.inversion_code import require_lanes
from ..model.options import MAX_INNER_BITS, Options
from ..model.symbols import ceil_div

Places = tuple[int | None, ...]
"""Each lane of a beat holds the cell with this number in its group, or else is spare."""


@dataclass(frozen=True)
class Laps:
    """A *lap* runs until a beat begins with a group again, or the block ends. These are the laps
    of groups of 6 cells in 4 lanes:

        one group       0 1 2 3   4 5 - -
        many groups     0 1 2 3   4 5 0 1   2 3 4 5

    A longer block may end within a lap. Its spare lanes then count as the start of another group.
    """

    cells: int
    lanes: int
    groups: int | None = None
    """A block has this many groups. With None, it has as many as come before its last beat."""

    @cached_property
    def beats(self) -> int:
        whole = self.cells // gcd(self.cells, self.lanes)
        return min(whole, self._block_beats or whole)

    @property
    def _block_beats(self) -> int | None:
        return self.groups and ceil_div(self.groups * self.cells, self.lanes)

    @property
    def whole_block(self) -> bool:
        """This is true if every block is one lap."""
        return self._block_beats == self.beats

    @property
    def restarts(self) -> bool:
        """This is true if a block may end within a lap."""
        if self._block_beats is None:
            return bool(self.cells % self.lanes and self.lanes % self.cells)
        return self._block_beats % self.beats > 0

    @property
    def one_group(self) -> bool:
        """This is true if a lap is the beats of one group."""
        return self.groups == 1 or self.cells % self.lanes == 0

    @cached_property
    def places(self) -> list[Places]:
        """These are the places of each beat of a lap."""
        lap = self.beats * self.lanes
        used = min(lap, (self.groups or lap) * self.cells)
        places = [cell % self.cells if cell < used else None for cell in range(lap)]
        return [tuple(places[first : first + self.lanes]) for first in range(0, lap, self.lanes)]

    def cells_in(self, lane: int) -> list[int]:
        """List the cells that pass through a lane in one lap."""
        return [cell for places in self.places if (cell := places[lane]) is not None]


def checked_laps(cells: int, lanes: int, groups: int | None, **others: int) -> Laps:
    """Return the laps of a stage that is made from plain numbers, within a code's own limits."""
    options = Options.from_mapping({"cells": cells, "lanes": lanes, **others})
    options.check_limits(options.given)
    require_lanes(options)
    if groups is not None:
        groups = whole_number("groups", groups, 1, MAX_INNER_BITS)
    return Laps(options.cells, options.lanes, groups)
