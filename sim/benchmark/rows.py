"""What is measured, and the baselines."""

from typing import Any

from rmhdl.model.inner.bch import Bch
from rmhdl.plan.plan import ROLES
from rmhdl.plan.roles import NAND_ROLES

from .designs import CoreRow, EmbeddedRow, InnerRow, Row
from .nand_sides import SideRow
from .results import Result

BCH_VERILOG = "russdill/bch_verilog"
FEC = "dshekhalev/FEC"
SMALL_SECTOR = {"cells": 8, "t": 2, "data_bytes": 512}


def _cores(name: str, **options: Any) -> list[CoreRow]:
    return [CoreRow(f"{name}/{role}", options) for role in ROLES]


def _sector(cells: int, t: int, size: int, lanes: int) -> list[CoreRow]:
    return _cores(f"sector-{cells}-t{t}-x{lanes}", cells=cells, t=t, data_bytes=size, lanes=lanes)


def _balanced(name: str, t: int, size: int, **others: Any) -> list[CoreRow]:
    return _cores(name, construction="balanced", levels=8, data_bytes=size, t=t, **others)


def _ldpc(lanes: int) -> list[CoreRow]:
    options: dict[str, Any] = {"construction": "balanced", "levels": 8, "data_bytes": 1024}
    return _cores(f"ldpc-x{lanes}", **options, base="ldpc", lanes=lanes)


LANES_ROWS = {1: _cores("default")} | {n: _cores(f"gray-x{n}", lanes=n) for n in (8, 16, 31)}
"""These are the encoder and the decoder of the paper's example, by their lanes."""

CORE_ROWS = [
    *(row for rows in LANES_ROWS.values() for row in rows),
    *_cores("dense", construction="dense"),
    *_cores("gray-105", cells=105, t=8),
    *_sector(16, 8, 512, 1),
    *_sector(16, 8, 512, 4),
    *_sector(16, 8, 512, 16),
    *_sector(16, 8, 512, 32),
    CoreRow("sector-8-t2-x1/decoder", SMALL_SECTOR),
    EmbeddedRow("in-amaranth/decoder", SMALL_SECTOR),
    *_sector(8, 8, 512, 8),
    *_sector(8, 24, 1024, 8),
    *_sector(16, 40, 1024, 4),
    *_cores("long-128", cells=128, charge_bits=12),
    *_cores("long-1024", cells=1024, charge_bits=12),
    *_cores("threshold-t5", construction="threshold", cells=64, t=5),
    *_cores("threshold-t13", construction="threshold", cells=64, t=13),
    *_cores("quantized-51", construction="quantized", cells=51, alphabet=4, t=4),
    *_cores("quantized-255", construction="quantized", cells=255, alphabet=16, t=8),
    *_cores("polynomial-63", construction="polynomial", cells=63, t=15),
    *_balanced("balanced-x1", 8, 512),
    *_balanced("balanced-x4", 8, 512, lanes=4),
    *_balanced("balanced-x16", 8, 1024, lanes=16),
    *_balanced("balanced-x32", 8, 1024, lanes=32),
    *_balanced("balanced-t72-x8", 72, 1024, lanes=8),
    *_ldpc(4),
    *_ldpc(8),
    *_ldpc(16),
    CoreRow(
        "senses-5/reader",
        {"construction": "balanced", "levels": 8, "data_bytes": 1024, "lanes": 4, "senses": 5},
    ),
]

# The baselines' figures are recorded, not measured again: LUT4, block RAM, MHz, cycles, Mb/s.
# They come from this flow and seeds 1, 2 and 3, with registered ports and a data FIFO added.
INNER_ROWS = [
    InnerRow("inner/bch-253-w4", Bch(253, 4), 4, BCH_VERILOG, Result(1023, 0, 197, 65, 668)),
    InnerRow("inner/bch-253-w8", Bch(253, 4), 8, BCH_VERILOG, Result(1309, 0, 197, 38, 1143)),
    InnerRow("inner/bch-510-w6", Bch(510, 8), 6, BCH_VERILOG, Result(1803, 1, 179, 86, 910)),
    InnerRow("inner/rs-255-w8", Bch(255, 8, 256), 8, FEC, Result(3672, 0, 154, 255, 1157)),
]

NAND_OPTIONS: dict[str, Any] = {"construction": "balanced", "levels": 8, "data_bytes": 1024}
NAND_OPTIONS |= {"base": "ldpc", "crc": 32, "lanes": 4, "page_map": "2-3-2", "page_blocks": 16}
SIDE_ROWS = [SideRow(f"nand-x4/{role}", NAND_OPTIONS) for role in NAND_ROLES]

ROWS: list[Row] = [*CORE_ROWS, *SIDE_ROWS, *INNER_ROWS]
