"""Seeded samples of the options that are accepted, however awkward."""

import numpy as np
import pytest

from rmhdl.files.atomic import write_files
from rmhdl.flow.bundle import bundle_files
from rmhdl.flow.cosim import Core
from rmhdl.flow.cosim.run import run_cores
from rmhdl.flow.cosim.schedule import trace
from rmhdl.flow.cosim.stimulus import random_bursts
from rmhdl.flow.verilog import core_verilog
from rmhdl.plan.roles import roles_of
from sim.sampled_options import sampled_code
from tests.flow.designs import icarus, lint
from tests.tools import needs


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
