import subprocess
import sys
from pathlib import Path

import pytest

from rmhdl import make_code
from rmhdl.codes.paper import paper_rows
from rmhdl.plan.manifest import manifest


def test_the_default_code(rmhdl):
    result = rmhdl("info")
    assert result.status == 0
    for fact in "221 bits", "62 cells", "3.565 bits a cell", "4 swaps", "264.7 bits":
        assert fact in result.out


def test_json_is_the_manifest_and_the_bounds(rmhdl):
    facts = rmhdl("info", "--cells", 105, "--t", 8, "--json").json
    assert facts.items() >= manifest(make_code(cells=105, t=8)).items()
    assert facts["bits_per_cell"] == 438 / 105
    assert facts["sphere_packing_bits"] == pytest.approx(519.4, abs=0.05)


def test_the_sphere_packing_bound_is_left_out_where_cells_share_a_level(rmhdl):
    assert rmhdl("info", "--construction", "balanced", "--json").json["sphere_packing_bits"] is None
    assert "sphere" not in rmhdl("info", "--construction", "balanced").out


def test_the_reflection_bound_shows_only_where_it_proves_more(rmhdl):
    assert "reflection" not in rmhdl("info").out
    # All 38 bits differ. In the one cell that holds four, those are 6 swaps apart, not 4.
    Path("repeat.txt").write_text("1 " * 38)
    options = "--cells", 16, "--base", "matrix:repeat.txt"
    assert rmhdl("info", *options, "--json").json["reflection_distance"] == 40
    assert "at least 40 swaps" in rmhdl("info", *options).out


def test_a_code_with_no_cores(rmhdl):
    options = "--construction", "threshold", "--cells", 24, "--base", "qr:23"
    assert rmhdl("info", *options, "--json").json["cycles_per_block"] is None
    assert "golden model only" in rmhdl("info", *options).out
    for command in "generate", "cosim", "build":
        refusal = rmhdl(command, *options)
        assert refusal.status == 2
        assert "bch" in refusal.err.lower()


def test_the_papers_codes(rmhdl):
    assert rmhdl("info", "--paper", "--json").json == paper_rows()
    assert "product:15,9,14,3" in rmhdl("info", "--paper").out
    assert rmhdl("info", "--paper", "--t", 3).status == 2


def test_markdown_has_a_row_for_each_code(rmhdl):
    header, rule, *rows = rmhdl("info", "--paper", "--markdown").out.splitlines()
    assert "paper's message bits" in header and set(rule) == set("|:-")
    assert [int(row.split("|")[7]) for row in rows] == [r["message_bits"] for r in paper_rows()]
    assert "| 221 bits " in rmhdl("info", "--markdown").out
    assert rmhdl("info", "--markdown", "--json").status == 2


def test_it_imports_nothing_heavy():
    program = (
        "import sys; from rmhdl.cli import main; main(['info']);"
        "sys.exit(' '.join({'amaranth', 'numpy', 'galois', 'scipy'} & set(sys.modules)) or 0)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
