"""The reader's Verilog: against the models with the decoder behind it, and in the bundle."""

import json
import re
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest

from rmhdl import OptionError, make_code
from rmhdl.files.atomic import write_files
from rmhdl.flow.bundle import bundle_files
from rmhdl.flow.cosim import Core, Mismatch
from rmhdl.flow.cosim.bench import Rig
from rmhdl.flow.cosim.fallback import AmaranthPlayer
from rmhdl.flow.cosim.reader.ports import ReaderPorts
from rmhdl.flow.cosim.reader.schedule import POWER_ON, LineBurst, ReaderSchedule, WordLine
from rmhdl.flow.cosim.reader.stimulus import KINDS, line_bursts
from rmhdl.flow.cosim.run import run_cores
from rmhdl.flow.saved_cores import read_bundle
from rmhdl.flow.synth import synthesize
from rmhdl.model.reader import ReadRequest
from rmhdl.model.reader_settings import Margins, ReaderSettings
from rmhdl.plan.reader import ReaderPlan
from tests.flow.designs import icarus, lint, poor_names, with_fault
from tests.tools import needs

SMALL = {"levels": 4, "data_bytes": 16, "t": 2, "lanes": 4, "senses": 3, "sense_lanes": 16}
AWKWARD = SMALL | {"page_blocks": 2, "charge_bits": 9, "tkeep": True, "timescale": "1ns/1ps"}
SOFT = {"levels": 4, "data_bytes": 256, "base": "ldpc", "lanes": 8}
SOURCES = ["rm_tb.v", "rm_encoder.v", "rm_decoder.v", "rm_reader.v"]


def balanced(options):
    return make_code("balanced", **options)


@cache
def bundle():
    return bundle_files(balanced(AWKWARD))


def schedule_for(code):
    return ReaderSchedule(ReaderPorts(code), Core(code, "decoder"), np.random.default_rng(1))


def play(schedule, player, lines=KINDS):
    """The reader alone, which needs no compiler."""
    with Rig(schedule.ports, player) as rig:
        for burst in (POWER_ON, *line_bursts(schedule.ports.plan, lines, seed=1)):
            rig.play(schedule.trace(burst).reader)


def test_cosim_takes_every_kind_of_page_through_the_reader_and_the_decoder():
    report = run_cores(balanced(AWKWARD), 200, files=bundle())
    assert report.passed
    counts = report.cores["reader"]
    assert counts["pages"] == 100 and counts["blocks"] == 200
    kinds = ("recovered", "uncorrectable", "erased", "stuck", "unsettled", "bad_framing", "resets")
    assert all(counts[kind] >= 3 for kind in kinds), counts


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"levels": 2, "data_bytes": 1, "t": 1, "senses": 1, "sense_lanes": 128},
        {"levels": 16, "data_bytes": 24, "t": 1, "senses": 16, "lanes": 8, "sense_lanes": 8},
        SMALL | {"charge_bits": 4, "senses": 4, "framing": "tlast", "crc": 16, "page_blocks": 3},
        SMALL | {"sense_step": 255, "sense_spread": 255, "lanes": 32, "sense_lanes": 32},
        {"levels": 8, "data_bytes": 1024, "lanes": 4, "senses": 5},
        SOFT | {"senses": 8, "sense_spread": 40},
    ],
    ids=["one beat", "most senses", "narrow", "wide", "benchmark", "soft"],
)
def test_cosim_passes_at_the_options_limits(options):
    assert run_cores(balanced(options), 3 * KINDS).passed


def test_a_soft_codes_spare_senses_go_beside_the_cuts():
    code = balanced(SOFT | {"senses": 4, "iterations": 1})
    play(schedule_for(code), AmaranthPlayer(ReaderPorts(code)), lines=2)


def test_cosim_finds_a_planted_fault(tmp_path):
    faulty = with_fault(bundle()["rm_reader.v"], "m_axis_report_tuser", "good & ~16'h1")
    files = bundle() | {"rm_reader.v": faulty}
    report = run_cores(balanced(AWKWARD), 28, files=files, directory=tmp_path)
    assert (report.mismatch.module, report.mismatch.signal) == ("rm_reader", "m_axis_report_tuser")
    assert report.waveform.exists()


