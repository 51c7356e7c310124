"""`--crc`, `--framing tlast` and `--tkeep`, in the cores."""

import random

import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.flow.cosim import Bench, Block, Burst, Core, Mismatch
from rmhdl.flow.cosim.fallback import AmaranthPlayer
from rmhdl.flow.cosim.stimulus import random_bursts
from rmhdl.hdl import cores
from rmhdl.hdl.shell import crc, intake
from rmhdl.plan.manifest import manifest
from rmhdl.plan.plan import ROLES

EVERY = {"crc": 16, "framing": "tlast", "tkeep": True}
SMALL = {"cells": 4, "t": 1, "lanes": 4, "data_bytes": 3, "charge_bits": 2}
CODES = [
    SMALL | EVERY,
    SMALL | {"crc": 32, "lanes": 8, "data_width": 64, "tkeep": True, "charge_bits": 9},
    SMALL | {"framing": "tlast", "data_width": 32, "data_bytes": 1, "lanes": 16},
    {"cells": 16, "t": 1, "crc": 16, "lanes": 16, "framing": "tlast", "charge_bits": 4},
    {"construction": "balanced", "levels": 4, "t": 1, "data_bytes": 2, "lanes": 8}
    | {"charge_bits": 3, **EVERY},
]
LONGER = [
    {"construction": "polynomial", "cells": 31, "t": 2, **EVERY},
    {"construction": "quantized", "cells": 24, "alphabet": 4, "t": 1, "lanes": 8, **EVERY},
    {"construction": "threshold", "cells": 24, "t": 1, "lanes": 8, **EVERY},
]


def run(options, role, blocks=36):
    core = Core(make_code(**options), role)
    with Bench(core, AmaranthPlayer(core)) as bench:
        return [bench.run(burst) for burst in random_bursts(core, blocks, seed=1)]


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize(
    "options", [*CODES, *(pytest.param(code, marks=pytest.mark.slow) for code in LONGER)], ids=str
)
def test_the_cores_match_the_models(options, role):
    statuses = {answer.status for result in run(options, role) for answer in result.answers}
    assert len(statuses) > 1


@pytest.mark.parametrize(
    ("role", "owner", "name", "wrong"),
    [
        ("encoder", crc, "remainder", lambda real, *arguments: real(*arguments) ^ 1),
        ("decoder", crc, "remainder", lambda real, m, crc, *_: crc.shifted(crc.seed, crc.bits)),
        ("decoder", intake.Intake, "_resynchronize", lambda real, *a: (real(*a)[0], a[2] & 0)),
        ("decoder", cores, "StuckBlockDetector", lambda real, a, b, c, *d: real(a, b * c, 1, *d)),
        ("encoder", cores.Bus, "kept", lambda real, bus, last: real(bus, last & 0)),
    ],
)
def test_the_stimulus_notices_a_planted_fault(monkeypatch, role, owner, name, wrong):
    real = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: wrong(real, *arguments))
    options = SMALL | EVERY | {"data_width": 16}
    if name == "StuckBlockDetector":
        options = SMALL
    with pytest.raises(Mismatch):
        run(options, role, blocks=90)


def test_a_lost_beat_costs_one_packet_of_200():
    code, rng = make_code(**SMALL, framing="tlast"), random.Random(1)
    core, messages = Core(code, "decoder"), [rng.randbytes(3) for _ in range(200)]
    blocks = [Block(code.encode(message)) for message in messages]
    blocks[2] = Block(blocks[2].data, tlast={core.timing.in_beats - 2})
    with Bench(core, AmaranthPlayer(core)) as bench:
        answers = bench.run(Burst(blocks)).answers
    assert answers.pop(2).status == 0b101
    del messages[2]
    assert [(answer.data, answer.status) for answer in answers] == [(m, 0) for m in messages]


def test_tkeep_marks_the_two_bytes_that_end_514():
    core = Core(make_code(cells=16, data_bytes=514, data_width=64, tkeep=True), "decoder")
    keep = np.packbits(core.sink.kept, axis=1, bitorder="little").ravel().tolist()
    assert keep == [0xFF] * 64 + [0b11]


@pytest.mark.parametrize("lanes", [1, 16, 32])
def test_a_crc_costs_no_cycles(lanes):
    code = make_code(cells=16, t=8, data_bytes=512, lanes=lanes, crc=32)
    assert manifest(code)["cycles_per_block"] == -(-code.cells_per_block // lanes)
