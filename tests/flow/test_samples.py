"""A bundle's vectors raise every status of every core, however short they have to be."""

import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.flow.bundle.vectors import SEED, Vectors
from rmhdl.flow.cosim import kinds
from rmhdl.flow.cosim.table import number
from rmhdl.plan.roles import roles_of
from tests.flow.designs import OPTIONS

BALANCED = {"construction": "balanced", "levels": 4, "data_bytes": 15, "t": 1, "lanes": 4}
CODES = {
    **{name: OPTIONS[name] for name in ("short", "quantized", "polynomial")},
    "dense": {"construction": "dense", "cells": 11, "t": 1, "crc": 16, "data_bytes": 5},
    "reader": BALANCED | {"senses": 3, "page_blocks": 2},
    "nand": BALANCED | {"page_map": "1-2"},
    "nand packets": BALANCED | {"page_map": "1-2", "page_blocks": 3, "framing": "tlast", "crc": 16},
}
WORD_LINE = {"construction": "balanced", "crc": 32, "page_map": "2-3-2", "base": "ldpc:224"}
WORD_LINE |= {"data_bytes": 2056, "page_blocks": 24, "lanes": 8}
BLOCK = {"uncorrectable": 1, "erased": 2, "framing": 4, "corrected": 0xFFF0}
# Each flag must be seen both set and clear, on a stream's last beats.
STATUSES = {
    "encoder": {"m_axis": {"framing": 1}},
    "decoder": {"m_axis": BLOCK},
    "reader": {"m_axis_report": {"stuck": 1, "erased": 2, "framing": 4, "unsettled": 8}},
    "nand_writer": {"m_axis": {"page": 3, "framing": 4}},
    "nand_reader": {"m_axis": BLOCK, "m_axis_report": {"again": 1, "framing": 2, "failed": ~0xFF}},
}


def sample_of(code, role):
    kind = kinds.KINDS[role](code)
    return kind.ports, [planned for planned, _ in kind.traces(kind.sample(SEED), SEED)]


def missing_statuses(role, traces):
    inputs = np.concatenate([trace.inputs for trace in traces])
    outputs = np.concatenate([trace.expected for trace in traces])
    missing = [] if any(trace.interruptions for trace in traces) else ["reset"]
    for stream, flags in STATUSES[role].items():
        taken = outputs[f"{stream}_tvalid"] & inputs[f"{stream}_tready"]
        if f"{stream}_tlast" in outputs.dtype.names:
            taken &= outputs[f"{stream}_tlast"]
        seen = [number(user) for user in outputs[f"{stream}_tuser"][np.flatnonzero(taken)]]
        missing += [flag for flag, bits in flags.items() if len({not s & bits for s in seen}) < 2]
    return missing


@pytest.mark.parametrize("brief", [False, True])
@pytest.mark.parametrize("name", CODES)
def test_the_vectors_raise_every_status(name, brief, monkeypatch):
    if brief:
        monkeypatch.setattr(kinds, "SLOW_CYCLES", 0)
        monkeypatch.setattr(kinds, "LONG_CYCLES", 0)
    code = make_code(**CODES[name])
    for role in roles_of(code):
        assert missing_statuses(role, sample_of(code, role)[1]) == [], role


def test_vectors_that_lack_a_status_are_noticed(monkeypatch):
    monkeypatch.setattr(kinds, "SLOW_CYCLES", 0)
    _, (power_on, with_resets, *_) = sample_of(make_code(cells=8, t=1), "decoder")
    missing = missing_statuses("decoder", [power_on, with_resets])
    assert missing == ["uncorrectable", "erased", "corrected"]


@pytest.mark.slow
def test_a_real_word_lines_vectors_are_short_and_raise_every_status():
    code, size = make_code(**WORD_LINE), 0
    for role in roles_of(code):
        ports, traces = sample_of(code, role)
        assert missing_statuses(role, traces) == [], role
        size += len(Vectors(ports, 0, traces).text)
    assert size < 15e6  # With 5 MB of Verilog, the bundle is then within 20 MB.
