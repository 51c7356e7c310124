"""Without initial values, no X comes out, whatever kind of block a core gets first."""

import pytest

from rmhdl import make_code
from rmhdl.files.atomic import write_files
from rmhdl.flow.bundle import bundle_files
from rmhdl.flow.cosim import Block, Burst, kinds
from rmhdl.flow.verilog.macros import NO_INITIAL_MACRO
from tests.flow.designs import icarus
from tests.tools import needs

CODE = make_code("balanced", levels=4, data_bytes=4, t=1, charge_bits=3)


@needs("iverilog")
@pytest.mark.parametrize("charge", [0, 5], ids=["erased", "stuck"])
def test_a_first_block_may_have_no_cell_on_one_side_of_a_cut(charge, tmp_path, monkeypatch):
    flat = Burst([Block([charge] * CODE.cells)], erased_below=1)
    monkeypatch.setattr(kinds.BlockKind, "sample", lambda *_: [flat])
    write_files(tmp_path, bundle_files(CODE, ["decoder"]))
    run = icarus(tmp_path, f"-D{NO_INITIAL_MACRO}", "rm_tb.v", "rm_decoder.v")
    assert run.stdout.splitlines()[0] == "PASS"
