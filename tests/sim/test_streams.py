import re
from functools import cache

import pytest
from click.testing import CliRunner

from rmhdl import NandModel, make_code
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.errors import OptionError, RmhdlError
from rmhdl.flow.verilog import core_modules, core_verilog
from rmhdl.plan.roles import NAND_ROLES
from sim.streams.__main__ import CODES, streams
from sim.streams.chip import READ_LEVELS, Die
from sim.streams.run import check_core, check_nand
from tests.flow.designs import with_fault
from tests.tools import needs

SMALL = {
    "gray": {"cells": 8, "t": 1},
    "threshold": {"cells": 16, "t": 2, "lanes": 4},
    "quantized": {"cells": 16, "alphabet": 4, "t": 1},
    "dense": {"cells": 8, "t": 1},
    "polynomial": {"cells": 7, "t": 1},
    "balanced": {"levels": 2, "t": 1, "data_bytes": 1},
}

# What to replace in the decoder's Verilog, with what, and the complaint that must follow.
FAULTS = {
    "wrong data": (r"assign m_axis_tdata = (.*);", r"assign m_axis_tdata = (\1) ^ 1;", "should be"),
    "wrong status": (
        r"assign m_axis_tuser = .*;",
        "assign m_axis_tuser = 0;",
        "should have status",
    ),
    "X at power-up": (r"  initial .* = .*;\n", "", "power-up, cycle 0: m_axis_tdata is X"),
    "X from an idle source": (
        r"assign m_axis_tdata = (.*);",
        r"assign m_axis_tdata = (\1) ^ (aresetn ? s_axis_tdata ^ s_axis_tdata : 0);",
        "m_axis_tdata is X",
    ),
    "no back-pressure": (r"(?<!wire )\bm_axis_tready\b", "1'b1", "stalls, .* while it waited"),
    "only the first reset works": (r"~aresetn", "(~aresetn && $time < 10)", "resets, "),
    "valid in a reset": (
        r"assign m_axis_tvalid = (.*);",
        r"assign m_axis_tvalid = (\1) | !aresetn;",
        "m_axis_tvalid is high in a reset",
    ),
    "no Verilog": (r"endmodule", "end", "syntax error"),
}

NAND = {"levels": 4, "data_bytes": 7, "t": 1, "crc": 16, "charge_bits": 4, "lanes": 8}
NAND |= {"page_map": "1-2", "page_blocks": 2, "rounds": 3, "tkeep": True, "framing": "tlast"}
# A core's port is given a wrong value, and the complaint must follow.
NAND_FAULTS = {
    "a flipped page bit": ("writer", "m_axis_tdata", "good ^ 1", "word line .* should be"),
    "no page number": ("writer", "m_axis_tuser", "good & 4", "tuser of .* slice of page 1"),
    "offsets of one sign": ("reader", "m_axis_report_tdata", "good & 24'h7f7f7f", "the advice"),
    "never again": ("reader", "m_axis_report_tuser", "good & ~1", "the report on round 1"),
    "never erased": ("reader", "m_axis_tuser", "good & ~2", "the tuser of sector"),
    "X from an idle request": (
        "reader",
        "m_axis_report_tuser",
        "good ^ (now > 0 ? s_axis_request_tuser ^ s_axis_request_tuser : 0)",
        "m_axis_report_tuser is X",
    ),
}


@cache
def small_nand():
    code = make_code("balanced", **NAND)
    modules = core_modules(code, NAND_ROLES).values()
    return code, {f"{module.name}.v": module.text for module in modules}


@cache
def small(construction):
    code = make_code(construction, **SMALL[construction])
    return code, core_verilog(code)


def test_every_construction_has_a_case():
    assert set(SMALL) == set(CONSTRUCTIONS)
    assert {options.get("construction", "gray") for options in CODES.values()} == set(CONSTRUCTIONS)


