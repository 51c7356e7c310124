"""The timing model's own promises. tests/hdl holds the cores to it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmhdl import make_code
from rmhdl.model.inner.bch import Bch
from rmhdl.plan.handshakes import CoreTiming, Handshakes
from rmhdl.plan.inner.bch import fold_solver
from rmhdl.plan.manifest import manifest


@pytest.mark.parametrize(
    ("cells", "t", "data_bytes", "lanes", "groups"),
    [
        (62, 4, None, 1, 1),
        (105, 8, None, 1, 1),
        (16, 8, 512, 1, 111),
        (16, 8, 512, 4, 111),
        (16, 8, 512, 16, 111),
        (8, 8, 512, 8, 324),
        (8, 24, 1024, 8, 656),
        (16, 40, 1024, 4, 231),
        (6, 4, 7, 3, 11),
        (16, 8, 4096, 16, 866),
    ],
)
def test_sector_codes_keep_up_with_their_lanes(cells, t, data_bytes, lanes, groups):
    facts = manifest(make_code(cells=cells, t=t, data_bytes=data_bytes, lanes=lanes))
    assert facts["groups"] == groups
    assert facts["cycles_per_block"] == groups * cells // lanes


def test_the_manifest_states_the_rate_of_the_most_lanes_or_a_narrow_bus():
    assert manifest(make_code(lanes=62))["cycles_per_block"] == 1
    assert (
        manifest(make_code(cells=16, data_bytes=64, lanes=16, data_width=8))["cycles_per_block"]
        == 64
    )


@pytest.mark.parametrize(("options", "width"), [({}, 8), ({"lanes": 2}, 8), ({"lanes": 31}, 128)])
def test_the_bus_is_the_narrowest_that_keeps_up(options, width):
    assert manifest(make_code(**options))["data_width"] == width


@given(st.integers(1, 60), st.sampled_from([2, 16]), st.integers(1, 3000))
def test_more_cycles_never_cost_more_multipliers(t, alphabet, budget):
    bch = Bch(4000, t, alphabet)
    folding, roomier = fold_solver(bch, budget), fold_solver(bch, 2 * budget)
    assert folding.period <= budget * folding.solvers
    assert roomier.columns * roomier.solvers <= folding.columns * folding.solvers


@given(st.integers(1, 20), st.integers(1, 20), st.integers(0, 9), st.integers(5, 90))
def test_a_ready_sink_never_stalls_the_source(in_beats, out_beats, slack, latency):
    timing = CoreTiming(in_beats, out_beats, max(in_beats, out_beats, 4) + slack, latency)
    model = Handshakes(timing)
    taken, given_out = [], []
    for cycle in range(latency + 30 * timing.period):
        taken += [cycle] * model.in_ready
        given_out += [cycle] * model.out_valid
        model.step(True, True)
    ends, starts = taken[in_beats - 1 :: in_beats], given_out[::out_beats]
    assert ends[:25] == [ends[0] + i * timing.period for i in range(25)]
    assert starts[:25] == [end + latency for end in ends[:25]]


def test_a_stalled_sink_stops_the_source_when_the_slots_are_full():
    timing = CoreTiming(in_beats=5, out_beats=3, period=5, latency=12)
    model, taken = Handshakes(timing), 0
    for _ in range(200):
        taken += model.in_ready
        model.step(True, False)
    assert taken == 5 * timing.slots + 4
