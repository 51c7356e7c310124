"""A layout says where `dense` puts each bit: it gives the cells' radices, the runs and the parity.

These rules are the stored format. docs/format.md states them, and proves the radius.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from ..inner.bch import Bch
from ..options import MAX_INNER_BITS
from ..symbols import ceil_div, to_gray

MAX_RUN_BITS = 24


class Place(NamedTuple):
    """A cell's entry holds a *value* below `radix`, above `parity_bits` low bits."""

    radix: int
    parity_bits: int
    residue_bits: int
    """The inner code protects this many low bits of the entry, as their Gray code."""

    @property
    def limit(self) -> int:
        """Every entry that is written in the cell is below this limit."""
        return self.radix << self.parity_bits

    @property
    def wraps(self) -> bool:
        """A cell wraps if several of its entries have the same residue."""
        return self.limit > 1 << self.residue_bits

    def gray(self, entry: int) -> int:
        """Return the cell's bits of the inner word, the first most significant."""
        return to_gray(entry % (1 << self.residue_bits))

    def restored(self, entry: int, residue: int) -> int | None:
        """Return the written entry, from the one that was read and its corrected residue. It is
        None if two entries with that residue are equally near, or the nearest is out of range."""
        if not self.wraps:
            return residue if residue < self.limit else None
        half = 1 << self.residue_bits - 1
        move = (residue - entry + half) % (2 * half) - half
        return entry + move if move != -half and 0 <= entry + move < self.limit else None


class Run(NamedTuple):
    """The values of a run of neighbouring cells are one mixed-radix number, of `bits` bits."""

    weights: tuple[int, ...]
    """A cell's weight is the product of the radices before it in the run."""
    bits: int


@dataclass(frozen=True, eq=False)
class Group:
    places: tuple[Place, ...]

    @cached_property
    def runs(self) -> list[Run]:
        return best_runs([place.radix for place in self.places])

    @cached_property
    def bits(self) -> int:
        """The group holds this many bits of payload."""
        return sum(run.bits for run in self.runs)

    @cached_property
    def residue_bits(self) -> int:
        return sum(place.residue_bits for place in self.places)

    @cached_property
    def parity_bits(self) -> int:
        return sum(place.parity_bits for place in self.places)


def best_runs(radices: Sequence[int]) -> list[Run]:
    """Find the cut into runs that holds the most bits. Of equal cuts, take that with the shortest
    first run, then that with the shortest second run, and so on."""
    cells = len(radices)
    most_bits = [0] * (cells + 1)
    first_run = [Run((), 0)] * cells
    for start in reversed(range(cells)):
        most_bits[start], weights, product = -1, [], 1
        for stop in range(start + 1, cells + 1):
            weights.append(product)
            product *= radices[stop - 1]
            bits = product.bit_length() - 1
            if bits > MAX_RUN_BITS:
                break
            if bits + most_bits[stop] > most_bits[start]:
                most_bits[start] = bits + most_bits[stop]
                first_run[start] = Run(tuple(weights), bits)
    runs, start = [], 0
    while start < cells:
        runs.append(first_run[start])
        start += len(first_run[start].weights)
    return runs


def modulus_bits(t: int) -> int:
    """Residues are taken modulo the least power of two above 2t, which has this exponent."""
    return (2 * t).bit_length()


@lru_cache(maxsize=256)
def lay_group(cells: int, residue_bits: int, rounded: bool, parity: int) -> Group:
    """Lay out a group with as many of `parity` bits as it has room for, from its last cell back."""
    places = []
    for choices in range(cells, 0, -1):
        whole_bits = choices.bit_length() - 1
        parity_bits = min(parity, residue_bits, whole_bits)
        parity -= parity_bits
        radix = (1 << whole_bits if rounded else choices) >> parity_bits
        entry_bits = ((radix << parity_bits) - 1).bit_length()
        places.append(Place(radix, parity_bits, min(residue_bits, entry_bits)))
    return Group(tuple(reversed(places)))


@dataclass(frozen=True)
class Layout:
    """A block has `count` groups. If `rounded`, each entry keeps to whole bits, as in `gray`."""

    cells: int
    t: int
    count: int
    rounded: bool

    def _group(self, parity: int) -> Group:
        return lay_group(self.cells, modulus_bits(self.t), self.rounded, parity)

    @property
    def _full_length(self) -> int:
        """The inner code would be this long if no cell held parity. That picks its field."""
        return self.count * self._group(0).residue_bits

    @cached_property
    def stretches(self) -> list[tuple[Group, int]]:
        """Each stretch of the block is a group and the times that it repeats. The list is
        empty if the inner code would be too long, or if its parity would leave it no message."""
        if self._full_length > MAX_INNER_BITS:
            return []
        parity = _parity_bits(self._full_length.bit_length(), self.t)
        filled = self._group(parity=MAX_INNER_BITS)
        whole, rest = divmod(parity, filled.parity_bits)
        if whole >= self.count:
            return []
        plain = self.count - whole - bool(rest)
        stretches = (self._group(0), plain), (self._group(rest), int(rest > 0)), (filled, whole)
        return [(group, times) for group, times in stretches if times]

    @property
    def bits(self) -> int:
        """The block holds this many bits of payload. It is 0 if there is no such block."""
        return sum(group.bits * times for group, times in self.stretches)

    @cached_property
    def groups(self) -> list[Group]:
        return [group for group, times in self.stretches for _ in range(times)]

    @cached_property
    def places(self) -> list[Place]:
        return [place for group in self.groups for place in group.places]

    @cached_property
    def runs(self) -> list[Run]:
        return [run for group in self.groups for run in group.runs]

    def inner_code(self) -> Bch:
        length = sum(group.residue_bits * times for group, times in self.stretches)
        return Bch(self._full_length, self.t).shortened(length)


@lru_cache(maxsize=256)
def _parity_bits(field_bits: int, t: int) -> int:
    return Bch((1 << field_bits) - 1, t).parity


def one_group(cells: int, t: int) -> Layout:
    """Return the layout of one group that holds the most. A tie goes to the rounded layout."""
    return max((Layout(cells, t, 1, rounded) for rounded in (True, False)), key=lambda x: x.bits)


def fewest_groups(cells: int, t: int, bits: int) -> Layout | None:
    """Return the shortest layout that holds `bits` bits. A tie goes to the rounded layout."""
    fewest = ceil_div(bits, lay_group(cells, modulus_bits(t), False, 0).bits)
    for count in range(fewest, _most_groups(cells, t, rounded=True) + 1):
        for rounded in (True, False):
            layout = Layout(cells, t, count, rounded)
            if layout.bits >= bits:
                return layout
    return None


def most_bits(cells: int, t: int) -> int:
    """Return the bits of the largest block that the limit on the inner code's length allows."""
    return max(
        Layout(cells, t, _most_groups(cells, t, rounded), rounded).bits for rounded in (True, False)
    )


def _most_groups(cells: int, t: int, rounded: bool) -> int:
    return MAX_INNER_BITS // lay_group(cells, modulus_bits(t), rounded, 0).residue_bits
