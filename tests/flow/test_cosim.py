import random
from collections import Counter
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

from rmhdl import InputError, RmhdlError
from rmhdl.flow.cosim import Bench, Block, Burst, Core, Mismatch
from rmhdl.flow.cosim import verilator as builds
from rmhdl.flow.cosim.run import run_cores
from rmhdl.flow.cosim.schedule import trace
from rmhdl.flow.cosim.stimulus import random_bursts
from rmhdl.flow.cosim.table import row_type
from rmhdl.flow.tools import run_tool
from rmhdl.plan.plan import ROLES
from tests.flow.designs import OPTIONS, bundle, code_named, with_fault


def bench_of(name, role):
    return Bench(Core(code_named(name), role), bundle(name)[f"{name}_{role}.v"])


def random_messages(code, count):
    rng = random.Random(count)
    return [
        rng.getrandbits(code.message_bits).to_bytes(code.message_bytes, "little")
        for _ in range(count)
    ]


@pytest.mark.parametrize("name", OPTIONS)
def test_every_construction_matches_on_every_kind_of_block(name, tmp_path):
    report = run_cores(code_named(name), 300, files=bundle(name), directory=tmp_path)
    assert report.mismatch is None
    assert [tally["blocks"] for tally in report.cores.values()] == [300, 300]
    assert all(count > 0 for tally in report.cores.values() for count in tally.values())
    outcomes = "clean", "corrected_below_t", "corrected_t", "uncorrectable", "erased"
    assert sum(report.cores["decoder"][outcome] for outcome in outcomes) == 300


def test_a_thousand_blocks_go_through_with_no_idle_cycle():
    code = code_named("default")
    messages = random_messages(code, 1000)
    with bench_of("default", "encoder") as encoder:
        written = encoder.run(Burst([Block(message) for message in messages]))
    charges = [answer.data for answer in written.answers]
    for count, levels in enumerate(charges):
        for low in range(0, 2 * (count % 5), 2):
            a, b = levels.index(low), levels.index(low + 1)
            levels[a], levels[b] = levels[b], levels[a]
    with bench_of("default", "decoder") as decoder:
        read = decoder.run(Burst([Block(levels) for levels in charges]))
    assert [answer.data for answer in read.answers] == messages
    for cycles in written.delivered, read.accepted:
        assert (len(cycles), set(np.diff(cycles))) == (62_000, {1})


def test_chosen_stalls_framing_and_resets_reach_the_core():
    code = code_named("short")
    messages = random_messages(code, 5)
    blocks = [Block(code.encode(message)) for message in messages]
    blocks[1] = replace(blocks[1], tlast=[3])
    with bench_of("short", "decoder") as bench:
        result = bench.run(Burst(blocks, valid=[1, 0], ready=[0, 0, 1], resets=[41]))
    assert [(answer.data, answer.status) for answer in result.answers] == [
        (message, 4 * (index == 1)) for index, message in enumerate(messages)
    ]
    assert result.accepted[:3].tolist() == [0, 2, 4]
    assert set(result.delivered % 3) == {2}
    assert result.interruptions == 1
    assert len(result.accepted) > 5 * 15


FAULTS = {
    "a path from an input": ("encoder", "s_axis_tready", "good & (s_axis_tvalid | !s_axis_tlast)"),
    "valid in a reset": ("encoder", "m_axis_tvalid", "good | (!aresetn && now > 2)"),
    "ready in a reset": ("decoder", "s_axis_tready", "good | (!aresetn && now > 2)"),
    "a miscount at t": ("decoder", "m_axis_tuser", "good == 16'h20 ? 16'h10 : good"),
    "unspecified data that moves": (
        "decoder",
        "m_axis_tdata",
        "good ^ {7'd0, m_axis_tuser[0] & now[0]}",
    ),
    "spare output bits": ("decoder", "m_axis_tdata", "good | {m_axis_tuser[0], 7'd0}"),
}


def first_mismatch(core, verilog):
    with pytest.raises(Mismatch) as caught, Bench(core, verilog) as bench:
        for burst in random_bursts(core, 300, seed=1):
            bench.run(burst)
    return caught.value


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_a_mismatch(fault):
    role, port, expression = FAULTS[fault]
    core = Core(code_named("short"), role)
    verilog = with_fault(bundle("short")[f"short_{role}.v"], port, expression)
    assert first_mismatch(core, verilog).signal == port


def test_a_core_that_ignores_reset_after_power_on_is_a_mismatch():
    verilog = bundle("short")["short_encoder.v"].replace("~aresetn", "(~aresetn && now < 2)")
    verilog = with_fault(verilog, "m_axis_tvalid", "good")
    mismatch = first_mismatch(Core(code_named("short"), "encoder"), verilog)
    before = mismatch.stretch.between(2, mismatch.cycle - 1)
    assert not before.inputs["aresetn"].all()


@pytest.mark.slow
def test_a_netlist_runs_as_the_verilog_does(tmp_path):
    (tmp_path / "core.v").write_text(bundle("short")["short_decoder.v"])
    script = "read_verilog core.v; synth -flatten -noabc; write_verilog -noattr netlist.v"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    core = Core(code_named("short"), "decoder")
    with Bench(core, (tmp_path / "netlist.v").read_text()) as bench:
        assert sum(len(bench.run(burst).answers) for burst in random_bursts(core, 50, 1)) == 50


