"""The quasi-cyclic code: its sizes, its matrix, and its decoder."""

import random
import re
from collections import Counter
from itertools import combinations
from math import inf, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmhdl import Decoded, InputError, OptionError, make_code
from rmhdl.model.inner.ldpc.circulants import BANDS
from rmhdl.model.inner.ldpc.code import Ldpc
from rmhdl.model.inner.ldpc.min_sum import MAX_RELIABILITY, MESSAGE_MAGNITUDES, min_sum
from rmhdl.plan.manifest import manifest
from tests.model.inner.ldpc_cases import sectors, slip

HEADLINE = {"construction": "balanced", "levels": 8, "data_bytes": 1024, "base": "ldpc"}


def random_bits(count, rng):
    return [rng.getrandbits(1) for _ in range(count)]


def test_the_headline_code():
    code = make_code(**HEADLINE)
    matrix = code.inner.matrix
    assert (code.cells, code.inner.length - code.inner.dimension) == (3112, 1024)
    assert (matrix.size, matrix.rows, len(matrix.columns)) == (128, 8, 73)
    assert (code.t, code.kendall_radius) == (None, None)


@given(sectors(), st.sampled_from(["gray", "threshold", "balanced"]))
def test_any_sector_gets_nearly_all_of_its_parity_and_no_more(sector, construction):
    data, parity = sector
    inner = make_code(construction, data_bytes=data, base=f"ldpc:{parity}").inner
    assert 8 * parity * 31 / 32 <= inner.length - inner.dimension <= 8 * parity
    assert inner.dimension >= 8 * data and 8 <= inner.matrix.rows < 64


@settings(max_examples=8)
@given(sectors())
def test_codewords_satisfy_the_matrix_that_the_data_sheet_prints(sector):
    inner = make_code(data_bytes=sector[0], base=f"ldpc:{sector[1]}").inner
    text = inner.format_text()
    size, zeros = map(int, re.findall(r"circulants of (\d+), and applies to (\d+)", text)[0])
    message = random_bits(inner.dimension, random.Random(1))
    word = inner.encode(message)
    assert word[: len(message)] == message
    columns, sums = text.split("```")[1].split()[1:], Counter()
    assert len(columns) * size == zeros + len(word)
    for place, bit in enumerate(word, start=zeros):
        index = int(f"{place % size:0{size.bit_length() - 1}b}"[::-1], 2)
        for row, shift in (entry.split(":") for entry in columns[place // size].split(",")):
            sums[row, (index - int(shift)) % size] ^= bit
    assert len(sums) == inner.length - inner.dimension and not any(sums.values())


@pytest.mark.parametrize(
    ("data", "parity", "most"), [(1024, 128, 1), (256, 85, 1), (512, 64, 1), (256, 16, 2)]
)
def test_two_bits_share_few_checks(data, parity, most):
    inner = make_code("balanced", data_bytes=data, base=f"ldpc:{parity}").inner
    shared = Counter(pair for check in inner.checks for pair in combinations(check, 2))
    assert max(shared.values()) == most


def textbook_iteration(checks, llrs, messages):
    """Min-sum as it is defined, one edge at a time, on ratios that are whole steps and a half."""
    for number, check in enumerate(checks):
        priors = {bit: llrs[bit] - messages.get((number, bit), 0) for bit in check}
        for bit in check:
            others = [prior for other, prior in priors.items() if other != bit]
            size = MESSAGE_MAGNITUDES[int(min([15, *map(abs, others)]))]
            messages[number, bit] = size * (-1) ** sum(prior < 0 for prior in others)
            llrs[bit] = priors[bit] + messages[number, bit]


def test_min_sum_follows_its_definition():
    rng = random.Random(2)
    checks = [*Ldpc(300, 16, 8, 12).checks, [5], []]
    posteriors = [rng.randint(-4, 11) for _ in range(304)]
    llrs, messages = [posterior + 0.5 for posterior in posteriors], {}
    assert min_sum([checks], posteriors, 3) == (3, False)
    for _ in range(3):
        textbook_iteration(checks, llrs, messages)
    assert [posterior + 0.5 for posterior in posteriors] == llrs


def test_it_stops_at_the_first_iteration_after_which_the_checks_hold():
    rng, inner = random.Random(3), make_code(**HEADLINE).inner
    message = random_bits(inner.dimension, rng)
    word = inner.encode(message)
    assert inner.read(word) == (message, 0, 0)
    for place in rng.sample(range(inner.length), 50):
        word[place] ^= 1
    symbols, corrected, needed = inner.read(word)
    assert (symbols, corrected) == (message, 50) and BANDS < needed < 12 * BANDS
    iterations = inner.iterations_in(needed)
    assert make_code(**HEADLINE, iterations=iterations).inner.read(word) == (message, 50, needed)
    hasty = make_code(**HEADLINE, iterations=iterations - 1).inner
    assert hasty.read(word)[1:] == (None, hasty.most_passes)


def test_decoding_stops_after_the_first_band_that_leaves_the_syndrome_zero():
    """A parity bit has checks in two bands, and the first of them corrects it."""
    inner = make_code(**HEADLINE).inner
    matrix, message = inner.matrix, [0] * inner.dimension
    for row in range(1, matrix.rows):
        word, reliabilities = [0] * inner.length, [MAX_RELIABILITY] * inner.length
        place = inner.dimension + row * matrix.size
        word[place], reliabilities[place] = 1, 0
        band = min(matrix.band_of[row - 1], matrix.band_of[row])
        assert inner.read(word, reliabilities) == (message, 1, band + 1)


def test_soft_input_corrects_what_hard_input_cannot():
    rng, inner = random.Random(4), make_code(data_bytes=256, base="ldpc").inner
    message = random_bits(inner.dimension, rng)
    llrs = [-inf if bit else inf for bit in inner.encode(message)]
    for place in rng.sample(range(inner.length), 80):
        llrs[place] = -0.3 if llrs[place] > 0 else 0.3
    assert inner.decode_soft(llrs) == message
    assert inner.decode([int(llr < 0) for llr in llrs]) is None
    with pytest.raises(InputError, match="not a number"):
        inner.decode_soft([nan, *llrs[1:]])
    with pytest.raises(InputError, match=f"has {inner.length} bits, not 3"):
        inner.decode_soft(llrs[:3])


@pytest.mark.parametrize("construction", ["balanced", "gray", "threshold"])
def test_round_trip(construction):
    code = make_code(construction, base="ldpc", data_bytes=256)
    message = random.Random(5).randbytes(256)
    charges = code.encode(message)
    assert code.decode(charges) == Decoded(message)
    slip(code, charges)
    decoded = code.decode(charges)
    assert decoded.message == message and decoded.corrected and not decoded.uncorrectable


@pytest.mark.parametrize("charge", [0, 77, 255])
@pytest.mark.parametrize("levels", [2, 8])
def test_a_stuck_page_does_not_pass(levels, charge):
    code = make_code("balanced", levels=levels, base="ldpc", data_bytes=256)
    assert code.decode([charge] * code.cells).uncorrectable


def test_without_a_sector_size():
    assert make_code(base="ldpc").message_bits >= 8 * 512
    assert make_code(cells=1024, base="ldpc").groups == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--base ldpc --data-bytes 255", "from 256 to 4096 .* works is --data-bytes 256"),
        ("--base ldpc --data-bytes 4097", "from 256 to 4096 .* works is --data-bytes 4096"),
        ("--base ldpc:63 --data-bytes 1024", "a sixteenth to a third .* 64 to 342 bytes"),
        ("--base ldpc:343 --data-bytes 1024", "a sixteenth to a third .* 64 to 342 bytes"),
        ("--base ldpc:0", "a sixteenth to a third"),
        ("--base ldpc:-4", "must have the form"),
        ("--base ldpc:", "must have the form"),
        ("--base ldpc:64,2", "must have the form"),
        ("--base ldpc --t 8", "--t does not apply"),
        ("--base ldpc --iterations 0", "--iterations must be from"),
        ("--base ldpc --construction quantized", "--alphabet must be 2"),
        ("--base ldpc --construction polynomial", "--base does not apply"),
        ("--iterations 5", "--iterations does not apply"),
    ],
)
def test_refusals(rmhdl, flags, cause):
    result = rmhdl("info", *flags.split())
    assert result.status == 2 and re.search(cause, " ".join(result.err.split()))


