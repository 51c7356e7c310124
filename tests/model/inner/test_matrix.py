from itertools import product

import numpy as np
import pytest

from rmhdl import InputError, OptionError, make_code
from rmhdl.model.inner.bch import Bch
from rmhdl.model.inner.linear import LinearCode
from rmhdl.model.inner.tables import CodewordTable, SyndromeTable
from tests.model.helpers import (
    assert_round_trips,
    hamming_ball,
    least_weight,
    noisy_codeword,
    random_symbols,
)

HAMMING = ["1101000", "0110100", "0011010", "0001101"]


@pytest.fixture
def from_file(tmp_path):
    def make(text, encoding="utf-8", **options):
        path = tmp_path / "my matrix, v1:2.txt"
        path.write_bytes(text.encode(encoding))
        usual = {"construction": "threshold", "cells": 8, "base": f"matrix:{path}"}
        return make_code(**usual | options)

    return make


def random_code(alphabet, length, dimension, rng):
    while True:
        rows = [random_symbols(alphabet, length, rng) for _ in range(dimension)]
        try:
            return LinearCode(alphabet, rows, "random")
        except InputError:
            continue


def text_of(rows):
    return "\n".join(" ".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(("alphabet", "longest"), [(2, 18), (3, 11), (4, 9), (5, 8), (9, 6)])
def test_random_codes_find_their_distance_and_correct_to_it(alphabet, longest, rng):
    seen = set()
    for _ in range(60):
        length = rng.randint(2, longest)
        inner = random_code(alphabet, length, rng.randint(1, min(length, longest // 2)), rng)
        assert inner.distance == least_weight(inner)
        message = random_symbols(alphabet, inner.dimension, rng)
        for word in hamming_ball(inner.encode(message), min(inner.t, 2), alphabet):
            assert inner.decode(word) == message
        message, word = noisy_codeword(inner, inner.t, rng)
        assert inner.decode(word) == message
        seen.add((type(inner.table), inner.distance % 2))
    assert seen == set(product([SyndromeTable, CodewordTable], [0, 1]))


@pytest.mark.parametrize(
    ("alphabet", "length", "dimension"), [(2, 12, 5), (2, 11, 2), (3, 7, 3), (3, 7, 1), (4, 6, 2)]
)
def test_every_word_decodes_exactly_when_a_codeword_is_within_t(alphabet, length, dimension, rng):
    codes = [random_code(alphabet, length, dimension, rng) for _ in range(20)]
    inner = max(codes, key=lambda code: code.distance)
    assert inner.t > 0
    owner = {
        tuple(word): list(message)
        for message in product(range(alphabet), repeat=dimension)
        for word in hamming_ball(inner.encode(message), inner.t, alphabet)
    }
    for word in product(range(alphabet), repeat=length):
        assert inner.decode(word) == owner.get(word)


@pytest.mark.parametrize(
    ("construction", "cells", "alphabet", "t"), [("gray", 62, None, 3), ("quantized", 60, 16, 3)]
)
def test_a_bch_codes_matrix_at_the_size_limit(construction, cells, alphabet, t, from_file, rng):
    options = {"construction": construction, "cells": cells, "alphabet": alphabet}
    bch = make_code(**options, t=t).inner
    assert bch.alphabet**bch.parity == 2**24
    rows = [bch.encode(row) for row in np.eye(bch.dimension, dtype=int).tolist()]
    inner = from_file(text_of(rows), **options).inner
    assert inner.distance == 2 * t + 1
    for errors in [*range(t + 3)] * 10:
        message, word = noisy_codeword(inner, errors, rng)
        assert inner.encode(message) == bch.encode(message)
        assert inner.decode(word) == bch.decode(word)


@pytest.mark.parametrize(
    ("cells", "length", "dimension"), [(16, 38, 18), (62, 253, 12), (4, 40, 20)]
)
def test_the_papers_random_linear_codes(cells, length, dimension, from_file, rng):
    rows = random_code(2, length, dimension, rng).generator
    code = from_file(text_of(rows), construction="gray", cells=cells)
    assert (code.message_bits, code.kendall_radius) == (dimension, code.t)
    assert code.t > 0
    assert_round_trips(code, rng)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join(HAMMING), "utf-8"),
        (text_of(HAMMING) + "\n", "utf-8-sig"),
        ("\r\n".join(",".join(row) for row in HAMMING), "utf-16"),
        ("# Hamming\n\n" + "".join(",\t".join(row) + ", # row\n" for row in HAMMING), "utf-8"),
    ],
)
def test_a_file_as_people_save_it(text, encoding, from_file):
    code = from_file(text, encoding)
    assert (code.message_bits, code.t) == (4, 1)
    assert code.inner.encode([1, 0, 1, 0]) == [1, 1, 1, 0, 0, 1, 0]


def test_a_file_is_read_afresh(from_file):
    assert from_file("\n".join(HAMMING)).t == 1
    assert from_file("1111111").t == 3


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "holds no rows"),
        ("# only this\n", "holds no rows"),
        ("1101000\n011010", "line 2: 6 symbols, but the first row has 7"),
        ("1101000\n0120100", "line 2: '2' is no symbol from 0 to 1"),
        ("1 1 0 1 0 0 -1", "'-1' is no symbol"),
        ("1 1 0 1 0 0 0.5", "'0.5' is no symbol"),
        ("110100²", "'²' is no symbol"),
        ("1101000\n0110100\n1011100", "3 rows have rank 2"),
        ("0000000", "rank 0"),
        (text_of(zip(*HAMMING)), "is it transposed"),
        (" " * (1 << 23) + "1111111", "at most 8 MiB"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused(text, complaint, from_file):
    with pytest.raises(InputError, match=complaint):
        from_file(text)


@pytest.mark.parametrize(("name", "complaint"), [("absent", "cannot read"), (".", "regular file")])
def test_no_file(name, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        make_code(base=f"matrix:{tmp_path / name}")


def test_codes_that_do_not_fit_or_pass_a_limit(from_file):
    with pytest.raises(OptionError, match=r"has 7 symbols.*nearest that works is --cells 8"):
        from_file("\n".join(HAMMING), cells=9)
    with pytest.raises(OptionError, match="a prime power"):
        from_file("\n".join(HAMMING), construction="quantized", alphabet=6, cells=22)
    with pytest.raises(OptionError, match="the limit is 1024 rows of 1024 symbols"):
        from_file("1" * 1025)
    bch = Bch(253, 4)
    rows = [bch.encode(row) for row in np.eye(221, dtype=int).tolist()]
    with pytest.raises(OptionError, match=r"2\^32 syndromes"):
        from_file(text_of(rows), construction="gray", cells=62)
