# amaranth: UnusedElaboratable=no
"""The four public stages, each alone, against the golden model."""

import random

import pytest
from amaranth import Fragment
from hypothesis import example, given, settings
from hypothesis import strategies as st

import rmhdl
from rmhdl import GrayMapper, GrayQuantizer, InversionCounter, OptionError, PermutationBuilder
from rmhdl.model.constructions.gray import GrayMap
from rmhdl.model.permutation import entries_from_charges, levels_from_entries
from tests.hdl.harness import cell_beats, play, send
from tests.hdl.test_stage_timing import stages_of


def check(stage, blocks, convert, gaps):
    """Each block is a list of groups. Its last beat must come `latency` cycles after its own."""
    takes, gives, rng = stage.input.data.shape(), stage.output.data.shape(), random.Random(1)
    beats, ends, expected, masks = {}, [], [], []
    cycle = reset_at = send(beats, [-1] * 3, 0, 0, rng)[-1] + 1
    for block in blocks:
        cells = [cell for group in block for cell in group]
        cycle += rng.choice([0, 0, 2])
        cycle = send(beats, cell_beats(cells, takes.elem_shape, takes.length), cycle, gaps, rng)[-1]
        ends.append(cycle + stage.latency)
        cells = [cell for group in block for cell in convert(group)]
        expected += cell_beats(cells, gives.elem_shape, gives.length)
        masks += cell_beats([2**gives.elem_shape - 1] * len(cells), gives.elem_shape, gives.length)
    (seen,) = play(stage, beats, ends[-1] + 3, reset_at, [stage.output])
    assert [cycle for cycle, (_, last) in seen.items() if last] == ends
    assert [beat & used for (beat, _), used in zip(seen.values(), masks, strict=True)] == expected


def charge_blocks(cells, groups):
    rng = random.Random(cells)
    # Few distinct charges send neighbouring cells through the same counters of a tree.
    pools = (range(256), [0, 255], [7, 8, 9])
    kinds = [[rng.choice(pool) for _ in range(cells)] for pool in pools]
    kinds += [list(range(cells)), list(range(cells))[::-1]]
    return [[kind, *rng.choices(kinds, k=(groups or rng.randint(1, 3)) - 1)] for kind in kinds]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(2, 14), st.integers(1, 9), st.none() | st.integers(1, 4))
@example(2, 1, None)
@example(18, 18, 1)
@example(36, 12, None)
@example(32, 9, 1)
@example(64, 1, None)
@example(130, 1, 1)
def test_each_stage_at_any_lanes(cells, lanes, groups):
    charges, gray, sizes = charge_blocks(cells, groups), GrayMap(), {"lanes": lanes}
    entries = [[entries_from_charges(group) for group in block] for block in charges]

    def quantized(group):
        return [gray.value(cell, entry) for cell, entry in enumerate(group)]

    def mapped(group):
        return [gray.entry(cell, bits) for cell, bits in enumerate(group)]

    bits = [[quantized(group) for group in block] for block in entries]
    sizes["groups"] = groups
    check(InversionCounter(cells, **sizes), charges, entries_from_charges, gaps=0.3)
    check(GrayQuantizer(cells, **sizes), entries, quantized, gaps=0.3)
    check(GrayMapper(cells, **sizes), bits, mapped, gaps=0.3)
    check(PermutationBuilder(cells, **sizes), entries, levels_from_entries, gaps=0)


@pytest.mark.parametrize(("cells", "lanes", "groups"), [(36, 12, None), (32, 9, 1), (62, 8, 1)])
def test_wide_beats_are_ranked_by_tiles_and_levelled_by_merges(cells, lanes, groups):
    assert InversionCounter(cells, lanes=lanes, groups=groups).plan.ranks_by_tiles
    assert PermutationBuilder(cells, lanes, groups=groups).plan.levels_by_merges


def test_the_cores_are_built_from_these_stages():
    code = rmhdl.make_code(cells=8, t=1)
    cores = (Fragment.get(core(code), None) for core in (rmhdl.Encoder, rmhdl.Decoder))
    kinds = {name: type(stage) for core in cores for name, stage in stages_of(core)}
    names = ("mapper", "leveler", "ranker", "quantizer")
    public = [GrayMapper, PermutationBuilder, InversionCounter, GrayQuantizer]
    assert [kinds[name] for name in names] == public


@pytest.mark.parametrize("stage", [GrayMapper, PermutationBuilder, InversionCounter, GrayQuantizer])
@pytest.mark.parametrize(
    ("sizes", "complaint"),
    [
        ({"cells": 1}, "cells must be from 2 to 8192"),
        ({"cells": 6.5}, "cells must be a whole number"),
        ({"cells": 8, "lanes": 0}, "lanes must be from 1 to 128"),
        ({"cells": 300, "lanes": 64}, "lanes must be at most 54"),
        ({"cells": 8, "groups": 0}, "groups must be from 1"),
    ],
)
def test_sizes_that_make_no_stage_are_refused(stage, sizes, complaint):
    with pytest.raises(OptionError, match=complaint):
        stage(**sizes)
