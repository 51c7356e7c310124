"""No core needs an initial value: one cycle of reset brings it up from any state."""

import re

import pytest

from rmhdl.flow.verilog.macros import NO_INITIAL_MACRO
from tests.flow.benches import NAMES, cores_of, verdict
from tests.tools import needs

pytestmark = needs("iverilog")

QUICK = ("short", "quantized")
# The body of an `initial`: a register's one assignment, or those to the words of a RAM.
INITIAL_VALUE = re.compile(r"^( +(?:initial \S+|\w+\[\w+\]) = ).*?;$", re.MULTILINE | re.DOTALL)
RANDOM = "{" + ", ".join(["$random"] * 32) + "}"


def from_state(state, name, directory, fault=lambda text: text):
    """The testbench's verdict, when every register and RAM word starts as X or at random."""

    def change(text):
        text = fault(text)
        if state == "random":
            text, count = INITIAL_VALUE.subn(
                rf"\g<1>{RANDOM};", text.replace(NO_INITIAL_MACRO, "_")
            )
            assert (
                count == len(re.findall(r"^ +(initial (?!begin )|for \()", text, re.MULTILINE)) > 20
            )
        return text

    return verdict(name, directory, f"-D{NO_INITIAL_MACRO}", change=change)


@pytest.mark.parametrize("state", ["X", "random"])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in NAMES]
)
def test_the_cores_pass_the_testbench_from_any_state(name, state, tmp_path):
    assert from_state(state, name, tmp_path) == "PASS"


@pytest.mark.parametrize("state", ["X", "random"])
def test_a_counter_that_is_not_reset_fails(state, tmp_path):
    def never_reset(text):
        text, count = re.subn(r"if \(rst\) words_head <= \S+;\s+else ", "", text)
        assert count
        return text

    assert from_state(state, "short", tmp_path, never_reset).startswith("FAIL: short_")


@pytest.mark.parametrize("name", QUICK)
def test_the_macro_leaves_out_every_initial_value(name):
    for text in cores_of(name).values():
        rest = re.sub(rf"`ifndef {NO_INITIAL_MACRO}\n.*?`endif", "", text, flags=re.DOTALL)
        assert not re.search(r"^ *initial\b", rest, re.MULTILINE)
