import numpy as np
import pytest

from rmhdl.channel.choose import choice

pytestmark = pytest.mark.usefixtures("quick_floors")

ONE = ("--workers", 1, "--blocks", 200)
WORN = ("--cycles", 10_000, "--base", "bch")
LOOSE = ("--noise", 0.04, "--data-bytes", 16, "--construction", "gray", "--cells", 8)


def test_the_densest_code_comes_first_and_its_config_gives_it_back(rmhdl):
    result = rmhdl("choose", *ONE, *WORN, "--name", "nand", "-o", "c.toml", "--json")
    codes, plain = result.json["codes"], result.json["plain"]
    densities = [code["bits_per_cell"] for code in codes]
    assert densities == sorted(densities, reverse=True)
    assert {code["construction"] for code in codes} >= {"balanced", "gray", "threshold"}
    assert all(0 < row["failure_rate"] <= 1e-12 for row in codes + plain)
    assert {row["basis"] for row in codes + plain} == {"estimate"}
    assert result.json["simulated"] == {"blocks": 200, "failed": 0}
    assert (codes[0]["construction"], codes[0]["levels"]) == ("balanced", 4)
    info = rmhdl("info", "--config", "c.toml", "--json").json
    assert (info["name"], info["message_bits"]) == ("nand", 4096)
    for key in ("construction", "levels", "t", "cells_per_block"):
        assert info[key] == codes[0][key]


def test_simulation_agrees_that_the_chosen_t_is_the_least(rmhdl):
    code = rmhdl("choose", *ONE, *LOOSE, "--crc", 0, "--target", 0.01, "--json").json["codes"][0]

    def simulated(t):
        return rmhdl("ber", *LOOSE, "--t", t, "--blocks", 20_000, "--json").json[0]

    assert simulated(code["t"])["failure_rate"] == pytest.approx(code["failure_rate"], rel=0.35)
    assert simulated(code["t"] - 1)["confidence_interval"][0] > 0.01


def test_an_estimate_that_flatters_is_overruled_by_simulation(rmhdl, monkeypatch):
    monkeypatch.setattr(choice, "rank_errors", lambda *_: lambda code: np.eye(200)[0])
    document = rmhdl("choose", *LOOSE, "--target", 0.01, "--workers", 1, "--json").json
    assert document["codes"][0]["t"] > 1
    assert document["simulated"]["failed"] < 0.02 * document["simulated"]["blocks"]


def test_a_refuted_estimate_promises_nothing_below_the_count(rmhdl, monkeypatch):
    monkeypatch.setattr(choice, "rank_errors", lambda *_: lambda code: np.eye(200)[0])
    document = rmhdl("choose", *ONE, *LOOSE, "--target", 1e-9, "--json").json
    assert document["codes"] == [] and "far below its count" in document["notes"][1]


@pytest.mark.parametrize(
    "flags",
    [
        "--base bch --data-bytes 16 --crc 0 --senses 2 --line-shift 0.02 --start tracked",
        "--base ldpc:32 --data-bytes 256 --senses 2 --line-shift 0.02",
        "--base polar:8 --data-bytes 32",
    ],
)
def test_where_no_estimate_holds_only_the_count_is_promised(rmhdl, monkeypatch, flags):
    monkeypatch.setattr(choice.Search, "_plain", lambda *_: {})
    flags = (*flags.split(), "--levels", 4, "--noise", 0.04, "--json", *ONE)
    (row,) = rmhdl("choose", *flags, "--target", 0.05).json["codes"]
    assert (row["basis"], row["failure_rate"]) == ("simulated", row["simulated_bound"])
    document = rmhdl("choose", *flags, "--target", 1e-4).json
    assert document["codes"] == [] and "No estimate allows for" in document["notes"][1]


def test_it_says_when_plain_thresholds_do_better(rmhdl):
    options = ("choose", *ONE, "--construction", "gray", "--cells", 8, "--noise", 0.03)
    steady, drifting = rmhdl(*options), rmhdl(*options, "--shift", -0.6)
    assert steady.status == 0 and "(estimate)" in steady.out
    assert "fixed thresholds do better" in steady.out
    assert "fixed thresholds miss the target" in drifting.out
    assert "oracle thresholds do better" in drifting.out


def test_when_nothing_meets_the_target_no_config_is_written(rmhdl, tmp_path):
    result = rmhdl("choose", *ONE, "--noise", 1, "-o", "c.toml")
    assert result.status == 1 and not (tmp_path / "c.toml").exists()
    assert "No rank code meets the target of 1e-12. Every one loses" in result.out
    result = rmhdl("choose", *ONE, *LOOSE, "--t", 2)
    assert result.status == 1 and "The nearest is gray, 8 cells, t = 2, at" in result.out
    result = rmhdl("choose", *ONE, "--swaps", 500, "--construction", "gray", "--json")
    assert (result.status, result.json["codes"]) == (1, [])


def test_swaps_go_by_the_radius_for_every_construction(rmhdl):
    document = rmhdl("choose", *ONE, "--swaps", 11, "--data-bytes", 2, "--json").json
    least_t = {(code["construction"], code["cells"]): code["t"] for code in document["codes"]}
    assert len({construction for construction, _ in least_t}) == 6
    assert [least_t[key] for key in [("gray", 8), ("threshold", 64), ("polynomial", 63)]] == [
        11,
        5,
        11,
    ]
    assert {code["basis"] for code in document["codes"]} == {"radius"}


