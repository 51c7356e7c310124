import json
import shlex
from collections import Counter
from itertools import islice

import pytest
from click.testing import CliRunner

from rmhdl import make_code
from rmhdl.flow.cosim import Core, session
from rmhdl.plan.roles import ALL_ROLES, roles_of
from sim.soak import __main__ as command
from sim.soak import runs


def run(tmp_path, *flags):
    usual = ["-o", str(tmp_path), "--cycles", "1", "--workers", "1"]
    return CliRunner().invoke(command.soak, [*usual, *flags])


@pytest.fixture
def played(monkeypatch):
    """Stands in for the simulators. It lists the runs' seeds, and is interrupted in the third."""
    seeds = []

    def play(task):
        seeds.append(task[0].seed)
        if len(seeds) == 3:
            raise OSError("the power failed")
        return Counter(cycles=1000)

    monkeypatch.setattr(runs, "play", play)
    monkeypatch.setattr(command, "missing_tool", lambda: None)
    return seeds


def test_a_soak_goes_on_from_where_it_stopped(tmp_path, played):
    assert run(tmp_path, "--sets", "4").exit_code == 1
    result = run(tmp_path, "--sets", "4")
    assert result.exit_code == 0 and "4 of 4" in result.stdout and "4,000" in result.stdout
    assert len(played) == 5 and len(set(played)) == 4 and played[2] == played[3]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [(json.dumps({"source": "older", "passed": {}}), "has changed"), ("[", "no journal")],
)
def test_a_journal_that_is_not_of_this_source_is_refused_and_kept(
    tmp_path, played, text, complaint
):
    (tmp_path / "soak.json").write_text(text)
    result = run(tmp_path, "--sets", "1")
    assert result.exit_code == 2 and complaint in result.stderr
    assert (tmp_path / "soak.json").read_text() == text


def test_a_block_is_sent_again_in_another_order_and_with_its_answer():
    core = Core(make_code(cells=8, t=1), "decoder")
    first, *others = islice(runs.resent_bursts(core, 100, seed=1), runs.SENDS)
    assert any(burst.resets for burst in [first, *others])
    for burst in others:
        assert burst.blocks != first.blocks
        assert sorted(map(id, burst.blocks)) == sorted(map(id, first.blocks))
        assert burst.answers == [core.answer(x, burst.erased_below) for x in burst.blocks]


@pytest.mark.slow
def test_the_default_plan_has_its_cycles_and_every_kind_of_core():
    planned = runs.plan_runs(200, 10**9, 1)
    codes = [each.code for each in planned]
    assert len({code.options for code in codes}) == 200
    assert 2 * sum(each.cycles for each in planned) >= 10**9
    assert {role for code in codes for role in roles_of(code)} == set(ALL_ROLES)
    assert len({code.options.lanes for code in codes}) > 20
    assert {"bch", "none", "ldpc"} <= {code.options.base.partition(":")[0] for code in codes}


@pytest.mark.slow
def test_a_mismatch_comes_with_a_command_that_repeats_it(tmp_path, monkeypatch):
    sound = session._verilog

    def stuck_last(cores):
        wrong = "assign m_axis_tlast = 1'b0 & "
        return {
            name: x.replace("assign m_axis_tlast = ", wrong) for name, x in sound(cores).items()
        }

    flags = "--sets", "1", "--seed", "6", "--cycles", "200000"
    with monkeypatch.context() as planted:
        planted.setattr(session, "_verilog", stuck_last)
        result = run(tmp_path, *flags)
        assert result.exit_code == 1 and "0 of 1" in result.stdout
        mismatch, _, replay = result.stderr.rpartition("differ\n\n")[2].partition("\nreplay: ")
        again = run(tmp_path, *shlex.split(replay)[3:])
        assert again.exit_code == 1 and mismatch in again.stderr
        assert list(tmp_path.glob("set1/*.vcd"))
    assert run(tmp_path, *flags).exit_code == 0
    (totals,) = json.loads((tmp_path / "soak.json").read_text())["passed"].values()
    assert totals["cycles"] >= 200_000 and totals["resets"] > 0
