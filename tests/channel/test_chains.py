import numpy as np
import pytest
from scipy import stats

from rmhdl import make_code
from rmhdl.channel.ber import chains
from rmhdl.channel.ber.chains import PlainChain, RankChain, Tally, random_bits
from rmhdl.channel.ber.plain import PlainCode, cell_errors, thresholds
from rmhdl.channel.models.formulas import Gaussian, Wear
from rmhdl.channel.units import YEAR
from rmhdl.model.symbols import to_gray

# Noise at which each code both keeps and loses blocks.
CASES = [
    ({"cells": 16, "t": 2}, 0.035),
    ({"cells": 4, "t": 2, "data_bytes": 3}, 0.16),
    ({"construction": "threshold", "cells": 16, "t": 1}, 0.08),
    ({"construction": "quantized", "cells": 24, "alphabet": 4, "t": 1}, 0.05),
    ({"construction": "polynomial", "cells": 15, "t": 2}, 0.04),
    ({"construction": "balanced", "levels": 4, "data_bytes": 4, "t": 2}, 0.09),
    ({"construction": "quantized", "cells": 17, "alphabet": 3, "base": "qr:11"}, 0.09),
    ({"cells": 16, "t": 2, "crc": 16}, 0.035),
    ({"construction": "dense", "cells": 16, "t": 2}, 0.035),
]


def golden_tally(code, bits, charges):
    tally, width = Tally(), (code.inner.alphabet - 1).bit_length()
    for row, reading in zip(bits, charges.tolist()):
        message = np.packbits(row, bitorder="little").tobytes()
        sent, seen = code.word_of(code.encode(message)), code.word_of(reading)
        decoded = code.decode(reading)
        wrong = decoded.message != message and not decoded.uncorrectable
        raw = sum((a ^ b).bit_count() for a, b in zip(sent, seen))
        failed = int(wrong or decoded.uncorrectable)
        tally += Tally(1, width * len(sent), raw, failed, int(wrong), decoded.iterations)
        tally += Tally(raw_squares=raw**2)
    return tally


def both_tallies(options, noise, blocks=250):
    code, rng = make_code(**options), np.random.default_rng(1)
    chain = RankChain(code, Gaussian(noise))
    bits = random_bits(blocks, code.message_bits, rng)
    levels = chain.codec.encode(bits)
    charges = chain.read(levels, rng)
    return chain.judge(bits, levels, charges), golden_tally(code, bits, charges)


@pytest.mark.parametrize("options, noise", CASES)
def test_decoding_only_the_blocks_past_t_counts_as_the_golden_model(options, noise):
    tally, golden = both_tallies(options, noise)
    assert tally == golden
    assert 0 < tally.failed < tally.blocks


def test_an_iterative_decoder_runs_on_every_block():
    options = {"construction": "balanced", "data_bytes": 256, "base": "ldpc", "iterations": 4}
    tally, golden = both_tallies(options, 0.038, blocks=8)
    assert tally == golden
    assert 0 < tally.failed < tally.blocks < tally.iterations


def test_a_stuck_block_is_lost_though_its_word_is_right():
    code = make_code(cells=8, data_bytes=2, t=2)
    chain, bits = RankChain(code, Gaussian()), np.zeros((1, 16), np.uint8)
    levels = chain.codec.encode(bits)
    tally = chain.judge(bits, levels, 0 * levels)
    assert tally == golden_tally(code, bits, 0 * levels) == Tally(1, code.inner.length, failed=1)


def test_a_plain_rival_has_the_crc_and_it_catches_miscorrections():
    def fixed(crc):
        rival = PlainCode.rival_of(make_code("balanced", levels=4, data_bytes=8, t=1, crc=crc))
        chain = PlainChain(rival, Gaussian(0.1), 8)
        return rival.inner.dimension, chain.send(300, np.random.default_rng(1))["fixed"]

    (bits, bare), (more_bits, checked) = fixed(0), fixed(32)
    assert (bits, more_bits) == (64, 96)
    assert checked.miscorrected == 0 < bare.miscorrected and 0 < checked.failed < 300


