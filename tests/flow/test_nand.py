# amaranth: UnusedElaboratable=no
"""The NAND cores' Verilog: against the models with a simulated chip, and in the bundle."""

import json
import re
from functools import cache
from itertools import chain
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from rmhdl import NandReader, NandWriter, OptionError, make_code
from rmhdl.files.atomic import write_files
from rmhdl.flow.bundle import bundle_files
from rmhdl.flow.cosim import Mismatch
from rmhdl.flow.cosim.bench import Rig
from rmhdl.flow.cosim.kinds import KINDS
from rmhdl.flow.cosim.nand.ports import NandReaderPorts
from rmhdl.flow.cosim.nand.schedule import NAND_POWER_ON, NandSchedule, ReadBurst
from rmhdl.flow.cosim.nand.stimulus import WordLines, read_bursts
from rmhdl.flow.cosim.nand.writer import WriterCore
from rmhdl.flow.cosim.run import run_cores
from rmhdl.flow.cosim.session import Session
from rmhdl.flow.saved_cores import read_bundle
from rmhdl.flow.synth import synthesize
from rmhdl.model.nand import steering, word_lines
from rmhdl.model.nand.settings import NandSettings
from rmhdl.plan import nand_handshakes
from rmhdl.plan.factory import plan_for
from rmhdl.plan.nand import NandPlan
from rmhdl.plan.roles import NAND_ROLES
from tests.flow.designs import icarus, lint, poor_names, with_fault
from tests.model.nand_chip import MAPS
from tests.tools import needs

SMALL = {"levels": 4, "data_bytes": 15, "t": 2, "lanes": 4, "page_map": "1-2", "charge_bits": 5}
AWKWARD = SMALL | {"page_blocks": 2, "crc": 16, "tkeep": True, "framing": "tlast", "rounds": 5}
TLC = {"levels": 8, "data_bytes": 1024, "crc": 32, "page_map": "2-3-2"}
SOURCES = ["rm_tb.v", "rm_encoder.v", "rm_decoder.v", "rm_nand_writer.v", "rm_nand_reader.v"]


def balanced(options):
    return make_code("balanced", **options)


@cache
def bundle():
    return bundle_files(balanced(AWKWARD))


def cosimulate_nand(code, blocks, files=None):
    """Only the two NAND cores, which hold an encoder and a decoder anyway."""
    kinds = [KINDS[role](code) for role in NAND_ROLES]
    session = Session([kind.ports for kind in kinds], blocks, files)
    for kind in kinds:
        kind.play(session, blocks, 1, None)
    return session.report.cores["nand_reader"]


def test_cosim_takes_every_kind_of_word_line_through_both_cores():
    counts = cosimulate_nand(balanced(AWKWARD), 300, bundle())
    kinds = ("recovered", "uncorrectable", "erased", "rescued", "bad_framing", "resets")
    assert counts["reads"] == 75 and all(counts[kind] >= 5 for kind in kinds), counts


@pytest.mark.slow
def test_cosim_runs_all_four_cores_and_finds_a_planted_fault(tmp_path):
    faulty = with_fault(bundle()["rm_nand_reader.v"], "m_axis_report_tuser", "good & ~10'h1")
    files = bundle() | {"rm_nand_reader.v": faulty}
    report = run_cores(balanced(AWKWARD), 32, files=files, directory=tmp_path)
    assert [*report.cores] == ["encoder", "decoder", "nand_writer", "nand_reader"]
    assert report.mismatch.module == "rm_nand_reader"
    assert report.mismatch.signal == "m_axis_report_tuser" and report.waveform.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "blocks"),
    [
        ({"levels": 2, "data_bytes": 1, "t": 1, "rounds": 1, "charge_bits": 2, "lanes": 32}, 200),
        ({"levels": 16, "data_bytes": 8, "t": 1, "rounds": 16, "sense_lanes": 128}, 100),
        (SMALL | {"page_blocks": 64, "sense_lanes": 8, "lanes": 8, "data_width": 128}, 100),
        (TLC | {"data_bytes": 256, "base": "ldpc", "iterations": 2, "lanes": 4}, 32),
    ],
    ids=["one beat", "most rounds", "most sectors", "soft"],
)
def test_cosim_passes_at_the_options_limits(options, blocks):
    counts = cosimulate_nand(balanced({"page_map": MAPS[options["levels"]]} | options), blocks)
    assert counts["recovered"] and counts["uncorrectable"]


def one_more(function):
    return lambda *arguments: function(*arguments) + 1


