"""The public API: its reference is true, and it behaves as a library should."""

import dataclasses
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import rmhdl
from rmhdl.cli.info import info
from rmhdl.model.options import Options
from rmhdl.plan.manifest import manifest
from tests.flow.designs import bundle, code_named, with_fault

DOCS = Path(__file__).parent.parent / "docs"
REFERENCE = (DOCS / "api.md").read_text()
RELEASED = {
    *("Code", "Decoded", "Decoder", "Encoder", "InnerCode", "InputError", "OptionError"),
    *("RmhdlError", "digits_from_charges", "kendall_distance", "levels_from_digits", "make_code"),
    *(
        "Choice",
        "CosimReport",
        "DecodedBlocks",
        "ErrorRate",
        "ReadRequest",
        "Reader",
        "ReaderModel",
    ),
    *("SynthesisReport", "choose", "cosimulate", "decode_blocks", "encode_blocks", "error_rates"),
    *("generate", "synthesize"),
}


def flaws(reference):
    """The names that the page and the package disagree on, and those without a docstring."""
    entries = dict(re.findall(r"^\.\. auto\w+:: rmhdl\.(\w+)\n((?:   .*\n)*)", reference, re.M))
    found = sorted(set(entries) ^ set(rmhdl.__all__))
    for name in sorted(set(entries) & set(rmhdl.__all__)):
        item = getattr(rmhdl, name)
        if not (item.__doc__ or "").strip().endswith("."):
            found.append(name)
        owner = rmhdl.make_code() if name == "Code" else item
        known = {*dir(owner), *getattr(item, "__annotations__", ())}
        members = re.findall(r"\w+", re.sub(r":[\w-]+:", "", entries[name]))
        found += [f"{name}.{member}" for member in members if member not in known]
    return found


def test_the_reference_lists_the_public_names():
    assert flaws(REFERENCE) == []


@pytest.mark.parametrize(
    ("true", "stale", "flaw"),
    [("rmhdl.generate", "rmhdl.generated", "generate"), (" passed,", " good,", "CosimReport.good")],
)
def test_a_stale_reference_is_noticed(true, stale, flaw):
    assert flaw in flaws(REFERENCE.replace(true, stale))


def test_released_names_stay():
    assert set(rmhdl.__all__) >= RELEASED
    code = rmhdl.make_code()
    message, corrected = code.read(code.write(5))
    assert (message, corrected) == (5, 0)


def test_every_option_is_a_keyword_a_flag_and_a_manifest_key():
    options = {field.name for field in dataclasses.fields(Options)}
    assert set(inspect.signature(rmhdl.make_code).parameters) == options | {"options"}
    assert {parameter.name for parameter in info.params} > options
    assert manifest(rmhdl.make_code()).keys() > options


def test_importing_it_loads_nothing_heavy():
    script = "import sys, rmhdl; print(*{'amaranth', 'numpy', 'click'} & set(sys.modules), end='')"
    assert subprocess.check_output([sys.executable, "-c", script]) == b""


def test_cosimulate_is_silent_and_reports_a_mismatch(tmp_path, capfd):
    code, files = code_named("short"), bundle("short")
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    capfd.readouterr()
    assert rmhdl.cosimulate(code, blocks=20, seed=2, verilog=str(tmp_path)).passed

    fault = with_fault(files["short_decoder.v"], "m_axis_tvalid", "good ^ (now == 777)")
    (tmp_path / "short_decoder.v").write_text(fault)
    report = rmhdl.cosimulate(code, blocks=100, verilog=tmp_path, directory=tmp_path)
    assert not report.passed and report.waveform.parent == tmp_path
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [({"blocks": 0}, "--blocks"), ({"lanes": 2}, "make_code"), ({"nois": 1}, "'noise'")],
)
def test_cosimulate_refuses_bad_arguments(arguments, complaint):
    with pytest.raises(rmhdl.OptionError, match=complaint):
        rmhdl.cosimulate(rmhdl.make_code(), **arguments)


def test_the_example_with_its_own_inner_code_corrects_a_swap(capsys):
    runpy.run_path(str(DOCS / "examples" / "own_inner_code.py"), run_name="__main__")
    assert capsys.readouterr().out == "20 messages came back, each through a swap\n"


def test_the_example_design_reads_its_message_back(capsys):
    runpy.run_path(str(DOCS / "examples" / "leaky_store.py"), run_name="__main__")
    assert capsys.readouterr().out.splitlines() == [
        "0/16 of the charge lost: b'flash cells leak'",
        "12/16 of the charge lost: b'flash cells leak'",
    ]


@pytest.mark.slow
def test_the_example_queue_reads_a_healthy_die_while_a_drifted_one_reads_again(capsys):
    runpy.run_path(str(DOCS / "examples" / "nand_queue.py"), run_name="__main__")
    assert [line.split(" [")[0] for line in capsys.readouterr().out.splitlines()] == [
        "0x107, round 1: read again at",
        "0x207, round 1: b'a healthy sector', keep",
        "0x107, round 2: b'a drifted sector', keep",
    ]
