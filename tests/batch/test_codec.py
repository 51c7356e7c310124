from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rmhdl import Decoded, InputError, make_code
from rmhdl.batch import batch_codec


class Repetition:
    """A user's inner code, which answers even when no codeword is within t."""

    alphabet, length, dimension, t = 2, 13, 1, 2

    def encode(self, message):
        return [message[0]] * self.length

    def decode(self, word):
        return [int(2 * sum(word) > self.length)]


CODES = {
    "own inner code": {"cells": 8, "base": Repetition()},
    "default": {},
    "two cells": {"cells": 2, "t": 1, "data_bytes": 1},
    "fill": {"cells": 6, "t": 1, "data_bytes": 7},
    "256 cells": {"cells": 256, "t": 3},
    "long group": {"cells": 600, "t": 2},
    "sector": {"cells": 16, "t": 8, "data_bytes": 512},
    "dense": {"construction": "dense"},
    "dense groups": {"construction": "dense", "cells": 11, "t": 1, "data_bytes": 6, "crc": 16},
    "dense 256": {"construction": "dense", "cells": 256, "t": 2},
    "threshold": {"construction": "threshold", "cells": 64, "t": 5},
    "threshold groups": {"construction": "threshold", "cells": 9, "t": 2, "data_bytes": 3},
    "quantized": {"construction": "quantized", "cells": 51, "alphabet": 4},
    "quantized 256": {"construction": "quantized", "cells": 256, "alphabet": 8, "data_bytes": 100},
    "polynomial": {"construction": "polynomial", "cells": 63, "t": 15},
    "polynomial fill": {"construction": "polynomial", "cells": 31, "t": 1, "data_bytes": 1},
    "polynomial 7": {"construction": "polynomial", "cells": 7, "t": 1},
    "polynomial 511": {"construction": "polynomial", "cells": 511, "t": 3},
    "balanced": {"construction": "balanced", "t": 8},
    "balanced 2": {"construction": "balanced", "levels": 2, "t": 1, "data_bytes": 32},
    "balanced 4": {"construction": "balanced", "levels": 4, "t": 1, "data_bytes": 5},
    "balanced 16": {"construction": "balanced", "levels": 16, "t": 3, "data_bytes": 100},
    "none": {"base": "none", "cells": 6, "data_bytes": 6},
    "none, quantized": {
        "construction": "quantized",
        "base": "none",
        "alphabet": 8,
        "data_bytes": 2,
    },
    "product": {"construction": "quantized", "cells": 255, "base": "product:15,9,14,8"},
    "odd alphabet": {"construction": "quantized", "cells": 17, "alphabet": 3, "base": "qr:11"},
}


@cache
def codec_of(name):
    return batch_codec(make_code(**CODES[name]))


def packed(bits):
    return np.packbits(bits, bitorder="little").tobytes()


def assert_reads_as_the_model(codec, charges, erased_below=0):
    code = codec.code
    decoded = codec.decode(charges, erased_below)
    assert decoded.bits.shape == (len(charges), code.message_bits)
    blocks = [Decoded(packed(bits), *status) for bits, *status in zip(*decoded)]
    assert blocks == [code.decode(row, erased_below) for row in charges]
    assert codec.words(charges).tolist() == [code.word_of(row) for row in charges.tolist()]
    return decoded


def random_levels(codec, blocks, rng):
    bits = rng.integers(2, size=(blocks, codec.code.message_bits), dtype=np.uint8)
    bits[0], bits[1] = 0, 1
    levels = codec.encode(bits)
    assert levels.tolist() == [codec.code.encode(packed(row)) for row in bits]
    return levels


def disturbed(levels, code, rng):
    """From clean to hopeless: block i has about i·t/2 cells that move, and the last is noise."""
    share = np.arange(len(levels))[:, None] * code.t / 2 / code.cells_per_block
    charges = levels + rng.normal(0, 1.2, levels.shape) * (rng.random(levels.shape) < share)
    charges[-1] = rng.uniform(0, code.levels, code.cells_per_block)
    return charges


