"""These functions convert between the forms of one group's order (the paper's Section III-A).

- The *permutation* σ lists the cells, numbered from 1, from the highest charge down.
- The *levels* give each cell its rank, with 0 for the lowest charge.
- A cell's *entry* counts the earlier cells that are lower. The first cell's is always 0, and the
  others are the *inversion vector* x_σ. The paper's J is the map from x_σ back to σ.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import isfinite
from numbers import Integral, Real
from typing import Any

from ..errors import InputError, OptionError, require_list


def entries_from_charges(charges: Sequence[float]) -> list[int]:
    """Return 0 and then x_σ: for each cell, the earlier cells that have a strictly lower charge."""
    earlier: list[float] = []
    entries = []
    for charge in charges:
        entry = bisect_left(earlier, charge)
        earlier.insert(entry, charge)
        entries.append(entry)
    return entries


def levels_from_entries(entries: Sequence[int]) -> list[int]:
    """Return J(x) as levels. The last cell's entry is its rank; the others share the rest."""
    free = list(range(len(entries)))
    levels = [0] * len(entries)
    for cell in reversed(range(len(entries))):
        if not 0 <= entries[cell] <= cell:
            raise InputError(f"cell {cell} has entry {entries[cell]}; it must be 0 to {cell}")
        levels[cell] = free.pop(entries[cell])
    return levels


def cells_by_charge(charges: Sequence[float]) -> list[int]:
    """List the cells, from 0, from the highest charge down. In a tie the earlier is higher."""
    return sorted(range(len(charges)), key=charges.__getitem__, reverse=True)


def permutation_from_charges(charges: Sequence[float]) -> list[int]:
    """Return σ."""
    return [cell + 1 for cell in cells_by_charge(charges)]


def levels_from_permutation(permutation: Sequence[int]) -> list[int]:
    """Return the levels that store σ."""
    levels = [0] * len(permutation)
    for level, cell in enumerate(reversed(permutation)):
        levels[cell - 1] = level
    return levels


def inversion_vector(permutation: Iterable[int]) -> list[int]:
    """Return the paper's x_σ, whose entry i counts the numbers up to i that come after i + 1 in σ.

    The permutation σ lists the cells, numbered from 1, with the highest charge first. Of n cells
    it makes n - 1 entries. A list that is no permutation of 1 to n raises `InputError`.
    """
    sigma = _each_once("permutation", permutation, first=1)
    return entries_from_charges(levels_from_permutation(sigma))[1:]


def permutation_from_inversions(inversions: Iterable[int]) -> list[int]:
    """Return the paper's J(x), the permutation whose inversion vector is x.

    Entry i, counted from 1, is from 0 to i. Any other raises `InputError`.
    """
    entries = _numbers("inversions", inversions, Integral)
    for place, entry in enumerate(entries):
        if not 0 <= entry <= place + 1:
            raise InputError(f"inversions[{place}] is {entry}; it must be 0 to {place + 1}")
    return permutation_from_charges(levels_from_entries([0, *entries]))


def kendall_distance(a: Sequence[float], b: Sequence[float]) -> int:
    """Count the fewest swaps of neighbours in rank that turn one group's order into another's.

    `a` and `b` are the cells' charges or levels, and not permutations.
    """
    for charges in a, b:
        require_list(charges, "a group's charges must be a list of numbers")
    if len(a) != len(b):
        raise InputError(f"groups of {len(a)} and {len(b)} cells have no distance")
    position_in_b = {cell: position for position, cell in enumerate(cells_by_charge(b))}
    return sum(entries_from_charges([-position_in_b[cell] for cell in cells_by_charge(a)]))


def push_up(charges: Iterable[float], levels: Iterable[int], gap: float = 1) -> list[float]:
    """Return the least charges, none below today's, that put a group in the order of `levels`.

    From level 0 up, each cell is raised to `gap` above the one before, unless it is there already.
    This is the minimal push-up of En Gad, Jiang and Bruck (arXiv:1108.2741), which needs no erase.
    """
    raised, ranks = _numbers("charges", charges, Real), _each_once("levels", levels, first=0)
    if len(raised) != len(ranks):
        raise InputError(
            f"there are {len(raised)} charges and {len(ranks)} levels; give one of each for a cell"
        )
    gap = _plain(gap)
    if not _is_finite(gap, Real) or gap <= 0:
        raise OptionError(f"gap must be a number above 0, not {gap!r}")
    order = cells_by_charge(ranks)[::-1]
    for below, cell in pairwise(order):
        raised[cell] = max(raised[cell], raised[below] + gap)
    return raised


def digits_from_charges(charges: Sequence[float]) -> list[int]:
    """Return the inversion vector of these charges, after a 0 for the first cell."""
    if not isinstance(charges, Iterator):
        require_list(charges, "charges must be a list of numbers")
    return entries_from_charges(charges)


def levels_from_digits(digits: Sequence[int]) -> list[int]:
    """Return the levels, 0 the lowest, of an inversion vector that has a 0 put before it."""
    require_list(digits, "digits must be a list of whole numbers")
    return levels_from_entries(digits)


def _each_once(name: str, given: Iterable[int], first: int) -> list[int]:
    """Check that a caller's list has each number from `first` up exactly once."""
    numbers = _numbers(name, given, Integral)
    wanted, places = range(first, first + len(numbers)), {}
    for place, number in enumerate(numbers):
        if number not in wanted or number in places:
            again = f", as {name}[{places[number]}] is" if number in places else ""
            raise InputError(
                f"{name}[{place}] is {number}{again}; the list must have each of {first} to "
                f"{wanted[-1]} once, and {min(set(wanted) - set(numbers))} is missing"
            )
        places[number] = place
    return numbers


def _numbers(name: str, given: Iterable[Any], kind: type) -> list[Any]:
    """Check a caller's list, and return it in Python's own numbers, which do not wrap."""
    given, noun = _plain(given), "whole number" if kind is Integral else "finite number"
    if isinstance(given, str | set | frozenset | dict) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of {noun}s, not {type(given).__name__}")
    numbers = list(map(_plain, given))
    for place, number in enumerate(numbers):
        if not _is_finite(number, kind):
            raise InputError(f"{name}[{place}] is {number!r}; it must be a {noun}")
    return numbers


def _is_finite(number: Any, kind: type) -> bool:
    return isinstance(number, kind) and (isinstance(number, Integral) or isfinite(number))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value
