import os
import random
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.cli.cosim import replay_command
from rmhdl.flow import saved_cores
from tests.flow.designs import bundle, unpack, with_fault

SHORT = "--cells", 15, "--t", 2, "--name", "short"


@pytest.fixture
def cores(tmp_path):
    return unpack("short", tmp_path / "my cores")


@pytest.fixture
def faulty_cores(cores):
    fault = with_fault(bundle("short")["short_decoder.v"], "m_axis_tvalid", "good ^ (now == 777)")
    return unpack("short", cores, decoder=fault)


def test_it_reports_what_it_ran_and_a_seed_repeats(rmhdl, cores):
    first = rmhdl("cosim", *SHORT, "--blocks", 50, "--json").json
    assert first["passed"] and first["simulator"].startswith("Verilator")
    assert first["cores"]["decoder"]["blocks"] == 50
    again = rmhdl("cosim", "--verilog", cores, "--blocks", 50, "--json").json
    other = rmhdl("cosim", "--verilog", cores, "--blocks", 50, "--seed", 2, "--json").json
    assert first["cores"] == again["cores"] != other["cores"]

    result = rmhdl("cosim", "--verilog", cores, "--blocks", 1, "--vcd", "waves/all.vcd")
    assert result.status == 0
    assert re.search(r"^blocks +1 +1$", result.out, re.MULTILINE) and "PASS" in result.out
    assert Path("waves/all.vcd").read_text().count("$scope module short_") == 2


@pytest.mark.parametrize("size", [0, 1, 333])
def test_a_file_goes_through_both_cores_and_comes_back(rmhdl, cores, size):
    Path("mine").write_bytes(data := random.Random(size).randbytes(size))
    result = rmhdl("cosim", "--verilog", cores, "--messages", "mine", "-o", "back", "--json")
    assert (result.status, Path("back").read_bytes()) == (0, data)
    blocks = rmhdl("encode", "mine", "-o", "levels.csv", *SHORT, "--json").json["blocks"]
    counts = result.json["cores"]
    assert counts["encoder"]["blocks"] == counts["decoder"]["recovered"] == blocks


def test_a_channel_may_lie_between_the_cores(rmhdl, cores):
    Path("mine").write_bytes(data := random.Random(1).randbytes(100))
    flags = "cosim", "--verilog", cores, "--messages", "mine", "-o", "back", "--json"
    mild = rmhdl(*flags, "--swaps", 2)
    assert (mild.status, Path("back").read_bytes()) == (0, data)
    assert mild.json["recovery"]["corrected_blocks"] > 10
    harsh = rmhdl(*flags, "--swaps", 12)
    assert (harsh.status, harsh.json["passed"]) == (1, True) and "channel spoilt" in harsh.err


def test_a_file_that_mismatches_is_not_written_and_can_be_replayed(rmhdl, faulty_cores):
    Path("my file").write_bytes(bytes(range(250)))
    result = rmhdl("cosim", "--verilog", faulty_cores, "--messages", "my file", "-o", "back")
    assert result.status == 1 and not Path("back").exists()
    _, *command = shlex.split(re.findall("replay: (.*)", result.err)[0])
    assert rmhdl(*command, "--json").json["mismatch"]["cycle"] == 777


def test_a_file_past_the_limit_is_refused_at_once(rmhdl, monkeypatch):
    monkeypatch.setattr("rmhdl.flow.cosim.own_blocks.MOST_CELLS", 8 * 15)
    most = make_code(cells=15, t=2).message_bits
    Path("long").write_bytes(bytes(most + 1))
    result = rmhdl("cosim", *SHORT, "--messages", "long")
    assert result.status == 2 and f"at most {most} bytes" in result.err


def test_each_file_of_a_bundle_is_read_once(rmhdl, cores, monkeypatch):
    read, read_lines = [], saved_cores.read_lines
    monkeypatch.setattr(
        saved_cores, "read_lines", lambda path: read.append(path.name) or read_lines(path)
    )
    assert rmhdl("cosim", "--verilog", cores, "--blocks", 1).status == 0
    assert sorted(read) == ["short.json", "short_decoder.v", "short_encoder.v"]


