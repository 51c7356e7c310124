import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.plan.area import estimated_luts, fitted_weights
from rmhdl.plan.inner import INNER_PLANS
from sim.benchmark.__main__ import DOCS, RESULTS
from sim.benchmark.results import load
from sim.benchmark.rows import CORE_ROWS
from sim.fit_area import error, fit, held_out_errors, measured_shares

MOST_ERROR, MOST_MEDIAN_ERROR = 0.25, 0.15
REFIT = "run `python -m sim.fit_area`"


@pytest.fixture(scope="module")
def shares():
    return measured_shares(DOCS / RESULTS)


def test_every_estimate_is_near_the_benchmark():
    measured = load(DOCS / RESULTS)
    ratios = {
        row.name: estimated_luts(make_code(**row.options))[row.role] / measured[row.name].luts
        for row in CORE_ROWS
        if row.name in measured
    }
    assert len(ratios) > 30
    assert {name: r for name, r in ratios.items() if abs(r - 1) > MOST_ERROR} == {}, REFIT


def test_the_estimate_holds_for_cores_that_it_was_not_fitted_to(shares):
    assert np.median(np.abs([*held_out_errors(shares).values()])) <= MOST_MEDIAN_ERROR


def test_the_weights_are_those_of_the_fit(shares):
    assert fitted_weights() == pytest.approx(fit(shares), abs=0.01), REFIT


def test_a_stage_that_is_left_out_is_noticed(shares):
    weights = fitted_weights() | {"ranker's window": 0}
    assert max(abs(error(core, weights)) for core in shares.values()) > MOST_ERROR


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_every_code_with_cores_has_an_estimate(construction):
    model = CONSTRUCTIONS[construction]
    codes = [make_code(construction, **{model.size_option: model.search_sizes[-1]})]
    if construction in ("gray", "balanced"):
        bases = [
            model.family for model in INNER_PLANS if model.has_parity or construction == "gray"
        ]
        codes += [make_code(construction, base=base, data_bytes=256, crc=16) for base in bases]
    for code in codes:
        assert estimated_luts(code).keys() == {"encoder", "decoder"}
        assert min(estimated_luts(code).values()) > 200


def test_a_reader_counts_and_a_code_without_cores_has_none():
    assert "reader" in estimated_luts(make_code("balanced", senses=3))
    assert estimated_luts(make_code("balanced", base="polar")) == {}
