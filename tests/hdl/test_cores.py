"""Whole cores in Amaranth's simulator, against the golden model and the timing model."""

import random
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rmhdl import OptionError, make_code
from rmhdl.model.symbols import to_symbols
from rmhdl.plan.factory import plan_for
from tests.hdl.harness import check_decoder, check_encoder, readings

CODES = [
    {},
    {"cells": 4, "t": 1},
    {"cells": 105, "t": 8},
    {"cells": 6, "lanes": 3, "data_bytes": 7},
    {"cells": 16, "lanes": 16, "t": 3, "data_bytes": 40},
    {"cells": 16, "lanes": 4, "t": 2, "data_bytes": 20, "data_width": 8},
    {"cells": 5, "lanes": 15, "t": 2, "data_bytes": 6, "charge_bits": 4},
    {"cells": 4, "lanes": 12, "t": 1, "charge_bits": 3},
    {"cells": 34, "t": 2, "data_bytes": 30},
    {"cells": 113, "t": 1, "data_bytes": 80, "charge_bits": 7},
    {"construction": "threshold", "cells": 64, "t": 5},
    {"construction": "threshold", "cells": 12, "lanes": 3, "t": 2, "data_bytes": 3},
    {"construction": "quantized", "cells": 51, "alphabet": 4},
    {"construction": "quantized", "cells": 28, "alphabet": 8, "t": 2, "lanes": 4, "data_bytes": 5},
    {"construction": "quantized", "cells": 60, "alphabet": 16, "t": 2},
    {"cells": 7, "lanes": 3, "t": 1, "data_bytes": 5},  # Groups begin in mid-beat.
    {"cells": 30, "lanes": 11, "t": 2},  # Tiles, a shuffle and two solvers.
    {"cells": 8, "lanes": 9, "t": 2},  # A block in every cycle.
]


def label(options):
    return ",".join(f"{key}={value}" for key, value in options.items()) or "default"


def gaps(ends):
    return {later - earlier for earlier, later in pairwise(ends)}


def check_both(code, seed=1, blocks=7, **conditions):
    charges = list(readings(code, random.Random(seed), blocks))
    return (
        check_encoder(code, blocks, seed, **conditions),
        check_decoder(code, charges, seed, erased_below=1, **conditions),
    )


def charges_with_errors(code, message, errors):
    """A block whose inner word has these symbols changed, and nothing else."""
    word = list(code.inner.encode(to_symbols(message, code.inner.alphabet, code.inner.dimension)))
    for position, value in errors.items():
        word[position] ^= value
    return code.levels_of(word)


@pytest.mark.parametrize("options", CODES, ids=label)
def test_blocks_follow_each_other_at_the_stated_rate(options):
    code = make_code(**options)
    encoded, decoded = check_both(code)
    assert gaps(encoded) == {plan_for(code).encoder.period}
    assert gaps(decoded) == {plan_for(code).decoder.period}


@pytest.mark.parametrize("options", [CODES[i] for i in (0, 1, 4, 6, 7, 11, 15, 17)], ids=label)
def test_stalls_and_a_reset_in_mid_block(options):
    code = make_code(**options)
    timing = plan_for(code).decoder
    check_both(code, blocks=6, stall=0.3, reset_at=timing.latency + timing.period * 3 // 2)


@given(
    st.integers(4, 300),
    st.integers(1, 128),
    st.integers(1, 12),
    st.none() | st.integers(1, 100),
    st.sampled_from(["gray", "threshold", "quantized", "dense"]),
)
def test_no_stage_holds_the_cells_back(cells, lanes, t, data_bytes, construction):
    try:
        code = make_code(construction, cells=cells, lanes=lanes, t=t, data_bytes=data_bytes)
    except OptionError:
        assume(False)
    plan = plan_for(code)
    assert plan.cycles_per_block == -(-code.cells_per_block // lanes)
    assert plan.slowest_stage is None


@pytest.mark.parametrize(
    ("options", "stage"),
    [
        ({"lanes": 8, "data_width": 8}, "message bus"),
        ({"construction": "polynomial", "cells": 15, "t": 2}, "inverter"),
        ({"construction": "balanced", "data_bytes": 8, "lanes": 32}, "histogram"),
        ({"cells": 16, "lanes": 5, "base": "ldpc", "data_bytes": 256}, "inner_decoder"),
    ],
)
def test_a_stage_that_holds_the_cells_back_is_named(options, stage):
    assert plan_for(make_code(**options)).slowest_stage == stage


@pytest.mark.slow
@pytest.mark.parametrize(("cells", "lanes"), [(6, 2), (5, 3)])
def test_a_reset_in_any_cycle_leaves_nothing_behind(cells, lanes):
    code = make_code(cells=cells, lanes=lanes, t=1, data_bytes=1)
    timing = plan_for(code).decoder
    for cycle in range(timing.latency + 2 * timing.period):
        check_both(code, seed=cycle, blocks=4, reset_at=cycle)


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 6, "t": 1, "data_bytes": 3},
        {"cells": 7, "t": 1, "data_bytes": 3, "lanes": 3},
        {"cells": 3, "t": 1, "data_bytes": 1, "lanes": 8},
        {"construction": "dense", "cells": 9, "t": 1, "lanes": 4},
        {"construction": "polynomial", "cells": 7, "t": 1},
    ],
    ids=label,
)
def test_the_encoder_can_give_the_order_of_programming(options):
    check_encoder(make_code(**options, emit="order"), blocks=5, stall=0.2, reset_at=40)


