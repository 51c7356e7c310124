"""Misprogrammed cells and shifting word lines."""

import numpy as np
import pytest

from rmhdl import OptionError, error_rates, make_code
from rmhdl.channel.ber.chains import PlainChain, RankChain
from rmhdl.channel.ber.plain import PlainCode
from rmhdl.channel.choose.estimates import plain_errors, rank_errors
from rmhdl.channel.choose.estimates.counts import more_than
from rmhdl.channel.models.disturbed import Disturbed
from rmhdl.channel.models.formulas import Gaussian
from rmhdl.channel.models.statistics import Tlc


def test_a_stray_cell_goes_one_level_up_and_from_the_top_one_down():
    cells = Disturbed(Gaussian(0.001), program_errors=0.1).cells(4)
    expected = [[0.9, 0.1, 0, 0], [0, 0.9, 0.1, 0], [0, 0, 0.9, 0.1], [0, 0, 0.1, 0.9]]
    assert cells.chances(np.array([1, 3, 5]) / 6) == pytest.approx(np.array(expected))
    drawn = cells.draw(np.arange(4).repeat(20_000).reshape(4, -1), np.random.default_rng(1))
    shares = [np.bincount(np.rint(3 * row).astype(int), minlength=4) / 20_000 for row in drawn]
    assert np.array(shares) == pytest.approx(np.array(expected), abs=0.01)


def test_the_blocks_of_a_word_line_share_a_shift_that_is_counted_in_levels():
    readout = Disturbed(Gaussian(0), line_shift=0.2).readout(8, 12, line_blocks=2)
    charges = readout(np.tile([3, 4], (4001, 1)), np.random.default_rng(1)).astype(int)
    assert (charges[:-1:2] == charges[1::2]).all()
    assert np.ptp(np.diff(charges)) <= 1
    assert charges[:, 0].std() == pytest.approx(0.2 * 4095 / 7, rel=0.05)


def test_a_wide_erased_level_does_not_stretch_the_level():
    assert Disturbed(Tlc(), line_shift=1).line_sigma(8) == pytest.approx(61, abs=0.5)


def test_a_shift_hurts_fixed_thresholds_alone():
    code = make_code("balanced", levels=4, data_bytes=128, t=8)
    flags = {"schemes": "rank,fixed,oracle,soft", "blocks": 300, "workers": 1}
    rows = error_rates(code, noise=0.06, line_shift=[0, 0.12], **flags)
    assert [row["line_shift"] for row in rows] == [0] * 4 + [0.12] * 4
    rank, fixed, oracle, soft = (b["raw_ber"] / a["raw_ber"] for a, b in zip(rows, rows[4:]))
    assert fixed > 3 and (rank, oracle, soft) == pytest.approx((1, 1, 1), abs=0.15)


@pytest.mark.parametrize("disturbance", [{"line_shift": 0.1}, {"program_errors": 0.01}])
def test_the_estimate_for_fixed_thresholds_counts_the_disturbance(disturbance):
    channel, code = Disturbed(Gaussian(0.05), **disturbance), PlainCode(4, 512, 5)
    tally = PlainChain(code, channel, 8).send(4000, np.random.default_rng(1))["fixed"]
    estimate = more_than(plain_errors("fixed", channel, 4, 8)(code))[5]
    assert tally.failed > 100 and estimate == pytest.approx(tally.failed / 4000, rel=0.15)


def test_the_estimate_for_ranks_counts_the_word_lines_that_leave_the_converter():
    channel = Disturbed(Gaussian(0.03), line_shift=0.5)
    code = make_code("balanced", levels=4, data_bytes=64, t=4)
    tally = RankChain(code, channel).send(4000, np.random.default_rng(1))["rank"]
    estimate = more_than(rank_errors(code, channel, 1)(code))[4]
    assert tally.failed > 100 and estimate == pytest.approx(tally.failed / 4000, rel=0.3)


@pytest.mark.parametrize(
    "options, line_shift, counted", [({"t": 25, "rounds": 1}, 0.08, 5e-5), ({"t": 8}, 0.18, 1.2e-3)]
)
def test_the_estimate_for_rounds_counts_shifts_too_rare_to_be_drawn(options, line_shift, counted):
    """`ber` counts these rates, in runs too long to repeat here."""
    code = make_code("balanced", levels=4, page_map="1-2", data_bytes=64, crc=16, **options)
    errors = rank_errors(code, Disturbed(Gaussian(0.04), line_shift=line_shift), 1)(code)
    assert more_than(errors)[code.t] == pytest.approx(counted, rel=0.3)


def test_the_estimate_for_ideal_thresholds_counts_what_whole_steps_cannot_follow():
    channel, code = Disturbed(Gaussian(0.055), line_shift=0.1), PlainCode(4, 512, 3)
    tally = PlainChain(code, channel, 4).send(4000, np.random.default_rng(1))["oracle"]
    still, estimate = (
        more_than(plain_errors("oracle", cells, 4, 4)(code))[3]
        for cells in (channel.channel, channel)
    )
    assert 2 * still < tally.failed / 4000 == pytest.approx(estimate, rel=0.4)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ({"program_errors": 1.5}, "--program-errors must be from 0 to 1"),
        ({"line_shift": -1}, "--line-shift must be from 0"),
        ({"line_shift": "far"}, "--line-shift takes numbers"),
        ({"swaps": 1, "line_shift": 0.1}, "--line-shift does not apply to --channel kendall"),
        ({"noise": [0.1, 0.2], "line_shift": [0, 1]}, "--noise and --line-shift are both lists"),
    ],
)
def test_a_bad_disturbance_is_refused(flags, complaint):
    with pytest.raises(OptionError, match=complaint):
        error_rates(make_code(), **flags)
