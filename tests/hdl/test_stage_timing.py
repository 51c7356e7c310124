# amaranth: UnusedElaboratable=no
"""Every stage of every construction keeps to its plan, and a wrong latency names the stage."""

import random
import re
import sys
from unittest.mock import patch

import pytest
from amaranth import Fragment, Module, Value
from amaranth.lib import wiring

from rmhdl import Decoder, Encoder, make_code
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.hdl.paper.inversion_counter import InversionCounter
from rmhdl.hdl.parts.stage import Stage, chain
from rmhdl.plan import balanced, cell_maps, gearing, inversions, ranks
from rmhdl.plan.factory import plan_for
from rmhdl.plan.inner import bch
from tests.hdl.harness import cell_beats, simulate
from tests.hdl.stage_models import expected_stages, words

CODES = {
    "gray": {"cells": 8, "t": 2, "data_bytes": 6, "lanes": 2},
    "gray with a CRC": {"cells": 8, "t": 1, "data_bytes": 3, "crc": 16},
    "gray, two groups a beat": {"cells": 4, "t": 1, "data_bytes": 2, "lanes": 8},
    "gray by tiles": {"cells": 30, "t": 2, "lanes": 11},
    "gray by trees": {"cells": 113, "t": 1},
    "dense": {"construction": "dense", "cells": 11, "t": 1},
    "dense, a sector": {"construction": "dense", "cells": 6, "t": 2, "data_bytes": 7, "lanes": 3},
    "threshold": {"construction": "threshold", "cells": 16, "t": 2},
    "quantized": {"construction": "quantized", "cells": 24, "alphabet": 4, "t": 1},
    "polynomial": {"construction": "polynomial", "cells": 15, "t": 2},
    "balanced": {"construction": "balanced", "levels": 4, "data_bytes": 9, "t": 2}
    | {"lanes": 2, "charge_bits": 4},
}


def stages_of(fragment, path=()):
    for part, name, _ in fragment.subfragments:
        for origin in part.origins or ():
            if isinstance(origin, Stage):
                yield ".".join((*path, name)), origin
        yield from stages_of(part, (*path, name))


def watch(core, beats):
    """Sends one block. Returns each stage, its input's cycles, and its output by cycle."""
    fragment = Fragment.get(core, None)
    seen = {name: (stage, [], {}) for name, stage in stages_of(fragment)}

    async def testbench(ctx):
        await ctx.tick().repeat(2)
        for cycle in range(len(beats) + core.latency + core.cycles_per_block):
            ctx.set(core.input.valid, cycle < len(beats))
            ctx.set(Value.cast(core.input.payload.data), beats[cycle] if cycle < len(beats) else -1)
            for stage, taken, given in seen.values():
                if ctx.get(stage.input.valid):
                    taken.append(cycle)
                if ctx.get(stage.output.valid):
                    given[cycle] = ctx.get(Value.cast(stage.output.data))
            await ctx.tick()

    simulate(fragment, testbench)
    return seen


def check_stages(options, core):
    code, rng = make_code(**options), random.Random(1)
    plan = plan_for(code)
    message = rng.getrandbits(code.message_bits)
    levels = code.write(message)
    if core is Encoder:
        beats = words(message, plan.data_width, plan.message_beats)
        expected = expected_stages(plan, message, levels)
    else:
        charges = [2 * level + 1 for level in levels]
        cell = code.cells - 1
        if not plan.decoder.iterating:  # Its latencies are those of a clean block.
            charges[cell] += 3 if levels[cell] < code.levels - 1 else -3
        beats = cell_beats(charges, code.charge_bits, plan.lanes)
        expected = expected_stages(plan, message, levels, charges)
    seen = watch(core(code), beats)
    assert set(seen) == set(expected)
    for name, data in expected.items():
        if re.search(r"solver[1-9]", name):  # One block takes only the first solver's turn.
            continue
        stage, taken, given = seen[name]
        start, end = stage.span.value
        cycles = list(given)[end] - taken[start] if given else None
        assert cycles == stage.latency, f"{name} takes {cycles} cycles, not {stage.latency}"
        values = list(given.values())
        if name == "leveler" and (used := code.cells_per_block % plan.lanes):
            values[-1] %= 1 << used * plan.ranks.entry_bits  # Its spare lanes mean nothing.
        assert data in (None, values), f"{name} has other data when it is planned"


