"""`cosimulate` with a user's own messages and charges."""

import numpy as np
import pytest

from rmhdl import InputError, OptionError, cosimulate, decode_blocks, encode_blocks
from tests.flow.designs import bundle, code_named, unpack, with_fault

CODE = code_named("short")
MESSAGES = np.random.default_rng(1).integers(256, size=(40, CODE.message_bytes), dtype=np.uint8)
LEVELS = encode_blocks(CODE, MESSAGES)


@pytest.fixture
def cores(tmp_path):
    return unpack("short", tmp_path)


def test_messages_give_the_levels_and_come_back(cores):
    report = cosimulate(CODE, messages=MESSAGES, verilog=cores)
    assert report.passed and report.levels.dtype == LEVELS.dtype
    assert np.array_equal(report.levels, LEVELS)
    assert np.array_equal(report.decoded.messages, decode_blocks(CODE, LEVELS).messages)


@pytest.mark.parametrize("messages", [None, MESSAGES[:3].tolist()])
def test_charges_give_the_messages_and_every_status(cores, messages):
    charges = np.random.default_rng(2).normal(10.0 * LEVELS + 60, 4).round()
    charges[7], charges[8] = 0, 99
    report = cosimulate(CODE, messages=messages, charges=charges, erased_below=20, verilog=cores)
    seen, expected = report.decoded, decode_blocks(CODE, charges, 20)
    assert report.passed and np.array_equal(report.levels, messages and LEVELS[:3])
    for field in "corrected", "uncorrectable", "erased":
        assert getattr(seen, field).any()
        assert np.array_equal(getattr(seen, field), getattr(expected, field))
    good = ~expected.uncorrectable
    assert np.array_equal(seen.messages[good], expected.messages[good])


def test_the_report_has_what_the_verilog_gave_even_if_that_is_wrong(tmp_path):
    faulty = with_fault(bundle("short")["short_encoder.v"], "m_axis_tdata", "good ^ 8'h1")
    cores = unpack("short", tmp_path, encoder=faulty)
    report = cosimulate(CODE, messages=MESSAGES, verilog=cores, directory=tmp_path)
    assert not report.passed and report.decoded is None
    assert np.array_equal(report.levels, LEVELS ^ 1)


def with_charge(value):
    charges = LEVELS.astype(float)
    charges[3, 5] = value
    return {"charges": charges}


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (with_charge(256), r"charges\[3\]\[5\] is 256.0, .* from 0 to 255; scale and round"),
        (with_charge(-1), r"charges\[3\]\[5\] is -1"),
        (with_charge(2.5), r"charges\[3\]\[5\] is 2.5"),
        (with_charge(np.nan), r"charges\[3\]\[5\] is nan"),
        (with_charge(np.inf), r"charges\[3\]\[5\] is inf"),
        ({"charges": LEVELS[:, 1:]}, r"15 cells a block, not of shape \(40, 14\)"),
        ({"charges": LEVELS[0]}, "put a lone block in a list"),
        ({"charges": [range(15), range(14)]}, r"15 cells a block, .* charges\[1\] has 14"),
        ({"messages": [[1, 2, 3], [1, 2]]}, r"3 bytes a block, .* messages\[1\] has 2"),
        ({"messages": [[1, 2, 300]]}, r"messages\[0\]\[2\] is 300, .* from 0 to 255"),
        ({"messages": MESSAGES[:0]}, "at least one block"),
    ],
)
def test_a_wrong_array_is_refused_with_its_place(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        cosimulate(CODE, **arguments)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"messages": MESSAGES, "blocks": 5}, "blocks does not apply"),
        ({"charges": LEVELS, "noise": 0.1}, "a channel does not apply"),
        ({"charges": LEVELS, "erased_below": 256}, "255"),
        ({"erased_below": 1}, "needs messages or charges"),
    ],
)
def test_an_argument_with_no_effect_is_refused(arguments, complaint):
    with pytest.raises(OptionError, match=complaint):
        cosimulate(CODE, **arguments)
