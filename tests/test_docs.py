"""The examples in the README and under docs/ run, and show what they say."""

import re
import shlex
from pathlib import Path

import click
import pyslang
import pytest

from rmhdl.cli import rmhdl as command_line
from tests.examples import blocks, commands, missing_lines

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
GUIDE = sorted(ROOT.glob("docs/guide/*.md"))
REFERENCE = sorted(ROOT.glob("docs/*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *GUIDE, *REFERENCE]
by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize(
    ("pages", "synthesizes"),
    [
        *(pytest.param([page], False, id=page.name) for page in PAGES if page not in GUIDE),
        pytest.param(GUIDE, False, id="guide"),
        pytest.param(GUIDE, True, id="guide with synth", marks=pytest.mark.slow),
        pytest.param([README], True, id="make build", marks=pytest.mark.slow),
    ],
)
def test_examples_run(pages, synthesizes, rmhdl):
    """The guide's pages run in order in one directory, as a reader runs them."""
    for page in pages:
        namespace = {"__name__": "example"}
        for language, body in blocks(page.read_text()):
            if language == "python":
                exec(compile(body, page.name, "exec"), namespace)
            elif language == "verilog" and page in GUIDE:
                assert complaints_about(body) == ""
            elif language == "console":
                for command, shown in commands(body):
                    arguments = shlex.split(command, comments=True)
                    if arguments[0] in ("build", "synth") and not synthesizes:
                        continue
                    result = rmhdl(*arguments)
                    assert result.status == 0 or "rmhdl: " in shown, result.err
                    assert missing_lines(shown, result.out + result.err) == [], command


def complaints_about(design):
    """What slang says of a design around the guide's decoder, such as a port of another width."""
    compilation, tree = pyslang.ast.Compilation(), pyslang.syntax.SyntaxTree
    compilation.addSyntaxTree(tree.fromText(design, "design.v"))
    compilation.addSyntaxTree(tree.fromText(Path("rtl/rm_decoder.v").read_text(), "core.v"))
    sources = compilation.sourceManager
    found = compilation.getAllDiagnostics()
    own = [each for each in found if sources.getFileName(each.location) == "design.v"]
    return pyslang.DiagnosticEngine.reportAll(sources, own)


def test_a_port_of_the_wrong_width_is_noticed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rtl").mkdir()
    Path("rtl/rm_decoder.v").write_text("module rm_decoder (input wire [7:0] data); endmodule")
    design = "module top (input wire [7:0] data); rm_decoder decoder (.data(data)); endmodule"
    assert complaints_about(design) == ""
    assert complaints_about(design.replace("[7:0]", "[15:0]")) != ""


def words(pages):
    return sum(len(page.read_text("utf-8").split()) for page in pages)


def test_the_guide_takes_half_an_hour_and_the_manual_stays_short():
    assert 2000 <= words(GUIDE) <= 6000
    assert words([README, *GUIDE, *REFERENCE]) <= 38_000


def test_a_stale_line_is_noticed():
    assert missing_lines("bits  221\n...\nradius 5\n", "bits 221\nradius 55\n") == ["radius 5"]


@by_page
def test_long_commands_name_real_flags(page):
    for language, body in blocks(page.read_text()):
        for line in re.findall(r"^rmhdl (.*)", body if language == "sh" else "", re.MULTILINE):
            name, *arguments = shlex.split(line, comments=True)
            command = command_line.get_command(click.Context(command_line), name)
            flags = {flag for parameter in command.params for flag in parameter.opts}
            assert {word.split("=")[0] for word in arguments if word.startswith("--")} <= flags


@by_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
