import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.examples import blocks, commands, missing_lines
from tests.flow.designs import bundle, with_fault

CHECKOUT = Path(__file__).parents[2]
TINY = "--cells", "8", "--t", "1", "--blocks", "40"
IS_TYPED = "import importlib.resources as r; assert (r.files('rmhdl') / 'py.typed').is_file()"


def test_it_generates_cosimulates_and_synthesizes(rmhdl):
    result = rmhdl("build", *TINY, "--target", "ice40", "--core", "encoder")
    assert result.status == 0
    order = [result.out.index(text) for text in ("bits a cell", "build/rm.json", "PASS", "Fmax")]
    assert order == sorted(order)
    assert json.loads(Path("build/rm.json").read_text())["cells"] == 8


def test_a_mismatch_stops_it_before_synthesis(rmhdl, monkeypatch):
    files = bundle("short")
    fault = with_fault(files["short_decoder.v"], "m_axis_tvalid", "good ^ (now == 777)")
    monkeypatch.setattr(
        "rmhdl.flow.bundle.bundle_files", lambda *_: files | {"short_decoder.v": fault}
    )
    result = rmhdl("build", "--cells", 15, "--t", 2, "--name", "short", "-o", "out", "--json")
    assert (result.status, result.json["synth"]) == (1, None)
    assert result.json["cosim"]["waveform"] == "out/short_decoder_mismatch.vcd"
    assert result.json["cosim"]["replay"].endswith("--verilog out")


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_readmes_examples_run_when_installed_outside_the_checkout(source, tmp_path):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    uv = sys.executable, "-m", "uv"
    run(*uv, "venv", "--python", sys.executable, "installed")
    requirement = f"git+{CHECKOUT.as_uri()}"
    if source == "wheel":
        run(*uv, "build", "--wheel", "--out-dir", ".", CHECKOUT)
        (requirement,) = tmp_path.glob("*.whl")
    run(*uv, "pip", "install", "--python", "installed", requirement)

    # Nothing but the system's own tools is on the path.
    alone = "env", "-u", "PYTHONPATH", f"PATH={os.defpath}"
    run(*alone, "installed/bin/python", "-c", IS_TYPED)
    examples = blocks((CHECKOUT / "README.md").read_text())
    for language, body in examples:
        if language == "python":
            run(*alone, "installed/bin/python", "-c", body)
        elif language == "console":
            for command, shown in commands(body):
                printed = run(*alone, "installed/bin/rmhdl", *shlex.split(command)).decode()
                assert missing_lines(shown, printed) == [], command
    assert {"python", "console"} <= dict(examples).keys()
    assert (tmp_path / "build" / "rm_decoder.v").exists()