def test_a_crc_is_added_where_bad_blocks_would_pass_too_often(rmhdl):
    def chosen(*flags):
        return rmhdl("choose", *ONE, *LOOSE[2:], "--noise", 0.015, *flags, "--json").json

    assert [chosen("--target", rate)["codes"][0]["crc"] for rate in (0.9, 1e-3)] == [0, 16]
    added, kept = chosen("-o", "c.toml"), chosen("--crc", 0)
    assert [row["crc"] for row in added["codes"] + added["plain"]] == [32, 32, 32]
    assert rmhdl("info", "--config", "c.toml", "--json").json["crc"] == 32
    assert added["codes"][0]["miscorrection_rate"] < 1e-9 < kept["codes"][0]["miscorrection_rate"]
    assert kept["codes"][0]["crc"] == 0 and "could pass as good" in " ".join(kept["notes"])


def test_fewer_senses_need_a_stronger_code(rmhdl):
    def chosen(*flags):
        options = ("--levels", 4, "--data-bytes", 64, "--age", "1y", "--target", 1e-4)
        return rmhdl("choose", *ONE, *options, *flags, "--json").json["codes"][0]

    tracked, nominal = chosen("--senses", 1, "--start", "tracked"), chosen("--senses", 1)
    assert 2 * tracked["t"] < nominal["t"] and tracked["basis"] == "extrapolation"


def test_max_luts_leaves_out_the_codes_that_are_larger(rmhdl):
    command = ("choose", *ONE, "--swaps", 4, "--data-bytes", 16, "--construction", "gray")
    codes = rmhdl(*command, "--json").json["codes"]
    assert all(code["luts"] == sum(code["luts_by_core"].values()) for code in codes)
    smallest, limit = min(code["luts"] for code in codes), codes[0]["luts"] - 1
    within = rmhdl(*command, "--max-luts", limit, "--json").json["codes"]
    assert [] != within == [code for code in codes if code["luts"] <= limit]
    result = rmhdl(*command, "--max-luts", smallest - 1)
    assert result.status == 1 and f"in about {smallest:,}" in result.out


def test_what_is_given_is_kept(rmhdl):
    given = ("--swaps", 2, "--data-bytes", 8, "--t", 7, "--lanes", 16, "--alphabet", 4)
    codes = rmhdl("choose", *ONE, *given, "--json").json["codes"]
    kept = {
        (code["construction"], code["t"], code["alphabet"], code["cells"] % 16) for code in codes
    }
    assert kept == {("quantized", 7, 4, 0)}


def test_a_base_in_a_file_is_found_from_the_config(rmhdl, tmp_path):
    (tmp_path / "g.txt").write_text("1 0 0 0 1 1 0\n0 1 0 0 1 0 1\n0 0 1 0 0 1 1\n0 0 0 1 1 1 1\n")
    result = rmhdl("choose", *ONE, "--noise", 0.01, "--base", "matrix:g.txt", "-o", "out/c.toml")
    assert result.status == 0 and "no cores" in result.out
    assert rmhdl("info", "--config", "out/c.toml", "--json").json["inner_length"] == 7


def test_a_table_without_errors_is_no_promise(rmhdl, tmp_path):
    rows = [f"{target},0,{10 * target + cell % 3}" for target in range(4) for cell in range(30)]
    (tmp_path / "t.csv").write_text("\n".join(["target,time,reading", *rows, ""]))
    result = rmhdl("choose", *ONE, "--table", "t.csv", "--data-bytes", 64, "-o", "c.toml")
    assert "balanced, 4 levels" in result.out and "8 levels" not in result.out
    assert "none (estimate, table only)" in result.out and "e-30" not in result.out
    for text in (result.out, (tmp_path / "c.toml").read_text()):
        assert "as few as 30 readings a level" in text
    refused = rmhdl("choose", *ONE, "--table", "t.csv", "--cells", 8)
    assert refused.status == 2 and "too few for 8 levels" in refused.err


@pytest.mark.parametrize(
    "arguments, complaint",
    [
        ("", "give a channel"),
        ("--channel kendall", "give a channel"),
        ("--swaps -1", "0 or more"),
        ("--age 1d,1y", "one point"),
        ("--age 1y --target 0", "--target"),
        ("--age 1y --target 1", "--target"),
        ("--age 1y --target nan", "--target"),
        ("--age 1y --data-bytes 99999", "--data-bytes"),
        ("--age 1y --cells 8 --levels 4", "no construction takes --cells with --levels"),
        ("--age 1y --construction polynomial", "--data-bytes"),
        ("--age 1y --construction gray --cells 2000", "estimates reach"),
        ("--age 1y --name 9", "Verilog identifier"),
        ("--age 1y --start tracked", "--start needs --senses"),
        ("--age 1y --senses 3 --construction gray", "only to --construction balanced"),
        ("--age 1y --base ldpc --data-bytes 16", "from 256 to 4096"),
        ("--age 1y --max-luts 0", "--max-luts must be from 1"),
        ("--age 1y --max-luts 9000 --base polar", "no cores"),
        ("--age 1y -o .", "cannot write"),
    ],
)
def test_bad_options(rmhdl, arguments, complaint):
    result = rmhdl("choose", *ONE, *arguments.split())
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err


def test_a_refusal_names_the_option_that_was_given(rmhdl):
    result = rmhdl("choose", "--cycles", 3000, "--cells", 300, "--lanes", 64)
    assert result.status == 2 and "--lanes must be at most 54" in result.err