@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    "construction",
    [
        pytest.param(name, marks=() if name in ("gray", "balanced") else pytest.mark.slow)
        for name in SMALL
    ],
)
@needs("iverilog")
def test_small_cores_pass(construction, role):
    code, files = small(construction)
    assert check_core(code, role, files[f"rm_{role}.v"], blocks=4).blocks >= 12


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@needs("iverilog")
def test_packets_with_a_crc_and_tkeep_pass(role):
    options = {"data_bytes": 5, "data_width": 16, "crc": 16, "framing": "tlast", "tkeep": True}
    code = make_code(cells=4, t=1, lanes=12, charge_bits=9, **options)
    verilog = core_verilog(code)[f"rm_{role}.v"]
    assert check_core(code, role, verilog, blocks=8).blocks >= 24
    broken = re.sub(r"assign m_axis_tkeep = [^;]*;", "assign m_axis_tkeep = -1;", verilog)
    with pytest.raises(RmhdlError, match="has the tkeep"):
        check_core(code, role, broken, blocks=4)


@pytest.mark.parametrize("fault", FAULTS)
@needs("iverilog")
def test_a_planted_fault_is_caught(fault):
    code, files = small("gray")
    pattern, replacement, complaint = FAULTS[fault]
    broken, places = re.subn(pattern, replacement, files["rm_decoder.v"])
    assert places
    with pytest.raises(RmhdlError, match=complaint):
        check_core(code, "decoder", broken, blocks=4)


@pytest.mark.slow
@needs("iverilog")
def test_the_nand_cores_write_and_read_dies_of_another_model():
    assert check_nand(*small_nand()) > 1000


@pytest.mark.slow
@pytest.mark.parametrize("fault", NAND_FAULTS)
@needs("iverilog")
def test_a_planted_fault_in_a_nand_core_is_caught(fault):
    code, files = small_nand()
    core, port, value, complaint = NAND_FAULTS[fault]
    name = f"rm_nand_{core}.v"
    with pytest.raises(RmhdlError, match=complaint):
        check_nand(code, files | {name: with_fault(files[name], port, value)})


@pytest.mark.parametrize("page_map", [*READ_LEVELS, "11,10,00,01"])
def test_the_dies_agree_with_the_model_on_each_page_map(page_map):
    """Only the right map turns a drift into counts that lead back to the sector."""
    levels = 2 ** Die(page_map, 0, 40, (0, 0), seed=1).pages
    code = make_code("balanced", levels=levels, data_bytes=32, t=2, crc=32, page_map=page_map)
    nand, sectors = NandModel(code), [bytes(range(32))]
    die = Die(page_map, code.cells // 8, 40, (-0.5, -0.8), seed=1)
    die.program(5, nand.write(sectors, 5))
    read = nand.read(lambda page, offsets: die.read(5, page, offsets), 5, 40)
    assert read.messages == sectors and read.rounds > 1 and max(read.offsets) < 0


@pytest.mark.parametrize("options", [{"crc": 0}, {"rounds": 2}])
def test_a_code_that_cannot_pass_the_nand_bench_is_refused(options):
    with pytest.raises(OptionError, match="needs --crc and at least 3 rounds"):
        check_nand(make_code("balanced", **NAND | options), {})


def test_a_missing_simulator_is_named(monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = CliRunner().invoke(streams)
    assert result.exit_code == 1
    assert "install `iverilog`" in result.stderr


def test_bad_options_are_refused():
    result = CliRunner().invoke(streams, ["--construction", "I", "--cells", "62"])
    assert result.exit_code == 2
    assert "--cells 63" in result.stderr


@pytest.mark.slow
@needs("iverilog")
def test_the_command_passes_codes_of_every_construction():
    result = CliRunner().invoke(streams)
    print(result.stdout)
    assert result.exit_code == 0, result.stderr
    assert result.stdout.count("decoder") == len(CODES)
    assert "PASS" in result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@needs("iverilog")
def test_ldpc_cores_with_a_crc_pass(role):
    options = {"levels": 4, "data_bytes": 256, "charge_bits": 3, "lanes": 4, "crc": 32}
    code = make_code("balanced", base="ldpc", iterations=1, **options)
    verilog = core_modules(code, [role])[role].text
    assert check_core(code, role, verilog, blocks=2).blocks >= 10