def test_balanced_cells_have_no_order():
    with pytest.raises(OptionError, match="--emit"):
        make_code("balanced", emit="order")


@pytest.mark.parametrize("width", [8, 24, 32, 64, 256])
def test_bus_widths_that_do_not_divide_the_message(width):
    check_both(make_code(data_width=width), blocks=3)


@pytest.mark.parametrize(
    "options",
    [{"cells": 15, "t": 2}, {"construction": "quantized", "cells": 18, "alphabet": 4, "t": 1}],
)
def test_one_error_at_every_position(options):
    code, rng = make_code(**options), random.Random(1)
    blocks = [
        charges_with_errors(code, rng.getrandbits(code.message_bits), {position: value})
        for position in range(code.inner.length)
        for value in range(1, code.inner.alphabet)
    ]
    assert {code.decode(block).corrected for block in blocks} == {1}
    check_decoder(code, blocks)


def test_errors_past_t_in_a_heavily_shortened_code():
    code, rng = make_code(cells=15, t=2), random.Random(2)
    blocks = [
        charges_with_errors(code, 0, dict.fromkeys(rng.sample(range(34), errors), 1))
        for errors in (3, 4, 5, 0) * 25
    ]
    flagged = sum(code.decode(block).uncorrectable for block in blocks)
    assert 50 < flagged < 75, "some must be flagged, and some miscorrected"
    check_decoder(code, blocks)


def test_a_codeword_whose_fill_is_not_zero_is_uncorrectable():
    code = make_code(cells=16, t=1, data_bytes=2, lanes=4)
    fill = range(code.message_bits, code.inner.dimension)
    blocks = [charges_with_errors(code, 1 << bit, {}) for bit in fill]
    assert blocks and all(code.decode(block).uncorrectable for block in blocks)
    # An error in the fill, though, is corrected.
    check_decoder(code, blocks + [charges_with_errors(code, 0, {bit: 1}) for bit in fill])


def test_erased_ends_at_exactly_a_quarter_of_the_cells():
    code = make_code(cells=14, t=1, lanes=2)
    blocks = [[100] * high + [99] * (14 - high) for high in range(7)]
    assert [code.decode(block, 100).erased for block in blocks] == [True] * 4 + [False] * 3
    check_decoder(code, blocks + [block[::-1] for block in blocks], erased_below=100)


def test_the_harness_catches_a_wrong_level_and_a_wrong_cycle(monkeypatch):
    code = make_code(cells=8, t=1)
    with monkeypatch.context() as patch:
        patch.setattr("rmhdl.plan.handshakes.Handshakes.step", lambda *_, **__: None)
        with pytest.raises(AssertionError, match="cycle 1"):
            check_encoder(code)
    monkeypatch.setattr(code, "write", lambda message: list(range(8)))
    with pytest.raises(AssertionError, match="beat"):
        check_encoder(code)


@st.composite
def accepted_codes(draw):
    construction = draw(st.sampled_from(["gray", "threshold", "quantized"]))
    alphabet = draw(st.sampled_from([2, 4, 8])) if construction == "quantized" else None
    cells = draw(st.integers(3 * (alphabet or 1) - 1, 130))
    try:
        code = make_code(
            construction,
            cells=cells,
            alphabet=alphabet,
            t=draw(st.integers(1, 6)),
            lanes=draw(st.just(1) | st.integers(1, 16)),
            emit=draw(st.sampled_from(["levels", "order"])),
            data_bytes=draw(st.none() | st.integers(1, 10)),
            data_width=draw(st.none() | st.sampled_from([8, 24, 64])),
            charge_bits=draw(st.none() | st.integers(6, 18)),
        )
    except OptionError:
        assume(False)
    assume(code.cells_per_block <= 200)
    return code


@pytest.mark.slow
@settings(max_examples=200)
@given(accepted_codes(), st.integers(0, 1000))
def test_sampled_options(code, seed):
    rng = random.Random(seed)
    check_both(code, seed, blocks=6, stall=rng.choice([0, 0.4]), reset_at=rng.randrange(400))


@pytest.mark.slow
@pytest.mark.parametrize("alphabet", [32, 64, 128, 256])
def test_large_alphabets(alphabet):
    check_both(make_code("quantized", alphabet=alphabet, cells=3 * alphabet + 9, t=2), blocks=5)


def test_spare_lanes_do_not_overflow_the_count_of_an_unerased_block():
    code = make_code(cells=4, lanes=12, t=1, charge_bits=3)
    check_decoder(code, readings(code, random.Random(1), 6), erased_below=0)
