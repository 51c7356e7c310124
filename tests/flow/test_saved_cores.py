"""`cosim` and `synth` take a bundle that a user has edited, with the other files that it needs."""

import re

import pytest

from rmhdl import InputError, cosimulate, generate, make_code, synthesize
from rmhdl.flow.saved_cores import read_bundle

CODE = make_code(cells=4, t=1, charge_bits=2)
SPARE = """module spare(input clk, input d, output q);
  `include "sizes.vh"
  reg [LENGTH-1:0] line = 0;
  always @(posedge clk) line <= {line, d};
  assign q = line[LENGTH-1];
endmodule
"""


@pytest.fixture
def edited(tmp_path):
    """The encoder's `tlast` passes through a file of the user's, and a module from another."""
    generate(CODE, tmp_path, cores=["encoder"])
    core = tmp_path / "rm_encoder.v"
    include = '// `include "rm_encoder.v"\n`include "parts/last.vh"\nassign m_axis_tlast = last | '
    core.write_text(core.read_text().replace("assign m_axis_tlast = ", include))
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "last.vh").write_text(
        "wire last;\nspare late(aclk, m_axis_tvalid & m_axis_tdata[7], last);\n"
    )
    (tmp_path / "sizes.vh").write_text("localparam LENGTH = 100;\n")
    (tmp_path / "library.v").write_text(SPARE)
    return tmp_path


def test_cosim_finds_included_files_and_other_modules(edited):
    assert cosimulate(CODE, 20, verilog=edited, directory=edited).passed


def test_a_change_to_an_included_file_is_seen(edited):
    before = read_bundle(edited, {})[1]
    (edited / "sizes.vh").write_text("localparam LENGTH = 9;\n")
    assert read_bundle(edited, {})[1] != before


def test_a_module_that_two_files_define_is_refused_unless_one_has_its_name(edited):
    (edited / "older.v").write_text(SPARE)
    with pytest.raises(InputError, match=r"spare, which both library\.v and older\.v define"):
        read_bundle(edited, {})
    (edited / "spare.v").write_text(SPARE + "// The right one.\n")
    assert "The right one" in read_bundle(edited, {})[1]["rm_encoder.v"]


def test_synth_measures_the_edited_core(edited, rmhdl):
    last = edited / "parts" / "last.vh"
    last.write_text(last.read_text().replace("m_axis_tdata[7]", "s_axis_tlast"))
    report = rmhdl("synth", "--verilog", edited, "--target", "ice40", "--no-route", "--json").json
    assert list(report["cores"]) == ["encoder"]
    assert report["cores"]["encoder"]["stages"]["late"]["flip_flops"] == 100


def test_synth_refuses_cores_that_are_not_there_or_of_another_code(edited, rmhdl):
    with pytest.raises(InputError, match="has no decoder"):
        synthesize(CODE, cores="decoder", verilog=edited)
    for flags, complaint in (["--cells", "5"], "disagrees"), (["--t", "1,2"], "takes no list"):
        assert re.search(complaint, rmhdl("synth", "--verilog", edited, *flags).err)
