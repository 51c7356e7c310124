"""These functions convert between the charges, the entries and the levels of one group of cells.

The entries are the paper's inversion vector (its Section III-A), with a 0 for the first cell, and
`levels_from_entries` is its map J. Elsewhere they are called a Lehmer code.
"""

from bisect import bisect_left
from collections.abc import Sequence

from ..errors import InputError


def entries_from_charges(charges: Sequence[float]) -> list[int]:
    """Count, for each cell, the earlier cells that have a strictly lower charge."""
    earlier: list[float] = []
    entries = []
    for charge in charges:
        entry = bisect_left(earlier, charge)
        earlier.insert(entry, charge)
        entries.append(entry)
    return entries


def levels_from_entries(entries: Sequence[int]) -> list[int]:
    """Return the ranks, 0 the lowest, that have these entries."""
    free = list(range(len(entries)))
    levels = [0] * len(entries)
    for cell in reversed(range(len(entries))):
        if not 0 <= entries[cell] <= cell:
            raise InputError(f"cell {cell} has entry {entries[cell]}; it must be 0 to {cell}")
        levels[cell] = free.pop(entries[cell])
    return levels


def digits_from_charges(charges: Sequence[float]) -> list[int]:
    """Return the inversion vector of these charges, after a 0 for the first cell."""
    return entries_from_charges(charges)


def levels_from_digits(digits: Sequence[int]) -> list[int]:
    """Return the levels, 0 the lowest, of an inversion vector that has a 0 put before it."""
    return levels_from_entries(digits)


def cells_by_charge(charges: Sequence[float]) -> list[int]:
    """List the cells from the highest charge down. Equal charges keep their stream order."""
    return sorted(range(len(charges)), key=charges.__getitem__, reverse=True)


def kendall_distance(a: Sequence[float], b: Sequence[float]) -> int:
    """Count the fewest swaps of neighbours in rank that turn one group's order into another's."""
    if len(a) != len(b):
        raise InputError(f"groups of {len(a)} and {len(b)} cells have no distance")
    position_in_b = {cell: position for position, cell in enumerate(cells_by_charge(b))}
    return sum(entries_from_charges([-position_in_b[cell] for cell in cells_by_charge(a)]))