def test_a_table_of_llrs_changes_the_first_attempt_and_no_cell():
    usual = make_code("balanced", data_bytes=256, base="ldpc", iterations=3)
    doubting = make_code(**usual.options.given, llr_table=[0, 1, 2, 3, 4, 5, 7, 7, 7, 0])
    assert doubting.encode(bytes(range(256))) == usual.encode(bytes(range(256)))
    assert manifest(doubting)["llr_table"] == "0,1,2,3,4,5,7,7,7,0"
    assert manifest(usual)["llr_table"] == "0,1,2,3,4,5,7,7,7,10"
    word = [int(place % 50 == 0) for place in range(usual.inner.length)]
    reliabilities = [9 if wrong else 6 for wrong in word]
    assert usual.inner.read(word, reliabilities).passes > 3 * BANDS
    answer = doubting.inner.read(word, reliabilities)
    assert answer.corrected == sum(word) and answer.passes <= BANDS


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"llr_table": "0,1,2"}, "takes 10 magnitudes"),
        ({"llr_table": 4}, "takes 10 magnitudes"),
        ({"llr_table": [16] * 10}, "from 0 to 15, not '16'"),
        ({"llr_table": [-1] * 10}, "from 0 to 15, not '-1'"),
        ({"llr_table": [1.5] * 10}, "whole numbers"),
        ({"llr_table": [4] * 10, "base": "bch"}, "only to --base ldpc or alist"),
    ],
)
def test_a_bad_table_of_llrs_is_refused(options, complaint):
    with pytest.raises(OptionError, match=complaint):
        make_code("balanced", **{"base": "ldpc"} | options)
