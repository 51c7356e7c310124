"""`ber` and `choose` read NAND pages in rounds, beside an ordinary controller."""

import numpy as np
import pytest

from rmhdl import NandModel, OptionError, choose, error_rates, make_code
from rmhdl.channel.ber.plain import PlainCode, thresholds
from rmhdl.channel.ber.retry import RetryChain
from rmhdl.channel.ber.rounds import RoundsChain
from rmhdl.channel.ber.schemes import ReadPolicy
from rmhdl.channel.models.disturbed import Disturbed
from rmhdl.channel.models.formulas import Gaussian

TLC = {"construction": "balanced", "levels": 8, "crc": 32, "page_map": "2-3-2"}
SMALL = make_code(**TLC, data_bytes=64, t=12)
SUNK = {"noise": 0.022, "shift": -0.1}


def rows(code, **flags):
    return {row["scheme"]: row for row in error_rates(code, **{"workers": 1, "blocks": 60} | flags)}


def retry_chain(code, channel):
    return RetryChain(PlainCode.rival_of(code), code, channel, ReadPolicy(("retry",)))


def test_healthy_cells_take_one_round_and_a_lone_plain_sector_one_page():
    got = rows(SMALL, noise=0.01)
    assert list(got) == ["rank", "fixed", "oracle", "retry"]
    for row in got.values():
        assert (row["mean_rounds"], row["failed"], row["blocks"]) == (1, 0, 60)
        assert row["read_time"] == pytest.approx(273e-6)
    assert got["rank"]["sector_read_time"] == pytest.approx(273e-6)
    assert got["retry"]["sector_read_time"] == pytest.approx(91e-6)


def test_counting_jumps_where_a_table_walks_and_tracking_spares_both():
    cold, tracked = (
        rows(SMALL, **SUNK, start=start, sense_time="10us") for start in (None, "tracked")
    )
    assert cold["fixed"]["failed"] == 60
    assert 2 <= cold["rank"]["mean_rounds"] < 2.3 < 5 < cold["retry"]["mean_rounds"] < 7
    for scheme in ("rank", "retry"):
        assert cold[scheme]["failed"] == tracked[scheme]["failed"] == 0
        assert tracked[scheme]["mean_rounds"] < 1.3
        assert cold[scheme]["read_time"] == pytest.approx(70e-6 * cold[scheme]["mean_rounds"])


def test_tracking_cannot_foresee_a_word_lines_own_shift():
    got = rows(SMALL, noise=0.02, line_shift=0.3, start="tracked", schemes="rank,retry")
    assert all(row["mean_rounds"] > 1.4 for row in got.values())


def test_the_limit_on_rounds_loses_sectors_and_flags_them():
    (row,) = rows(SMALL, **SUNK, rounds=1, schemes="rank").values()
    assert (row["mean_rounds"], row["failed"], row["miscorrected"]) == (1, 60, 0)


def test_counts_depend_neither_on_other_schemes_nor_on_the_charges_width():
    flags = {"noise": 0.028, "line_shift": 0.1, "blocks": 25, "page_blocks": 4}
    together = rows(SMALL, **flags)
    assert rows(SMALL, **flags, charge_bits=6) == together
    for scheme in together:
        assert rows(SMALL, **flags, schemes=scheme) == {scheme: together[scheme]}
        assert together[scheme]["blocks"] == 25


def test_the_chip_gives_the_model_its_pages_even_where_read_levels_cross():
    chain, rng = RoundsChain(SMALL, Gaussian(**SUNK), ReadPolicy()), np.random.default_rng(1)
    page_map, cells = chain.nand.settings.page_map, rng.integers(256, size=SMALL.cells)
    offsets = np.array([60, 0, -50, 0, 127, -128, 3])
    bits = chain.chip.page_bits(offsets)[cells]
    for page in range(3):
        passed = (
            cells >= (chain.chip.defaults + offsets)[k - 1] for k in page_map.read_levels(page)
        )
        assert (bits >> page & 1 == 1 ^ sum(passed) % 2).all()


