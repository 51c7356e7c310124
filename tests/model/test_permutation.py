from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy.combinatorics import Permutation

from rmhdl import (
    InputError,
    OptionError,
    inversion_vector,
    kendall_distance,
    permutation_from_inversions,
    push_up,
)
from rmhdl.model.permutation import cells_by_charge, entries_from_charges, levels_from_entries
from tests.model.helpers import kendall_ball

orders = st.integers(2, 40).flatmap(lambda n: st.permutations(range(n)))
tied_charges = st.lists(st.integers(0, 5), min_size=1, max_size=30)


@given(orders)
def test_entries_agree_with_sympy(levels):
    sigma = [cell + 1 for cell in cells_by_charge(levels)]
    expected = (~Permutation([len(sigma) - v for v in reversed(sigma)])).inversion_vector()[::-1]
    assert entries_from_charges(levels)[1:] == expected
    assert levels_from_entries([0, *expected]) == levels
    assert inversion_vector(np.array(sigma, np.int8)) == expected
    assert permutation_from_inversions(expected) == sigma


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


@given(orders, st.randoms(use_true_random=False), st.integers(1, 3))
def test_push_up_raises_each_cell_no_more_than_it_must(levels, rng, gap):
    charges = [rng.randrange(50) for _ in levels]
    raised = push_up(charges, levels, gap)
    order = sorted(range(len(levels)), key=levels.__getitem__)
    assert raised[order[0]] == charges[order[0]]
    for below, cell in pairwise(order):
        assert raised[cell] >= charges[cell] and raised[cell] >= raised[below] + gap
        assert raised[cell] in (charges[cell], raised[below] + gap)


@pytest.mark.parametrize(("cells", "rise"), [(3, 1.16), (4, 1.88), (8, 4.92)])
def test_the_top_charge_rises_by_so_many_gaps_in_a_random_rewrite(cells, rise, rng):
    charges = list(range(cells))
    for _ in range(3000):
        charges = push_up(charges, rng.sample(range(cells), cells))
    assert max(charges) / 3000 == pytest.approx(rise, rel=0.04)


def test_push_up_neither_wraps_nor_changes_its_input():
    charges = np.array([255, 3], np.uint8)
    assert push_up(charges, [0, 1], np.uint8(2)) == [255, 257] and charges[1] == 3


@pytest.mark.parametrize(
    ("function", "arguments", "complaint"),
    [
        (inversion_vector, [[1, 3, 3]], r"\[2\] is 3, as permutation\[1\] is; .* 2 is missing"),
        (inversion_vector, [[1, 0, 2]], r"\[1\] is 0; .* each of 1 to 3 once, and 3 is missing"),
        (inversion_vector, [[1, 2.5]], r"\[1\] is 2.5; it must be a whole number"),
        (inversion_vector, ["213"], "list of whole numbers, not str"),
        (inversion_vector, [{2, 1}], "not set"),
        (permutation_from_inversions, [[1, 3]], r"inversions\[1\] is 3; it must be 0 to 2"),
        (permutation_from_inversions, [[-1]], r"\[0\] is -1; it must be 0 to 1"),
        (push_up, [[1, 2], [1, 2]], r"levels\[1\] is 2; .* each of 0 to 1 once"),
        (push_up, [[1, 2, 3], [1, 0]], "3 charges and 2 levels"),
        (push_up, [[1, float("nan")], [1, 0]], r"charges\[1\] is nan"),
    ],
)
def test_a_bad_list_is_refused_at_its_place(function, arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        function(*arguments)


@pytest.mark.parametrize("gap", [0, -1, float("inf"), "1"])
def test_a_gap_must_part_the_cells(gap):
    with pytest.raises(OptionError, match="above 0"):
        push_up([1, 2], [0, 1], gap)
