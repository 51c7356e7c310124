"""A claim about error patterns is settled by trying them all, 4,096 at a time, on its gates."""

from collections import Counter
from math import comb

import numpy as np
from numpy.typing import NDArray

from rmhdl.batch.inner.ldpc_kernel import compiled
from rmhdl.errors import RmhdlError
from rmhdl.progress import progress

from .claim import Claim
from .formula import VARIABLE, XOR
from .unrolling import Ints

WORDS = 64
"""A gate is evaluated on this many words at once, each of which has a bit of 64 patterns."""
PASSES = 200
"""This many passes over the gates lie between two reports of progress."""


def count_patterns(length: int, t: int) -> int:
    return sum(comb(length, weight) for weight in range(t + 1))


def exhaust(claim: Claim, t: int) -> None:
    """Raise a `Counterexample` unless the claim holds for every pattern of up to `t` errors."""
    length, tried = len(claim.errors), 0
    program, slots = _program(claim, claim.any(claim.misses()))
    values = np.zeros((slots, WORDS), np.uint64)
    with progress("Trying error patterns", count_patterns(length, t)) as advance:
        for weight in range(t + 1):
            places, more = np.arange(weight, dtype=np.int32), True
            while more:
                count, more = _try(program, values, length, places)
                if (missed := np.flatnonzero(values[program[-1, 0]])).size:
                    lane = int(values[program[-1, 0], missed[0]]).bit_length() - 1
                    bits = values[1 : length + 1, missed[0]].tolist()
                    case = {x >> 1: word >> lane & 1 for x, word in zip(claim.errors, bits)}
                    raise claim.counterexample(case)
                tried += count
                advance(count)
    assert tried == count_patterns(length, t)


def _program(claim: Claim, root: int) -> tuple[Ints, int]:
    """Return rows of a slot to write, whether by XOR, and two literals of slots, and the number of
    slots. Slot 0 is false, and the errors come next. The last row computes `root`."""
    nodes = claim.cone([root])
    readers = Counter(x >> 1 for node in nodes for x in claim.nodes[node][1:])
    slots = {literal >> 1: slot for slot, literal in enumerate([0, *claim.errors])}
    rows, free, used = [], [], len(slots)
    for node in nodes:
        kind, a, b = claim.nodes[node]
        if kind == VARIABLE:
            if node not in slots:
                raise RmhdlError("undecided: what is not the block's own reaches its errors")
            continue
        slots[node] = free.pop() if free else used
        used = max(used, slots[node] + 1)
        rows.append([slots[node], kind == XOR, *(2 * slots[x >> 1] + (x & 1) for x in (a, b))])
        for operand in (a >> 1, b >> 1):  # Few slots stay in the processor's cache.
            readers[operand] -= 1
            if not readers[operand] and claim.nodes[operand][0] != VARIABLE:
                free.append(slots[operand])
    rows.append([used, False, 2 * slots[root >> 1] + (root & 1), 1])
    return np.array(rows, np.int32), used + 1


@compiled
def _try(program: Ints, values: NDArray[np.uint64], length: int, places: Ints) -> tuple[int, bool]:
    """Try the patterns of one weight from `places` on, and move that along. Stop at a miss. Return
    how many were tried, and whether any are left. Spare lanes have no errors."""
    weight, count, more = len(places), 0, True
    for _ in range(PASSES):
        for slot in range(1, length + 1):
            for word in range(WORDS):
                values[slot, word] = 0
        lane = 0
        while more and lane < 64 * WORDS:
            for index in range(weight):
                values[1 + places[index], lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)
            lane += 1
            moving = weight - 1
            while moving >= 0 and places[moving] == length - weight + moving:
                moving -= 1
            more = moving >= 0
            if more:
                places[moving] += 1
                for index in range(moving + 1, weight):
                    places[index] = places[index - 1] + 1
        count += lane
        for row in range(len(program)):
            a, b = program[row, 2], program[row, 3]
            result, left, right = values[program[row, 0]], values[a >> 1], values[b >> 1]
            if program[row, 1]:  # The operands of an XOR are never inverted.
                for word in range(values.shape[1]):
                    result[word] = left[word] ^ right[word]
            else:
                flip_left, flip_right = np.uint64(-(a & 1)), np.uint64(-(b & 1))
                for word in range(values.shape[1]):
                    result[word] = (left[word] ^ flip_left) & (right[word] ^ flip_right)
        missed = np.uint64(0)
        for word in range(WORDS):
            missed |= values[program[-1, 0], word]
        if missed or not more:
            break
    return count, more
