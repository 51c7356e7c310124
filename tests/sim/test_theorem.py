import json
import random
import re
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from rmhdl import InputError, make_code
from rmhdl.files.atomic import write_files
from rmhdl.flow.verilog import core_modules, core_verilog
from rmhdl.model.constructions.gray import GrayMap
from rmhdl.model.permutation import levels_from_entries
from rmhdl.plan.factory import plan_for
from sim.theorem import decoder
from sim.theorem.__main__ import theorem
from sim.theorem.argument import FAILED, argue_core
from sim.theorem.circuit import Circuit, Tap
from sim.theorem.claim import Beat, Claim, Counterexample
from sim.theorem.diagrams import prove
from sim.theorem.formula import in_beats
from sim.theorem.timetables import Block, unroll
from sim.theorem.words import check_gray_map

SMALL = make_code(cells=8, t=2)
SMALL_FLAGS = ["--cells", "8", "--t", "2"]

# Each is a module, one of its outputs, and when that output's lowest bit is inverted.
FAULTS = {
    "inner encoder": ("encoder__buffer", "word", "word[4:0] == 5'd21"),
    "mapper": ("encoder__mapper", "output_data", "output_data == 3'd6"),
    "leveler": ("encoder__leveler", "output_data", "output_data == 3'd7"),
    "encoder's exit": ("encoder__exit", "output_data", "output_last"),
    "ranker": ("decoder__ranker", "output_data", "output_data == 3'd7"),
    "quantizer": ("decoder__quantizer", "output_data", "output_data == 3'd5"),
    "syndromes": ("decoder__inner_decoder_syndromes", "input_data", "input_data == 3'd7"),
    "solver and search": ("decoder__inner_decoder_search", "errors", "errors == 3'd5"),
    "corrector and exit": ("decoder__bus_gearbox", "output_data", "output_data == 8'd19"),
}


def plant(verilog, module, port, when):
    """Wrap a module in one that inverts a port's lowest bit `when` its ports are so."""
    header = re.search(rf"^module rm_{module} \((.*?)\);", verilog, re.M | re.S)
    ports = re.findall(r"(input|output) wire (\[\d+:0\] )?(\w+)", header[1])
    direction, width = next((way, width) for way, width, name in ports if name == port)
    wired = ", ".join(f".{name}({'own' if name == port else name})" for _, _, name in ports)
    if direction == "input":
        fault = f"assign own = {port} ^ ({when});"
    else:
        fault = f"assign {port} = own ^ ({re.sub(rf'{port}(?!_)', 'own', when)});"
    wrapper = f"{header[0]} wire {width}own; {fault} sound_{module} sound ({wired}); endmodule\n"
    return verilog.replace(f"module rm_{module} (", f"module sound_{module} (") + wrapper


def failures(code, role, *faults):
    verilog = core_modules(code, [role])[role].text
    for fault in faults:
        verilog = plant(verilog, *fault)
    findings = argue_core(code, role, verilog)
    return {each.step: each.statement for each in findings if each.verdict == FAILED}


def locator_of(code, places):
    """What the solver's Verilog gives for errors in these bits."""
    plan, port = plan_for(code), "inner_decoder.search.input_data_locator"
    taps = [
        *decoder.DecoderSteps(code, plan).taps(),
        Tap(port, "inner_decoder.search.input_valid", 1),
    ]
    circuit = Circuit("rm_decoder", core_modules(code, ["decoder"])["decoder"].text, taps)
    claim = Claim(circuit, unroll(circuit, lambda steps: None)[0])
    errors = [int(bit in places) for bit in range(code.inner.length)]
    claim.give(decoder.WORDS, in_beats(errors, plan.inner.width))
    claim.give(decoder.SYNDROMES, claim.made(decoder.SYNDROMES))
    (locator,) = claim.made(port)
    return f"{len(locator)}'b" + "".join(map(str, reversed(locator)))


def test_a_small_code_has_its_radius():
    result = CliRunner().invoke(theorem, SMALL_FLAGS)
    assert result.exit_code == 0, result.output
    assert re.search(r"solver and search +exhausted +they find each of the 92 ", result.stdout)
    assert all(re.search(rf"{step} +(proved|exhausted)", result.stdout) for step in FAULTS)
    assert "within 2 swaps" in " ".join(result.stdout.split())


@pytest.mark.slow
def test_a_block_of_several_groups_has_its_radius():
    flags = "--cells 4 --t 3 --data-bytes 2 --charge-bits 5 --data-width 32 --framing tlast"
    result = CliRunner().invoke(theorem, flags.split())
    assert result.exit_code == 0 and "2^16 messages" in result.stdout, result.output


def test_the_files_are_read_and_each_fault_in_them_has_a_counterexample(tmp_path):
    files = core_verilog(SMALL)
    for fault in FAULTS.values():
        name = f"rm_{fault[0].partition('__')[0]}.v"
        files[name] = plant(files[name], *fault)
    write_files(tmp_path, files)
    result = CliRunner().invoke(theorem, [*SMALL_FLAGS, "--verilog", str(tmp_path)])
    assert result.exit_code == 1 and "swaps. No step" not in result.stdout
    assert f"these steps fail: {', '.join(FAULTS)}" in result.stderr
    assert len(re.findall(r"FAILED +in block \d", result.stdout)) == len(FAULTS)


@pytest.mark.slow
@pytest.mark.parametrize("step", [step for step in FAULTS if step != "syndromes"])
def test_a_fault_fails_its_own_step_alone(step):
    assert list(failures(SMALL, FAULTS[step][0].partition("__")[0], FAULTS[step])) == [step]


