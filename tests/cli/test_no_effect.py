"""Every option of every command changes what it gives, is refused, or gets a warning.

Each command is run in a few ways, and then again with each of its other options added in turn.
"""

import re
import shutil
from pathlib import Path
from zlib import crc32

import click
import pytest

from rmhdl.cli import COMMANDS
from rmhdl.cli import rmhdl as group
from rmhdl.flow.synth.results import Figures, Resources
from rmhdl.model.options import OPTIONS

CASES = Path(__file__).parents[1] / "cases"
GRAY = "--cells 15 --t 2"
MLC = "--construction balanced --levels 4 --data-bytes 8 --t 2 --crc 16"
SLC = "--construction balanced --levels 2 --data-bytes 2 --t 1 --crc 0"
NAND = f"{MLC} --page-map 1-2"
LDPC = "--construction balanced --levels 2 --data-bytes 8 --base alist:h.alist"
SMALL_NAND = f"{SLC} --crc 16 --page-map 1"
TINY = "--cells 4 --t 1"
FEW = "--blocks 30 --workers 1"
WORN = f"--cycles 30000 --age 1y {FEW}"
AGES = {"1d": 0, "1y": -0.3, "2y": -0.5}

RUNS = [
    f"info {GRAY}",
    f"info {MLC} --senses 4",
    f"info {NAND} --json",
    "info --cells 15 --t 1,2",
    f"info {LDPC}",
    "info --paper",
    f"trace {GRAY}",
    f"trace {MLC} --message 0011223344556677",
    f"encode data -o out.csv {GRAY}",
    f"encode data -o out.csv {MLC} --senses 4",
    f"encode data -o out.csv {NAND}",
    f"encode data -o out.bin {NAND}",
    f"encode data -o out.csv {LDPC}",
    f"decode gray.csv -o out {GRAY}",
    f"decode mlc.csv -o out {MLC} --senses 4",
    f"decode mlc.csv -o out {NAND}",
    f"decode pages.bin -o out {NAND} --rounds 2 --pitch 9 --offsets 0,0,0",
    f"decode pages.bin worn.bin -o out {NAND}",
    f"decode worn.bin -o out {NAND} --pitch 40",
    f"ber {GRAY} --swaps 3 {FEW}",
    f"ber {MLC} {WORN} --schemes rank",
]
SLOW_RUNS = [
    f"ber {MLC} {WORN} --schemes oracle",
    f"ber {MLC} {WORN} --senses 3",
    f"ber {MLC} {WORN} --senses 3 --schemes fixed",
    f"ber {NAND} {WORN} --schemes rank",
    f"ber {NAND} {WORN} --schemes fixed",
    f"ber {MLC} {WORN} --schemes retry",
    f"ber {MLC} --table table.csv {FEW}",
    f"choose {SLC} --base bch --target 1e-2 --noise 0.1 {FEW}",
    "choose --swaps 2 --data-bytes 8",
    f"choose --cells 4 --data-bytes 4 --target 1e-2 --noise 0.03 {FEW}",
    f"generate {TINY}",
    f"cosim {TINY} --blocks 20",
    f"cosim {TINY} --dump tiny.csv",
    f"cosim {TINY} --messages data --noise 0.3",
    f"synth {TINY}",
    f"synth {TINY} --target xilinx",
    f"synth {TINY} --core encoder",
    f"synth {TINY} --core decoder",
    f"synth {SMALL_NAND} --core encoder",
    f"synth {SMALL_NAND} --core nand_writer",
    f"synth {SLC} --senses 3 --core decoder",
    f"synth {SLC} --senses 3 --core reader",
    "synth --construction balanced --levels 2 --data-bytes 256 --base ldpc --core encoder",
    f"build {TINY} --blocks 20",
]
SIMULATE = ("cosim", "build")
"""These simulate every core, so a code's options show there as they do in `generate`."""

VALUES = {
    "--construction": "quantized",
    "--cells": "16",
    "--t": "3",
    "--alphabet": "4",
    "--levels": "8",
    "--base": "polar",
    "--iterations": "1",
    "--llr-table": "1,1,1,1,1,1,1,1,1,2",
    "--data-bytes": "12",
    "--crc": "32",
    "--charge-bits": "3",
    "--lanes": "2",
    "--data-width": "32",
    "--framing": "tlast",
    "--timescale": "1ns/1ps",
    "--emit": "order",
    "--page-map": "1-2",
    "--rounds": "1",
    "--senses": "2",
    "--sense-lanes": "64",
    "--page-blocks": "2",
    "--sense-step": "40",
    "--sense-spread": "9",
    "--name": "other",
    "--output": "other",
    "--csv": "other.csv",
    "--plot": "other.svg",
    "--vcd": "other.vcd",
    "--next-offsets": "other.csv",
    "--seed": "2",
    "--message": "01" * 6,
    "--charges": "1,2,3",
    "--format": "u8",
    "--address": "5",
    "--page-size": "64+8",
    "--skip": "0-0",
    "--bytes": "3",
    "--columns": "3,2,1",
    "--sheet": "a",
    "--erased-below": "999",
    "--pitch": "20",
    "--offsets": "-9,-9,-9",
    "--channel": "tlc",
    "--swaps": "5",
    "--noise": "0.2",
    "--shift": "0.2",
    "--gain": "0.5",
    "--cycles": "9000",
    "--age": "1d",
    "--program-errors": "0.1",
    "--line-shift": "0.5",
    "--table": "table.csv",
    "--table-kind": "histogram",
    "--targets": "0,1,2,4",
    "--schemes": "rank,retry",
    "--fixed-age": "1y",
    "--start": "tracked",
    "--sense-time": "10us",
    "--blocks": "7",
    "--floor-trials": "2000",
    "--target": "ice40",
    "--max-luts": "100",
    "--core": "encoder",
    "--liberty": "absent.lib",
    "--verilog": "absent",
    "--dump": "tiny.csv",
    "--messages": "data",
}
"""Each value differs from the option's default, and is far enough from it to show."""
NEVER_SEEN = {"--workers", "--scheduler", "--config"}
"""The first two change only where the work is done, and a config is other options."""

