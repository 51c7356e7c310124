"""A block's bytes and status, with the ways in which such codecs have failed their users."""

import numpy as np
import pytest

from rmhdl import Decoded, InputError, make_code
from tests.model.helpers import (
    modules_after,
    noisy_codeword,
    random_message,
    random_symbols,
    with_errors,
)

DEFAULT = make_code()


def test_the_default_code():
    sizes = DEFAULT.cells_per_block, DEFAULT.message_bits, DEFAULT.message_bytes, DEFAULT.t
    assert sizes == (62, 221, 28, 4)
    assert (DEFAULT.level_bits, DEFAULT.charge_bits) == (6, 8)
    assert make_code(cells=300).charge_bits == 9


@pytest.mark.parametrize(
    ("cells", "t", "data_bytes", "groups"),
    [(16, 8, 512, 111), (8, 8, 512, 324), (8, 24, 1024, 656), (16, 40, 1024, 231), (6, 4, 7, 11)],
)
def test_a_sector_takes_the_fewest_groups(cells, t, data_bytes, groups, rng):
    code = make_code(cells=cells, t=t, data_bytes=data_bytes)
    assert (code.groups, code.message_bits, code.kendall_radius) == (groups, 8 * data_bytes, t)
    message = random_message(code, rng)
    word = code.word_of(code.encode(message))
    word = with_errors(word, rng.sample(range(len(word)), t), 2, rng)
    assert code.decode(code.levels_of(word)) == Decoded(message, t)


def test_spare_bits_are_ignored_on_input_and_zero_on_output():
    levels = DEFAULT.encode(b"\xff" * 28)
    assert levels == DEFAULT.encode(b"\xff" * 27 + b"\x1f")
    assert DEFAULT.decode(levels) == Decoded(b"\xff" * 27 + b"\x1f")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cells": 6, "data_bytes": 7},
        {"construction": "threshold", "cells": 64},
        {"construction": "quantized", "cells": 51, "alphabet": 4},
    ],
    ids=str,
)
def test_one_error_at_every_place_is_corrected_and_counted(options, rng):
    code = make_code(**options)
    message = random_message(code, rng)
    codeword = code.word_of(code.encode(message))
    for place in range(code.inner.length):
        word = with_errors(codeword, [place], code.inner.alphabet, rng)
        assert code.decode(code.levels_of(word)) == Decoded(message, 1)


def test_past_t_a_block_is_flagged_unless_a_codeword_is_near(rng):
    code = make_code(cells=15, t=2)
    flagged = 0
    for _ in range(300):
        _, word = noisy_codeword(code.inner, rng.randint(3, 5), rng)
        decoded = code.decode(code.levels_of(word))
        assert decoded.uncorrectable == (code.inner.correct(word) is None)
        if decoded.uncorrectable:
            assert (len(decoded.message), decoded.corrected) == (3, 0)
        else:
            nearest = code.word_of(code.encode(decoded.message))
            assert sum(a != b for a, b in zip(word, nearest)) == decoded.corrected <= 2
        flagged += decoded.uncorrectable
    assert 200 < flagged < 300


def test_fill_that_is_not_zero_is_uncorrectable(rng):
    code = make_code(cells=16, t=2, data_bytes=2)
    for place in range(16, code.inner.dimension):
        symbols = random_symbols(2, 16, rng) + [0] * (code.inner.dimension - 16)
        symbols[place] = 1
        decoded = code.decode(code.levels_of(code.inner.encode(symbols)))
        assert decoded.status() == 1


def test_a_block_leaves_nothing_behind(rng):
    message = random_message(DEFAULT, rng)
    levels = DEFAULT.encode(message)
    assert DEFAULT.decode(rng.sample(levels, 62)).uncorrectable
    assert DEFAULT.decode(levels) == Decoded(message)
    assert DEFAULT.decode([0] * 62, erased_below=1).erased
    assert DEFAULT.decode(levels, erased_below=1) == Decoded(message)


@pytest.mark.parametrize(("cells", "quarter"), [(62, 16), (16, 4)])
def test_erased_means_under_a_quarter_of_the_cells_are_high(cells, quarter, rng):
    code = make_code(cells=cells)
    ones = (2**code.message_bits - 1).to_bytes(code.message_bytes, "little")
    for high in range(cells + 1):
        charges = rng.sample([20] * high + [19] * (cells - high), cells)
        decoded = code.decode(charges, erased_below=20)
        assert decoded == (Decoded(ones, erased=True) if high < quarter else code.decode(charges))
        assert not code.decode(charges).erased


def test_only_the_order_of_the_charges_matters(rng):
    message = random_message(DEFAULT, rng)
    levels = np.array(DEFAULT.encode(message))
    for charges in (levels.astype(np.uint8) * 4, np.exp(levels / 7) - 50, tuple(levels)):
        assert DEFAULT.decode(charges) == Decoded(message)
    assert DEFAULT.decode([8] + [7] * 61) == Decoded(bytes(28))  # Tied: every entry is 0.


def test_status_bits():
    assert Decoded(b"", uncorrectable=True).status() == 0b001
    assert Decoded(b"", erased=True).status() == 0b010
    assert Decoded(b"", corrected=128).status(framing=True) == 0x804


@pytest.mark.parametrize("corrected", [4095, 4096, 5000])
def test_the_count_of_a_status_saturates_as_the_cores_does(corrected):
    assert Decoded(b"", corrected).status() == 0xFFF0


@pytest.mark.parametrize(
    ("charges", "complaint"),
    [
        ([0] * 61, "62 charges, not 61"),
        ([float("nan")] * 62, "not a number"),
        (["9", "10"] * 31, "not a number"),
        ([None] * 62, "not a number"),
        (np.zeros((62, 2)), "not a number"),
    ],
)
def test_bad_charges_are_refused(charges, complaint):
    with pytest.raises(InputError, match=complaint):
        DEFAULT.decode(charges)


@pytest.mark.parametrize(
    ("message", "complaint"),
    [(bytes(27), "28 bytes, not 27"), ("x" * 28, "bytes, not str"), (5, "bytes, not int")],
)
def test_bad_messages_are_refused(message, complaint):
    with pytest.raises(InputError, match=complaint):
        DEFAULT.encode(message)


def test_the_model_runs_without_amaranth_numpy_or_galois():
    loaded = modules_after("""
import rmhdl, rmhdl.model.bounds, rmhdl.plan.manifest
from rmhdl.codes.paper import paper_rows
paper_rows()
for options in [
    {}, {"construction": "IIIA"}, {"construction": "I", "cells": 63},
    {"construction": "IIIB", "cells": 255, "base": "product:15,9,14,3"},
]:
    code = rmhdl.make_code(**options)
    code.decode(code.encode(bytes(code.message_bytes)))
""")
    assert "rmhdl" in loaded
    assert not loaded & {"amaranth", "numpy", "galois", "numba", "scipy"}


@pytest.mark.parametrize("dtype", ["uint8", "int64"])
@pytest.mark.parametrize("construction", ["gray", "balanced"])
def test_numpy_numbers_count_by_their_values(construction, dtype):
    code, message = make_code(construction, data_bytes=8), np.arange(1, 9, dtype=dtype)
    charges = 190 + np.array(code.encode(message), dtype)
    assert code.decode(list(charges)).message == bytes(range(1, 9))
    with pytest.raises(InputError, match="from 0 to 255"):
        code.encode(message.astype(int) + 250)
