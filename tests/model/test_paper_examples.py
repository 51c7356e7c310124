"""The paper's worked examples, in its own notation. test_paper.py has its tables of codes."""

from itertools import accumulate
from operator import xor

import pytest

from rmhdl import inversion_vector, kendall_distance, make_code, permutation_from_inversions, trace
from rmhdl.model.constructions.gray import GrayMap
from rmhdl.model.permutation import levels_from_permutation

SIGMA = [2, 1, 6, 4, 3, 7, 5, 9, 8]


def d_tau(sigma, pi):
    return kendall_distance(levels_from_permutation(sigma), levels_from_permutation(pi))


def test_the_inversion_vector_of_2_1_6_4_3_7_5_9_8():
    assert inversion_vector(SIGMA) == [1, 0, 1, 0, 3, 1, 0, 1]


def test_j_undoes_the_inversion_vector():
    assert permutation_from_inversions([1, 0, 1, 0, 3, 1, 0, 1]) == SIGMA


def test_the_entries_add_up_to_the_distance_from_the_identity():
    assert sum(inversion_vector(SIGMA)) == d_tau(SIGMA, sorted(SIGMA)) == 7


def test_the_footnotes_other_inversion_vector_is_misprinted():
    inverse = [SIGMA.index(cell) + 1 for cell in sorted(SIGMA)]
    assert inversion_vector(inverse) == [1, 0, 1, 2, 0, 2, 0, 1]


def test_opposite_permutations_are_the_diameter_apart():
    assert d_tau([1, 2, 3, 4], [4, 3, 2, 1]) == 6


def test_inversion_vectors_do_not_preserve_distance():
    first, second = [2, 1, 4, 3], [2, 3, 4, 1]
    assert (inversion_vector(first), inversion_vector(second)) == ([1, 0, 1], [1, 1, 1])
    assert inversion_vector([1, 4, 3, 2]) == [0, 1, 2]
    assert d_tau(first, second) == 3


def test_the_gray_map_of_the_first_ten_integers():
    printed = ["0000", "0001", "0011", "0010", "0110", "0111", "0101", "0100", "1100", "1101"]
    for integer, bits in enumerate(printed):
        assert GrayMap().value(255, integer) == int(bits, 2)
        assert GrayMap().entry(255, int(bits, 2)) == integer


@pytest.mark.parametrize("n", [8, 15, 16, 62, 105])
def test_the_length_of_construction_ii(n):
    log = n.bit_length() - 1
    assert make_code(cells=n, t=1).inner.length == (n + 1) * log - 2 ** (log + 1) + 2


@pytest.mark.parametrize("i", range(6))
def test_the_accumulator_turns_a_swap_into_one_error(i):
    code = make_code("I", cells=7, t=1)
    sigma = trace(code, b"\5").permutations[0]
    read = [*sigma[:i], sigma[i + 1], sigma[i], *sigma[i + 2 :]]
    steps = trace(code, b"\5", levels_from_permutation(read))
    assert steps.received[::-1] == list(accumulate(read, xor))
    error = list(map(xor, steps.codeword, steps.received))[::-1]
    assert error == [0] * i + [sigma[i] ^ sigma[i + 1]] + [0] * (6 - i)