SILENT = """`rmhdl {run}` gives the same output and files with {flags} added, and no warning.
If such an option cannot matter there, add a rule for it to rmhdl/cli/no_effect.py.
If it can, give it a value in this test's VALUES that shows it, or mend the command."""


@pytest.fixture
def outcome(rmhdl, monkeypatch):
    """Run a command beside some inputs. Return its result, and all that it printed and wrote."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    monkeypatch.setattr("rmhdl.flow.synth.synthesize_verilog", figures_that_echo)
    shutil.copy(CASES / "length128.alist", "h.alist")
    Path("data").write_bytes(bytes(range(48)))
    rows = [f"{n},{age},{n + drift},0.3" for n in range(5) for age, drift in AGES.items()]
    Path("table.csv").write_text("\n".join(["target,time,mean,sigma", *rows]))
    for name, flags in {
        "gray.csv": GRAY,
        "tiny.csv": TINY,
        "mlc.csv": MLC,
        "pages.bin": NAND,
    }.items():
        assert rmhdl("encode", "data", "-o", name, *flags.split()).status == 0
    Path("worn.bin").write_bytes(bytes(byte | 5 for byte in Path("pages.bin").read_bytes()))
    inputs = files()

    def run(words):
        result = rmhdl(*words)
        written = {path: path.read_bytes() for path in files() - inputs}
        for path in written:
            path.unlink()
        return result, (result.status, result.out, written)

    return run


def files():
    return {path for path in Path().rglob("*") if path.is_file()}


def figures_that_echo(verilog, top, target, seeds):
    """Stand in for the tools, with figures that differ whenever their arguments do."""
    logic = re.sub(r"(?m)//.*|^`.*|\s", "", verilog)
    return [Figures(top, Resources(crc32(repr((logic, target, seeds)).encode())), {})]


def other_options(words):
    command = group.get_command(click.Context(group), words[0])
    for option in command.params:
        is_slow = (words[0], option.name) == ("choose", "line_shift")
        if is_slow or (words[0] in SIMULATE and option.name in OPTIONS):
            continue
        if isinstance(option, click.Option) and not {*option.opts} & {*words, *NEVER_SEEN}:
            flag = max(option.opts, key=lambda name: name.startswith("--"))
            assert option.is_flag or flag in VALUES, f"add a value for {flag} to this test's VALUES"
            yield ([flag] if option.is_flag else [flag, VALUES[flag]])


@pytest.mark.parametrize(
    "run", [*RUNS, *(pytest.param(run, marks=pytest.mark.slow) for run in SLOW_RUNS)]
)
def test_an_option_has_an_effect_or_a_warning(outcome, run):
    plain, before = outcome(run.split())
    assert plain.status != 2, plain.err
    silent, slandered = [], []
    for option in other_options(run.split()):
        result, after = outcome([*run.split(), *option])
        warnings = [line for line in result.err.splitlines() if line not in plain.err]
        warnings = [line for line in warnings if "warning" in line and option[0] in line]
        if after == before and not warnings and result.err == plain.err:
            silent.append(option[0])
        elif after != before and result.status != 2 and "no effect" in "".join(warnings):
            slandered.append(option[0])
    assert not silent, SILENT.format(run=run, flags=" or ".join(silent))
    assert not slandered, f"{slandered} are said to have no effect on `rmhdl {run}`, but have one"


def test_every_command_is_tried():
    untried = {*COMMANDS} - {run.split()[0] for run in RUNS + SLOW_RUNS}
    assert not untried, "add a small run of each new command to this test's RUNS"


def test_a_config_may_hold_any_option_but_should_hold_one(rmhdl):
    Path("full.toml").write_text("lanes = 2")
    Path("empty.toml").write_text("# Nothing yet.")
    assert rmhdl("trace", "--config", "full.toml").err == ""
    assert (
        "warning: --config empty.toml sets no option" in rmhdl("info", "--config", "empty.toml").err
    )


def test_the_schemes_that_swaps_cannot_have_get_a_warning(rmhdl):
    flags = "ber", "--swaps", 3, *FEW.split(), "--schemes"
    assert "--schemes has no effect" in rmhdl(*flags, "rank,retry").err
    assert rmhdl(*flags, "rank").err == ""


def test_a_second_core_is_measured_too(outcome):
    def report(flags):
        return outcome(f"synth {TINY} {flags}".split())[0].out

    assert report("--core decoder --core encoder") == report("") != report("--core encoder")
