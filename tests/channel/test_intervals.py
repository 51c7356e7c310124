"""The intervals of `ber` hold the true rate, though a word line's blocks fail together."""

import numpy as np
import pytest

from rmhdl import error_rates, make_code
from rmhdl.channel.ber.chains import Tally
from rmhdl.channel.ber.sweep import failure_interval

LINES, LINE_BLOCKS = 40, 48


def interval(failed, line_blocks):
    tally = Tally(failed.size, failed=int(failed.sum()))
    return failure_interval(tally.in_lines(line_blocks, np.flatnonzero(failed)))


def held(intervals, rate):
    return sum(low <= rate <= high for low, high in intervals)


@pytest.mark.parametrize(
    "bad_lines, in_bad, in_good", [(0.03, 1, 0), (0.02, 1, 0.002), (0.2, 0.3, 0.01), (0.9, 1, 0.5)]
)
def test_intervals_by_word_line_hold_the_rate_and_those_by_block_do_not(bad_lines, in_bad, in_good):
    rng = np.random.default_rng(1)
    chances = np.where(rng.random((200, LINES, 1)) < bad_lines, in_bad, in_good)
    runs = rng.random((200, LINES, LINE_BLOCKS)) < chances
    rate = bad_lines * in_bad + (1 - bad_lines) * in_good
    assert held((interval(run, LINE_BLOCKS) for run in runs), rate) >= 190
    assert held((interval(run, 1) for run in runs), rate) < 150


def test_lines_that_fail_whole_count_as_single_blocks():
    failed = np.arange(LINES) < 3
    assert interval(failed.repeat(LINE_BLOCKS), LINE_BLOCKS) == pytest.approx(interval(failed, 1))


def test_blocks_that_fail_apart_keep_a_narrow_interval():
    low, high = interval(np.random.default_rng(1).random((LINES, LINE_BLOCKS)) < 0.3, LINE_BLOCKS)
    assert 0.24 < low < 0.3 < high < 0.38


@pytest.mark.parametrize("blocks", [1, 2, 47, 49, 100])
def test_a_word_line_that_is_cut_short_still_has_an_interval(blocks):
    for failed in range(blocks + 1):
        low, high = interval(np.arange(blocks) < failed, LINE_BLOCKS)
        assert 0 <= low <= failed / blocks <= high <= 1


def test_only_blocks_that_share_a_shift_or_a_read_count_as_a_word_line():
    code = make_code("balanced", levels=4, data_bytes=16, page_map="1-2", page_blocks=8)
    flags = {"noise": 0.01, "line_shift": [0, 0.01], "blocks": 80, "workers": 1}
    rows = error_rates(code, schemes="rank,fixed,retry", **flags)
    samples = [np.log(0.025) / np.log1p(-row["confidence_interval"][1]) for row in rows]
    assert samples == pytest.approx([10, 80, 10, 10, 10, 10])


@pytest.mark.slow
@pytest.mark.parametrize("cells", [{"noise": 0.05, "line_shift": 0.3}, {"noise": 0.085}])
def test_at_least_90_of_100_seeds_hold_the_rate_of_them_all(cells):
    code = make_code("balanced", levels=4, data_bytes=16, crc=16, page_map="1-2", page_blocks=24)
    flags = {"schemes": "rank,fixed,retry", "blocks": 480, "workers": 1}
    for rows in zip(*(error_rates(code, **cells, **flags, seed=seed) for seed in range(100))):
        rate = np.mean([row["failed"] / row["blocks"] for row in rows])
        holding = held((row["confidence_interval"] for row in rows), rate)
        assert rate > 0 and holding >= 90
