from functools import cache

import pytest
from click.testing import CliRunner

from rmhdl import OptionError, make_code
from rmhdl.flow.cosim import Core
from rmhdl.flow.verilog import core_verilog
from sim.checker import check
from sim.mutation.__main__ import mutation
from sim.mutation.equivalence import ENGINE, FROM_ANY_STATE
from sim.mutation.gates import Builder
from sim.mutation.netlist import Netlist
from sim.mutation.run import Fate, Outcome, mutate, score


@cache
def small_encoder():
    core = Core(make_code(cells=6, t=1, charge_bits=3), "encoder")
    return core, core_verilog(core.code)["rm_encoder.v"]


def test_a_small_core_has_mutants_that_are_caught():
    outcomes = mutate(*small_encoder(), mutants=12, blocks=60, seed=1, seconds=3)
    assert len(outcomes) == 12
    assert sum(outcome.fate == Fate.CAUGHT for outcome in outcomes) >= 8


@pytest.mark.parametrize("is_masked", [True, False])
def test_a_cone_is_proved_low_only_if_no_state_raises_it(tmp_path, is_masked):
    circuit = Builder(2, 2)
    (a, b), (c, unused) = circuit.inputs, circuit.registers
    circuit.both(a, unused)
    others = circuit.both(b, c) if is_masked else b
    difference = circuit.differ(circuit.both(circuit.both(a, b), c), circuit.both(a, others))
    cone, _, outputs = circuit.cone([a, b], [0, difference])
    cone.write(tmp_path / "cone.aig", [], outputs)
    assert len(cone.inputs) == 3
    assert check(tmp_path / "cone.aig", FROM_ANY_STATE, 20).never == is_masked


@pytest.mark.parametrize(
    ("cycles", "is_opposite", "never"), [(1, True, False), (2, True, True), (2, False, False)]
)
def test_a_deeper_cone_knows_what_its_registers_can_hold(tmp_path, cycles, is_opposite, never):
    circuit = Builder(1, 4)
    (bit,), (a, b, later_a, later_b) = circuit.inputs, circuit.registers
    following, both = [bit, bit ^ is_opposite, a, b], circuit.both(later_a, later_b)
    cone, its_following, outputs = circuit.cone(following, [both], cycles)
    cone.write(tmp_path / "cone.aig", its_following, outputs)
    assert len(cone.registers) == 2 * cycles
    assert check(tmp_path / "cone.aig", ENGINE, 20).never == never


def test_faults_fall_in_the_stages_that_are_named(tmp_path):
    netlist = Netlist("rm_encoder", small_encoder()[1], tmp_path)
    mutants = netlist.draw(["intake", "exit"], 5, seed=1)
    assert [mutant.stage for mutant in mutants] == ["intake"] * 5 + ["exit"] * 5
    assert all(mutant.description.startswith(f"{mutant.stage}.") for mutant in mutants)
    with pytest.raises(OptionError, match=r"no stage 'crc'; it has .*exit.*intake"):
        netlist.draw(["crc"], 5, seed=1)


@pytest.mark.parametrize(
    ("core", "complaint"), [("writer", "--core must be one of"), ("nand_reader", "NAND pages")]
)
def test_a_core_that_cannot_be_mutated_is_refused(core, complaint):
    result = CliRunner().invoke(mutation, ["--core", core])
    assert result.exit_code == 2 and complaint in result.stderr


def test_only_a_proof_takes_a_survivor_out_of_the_score():
    outcomes = [Outcome(None, fate, "") for fate in [Fate.CAUGHT, *Fate]]
    assert score(outcomes) == 2 / 4


@pytest.mark.slow
def test_too_little_stimulus_misses_mutants_and_fails_the_run():
    result = CliRunner().invoke(
        mutation, ["--cells", "8", "--t", "1", "--mutants", "40", "--blocks", "1"]
    )
    assert result.exit_code == 1 and "missed" in result.stdout


BALANCED = "--construction balanced --levels 8 --charge-bits 6"
SMALL = f"{BALANCED} --data-bytes 16 --t 2 --lanes 4 --page-blocks 3"
RUNS = {
    "default": "",
    "nand": f"{SMALL} --crc 16 --page-map 2-3-2 --core nand_writer:crc,scrambler,mapper "
    "--core nand_reader:controller,demapper,summer,counter,steering,reporter,scrambler,crc "
    "--mutants 20 --longer 0 --seconds 0",
    "reader": f"{SMALL} --senses 3 --core reader --mutants 100 --longer 0 --seconds 4",
    "ldpc": f"{BALANCED} --data-bytes 256 --base ldpc --iterations 4 --crc 32 --lanes 2 "
    "--core decoder:reliabilities,inbox,walker,check_nodes,codeword_check,outbox,crc "
    "--mutants 20 --longer 0 --seconds 3",
}


@pytest.mark.slow
@pytest.mark.parametrize("cores", RUNS)
def test_cosimulation_catches_95_percent(cores):
    result = CliRunner().invoke(mutation, RUNS[cores].split())
    print(result.stdout)
    assert result.exit_code == 0, result.stderr
