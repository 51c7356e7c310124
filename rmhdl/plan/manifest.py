"""The manifest tells a program about a code and its cores. A summary adds how good the code is."""

from typing import Any

from ..codes.factory import unused_options
from ..model.bounds import sphere_packing_bits
from ..model.code import FORMAT, Code
from ..model.inner.ldpc.sparse import SparseCode
from ..model.llr_table import llr_table_text
from ..model.nand.settings import nand_settings
from ..model.options import OPTIONS
from ..model.reader_settings import READER_OPTIONS, reader_settings
from .factory import has_cores, plan_for
from .nand import NandPlan
from .reader import ReaderPlan

HARDWARE_KEYS = (
    "lanes",
    "data_width",
    "cycles_per_block",
    "cycles_per_iteration",
    "encoder_latency",
    "decoder_latency",
)


def manifest(code: Code) -> dict[str, Any]:
    """Every option is a key. Where the code settles an option's value, the key has that value."""
    options, unused = code.options, unused_options(code.options)
    return {key: None if key in unused else getattr(options, key) for key in OPTIONS} | {
        "format": FORMAT,
        "cells": code.cells,
        "levels": code.levels,
        "groups": code.groups,
        "cells_per_block": code.cells_per_block,
        "message_bits": code.message_bits,
        "data_bytes": None if code.message_bits % 8 else code.message_bytes,
        "t": code.t,
        "kendall_radius": code.kendall_radius,
        "alphabet": code.inner.alphabet,
        "inner_length": code.inner.length,
        "inner_dimension": code.inner.dimension,
        "llr_table": llr_table_text(code.inner.llr_table)
        if isinstance(code.inner, SparseCode)
        else None,
        "charge_bits": code.charge_bits,
        "base": options.base if isinstance(options.base, str) else code.inner.family,
        **_hardware(code),
        **_reader(code),
        **_nand(code),
    }


def _reader(code: Code) -> dict[str, int | None]:
    settings = code.options.senses and reader_settings(code)
    plan = ReaderPlan(code) if settings and has_cores(code) else None
    return {key: getattr(settings, key, None) for key in READER_OPTIONS} | {
        "reader_latency": plan and plan.turnaround,
        "cycles_per_page": plan and plan.cycles_per_page,
    }


def _nand(code: Code) -> dict[str, Any]:
    settings = code.options.page_map and nand_settings(code)
    plan = NandPlan(code) if settings and has_cores(code) else None
    keys = ("rounds", "page_blocks", "sense_lanes") if settings else ()
    return {key: getattr(settings, key) for key in keys} | {
        "page_map": code.options.page_map,
        "page_bytes": getattr(settings, "page_bytes", None),
        "nand_writer_latency": plan and plan.writer.latency,
        "nand_reader_latency": plan and plan.reader_latency,
    }


def _hardware(code: Code) -> dict[str, int | None]:
    if not has_cores(code):
        return dict.fromkeys(HARDWARE_KEYS)
    plan = plan_for(code)
    return {
        "lanes": plan.lanes,
        "data_width": plan.data_width,
        "cycles_per_block": plan.cycles_per_block,
        "cycles_per_iteration": plan.inner.iterating and plan.inner.iterating.iteration_cycles,
        "encoder_latency": plan.encoder.latency,
        "decoder_latency": plan.decoder.latency,
    }


def summary(code: Code) -> dict[str, Any]:
    # The bound counts permutations, so it says nothing where cells share a level.
    radius = None if code.shares_levels else code.kendall_radius
    return manifest(code) | {
        "bits_per_cell": code.bits_per_cell,
        "sphere_packing_bits": (
            None if radius is None else sphere_packing_bits(code.cells, radius, code.groups)
        ),
        "miscorrection_rate": code.miscorrection_rate,
        "reflection_distance": code.reflection_distance,
        "slowest_stage": plan_for(code).slowest_stage if has_cores(code) else None,
    }


def miscorrection_text(facts: dict[str, Any]) -> str:
    """Say how often a summary's code passes wrong data as good."""
    rate, crc = facts["miscorrection_rate"], facts["crc"]
    if rate is None:
        return "no formula for this inner code; `rmhdl ber` counts them, and --crc bounds them"
    share = f"about {rate:.1e}" if rate else "under 1e-300"
    if facts["t"] is None:
        return f"{share} of the blocks that the inner code miscorrects pass the {crc}-bit CRC"
    return f"{share} of blocks past t pass as good, with {f'a {crc}-bit' if crc else 'no'} CRC"
