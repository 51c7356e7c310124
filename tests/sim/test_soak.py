import json
import shlex
from collections import Counter

import pytest
from click.testing import CliRunner

from rmhdl.flow.cosim import session
from rmhdl.flow.cosim.report import CosimReport
from rmhdl.plan.roles import ALL_ROLES, roles_of
from sim import soak


def run(tmp_path, *flags):
    return CliRunner().invoke(soak.soak, ["-o", str(tmp_path), "--cycles", "1", *flags])


@pytest.fixture
def played(monkeypatch):
    """Stands in for the simulators. It lists the runs' seeds, and is interrupted in the third."""
    seeds = []

    def run_cores(code, blocks, seed, directory):
        seeds.append(seed)
        if len(seeds) == 3:
            raise OSError("the power failed")
        return CosimReport("none", {role: Counter(cycles=500) for role in ("encoder", "decoder")})

    monkeypatch.setattr(soak, "run_cores", run_cores)
    monkeypatch.setattr(soak, "missing_tool", lambda: None)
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


@pytest.mark.slow
def test_the_default_plan_has_its_cycles_and_every_kind_of_core():
    runs = soak.plan_runs(200, 10**9, 1)
    codes = [each.code for each in runs]
    assert len({each.command for each in runs}) == 200
    assert sum(each.blocks * soak._fewest_cycles(each.code) for each in runs) >= 10**9
    assert {role for code in codes for role in roles_of(code)} == set(ALL_ROLES)
    assert len({code.options.lanes for code in codes}) > 20
    assert {"bch", "none", "ldpc"} <= {code.options.base.partition(":")[0] for code in codes}


@pytest.mark.slow
def test_a_mismatch_comes_with_a_command_that_repeats_it(tmp_path, monkeypatch, rmhdl):
    sound = session._verilog

    def stuck_last(cores):
        wrong = "assign m_axis_tlast = 1'b0 & "
        return {
            name: x.replace("assign m_axis_tlast = ", wrong) for name, x in sound(cores).items()
        }

    with monkeypatch.context() as planted:
        planted.setattr(session, "_verilog", stuck_last)
        result = run(tmp_path, "--sets", "1", "--seed", "6")
        assert result.exit_code == 1 and "0 of 1" in result.stdout
        mismatch, _, command = result.stderr.rpartition("differ\n\n")[2].partition("\nreplay: ")
        again = rmhdl(*shlex.split(command)[1:])
        assert again.status == 1 and mismatch in again.err
    assert run(tmp_path, "--sets", "1", "--seed", "6").exit_code == 0
