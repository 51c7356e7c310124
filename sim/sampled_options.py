"""Seeded samples of the options that are accepted, however awkward."""

import random
from contextlib import suppress
from typing import Any

from rmhdl import Code, OptionError, make_code
from rmhdl.codes.registry import CONSTRUCTIONS
from rmhdl.plan.factory import plan_for

PAGE_MAPS = {4: "1-2", 8: "2-3-2"}


def sampled_code(
    seed: int, iterative: bool = False, uncoded: bool = False, broad: bool = False
) -> Code:
    """Draw a code that has cores. The constructions take turns, by `seed`. A `broad` draw also has
    any lanes and cells, and NAND cores."""
    rng = random.Random(seed)
    construction = list(CONSTRUCTIONS)[seed % len(CONSTRUCTIONS)]
    if uncoded:
        construction = ("gray", "threshold", "quantized")[seed % 3]
    while True:
        options: dict[str, Any] = {
            "t": rng.choice([1, 1, 2, 3, 5]),
            "cells": rng.choice([2, 3, 4, 7, 8, 12, 15, 24, 31]),
            "data_bytes": rng.choice([None, 1, 2, 5, 9]),
            "charge_bits": rng.choice([None, 1, 2, 3, 5, 9, 17, 32]),
            "lanes": rng.choice([1, 1, 2, 3, 4, 5, 8, 13, 16, 32]),
            "data_width": rng.choice([None, None, 8, 24, 64, 256]),
            "crc": rng.choice([0, 0, 16, 32]),
            "framing": rng.choice(["count", "tlast"]),
            "tkeep": rng.choice([False, True]),
            "timescale": rng.choice([None, None, "1ns/1ps", "100ps/10fs"]),
        }
        if broad:
            options["lanes"] = rng.choice([options["lanes"], rng.randint(1, 64)])
            options["cells"] = rng.choice([options["cells"], rng.randint(2, 130)])
        if iterative:
            options |= {"t": None, "data_bytes": rng.randint(256, 300)}
            options |= {"base": f"ldpc:{rng.randint(20, 85)}", "iterations": rng.randint(1, 5)}
        if uncoded:
            options |= {"t": None, "base": "none"}
        if construction != "balanced":
            options["emit"] = rng.choice(["levels", "levels", "order"])
        if construction == "quantized":
            options["alphabet"] = rng.choice([2, 4, 8])
        if construction == "balanced":
            options |= {"cells": None, "levels": rng.choice([2, 4, 8, 16])}
            if senses := rng.choice([None, 1, 2, 6]):
                options |= {"senses": senses, "page_blocks": rng.choice([1, 3])}
                options["sense_lanes"] = rng.choice([8, 32, 128])
            elif broad and options["levels"] in PAGE_MAPS:
                options["page_map"] = PAGE_MAPS[options["levels"]]
                options["page_blocks"] = rng.choice([1, 3])
        with suppress(OptionError):
            code = make_code(construction, **options)
            plan_for(code)
            return code
