"""No layer's table lacks a code, and a code that is missing from one is named."""

import pytest

from rmhdl import Code, OptionError, make_code
from rmhdl.batch import CODECS
from rmhdl.codes.registry import CONSTRUCTIONS, ByModel
from rmhdl.flow.cosim.aimed_reads import READS
from rmhdl.hdl.cores import PATHS
from rmhdl.hdl.inner import DECODERS, ENCODERS
from rmhdl.plan.factory import PLANS
from rmhdl.plan.inner import INNER_PLANS

TABLES = {"batch": CODECS, "plan": PLANS, "paths": PATHS, "stimulus": READS}


@pytest.mark.parametrize("layer", TABLES)
@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_every_construction_has_its_part_in_every_layer(name, layer):
    assert issubclass(CONSTRUCTIONS[name], tuple(TABLES[layer]))


def test_an_inner_code_has_a_plan_and_both_cores_or_none_of_them():
    assert INNER_PLANS.keys() == ENCODERS.keys() == DECODERS.keys()


def test_a_missing_construction_falls_through_to_no_other():
    gray = CONSTRUCTIONS["gray"]
    others = ByModel({kind: part for kind, part in PLANS.items() if not issubclass(gray, kind)})
    with pytest.raises(NotImplementedError, match="GrayCode is missing"):
        others.of(make_code())
    assert not any(Code in table for table in TABLES.values())


@pytest.mark.parametrize("base", ["bch:3", "bch:", "qr", "matrix", "matrix:"])
def test_a_base_must_have_its_form(base):
    with pytest.raises(OptionError, match="must have the form"):
        make_code(base=base)