@pytest.mark.slow
def test_a_counterexample_has_no_errors_that_it_does_not_need():
    step = "corrector and exit"
    assert "errors in bits: []" in failures(SMALL, "decoder", FAULTS[step])[step]


@pytest.mark.slow
def test_the_data_of_a_stuck_block_is_free():
    assert not failures(SMALL, "decoder", ("decoder__exit", "output_data", "output_status[0]"))


def test_a_fault_that_one_error_pattern_reaches_is_found():
    when = f"output_data_locator == {locator_of(SMALL, [11, 12])}"
    found = failures(
        SMALL, "decoder", ("decoder__inner_decoder_solver", "output_data_hopeless", when)
    )
    assert list(found) == ["solver and search"]
    assert "errors in bits: [11, 12]" in found["solver and search"]


@pytest.mark.slow
def test_a_fault_that_samples_miss_is_found_behind_the_landmarks():
    code = make_code(cells=6, t=1, charge_bits=24)
    found = failures(code, "decoder", ("decoder__ranker", "input_data", "input_data == 24'd654321"))
    assert list(found) == ["ranker"] and "654321" in found["ranker"]


@pytest.mark.slow
def test_one_outcome_of_many_comparisons_gets_its_charges():
    claim = Claim(SimpleNamespace(taps={}), Block("no block", {}))
    *earlier, last = [list(x) for x in zip(*(claim.variables(41) for _ in range(8)))]
    claim.landmarks = [claim.below(charge, last) for charge in earlier]
    outcome = [cell % 2 for cell in range(40)]
    claim.beats.append(Beat("the fault", [claim.equal(claim.landmarks, outcome)], [0]))
    claim.show("charges", [*earlier, last])
    with pytest.raises(Counterexample) as found:
        prove(claim)
    *earlier, last = json.loads(str(found.value).partition("charges: ")[2])
    assert [charge < last for charge in earlier] == outcome


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        (("encoder__exit", "output_valid", "output_data == 3'd7"), "decide m_axis_tvalid"),
        pytest.param(("encoder__exit", "released", "released"), "hangs", marks=pytest.mark.slow),
    ],
)
def test_a_fault_in_the_handshakes_fails_the_joints(fault, complaint):
    assert complaint in failures(SMALL, "encoder", fault)["encoder's joints"]


@pytest.mark.slow
def test_a_fault_that_only_a_late_block_meets_is_found():
    late = "reg [4:0] n; always @(posedge clk) n <= rst ? 0 : n + input_last; assign own"
    verilog = core_modules(SMALL, ["encoder"])["encoder"].text
    verilog = plant(verilog, "encoder__mapper", "input_data", "n == 29 && input_data == 3'd7")
    findings = argue_core(SMALL, "encoder", verilog.replace("assign own", late))
    (failed,) = [each for each in findings if each.verdict == FAILED]
    assert failed.step == "mapper" and "in block 29" in failed.statement


@pytest.mark.slow
def test_a_fault_that_the_block_before_sets_off_is_found():
    kept = (
        "reg was; always @(posedge clk) was <= ~rst & (input_last ? &input_data : was); assign own"
    )
    verilog = core_modules(SMALL, ["encoder"])["encoder"].text
    verilog = plant(verilog, "encoder__mapper", "input_data", "was")
    findings = argue_core(SMALL, "encoder", verilog.replace("assign own", kept))
    (failed,) = [each for each in findings if each.verdict == FAILED]
    assert "in block 1" in failed.statement and "not the block's own" in failed.statement


@pytest.mark.slow
def test_a_register_on_another_edge_is_refused():
    verilog = core_modules(SMALL, ["encoder"])["encoder"].text.replace("posedge", "negedge", 1)
    with pytest.raises(InputError, match="off the rising edge"):
        list(argue_core(SMALL, "encoder", verilog))


@pytest.mark.slow
def test_a_fault_in_a_tree_of_counters_is_found_after_the_tiers_above_it_hold():
    fault = ("encoder__leveler_tier1", "count", "count == 5'd29")
    found = failures(make_code(cells=33, t=1), "encoder", fault)
    assert list(found) == ["leveler"] and "tier1.count is 28, not 29" in found["leveler"]


def test_the_descent_that_is_assumed_is_the_map_j():
    rng = random.Random(1)
    for cells in [33, 62, 64, 65, 112] * 20:
        entries, bits = [rng.randint(0, cell) for cell in range(cells)], (cells - 1).bit_length()
        taken = []
        for skip in reversed(entries):
            node = 0
            for height in reversed(range(bits)):
                reach = skip + sum(level >> height == 2 * node for level in taken)
                assert reach < 2 << height
                right = reach >> height
                node, skip = 2 * node + right, reach - (1 << height) if right else skip
            taken.append(node)
        assert taken[::-1] == levels_from_entries(entries)


def test_a_map_that_is_no_gray_map_fails(monkeypatch):
    assert check_gray_map(SMALL) is None
    monkeypatch.setattr(GrayMap, "entry", lambda self, cell, value: value)
    assert "does not return" in check_gray_map(SMALL)
    monkeypatch.setattr(GrayMap, "value", lambda self, cell, entry: entry)
    assert "from 1 to 2 changes several bits" in check_gray_map(SMALL)


@pytest.mark.parametrize(
    "flags",
    [
        "--construction threshold",
        "--lanes 2",
        "--crc 16",
        "--base none",
        "--emit order",
        "--data-bytes 512",
        "--tkeep",
        "--cells 113",
        "--t 6",
    ],
)
def test_what_is_not_covered_is_refused_by_name(flags):
    result = CliRunner().invoke(theorem, flags.split())
    assert result.exit_code == 2 and f"does not cover {flags}" in result.stderr