def test_a_shortcut_that_goes_too_far_is_caught(monkeypatch):
    past_t = chains._past_t
    monkeypatch.setattr(chains, "_past_t", lambda sent, seen, t: past_t(sent, seen, t + 1))
    tally, golden = both_tallies(*CASES[0])
    assert tally.failed < golden.failed
    assert golden.miscorrected


@pytest.mark.parametrize("t, charge_bits", [(2, 8), (2, 20), (0, 8)])
def test_plain_schemes_count_as_one_cell_at_a_time(t, charge_bits):
    code, channel = PlainCode(8, 20, t), Gaussian(0.04, shift=-0.03)
    chain, reads = PlainChain(code, channel, charge_bits), []
    read, inner = chain.read.shifted, code.inner
    chain.read.shifted = lambda *given: reads.append((given[0], read(*given))) or reads[-1][1]
    tallies = chain.send(300, np.random.default_rng(2))

    def word(levels):
        return [to_gray(level) >> bit & 1 for level in levels for bit in range(3)][: inner.length]

    for scheme, tally in tallies.items():
        cuts, golden = thresholds(scheme, channel, 8, charge_bits).tolist(), Tally()
        for levels, charges in zip(*(array.tolist() for array in reads[0])):
            sent, seen = word(levels), word([sum(c >= cut for cut in cuts) for c in charges])
            assert inner.correct(sent) == sent
            answer, raw = inner.correct(seen), sum(a != b for a, b in zip(sent, seen))
            golden += Tally(1, len(sent), raw, answer != sent, answer not in (sent, None))
            golden += Tally(raw_squares=raw**2)
        assert tally == golden
        assert 0 < tally.miscorrected <= tally.failed < 300


@pytest.mark.parametrize(
    "options, levels",
    [
        ({"cells": 4, "data_bytes": 512, "t": 8}, 2),
        ({"cells": 8, "data_bytes": 512, "t": 8}, 4),
        ({"cells": 16, "data_bytes": 512, "t": 8}, 8),
        ({}, 32),
        ({"construction": "threshold", "cells": 64}, 2),
        ({"construction": "balanced", "levels": 8}, 8),
    ],
)
def test_the_rival_has_the_fewest_levels_that_store_as_much(options, levels):
    code = make_code(**options)
    rival = PlainCode.rival_of(code)
    assert (rival.levels, rival.t, rival.inner.dimension) == (levels, code.t, code.message_bits)
    assert rival.bits_per_cell >= code.bits_per_cell
    if levels > 2:
        assert PlainCode(levels // 2, code.message_bits, code.t).bits_per_cell < code.bits_per_cell


def test_plain_errors_follow_the_textbook():
    channel = Gaussian(0.05, shift=0.06)
    oracle, fixed = (cell_errors(scheme, channel, 4, 12)[1] for scheme in ("oracle", "fixed"))
    assert oracle == pytest.approx(1.5 * stats.norm.sf(1 / 6 / 0.05), rel=0.01)
    margins = np.array([1 / 6 - 0.06, 1 / 6 + 0.06])
    assert fixed == pytest.approx(0.75 * stats.norm.sf(margins / 0.05).sum(), rel=0.02)


def test_thresholds_halve_an_empty_gap():
    assert thresholds("fixed", Gaussian(0), 4, 8).tolist() == [43, 128, 213]


@pytest.mark.parametrize(
    "cycles, expected",
    [
        (3000, {"fixed": 2.3e-2, "oracle": 3.9e-4, "rank": 4.8e-4}),
        (10_000, {"fixed": 1.3e-1, "oracle": 2.6e-3, "rank": 2.8e-3}),
    ],
)
def test_raw_error_rates_of_worn_flash(cycles, expected):
    """The values come from a separate simulation, which had no converter."""
    code, channel = make_code("balanced", levels=4, t=8), Wear(cycles, YEAR)
    rng = np.random.default_rng(3)
    tallies = RankChain(code, channel).send(1500, rng)
    tallies |= PlainChain(PlainCode.rival_of(code), channel, 8).send(1500, rng)
    rates = {scheme: tally.raw_errors / tally.raw_bits for scheme, tally in tallies.items()}
    assert rates == pytest.approx(expected, rel=0.12)
