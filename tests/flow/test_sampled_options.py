"""Seeded samples of the options that are accepted, however awkward."""

import random
from contextlib import suppress

import numpy as np
import pytest

from rmhdl import OptionError, make_code
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.files.atomic import write_files
from rmhdl.flow.bundle import bundle_files
from rmhdl.flow.cosim import Core
from rmhdl.flow.cosim.run import run_cores
from rmhdl.flow.cosim.schedule import trace
from rmhdl.flow.cosim.stimulus import random_bursts
from rmhdl.flow.verilog import core_verilog
from rmhdl.plan.roles import roles_of
from tests.flow.designs import icarus, lint
from tests.tools import needs


def sampled_code(seed, iterative=False, uncoded=False):
    rng = random.Random(seed)
    construction = list(CONSTRUCTIONS)[seed % len(CONSTRUCTIONS)]
    if uncoded:
        construction = ("gray", "threshold", "quantized")[seed % 3]
    while True:
        options = {
            "t": rng.choice([1, 1, 2, 3, 5]),
            "cells": rng.choice([2, 3, 4, 7, 8, 12, 15, 24, 31]),
            "data_bytes": rng.choice([None, 1, 2, 5, 9]),
            "charge_bits": rng.choice([None, 1, 2, 3, 5, 9, 17, 32]),
            "lanes": rng.choice([1, 1, 2, 3, 4, 5, 8, 13, 16, 32]),
            "data_width": rng.choice([None, None, 8, 24, 64, 256]),
            "crc": rng.choice([0, 0, 16, 32]),
            "framing": rng.choice(["count", "tlast"]),
            "tkeep": rng.choice([False, True]),
            "timescale": rng.choice([None, None, "1ns/1ps", "100ps/10fs"]),
        }
        if iterative:
            options |= {"t": None, "data_bytes": rng.randint(256, 300)}
            options |= {"base": f"ldpc:{rng.randint(20, 85)}", "iterations": rng.randint(1, 5)}
        if uncoded:
            options |= {"t": None, "base": "none"}
        if construction != "balanced":
            options["emit"] = rng.choice(["levels", "levels", "order"])
        if construction == "quantized":
            options["alphabet"] = rng.choice([2, 4, 8])
        if construction == "balanced":
            options |= {"cells": None, "levels": rng.choice([2, 4, 8, 16])}
            if senses := rng.choice([None, 1, 2, 6]):
                options |= {"senses": senses, "page_blocks": rng.choice([1, 3])}
                options["sense_lanes"] = rng.choice([8, 32, 128])
        with suppress(OptionError):
            return make_code(construction, **options)


@pytest.mark.parametrize("seed", range(60))
def test_the_stimulus_fits_the_ports_and_has_every_outcome(seed):
    core, rng = Core(sampled_code(seed), "decoder"), np.random.default_rng(seed)
    bursts = list(random_bursts(core, 48, seed))
    charges = np.array([block.data for burst in bursts for block in burst.blocks])
    assert charges.shape == (48, core.code.cells_per_block)
    assert charges.min() >= 0 and charges.max() < 1 << core.code.charge_bits
    answers = [answer.decoded() for burst in bursts for answer in trace(core, burst, rng).answers]
    assert any(answer.erased for answer in answers)
    assert any(answer.corrected for answer in answers)
    assert any(answer.status() == 0 for answer in answers)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(23))
@needs("iverilog")
def test_the_bundle_passes_lint_its_testbench_and_cosimulation(seed, tmp_path):
    code = sampled_code(seed, uncoded=seed >= 20)
    files = bundle_files(code)
    write_files(tmp_path, files)
    cores = [f"rm_{role}.v" for role in roles_of(code)]
    for core in cores:
        lint(tmp_path / core)
    assert icarus(tmp_path, "rm_tb.v", *cores).stdout == "PASS\n"
    assert run_cores(code, 200, seed, files, directory=tmp_path).mismatch is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 4])  # gray and balanced
def test_iterative_cores_pass_lint_and_cosimulation(seed, tmp_path):
    code = sampled_code(seed, iterative=True)
    files = core_verilog(code)
    write_files(tmp_path, files)
    for name in files:
        lint(tmp_path / name)
    assert run_cores(code, 36, seed, files, directory=tmp_path).passed
