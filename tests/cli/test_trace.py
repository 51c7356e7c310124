import random
from pathlib import Path

import pytest
from matplotlib.colors import to_hex

from rmhdl import make_code, trace
from rmhdl.cli.trace_plot import MENDED, WRONG, draw
from tests.model.helpers import random_message, swapped
from tests.model.test_trace import CODES, READ

SMALL = "trace", "--cells", 8, "--t", 1


def test_json_has_the_stages_of_a_trace(rmhdl):
    steps = rmhdl(*SMALL, "--message", "0x52 00", "--charges", "0x7,2,4,1,6,3.5,0,5", "--json").json
    written = ["message", "codeword", "inversion_vectors", "permutations", "levels"]
    assert list(steps) == written + READ
    assert (steps["swaps"], steps["corrected_at"]) == (1, [7])
    assert steps["message"] == steps["decoded"]["message"] == "5200"


@pytest.mark.parametrize("construction", CODES)
def test_it_makes_exactly_the_swaps_and_the_seed_sets_the_message(rmhdl, construction):
    flags = "trace", "--json", "--construction", construction, "--cells", 63, "--t", 3
    written, read = rmhdl(*flags).json, rmhdl(*flags, "--swaps", 3).json
    assert (written["swaps"], read["swaps"]) == (None, 3)
    assert read["decoded"]["message"] == written["message"]
    assert rmhdl(*flags, "--seed", 2).json["message"] != written["message"]


def test_bits_that_are_not_stored_get_a_warning(rmhdl):
    assert rmhdl(*SMALL, "--message", "5201").err == ""
    assert "only the low 1" in rmhdl(*SMALL, "--message", "5203").err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--message 52", "2 hexadecimal digits, but this code's 9 bits take 4"),
        ("--message 52g0", "digit 3 of --message is 'g'"),
        ("--charges 1,2,3", "8 charges, not 3"),
        ("--charges 1,2,,4,5,6,7,8", "item 3 of --charges is ''"),
        ("--charges 1,2,nan,4,5,6,7,8", "item 3 of --charges is 'nan'"),
        ("--swaps 29", "from 0 to 28"),
        ("--swaps 1 --charges 1", "choose one"),
        ("--plot picture.bmp", "must end in"),
    ],
)
def test_bad_input_is_named(rmhdl, flags, complaint):
    result = rmhdl(*SMALL, *flags.split())
    assert (result.status, result.out) == (2, "") and complaint in result.err


def test_it_writes_the_plot(rmhdl):
    assert rmhdl(*SMALL, "--plot", "trace.svg").status == 0
    assert "<svg" in Path("trace.svg").read_text()


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 8, "t": 1, "data_bytes": 20},
        {"cells": 200},
        {"construction": "polynomial", "cells": 15, "t": 1},
    ],
)
def test_the_plot_finds_the_change_in_a_long_block(options):
    code, steps, rng = make_code(**options), None, random.Random(1)
    while not (steps and steps.corrected_at):
        message = random_message(code, rng)
        charges = swapped(code.encode(message), code.cells, code.groups - 1, code.cells // 2)
        steps = trace(code, message, charges)
    (axes,) = draw(steps, code).axes
    assert [to_hex(patch.get_facecolor()) for patch in axes.patches].count(MENDED) == 1
    assert [line.get_color() for line in axes.lines].count(WRONG) == 2
