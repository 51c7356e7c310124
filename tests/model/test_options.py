import pickle
import tomllib
import warnings
from collections import Counter

import numpy as np
import pytest

from rmhdl import OptionError, make_code
from rmhdl.codes.factory import code_for
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.errors import OptionWarning
from rmhdl.files.config import config_text
from rmhdl.model.options import OPTIONS, Scope, options_in
from rmhdl.plan.manifest import manifest
from tests.model.helpers import advised, assert_round_trips

BASES = ["product:3,1,3,2", "product:7,3,6,2", "product:15,9,14,3", "hermitian:3", "hermitian:30"]
BASES += ["qr:7", "qr:11", "qr:23", "qr:31", "qr:101"]


def sampled_options(rng):
    construction = rng.choice(["gray", "threshold", "quantized", "quantized", "polynomial"])
    choices = {
        "cells": [rng.randint(0, 20), rng.randint(2, 140), 2 ** rng.randint(1, 7) - 1],
        "t": [None, rng.randint(0, 5), rng.randint(1, 5), rng.randint(1, 140)],
        "data_bytes": [None, None, None, rng.randint(0, 9), rng.randint(1, 100)],
        "lanes": [None] * 6 + [rng.randint(0, 9)],
        "charge_bits": [None] * 6 + [rng.randint(0, 34)],
        "data_width": [None] * 12 + [rng.randint(0, 70), 32],
        "alphabet": [2, 3, 4, 4, 8, 16, 16, 12] if construction == "quantized" else [None],
        "base": [None, None, rng.choice(BASES)] if construction != "polynomial" else [None],
    }
    return {"construction": construction} | {key: rng.choice(x) for key, x in choices.items()}


@pytest.mark.parametrize("samples", [150, pytest.param(2500, marks=pytest.mark.slow)])
def test_sampled_options_round_trip_or_are_refused_with_advice_that_works(samples, rng):
    outcomes = Counter()
    for _ in range(samples):
        options = sampled_options(rng)
        try:
            code, outcome = make_code(**options), "accepted"
        except OptionError as error:
            if not advised(error):
                outcomes["refused"] += 1
                continue
            code, outcome = make_code(**options | advised(error)), "advised"
        assert code.message_bits > 0
        assert_round_trips(code, rng)
        outcomes[outcome] += 1
    assert min(outcomes[key] for key in ("accepted", "advised", "refused")) > samples / 8


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"t": 0}, {"t": 1}),
        ({"t": 64}, {"t": 63}),
        ({"t": 500}, {"t": 63}),
        ({"t": 500, "cells": 1024}, {"t": 128}),
        ({"cells": 1}, {"cells": 11}),
        ({"cells": 10**9}, {"cells": 8192}),
        ({"lanes": 200}, {"lanes": 128}),
        ({"lanes": 32, "cells": 1024}, {"lanes": 16}),
        ({"data_bytes": 16_380}, {"data_bytes": 16_373}),
        ({"data_bytes": 10**9}, {"data_bytes": 16_373}),
        ({"data_width": 30}, {"data_width": 32}),
        ({"charge_bits": 5}, {"charge_bits": 6}),
        ({"charge_bits": 0}, {"charge_bits": 6}),
        ({"construction": "IIIB", "cells": 20}, {"cells": 54}),
        ({"construction": "IIIB", "cells": 255, "alphabet": 15}, {"alphabet": 16}),
        ({"construction": "I"}, {"cells": 63}),
        ({"construction": "I", "cells": 8}, {"cells": 15}),
        ({"construction": "I", "cells": 9000}, {"cells": 8191}),
        ({"construction": "I", "cells": 63, "t": 31}, {"t": 30}),
        ({"construction": "I", "cells": 63, "lanes": 3}, {"lanes": 1}),
        ({"construction": "I", "cells": 63, "data_bytes": 4}, {"data_bytes": 3}),
        ({"cells": 9000, "lanes": 3}, None),
        ({"cells": 3}, None),
    ],
    ids=str,
)
def test_the_nearest_value_that_works(options, advice):
    with pytest.raises(OptionError) as refusal:
        make_code(**options)
    assert advised(refusal.value) == advice
    if advice:
        make_code(**options | advice)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"construction": "grey"}, "did you mean 'gray'"),
        ({"cell": 8}, "did you mean 'cells'"),
        ({"cells": 8.0}, "whole number"),
        ({"cells": "8"}, "whole number"),
        ({"t": True}, "whole number"),
        ({"alphabet": 4}, "does not apply to gray"),
        ({"levels": 4}, "does not apply to gray"),
        ({"construction": "I", "cells": 63, "base": "qr:23"}, "does not apply to polynomial"),
        ({"construction": "I", "cells": 7, "t": 1, "data_bytes": 1}, "holds 6 bits"),
        ({"name": "1st"}, "no Verilog identifier"),
        ({"name": "rm\n"}, "no Verilog identifier"),
        ({"name": "x" * 65}, "the limit is 64"),
        ({"base": 7}, "a name or an InnerCode"),
        ({"base": "BCH"}, "did you mean 'bch'"),
        ({"base": "hermite:3"}, "did you mean 'hermitian'"),
        ({"base": "qr"}, "the form qr:P"),
        ({"base": "qr:-7"}, "the form qr:P"),
        ({"base": "qr:" + "7" * 5000}, "the form qr:P"),
        ({"base": "matrix:"}, "the form matrix:FILE"),
        ({"base": "product:15,9,14"}, "the form product:N1,K1,N2,K2"),
    ],
)
def test_a_refusal_names_its_cause(options, complaint):
    with pytest.raises(OptionError, match=complaint):
        make_code(**options)