def test_a_mismatch_exits_1_with_a_command_that_replays_it(rmhdl, faulty_cores):
    result = rmhdl("cosim", "--verilog", faulty_cores, "--blocks", 80, "--seed", 5)
    assert (result.status, result.out) == (1, "")
    assert re.search(r"cycle 777: m_axis_tvalid expected 0x[01], seen 0x[01]", result.err)
    assert Path(re.findall("waveform: (.*)", result.err)[0]).stat().st_size > 1000

    _, *command = shlex.split(re.findall("replay: (.*)", result.err)[0])
    again = rmhdl(*command, "--json", "--vcd", "mine.vcd")
    assert (again.status, again.json["passed"], again.json["mismatch"]["cycle"]) == (1, False, 777)
    assert again.json["waveform"] == "mine.vcd" and Path("mine.vcd").exists()


def test_options_may_spell_out_what_the_directory_has(rmhdl, cores):
    options = "--construction", "II", "--t", 2, "--data-width", 8, "--charge-bits", 8
    assert rmhdl("cosim", "--verilog", cores, "--blocks", 1, *options).status == 0
    (cores / "short.toml").unlink()
    assert rmhdl("cosim", "--verilog", cores, "--blocks", 1, *SHORT).status == 0


@pytest.mark.parametrize(
    ("change", "options", "complaint"),
    [
        ({}, "--t 3", "--t 3 disagrees with"),
        ({}, "--data-bytes 64", "whose cores have no --data-bytes"),
        ({}, "--name rm", "no codec named 'rm'; choose --name from short"),
        ({"other_encoder.v": ""}, "", "several codecs; choose --name from other, short"),
        ({"short.toml": "cells = 15\nt = 1"}, "", "short.json has t 2, against 1"),
        ({"short.toml": None}, "", "short.json has cells 15, against 62 from the options"),
        ({"short.json": "[]"}, "", "is no manifest"),
        ({"short_decoder.v": None}, "", "cannot read"),
        ({"short_decoder.v": None, "short_encoder.v": None}, "", "has no cores"),
        ({}, "--verilog absent", "absent is not a directory"),
        ({}, "--blocks 0", "--blocks"),
        ({}, "--vcd .", "it is a directory"),
        ({}, "-o file", "-o needs --dump"),
        ({}, "--dump d.csv --bytes 3", "--bytes needs --dump and -o"),
        ({}, "--dump d.csv --blocks 3", "--blocks does not apply"),
        ({}, "--messages m", "cannot read m"),
        ({}, "--messages m --blocks 3", "--blocks does not apply to --messages"),
        ({}, "--messages m --dump d.csv", "--messages does not apply with --dump"),
        ({}, "--messages m -o back --bytes 3", "--bytes needs --dump"),
        ({"short.json": '{"cores": ["encoder"]}'}, "--messages m", "has no decoder"),
        ({"short.json": '{"cores": ["encoder"]}'}, "--swaps 1", "which this bundle lacks"),
        ({"short.json": '{"cores": 3}'}, "", "its cores are 3"),
        ({}, "--dump d.csv", "cannot read d.csv"),
    ],
)
def test_options_and_files_that_disagree_are_refused(rmhdl, cores, change, options, complaint):
    for name, text in change.items():
        (cores / name).unlink() if text is None else (cores / name).write_text(text)
    result = rmhdl("cosim", "--verilog", cores, *options.split())
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err


def test_with_no_compiler_it_uses_amaranths_simulator(rmhdl, faulty_cores, monkeypatch):
    compiled = rmhdl("cosim", *SHORT, "--blocks", 16, "--json").json
    monkeypatch.setenv("PATH", "")
    result = rmhdl("cosim", *SHORT, "--blocks", 16, "--json")
    assert "No C++ compiler" in result.err
    assert result.json == compiled | {"simulator": "Amaranth's simulator"}

    # It would simulate the sound design, and so pass files that are not.
    refusal = rmhdl("cosim", "--verilog", faulty_cores)
    assert refusal.status == 1
    assert "needs a C++ compiler" in refusal.err


@pytest.fixture
def levels(rmhdl):
    Path("file").write_bytes(random.Random(1).randbytes(300))
    assert rmhdl("encode", "file", "-o", "levels.npy", *SHORT).status == 0
    return np.load("levels.npy").astype(int)


def replay(rmhdl, cores, readings, *options):
    np.savetxt("dump.csv", readings, fmt="%g", delimiter=",")
    return rmhdl("cosim", "--verilog", cores, "--dump", "dump.csv", *options, "--json")


@pytest.mark.parametrize(
    ("scale", "offset", "converted"), [(17, 3, False), (0.2, -1.5, True), (200, 0, True)]
)
def test_a_dump_comes_back_as_the_file(rmhdl, cores, levels, scale, offset, converted):
    swapped = levels + (levels == 7) - (levels == 8)
    result = replay(rmhdl, cores, swapped * scale + offset, "-o", "back", "--bytes", 300)
    assert result.status == 0
    assert Path("back").read_bytes() == Path("file").read_bytes()
    assert result.json["recovery"]["corrected_blocks"] > len(levels) // 2
    assert (result.json["converter"] is not None) == converted