@pytest.mark.parametrize(
    ("owner", "member", "wrong"),
    [
        (ReaderSettings, "steps", lambda self, close: [2, 1] if close else [12, 7]),
        (ReaderSettings, "margins", property(lambda self: Margins(1, self.share // 4))),
        (ReaderSettings, "margins", property(lambda self: Margins(0, self.share // 4 + 1))),
        (ReaderPlan, "body_masks", lambda self: [0xFFFF] * self.block_beats),
    ],
)
def test_the_stimulus_finds_a_search_that_is_slightly_wrong(owner, member, wrong):
    code = balanced(SMALL)
    with patch.object(owner, member, wrong):
        player = AmaranthPlayer(ReaderPorts(code))
    with pytest.raises(Mismatch):
        play(schedule_for(code), player, lines=3 * KINDS)


@pytest.mark.slow
def test_the_same_stimulus_passes_the_search_as_it_is():
    code = balanced(SMALL)
    play(schedule_for(code), AmaranthPlayer(ReaderPorts(code)), lines=3 * KINDS)


def test_a_page_takes_the_cycles_that_the_plan_states():
    code = balanced(SMALL)
    schedule, plan = schedule_for(code), ReaderPlan(code)
    stuck = WordLine(ReadRequest([64, 128, 192], erased_below=0), lambda _: [1] * code.cells)
    schedule.trace(POWER_ON)
    for delay in 0, 1000:
        trace = schedule.trace(LineBurst([stuck, stuck], delays=[delay])).reader
        taken = trace.inputs["s_axis_request_tvalid"] & trace.expected["s_axis_request_tready"]
        assert np.diff(np.flatnonzero(taken)).tolist() == [plan.page_cycles(9) + 9 * delay]


@needs("iverilog")
@pytest.mark.parametrize(
    "macros", [pytest.param([], marks=pytest.mark.slow), ["-DRMHDL_NO_INITIAL_VALUES"]]
)
def test_the_testbench_passes_with_and_without_initial_values(macros, tmp_path):
    write_files(tmp_path, bundle())
    run = icarus(tmp_path, *macros, *SOURCES)
    assert (run.returncode, run.stdout.splitlines()[0]) == (0, "PASS")


@needs("iverilog")
@pytest.mark.parametrize(
    ("port", "fault"),
    [
        ("m_axis_sense_tdata", "good | 16'h1"),
        ("s_axis_cells_tready", "1'b1"),
        ("m_axis_tlast", "1'b0"),
        ("m_axis_report_tuser", "good & ~16'h2"),
    ],
)
def test_the_testbench_fails_on_a_planted_fault(port, fault, tmp_path):
    faulty = with_fault(bundle()["rm_reader.v"], port, fault)
    write_files(tmp_path, bundle() | {"rm_reader.v": faulty})
    run = icarus(tmp_path, *SOURCES)
    assert run.returncode == 1
    assert re.match(rf"FAIL: rm_reader, cycle \d+: {port} expected", run.stdout)


def test_the_bundle_has_the_reader_in_every_file(tmp_path):
    files = bundle()
    write_files(tmp_path, files)
    lint(tmp_path / "rm_reader.v")
    assert "`timescale 1ns/1ps" in files["rm_reader.v"]
    assert poor_names(files["rm_reader.v"]) == []
    assert "- rm_reader.v" in files["rm.core"] and "rm_reader_vectors.hex" in files["rm.core"]
    assert f"at most {json.loads(files['rm.json'])['cycles_per_page']} |" in files["rm.md"]
    ports = ReaderPorts(balanced(AWKWARD))
    for port, bits in ports.outputs.items():
        assert f"| `{port}` | output | {bits} |" in files["rm.md"]
    assert read_bundle(tmp_path, {})[1]["rm_reader.v"] == files["rm_reader.v"]


def test_synth_says_why_a_code_has_no_reader():
    with pytest.raises(OptionError, match="a reader needs --senses"):
        synthesize(balanced(SMALL | {"senses": None, "sense_lanes": None}), cores=["reader"])
