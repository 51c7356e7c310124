"""`--targets best`: the search, the held-out rates and their intervals, on made-up chips."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.special import ndtr

from rmhdl import InputError, OptionError, choose, error_rates, make_code
from rmhdl.channel.ber.plain import cell_errors, thresholds
from rmhdl.channel.models.measured import Measured, Table
from rmhdl.channel.placement.placed import best_placed, changed
from rmhdl.channel.placement.search import cut_costs, shortest_path, swap_costs
from rmhdl.channel.placement.smoothing import counted_tails
from rmhdl.channel.placement.survey import HALVES, Survey
from rmhdl.channel.results import ChosenCode, ErrorRate

BALANCED = make_code("balanced", levels=4, data_bytes=64, t=6)
TARGETS = np.arange(30)
SIGMAS = 0.9 + 2.4 * np.exp(-(((TARGETS - 9) / 5) ** 2))
"""As in real RRAM, the targets at a third of the range spread furthest."""


def drawn(cells, seed=1, sigmas=SIGMAS, sinking=0.0):
    """Rows of target, time and reading, for cells that are three times as narrow at age 0."""
    target = np.tile(np.repeat(np.arange(len(sigmas)), cells), 2)
    aged = np.arange(len(target)) >= len(target) // 2
    noise = np.random.default_rng(seed).normal(0, sigmas[target]) * np.where(aged, 1, 1 / 3)
    return np.c_[target, 100.0 * aged, (target * (1 - sinking * aged) + noise).round()]


@pytest.fixture
def saved(tmp_path):
    def save(rows, header="target,time,reading"):
        np.savetxt(tmp_path / "t.csv", rows, "%g", ",", header=header, comments="")
        return tmp_path / "t.csv"

    return save


def rates(table, code=BALANCED, targets="best", **flags):
    return error_rates(code, table=table, targets=targets, workers=1, **{"blocks": 300} | flags)


@pytest.mark.parametrize("levels", [2, 3, 4, 6])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_what_an_exhaustive_one_does(levels, seed):
    rng = np.random.default_rng(seed)
    fresh, aged = (
        rng.normal(9 + 2 * np.arange(9)[:, None], rng.uniform(1, most, (9, 1)), (9, 40))
        .round()
        .clip(0, 39)
        for most in (2, 5)
    )
    known, read = (
        counted_tails(np.array([np.bincount(row, minlength=40) for row in cells.astype(int)]))
        for cells in (fresh, aged)
    )

    def misread(cells, low, high):
        return np.array([sum(cells[low] >= at) + sum(cells[high] < at) for at in range(1, 40)])

    def at_best_cuts(chosen):
        return sum(misread(aged, *pair).min() for pair in pairwise(chosen))

    def at_fixed_cuts(chosen):
        total = 0
        for pair in pairwise(chosen):
            equals = np.flatnonzero((wrong := misread(fresh, *pair)) == wrong.min())
            total += misread(aged, *pair)[equals[len(equals) // 2]]
        return total

    def swaps(chosen):
        pairs = [*pairwise(chosen), *zip(chosen, chosen[2:])]
        return sum((1 + np.sign(aged[low][:, None] - aged[high])).sum() for low, high in pairs)

    for errors, path in (
        (at_best_cuts, shortest_path(cut_costs(read, read), levels)),
        (at_fixed_cuts, shortest_path(cut_costs(read, known), levels)),
        (swaps, shortest_path(swap_costs(read), levels, two_apart=True)),
    ):
        assert errors(path) == min(map(errors, combinations(range(9), levels)))


def test_each_scheme_takes_its_own_targets_and_beats_even_ones(saved):
    table = saved(drawn(200, sinking=0.06))
    best, even = rates(table), rates(table, targets=None)
    assert all(ours["raw_ber"] < theirs["raw_ber"] / 1.5 for ours, theirs in zip(best, even))
    assert all(row.keys() <= ErrorRate.__annotations__.keys() for row in best)
    assert "raw_ber_in_sample" not in even[0]
    rank, fixed, oracle = best
    assert rank["targets"] == oracle["targets"] != fixed["targets"]
    assert rates(table, schemes="fixed") == [fixed]
    (listed,) = rates(table, targets=oracle["targets"], schemes="oracle", blocks=2000)
    assert listed["raw_ber"] == pytest.approx(oracle["raw_ber_in_sample"], rel=0.15)


@pytest.mark.slow
def test_luck_shows_in_sample_and_not_in_the_printed_rate():
    """All targets are alike, so the true rate of any choice is known, and no choice can gain."""
    true, held_out, in_sample, covered = [], [], [], 0
    for seed in range(20):
        rows = drawn(40, seed, np.full(16, 1.3))
        (placed,) = best_placed([Measured(Table(*rows.T), 100)])
        edges = placed.converter(8).edges(thresholds("oracle", placed, 4, 8))
        cuts, chosen = np.floor(edges) + 0.5, placed.targets(4)
        true.append((ndtr((chosen[:-1] - cuts) / 1.3) + ndtr((cuts - chosen[1:]) / 1.3)).sum() / 4)
        seen, lucky, low, high = (
            1 - cell_errors("oracle", changed(placed, view=view), 4, 8)[0]
            for view in ("held out", "in sample", "better", "worse")
        )
        held_out, in_sample = [*held_out, seen], [*in_sample, lucky]
        covered += low <= true[-1] <= high
    assert np.mean(in_sample) < 0.95 * np.mean(true) < np.mean(held_out) < 1.3 * np.mean(true)
    assert covered >= 18


def test_the_printed_rate_is_what_each_half_counts_on_the_other():
    (placed,) = best_placed([Measured(Table(*drawn(100).T), 100)])
    survey, misread = placed.survey, []
    for half in range(HALVES):
        assert (survey.histograms(100, half).sum(axis=1) == 50).all()
        others = survey.histograms(100) - survey.histograms(100, half)
        read = survey.cuts(placed.aim, 4, 100, half).searchsorted(range(others.shape[1]), "right")
        chosen = others[survey.chosen(placed.aim, 4, half)]
        misread.append((chosen * (read != np.arange(4)[:, None])).sum() / chosen.sum())
    assert 1 - cell_errors("oracle", placed, 4, 8)[0] == pytest.approx(np.mean(misread))


def test_a_cell_is_in_the_same_half_at_every_age():
    rows = drawn(50)
    rows[len(rows) // 2 :, 2] = rows[: len(rows) // 2, 2]
    survey = Survey(Measured(Table(*rows.T), 0), [0, 100], 0, 8, 1)
    assert all((survey.histograms(0, h) == survey.histograms(100, h)).all() for h in range(HALVES))


def test_more_blocks_do_not_narrow_an_interval_and_more_cells_do(saved):
    def interval(cells, blocks):
        table = saved(drawn(cells, sigmas=SIGMAS / 2.5))
        (row,) = rates(table, schemes="oracle", blocks=blocks)
        assert row["failed"] == 0 and row["raw_ber_interval"][1] > 1 / (8 * cells)
        return row["confidence_interval"]

    assert interval(20, 4000)[1] > 0.5 and interval(1000, 1000)[1] < 0.01


def test_targets_that_are_truly_quiet_are_not_smoothed_away(saved):
    sigmas = np.full(20, 3.0)
    sigmas[[1, 6, 13, 17]] = 0.6
    assert rates(saved(drawn(200, sigmas=sigmas)))[0]["targets"] == [1, 6, 13, 17]


def test_cells_that_never_err_still_get_the_widest_gaps(saved):
    rows = drawn(20, sigmas=np.full(7, 1e-9)) + np.c_[np.zeros((280, 2)), np.linspace(0, 1e-3, 280)]
    assert rates(saved(rows), schemes="oracle")[0]["targets"] == [0, 2, 4, 6]


@pytest.mark.parametrize("construction", ["gray", "dense"])
def test_one_set_of_targets_serves_all_ages(saved, construction):
    code = make_code(construction, cells=6, data_bytes=32, t=8)
    young, old = rates(saved(drawn(100)), code, age=[0, 100], schemes="rank")
    assert young["targets"] == old["targets"] and len(old["targets"]) == 6
    assert young["raw_ber"] < old["raw_ber"] < old["raw_ber_interval"][1]


def test_choose_reports_the_hardest_of_a_list_of_ages(saved):
    flags = {"construction": "balanced", "levels": 4, "data_bytes": 16, "base": "bch"}
    flags |= {
        "table": saved(drawn(100, sigmas=1.5 * SIGMAS)),
        "targets": "best",
        "target": 1e-4,
        "blocks": 100,
    }
    young, both = (choose(age=ages, workers=1, **flags) for ages in (0, [100, 0]))
    assert both["age"] == 100 and "hardest of the 2 ages" in both["notes"][0]
    assert both["codes"][0]["t"] > young["codes"][0]["t"]


def test_on_a_vast_table_the_raw_rates_interval_allows_for_the_blocks_drawn(saved):
    steps = np.arange(-30, 31)
    counts = (1e7 * (ndtr((steps + 0.5) / 6) - ndtr((steps - 0.5) / 6))).round()
    rows = [(t, 0, 40 * t + step, n) for t in range(4) for step, n in zip(steps, counts) if n]
    table = saved(rows, "target,time,reading,count")
    (true,), *few = (
        rates(table, schemes="oracle", blocks=blocks, seed=seed)
        for seed, blocks in enumerate([20_000] + [100] * 8)
    )
    ends = np.array([row["raw_ber_interval"] for (row,) in few]) / true["raw_ber"]
    assert ((ends[:, 0] < 1) & (ends[:, 1] > 1)).sum() >= 7 and ends.max() < 3


def test_histograms_statistics_and_falling_readings_give_much_the_same_targets(saved):
    rows = drawn(400)
    (usual,) = rates(saved(rows), schemes="oracle")
    bins, counts = np.unique(rows, axis=0, return_counts=True)
    (counted,) = rates(saved(np.c_[bins, counts], "target,time,reading,count"), schemes="oracle")
    (falling,) = rates(saved(rows * [1, 1, -1]), schemes="oracle", invert=True)
    assert usual["targets"] == counted["targets"] == falling["targets"]
    assert falling["thresholds"] == pytest.approx(-np.array(usual["thresholds"]))
    assert counted["raw_ber"] == pytest.approx(usual["raw_ber"], rel=0.3)
    table = saved(np.c_[TARGETS, 0 * TARGETS, TARGETS, SIGMAS], "target,time,mean,sigma")
    (stated,) = rates(table, schemes="oracle")
    assert stated["targets"] == pytest.approx(usual["targets"], abs=1)


def test_what_cannot_be_split_or_placed_is_refused(saved, rmhdl):
    with pytest.raises(InputError, match=r"too small.*needs 16 readings.*typically have 15"):
        rates(saved(drawn(15)))
    table = saved(drawn(16))
    with pytest.raises(OptionError, match=r"30 targets with 16 readings.*too few for 62 levels"):
        rates(table, make_code())
    with pytest.raises(OptionError, match="or the word best alone"):
        rates(table, targets="best,3")
    with pytest.raises(OptionError, match="needs --table"):
        rates(None)
    assert "is for ber and choose" in rmhdl("cosim", "--table", table, "--targets", "best").err


@pytest.mark.slow
def test_ber_prints_and_draws_the_choice(saved, rmhdl, tmp_path):
    flags = "--construction balanced --levels 4 --data-bytes 64 --targets best --blocks 50"
    more = "--schemes rank,soft,retry --start tracked --line-shift 0.01 --plot p.svg --workers 1"
    out = rmhdl("ber", "--table", saved(drawn(50)), *flags.split(), *more.split()).out
    assert "in sample" in out and "4 levels for retry take the targets 0, " in out
    assert "the measured spread of each target" in (tmp_path / "p.svg").read_text()


def test_choose_gains_from_the_best_targets(saved):
    flags = {"construction": "balanced", "levels": 4, "base": "bch", "data_bytes": 64}
    flags |= {"table": saved(drawn(200)), "target": 1e-3, "blocks": 200, "workers": 1}
    best, even = choose(targets="best", **flags), choose(**flags)
    for ours, theirs in zip(best["codes"] + best["plain"], even["codes"] + even["plain"]):
        assert ours["t"] < theirs["t"] and ours["targets"] != theirs["targets"]
        assert {"raw_ber", "raw_ber_in_sample"} <= ours.keys() <= ChosenCode.__annotations__.keys()
    assert best["codes"][0]["table_bound"] > best["codes"][0]["simulated_bound"]