@pytest.mark.parametrize("name", CODES)
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32), dtype=st.sampled_from(["u1", "i2", "i8", "f4", "f8"]))
def test_equals_the_model(name, seed, dtype):
    codec, rng = codec_of(name), np.random.default_rng(seed)
    charges = disturbed(random_levels(codec, 8, rng), codec.code, rng)
    # Whole numbers tie often, and signed types go below zero.
    charges = (charges.clip(0, 255) if dtype == "u1" else charges - 2).astype(dtype)
    assert_reads_as_the_model(codec, charges)


@pytest.mark.parametrize("name", CODES)
def test_erased_blocks_and_blocks_of_ties(name):
    codec = codec_of(name)
    cells = codec.code.cells_per_block
    quarter = -(-cells // 4)
    charges = np.where(np.arange(cells) < np.c_[[0, quarter - 1, quarter, cells]], 9, 8)
    decoded = assert_reads_as_the_model(codec, charges.astype(np.uint8), erased_below=9)
    assert decoded.erased.tolist() == [True, True, False, False]
    assert not assert_reads_as_the_model(codec, -charges).erased.any()


def test_the_erased_threshold_keeps_its_precision_and_range():
    codec = codec_of("default")
    assert assert_reads_as_the_model(codec, np.full((1, 62), 0.7, np.float32), 0.7).erased.all()
    assert assert_reads_as_the_model(codec, np.full((1, 62), 255, np.uint8), 300).erased.all()


def test_fill_that_is_not_zero_is_uncorrectable():
    codec = codec_of("fill")
    code = codec.code
    levels = np.array([code.write(5), code.write(5 | 1 << code.message_bits)])
    assert assert_reads_as_the_model(codec, levels).uncorrectable.tolist() == [False, True]


@pytest.mark.parametrize("name", ["balanced 2", "balanced 4", "balanced 16"])
def test_codewords_that_the_balanced_encoder_never_writes(name):
    """One message bit is changed under good parity: an index, the fill, or the body's balance."""
    codec = codec_of(name)
    code = codec.code
    message = codec.words(random_levels(codec, 3, np.random.default_rng(4)))[2]
    messages = (message ^ np.eye(len(message), dtype=np.uint8))[:, : code.inner.dimension]
    if code.levels == 16:
        messages = messages[: code.inner.dimension : 7]
    levels = np.array([code.levels_of(code.inner.encode(row)) for row in messages.tolist()])
    assert 0 < assert_reads_as_the_model(codec, levels).uncorrectable.sum() < len(levels)


@given(st.data(), st.sampled_from(["u1", "i1", "i8", "f2", "f8"]))
def test_balanced_cuts_among_heavy_ties_and_extreme_charges(data, dtype):
    codec = codec_of("balanced 4")
    values = data.draw(arrays(dtype, st.integers(1, 9), elements={"allow_nan": False}))
    seed = data.draw(st.integers(0, 2**32))
    assert_reads_as_the_model(
        codec, np.random.default_rng(seed).choice(values, (4, codec.code.cells))
    )


@pytest.mark.parametrize("name", CODES)
def test_no_blocks(name):
    codec = codec_of(name)
    levels = codec.encode(np.empty((0, codec.code.message_bits), np.uint8))
    assert levels.shape == (0, codec.code.cells_per_block)
    assert codec.decode(levels).bits.shape == (0, codec.code.message_bits)


@pytest.mark.parametrize("name", ["default", "sector", "quantized", "polynomial", "balanced"])
def test_a_full_batch_comes_back(name):
    codec = codec_of(name)
    shape = codec.batch_blocks, codec.code.message_bits
    bits = np.random.default_rng(3).integers(2, size=shape, dtype=np.uint8)
    decoded = codec.decode(codec.encode(bits))
    assert (decoded.bits == bits).all()
    assert not decoded.corrected.any() and not decoded.uncorrectable.any()


def test_bad_arrays_are_refused():
    codec = codec_of("default")
    with pytest.raises(InputError, match="rows of 221 message bits"):
        codec.encode(np.zeros((2, 220), np.uint8))
    with pytest.raises(InputError, match="rows of 62 charges"):
        codec.decode(np.zeros(62))
    with pytest.raises(InputError, match="not a number"):
        codec.words(np.full((1, 62), np.nan))
