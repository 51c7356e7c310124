"""Entries to levels to entries is the identity."""

from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

from amaranth import Cat, Fragment, Module, Mux, Signal

from rmhdl.hdl.paper.inversion_counter import InversionCounter
from rmhdl.hdl.paper.map_j import PermutationBuilder
from rmhdl.hdl.parts.registers import wire
from rmhdl.hdl.parts.stage import feed
from rmhdl.plan import ranks as rank_plan

from .bench import Bench


def entries_return(bench: Bench, cells: int, lanes: int = 1, by_trees: bool = False) -> None:
    """Groups of any entries come one after another, with any gaps between them. `by_trees` asks
    for the circuits of long groups, at any size."""
    # Below the root, the tiers read their RAMs in two cycles, as the wide tiers of a large tree do.
    sizes: dict[str, Any] = {"SHALLOW_RAM_BITS": 0, "MOST_WINDOW_CELLS": 0, "MOST_CHAIN_CELLS": 0}
    with patch.multiple(rank_plan, **sizes) if by_trees else nullcontext():
        builder = PermutationBuilder(cells, lanes, groups=1)
        ranker = InversionCounter(cells, (cells - 1).bit_length(), lanes, groups=1)
        bench.m.submodules += [Fragment.get(builder, None), Fragment.get(ranker, None)]
    plan, latency = builder.plan, builder.latency + ranker.latency
    m, sent, levels, returned = bench.m, builder.input, builder.output, ranker.output
    feed(m, levels, ranker.input)

    beat = bench.position(plan.laps.beats, sent.valid)
    m.d.comb += sent.valid.eq((beat != 0) | bench.free())
    m.d.comb += sent.last.eq(sent.valid & (beat == plan.laps.beats - 1))
    for lane, entry in enumerate(sent.data):
        wish, cell = bench.free(plan.entry_bits), beat * lanes + lane
        m.d.comb += entry.eq(Mux(sent.valid & (wish > cell), cell, wish))

    due = bench.history(sent.valid, latency)[-1]
    expected = Cat(bench.history(bit, latency)[-1] for bit in sent.data.as_value())
    bench.claim("each beat comes back on time", returned.valid == due)
    bench.claim("with the same entries", returned.data.as_value() == expected, when=due)
    bench.claim("a group has every level", _levels_seen(m, levels, cells).all(), when=levels.last)
    bench.witness(bench.ever(returned.last) & returned.last & (returned.data[-1] == cells - 1))


def _levels_seen(m: Module, levels: Any, cells: int) -> Signal:
    """A bit for each level that has come in this group, the current beat included."""
    earlier = Signal(cells)
    now = Cat(Cat(level == wanted for level in levels.data).any() for wanted in range(cells))
    seen = wire(m, earlier | now)
    with m.If(levels.valid):
        m.d.sync += earlier.eq(Mux(levels.last, 0, seen))
    return seen