def test_a_mismatch_has_its_cycle_its_values_and_a_waveform(tmp_path):
    files = bundle("short")
    faulty = with_fault(files["short_decoder.v"], "m_axis_tvalid", "good ^ (now == 777)")
    files = files | {"short_decoder.v": faulty}
    report = run_cores(code_named("short"), 100, files=files, directory=tmp_path)
    mismatch = report.mismatch
    assert (mismatch.cycle, mismatch.signal) == (777, "m_axis_tvalid")
    assert {mismatch.expected, mismatch.seen} == {0, 1}

    names, scopes, values, cycle = {}, [], {}, ("short_decoder", "cycle")
    with report.waveform.open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scopes.append(token.scope.ident)
            elif token.kind is TokenKind.UPSCOPE:
                scopes.pop()
            elif token.kind is TokenKind.VAR:
                names[token.var.id_code] = scopes[-1], token.var.reference
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                values[names[token.data.id_code]] = token.data.value
            elif token.kind is TokenKind.CHANGE_TIME and values.get(cycle) == 777:
                break
    assert values["short_decoder", "m_axis_tvalid"] == str(mismatch.seen)
    assert values["expected", "m_axis_tvalid"] == str(mismatch.expected)


def test_the_stimulus_has_errors_at_every_position_and_charges_of_every_value():
    code = code_named("default")
    wrong, charges, before_clean = Counter(), Counter(), Counter()
    previous = None
    for burst in random_bursts(Core(code, "decoder"), 1000, seed=1):
        for block in burst.blocks:
            decoded = code.decode(block.data, burst.erased_below)
            if decoded.corrected:
                right = code.word_of(code.encode(decoded.message))
                wrong.update(np.flatnonzero(np.not_equal(right, code.word_of(block.data))))
                charges.update(block.data)
            if not decoded.status():
                before_clean[previous] += 1
            previous = decoded.status()
    assert len(wrong) == code.inner.length
    assert len(charges) == 256
    assert before_clean[0b01] > 10 and before_clean[0b10] > 10


@pytest.mark.parametrize("role", ROLES)
def test_the_stimulus_fills_the_exit_and_puts_junk_where_it_must_be_ignored(role):
    core = Core(code_named("awkward"), role)
    rng = np.random.default_rng(1)
    traces = [trace(core, burst, rng) for burst in random_bursts(core, 300, seed=1)]
    inputs = np.concatenate([part.inputs for part in traces])
    expected = np.concatenate([part.expected for part in traces])
    valid = inputs["s_axis_tvalid"][:, 0] == 1
    refused = "".join(map(str, (valid & (expected["s_axis_tready"][:, 0] == 0)).astype(int)))
    assert "1" * core.timing.period in refused
    assert set(np.bitwise_or.reduce(inputs["s_axis_tdata"][~valid])) == {0xFF}
    ends = valid & (inputs["s_axis_tlast"][:, 0] == 1)
    assert (inputs["s_axis_tdata"][ends] & ~core.source.used[-1]).any()
    assert inputs["s_axis_tlast"][~valid].any()


def test_verilog_for_another_code_or_with_a_syntax_error_is_refused():
    core = Core(code_named("awkward"), "encoder")
    other = bundle("short")["short_encoder.v"].replace("short_encoder", "awkward_encoder")
    with pytest.raises(InputError, match="s_axis_tdata has 8 bits, and should have 24"):
        Bench(core, other)
    with pytest.raises(RmhdlError, match=r"awkward_encoder\.v:1:.*syntax error"):
        Bench(core, "module awkward_encoder(;")


def test_verilog_that_stops_the_simulation_is_an_error():
    stopping = bundle("short")["short_encoder.v"].replace(
        "endmodule", "always @(posedge aclk) if (s_axis_tvalid) $stop;\nendmodule", 1
    )
    core = Core(code_named("short"), "encoder")
    with Bench(core, stopping) as bench, pytest.raises(RmhdlError, match="stopped with status"):
        bench.run(next(random_bursts(core, 1, seed=1)))


def test_an_xor_that_verilators_optimizer_would_invert_is_simulated_truly():
    verilog = """
        module parity(input aclk, input [7:0] a, output y);
          wire forced = a[7:6] == 2'h3 ? 1'h1 : a[3];
          assign y = ^{a[5:4], forced, a[2:0], 1'h1};
        endmodule
    """
    ports = SimpleNamespace(module="parity", inputs={"a": 8}, outputs={"y": 1})
    inputs = np.arange(256, dtype=np.uint8).view(row_type(ports.inputs))
    with closing(builds.VerilatorPlayer(ports, verilog)) as player:
        seen = player.play(inputs)["y"][:, 0].tolist()
    forced = [a & 0x3F | (8 if a >> 6 == 3 else 0) for a in range(256)]
    assert seen == [1 - bits.bit_count() % 2 for bits in forced]


@pytest.mark.slow
def test_pypis_verilator_builds_once_into_a_bounded_cache(tmp_path, monkeypatch, capsys):
    files, cache = bundle("short"), tmp_path / "a cache" / "verilator"
    cache.mkdir(parents=True)
    (cache / "stale.bin").touch()
    monkeypatch.setenv("RMHDL_CACHE", str(cache.parent))
    monkeypatch.setattr(builds, "KEPT_BUILDS", 3)
    monkeypatch.setattr(builds, "system_verilator", lambda: None)
    for compilations in 2, 0:
        report = run_cores(code_named("short"), 20, files=files)
        assert report.mismatch is None and "from PyPI" in report.simulator
        assert capsys.readouterr().err.count("Compiling") == compilations
    assert len(list(cache.glob("*.bin"))) == 3  # One runtime for both cores.
    assert not (cache / "stale.bin").exists()
