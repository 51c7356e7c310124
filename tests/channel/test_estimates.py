from itertools import product

import numpy as np
import pytest
from scipy import stats

from rmhdl import make_code
from rmhdl.batch import batch_codec
from rmhdl.channel.ber.chains import PlainChain, random_bits
from rmhdl.channel.ber.plain import PlainCode
from rmhdl.channel.choose.estimates import plain_errors, rank_errors
from rmhdl.channel.choose.estimates.counts import more_than, repeated
from rmhdl.channel.models.formulas import Gaussian, Wear
from rmhdl.channel.models.measured import Measured
from rmhdl.model.permutation import levels_from_entries
from rmhdl.model.symbols import to_gray

ENOUGH_BLOCKS = 40


def balanced(levels, data_bytes, **more):
    return {"construction": "balanced", "levels": levels, "data_bytes": data_bytes, **more}


def simulated_tail(code, channel, cells):
    """For each t, the share of blocks with more errors; 0 where too few were seen to tell."""
    codec, read, rng = batch_codec(code), channel.reader(code), np.random.default_rng(9)
    counts = np.zeros(code.inner.length + 1)
    for _ in range(cells >> 19):
        levels = codec.encode(random_bits(2**19 // code.cells_per_block, code.message_bits, rng))
        errors = (codec.words(levels) != codec.words(read(levels, rng))).sum(axis=1)
        counts += np.bincount(errors, minlength=len(counts))
    tail = more_than(counts / counts.sum())
    return tail[tail * counts.sum() >= ENOUGH_BLOCKS]


def estimate_over_simulation(options, channel, cells=1 << 22):
    code = make_code(**options)
    seen = simulated_tail(code, channel, cells)
    assert len(seen) >= 2
    return more_than(rank_errors(code, channel, 1)(code))[: len(seen)] / seen


CLOSE = [
    ({"cells": 4, "data_bytes": 64}, Wear(20_000)),
    ({"cells": 8, "data_bytes": 32}, Wear(3000)),
    ({"cells": 8, "data_bytes": 32}, Gaussian(0.045, -0.1)),
    ({"cells": 6, "data_bytes": 32}, None),
    (balanced(4, 64, t=16), Wear(10_000)),
    (balanced(4, 32), Wear(100, 0)),
    (balanced(8, 32), Gaussian(0.028)),
    (balanced(2, 8), Gaussian(0.2)),
    (balanced(4, 32, charge_bits=4), Gaussian(0.06)),
    (balanced(4, 64), None),
]
# A block of few groups, or cells that cross several levels: here the estimate leans high.
CAUTIOUS = [
    ({}, Gaussian(0.005)),
    ({"construction": "dense"}, Gaussian(0.005)),
    ({"construction": "dense", "cells": 12, "data_bytes": 16}, Wear()),
    ({"construction": "threshold", "cells": 16, "data_bytes": 8}, Wear()),
    ({"construction": "quantized", "alphabet": 4, "cells": 32, "data_bytes": 8}, Gaussian(0.03)),
    ({"construction": "polynomial", "cells": 63, "t": 8}, Gaussian(0.006)),
    (balanced(16, 32), Wear(30, 0)),
]


@pytest.mark.parametrize("options, channel", CLOSE)
def test_sector_estimates_match_simulation(options, channel, table):
    ratios = estimate_over_simulation(options, channel or Measured(table, 1000))
    assert ratios.min() > 0.7 and ratios.max() < 1.6


@pytest.mark.parametrize("options, channel", CAUTIOUS)
def test_other_estimates_do_not_flatter(options, channel):
    ratios = estimate_over_simulation(options, channel)
    assert ratios.min() > 0.8 and ratios.max() < 20


@pytest.mark.slow
@pytest.mark.parametrize("options, channel", CLOSE)
def test_sector_estimates_match_a_long_simulation(options, channel, table):
    ratios = estimate_over_simulation(options, channel or Measured(table, 1000), 1 << 27)
    assert ratios.min() > 0.7 and ratios.max() < 3


def test_taking_errors_as_independent_would_fail_these_tests():
    code, channel = make_code(**balanced(4, 32)), Wear(100, 0)
    seen = simulated_tail(code, channel, 1 << 22)
    independent = stats.poisson.sf(range(len(seen)), seen.sum())
    assert (independent / seen).min() < 0.05


def exact_group_errors(channel, bits):
    """Of a gray group of 4 cells, from every message and every set of charges."""
    chances = channel.cells(4).charge_chances(channel.converter(bits))
    charges = np.indices([1 << bits] * 4).reshape(4, -1)
    read = [np.minimum((charges[:c] < charges[c]).sum(axis=0), [0, 1, 1, 3][c]) for c in range(4)]
    errors = np.zeros(5)
    for entries in product([0], range(2), range(2), range(4)):
        wrong = sum(np.bitwise_count(to_gray(a) ^ to_gray(b)) for a, b in zip(entries, read))
        levels = np.array(levels_from_entries(entries))
        errors += np.bincount(wrong, chances[levels[:, None], charges].prod(axis=0), 5) / 16
    return errors


@pytest.mark.parametrize("channel", [Wear(1000), Wear(10_000), Gaussian(0.04), Gaussian(0.025)])
def test_far_past_simulation_the_estimate_matches_an_exact_count(channel):
    code = make_code(cells=4, data_bytes=512, charge_bits=4)
    exact = more_than(repeated(exact_group_errors(channel, 4), code.groups))
    estimate = more_than(rank_errors(code, channel, 1)(code))
    within = exact > 1e-18
    assert exact[within].min() < 1e-9
    ratios = estimate[within] / exact[within]
    assert ratios.min() > 0.4 and ratios.max() < 4


@pytest.mark.parametrize("scheme", ["fixed", "oracle"])
def test_plain_estimates_match_simulation(scheme):
    code, channel = PlainCode(8, 256, 3), Wear(2000, 86_400 if scheme == "fixed" else 1e8)
    tally = PlainChain(code, channel, 8).send(10_000, np.random.default_rng(4))[scheme]
    estimate = more_than(plain_errors(scheme, channel, 8, 8)(code))[code.t]
    assert 50 < tally.failed < 9000
    assert stats.binomtest(tally.failed, tally.blocks, estimate).pvalue > 1e-3


@pytest.mark.parametrize("chance", [1e-7, 1e-3, 0.2])
def test_sums_keep_their_far_tails(chance):
    tail = more_than(repeated(np.array([1 - chance, chance]), 4321))[:30]
    assert tail == pytest.approx(stats.binom.sf(range(30), 4321, chance), rel=1e-6, abs=0)


@pytest.mark.parametrize("levels", [2, 8, 16])
def test_a_small_balanced_block_without_noise_never_fails(levels):
    code = make_code(**balanced(levels, 32, t=1))
    assert more_than(rank_errors(code, Gaussian(0), 1)(code))[0] < 1e-30


@pytest.mark.parametrize("options", [{"cells": 8, "data_bytes": 512}, balanced(4, 4096)])
def test_the_two_extremes(options):
    code = make_code(**options)
    assert more_than(rank_errors(code, Gaussian(0), 1)(code))[0] < 1e-30
    assert more_than(rank_errors(code, Gaussian(5), 1)(code))[128] > 0.999
