"""Levels for a tester are written a batch at a time. The file's name gives the form."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError
from .atomic import replacing


def write_blocks(path: Path, batches: Iterable[np.ndarray], levels: int) -> None:
    """Write batches of blocks, whose cells hold 0 to `levels` - 1."""
    write = WRITERS.get(path.suffix.lower())
    if write is None:
        raise InputError(
            f"cannot write levels as {path.suffix}: use .csv, .npy or .hex. "
            "With --page-map, .bin or --format pages gives an image of NAND pages"
        )
    with replacing(path) as scratch, scratch.open("wb") as file:
        write(file, batches, levels)


def _csv(file: BinaryIO, batches: Iterable[np.ndarray], levels: int) -> None:
    names = np.array([str(level) for level in range(levels)], object)
    for batch in batches:
        file.write("".join(",".join(row) + "\n" for row in names[batch].tolist()).encode())


def _hex(file: BinaryIO, batches: Iterable[np.ndarray], levels: int) -> None:
    digits = len(f"{levels - 1:x}")
    lines = np.array([f"{level:0{digits}x}\n" for level in range(levels)], "S")
    for batch in batches:
        file.write(lines[batch].tobytes())


def _npy(file: BinaryIO, batches: Iterable[np.ndarray], levels: int) -> None:
    blocks = 0
    for batch in batches:
        header = npy.header_data_from_array_1_0(batch) | {"fortran_order": False}
        blocks += len(batch)
        # numpy pads the header so that it keeps its size as the first axis grows.
        file.seek(0)
        npy.write_array_header_1_0(file, header | {"shape": (blocks, batch.shape[1])})
        file.seek(0, io.SEEK_END)
        file.write(batch.tobytes())


WRITERS = {".csv": _csv, ".txt": _csv, "": _csv, ".npy": _npy, ".hex": _hex, ".mem": _hex}
