"""Each base through the command line."""

from pathlib import Path

import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.codes.paper import paper_rows
from rmhdl.plan.factory import no_cores_message
from tests.model.helpers import aimed_entries, modules_after

HAMMING = Path(__file__).parents[2] / "vectors" / "configs" / "hamming.txt"
QUANTIZED = {"construction": "quantized"}
# With each: message bits, t and radius.
BASES = {
    "product": (QUANTIZED | {"cells": 255, "base": "product:15,9,14,3"}, (108, 41, 95)),
    "hermitian": (QUANTIZED | {"cells": 105, "base": "hermitian:30"}, (100, 14, 29)),
    "tower": (QUANTIZED | {"cells": 78, "alphabet": 9, "base": "tower:30"}, (47, 11, 23)),
    "qr": (QUANTIZED | {"cells": 17, "alphabet": 3, "base": "qr:11"}, (9, 2, 5)),
    "qr-groups": ({"cells": 6, "base": "qr:41", "data_bytes": 2}, (16, 4, 4)),
    "matrix": ({"construction": "threshold", "cells": 8, "base": f"matrix:{HAMMING}"}, (4, 1, 1)),
}


def flags_of(options):
    return [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]


@pytest.fixture(params=BASES)
def base(request):
    options, figures = BASES[request.param]
    return make_code(**options), flags_of(options), figures


def test_info(base, rmhdl):
    _, flags, figures = base
    facts = rmhdl("info", *flags, "--json").json
    assert (facts["message_bits"], facts["t"], facts["kendall_radius"]) == figures
    for key in ("lanes", "data_width", "cycles_per_block", "encoder_latency", "decoder_latency"):
        assert facts[key] is None
    conflict = rmhdl("info", *flags, "--t", figures[1] + 1)
    assert (conflict.status, conflict.out) == (2, "")
    assert "conflicts" in conflict.err


def test_a_file_comes_back_through_errors_at_the_radius(base, rmhdl, rng):
    code, flags, _ = base
    data = rng.randbytes(41)
    Path("data").write_bytes(data)
    assert rmhdl("encode", "data", "-o", "levels.npy", *flags).status == 0
    blocks = np.load("levels.npy").tolist()
    np.save("dump.npy", [aimed_entries(code, block, code.kendall_radius) for block in blocks])
    result = rmhdl("decode", "dump.npy", "-o", "back", "--bytes", 41, *flags, "--json")
    assert (result.status, result.json["most_corrected"]) == (0, code.t)
    assert Path("back").read_bytes() == data


def test_a_lost_block_is_reported(rmhdl, rng):
    np.save("dump.npy", [rng.sample(range(105), 105)])
    result = rmhdl("decode", "dump.npy", "-o", "back", *flags_of(BASES["hermitian"][0]), "--json")
    assert (result.status, result.json["lost_blocks"]) == (1, 1)


def test_ber_loses_nothing_at_the_radius_and_much_far_past_it(base, rmhdl):
    code, flags, _ = base
    far = code.cells * (code.cells - 1) // 4 * code.groups
    swaps = f"{code.kendall_radius},{min(far, 2000)}"
    within, past = rmhdl(
        "ber", *flags, "--swaps", swaps, "--blocks", 30, "--workers", 1, "--json"
    ).json
    assert (within["blocks"], within["failed"], within["t"]) == (30, 0, code.t)
    assert past["failed"] > 15


def test_generate_names_a_bch_code_that_has_cores(base, rmhdl):
    code, flags, _ = base
    result = rmhdl("generate", "-o", "cores", *flags)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert "has no cores" in result.err
    assert not Path("cores").exists()
    advice = result.err.rpartition(" is ")[2].split()
    nearest = rmhdl("info", *advice, "--json").json
    assert nearest["cycles_per_block"] > 0
    assert (nearest["construction"], nearest["cells"]) == (code.construction, code.cells)
    assert nearest["t"] == code.t
    assert f"{nearest['message_bits']} bits at radius {nearest['kendall_radius']}" in result.err
    assert rmhdl("info", *flags, *advice, "--json").json == nearest


@pytest.mark.parametrize(
    "flags",
    ["--construction balanced --levels 4 --data-bytes 64", "--cells 62 --crc 16"],
)
def test_the_nearest_bch_code_keeps_the_levels_and_the_crc(flags, rmhdl):
    given = rmhdl("info", *flags.split(), "--base", "polar", "--json").json
    refusal = rmhdl("generate", "-o", "cores", *flags.split(), "--base", "polar").err
    nearest = rmhdl("info", *refusal.rpartition(" is ")[2].split(), "--json").json
    assert (nearest["levels"], nearest["crc"]) == (given["levels"], given["crc"])
    assert f"{nearest['message_bits']} bits at radius {nearest['kendall_radius']}" in refusal


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (
            QUANTIZED | {"cells": 4845, "alphabet": 256, "base": "hermitian:1020"},
            "--cells 4845 --alphabet 256 --t 128",
        ),
        (QUANTIZED | {"cells": 103, "base": "hermitian:7"}, "--cells 103 --alphabet 16 --t 15"),
        (QUANTIZED | {"cells": 255, "base": "product:15,15,14,14"}, "--alphabet 16 --t 1"),
        ({"construction": "threshold", "cells": 2, "base": f"matrix:{HAMMING}"}, "--data-bytes 1"),
    ],
    ids=["t past the limit", "t leaves no message", "t of 0", "many groups"],
)
def test_the_nearest_bch_code_where_the_same_one_does_not_exist(options, advice, rmhdl):
    message = no_cores_message(make_code(**options))
    assert message.endswith(f"{advice} --base bch")
    assert rmhdl("info", *message.rpartition(" is ")[2].split(), "--json").json["lanes"] == 1


def test_info_gives_the_reflection_bound_apart_from_the_radius(rmhdl):
    Path("repeat.txt").write_text("1" * 38)
    facts = rmhdl("info", "--cells", 16, "--base", "matrix:repeat.txt", "--json").json
    assert (facts["reflection_distance"], facts["kendall_radius"]) == (40, 18)
    assert "40 swaps" in rmhdl("info", "--cells", 16, "--base", "matrix:repeat.txt").out
    assert "reflection" not in rmhdl("info").out


def test_info_paper(rmhdl):
    rows = paper_rows()
    assert rmhdl("info", "--paper", "--json").json == rows
    printed = [line.split() for line in rmhdl("info", "--paper").out.splitlines()[-len(rows) :]]
    assert printed == [[str(v) for v in row.values() if v is not None] for row in rows]


def test_info_builds_no_field_for_sizes_that_a_formula_gives():
    hermitian = flags_of(QUANTIZED | {"cells": 4845, "alphabet": 256, "base": "hermitian:1020"})
    others = [flags_of(BASES[name][0]) for name in ("product", "tower")]
    commands = [["--paper"], hermitian, *others, ["--data-bytes=4096", "--base=polar"]]
    loaded = modules_after(
        f"from rmhdl.cli import main\nassert not any(main(['info', *c]) for c in {commands})"
    )
    assert not loaded & {"galois", "numpy", "amaranth"}