def test_every_construction_is_timed():
    assert {make_code(**options).construction for options in CODES.values()} == set(CONSTRUCTIONS)


@pytest.mark.parametrize("core", [Encoder, Decoder])
@pytest.mark.parametrize("name", CODES)
def test_each_stage_keeps_to_its_plan(name, core):
    check_stages(CODES[name], core)


@pytest.mark.slow
@pytest.mark.parametrize("core", [Encoder, Decoder])
def test_each_stage_of_an_ldpc_core_keeps_to_its_plan(core):
    sector = {"base": "ldpc", "data_bytes": 256, "iterations": 1}
    check_stages(sector | {"construction": "balanced", "lanes": 4, "charge_bits": 4}, core)


@pytest.mark.parametrize(
    ("name", "core", "stage", "owner", "member", "wrong"),
    [
        ("gray", Decoder, "ranker", ranks.RankPlan, "ranker_latency", 8),
        ("gray", Encoder, "leveler", ranks.RankPlan, "leveler_latency", 7),
        ("threshold", Encoder, "mapper", cell_maps, "TABLE_LATENCY", 2),
    ],
)
def test_a_wrong_latency_names_its_stage(name, core, stage, owner, member, wrong):
    with patch.object(owner, member, wrong), pytest.raises(AssertionError, match=f"^{stage} "):
        check_stages(CODES[name], core)


@pytest.mark.parametrize(
    ("name", "core", "stage", "member"),
    [
        ("balanced", Encoder, "labeller", "labeller_latency"),
        ("balanced", Encoder, "framer", "framer_latency"),
        ("balanced", Decoder, "lag", "lag_latency"),
        ("balanced", Decoder, "histogram", "histogram_latency"),
        ("polynomial", Encoder, "completer", "a0_latency"),
    ],
)
def test_a_plan_that_drifts_names_its_stage(name, core, stage, member):
    kind = type(plan_for(make_code(**CODES[name])))
    real = kind.__init__

    def drifted(plan, code):
        real(plan, code)
        setattr(plan, member, getattr(plan, member) + 1)

    with patch.object(kind, "__init__", drifted), pytest.raises(AssertionError, match=f"^{stage} "):
        check_stages(CODES[name], core)


@pytest.mark.parametrize(
    ("name", "core", "plan", "term"),
    [
        ("balanced", Encoder, balanced, "FILL_LATENCY"),
        ("balanced", Encoder, balanced, "STOP_LATENCY"),
        ("balanced", Encoder, balanced, "JOIN_LATENCY"),
        ("balanced", Decoder, balanced, "LABEL_LATENCY"),
        ("gray", Encoder, bch, "PARITY_LATENCY"),
        ("gray", Decoder, bch, "ROOT_LATENCY"),
        ("gray", Decoder, cell_maps, "GRAY_LATENCY"),
        ("gray", Decoder, inversions, "GATHER_LATENCY"),
        ("threshold", Decoder, cell_maps, "COMPARE_LATENCY"),
        ("quantized", Decoder, cell_maps, "COMPARE_LATENCY"),
        ("gray", Decoder, gearing, "WORD_LATENCY"),
        ("gray", Decoder, ranks, "ARRIVAL_LATENCY"),
    ],
)
def test_adding_a_register_is_one_edit(name, core, plan, term, monkeypatch):
    before, cycles = core(make_code(**CODES[name])).latency, getattr(plan, term)
    for module in [plan, *(m for key, m in sys.modules.items() if key.startswith("rmhdl.hdl"))]:
        if hasattr(module, term):
            monkeypatch.setattr(module, term, cycles + 1)
    assert core(make_code(**CODES[name])).latency > before
    check_stages(CODES[name], core)


def test_links_of_different_widths_do_not_connect():
    narrow, wide = InversionCounter(4, 2), InversionCounter(4, 3)
    with pytest.raises(wiring.ConnectionError, match=r"3 bits.* the 2 of"):
        chain(Module(), narrow.output, wide=wide)
