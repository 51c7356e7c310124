"""`synth --target asic`, on a library so small that its figures can be worked out by hand."""

import os
from pathlib import Path

import pytest

from rmhdl import InputError, make_code, synthesize
from rmhdl.flow.synth import opensta
from rmhdl.flow.synth.asic import Area, RamSize, synthesize_cells
from rmhdl.flow.synth.library import read_library
from tests.tools import needs

TINY = ["--cells", 4, "--t", 1, "--core", "encoder"]
REAL_LIBRARY = os.environ.get("RMHDL_TEST_LIBERTY")


def liberty(delays=True):
    """In picoseconds, whatever the load: 300 from the clock, 100 a gate and 50 of setup."""

    def timing(pin, kind, tables, ps):
        values = "".join(
            f'{table} (flat) {{ values ("{ps}, {ps}", "{ps}, {ps}"); }} ' for table in tables
        )
        return f'timing () {{ related_pin : "{pin}"; {kind}; {values}}}\n' if delays else ""

    arcs = ["cell_rise", "cell_fall", "rise_transition", "fall_transition"]
    text = """library (by_hand) {
      delay_model : table_lookup; time_unit : "1ps"; capacitive_load_unit (1, ff);
      lu_table_template (flat) { variable_1 : input_net_transition;
        variable_2 : total_output_net_capacitance; index_1 ("1, 1000"); index_2 ("1, 1000"); }
    """
    for edge in "rise", "fall":
        levels = {"input": 50, "output": 50, "slew_lower": 20, "slew_upper": 80}
        text += "".join(f"{name}_threshold_pct_{edge} : {at};\n" for name, at in levels.items())
    gates = {"BUF": (3, "A"), "INV": (2, "!A"), "NAND": (4, "!(A&B)"), "NOR": (5, "!(A|B)")}
    for name, (area, function) in gates.items():
        pins = [pin for pin in "AB" if pin in function]
        sense = f"timing_sense : {'negative' if '!' in function else 'positive'}_unate"
        text += f"cell ({name}) {{ area : {area};\n"
        text += "".join(f"pin ({pin}) {{ direction : input; capacitance : 1; }}\n" for pin in pins)
        text += f'pin (Y) {{ direction : output; function : "{function}";\n'
        text += "".join(timing(pin, sense, arcs, 100) for pin in pins) + "} }\n"
    setup = 'timing () { related_pin : "CK"; timing_type : setup_rising; '
    setup += "".join(
        f'{edge}_constraint (scalar) {{ values ("50"); }} ' for edge in ("rise", "fall")
    )
    return f"""{text} cell (DFF) {{ area : 20;
      ff (IQ, IQN) {{ next_state : "D"; clocked_on : "CK"; }}
      pin (CK) {{ direction : input; clock : true; capacitance : 1; }}
      pin (D) {{ direction : input; capacitance : 1; {setup + "}" if delays else ""} }}
      pin (Q) {{ direction : output; function : "IQ";
        {timing("CK", "timing_type : rising_edge", arcs, 300)} }} }}\n}}\n"""


