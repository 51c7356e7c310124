"""No command loses a file that it was not asked to replace, or leaves half of one."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest

from rmhdl import RmhdlError, make_code
from rmhdl.cli import COMMANDS
from rmhdl.cli import rmhdl as group
from rmhdl.files.atomic import replacing, write_files
from rmhdl.files.outputs import BUNDLES, OUTPUTS

FILES = {"kept": "t = 4\n", "dump.csv": "", "cores/rm_decoder.v": "", "cores/rm.toml": ""}
FILES |= {"cores/own.v": '`include "inc/a.h"', "cores/inc/a.h": '`include "b"', "cores/inc/b": ""}


def everything():
    return {str(path): path.read_text() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("choose --table kept -o kept", "also the input"),
        ("choose --config kept -o ./kept", "also the input"),
        ("ber --table kept --plot kept", "also the input"),
        ("decode dump.csv --config kept -o kept", "also the input"),
        ("encode dump.csv --base matrix:kept -o kept", "also the input"),
        ("cosim --verilog cores --vcd cores/rm_decoder.v", "also the input"),
        ("build -o cores --vcd cores/rm.toml", "also the input"),
        ("cosim --verilog cores --vcd cores/inc/b", "also the input"),
        ("cosim --dump dump.csv -o new --vcd new", "also another output"),
        ("cosim --dump dump.csv -o new --vcd cores/../new", "also another output"),
        ("cosim --dump dump.csv -o link/new --vcd cores/new", "also another output"),
        ("cosim --dump dump.csv -o new --vcd new/below", "one inside the other"),
        ("decode x.bin --page-map 1 -o new --next-offsets new/../new", "also another output"),
        ("decode dump.csv -o absent/../dump.csv", "also the input"),
        ("encode kept -o absent/../cores", "it is a directory"),
        ("build -o new --vcd new/rm.md", "also another output"),
        ("build -o new --vcd new", "one inside the other"),
        ("encode kept -o kept/levels.csv", "kept is not a directory"),
        ("encode kept -o cores", "it is a directory"),
        ("encode kept -o loop", "symbolic links"),
        ("generate -o loop", "symbolic links"),
        ("encode kept -o " + "x" * 300, "too long"),
    ],
    ids=lambda text: text[:50],
)
def test_a_bad_output_is_refused_before_any_work(rmhdl, command, complaint):
    Path("cores/inc").mkdir(parents=True)
    Path("loop").symlink_to("loop")
    Path("link").symlink_to("cores")
    for name, text in FILES.items():
        Path(name).write_text(text)
    result = rmhdl(*command.split())
    assert (result.status, everything()) == (2, FILES)
    assert complaint in result.err


@pytest.mark.parametrize(
    "name", ["rm_tb.v", "rm.md", "rm.core", "rm.json", "rm_encoder.v", "rm_decoder_vectors.hex"]
)
def test_generate_spares_a_users_own_file(rmhdl, name):
    Path(name).write_text("mine")
    result = rmhdl("generate", "-o", ".")
    assert (result.status, everything()) == (2, {name: "mine"})


def test_a_replaced_file_keeps_its_permissions(rmhdl):
    Path("file").write_text("secret")
    Path("levels.csv").touch(0o640)
    assert rmhdl("encode", "file", "-o", "levels.csv").status == 0
    assert Path("levels.csv").stat().st_mode & 0o777 == 0o640


def test_a_full_disk_names_the_file(tmp_path):
    with pytest.raises(RmhdlError, match=r"cannot write .*out: full"), replacing(tmp_path / "out"):
        raise OSError(errno.ENOSPC, "full")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_part_of_a_file(tmp_path, number):
    os.mkfifo(tmp_path / "pipe")
    command = [sys.executable, "-m", "rmhdl", "encode", "pipe", "-o", "levels.csv"]
    process = subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    with (tmp_path / "pipe").open("wb"):  # Opens once the command reads.
        assert len(list(tmp_path.glob(".rmhdl-*.csv"))) == 1
        process.send_signal(number)
        assert process.wait() == 130
    assert [path.name for path in tmp_path.iterdir()] == ["pipe"]


def test_help_prints_in_an_encoding_without_greek():
    command = [sys.executable, "-m", "rmhdl", "ber", "--help"]
    assert b"--noise" in subprocess.check_output(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )


def test_a_dash_is_refused_and_not_taken_for_a_file_name(rmhdl):
    Path("data").write_bytes(b"data")
    result = rmhdl("encode", "data", "-o", "-")
    assert result.status == 2 and "standard output" in result.err
    assert not Path("-").exists()


INPUTS = {"config", "file", "dump", "later", "table", "liberty", "messages"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_path_is_known_as_an_input_or_an_output(name):
    parameters = group.get_command(click.Context(group), name).params
    paths = {parameter.name for parameter in parameters if isinstance(parameter.type, click.Path)}
    unknown = paths - {*INPUTS, *OUTPUTS, *BUNDLES}
    assert not unknown, "add an output to OUTPUTS in rmhdl/files/outputs.py, or an input to INPUTS"


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError, signal.SIGINT])
@pytest.mark.parametrize("move", range(6))
def test_files_are_all_old_or_all_new(tmp_path, monkeypatch, move, fault):
    old, new = dict.fromkeys("abc", "old"), dict.fromkeys("abd", "new")
    monkeypatch.chdir(tmp_path)
    write_files(Path(), old)
    moves, replace = iter(range(99)), Path.replace

    def failing(source, target):
        assert len({text for name, text in everything().items() if name[0] != "."}) <= 1
        if next(moves) == move:
            if fault != signal.SIGINT:
                raise fault
            signal.raise_signal(fault)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises((KeyboardInterrupt, OSError)):
        write_files(Path(), new, remove=["c"])
    signal.signal(signal.SIGINT, before)
    assert everything() == (new if fault == signal.SIGINT else old)


def test_a_tilde_is_the_home_directory(rmhdl, monkeypatch, tmp_path, cases):
    monkeypatch.setenv("HOME", str(home := tmp_path / "home"))
    home.mkdir()
    (home / "h.alist").write_bytes((cases / "length128.alist").read_bytes())
    (home / "code.toml").write_text("construction = 'balanced'\nlevels = 2\ndata-bytes = 8")
    flags = "~/h.alist", "--config=~/code.toml", "--base", "alist:~/h.alist"
    assert rmhdl("encode", *flags, "--output=~/levels.csv").status == 0
    assert (home / "levels.csv").exists() and not Path("~").exists()
    assert rmhdl("encode", *flags, "--output=./~/levels.csv").status == 0
    assert Path("~/levels.csv").exists()


def test_a_whole_number_may_be_hexadecimal(rmhdl):
    assert rmhdl("info", "--cells", "0x1F", "--t", "02", "--json").json["cells"] == 31
    flags = "--swaps", "0x3", "--blocks", "0x10", "--seed", "0xff", "--workers", "0x1"
    assert rmhdl("ber", *flags, "--json").json[0]["blocks"] == 16
    codes = [make_code("balanced", data_bytes=256, crc=16, base=f"ldpc:{n}") for n in ("0x40", 64)]
    assert codes[0].encode(bytes(256)) == codes[1].encode(bytes(256))
    Path("t.csv").write_text("target,time,mean,sigma\n0,0,0,1\n10,0,5,1\n16,0,9,1")
    flags = "--cells", 2, "--data-bytes", 1, "--table", "t.csv", "--blocks", 1, "--workers", 1
    assert rmhdl("ber", *flags, "--targets", "0,0xA", "--json").json[0]["targets"] == [0, 10]


@pytest.mark.slow
def test_a_name_with_dollars_is_drawn_as_it_is(rmhdl, cases):
    Path("h$a_$b.alist").write_bytes((cases / "length128.alist").read_bytes())
    code = "--construction", "balanced", "--levels", 2, "--base", "alist:h$a_$b.alist"
    flags = "--data-bytes", 8, "--swaps", 1, "--blocks", 2, "--workers", 1
    assert rmhdl("ber", *code, *flags, "--plot", "a.svg").status == 0
    assert "h$a_$b.alist" in Path("a.svg").read_text(encoding="utf-8")


def test_results_are_printed_even_if_their_plot_fails(rmhdl, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
    result = rmhdl("ber", "--swaps", 1, "--blocks", 2, "--workers", 1, "--plot", "a.svg", "--json")
    assert (result.status, result.json[0]["blocks"], everything()) == (1, 2, {})
    assert "cannot draw a.svg" in result.err
