"""A code and the reports show as tables, and users' text stays text in them."""

from collections import Counter
from html.parser import HTMLParser

from rmhdl import CosimReport, SynthesisReport, make_code
from rmhdl.display import Table
from rmhdl.flow.synth import TARGETS, CoreReport, Figures, Resources


def cells_of(html):
    found, parser = [], HTMLParser()
    parser.handle_data = lambda text: text.strip() and found.append(text.strip())
    parser.feed(html)
    return found


def test_a_code_shows_the_first_rows_of_info(rmhdl):
    shown = [line.split() for line in repr(make_code(cells=16, t=2)).splitlines()]
    printed = [line.split() for line in rmhdl("info", "--cells", 16, "--t", 2).out.splitlines()]
    assert shown == printed[:6]
    assert cells_of(make_code()._repr_html_())[2:4] == ["message", "221 bits"]


def test_a_cosim_report_shows_its_verdict():
    report = CosimReport("Verilator", {"decoder": Counter(blocks=1200)})
    assert cells_of(report._repr_html_())[:3] == ["decoder", "blocks", "1,200"]
    assert "PASS" in repr(report)
    failed = CosimReport("Verilator", mismatch="cycle 7 differs")
    assert "PASS" not in repr(failed) and repr(failed).endswith("FAIL: cycle 7 differs")


def test_a_synthesis_report_has_a_row_for_each_core():
    routed = Figures("rm_decoder", Resources(1574, 900, 2), {}, fmax_mhz=250.0)
    packed = Figures("rm_encoder", Resources(1200, 800), {})
    cores = {"decoder": CoreReport(routed, 221, 62), "encoder": CoreReport(packed, 221, 62)}
    lines = repr(SynthesisReport(TARGETS["ecp5"], 1, cores)).splitlines()
    assert lines[2].split() == ["decoder", "1,574", "900", "2", "250", "891"]
    assert lines[3].count("not routed") == 2


def test_text_stays_text_in_markdown():
    assert r"a\|\<b>\*" in Table([["a|<b>*"]], ["name"]).markdown()


def test_text_stays_text_in_html():
    hostile = "<b>&amp;</b>"
    assert cells_of(Table([[hostile]], [hostile], hostile).html()) == [hostile] * 3
