import json
import random
from dataclasses import replace
from math import ceil

import pytest
from click.testing import CliRunner

from rmhdl import RmhdlError, make_code
from rmhdl.flow.synth import Figures, Resources
from rmhdl.plan.handshakes import CoreTiming, Handshakes, Iterating
from rmhdl.plan.plan import ROLES
from rmhdl.plan.roles import core_logic
from sim.benchmark import designs, results
from sim.benchmark.__main__ import DOCS, PAGE, PLOT, README, RESULTS, benchmark
from sim.benchmark.headlines import headlines
from sim.benchmark.noise import HARD_NOISES, Pace, mean_cycles, pace
from sim.benchmark.results import Result
from sim.benchmark.rows import CORE_ROWS, INNER_ROWS, LANES_ROWS, NAND_OPTIONS, ROWS
from sim.benchmark.tables import fill_markers, readme_sections, sections

MARKERS = "".join(
    f"Before {name}.\n<!-- benchmark:{name} -->old<!-- /benchmark:{name} -->\n"
    for name in ("lanes", "headlines", "method", "codes", "cores", "noise", "nand", "inner")
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("RMHDL_CACHE", str(tmp_path / "cache"))
    (tmp_path / PAGE).write_text(MARKERS)
    return lambda *arguments: CliRunner().invoke(benchmark, [*arguments, "--docs", str(tmp_path)])


@pytest.mark.slow
def test_a_row_is_measured_stored_beside_the_others_and_written_up(run, tmp_path):
    earlier = Result(1234, 0, 199.0, 62, 709.3, mhz_by_seed={"1": 198, "2": 199, "3": 201})
    results.store(tmp_path / RESULTS, "default/decoder", earlier)
    outcome = run("--only", "bch-253-w4", "--seeds", "1", "--write-docs")
    assert outcome.exit_code == 0, outcome.output
    stored = results.load(tmp_path / RESULTS)
    row = stored["inner/bch-253-w4"]
    assert stored["default/decoder"] == earlier
    assert row.cycles == 64 and row.mbit_per_s == pytest.approx(row.mhz * 221 / 64, abs=0.1)
    assert row.luts > 300 and row.ram_luts + row.block_rams > 0  # Nothing was optimized away.

    page = (tmp_path / PAGE).read_text()
    for text in (outcome.stdout, page):
        assert f" {row.luts:,} " in text and "russdill/bch_verilog" in text
        assert "from seed 1 alone" in text and "median of seeds 1, 2, 3" in text
    assert page.count("Before ") == MARKERS.count("Before ") and ">old<" not in page
    assert (tmp_path / PLOT).read_bytes().startswith(b"\x89PNG")
    assert run("--stored", "--write-docs").exit_code == 0
    assert (tmp_path / PAGE).read_text() == page


def test_mhz_is_the_median_and_a_failed_row_spoils_no_other(run, tmp_path, monkeypatch):
    def synthesize(verilog, top, target, seeds):
        if top == "inner_decoder":
            raise RmhdlError("planted")
        return [Figures(top, Resources(luts=900), {}, fmax_mhz=mhz) for mhz in (300, 100, 124)]

    monkeypatch.setattr(designs, "synthesize_verilog", synthesize)
    outcome = run("--only", "default/enc", "--only", "bch*w4")
    assert outcome.exit_code == 1
    assert "no new figures for inner/bch-253-w4" in outcome.stderr
    ((name, row),) = json.loads((tmp_path / RESULTS).read_text()).items()
    assert (name, row["mhz"], row["mbit_per_s"]) == ("default/encoder", 124, 442)


@pytest.fixture
def asked(monkeypatch):
    """The seeds of each call to a flow whose MHz is 100 more than its seed."""
    calls = []

    def synthesize(verilog, top, target, seeds):
        calls.append(seeds)
        return [Figures(top, Resources(luts=9), {}, fmax_mhz=seed and 100 + seed) for seed in seeds]

    monkeypatch.setattr(designs, "synthesize_verilog", synthesize)
    return calls


def test_a_row_keeps_its_seeds_until_its_verilog_or_its_tools_change(asked):
    row = replace(CORE_ROWS[0], options={"cells": 4, "t": 1})
    first = row.measure([7])
    more = row.measure([1, 2, 7], first)
    assert (more.mhz, list(more.mhz_by_seed)) == (102, ["1", "2", "7"])
    assert row.measure([1], more) == more
    assert asked == [[7], [1, 2]]
    for change in {"verilog_sha256": "0"}, {"tools": {}}:
        assert row.measure([7], replace(more, **change)) == first


def test_a_row_that_is_not_routed_again_says_whose_clock_rate_it_has(asked):
    row = replace(CORE_ROWS[0], options={"cells": 4, "t": 1})
    with pytest.raises(RmhdlError, match="never been routed"):
        row.measure([])
    routed = row.measure([7])
    assert row.measure([], routed) == routed
    carried = row.measure([], replace(routed, verilog_sha256="old", luts=1))
    assert carried == replace(routed, routed_sha256="old")
    assert "earlier Verilog" in sections({row.name: carried}, markdown=False)["method"]
    assert "earlier Verilog" not in sections({row.name: routed}, markdown=False)["method"]
    assert row.measure([2], carried).mhz_by_seed == {"2": 102}
    assert asked == [[7], [None], [2]]


def test_an_iterative_decoder_is_as_slow_as_its_passes():
    one = Iterating((7, 5), most_passes=8, overhead=3, engines=1, release_latency=12)
    for engines, expected in (1, [10, 10, 15, 27, 51]), (2, [10, 10, 10, 13.5, 25.5]):
        timing = CoreTiming(10, 10, 10, 20, replace(one, engines=engines))
        assert [mean_cycles(timing, [count] * 9) for count in (0, 1, 2, 4, 8)] == expected
        assert timing.cycles_per_block == ceil(expected[-1])


@pytest.mark.parametrize("engines", [1, 2])
def test_the_mean_cycles_are_those_of_the_handshakes(engines):
    """So the exit never holds a block back from a sink that is always ready."""
    timing = CoreTiming(10, 8, 10, 45, Iterating((7, 5), 8, 3, engines, release_latency=22))
    passes = random.Random(1).choices([0, 0, 1, 2, 3, 8], k=200)
    core, beats, ends = Handshakes(timing), 0, []
    for cycle in range(len(passes) * timing.cycles_per_block):
        block = beats // timing.in_beats
        offered = block < len(passes)
        beats += offered and core.in_ready
        ends += [cycle] * core.out_last
        core.step(offered, True, passes[block] if offered else 0)
    assert mean_cycles(timing, passes) == (ends[-1] - ends[0]) / (len(passes) - 1) > timing.period


def test_the_headlines_give_the_rate_at_their_noise_and_bch_loses_blocks_past_its_t():
    paces = [
        Pace(noise=0.03, hard=True, raw_ber=0.0049, iterations=3, cycles=20),
        Pace(noise=0.03, hard=False, raw_ber=0.005, iterations=2, cycles=17),
        Pace(noise=0.04, hard=False, raw_ber=0.02, iterations=9, cycles=31),
    ]
    results = {
        "ldpc-x4/decoder": Result(9, 3, 100, 31, 340, mhz_by_seed={"1": 100}, paces=paces),
        "ldpc-x4/encoder": Result(5, 1, 100, 10, 1054),
        "balanced-t72-x8/decoder": Result(8, 2, 90, 10, 949, mhz_by_seed={"1": 90}),
        "balanced-t72-x8/encoder": Result(4, 1, 95, 10, 1001),
    }
    texts = sections(results, markdown=False)
    ldpc, bch = (line.split() for line in texts["headlines"].splitlines()[2:])
    assert ldpc[3:] == ["5.0e-03", "527", "620", "9", "3", "100", "1", "1,054"]
    assert bch[6:] == ["5.0e-03", "949", "949", "8", "2", "90", "1", "1,001"]
    assert [line.split() for line in texts["noise"].splitlines()[2:]] == [
        ["hard", "0.03", "4.9e-03", "3.00", "527", "949"],
        ["charges", "0.03", "5.0e-03", "2.00", "620", "949"],
        ["charges", "0.04", "2.0e-02", "9.00", "340", "lost"],
    ]


def test_hard_reads_of_the_same_cells_take_more_iterations_and_still_decode():
    code = make_code("balanced", levels=8, data_bytes=1024, base="ldpc", lanes=8)
    hard, soft = (pace(code, max(HARD_NOISES), 64, hard) for hard in (True, False))
    assert hard["raw_ber"] == pytest.approx(soft["raw_ber"], rel=0.1)
    assert 1.5 * soft["iterations"] < hard["iterations"] < 4


def test_the_readmes_tables_have_the_codes_sizes_beside_the_results():
    results = {"default/decoder": Result(1500, 0, 100, 62, 356.5)}
    results["default/encoder"] = Result(1200, 0, 110, 62, 392)
    texts = readme_sections(results)
    paper, lanes = (texts[name].splitlines()[2] for name in ("paper", "paper-lanes"))
    assert paper.replace(" ", "") == "|II,`gray`|62|4|221|4|356|1,500|"
    assert lanes.replace(" ", "") == "|1|62|356|1,500|392|1,200|"


def test_rows_run_in_the_order_asked_for_and_once(run):
    names = run("--list", "--only", "default/dec", "--only", "default").stdout.split()
    assert names == ["default/decoder", "default/encoder"]


def test_baselines_are_of_the_same_codes():
    titles = ["BCH(253,221)", "BCH(253,221)", "BCH(510,438)", "RS(255,239)"]
    assert [row.title for row in INNER_ROWS] == titles
    for row in INNER_ROWS:
        theirs, bits = row.baseline, row.bch.dimension * row.bch.symbol_bits
        assert theirs.mbit_per_s == pytest.approx(theirs.mhz * bits / theirs.cycles, rel=0.005)


def test_the_docs_show_the_stored_results_of_every_row():
    stored, page = results.load(DOCS / RESULTS), (DOCS / PAGE).read_text(encoding="utf-8")
    assert set(stored) == {row.name for row in ROWS}
    assert fill_markers(page, sections(stored, markdown=True)) == page
    readme = README.read_text(encoding="utf-8")
    assert fill_markers(readme, readme_sections(stored)) == readme


@pytest.mark.parametrize(
    ("name", "noise", "rate", "luts"),
    [
        ("ldpc-x4", 0.03, 1900, 14_500),
        ("ldpc-x8", 0.03, 3500, 28_000),
        ("ldpc-x16", 0.022, 6400, 30_000),
        ("balanced-t72-x8", 0.03, 3200, 31_311),
    ],
)
def test_the_strong_decoders_are_fast_and_small_and_their_encoders_keep_up(name, noise, rate, luts):
    (line,) = [line for line in headlines(results.load(DOCS / RESULTS)) if line.name == name]
    assert rate <= line.rate(hard=False, noise=noise) <= line.encoder.mbit_per_s
    assert line.decoder.luts <= luts


@pytest.mark.parametrize(
    ("lanes", "rate", "luts"), [(8, 6600, 6500), (16, 12_800, 12_500), (31, 19_200, 24_000)]
)
def test_the_papers_example_runs_at_a_flash_channels_speed(lanes, rate, luts):
    encoder, decoder = (results.load(DOCS / RESULTS)[row.name] for row in LANES_ROWS[lanes])
    assert min(decoder.mbit_per_s, encoder.mbit_per_s) >= rate
    assert decoder.luts <= luts


def test_the_nand_read_side_is_small_and_its_estimate_is_near():
    luts = results.load(DOCS / RESULTS)["nand-x4/nand_reader"].luts
    added = dict(core_logic(make_code(**NAND_OPTIONS), "nand_reader"))["NAND reader"]
    assert luts <= 2500
    assert added == pytest.approx(luts, rel=0.1)


def test_the_inner_decoder_is_ahead_of_every_baseline():
    stored = results.load(DOCS / RESULTS)
    for row in INNER_ROWS:
        assert stored[row.name].mbit_per_s > row.baseline.mbit_per_s
        assert stored[row.name].kbit_per_lut > row.baseline.kbit_per_lut


def test_eight_times_the_cells_take_at_most_three_times_the_logic():
    stored = results.load(DOCS / RESULTS)
    for role in ROLES:
        assert stored[f"long-1024/{role}"].luts <= 3 * stored[f"long-128/{role}"].luts


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=row.name, marks=() if "default" in row.name else pytest.mark.slow)
        for row in ROWS
    ],
)
def test_the_stored_results_are_of_todays_verilog(row):
    assert row.emit().digest == results.load(DOCS / RESULTS)[row.name].verilog_sha256


@pytest.mark.parametrize(
    ("arguments", "file", "cause"),
    [
        (["--only", "absent"], None, "no row matches"),
        (["--seeds", "1,x"], None, "--seeds"),
        (["--write-docs"], PAGE, "benchmark:lanes"),
        ([], RESULTS, "no benchmark results"),
    ],
)
def test_bad_input_is_refused_before_any_row_runs(run, tmp_path, arguments, file, cause):
    if file:
        (tmp_path / file).write_text("[1]")
    outcome = run(*arguments)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
