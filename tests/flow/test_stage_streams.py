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
    ("gray", "encoder"): "intake bus_gearbox inner_encoder cell_gearbox dealer mapper leveler exit",
    ("gray", "decoder"): "intake ranker quantizer gatherer cell_gearbox inner_decoder bus_gearbox "
    "erasure stuck exit",
    ("polynomial", "encoder"): "intake completer tabulator inverter exit",
    ("polynomial", "decoder"): "intake ranker gap_closer leveler inverter accumulator "
    "inner_decoder differencer interpolator judge erasure stuck exit",
    ("dense", "encoder"): "intake bus_gearbox converter quantizer cell_gearbox inner_encoder "
    "aligner leveler exit",
    ("dense", "decoder"): "intake ranker quantizer cell_gearbox inner_decoder aligner restorer "
    "converter bus_gearbox erasure stuck exit",
}
MESSAGES = [b"\x01\x02\x03\x00", b"\xa5\x5a\x11\x01"]
CODE = code_named("short")
MESSAGE = MESSAGES[0][: CODE.message_bytes]


@cache
def with_faults(construction, role):
    """After n more cycles of reset than at power-on, stage number n - 1 inverts its data."""
    code = make_code(construction, cells=15, t=2)
    top, text = f"rm_{role}", core_verilog(code)[f"rm_{role}.v"]
    counter = "integer planted = -1;\nalways @(posedge aclk) if (!aresetn) planted <= planted + 1;"
    text = text.replace(");\n", f");\n{counter}\n", 1)
    for number, stage in enumerate(STAGES[construction, role].split(), 1):
        text, count = re.subn(
            rf"(?s)(module {top}__{stage} .*?assign output_data(?:_residues|_message)? = )(.*?);",
            rf"\1{top}.planted == {number} ? ~(\2) : (\2);",
            text,
        )
        assert count == 1
    return code, text


def mismatch_of(construction, role, stage):
    code, verilog = with_faults(construction, role)
    messages = [data[: code.message_bytes] for data in MESSAGES]
    blocks = [Block(code.encode(data) if role == "decoder" else data) for data in messages]
    with Bench(Core(code, role), verilog) as bench:
        bench.run(Burst(blocks))
        bench.run(Burst([], resets=range(STAGES[construction, role].split().index(stage) + 1)))
        with pytest.raises(Mismatch) as caught:
            bench.run(Burst(blocks))
    return caught.value


@pytest.mark.parametrize(
    ("construction", "role", "stage"),
    [
        pytest.param(*core, stage, marks=[] if "gray" in core else pytest.mark.slow)
        for core, stages in STAGES.items()
        for stage in stages.split()
    ],
)
def test_a_fault_is_found_in_the_stage_where_it_was_planted(construction, role, stage):
    mismatch = mismatch_of(construction, role, stage)
    assert (mismatch.block, mismatch.stage) == (2, stage)
    assert re.search(rf"in block 2, cycle {mismatch.cycle}: .* is {stage}$", str(mismatch))


def test_a_waveform_has_each_stages_stream_under_its_name(tmp_path):
    mismatch_of("gray", "decoder", "exit").write_waveform(tmp_path / "wave.vcd")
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
    assert {f"{stage}.output_valid" for stage in STAGES["gray", "decoder"].split()} <= now.keys()
    assert "inner_decoder.solver.output_data_locator" in now
    assert entries[1 : CODE.cells] == trace(CODE, MESSAGE).inversion_vectors[0]


def test_an_edit_that_hides_a_stage_from_its_probe_still_runs():
    text = core_verilog(CODE)["short_encoder.v"]
    wrapped = re.sub(r"(?s)(short_encoder__mapper mapper .*?;)", r"if (1) begin : own \1 end", text)
    assert "mapper.output_data" in probed("short_encoder", wrapped)[1]
    with Bench(Core(CODE, "encoder"), wrapped) as bench:
        assert bench.run(Burst([Block(MESSAGE)])).answers[0].data == CODE.encode(MESSAGE)


OTHERS = [
    {"construction": "dense", "cells": 12, "t": 2},
    {"construction": "dense", "cells": 13, "t": 1, "lanes": 5, "data_bytes": 9, "crc": 16},
    {"construction": "polynomial", "cells": 63, "t": 2, "crc": 16, "data_bytes": 1},
    {"cells": 5, "t": 1, "lanes": 4, "data_bytes": 5, "crc": 16, "framing": "tlast"},
    {"cells": 8, "t": 1, "lanes": 8, "emit": "order"},
]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [OPTIONS[name] for name in ("quantized", "polynomial", "balanced")] + OTHERS, ids=str
)
@pytest.mark.parametrize("role", ["encoder", "decoder"])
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
