"""Whole cores with an iterative inner code, against both models on every cycle."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.channel.models.formulas import Gaussian
from rmhdl.flow.cosim import Bench, Core, Mismatch
from rmhdl.flow.cosim.core import Block
from rmhdl.flow.cosim.ldpc_errors import aimed_errors, parity_that_fails
from rmhdl.flow.cosim.run import run_cores
from rmhdl.flow.cosim.schedule import Burst
from rmhdl.flow.cosim.stimulus import random_bursts
from rmhdl.flow.verilog import core_verilog

SECTOR = {"base": "ldpc", "data_bytes": 256, "iterations": 4}
SOFT = SECTOR | {"construction": "balanced", "levels": 8, "lanes": 2, "charge_bits": 6}
OTHERS = [
    SECTOR | {"construction": "threshold", "cells": 8, "lanes": 1, "base": "ldpc:85"},
    SECTOR | {"construction": "balanced", "levels": 2, "lanes": 8, "charge_bits": 2, "crc": 16},
    SECTOR | {"construction": "balanced", "levels": 4, "lanes": 32, "charge_bits": 4, "crc": 16},
    {"construction": "balanced", "base": "ldpc", "data_bytes": 1024, "lanes": 4},
    {"construction": "balanced", "base": "ldpc", "data_bytes": 1024, "lanes": 16},  # Two engines.
    {"construction": "balanced", "base": "ldpc", "data_bytes": 4096, "lanes": 4, "levels": 4},
]


@pytest.fixture(scope="module")
def soft():
    code = make_code(**SOFT)
    return code, core_verilog(code)


def check_every_outcome(report):
    assert report.mismatch is None
    counts = report.cores["decoder"]
    assert all(counts[kind] for kind in ("clean", "corrected", "uncorrectable", "erased", "resets"))


def test_soft_cores_match_the_models(soft, tmp_path):
    code, files = soft
    check_every_outcome(run_cores(code, 72, 1, files, directory=tmp_path))


def failed_checks(inner, wrong):
    word = np.r_[np.zeros(inner.shortened + inner.length - len(wrong), int), wrong]
    sums = [word[inner.matrix.checks(row)].sum(axis=1) for row in range(inner.matrix.rows)]
    return [tuple(place) for place in np.argwhere(np.array(sums) % 2).tolist()]


def test_the_stimulus_can_fail_any_one_check_alone():
    inner = make_code(**SOFT).inner
    for index in range(0, inner.matrix.rows * inner.matrix.size, 7):
        place = divmod(index, inner.matrix.size)
        assert failed_checks(inner, parity_that_fails(inner.matrix, *place)) == [place]


def test_the_stimulus_fails_pairs_of_checks_that_a_wrong_address_would_sum():
    inner = make_code(**SOFT).inner
    band_of, pairs = inner.matrix.band_of, aimed_errors(inner, np.random.default_rng(1))[2]
    kinds = set()
    for wrong in islice(pairs, 16):
        (row, check), (other_row, other_check) = failed_checks(inner, wrong)
        assert band_of[row] == band_of[other_row]
        kinds.add((row != other_row, (check ^ other_check).bit_count()))
    assert kinds == {(True, 0), (False, 1)}


@pytest.mark.slow
def test_a_short_packet_of_low_charges_is_lost_and_not_erased():
    code = make_code(**SOFT, framing="tlast")
    block = Block(code.encode(bytes(range(256))), tlast={3})
    with Bench(Core(code, "decoder"), core_verilog(code)["rm_decoder.v"]) as bench:
        (answer,) = bench.run(Burst([block], erased_below=20)).answers
    assert answer.decoded().uncorrectable and not answer.decoded().erased


def test_noise_costs_cycles(soft, tmp_path):
    code, files = soft
    timing = Core(code, "decoder").timing
    quiet, noisy = (
        run_cores(code, 20, 1, files, directory=tmp_path, channel=Gaussian(noise))
        for noise in (0.001, 0.034)
    )
    assert quiet.mean_cycles_per_block == timing.period
    assert timing.period < noisy.mean_cycles_per_block <= timing.cycles_per_block


def test_a_wrong_time_for_a_pass_is_noticed(soft):
    code, files = soft
    core = Core(code, "decoder")
    iterating = core.timing.iterating
    *others, last = iterating.pass_cycles
    wrong = replace(iterating, pass_cycles=(*others, last + 1))
    core.timing = replace(core.timing, iterating=wrong)
    with (
        Bench(core, files["rm_decoder.v"]) as bench,
        pytest.raises(Mismatch, match=r"m_axis_tvalid|s_axis_tready"),
    ):
        for burst in random_bursts(core, 18, 1):
            bench.run(burst)


@pytest.mark.slow
@pytest.mark.parametrize("options", OTHERS, ids=str)
def test_other_sizes_match_the_models(options, tmp_path):
    check_every_outcome(run_cores(make_code(**options), 40, 1, directory=tmp_path))
