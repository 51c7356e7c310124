import re
from dataclasses import replace

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rmhdl import OptionError, RmhdlError, make_code
from rmhdl.flow.synth import (
    TARGETS,
    DoesNotFit,
    Resources,
    run,
    synthesize,
    synthesize_verilog,
)
from rmhdl.flow.tools import ToolError
from rmhdl.flow.verilog import to_verilog
from rmhdl.hdl.parts.storage import Ram

# Every cell of it can be counted by hand. No pin package has room for its ports.
KNOWN = """
module known(input clk, input [299:0] wide, input [8:0] at, input [35:0] word, input write,
             output [299:0] held, output [7:0] mixed, output [35:0] read, output reg [15:0] total);
  known_hold hold(clk, wide, held);
  known_decoder inner_decoder(clk, held[15:0], mixed);
  known_store store(clk, write, at, word, read);
  always @(posedge clk) total <= total + held[31:16];
endmodule
module known_hold(input clk, input [299:0] wide, output [299:0] wired);
  reg [299:0] line;
  always @(posedge clk) line <= wide;
  assign wired = line;
endmodule
module known_decoder(input clk, input [15:0] pair, output [7:0] out);
  known_mix mix(clk, pair, out);
endmodule
module known_mix(input clk, input [15:0] pair, output reg [7:0] out);
  always @(posedge clk) out <= pair[7:0] ^ pair[15:8];
endmodule
module known_store(input clk, write, input [8:0] at, input [35:0] word, output reg [35:0] read);
  (* no_rw_check *) reg [35:0] words [0:511];
  always @(posedge clk) begin
    if (write) words[at] <= word;
    read <= words[~at];
  end
endmodule
"""
COUNTER = """
module counter(input clk, output reg [11:0] count);
  always @(posedge clk) count <= count + 1;
endmodule
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RMHDL_CACHE", str(tmp_path))
    return tmp_path / "synth"


@pytest.fixture
def calls(monkeypatch):
    """The tools that have been run, with their arguments."""
    calls, real = [], run.run_tool

    def recording(name, arguments, cwd):
        calls.append(" ".join([name, *arguments]))
        return real(name, arguments, cwd)

    monkeypatch.setattr(run, "run_tool", recording)
    monkeypatch.setattr("rmhdl.flow.tools.run_tool", recording)
    return calls


@pytest.mark.parametrize(
    ("target", "block_rams"),
    [("ecp5", 1), ("ice40", 5), pytest.param("xilinx", 1, marks=pytest.mark.slow)],
)
def test_each_cell_is_counted_in_its_own_stage(target, block_rams, calls):
    (figures,) = synthesize_verilog(KNOWN, "known", target)
    stages = figures.stages
    assert list(stages) == ["hold", "inner_decoder.mix", "store", "glue"]
    assert [stage.flip_flops for stage in stages.values()] == [300, 8, 0, 16]
    assert stages["hold"].luts <= 1  # A constant, at most.
    assert stages["inner_decoder.mix"].luts == 8
    assert stages["glue"].luts >= 16
    assert stages["store"].block_rams == figures.total.block_rams == block_rams
    assert sum(stages.values(), Resources()) == figures.total
    if target == "xilinx":
        assert figures.fmax_mhz is figures.critical_path is None
        return
    (unrouted,) = synthesize_verilog(KNOWN, "known", target, [None])
    assert unrouted == replace(figures, fmax_mhz=None, critical_path=None)
    path = figures.critical_path
    assert path.source in ("total", "hold.line") and path.destination == "total"
    ns = path.logic_ns + path.routing_ns
    assert sum(step.ns for step in path.steps) == pytest.approx(ns, abs=0.03)
    if target == "ecp5":
        assert figures.fmax_mhz == 271 < 1000 / ns  # The block RAM's limit.
    else:
        assert ns == pytest.approx(1000 / figures.fmax_mhz, abs=0.01)
    assert (path.steps[0].kind, path.steps[-1].kind) == ("clock-to-output", "setup")
    if target == "ecp5":
        flow = "--85k --package CABGA381 --speed 8 --out-of-context --freq 200 --timing-allow-fail"
        assert calls[1].startswith(f"nextpnr-ecp5 {flow} --seed 1 ")
        assert figures.device_use["LUT4"] == {"used": figures.total.luts, "available": 83_640}


def test_only_new_work_is_done(calls, cache, monkeypatch):
    def tools_run(verilog, seeds):
        calls.clear()
        figures = synthesize_verilog(verilog, "counter", "ice40", seeds)
        return figures, [re.sub(r" .*(--seed \d).*| .*", r"\1", call) for call in calls]

    first, tools = tools_run(COUNTER, [1, 2])
    assert tools == ["yosys", "nextpnr-ice40--seed 1", "nextpnr-ice40--seed 2"]
    assert tools_run(COUNTER, [2, 1]) == (first[::-1], [])
    assert tools_run(COUNTER, [3])[1] == ["nextpnr-ice40--seed 3"]
    for entry in cache.iterdir():
        entry.write_text("{")
    assert tools_run(COUNTER, [1]) == (first[:1], ["yosys", "nextpnr-ice40--seed 1"])

    def entry(verilog=COUNTER, target="ice40"):
        return run._cache_entry(verilog, "counter", TARGETS[target], 1)

    entries = {entry(), entry(COUNTER + " "), entry(target="ecp5")}
    monkeypatch.setattr("rmhdl.flow.synth.targets.tool_version", lambda tool: "99")
    assert len(entries | {entry()}) == 4


class OneRam(wiring.Component):
    at: In(8)
    to: In(8)
    word: In(16)
    write: In(1)
    read: Out(16)

    def elaborate(self, platform):
        m = Module()
        ram = Ram(m, "words", 16, 256)
        ram.write(self.to, self.word, self.write)
        m.d.comb += self.read.eq(ram.fetch(self.at))
        return m


def test_no_rw_check_reaches_synthesis_and_spares_the_bypass(tmp_path):
    verilog = to_verilog(OneRam(), "one_ram")
    stripped = re.sub(r"\(\* no_rw_check.*?\*\)", "", verilog)

    def flip_flops(text):
        cells = run._synthesize(text, "one_ram", TARGETS["ice40"], tmp_path)["cells"]
        return sum(cell["type"].startswith("SB_DFF") for cell in cells.values())

    assert flip_flops(verilog) == 0
    assert flip_flops(stripped) > 16


def test_a_design_that_does_not_fit_says_what_it_needs():
    verilog = """
    module big(input clk, input [7:0] at, input [527:0] word, output reg [527:0] read);
      (* no_rw_check *) reg [527:0] words [0:255];
      always @(posedge clk) begin words[at] <= word; read <= words[~at]; end
    endmodule"""
    with pytest.raises(DoesNotFit, match=r"big does not fit .* HX8K.* 33 block RAMs of 32"):
        synthesize_verilog(verilog, "big", "ice40")


def test_a_missing_fmax_is_an_error_and_is_not_cached(cache):
    verilog = "module gate(input a, input b, output y); assign y = a ^ b; endmodule"
    with pytest.raises(RmhdlError, match="timed 0 clocks"):
        synthesize_verilog(verilog, "gate", "ice40")
    assert not list(cache.glob("*.json"))


def test_a_primitive_of_unknown_cost_is_an_error():
    with pytest.raises(RmhdlError, match="cannot count the URAM288 cells"):
        TARGETS["xilinx"].cost({"type": "URAM288", "parameters": {}})


def test_bad_input_is_refused():
    with pytest.raises(OptionError, match="no Verilog identifier"):
        synthesize_verilog(COUNTER, "counter; stat")
    with pytest.raises(OptionError, match="unknown target"):
        synthesize_verilog(COUNTER, "counter", "gowin")
    with pytest.raises(OptionError, match="encoder and decoder"):
        synthesize(make_code(), cores=["both"])
    with pytest.raises(ToolError, match=r"(?<!design)\.v:1: .*syntax error"):
        synthesize_verilog("module (", "counter")