def test_lost_blocks_are_named_and_fail_only_a_run_that_writes_the_file(rmhdl, cores, levels):
    volts = levels * 0.1 + 1
    volts[5] -= 2
    assert replay(rmhdl, cores, volts, "--erased-below", 0.9).status == 0
    result = replay(rmhdl, cores, volts, "--erased-below", 0.9, "-o", "back")
    assert (result.status, result.json["passed"]) == (1, True)
    assert result.json["recovery"]["erased"] == [5]
    assert Path("back").read_bytes()[100:300] == Path("file").read_bytes()[100:]


def test_a_dump_that_mismatches_or_is_at_fault_writes_no_file(rmhdl, faulty_cores, levels):
    for readings, options, status in [
        (levels, [], 1),
        (levels[:3], ["--bytes", 300], 2),
        (levels[:, 1:], [], 2),
        (levels, ["--erased-below", 256], 2),
    ]:
        assert replay(rmhdl, faulty_cores, readings, "-o", "back", *options).status == status
        assert not Path("back").exists()
    assert replay(rmhdl, faulty_cores, levels, "-o", "dump.csv").status == 2


def test_an_outlier_that_ties_all_other_readings_writes_no_file(rmhdl, cores, levels):
    volts = levels * 0.1
    volts[2, 3] = 1e6
    result = replay(rmhdl, cores, volts, "-o", "back")
    assert result.status == 2 and "clip the outliers" in result.err
    assert not Path("back").exists()


@pytest.mark.parametrize(("scale", "converted"), [(17, False), (1000.5, True)])
def test_a_dump_of_ohms_in_one_of_its_columns(rmhdl, cores, levels, scale, converted):
    ohms = (levels.max() - levels) * scale
    ohms = np.vstack([ohms, np.full(levels.shape[1], 9.9e37)]).ravel()
    flags = ("--columns", 2, "--invert", "-o", "back", "--bytes", 300)
    result = replay(rmhdl, cores, np.column_stack([ohms * 0 - 1, ohms]), *flags)
    assert result.status == 0 and Path("back").read_bytes() == Path("file").read_bytes()
    assert result.json["recovery"]["uncorrectable"] == [len(levels)]
    assert "--columns 2 --invert" in result.json["replay"]
    span = {"low": levels.max() * scale, "high": 0, "bits": 8}
    assert result.json["converter"] == (span if converted else None)


def test_a_dump_is_read_once_so_it_may_be_a_pipe(rmhdl, cores, levels):
    reader, writer = os.pipe()
    os.write(writer, (levels * 900).astype(">u2").tobytes())
    os.close(writer)
    flags = ("--dump", f"/dev/fd/{reader}", "--format", "u16be", "-o", "back", "--bytes", 300)
    assert rmhdl("cosim", "--verilog", cores, *flags).status == 0
    os.close(reader)
    assert Path("back").read_bytes() == Path("file").read_bytes()


def test_a_reading_at_the_erased_threshold_reaches_it(rmhdl, cores, levels):
    readings = levels * 50 + 300
    readings[0] = np.minimum(readings[0], 450)
    assert replay(rmhdl, cores, readings, "--erased-below", 450).json["recovery"]["erased"] == []
    recovery = replay(rmhdl, cores, readings, "--erased-below", 460).json["recovery"]
    assert (recovery["erased"], recovery["lost_blocks"]) == ([0], 1)


def test_a_channel_gives_the_mean_cycles_a_block(rmhdl):
    result = rmhdl("cosim", "--cells", 15, "--t", 2, "--noise", 0.02, "--blocks", 50, "--json")
    assert result.json["passed"] and result.json["mean_cycles_per_block"] == 15
    assert 0 < result.json["cores"]["decoder"]["clean"] < 50
    assert "--noise 0.02" in result.json["replay"]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--noise", "0.01,0.02"], "one point"),
        (["--noise", 0.01, "--dump", "dump.csv"], "--noise does not apply to --dump"),
    ],
)
def test_a_channel_must_be_one_point_and_no_dump(rmhdl, flags, complaint):
    result = rmhdl("cosim", *flags)
    assert result.status == 2 and complaint in result.err


def test_the_replay_command_leaves_out_the_defaults():
    assert replay_command(make_code(cells=8, t=1, lanes=1)) == "rmhdl cosim --cells 8 --t 1"
