"""A file becomes levels, and a dump of charges becomes the file again, in flat memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..batch import codec
from ..batch.blocks import DecodedBlocks, decode_blocks, encode_blocks
from ..model.code import Code
from ..model.symbols import ceil_div
from ..progress import note, progress
from .diagnosis import better_options, sample_of
from .dump import read_blocks
from .levels import write_blocks
from .messages import messages_of, read_chunks, write_messages
from .numbers import overflows
from .runs import Runs
from .source import Source


@dataclass
class Encoding:
    bytes: int = 0
    blocks: int = 0


@dataclass
class Recovery:
    """A recovery holds what decoding found. Blocks are numbered from 0."""

    bytes: int = 0
    blocks: int = 0
    corrected_symbols: int = 0
    corrected_blocks: int = 0
    most_corrected: int = 0
    """One block had this many symbols corrected, which shows how near to t the dump came."""
    uncorrectable: Runs = field(default_factory=Runs)
    erased: Runs = field(default_factory=Runs)
    lost_blocks: int = 0
    """This many blocks are uncorrectable or erased. Once a file is written, only its own count."""
    fits_better: str | None = None
    """The dump was far more likely written or read with these options, such as `--t 8`."""

    @property
    def mostly_lost(self) -> bool:
        return 2 * len(self.uncorrectable) > self.blocks - len(self.erased)

    def diagnose(self, code: Code, dump: Source, sample: np.ndarray) -> None:
        self.fits_better = better_options(code, sample, dump.invert, self.mostly_lost)
        if self.fits_better:
            note(
                f"warning: {dump.path} fits far better with {self.fits_better}. "
                "If that is right, the bytes decoded here are wrong."
            )

    def document(self) -> dict[str, Any]:
        facts = self.facts().items()
        return {key: list(value) if isinstance(value, Runs) else value for key, value in facts}

    def facts(self) -> dict[str, Any]:
        """Return the document with its lists of blocks still as `Runs`."""
        return {key: value for key, value in vars(self).items() if value is not None}

    def add(self, decoded: DecodedBlocks) -> None:
        self.corrected_symbols += int(decoded.corrected.sum())
        self.corrected_blocks += int(np.count_nonzero(decoded.corrected))
        self.most_corrected = int(decoded.corrected.max(initial=self.most_corrected))
        self.uncorrectable.extend(self.blocks, decoded.uncorrectable)
        self.erased.extend(self.blocks, decoded.erased)
        self.lost_blocks += int(np.count_nonzero(decoded.uncorrectable | decoded.erased))
        self.blocks += len(decoded.messages)


def encode_file(code: Code, source: Path, output: Path) -> Encoding:
    encoding, blocks = Encoding(), max(1, codec.BATCH_CELLS // code.cells_per_block)

    def batches() -> Iterator[np.ndarray]:
        with progress(
            "encoding bytes", source.stat().st_size if source.is_file() else None
        ) as step:
            for chunk in read_chunks(source, code.message_bits, blocks):
                bits = messages_of(chunk, code.message_bits)
                levels = encode_blocks(code, np.packbits(bits, 1, "little"))
                encoding.bytes += len(chunk)
                encoding.blocks += len(levels)
                step(len(chunk))
                yield levels

    write_blocks(output, batches(), code.levels)
    return encoding


def decode_dump(
    code: Code, dump: Source, output: Path, size: int | None = None, erased_below: float = 0
) -> Recovery:
    threshold, samples = -erased_below if dump.invert else erased_below, []

    def batches() -> Iterator[DecodedBlocks]:
        with progress("decoding blocks") as step:
            for charges in read_dump(code, dump):
                if not samples:
                    samples.append(sample_of(charges))
                yield doubting(code, decode_blocks(code, charges, threshold), count_marks(charges))
                step(len(charges))

    recovery = write_recovered(code, batches(), output, size)
    recovery.diagnose(code, dump, samples[0])
    return recovery


def count_marks(charges: np.ndarray) -> np.ndarray:
    """Count the overflow marks in each block."""
    marks = overflows(charges)
    return marks.sum(axis=1) if marks.any() else np.zeros(len(charges), int)


def doubting(code: Code, decoded: DecodedBlocks, marks: np.ndarray) -> DecodedBlocks:
    """Let each overflow mark use up one correction, since marks tie and ties look like zeros."""
    lost = (marks > 0) & (marks + decoded.corrected > code.inner.reach) & ~decoded.erased
    corrected = np.where(lost, 0, decoded.corrected)
    return replace(decoded, corrected=corrected, uncorrectable=decoded.uncorrectable | lost)


def read_dump(code: Code, dump: Source) -> Iterator[np.ndarray]:
    """Read a dump's blocks. A first row that counts up is a block only if the code has it."""
    rising = list(range(code.cells_per_block))
    return read_blocks(
        dump, code.cells_per_block, lambda: code.encode(code.decode(rising).message) == rising
    )


def write_recovered(
    code: Code, batches: Iterable[DecodedBlocks], output: Path, size: int | None = None
) -> Recovery:
    """Write decoded blocks as a file of `size` bytes. A lost block keeps its place in it."""
    recovery = Recovery()

    def messages() -> Iterator[np.ndarray]:
        for decoded in batches:
            is_wanted = size is None or recovery.blocks * code.message_bits < 8 * size
            recovery.add(decoded)
            if is_wanted:
                yield np.unpackbits(decoded.messages, 1, code.message_bits, "little")

    recovery.bytes = write_messages(output, messages(), size)
    end = ceil_div(8 * recovery.bytes, code.message_bits)
    recovery.lost_blocks = recovery.uncorrectable.count_below(end) + recovery.erased.count_below(
        end
    )
    return recovery