@pytest.mark.parametrize(
    ("owner", "member", "wrong"),
    [
        (steering, "MISSES", (*steering.MISSES[:14], 66, *steering.MISSES[15:])),
        (steering, "HARD_SPREAD", 2),
        (steering, "FARTHEST_SLOT", 1),
        (steering, "HIGHEST_OFFSET", 126),
        (steering, "LOWEST_OFFSET", -127),
        (steering, "_tracked", lambda start, centre, pitch: centre),
        (steering, "_slot", lambda difference, spread: int(difference / spread)),
        (word_lines, "seed", lambda address, sector: 1 << 39 | address),
        (
            NandSettings,
            "fewest_programmed",
            property(one_more(NandSettings.fewest_programmed.fget)),
        ),
        (NandPlan, "steering_latency", one_more(NandPlan.steering_latency)),
        (nand_handshakes, "NOTICE_LATENCY", 4),
        (nand_handshakes, "FREE_LATENCY", 1),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_the_stimulus_finds_a_model_that_is_slightly_wrong(owner, member, wrong):
    ports = NandReaderPorts(balanced(AWKWARD))
    schedule = NandSchedule(ports, np.random.default_rng(1))
    with patch.object(owner, member, wrong), pytest.raises(Mismatch):
        with Rig(ports, bundle()["rm_nand_reader.v"]) as rig:
            for burst in chain([NAND_POWER_ON], read_bursts(ports.plan, 75, seed=1)):
                rig.play(schedule.trace(burst)[0])


@pytest.mark.parametrize(
    "options",
    [{"lanes": 4, "base": "ldpc"}, {"lanes": 8, "t": 8}, {"lanes": 4, "t": 8, "page_blocks": 3}],
    ids=str,
)
def test_first_rounds_flow_at_the_decoders_own_rate(options):
    code = balanced(TLC | options)
    ports, rng = NandReaderPorts(code), np.random.default_rng(1)
    fresh = WordLines(ports.plan, rng).kinds()[0]()
    schedule = NandSchedule(ports, rng)
    schedule.trace(NAND_POWER_ON)
    reads = 12 // ports.settings.page_blocks
    trace, counts = schedule.trace(ReadBurst([fresh] * reads, dies=reads))
    ends = np.flatnonzero(trace.expected["m_axis_tlast"])
    assert counts["rounds"] == reads
    assert set(np.diff(ends)) == {plan_for(code).decoder.period}
    slices = trace.expected["s_axis_pages_tready"] & trace.inputs["s_axis_pages_tlast"]
    first_beat = np.flatnonzero(trace.expected["m_axis_tvalid"])[0]
    assert first_beat - np.flatnonzero(slices)[2] == ports.plan.reader_latency


@pytest.mark.parametrize("lanes", [1, 2, 4, 8, 16])
@pytest.mark.parametrize("levels", MAPS)
def test_the_default_width_of_the_pages_keeps_up(levels, lanes):
    sizes = {"levels": levels, "lanes": lanes, "page_blocks": 4 if lanes == 16 else 1}
    code = balanced(TLC | sizes | {"page_map": MAPS[levels]})
    plan, codec = NandPlan(code), plan_for(code)
    assert (plan.buffer.period, plan.writer.period) == (codec.decoder.period, codec.encoder.period)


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
    ("module", "port", "fault"),
    [
        ("rm_nand_writer", "m_axis_tuser", "good & 3'h4"),
        ("rm_nand_reader", "m_axis_report_tdata", "good | 24'h1"),
    ],
)
def test_the_testbench_fails_on_a_planted_fault(module, port, fault, tmp_path):
    faulty = with_fault(bundle()[f"{module}.v"], port, fault)
    write_files(tmp_path, bundle() | {f"{module}.v": faulty})
    run = icarus(tmp_path, *SOURCES)
    assert run.returncode == 1
    assert re.match(rf"FAIL: {module}, cycle \d+: {port} expected", run.stdout)


@pytest.mark.parametrize("ports", [WriterCore, NandReaderPorts])
def test_the_bundle_has_each_core_in_every_file(ports, tmp_path):
    files, core = bundle(), ports(balanced(AWKWARD))
    write_files(tmp_path, files)
    name = f"{core.module}.v"
    lint(Path(tmp_path, name))
    assert poor_names(files[name]) == []
    assert f"- {name}" in files["rm.core"] and f"{core.module}_vectors.hex" in files["rm.core"]
    latency = json.loads(files["rm.json"])[f"{core.role}_latency"]
    assert f"with a latency of {latency} |" in files["rm.md"]
    for port, bits in core.outputs.items():
        assert f"| `{port}` | output | {bits} |" in files["rm.md"]
    assert read_bundle(tmp_path, {})[1][name] == files[name]


@pytest.mark.parametrize(
    "build", [NandWriter, NandReader, lambda code: synthesize(code, cores="nand_reader")]
)
def test_a_code_without_a_map_has_no_nand_cores(build):
    with pytest.raises(OptionError, match="NAND pages need --page-map"):
        build(balanced({}))
