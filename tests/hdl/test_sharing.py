"""The terms that a linear map shares, and what they cost."""

import random
from functools import reduce
from operator import xor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmhdl.hdl.parts.sharing import count_luts, lightest_basis, share_terms, span


def forms_up_to(bits, most):
    return st.lists(st.integers(0, 2**bits - 1), min_size=1, max_size=most, unique=True).map(tuple)


@settings(max_examples=40)
@given(st.sampled_from([3, 10, 17, 60]).flatmap(lambda n: forms_up_to(n, 12)), st.integers(3, 4))
def test_the_terms_add_up_to_the_forms(forms, room):
    splits = share_terms(forms, room)
    assert tuple(reduce(xor, split, 0) for split in splits) == forms
    if max(forms) < 2**10:
        assert all(1 <= term.bit_count() <= 4 for split in splits for term in split)
        assert max(map(len, splits)) <= room


@pytest.mark.parametrize(
    ("bits", "count", "share"), [(14, 14, 0.8), (14, 100, 0.6), (84, 14, 0.8), (24, 1000, 0.32)]
)
def test_sharing_saves_luts(bits, count, share):
    rng = random.Random(bits)
    forms = tuple(rng.getrandbits(bits) for _ in range(count))
    splits = share_terms(forms)
    assert tuple(reduce(xor, split, 0) for split in splits) == forms
    assert count_luts(splits) <= share * sum((form.bit_count() + 1) // 3 for form in forms)


def test_luts_are_counted_once_for_a_shared_term():
    assert count_luts([(0b1111, 0b10000), (0b1111,), (0b111111, 1, 2, 4, 8)]) == 2 + 1 + 0 + 2


@given(forms_up_to(12, 6))
def test_the_lightest_basis_has_the_same_zeros(forms):
    basis = lightest_basis(forms)
    assert set(span(basis)) == set(span(forms))
    assert sum(map(int.bit_count, basis)) <= sum(map(int.bit_count, forms))
