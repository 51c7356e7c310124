"""The cores of `dense` in Amaranth's simulator, on the stimulus that co-simulation sends."""

from itertools import accumulate

import numpy as np
import pytest
from amaranth import Const
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rmhdl import OptionError, cosimulate, make_code
from rmhdl.flow.cosim.dense_reads import DenseReads
from rmhdl.flow.verilog import core_verilog
from rmhdl.hdl.dense import timetable
from rmhdl.hdl.dense.radix import RadixToBinary
from rmhdl.plan.factory import plan_for
from tests.hdl.harness import check_decoder, check_encoder
from tests.hdl.test_cores import gaps, label

WRAPPING = {"cells": 11, "t": 1, "charge_bits": 4}
CODES = [
    WRAPPING,
    {"cells": 12, "t": 1, "data_bytes": 6, "lanes": 4, "charge_bits": 4},
    {"cells": 7, "t": 1, "data_bytes": 5, "lanes": 3},
    pytest.param({"cells": 7, "t": 1, "data_bytes": 6, "lanes": 14}, marks=pytest.mark.slow),
    {"cells": 2, "t": 1, "data_bytes": 1, "charge_bits": 2},
]


def aimed_readings(code, rounds=1):
    reads = DenseReads(code, np.random.default_rng(1))
    return [kind(0).tolist() for _ in range(rounds) for kind in reads.kinds()]


@pytest.mark.parametrize("options", CODES, ids=label)
def test_blocks_follow_each_other_at_the_stated_rate(options):
    code = make_code("dense", **options)
    plan = plan_for(code)
    assert code.layout.rounded == (code.cells == 2)
    assert gaps(check_encoder(code, blocks=5)) == {plan.encoder.period}
    assert gaps(check_decoder(code, aimed_readings(code))) == {plan.decoder.period}


def test_a_decoder_that_passes_a_run_past_its_bits_is_caught(monkeypatch):
    judge = RadixToBinary._judge
    monkeypatch.setattr(
        RadixToBinary, "_judge", lambda self, m, _, cycle: judge(self, m, Const(0), cycle)
    )
    code = make_code("dense", **WRAPPING)
    largest = code.with_parity([place.radix - 1 for place in code.layout.places])
    with pytest.raises(AssertionError, match="beat"):
        check_decoder(code, [code.levels_of_entries(largest)])


def test_tables_in_rom_with_stalls_and_a_reset(monkeypatch):
    monkeypatch.setattr(timetable, "MOST_LOGIC_ROWS", 2)
    code = make_code("dense", **WRAPPING | {"data_bytes": 5})
    conditions = {"stall": 0.3, "reset_at": plan_for(code).decoder.latency}
    check_encoder(code, **conditions)
    check_decoder(code, aimed_readings(code)[-6:], **conditions)


def test_the_cores_need_no_multiplier_block():
    """The docs say so. Synthesis takes such a block only for a product in the Verilog."""
    for text in core_verilog(make_code("dense", **WRAPPING)).values():
        assert " + " in text and " * " not in text


def test_the_stimulus_has_codewords_that_stand_for_no_message():
    code = make_code("dense", cells=22, t=1, data_bytes=15)
    causes = set()
    for charges in aimed_readings(code, rounds=12):
        entries, codeword = code.entries_of(charges), code.bch.correct(code.word_of(charges))
        if codeword is not None:
            payload, corrected, _ = code.recover(charges)
            stray = None in code.restored_entries(entries, codeword)
            fill = payload >> code.payload_bits > 0
            causes.add("stray" if stray else "run" if corrected is None else "fill" if fill else "")
    assert causes == {"", "stray", "run", "fill"}


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    cells=st.integers(2, 20) | st.integers(2, 200),
    t=st.integers(1, 4) | st.integers(1, 128),
    data_bytes=st.none() | st.integers(1, 60),
    lanes=st.integers(1, 64),
)
def test_the_encoder_has_each_word_before_its_cells_ask_for_it(cells, t, data_bytes, lanes):
    """The aligner starts with the first word, and has no way to wait for a later one."""
    try:
        code = make_code("dense", cells=cells, t=t, data_bytes=data_bytes, lanes=lanes)
    except OptionError:
        assume(False)
    plan = plan_for(code)
    widths = [place.residue_bits for place in code.layout.places]
    ends = list(accumulate(sum(widths[i : i + lanes]) for i in range(0, len(widths), lanes)))
    for first in range(0, code.inner.length, plan.inner.width):
        asked = np.searchsorted(ends, first + 1) + plan.fetch_latency
        assert np.searchsorted(ends, first + plan.inner.width) - plan.first_word_beat < asked


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"cells": 300, "t": 2, "charge_bits": 9},
        {"cells": 18, "t": 1, "data_bytes": 34, "lanes": 6, "crc": 16, "data_width": 8},
    ],
    ids=label,
)
def test_the_verilog_passes_cosimulation(options, tmp_path):
    code = make_code("dense", **options)
    assert not code.layout.rounded
    assert cosimulate(code, blocks=120, directory=tmp_path).passed
