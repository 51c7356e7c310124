from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy.combinatorics import Permutation

from rmhdl import InputError, kendall_distance
from rmhdl.model.permutation import cells_by_charge, entries_from_charges, levels_from_entries
from tests.model.helpers import kendall_ball

SIGMA = [2, 1, 6, 4, 3, 7, 5, 9, 8]
orders = st.integers(2, 40).flatmap(lambda n: st.permutations(range(n)))
tied_charges = st.lists(st.integers(0, 5), min_size=1, max_size=30)


def test_the_papers_example():
    levels = [7, 8, 4, 5, 2, 6, 3, 0, 1]
    assert [cell + 1 for cell in cells_by_charge(levels)] == SIGMA
    assert entries_from_charges(levels) == [0, 1, 0, 1, 0, 3, 1, 0, 1]
    assert levels_from_entries([0, 1, 0, 1, 0, 3, 1, 0, 1]) == levels


def test_the_footnotes_other_inversion_vector_is_misprinted():
    larger_before = entries_from_charges([-element for element in SIGMA])
    assert larger_before[1:] == [1, 0, 1, 2, 0, 2, 0, 1]


@given(orders)
def test_entries_agree_with_sympy(levels):
    sigma = [cell + 1 for cell in cells_by_charge(levels)]
    expected = (~Permutation([len(sigma) - v for v in reversed(sigma)])).inversion_vector()[::-1]
    assert entries_from_charges(levels)[1:] == expected
    assert levels_from_entries([0, *expected]) == levels


@given(orders, st.randoms(use_true_random=False))
def test_distance_agrees_with_sympy(a, rng):
    b = rng.sample(a, len(a))
    assert kendall_distance(a, b) == (~Permutation(a) * Permutation(b)).inversions()


@given(tied_charges)
def test_entries_need_no_sort_and_the_earlier_cell_wins_a_tie(charges):
    entries = entries_from_charges(charges)
    assert entries == [sum(x < charge for x in charges[:c]) for c, charge in enumerate(charges)]
    untied = [charge - cell / 100 for cell, charge in enumerate(charges)]
    assert entries == entries_from_charges(untied)
    assert cells_by_charge(charges) == cells_by_charge(untied)


def test_distance_is_the_fewest_swaps_and_bounds_the_entries():
    for start in [(0, 1, 2, 3, 4), (2, 4, 0, 3, 1)]:
        ball = kendall_ball(start, 5, 10)
        assert set(ball) == set(permutations(range(5)))
        for other, swaps in ball.items():
            assert kendall_distance(start, other) == swaps
            pairs = zip(entries_from_charges(start), entries_from_charges(other))
            assert sum(abs(a - b) for a, b in pairs) <= swaps


@pytest.mark.parametrize("entries", [[1], [0, 2], [0, -1]])
def test_an_entry_out_of_range_is_refused(entries):
    with pytest.raises(InputError, match="must be 0 to"):
        levels_from_entries(entries)


def test_groups_of_two_sizes_have_no_distance():
    with pytest.raises(InputError, match="2 and 3 cells"):
        kendall_distance([0, 1], [0, 1, 2])
