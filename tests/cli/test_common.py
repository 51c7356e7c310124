"""The options and config files that every command shares."""

from pathlib import Path

import pytest

from rmhdl.cli import COMMANDS

CONFIG = "# résumé\ncells = 16\nt = 8\ndata-bytes = 512\nname = 'sector'\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("dash", ["-", "_"])
def test_a_config_reads_the_same_however_it_was_saved(rmhdl, encoding, newline, dash):
    Path("c.toml").write_bytes(CONFIG.replace("\n", newline).replace("-", dash).encode(encoding))
    flags = rmhdl(
        "info", "--cells", 16, "--t", 8, "--data-bytes", 512, "--name", "sector", "--json"
    )
    assert rmhdl("info", "--config", "c.toml", "--json").json == flags.json
    assert flags.json["groups"] == 111


def test_flags_win_over_the_config(rmhdl):
    Path("c.toml").write_text(CONFIG)
    facts = rmhdl("info", "--t", 2, "--config", "c.toml", "--json").json
    assert (facts["t"], facts["cells"]) == (2, 16)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("cels = 16", "unknown key 'cels'; did you mean 'cells'?"),
        ("[code]\ncells = 16", "unknown key 'code'"),
        ("data-bytes = 8\ndata_bytes = 8", "twice"),
        ("cells = '16'", "--cells must be a whole number"),
        ("t = 2.0", "--t must be a whole number"),
        ("t = true", "--t must be a whole number"),
        ("name = 5", "no Verilog identifier"),
        ("base = 5", "--base"),
        ("construction = ['gray']", "unknown construction"),
        ("cells = ", "not valid TOML"),
        ("cells = " + "9" * 5000, "not valid TOML"),
        ("cells = " + "[" * 5000, "not valid TOML"),
        ("#" * 70_000, "is no config"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_config_is_refused(rmhdl, text, complaint):
    Path("c.toml").write_text(text)
    result = rmhdl("info", "--config", "c.toml")
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err


@pytest.mark.parametrize("command", ["info", "generate", "cosim", "build"])
@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--cells 100000", "--cells 8192"),
        ("--t 0", "--t 1"),
        ("--cells 8 --t 9", "leaves no room"),
        ("--data-width 12", "multiple of 8"),
        ("--charge-bits 5", "--charge-bits 6"),
        ("--construction grey", "did you mean 'gray'"),
        ("--name 2fast", "no Verilog identifier"),
        ("--name ../up", "no Verilog identifier"),
        ("--cells many", "not a valid integer"),
        ("--config absent.toml", "cannot read absent.toml"),
        ("--colour", "No such option"),
    ],
)
def test_a_bad_option_is_one_line_and_writes_nothing(rmhdl, command, options, complaint):
    result = rmhdl(command, *options.split(), "--json")
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err
    assert len(result.err.splitlines()) == 1
    assert not list(Path().iterdir())


def test_help_lists_every_command_and_states_the_limits(rmhdl):
    listing = rmhdl("--help")
    assert listing.status == 0
    assert all(f"\n  {command} " in listing.out for command in COMMANDS)
    assert "2 to 8192" in " ".join(rmhdl("generate", "-h").out.split())
    assert rmhdl("frobnicate").status == 2