def test_sensing_gives_the_charges_of_a_read_that_fails_every_round():
    chain, rng = RoundsChain(SMALL, Gaussian(0.06, -0.1), ReadPolicy()), np.random.default_rng(1)
    cells, model, rounds = chain.read(chain.write(1, rng)[1], rng), NandModel(SMALL), []

    def chip(page, offsets):
        bits = chain.chip.page_bits(np.array(offsets))[cells[0]] >> page & 1
        rounds.append(np.packbits(bits, bitorder="little").tobytes())
        return rounds[-1]

    assert model.read(chip, 0, chain.chip.pitch).rounds == 6
    charges = model.sense([rounds[at : at + 3] for at in range(0, 18, 3)]).charges
    assert chain.sense(cells, rng)[0].tolist() == [charges]


def test_the_table_runs_from_the_default_to_the_best_offsets_and_then_to_either_side():
    channel = Disturbed(Gaussian(0.02, gain=0.9), line_shift=0.08)
    chain = retry_chain(SMALL, channel)
    best = thresholds("oracle", channel, 8, 8) - chain.chip.defaults
    path, sides = chain.table[:-4], chain.table[-4:]
    assert not path[0].any() and (path[-1] == best).all()
    assert abs(np.diff(path, axis=0)).max() <= chain.step == round(chain.chip.pitch / 8)
    assert (chain.step * np.array([-1, 1, -2, 2]) == (sides - best).T).all()


def test_the_rival_turns_soft_when_its_table_fails():
    code = make_code(**TLC, data_bytes=256, base="ldpc")
    got = rows(code, noise=0.033, schemes="oracle,retry", blocks=64)
    assert got["oracle"]["failed"] > 8 and got["retry"]["failed"] <= 1
    assert 1.3 < got["retry"]["mean_rounds"] < 4


def test_retry_needs_no_page_map():
    got = rows(make_code(cells=8, t=6, data_bytes=32), **SUNK, schemes="rank,retry")
    assert got["rank"]["mean_rounds"] is None and got["retry"]["failed"] == 0


def test_retry_refuses_more_levels_than_nand_has():
    with pytest.raises(OptionError, match="at most 16 levels; this code's rival has"):
        rows(make_code(cells=256), noise=0.002, schemes="retry")


def test_the_rival_scrambles_so_that_a_page_read_a_level_off_is_no_codeword():
    code = make_code("balanced", levels=16, data_bytes=64, t=8)
    assert rows(code, noise=0.01, shift=-0.05, schemes="retry")["retry"]["failed"] == 0


@pytest.mark.slow
def test_choose_times_its_codes_beside_retry():
    choice = choose(page_map="2-3-2", base="bch", data_bytes=64, **SUNK, blocks=64, workers=1)
    (best,), retry = choice["codes"], choice["plain"][-1]
    assert (retry["scheme"], retry["t"], retry["crc"]) == ("retry", best["t"], best["crc"])
    assert 1 < best["mean_rounds"] < retry["mean_rounds"]
    assert best["read_time"] == pytest.approx(273e-6 * best["mean_rounds"])


@pytest.mark.parametrize(
    "flags, complaint",
    [
        ({"swaps": 3}, "--page-map needs a channel with charges"),
        *(
            ({"noise": 0.02, "sense_time": bad}, "--sense-time takes")
            for bad in (0, 39, "nan", "x")
        ),
    ],
)
def test_bad_flags_are_refused(flags, complaint):
    with pytest.raises(OptionError, match=complaint):
        error_rates(SMALL, **flags)


def test_a_sense_time_with_nothing_to_time_is_refused():
    with pytest.raises(OptionError, match="--sense-time needs --page-map or the scheme retry"):
        error_rates(make_code(), noise=0.02, sense_time=1e-5)
