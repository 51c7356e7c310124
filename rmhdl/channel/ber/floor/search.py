"""Trapping sets are enumerated on a code's graph, by numba. Importing this takes a second.

The search begins with single bits, and adds to each set every path of bits between two of its odd
checks. So a bit gives the cycles through it, and a cycle the sets that hold it. A bit of d checks
adds d - 2 odd checks to its path, which makes a run of the parity's staircase one free link.

A set's *cost* is 3 for each odd check, and 1 for each bit of under four checks. Only such bits can
join in many ways without adding odd checks, so the cost tells how common a set is. Each pass finds
all that can be reached within one cost, and the next allows more, until the steps or room run out.
"""

from typing import NamedTuple

import numpy as np

from ....batch.inner.ldpc_kernel import compiled

ODD_COST = 3
CYCLE_LINKS, MOST_LINKS = 5, 3
"""A path from a single bit, and from any other set, has at most so many bits of over two checks."""
MOST_WAITING = 1 << 16
NEVER = 1 << 30


class Tables(NamedTuple):
    checks_of: np.ndarray
    bits_of: np.ndarray
    """Each check lists its bits by rising degree. The rows of both tables end at -1."""
    degrees: np.ndarray
    column: np.ndarray
    rotation: np.ndarray
    marks: np.ndarray
    """Each column of circulants has a random number for each rotation."""


class Store(NamedTuple):
    """All but `keys` have a row for each set that has been found."""

    sets: np.ndarray
    sizes: np.ndarray
    due: np.ndarray
    """A pass of this cost is the first that could add to what a set has given."""
    keys: np.ndarray
    """This hash table holds the keys of the sets' classes."""


def enumerate_sets(
    tables: Tables, seeds: np.ndarray, most_bits: int, room: int, steps: int
) -> list[np.ndarray]:
    """List the seeds and up to `room` sets that grow from them, one of each class, with an array
    for each size. Looking at one bit is a step."""
    count, room = len(seeds), len(seeds) + room
    sets, sizes = np.empty((room, most_bits), np.int32), np.ones(room, np.int8)
    store = Store(sets, sizes, np.zeros(room, np.int32), np.zeros(2 * room, np.int64))
    sets[:count, 0] = seeds
    while count < room and steps > 0 and (cost := int(store.due[:count].min())) < NEVER:
        for size in range(1, most_bits):
            parents = np.flatnonzero((sizes[:count] == size) & (store.due[:count] <= cost))
            count, steps = _grow(tables, store, parents, size, cost, count, steps)
        store.due[:count][sizes[:count] == most_bits] = NEVER
    return [sets[:count][sizes[:count] == size, :size] for size in np.unique(sizes[:count])]