KNOWN = r"""
module known(input aclk, input [7:0] a, output [3:0] y, output [3:0] read);
  reg [7:0] \hold.line ;
  reg [3:0] \mix.out ;
  always @(posedge aclk) \hold.line <= a;
  always @(posedge aclk) \mix.out <= ~(\hold.line [3:0] & \hold.line [7:4]);
  `RMHDL_RAM #(.WORDS(200), .BITS(4), .ADDRESS_BITS(8)) \store.words (.clk(aclk),
    .write_enable(a[0]), .write_address(a), .write_data(y), .read_enable(a[1]), .read_address(a),
    .read_data(read));
  assign y = \mix.out ;
endmodule
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("liberty") / "my cells; [$x].lib"
    path.write_text(liberty())
    return read_library(path)


@needs("sta")
def test_area_and_timing_are_those_worked_out_by_hand(library):
    figures = synthesize_cells(KNOWN, "known", library)
    assert figures.stages == {
        "hold": Area(area=160, nand2_equivalents=40, flip_flops=8, ram_bits=0),
        "mix": Area(area=96, nand2_equivalents=24, flip_flops=4, ram_bits=0),
        "store": Area(area=0, nand2_equivalents=0, flip_flops=0, ram_bits=800),
    }
    assert (figures.area, figures.total) == (256, Area(256, 64, 12, 800))
    assert figures.rams == {"store.words": RamSize(200, 4)}
    path = figures.critical_path
    assert [(step.where, step.ns) for step in path.steps] == [
        ("hold.line", 0.3),
        ("NAND in mix", 0.1),
        ("mix.out", 0.05),
    ]
    assert figures.fmax_mhz == pytest.approx(1000 / 0.45, abs=0.01)


@needs("sta")
def test_a_library_that_opensta_refuses_is_bad_input(tmp_path):
    (tmp_path / "bad.lib").write_text(liberty().replace("input_threshold_pct_rise : 50;", ""))
    with pytest.raises(InputError, match=r"OpenSTA refuses .* thresholds"):
        synthesize_cells(KNOWN, "known", read_library(tmp_path / "bad.lib"))


def test_a_library_without_delays_gives_area_alone(tmp_path):
    (tmp_path / "plain.lib").write_text(liberty(delays=False))
    figures = synthesize_cells(KNOWN, "known", read_library(tmp_path / "plain.lib"))
    assert (figures.area, figures.fmax_mhz) == (256, None)


@pytest.mark.slow
@pytest.mark.parametrize("names", [["tiny.lib.gz"], ["tiny_logic.lib", "tiny_seq.lib"]])
def test_a_library_may_be_gzipped_or_in_several_files(cases, names):
    parts, whole = read_library(*(cases / name for name in names)), read_library(cases / "tiny.lib")
    assert synthesize_cells(KNOWN, "known", parts) == synthesize_cells(KNOWN, "known", whole)


@needs("sta")
@pytest.mark.slow
def test_timing_covers_all_the_files_and_banned_cells_are_not_used(library, tmp_path):
    heading, _, _ = liberty().partition("cell (BUF)")
    gates, cell, flip_flop = liberty().partition("cell (DFF)")
    nand = gates[gates.index("cell (NAND)") : gates.index("cell (NOR)")]
    bait = nand.replace("NAND", "sky130_fd_sc_hd__lpflow_nand").replace("area : 4", "area : 1")
    (tmp_path / "gates.lib").write_text(gates + bait + "}")
    (tmp_path / "flops.lib").write_text(heading.replace("by_hand", "flops") + cell + flip_flop)
    parts = read_library(tmp_path / "flops.lib", tmp_path / "gates.lib")
    assert synthesize_cells(KNOWN, "known", parts) == synthesize_cells(KNOWN, "known", library)


def test_the_command_takes_every_liberty_flag(rmhdl, cases):
    flags = [
        word for name in ("logic", "seq") for word in ("--liberty", cases / f"tiny_{name}.lib")
    ]
    result = rmhdl("synth", *TINY, "--target", "asic", *flags, "--json")
    assert result.json["device"] == "tiny_logic + tiny_seq" and "warning" not in result.err


def test_the_command_reports_a_core_without_opensta(rmhdl, library, monkeypatch):
    monkeypatch.setattr(opensta, "PROGRAM", "no-such-timer")
    arguments = ["synth", *TINY, "--target", "asic", "--liberty", library.paths[0]]
    report = rmhdl(*arguments, "--json").json
    core = report["cores"]["encoder"]
    assert (report["target"], report["device"], report["seed"]) == ("asic", "by_hand", None)
    assert core["area"] == sum(stage["area"] for stage in core["stages"].values()) > 0
    assert core["total"]["ram_bits"] == sum(r["words"] * r["bits"] for r in core["rams"].values())
    assert "exit.words" in core["rams"] and core["fmax_mhz"] is core["mbit_per_s"] is None
    text = " ".join(rmhdl(*arguments).out.split())
    assert "total {area:,.1f} {nand2_equivalents:,}".format(**core["total"]) in text
    assert "needs OpenSTA" in text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no such file"),
        ("", "no Liberty file"),
        ("\0\x7fELF", "no Liberty file"),
        (liberty()[:-200], "cut short"),
        ("library (empty) { }", "cannot make logic and flip-flops"),
        (liberty().partition("cell (DFF)")[0] + "}", "cannot make logic and flip-flops"),
        (liberty().replace("area : 20;", ""), "no area"),
    ],
    ids=["missing", "empty", "binary", "cut", "no cells", "no flip-flop", "no area"],
)
def test_a_bad_library_exits_2(rmhdl, text, cause):
    if text is not None:
        Path("bad.lib").write_text(text)
    result = rmhdl("synth", "--target", "asic", "--liberty", "bad.lib")
    assert (result.status, result.out) == (2, "")
    assert "bad.lib" in result.err and cause in result.err


@pytest.mark.parametrize("command", ["synth", "build"])
@pytest.mark.parametrize("arguments", [["--target", "asic"], ["--liberty", "cells.lib"]])
def test_the_target_and_the_library_go_together(rmhdl, command, arguments):
    result = rmhdl(command, *arguments)
    assert (result.status, result.out) == (2, "") and "--liberty" in result.err
    with pytest.raises(InputError, match="no such file"):
        synthesize(make_code(), "asic", liberty=".")


@pytest.mark.skipif(not (REAL_LIBRARY or os.environ.get("CI")), reason="no RMHDL_TEST_LIBERTY")
@needs("sta")
def test_a_real_library_gives_a_timed_core():
    code = make_code(cells=8, t=1)
    core = synthesize(code, "asic", cores="decoder", liberty=REAL_LIBRARY).cores["decoder"]
    total, path = core.figures.total, core.figures.critical_path
    assert total.nand2_equivalents == round(total.area / 24)  # OSU018's NAND2X1.
    assert total.area > 96 * total.flip_flops  # Its DFFPOSX1.
    assert 0.5 < path.logic_ns < 3 and path.steps[0].ns < 0.6  # No register drives a crowd.
