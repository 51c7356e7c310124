"""Lists of options give a row for each combination, in one table, CSV file and plot."""

import csv
import signal
from pathlib import Path

import pytest

from rmhdl import RmhdlError, SynthesisReport
from rmhdl.cli.comparison_plot import Point, draw
from rmhdl.flow.synth import TARGETS, CoreReport, Figures, Resources


def saved(name="rows.csv"):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.fixture
def quick_synthesis(monkeypatch):
    """A decoder has 100 LUTs for each t. Synthesis fails at t = 5, and is interrupted at 6."""

    def synthesize(code, target, **_):
        if code.t == 5:
            raise RmhdlError("it does not fit")
        if code.t == 6:
            signal.raise_signal(signal.SIGTERM)
        figures = Figures("rm_decoder", Resources(100 * code.t, 7), {}, fmax_mhz=62.0)
        cores = {"decoder": CoreReport(figures, code.message_bits, 62)}
        return SynthesisReport(TARGETS[target], 1, cores)

    monkeypatch.setattr("rmhdl.cli.synth.synthesize", synthesize)
    monkeypatch.setattr(type(TARGETS["ecp5"]), "tool_versions", lambda _: {})


def test_each_row_is_what_its_options_give_alone(rmhdl):
    flags = "--construction", "II,dense", "--t", "2, 0x4,2", "--cells", 31
    rows = rmhdl("info", *flags, "--csv", "rows.csv", "--json").json
    assert rows == [
        rmhdl("info", "--construction", name, "--t", t, "--cells", 31, "--json").json
        for name in ("gray", "dense")
        for t in (2, 4)
    ]
    assert [int(row["message_bits"]) for row in saved()] == [row["message_bits"] for row in rows]
    lines = rmhdl("info", *flags).out.splitlines()[2:]
    assert [int(line.split()[2]) for line in lines] == [row["message_bits"] for row in rows]


def test_a_combination_with_no_code_has_its_reason(rmhdl):
    flags = "info", "--cells", 8, "--t", "9,1"
    result = rmhdl(*flags, "--csv", "rows.csv", "--json")
    assert result.status == 0 and list(result.json[0]) == ["t", "reason"]
    assert result.json[1]["message_bits"] == 9
    assert saved()[0]["reason"].startswith("'--t 9 leaves no room")  # It is no formula.
    for form in [], ["--markdown"]:
        assert "nearest that works is --t 3" in rmhdl(*flags, *form).out.splitlines()[2]


def test_with_no_code_at_all_nothing_is_saved(rmhdl):
    result = rmhdl("info", "--cells", 8, "--t", "8,9", "--csv", "rows.csv")
    assert result.status == 2 and result.out.count("no room") == 2 and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--data-bytes 4,096", "thousands mark; write 4096"),
        ("--data-bytes 16,384", "write 16384, or end a list"),
        ("--data-bytes 512,4,096", "thousands mark"),
        ("--cells 8,192", "write 8192"),
        ("--t 2,,4", "item 2 of '2,,4' is empty"),
        ("--t 2,many", "'many' is not a valid integer"),
        ("--t 2,4 --name 5", "no Verilog identifier"),
        ("--t 2,4 --plot rows.bmp", "must end in"),
        ("--t 2,4 --csv same.svg --plot same.svg", "another output"),
        ("--plot rows.png", "needs a list"),
        ("--t {0} --cells {0}".format(",".join(map(str, range(2, 104)))), "10,404 combinations"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_list_is_refused(rmhdl, flags, complaint):
    result = rmhdl("info", *flags.split())
    assert (result.status, result.out) == (2, "") and complaint in result.err


@pytest.mark.parametrize(("text", "sizes"), [("256,512", [256, 512]), ("8,192,", [8, 192])])
def test_a_list_that_cannot_be_one_number_is_taken(rmhdl, text, sizes):
    assert [
        row["data_bytes"] for row in rmhdl("info", "--data-bytes", text, "--json").json
    ] == sizes


def test_one_code_can_be_saved_too(rmhdl):
    assert rmhdl("info", "--csv", "rows.csv").out == rmhdl("info").out
    assert [row["message_bits"] for row in saved()] == ["221"]


def test_synth_has_a_row_for_each_code_and_goes_on_after_a_failure(rmhdl, quick_synthesis):
    result = rmhdl("synth", "--t", "2,5,4", "--csv", "rows.csv")
    assert result.status == 1 and "1 of the 3 combinations failed" in result.err
    assert result.out.splitlines()[5].split() == ["4", "400", "7", "0", "62", "221"]
    assert [(row["decoder_luts"], row["reason"]) for row in saved()] == [
        ("200", ""),
        ("", "it does not fit"),
        ("400", ""),
    ]


def test_an_interrupt_keeps_the_finished_rows(rmhdl, quick_synthesis):
    result = rmhdl("synth", "--t", "2,3,6,7", "--csv", "rows.csv", "--plot", "rows.svg", "--json")
    assert result.status == 130 and "only 2 of the 4 combinations" in result.err
    assert [(row["t"], row["cores"]["decoder"]["total"]["luts"]) for row in result.json] == [
        (2, 200),
        (3, 300),
    ]
    assert [row["t"] for row in saved()] == ["2", "3"] and Path("rows.svg").exists()
    assert rmhdl("synth", "--t", "6,7", "--csv", "rows.csv").status == 130 and len(saved()) == 2


def test_ber_gives_each_codes_own_rows(rmhdl):
    flags = "ber", "--cells", 16, "--noise", "0.02,0.04", "--blocks", 50, "--workers", 1
    rows = rmhdl(*flags, "--t", "1,3", "--csv", "rows.csv", "--plot", "rows.svg", "--json").json
    assert rows == rmhdl(*flags, "--t", 1, "--json").json + rmhdl(*flags, "--t", 3, "--json").json
    assert [(int(row["failed"]), float(row["confidence_interval_high"])) for row in saved()] == [
        (row["failed"], row["confidence_interval"][1]) for row in rows
    ]
    assert Path("rows.svg").exists()


def test_a_fault_of_every_combination_is_told_once(rmhdl):
    result = rmhdl("ber", "--t", "1,2", "--blocks", 0)
    assert (result.status, result.out, result.err.count("--blocks")) == (2, "", 1)


def test_the_plot_has_a_curve_for_each_family():
    listed = {"construction": ["a", "b"], "t": [4, 2]}
    points = [
        ({"construction": name, "t": t}, Point({"area": scale * t, "speed": None}))
        for name, scale in (("a", 1), ("b", 10))
        for t in listed["t"]
    ]
    (axes,) = draw(points, listed).axes
    assert [line.get_xydata().tolist() for line in axes.lines] == [
        [[2, 2], [4, 4]],
        [[2, 20], [4, 40]],
    ]
