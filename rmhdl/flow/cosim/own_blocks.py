"""A user's own messages and charges go through the cores' Verilog, back to back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...batch.blocks import DecodedBlocks, checked_rows, require_within
from ...channel.models.interface import Channel
from ...errors import InputError
from ...files.messages import messages_of
from ...model.code import Code
from ...plan.roles import DECODER, ENCODER
from ...text import reading
from .bench import Mismatch, Result, answers_in
from .core import Answer, Block, Core, emitted
from .report import CosimReport
from .schedule import Burst
from .session import Session
from .stimulus import BURST_CYCLES
from .waveform import Waveform

MOST_CELLS = 10**8
"""A file's levels are held in memory between the two cores."""


def read_messages(code: Code, path: Path) -> tuple[np.ndarray, int]:
    """Return the messages that `encode` makes of a file, and the file's size."""
    most = MOST_CELLS // code.cells_per_block * code.message_bits // 8
    with reading(path) as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise InputError(
            f"{path} is too long to co-simulate: at most {most:,} bytes, which fill "
            f"{MOST_CELLS:,} cells; take its start with `head -c`"
        )
    return np.packbits(messages_of(data, code.message_bits), 1, "little"), len(data)


def checked_charges(code: Code, charges: ArrayLike) -> np.ndarray:
    """The decoder's port takes only whole numbers, and rounding them here could hide a tie."""
    rows = checked_rows(charges, "charges", code.cells_per_block, "cells", "iuf")
    cure = f"; scale and round them to the decoder's {code.charge_bits} bits, or raise charge_bits"
    require_within(rows, "charges", (1 << code.charge_bits) - 1, cure)
    return rows.astype(np.int64)


def run_own(
    code: Code,
    messages: np.ndarray | None,
    charges: np.ndarray | None,
    seed: int = 1,
    files: Mapping[str, str] | None = None,
    vcd: Path | None = None,
    directory: Path = Path(),
    channel: Channel | None = None,
    erased_below: int = 0,
) -> CosimReport:
    """Run checked arrays through the cores, and put what they gave in the report.

    Without `charges`, the decoder gets the encoder's levels, through `channel` if there is one.
    A bundle without a decoder only encodes.
    """
    sizes = [len(rows) for rows in (messages, charges) if rows is not None]
    if not all(sizes):
        raise InputError("messages and charges must have at least one block, or be None")
    read = channel.reader(code) if channel else None
    encoder, decoder = Core(code, ENCODER), Core(code, DECODER)
    decodes = charges is not None or read or files is None or f"{decoder.module}.v" in files
    cores = [encoder] * (messages is not None) + [decoder] * bool(decodes)
    for core in cores:
        if files is not None and f"{core.module}.v" not in files:
            raise InputError(f"the bundle lacks a core, which `generate --core {core.role}` adds")
    session = Session(cores, max(sizes), files)
    report, rng = session.report, np.random.default_rng(seed)

    def encode(messages: np.ndarray, waveform: Waveform | None) -> np.ndarray:
        bursts = (Burst([Block(bytes(row)) for row in rows]) for rows in _split(encoder, messages))
        results = session.play(encoder, bursts, seed, waveform, len(messages))
        rows, kind = [], np.min_scalar_type(code.levels - 1)
        try:
            for answer in _given(encoder, results):
                rows.append(np.array(emitted(code, answer.data)).astype(kind))
        finally:
            report.levels = np.array(rows, kind).reshape(-1, code.cells_per_block)
        return report.levels

    def decode(charges: np.ndarray, waveform: Waveform | None) -> DecodedBlocks:
        batches = (read(rows, rng) if read else rows for rows in _split(decoder, charges))
        bursts = (
            Burst([*map(Block, rows.tolist())], erased_below=erased_below) for rows in batches
        )
        results = session.play(decoder, bursts, seed, waveform, len(charges))
        answers = []
        try:
            for answer in _given(decoder, results):
                answers.append(answer)
        finally:
            report.decoded = decoded_blocks(code, answers)
        return report.decoded

    def run(waveform: Waveform | None) -> None:
        if messages is not None:
            levels = encode(messages, waveform)
            if decodes and charges is None:
                decoded = decode(levels, waveform)
                report.cores[DECODER]["recovered"] = _count_intact(code, messages, decoded)
        if charges is not None:
            decode(charges, waveform)

    return session.report_on(run, vcd, directory)


def _count_intact(code: Code, messages: np.ndarray, decoded: DecodedBlocks) -> int:
    differs = np.unpackbits(messages ^ decoded.messages, 1, code.message_bits, "little").any(axis=1)
    return int((~differs & ~decoded.uncorrectable & ~decoded.erased).sum())


def _split(core: Core, rows: np.ndarray) -> Iterator[np.ndarray]:
    size = max(core.timing.slots, BURST_CYCLES // core.timing.cycles_per_block)
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _given(core: Core, results: Iterable[Result]) -> Iterator[Answer]:
    """Yield each block that the core gave, even in the burst that a mismatch ends."""
    try:
        yield from (answer for result in results for answer in result.answers)
    except Mismatch as mismatch:
        inputs, seen = mismatch.stretch.inputs, mismatch.stretch.seen
        beats = seen[np.flatnonzero(inputs["m_axis_tready"] & seen["m_axis_tvalid"])]
        whole = beats[: len(beats) - len(beats) % core.timing.out_beats]
        yield from answers_in(core, whole)
        raise


def decoded_blocks(code: Code, answers: Sequence[Answer]) -> DecodedBlocks:
    """The ports do not tell the iterations, so those are all 0."""
    blocks = [answer.decoded() for answer in answers]
    messages = np.frombuffer(bytearray().join(block.message for block in blocks), np.uint8)
    return DecodedBlocks(
        messages=messages.reshape(-1, code.message_bytes),
        corrected=np.array([block.corrected for block in blocks], np.intp),
        uncorrectable=np.array([block.uncorrectable for block in blocks], bool),
        erased=np.array([block.erased for block in blocks], bool),
        iterations=np.zeros(len(blocks), np.intp),
    )
