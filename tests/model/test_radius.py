"""The radius is a promise about swaps, so these tests make real swaps and no symbol errors."""

import pytest

from rmhdl import Decoded, make_code
from rmhdl.model.symbols import hamming_distance
from tests.model.helpers import (
    aimed_swaps,
    assert_reads,
    assert_survives_aimed_errors,
    block_distance,
    every_message,
    kendall_ball,
    random_symbols,
)


def options(construction, cells, t, **more):
    settings = {"construction": construction, "cells": cells, "t": t, **more}
    return pytest.param(settings, id="-".join(map(str, settings.values())))


def assert_whole_balls_read(code, radius):
    for message in every_message(code):
        for charges in kendall_ball(code.encode(message), code.cells, radius):
            assert_reads(code, charges, message)


@pytest.mark.parametrize(
    "settings",
    [
        options("gray", 5, 1),
        options("gray", 8, 1),
        options("gray", 8, 2),
        options("gray", 8, 3),
        options("gray", 4, 1, data_bytes=1),
        options("gray", 3, 1, data_bytes=1),
        options("gray", 5, 2, data_bytes=1),
        options("dense", 8, 1),
        options("dense", 9, 2),
        options("dense", 4, 1, data_bytes=1),
        options("threshold", 8, 1),
        options("threshold", 8, 3),
        options("threshold", 12, 2),
        options("threshold", 5, 1, data_bytes=1),
        options("quantized", 9, 1, alphabet=2),
        options("quantized", 12, 1, alphabet=4),
        options("quantized", 14, 1, alphabet=4),
        options("polynomial", 7, 1),
        options("polynomial", 7, 2),
        options("polynomial", 15, 1, data_bytes=1),
    ],
)
def test_every_message_with_every_order_within_the_radius(settings):
    code = make_code(**settings)
    assert_whole_balls_read(code, code.kendall_radius)


def test_the_exhaustive_check_catches_a_radius_that_is_one_too_large():
    code = make_code("threshold", cells=8, t=1)
    with pytest.raises(AssertionError):
        assert_whole_balls_read(code, code.kendall_radius + 1)


def assert_tight(code, message):
    levels = code.encode(message)
    worst, too_bad = (aimed_swaps(code, levels, code.kendall_radius + more) for more in (0, 1))
    assert block_distance(levels, worst, code.cells) == code.kendall_radius
    assert code.decode(worst) == Decoded(message, corrected=code.t)
    assert block_distance(levels, too_bad, code.cells) == code.kendall_radius + 1
    decoded = code.decode(too_bad)
    assert decoded.uncorrectable or decoded.message != message


@pytest.mark.parametrize(
    "settings",
    [
        options("gray", 62, 4),
        options("gray", 105, 8),
        options("gray", 16, 8, data_bytes=512),
        options("gray", 6, 3, data_bytes=7),
        options("threshold", 16, 8, data_bytes=32),
        options("quantized", 51, 4, alphabet=4),
        options("quantized", 101, 12, alphabet=8),
        options("quantized", 255, 8, alphabet=16),
        options("quantized", 255, 41, alphabet=16),
        options("quantized", 30, 20, alphabet=4, data_bytes=4),
        options("quantized", 24, 30, alphabet=4, data_bytes=16),
    ],
)
def test_swaps_aimed_at_the_cheapest_entries(settings, rng):
    code = make_code(**settings)
    # With all entries 0, a cell that rises passes only earlier cells, so no swap is wasted.
    assert_tight(code, bytes(code.message_bytes))
    for _ in range(5):
        assert_survives_aimed_errors(code, rng)


@pytest.mark.parametrize(
    ("cells", "t"), [(64, 5), (64, 6), (64, 7), (64, 10), (64, 11), (64, 13), (256, 5), (256, 8)]
)
def test_threshold_is_defeated_by_one_swap_more(cells, t):
    code = make_code("threshold", cells=cells, t=t)
    assert code.kendall_radius == (t + 2) ** 2 // 4 - 1
    # A 1 is the cheaper bit to flip in the even cells.
    assert_tight(code, (2**code.message_bits - 1).to_bytes(code.message_bytes, "little"))


@pytest.mark.parametrize(("t", "data_bytes"), [(5, 4), (8, 3), (10, 4), (13, 2)])
def test_many_threshold_groups_have_the_radius_of_the_whole_block(t, data_bytes, rng):
    code = make_code("threshold", cells=32, t=t, data_bytes=data_bytes)
    assert code.groups > 1
    assert code.kendall_radius < (t + 2) ** 2 // 4 - 1
    most = dict.fromkeys([code.kendall_radius, code.kendall_radius + 1], 0)
    for _ in range(100):  # Some of these words hold the cheaper bit in all the cheapest cells.
        word = code.inner.encode(random_symbols(2, code.inner.dimension, rng))
        for swaps in most:
            read = code.word_of(aimed_swaps(code, code.levels_of(word), swaps))
            most[swaps] = max(most[swaps], hamming_distance(word, read))
    assert list(most.values()) == [t, t + 1]
