"""A fitted `--llr-table` saves blocks where the tails are not Gaussian, and is used only there."""

import numpy as np
import pytest

from rmhdl import OptionError, choose, error_rates, make_code
from rmhdl.channel.ber.llr_fit import _table, fitted_if_it_helps
from rmhdl.channel.ber.sweep import Point
from rmhdl.channel.models.formulas import Gaussian
from rmhdl.model.llr_table import LLR_TABLE

OPTIONS = {"construction": "balanced", "levels": 8, "data_bytes": 256, "base": "ldpc:32"}
CODE = make_code(**OPTIONS)
STRAYS = {"noise": 0.02, "program_errors": 0.016, "blocks": 256, "workers": 1}


def test_a_fitted_table_loses_fewer_blocks_and_can_be_given_back():
    usual, rival = error_rates(CODE, schemes="rank,soft", **STRAYS)
    fitted, same_rival = error_rates(CODE, schemes="rank,soft", fit_llrs=True, **STRAYS)
    assert fitted["raw_errors"] == usual["raw_errors"] and same_rival == rival
    assert fitted["failed"] < 0.7 * usual["failed"]
    assert fitted["mean_iterations"] < 0.7 * usual["mean_iterations"]
    table = fitted.pop("llr_table")
    assert error_rates(CODE, schemes="rank", llr_table=table, **STRAYS) == [fitted]


def test_with_no_bits_to_go_by_the_table_is_the_default():
    assert _table(np.zeros(10), np.zeros(10)) == LLR_TABLE


def test_gaussian_noise_keeps_the_default():
    assert fitted_if_it_helps(Point(CODE, Gaussian(0.033)), 1) is CODE


@pytest.mark.slow
def test_a_fit_suits_the_round_in_which_nand_is_read():
    """A fit to the last round's reliabilities would slow the first, the only one here."""
    code = make_code(**OPTIONS, page_map="2-3-2")
    flags = {"channel": "tlc", "schemes": "rank", "blocks": 128, "workers": 1}
    (usual,), (fitted,) = (error_rates(code, fit_llrs=fit, **flags) for fit in (False, True))
    assert fitted["mean_iterations"] <= 1.05 * usual["mean_iterations"]


@pytest.mark.slow
def test_choose_writes_a_table_that_helps(rmhdl, quick_floors):
    flags = STRAYS | {"program_errors": 0.012, "target": 0.2, "floor_trials": 2000}
    choice = choose(**OPTIONS, **flags, output="c.toml")
    table = rmhdl("info", "--config", "c.toml", "--json").json["llr_table"]
    assert choice["codes"][0]["llr_table"] == table != ",".join(map(str, LLR_TABLE))
    assert f"Its --llr-table {table} was fitted to these cells." in choice["notes"]


def test_there_must_be_a_table_to_fit():
    with pytest.raises(OptionError, match="needs an iterative code"):
        error_rates(make_code(), fit_llrs=True, noise=0.01)
    with pytest.raises(OptionError, match="--schemes must have rank"):
        error_rates(CODE, fit_llrs=True, noise=0.01, schemes="soft")
