"""Bundles that between them have every kind of stage, and their own testbench in Icarus."""

import re
from dataclasses import replace
from functools import cache
from unittest.mock import patch

from rmhdl import make_code
from rmhdl.files.atomic import write_files
from rmhdl.flow.bundle import bundle_files
from rmhdl.flow.cosim import kinds
from sim.icarus import run_testbench
from tests.flow.designs import OPTIONS, bundle

LDPC = {"base": "ldpc", "data_bytes": 256, "iterations": 2}
MORE = {
    "trees": {"cells": 120, "t": 1},
    "packets": {"cells": 8, "t": 1, "data_bytes": 5, "lanes": 16}
    | {"crc": 16, "framing": "tlast", "tkeep": True},
    "symbols": {"construction": "quantized", "cells": 16, "alphabet": 4, "t": 1, "data_bytes": 4},
    "dense": {"construction": "dense", "cells": 11, "t": 1, "data_bytes": 5},
    "sector": {"cells": 8, "t": 1, "data_bytes": 256, "lanes": 4},
    "crowded": {"cells": 8, "t": 5, "data_bytes": 6},
    "reader": {"construction": "balanced", "levels": 4, "data_bytes": 16, "t": 2, "lanes": 4}
    | {"senses": 3, "sense_lanes": 16, "page_blocks": 2},
    "hard": LDPC | {"cells": 8, "lanes": 4},
    "soft": LDPC | {"construction": "balanced", "levels": 4, "lanes": 4, "senses": 4},
}
NAMES = [*OPTIONS, *MORE]


@cache
def files_of(name):
    if name in OPTIONS:
        return bundle(name)
    code, whole = make_code(name=name, **MORE[name]), kinds.random_bursts
    if name == "crowded":  # A decoder that is crowded by itself would take Icarus too long.
        groups = [range(3), range(3, 6)]
        crowded = {"CROWDED_BITS": 0, "TERMS_PER_LINK": 2, "group_terms": lambda *_: groups}
        with patch.multiple("rmhdl.plan.inner.bch", **crowded):
            files = bundle_files(code)
        modules = files["crowded_decoder.v"].split("\nmodule crowded_decoder__inner_decoder_")
        for stage, part in ("syndromes", "matrices"), ("search", "held"):
            (text,) = (module for module in modules if module.startswith(stage))
            assert re.search(rf"(reg|function) \S+ {part}", text.partition("endmodule")[0])
        return files
    if code.options.base != "ldpc":
        return bundle_files(code)

    def three_blocks(*arguments):  # Icarus runs an LDPC decoder at about 100 cycles a second.
        burst = next(burst for burst in whole(*arguments) if not burst.resets)
        return [replace(burst, blocks=burst.blocks[:3])]

    with patch.multiple(kinds, random_bursts=three_blocks, LINE_KINDS=2):
        return bundle_files(code)


def cores_of(name):
    files = files_of(name)
    return {file: files[file] for file in files if file.endswith(".v") and file != f"{name}_tb.v"}


def verdict(name, directory, *flags, change=lambda text: text):
    """The testbench's first line, after a `change` to each core's text."""
    cores = {file: change(text) for file, text in cores_of(name).items()}
    write_files(directory, files_of(name) | cores)
    return run_testbench(directory, f"{name}_tb", [*flags, f"{name}_tb.v", *cores]).split("\n")[0]
