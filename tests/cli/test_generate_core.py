"""`generate --core` writes some cores, and leaves a bundle that is true of itself."""

import json
from pathlib import Path

import pytest

from rmhdl.flow import bundle
from tests.cli.test_generate import contents
from tests.flow.designs import icarus
from tests.tools import needs

TINY = "--cells", 6, "--t", 1, "-o", "."
NAND = "--construction", "balanced", "--levels", 2, "--data-bytes", 4, "--page-map", 1, "-o", "."
SHARED = {"rm.json", "rm.toml", "rm.md", "rm_tb.v", "rm.core"}
MADE = {}


@pytest.fixture(autouse=True)
def make_each_bundle_once(monkeypatch):
    def kept(code, roles, real=bundle.bundle_files):
        key = code.options, tuple(roles)
        return MADE.get(key) or MADE.setdefault(key, real(code, roles))

    monkeypatch.setattr(bundle, "bundle_files", kept)


def files_of(*roles):
    return SHARED | {f"rm_{role}{end}" for role in roles for end in (".v", "_vectors.hex")}


@needs("iverilog")
@pytest.mark.parametrize(("flags", "role"), [(TINY, "decoder"), (NAND, "nand_writer")])
def test_one_core_is_a_bundle_that_can_be_tested(rmhdl, flags, role):
    document, files = rmhdl("generate", *flags, "--core", role, "--json").json, contents(".")
    assert set(document["files"]) == set(files) == files_of(role)
    assert document["manifest"] == json.loads(files["rm.json"])
    assert document["manifest"]["cores"] == [role]
    assert "rm_encoder" not in files["rm.core"] + files["rm_tb.v"]
    assert f"This bundle has only `rm_{role}`." in files["rm.md"]
    assert icarus(Path(), "rm_tb.v", f"rm_{role}.v").stdout.startswith("PASS")
    report = rmhdl("cosim", "--verilog", ".", "--blocks", 5, "--json").json
    assert report["passed"] and list(report["cores"]) == [role]


def test_cores_that_come_one_at_a_time_add_up_to_the_whole_bundle(rmhdl):
    rmhdl("generate", *TINY, "--core", "decoder")
    second = rmhdl("generate", *TINY, "--core", "encoder", "--json").json
    assert set(second["files"]) == files_of("encoder") and "cores" not in second["manifest"]
    added_up = contents(".")
    both = rmhdl("generate", *TINY, "--core", "decoder", "--core", "encoder", "--json").json
    assert set(both["files"]) == files_of("encoder", "decoder") and contents(".") == added_up


def test_an_edited_core_stays_while_another_is_written(rmhdl):
    rmhdl("generate", *TINY)
    Path("rm_encoder.v").write_text(contents(".")["rm_encoder.v"] + "// My change.\n")
    edited = contents(".")
    Path("rm_decoder.v").unlink()
    Path("rm_encoder_vectors.hex").unlink()
    assert rmhdl("generate", *TINY, "--core", "decoder").status == 0
    assert contents(".") == edited
    for flags in ("--core", "encoder"), ("--core", "decoder", "--charge-bits", 4):
        assert "has been edited" in rmhdl("generate", *TINY, *flags).err
        assert contents(".") == edited


def test_the_cores_of_another_code_go(rmhdl):
    rmhdl("generate", *TINY)
    result = rmhdl("generate", *TINY, "--charge-bits", 4, "--core", "encoder")
    assert set(contents(".")) == files_of("encoder") and "Removed rm_decoder.v" in result.err


def test_a_core_that_the_code_lacks_is_refused(rmhdl):
    result = rmhdl("generate", *NAND[:-4], "--core", "nand_reader")
    assert result.status == 2 and "need --page-map" in result.err and not contents(".")
