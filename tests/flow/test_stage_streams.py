"""A mismatch names its block and its first wrong stage, and a waveform has every stage's stream."""

import re
from functools import cache

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

from rmhdl import make_code, trace
from rmhdl.flow.cosim import Bench, Block, Burst, Core, Mismatch
from rmhdl.flow.cosim import bench as benches
from rmhdl.flow.cosim.blame import blame
from rmhdl.flow.cosim.probes import probed
from rmhdl.flow.cosim.stimulus import random_bursts
from rmhdl.flow.verilog import core_verilog
from tests.flow.designs import OPTIONS, code_named

STAGES = {
    "encoder": "intake bus_gearbox inner_encoder cell_gearbox dealer mapper leveler exit",
    "decoder": "intake ranker quantizer gatherer cell_gearbox inner_decoder bus_gearbox erasure "
    "stuck exit",
}
MESSAGES = [b"\x01\x02\x03", b"\xa5\x5a\x11"]
CODE = code_named("short")


@cache
def with_faults(role):
    """After n more cycles of reset than at power-on, stage number n - 1 inverts its data."""
    top, text = f"short_{role}", core_verilog(CODE)[f"short_{role}.v"]
    counter = "integer planted = -1;\nalways @(posedge aclk) if (!aresetn) planted <= planted + 1;"
    text = text.replace(");\n", f");\n{counter}\n", 1)
    for number, stage in enumerate(STAGES[role].split(), 1):
        text, count = re.subn(
            rf"(?s)(module {top}__{stage} .*?assign output_data = )(.*?);",
            rf"\1{top}.planted == {number} ? ~(\2) : (\2);",
            text,
        )
        assert count == 1
    return text


def mismatch_of(role, stage):
    blocks = [Block(CODE.encode(data) if role == "decoder" else data) for data in MESSAGES]
    with Bench(Core(CODE, role), with_faults(role)) as bench:
        bench.run(Burst(blocks))
        bench.run(Burst([], resets=range(STAGES[role].split().index(stage) + 1)))
        with pytest.raises(Mismatch) as caught:
            bench.run(Burst(blocks))
    return caught.value


@pytest.mark.parametrize(("role", "stage"), [(r, s) for r in STAGES for s in STAGES[r].split()])
def test_a_fault_is_found_in_the_stage_where_it_was_planted(role, stage):
    mismatch = mismatch_of(role, stage)
    assert (mismatch.block, mismatch.stage) == (2, stage)
    assert re.search(rf"in block 2, cycle {mismatch.cycle}: .* is {stage}$", str(mismatch))


def test_a_waveform_has_each_stages_stream_under_its_name(tmp_path):
    mismatch_of("decoder", "exit").write_waveform(tmp_path / "wave.vcd")
    scope, names, now, entries = [], {}, {}, []
    with (tmp_path / "wave.vcd").open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scope.append(token.scope.ident)
            elif token.kind is TokenKind.UPSCOPE:
                scope.pop()
            elif token.kind is TokenKind.VAR:
                names[token.var.id_code] = ".".join([*scope[1:], token.var.reference])
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                now[names[token.data.id_code]] = token.data.value
                if names[token.data.id_code] == "aclk" and token.data.value == "0":
                    entries += [now["ranker.output_data"]] * (now["ranker.output_valid"] == "1")
    assert {f"{stage}.output_valid" for stage in STAGES["decoder"].split()} <= now.keys()
    assert "inner_decoder.solver.output_data_locator" in now
    assert entries[1 : CODE.cells] == trace(CODE, MESSAGES[0]).inversion_vectors[0]


def test_an_edit_that_hides_a_stage_from_its_probe_still_runs():
    text = core_verilog(CODE)["short_encoder.v"]
    wrapped = re.sub(r"(?s)(short_encoder__mapper mapper .*?;)", r"if (1) begin : own \1 end", text)
    assert "mapper.output_data" in probed("short_encoder", wrapped)[1]
    with Bench(Core(CODE, "encoder"), wrapped) as bench:
        assert bench.run(Burst([Block(MESSAGES[0])])).answers[0].data == CODE.encode(MESSAGES[0])


OTHERS = [
    {"construction": "dense", "cells": 12, "t": 2},
    {"cells": 5, "t": 1, "lanes": 4, "data_bytes": 5, "crc": 16, "framing": "tlast"},
    {"cells": 8, "t": 1, "lanes": 8, "emit": "order"},
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [OPTIONS[name] for name in ("quantized", "polynomial", "balanced")] + OTHERS, ids=str
)
@pytest.mark.parametrize("role", STAGES)
def test_no_stage_of_a_sound_core_is_blamed(options, role, monkeypatch):
    code, stretches = make_code(**options), []
    core, planning = Core(code, role), benches.trace
    monkeypatch.setattr(benches, "_compare", stretches.append)
    plans = []
    monkeypatch.setattr(
        benches, "trace", lambda *a, **k: plans.append(planning(*a, **k)) or plans[-1]
    )
    with Bench(core, core_verilog(code)[f"rm_{role}.v"]) as bench:
        for burst in random_bursts(core, 60, seed=1):
            bench.run(burst)
            planned, stretch = plans[-1], stretches[-1]
            assert stretch.probes
            firsts = (planned.offered % core.timing.out_beats == 0) & (planned.offered >= 0)
            for row in np.flatnonzero(firsts & (np.diff(planned.offered, prepend=-1) != 0)):
                block = planned.offered[row] // core.timing.out_beats
                assert blame(core, burst, planned, stretch, row, "m_axis_tvalid") == (block, None)
