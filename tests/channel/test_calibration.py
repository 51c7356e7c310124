"""`choose`'s estimates are held against counts, on codes and channels that are drawn at random.

Run this with `-s` to see each ratio, and the worst.
"""

import random

import pytest

from rmhdl import choose, error_rates, make_code
from rmhdl.channel.ber.sweep import failure_interval
from rmhdl.channel.choose.estimates import rank_errors
from rmhdl.channel.choose.estimates.counts import more_than
from rmhdl.channel.choose.estimates.waterfall import extrapolated_rate
from rmhdl.channel.choose.findings import Goal
from rmhdl.channel.models.disturbed import Disturbed
from rmhdl.channel.models.formulas import Gaussian, Wear
from rmhdl.channel.models.statistics import Tlc
from rmhdl.channel.workers import Workers

PAGE_MAPS = {4: "1-2", 8: "2-3-2"}
BLOCKS, TARGET, MOST_T = 6000, 2e-3, 24
ENOUGH_FAILED = 10


def draw_bch(draw):
    """Draw the settings of a code whose t is left to the search, and a channel."""
    levels = draw.choice([4, 8])
    settings = {"data_bytes": draw.choice([16, 32, 64]), "crc": 16}
    balanced = {"construction": "balanced", "levels": levels}
    line = {"page_blocks": draw.choice([1, 1, 4])}
    settings |= draw.choice(
        [
            {"construction": draw.choice(["gray", "threshold", "dense"]), "cells": levels},
            balanced | {"charge_bits": draw.choice([5, 8])},
            balanced | line | {"senses": draw.randint(1, 5)},
            balanced | line | {"page_map": PAGE_MAPS[levels], "rounds": draw.choice([1, 2, 3, 6])},
        ]
    )
    pitch = 1 / (levels - 1)
    gaussian = Gaussian(draw.uniform(0.14, 0.22) * pitch, draw.choice([0, -0.2, -0.5]) * pitch)
    wear = Wear(draw.randint(200, 1000) * (8 if levels == 4 else 1), draw.choice([1e5, 3e7]))
    channel = Disturbed(
        draw.choice([gaussian, gaussian, wear, Tlc()]),
        line_shift=draw.choice([0, draw.uniform(0.03, 0.2)]),
        program_errors=draw.choice([0, 10 ** draw.uniform(-3.5, -2)]),
    )
    return settings, channel


def draw_ldpc(draw):
    """Draw an LDPC code and a channel near its waterfall."""
    settings = {"construction": "balanced", "data_bytes": 256, "base": "ldpc", "crc": 32}
    reader, noise = draw.choice(
        [
            ({}, 0.0355),
            ({"senses": 3}, 0.033),
            ({"page_map": "2-3-2", "rounds": 1}, 0.0295),
            ({"page_map": "2-3-2", "rounds": 3}, 0.033),
        ]
    )
    strays = draw.choice([0, draw.uniform(0.001, 0.006)])
    cells = Gaussian(noise * draw.uniform(1, 1.05) - strays * 0.3)
    return settings | reader, Disturbed(cells, program_errors=strays)


def estimated_and_counted(number):
    draw = random.Random(number)
    settings, channel = (draw_bch if number % 8 else draw_ldpc)(draw)
    goal = Goal(settings, channel, TARGET, seed=number)
    if "base" in settings:
        code = make_code(**settings)
        rate, blocks = extrapolated_rate(code, channel, goal.policy, number), BLOCKS // 3
    else:
        # This takes about the greatest t at which the estimate expects enough failures to count.
        errors = rank_errors(code := make_code(**settings, t=8), channel, number)
        t = int((more_than(errors(code)) > TARGET).sum()) - 1
        code = make_code(**settings, t=min(max(t, 1), MOST_T))
        rate, blocks = more_than(errors(code))[code.t], BLOCKS
    # A code that loses most blocks is slow to count, and few blocks will do.
    tally = goal.simulate(code, blocks if rate < 0.05 else BLOCKS // 10, Workers())
    print(f"{number}: {tally.failed} of {tally.blocks}, estimated {rate:.1e}, t = {code.t}", end="")
    print(f", ratio {tally.failed / tally.blocks / rate:.2f}", settings, channel.parameters())
    return rate, tally


@pytest.mark.slow
def test_no_estimate_is_three_times_too_hopeful():
    results = [estimated_and_counted(number) for number in range(100, 136)]
    ratios = [t.failed / t.blocks / rate for rate, t in results if t.failed >= ENOUGH_FAILED]
    print(f"Of {len(ratios)} counts, the worst is {max(ratios):.2f} times its estimate.")
    assert len(ratios) >= 12 and max(ratios) < 3
    assert all(failure_interval(tally)[0] < 3 * rate for rate, tally in results)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "channel"),
    [
        ({"data_bytes": 64, "t": 2, "crc": 0}, {"noise": 0.03, "shift": -0.11}),
        ({"data_bytes": 16, "t": 6, "crc": 16, "rounds": 2}, {"noise": 0.04, "shift": -0.2}),
    ],
    ids=["an early round passes as good", "the steering takes a rare wrong turn"],
)
def test_an_estimate_allows_for_what_goes_wrong_in_rounds(options, channel):
    options = options | {"construction": "balanced", "levels": 4, "page_map": "1-2", "base": "bch"}
    (counted,) = error_rates(make_code(**options), schemes="rank", blocks=150_000, **channel)
    for seed in (2, 3):
        (chosen,) = choose(target=0.9, blocks=10, seed=seed, **options, **channel)["codes"]
        assert 0 < counted["failure_rate"] < 3 * chosen["failure_rate"]
