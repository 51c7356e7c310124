"""These functions are the public face of the batch codecs, and take many blocks as arrays."""

from collections.abc import Sized
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..model.code import Code, finite_threshold, require_code
from . import BatchCodec, batch_codec


@dataclass(frozen=True, eq=False)
class DecodedBlocks:
    """This is `Decoded` for many blocks. Each array has an item, or a row, for each block."""

    messages: NDArray[np.uint8]
    """The messages have the shape (blocks, bytes). An uncorrectable one is only a best guess."""
    corrected: NDArray[np.intp]
    uncorrectable: NDArray[np.bool_]
    erased: NDArray[np.bool_]
    iterations: NDArray[np.intp]
    """An iterative decoder ran this many iterations on each block. Any other decoder gives 0."""


def encode_blocks(code: Code, messages: ArrayLike) -> NDArray[np.unsignedinteger]:
    """Return the levels (blocks, cells) of messages (blocks, bytes), as `code.encode` would.

    The last byte's spare bits are ignored. Any other shape, or items that are not bytes, raise
    `InputError`.
    """
    codec = _codec(code)
    rows = checked_messages(code, messages)
    levels = np.empty((len(rows), code.cells_per_block), np.min_scalar_type(code.levels - 1))
    for part in _batches(codec, len(rows)):
        levels[part] = codec.encode(np.unpackbits(rows[part], 1, code.message_bits, "little"))
    return levels


def decode_blocks(code: Code, charges: ArrayLike, erased_below: float = 0) -> DecodedBlocks:
    """Read charges (blocks, cells), integers or reals, as `code.decode` reads each block.

    An `erased_below` of 0 finds no block erased. Any other shape or type of charges, or a NaN,
    raises `InputError`.
    """
    codec = _codec(code)
    rows = checked_rows(charges, "charges", code.cells_per_block, "cells", "iuf")
    erased_below = finite_threshold(erased_below)
    decoded = DecodedBlocks(
        np.empty((len(rows), code.message_bytes), np.uint8),
        *(np.empty(len(rows), kind) for kind in (np.intp, bool, bool, np.intp)),
    )
    for part in _batches(codec, len(rows)):
        some = codec.decode(rows[part], erased_below)
        decoded.messages[part] = np.packbits(some.bits, 1, "little")
        decoded.corrected[part], decoded.iterations[part] = some.corrected, some.iterations
        decoded.uncorrectable[part], decoded.erased[part] = some.uncorrectable, some.erased
    return decoded


def _codec(code: Code) -> BatchCodec:
    require_code(code)
    return _kept_codec(code)


_kept_codec = lru_cache(maxsize=4)(batch_codec)  # A codec's tables are slow to build.


def _batches(codec: BatchCodec, blocks: int) -> list[slice]:
    return [slice(at, at + codec.batch_blocks) for at in range(0, blocks, codec.batch_blocks)]


def checked_messages(code: Code, messages: ArrayLike) -> NDArray[np.uint8]:
    rows = checked_rows(messages, "messages", code.message_bytes, "bytes", "iu")
    if rows.dtype != np.uint8:
        require_within(rows, "messages", 255)
    return rows.astype(np.uint8, copy=False)


def require_within(rows: np.ndarray, name: str, most: int, cure: str = "") -> None:
    """Name the first item that is no whole number from 0 to `most`."""
    with np.errstate(invalid="ignore"):
        wrong = ~((rows >= 0) & (rows <= most) & (rows % 1 == 0))
    if wrong.any():
        block, item = np.unravel_index(wrong.argmax(), rows.shape)
        raise InputError(
            f"{name}[{block}][{item}] is {rows[block, item]}, but the items of {name} must be "
            f"whole numbers from 0 to {most:,}{cure}"
        )


def checked_rows(given: ArrayLike, name: str, width: int, unit: str, kinds: str) -> np.ndarray:
    shape = f"{name} must be an array (blocks, {unit}), with {width} {unit} a block"
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked items; fill them first")
    try:
        rows = np.asarray(given)
    except ValueError:
        raise InputError(
            f"{shape}, but its rows differ in length{_odd_row(given, name, width)}"
        ) from None
    if rows.dtype.kind not in kinds:
        wanted = "integers or reals" if "f" in kinds else "uint8"
        cure = "; np.frombuffer makes an array of bytes" if rows.dtype.kind == "S" else ""
        raise InputError(f"{name} must hold {wanted}, not {rows.dtype}{cure}")
    if rows.ndim != 2 or rows.shape[1] != width:
        cure = "; put a lone block in a list" if rows.shape == (width,) else ""
        raise InputError(f"{shape}, not of shape {rows.shape}{cure}")
    return rows


def _odd_row(rows: Any, name: str, width: int) -> str:
    lengths = (len(row) if isinstance(row, Sized) else "no length" for row in rows)
    odd = (f": {name}[{at}] has {length}" for at, length in enumerate(lengths) if length != width)
    return next(odd, "")
