from itertools import combinations

import pytest

from rmhdl import make_code
from rmhdl.model.constructions.gray import least_gap
from rmhdl.model.symbols import from_gray
from tests.model.helpers import block_distance, every_message


class Pair:
    """Any two words at this distance: all that the bound knows of a code."""

    alphabet, dimension, t = 2, 1, 0

    def __init__(self, length, distance):
        self.length, self.distance = length, distance

    def encode(self, message):
        return message * self.distance + [0] * (self.length - self.distance)

    def decode(self, word):
        return word[:1]


def test_the_least_gap_is_not_the_papers():
    gaps = {}
    for a, b in combinations(range(256), 2):
        bits = (a ^ b).bit_count()
        gaps[bits] = min(gaps.get(bits, 256), abs(from_gray(a) - from_gray(b)))
    expected = [1, 2, 3, 6, 11, 22, 43, 86]
    assert [gaps[w] for w in range(1, 9)] == [least_gap(w) for w in range(1, 9)] == expected
    assert abs(from_gray(0b001) - from_gray(0b110)) == 3 < 2 ** (3 - 1)


@pytest.mark.parametrize(("cells", "groups"), [(16, 1), (20, 1), (17, 3), (40, 1), (70, 2)])
def test_the_bound_is_the_least_sum_of_entry_gaps(cells, groups):
    """By trying every pair of entries in each cell, and every share of the bits among the cells."""
    least = {0: 0}
    for cell in [*range(cells)] * groups:
        words = range(2 ** ((cell + 1).bit_length() - 1))
        moves = {
            ((a ^ b).bit_count(), abs(from_gray(a) - from_gray(b))) for a in words for b in words
        }
        cheapest = dict(sorted(moves, reverse=True))
        sums = [
            (w + bits, total + gap) for w, total in least.items() for bits, gap in cheapest.items()
        ]
        least = dict(sorted(sums, reverse=True))
    length = max(least)
    bounds = {
        d: make_code(cells=cells, base=Pair(length, d)).reflection_distance for d in least if d
    }
    assert bounds == {d: least[d] if least[d] > d else None for d in bounds}
    assert bounds[length] > length


@pytest.mark.parametrize(
    ("cells", "rows"), [(16, ["1" * 38]), (70, ["1" * 300]), (130, ["110" * 221, "011" * 221])]
)
def test_no_two_blocks_of_a_real_code_are_nearer(cells, rows, tmp_path):
    (tmp_path / "g.txt").write_text("\n".join(rows))
    code = make_code(cells=cells, base=f"matrix:{tmp_path / 'g.txt'}")
    blocks = [code.encode(message) for message in every_message(code)]
    nearest = min(block_distance(a, b, cells) for a, b in combinations(blocks, 2))
    assert nearest >= code.reflection_distance > code.inner.distance
    assert code.kendall_radius == (code.inner.distance - 1) // 2


def test_opposite_words_are_never_nearer_than_the_bound(rng):
    code = make_code(cells=18, base=Pair(92, 92))
    bound = code.reflection_distance
    assert (code.groups, bound) == (2, 104)
    for _ in range(300):
        word = [rng.getrandbits(1) for _ in range(92)]
        other = [1 - bit for bit in word]
        assert block_distance(code.levels_of(word), code.levels_of(other), 18) >= bound


@pytest.mark.parametrize(
    "options",
    [{}, {"t": 63}, {"cells": 8, "t": 128, "data_bytes": 64}, {"construction": "threshold"}],
    ids=str,
)
def test_there_is_none_where_it_proves_nothing_more(options):
    assert make_code(**options).reflection_distance is None