@compiled
def _grow(
    tables: Tables, store: Store, parents: np.ndarray, size: int, cost: int, count: int, steps: int
) -> tuple[int, int]:
    """Add to the `count` sets in store all that these parents of one size become with one more
    path, within this cost. Return the new count, and the steps that are left."""
    checks_of, bits_of, degrees, column, rotation, marks = tables
    sets, sizes, due, keys = store
    room, most_bits = sets.shape
    prices = ODD_COST * (degrees - 2) + (degrees < 4)  # A bit adds this to the cost of its path.
    lightest, cheapest = degrees.min(), max(1, prices.min())
    held = np.zeros(len(bits_of), np.int32)  # A check holds this many bits of the parent.
    closes = np.zeros(len(degrees), np.int32)  # A path can end at this many checks of a bit.
    near = np.zeros(len(bits_of), np.int32)  # A check holds this many bits that can end a path.
    grown, waiting = np.empty(most_bits, np.int32), np.empty((MOST_WAITING, 5), np.intp)
    starts = np.empty(size * checks_of.shape[1], np.intp)
    for parent in parents:
        if count == room or steps <= 0:
            break
        _hold(checks_of, sets[parent, :size], held, 1)
        edges, light, odd, later = 0, 0, 0, NEVER
        for at in range(size):
            bit = grown[at] = sets[parent, at]
            edges, light = edges + degrees[bit], light + (degrees[bit] < 4)
            for edge in range(degrees[bit]):
                starts[odd] = checks_of[bit, edge]
                odd += held[starts[odd]] & 1 and not _holds(starts, odd, starts[odd])
        # A path that leads nowhere makes a weak set, unless all of that is a run of the staircase.
        takes_leaves = size == 1 or edges <= 2 * size
        # A cycle is found from its first column alone.
        least, most_links = (column[grown[0]], CYCLE_LINKS) if size == 1 else (0, MOST_LINKS)
        for start in starts[:odd]:
            waiting[0], top = (start, -1, size, ODD_COST * odd + light, most_links), 1
            while top and steps > 0:
                # The path has come to this check through `last`, and the set has so many bits.
                top -= 1
                check, last, bits = waiting[top, 0], waiting[top, 1], waiting[top, 2]
                so_far, links = waiting[top, 3], waiting[top, 4]
                if last >= 0:
                    grown[bits - 1] = last
                for place in range(bits_of.shape[1]):
                    bit = bits_of[check, place]
                    if bit < 0 or (degrees[bit] > 2 and not links):
                        break
                    steps -= 1
                    after, left = so_far + prices[bit], links - (degrees[bit] > 2)
                    if_ended = if_continued = NEVER
                    if bits + 2 <= most_bits and left >= (lightest > 2) and not closes[bit]:
                        if_continued = after + cheapest - 2 * ODD_COST
                    if closes[bit] or (takes_leaves and last < 0 and degrees[bit] <= 2):
                        if_ended = after - 2 * ODD_COST * closes[bit]
                    for needed in (if_ended, if_continued):
                        later = min(later, needed) if needed > cost else later
                    if min(if_ended, if_continued) > cost:
                        if last >= 0 and not near[check]:
                            break
                        continue
                    if _holds(grown, bits, bit) or (column[bit] < least and if_ended > cost):
                        continue
                    if if_ended <= cost and count < room:
                        grown[bits], steps = bit, steps - bits
                        if _is_new(_class_key(column, rotation, marks, grown, bits + 1), keys):
                            for at in range(bits + 1):
                                sets[count, at] = grown[at]
                            sizes[count] = bits + 1
                            count += 1
                    for edge in range(degrees[bit] if if_continued <= cost else 0):
                        other = np.intp(checks_of[bit, edge])
                        if other != check and not held[other] and top < MOST_WAITING:
                            waiting[top] = (other, np.intp(bit), bits + 1, after, left)
                            top += 1
            # Paths end only at checks that have had their turn, so none is walked both ways.
            steps -= _mark(checks_of, bits_of, start, closes, near, 1)
        for start in starts[:odd]:
            _mark(checks_of, bits_of, start, closes, near, -1)
        _hold(checks_of, sets[parent, :size], held, -1)
        due[parent] = later
    return count, steps


@compiled
def _holds(bits: np.ndarray, count: int, bit: int) -> bool:
    held = False
    for at in range(count):
        held |= bits[at] == bit
    return held


@compiled
def _hold(checks_of: np.ndarray, bits: np.ndarray, held: np.ndarray, change: int) -> None:
    for bit in bits:
        for edge in range(checks_of.shape[1]):
            if checks_of[bit, edge] < 0:
                break
            held[checks_of[bit, edge]] += change


@compiled
def _mark(
    checks_of: np.ndarray,
    bits_of: np.ndarray,
    end: int,
    closes: np.ndarray,
    near: np.ndarray,
    change: int,
) -> int:
    """Let paths end at a check, or no longer. Return the steps that this took."""
    steps = 0
    for place in range(bits_of.shape[1]):
        bit = bits_of[end, place]
        if bit < 0:
            break
        closes[bit] += change
        for edge in range(checks_of.shape[1]):
            check = checks_of[bit, edge]
            if check < 0:
                break
            near[check] += change
            steps += 1
    return steps


@compiled
def _is_new(key: int, keys: np.ndarray) -> bool:
    """Enter a key in a hash table that always has a free slot."""
    slot = key % len(keys)
    while keys[slot] and keys[slot] != key:
        slot = (slot + 1) % len(keys)
    new, keys[slot] = not keys[slot], key
    return new


@compiled
def _class_key(
    column: np.ndarray, rotation: np.ndarray, marks: np.ndarray, bits: np.ndarray, count: int
) -> int:
    """Hash a set, turned so that a bit of its first column is at 0. Its rotations hash alike."""
    first, least = len(marks), np.iinfo(np.int64).max
    for at in range(count):
        first = min(first, column[bits[at]])
    for origin in range(count):
        if column[bits[origin]] == first:
            key = 0
            for at in range(count):
                key += marks[column[bits[at]], rotation[bits[at]] - rotation[bits[origin]]]
            least = min(least, key)
    return int(least)


@compiled
def class_keys(tables: Tables, sets: np.ndarray) -> np.ndarray:
    keys = np.empty(len(sets), np.int64)
    for row, bits in enumerate(sets):
        keys[row] = _class_key(tables.column, tables.rotation, tables.marks, bits, len(bits))
    return keys