def test_the_papers_names_and_numpys_integers_are_accepted():
    names = {"II": "gray", "iiia": "threshold", "IIIB": "quantized", "I": "polynomial"}
    for name, construction in names.items():
        code = make_code(name, cells=np.int8(127), t=np.uint8(4))
        assert (code.construction, type(code.cells)) == (construction, int)


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 8192, "t": 16},
        pytest.param({"cells": 8192, "t": 128}, marks=pytest.mark.slow),
        {"cells": 16, "t": 128, "data_bytes": 4096},
        {"construction": "quantized", "cells": 8192, "alphabet": 256, "t": 8},
        pytest.param({"construction": "I", "cells": 8191, "t": 128}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_codes_at_the_limits(options, rng):
    assert_round_trips(make_code(**options), rng)


def test_t_follows_from_any_base_but_bch():
    options = {"construction": "quantized", "cells": 255, "base": "product:15,9,14,3"}
    assert make_code(**options).t == make_code(**options, t=41).t == 41
    for t in (4, 40, 4000):  # 4 is also the default, which must not count as given.
        with pytest.raises(OptionError, match=f"--t {t} conflicts .* t = 41"):
            make_code(**options, t=t)

    kept = make_code(**options).options
    assert code_for(pickle.loads(pickle.dumps(kept))).t == 41
    assert make_code(**tomllib.loads(config_text(kept))).t == 41
    with pytest.raises(OptionError, match="--t 4 conflicts"):
        make_code(**options, t=make_code().t)


ANOTHER_VALUE = {"cells": 127, "t": 2, "alphabet": 4, "levels": 4, "base": "ldpc", "iterations": 5}
ANOTHER_VALUE |= {"data_bytes": 3, "crc": 16, "charge_bits": 10, "lanes": 2, "data_width": 64}
ANOTHER_VALUE |= {"framing": "tlast", "tkeep": True, "timescale": "1ns/1ps", "name": "other"}
ANOTHER_VALUE |= {"senses": 3, "sense_lanes": 16, "page_blocks": 2, "sense_step": 5}
ANOTHER_VALUE |= {"sense_spread": 3, "page_map": "2-3-2", "rounds": 3}
ANOTHER_VALUE |= {"llr_table": "0,1,1,2,3,3,4,4,6,9", "emit": "order"}
STARTS = [{"construction": name} for name in CONSTRUCTIONS if name != "polynomial"]
STARTS += [{"construction": "polynomial", "cells": 63}]
STARTS += [{"construction": "balanced", "base": base} for base in ("polar", "ldpc:32")]


def outcome_of(options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            facts = manifest(make_code(**options))
        except OptionError:
            return "refused"
    return "warned" if caught else facts


@pytest.mark.parametrize("start", STARTS, ids=str)
def test_no_option_is_ignored_in_silence(start):
    """An option either changes the code, or is met with a refusal or a warning at every value."""
    usual = outcome_of(start)
    coreless = options_in(Scope.CORES) if usual["lanes"] is None else []  # `generate` refuses it.
    for key in OPTIONS.keys() - {*start, *coreless}:
        changed = outcome_of(start | {key: ANOTHER_VALUE[key]})
        assert changed not in (usual, "warned"), key
        default = OPTIONS[key].default
        if default is not None and outcome_of(start | {key: default}) == usual:
            assert usual[key] == default, key


def test_an_ignored_option_names_the_construction_that_takes_it(rmhdl):
    with pytest.warns(OptionWarning, match="--construction balanced") as caught:
        assert make_code(levels=8).levels == 62
    assert caught[0].filename == __file__
    result = rmhdl("info", "--levels", 8, "--data-bytes", 1024, "--base", "ldpc", "--json")
    assert (result.status, result.json["construction"]) == (0, "gray")
    assert result.err.startswith("rmhdl: warning: --levels does not apply to gray codes, only to")
    chosen = rmhdl("choose", "--construction", "gray", "--levels", 8, "--noise", 0.5, "--t", 1)
    assert chosen.err.count("only to --construction balanced") == 1
