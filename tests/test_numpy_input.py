"""Every public function gives for numpy's integers what it gives for Python's."""

import json
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmhdl
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.files.config import read_config
from rmhdl.model.inner.bases import BASES
from rmhdl.model.inner.bch import Bch

TYPES = [np.dtype(f"{sign}{size}").type for sign in "iu" for size in (1, 2, 4, 8)]
CONFIGS = Path(__file__).parent / "vectors" / "configs"
OPTIONS = {path.stem: read_config(path) for path in sorted(CONFIGS.glob("*.toml"))} | {
    "balanced": {"construction": "balanced", "levels": 4, "data_bytes": 16, "crc": 16},
    "dense": {"construction": "dense", "cells": 12, "t": 2, "data_bytes": 8},
    "own": {"construction": "threshold", "cells": 64, "base": Bch(63, 3)},
}
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # numpy warns when it wraps.


@cache
def code_of(name):
    return rmhdl.make_code(**OPTIONS[name])


def same(function, *arguments):
    """Each list is given as an array, and as a list of scalars, of each type that holds it."""
    expected = function(*arguments)
    for kind in TYPES:
        if all(np.max(argument) <= np.iinfo(kind).max for argument in arguments):
            arrays = [np.array(argument, kind)[()] for argument in arguments]
            assert repr(function(*arrays)) == repr(expected), kind
    scalars = [list(np.array(x, np.uint64)) if isinstance(x, list) else x for x in arguments]
    assert repr(function(*scalars)) == repr(expected)
    return expected


def test_every_inner_code_is_among_the_cases():
    assert {str(options.get("base", "bch")).partition(":")[0] for options in OPTIONS.values()} >= {
        *BASES
    }


@pytest.mark.parametrize("name", [n for n in OPTIONS if n != "polynomial"])
def test_inner_codes(name):
    inner, rng = code_of(name).inner, random.Random(1)
    message = [rng.randrange(inner.alphabet) for _ in range(inner.dimension)]
    word = same(inner.encode, message)
    word[1] = (word[1] + inner.has_parity) % inner.alphabet
    assert same(inner.decode, word) == message
    if inner.soft:
        llrs = [-128 if bit else 127 for bit in inner.encode(message)]
        assert inner.decode_soft(np.array(llrs, np.int8)) == message
    for wrong in ([inner.alphabet, *message[1:]], [0.5, *message[1:]]):
        with pytest.raises(rmhdl.InputError):
            inner.encode(wrong)
    with pytest.raises(rmhdl.InputError):
        inner.decode(word[1:])


@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_codes(name):
    code, rng = code_of(name), random.Random(2)
    message = [rng.randrange(128) for _ in range(code.message_bytes)]
    levels = same(code.encode, message)
    same(lambda rows: rmhdl.encode_blocks(code, rows), [message])
    for top in (127, 255, 2**16 - 1, 2**63 - 1):  # A sum of two high charges wraps in each type.
        charges = [max(top - (code.levels - 1 - level), 0) for level in levels]
        for erased_below in (0, 100, top):
            one = same(code.decode, charges, erased_below)
            many = same(
                lambda rows, at: rmhdl.decode_blocks(code, rows, at), [charges], erased_below
            )
            assert (many.messages[0].tobytes(), many.erased[0]) == (one.message, one.erased)


@settings(max_examples=30)
@given(st.lists(st.integers(0, 255), min_size=1, max_size=200), st.randoms())
def test_permutations(charges, rng):
    same(rmhdl.levels_from_digits, same(rmhdl.digits_from_charges, charges))
    same(rmhdl.kendall_distance, charges, rng.sample(charges, len(charges)))


def test_the_reader_model():
    code = rmhdl.make_code("balanced", levels=4, data_bytes=256, senses=4)
    cells = 30 * np.array(code.encode(bytes(range(256)))) + 20

    def read(thresholds, erased_below):
        def memory(threshold):
            return (cells >= threshold).astype(np.asarray(thresholds).dtype)

        request = rmhdl.ReadRequest(thresholds, erased_below=erased_below)
        return rmhdl.ReaderModel(code).read(memory, request)

    same(read, [30, 70, 120], 10)
    same(read, [127, 127, 127], 125)


def test_options():
    def sizes(cells, t, data_bytes, crc):
        code = rmhdl.make_code(cells=cells, t=t, data_bytes=data_bytes, crc=crc)
        return code.options, code.cells_per_block, code.encode(bytes(range(data_bytes)))

    same(sizes, 16, 8, 100, 32)


@pytest.mark.parametrize(
    "kind",
    [np.uint8, *(pytest.param(kind, marks=pytest.mark.slow) for kind in (np.int8, np.uint64))],
)
def test_channels(kind):
    def rates(number):
        flags = {
            "cycles": number(100),
            "blocks": number(100),
            "seed": number(127),
            "workers": number(1),
        }
        ages = [number(0), number(120)] if number is int else np.array([0, 120], number)
        rows = rmhdl.error_rates(code_of("balanced"), age=ages, **flags)
        choice = rmhdl.choose(
            construction="balanced",
            levels=number(4),
            data_bytes=number(64),
            t=number(8),
            target=0.1,
            **flags,
        )
        return json.dumps([rows, choice])

    assert rates(kind) == rates(int)


@pytest.mark.parametrize("threshold", [float("nan"), np.float32("nan"), float("inf"), "1", None])
def test_both_decoders_refuse_a_threshold_that_is_no_number(threshold):
    code = code_of("gray")
    levels = code.encode(bytes(code.message_bytes))
    with pytest.raises(rmhdl.OptionError, match="finite number"):
        code.decode(levels, erased_below=threshold)
    with pytest.raises(rmhdl.OptionError, match="finite number"):
        rmhdl.decode_blocks(code, [levels], erased_below=threshold)
