"""A file is read back from its images, in memory that does not grow with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..batch.blocks import DecodedBlocks
from ..model.reader import LEAST_CHARGE
from ..progress import progress
from .image_rounds import ImageRound
from .offsets import LineOffsets
from .page_images import ERASED_BYTE, ImageLayout
from .runs import Runs
from .transfer import Recovery, write_recovered

CHUNK_BYTES = 1 << 21
SURE_CRC_BITS = 32
"""With a weaker check, a sector that needed corrections may have been decoded wrongly."""


@dataclass
class ImageDecoder:
    layout: ImageLayout
    rounds: Sequence[ImageRound]
    pitch: int | None
    """Decoding needs no pitch, but advice does."""
    next_offsets: LineOffsets = field(default_factory=dict)
    """Each word line that lost a part of the file should next be read at these offsets."""
    good_lines: int = 0
    """No sector was decoded after so many word lines."""
    disputed: Runs = field(default_factory=Runs)
    """Two sums of images decoded each of these blocks, and to different messages."""

    def decode(self, output: Path, size: int | None) -> Recovery:
        return write_recovered(self.layout.settings.code, self._batches(size), output, size)

    def _batches(self, size: int | None) -> Iterator[DecodedBlocks]:
        layout, first = self.layout, self.rounds[0]
        layout.addresses(first.lines - 1, 1)  # This refuses an image that runs out of addresses.
        needed = first.lines if size is None else layout.lines_for(size)
        step = max(1, CHUNK_BYTES // layout.line_bytes)
        with progress("decoding word lines", first.lines) as advance:
            for start in range(0, first.lines, step):
                lines = range(start, min(start + step, first.lines))
                decoded = self._decode(lines)
                failed = decoded.uncorrectable.reshape(len(lines), -1)
                good = np.flatnonzero(~(decoded.uncorrectable | decoded.erased))
                if len(good):
                    self.good_lines = start + int(good[-1]) // layout.settings.page_blocks + 1
                if self.pitch and start < needed:
                    for row in np.flatnonzero(failed[: needed - start].any(axis=1)).tolist():
                        self._advise(start + row, failed[row], self.pitch)
                yield decoded
                advance(len(lines))
        # A length that is not even whole pages is excused only by a file that decodes.
        if first.extra_bytes % layout.page_size.total and not self.good_lines:
            raise first.misfit()

    def _decode(self, lines: range) -> DecodedBlocks:
        """Erased sectors and stuck ones are told by their bytes, and never reach a decoder."""
        layout, code = self.layout, self.layout.settings.code
        pages = [image.pages(lines) for image in self.rounds]
        count = len(lines) * layout.settings.page_blocks
        slices, usable = [], np.zeros(count, np.int32)
        erased = np.full(count, pages[0].flat[0] == ERASED_BYTE)
        if not all(map(_is_blank, pages)):
            slices = [layout.slices_of(some) for some in pages]
            for number, some in reversed(list(enumerate(slices))):
                erased = layout.nand.erased(some)  # The first image has the last word.
                usable |= (~erased & some.any(axis=(1, 2))).astype(np.int32) << number
        messages = np.zeros((count, code.message_bytes), np.uint8)
        messages[erased] = np.packbits(np.ones(code.message_bits, bool), bitorder="little")
        corrected, iterations = np.zeros((2, count), np.intp)
        found = DecodedBlocks(messages, corrected, ~erased, erased, iterations)
        disputed = np.zeros(count, bool)
        wanted, most = np.flatnonzero(usable), layout.nand.codec.batch_blocks
        for start in range(0, len(wanted), most):
            rows = wanted[start : start + most]
            line, sector = np.divmod(rows, layout.settings.page_blocks)
            keystreams = layout.nand.keystreams_at(layout.address + lines.start + line, sector)
            levels = [layout.nand.levels_of(some[rows]) for some in slices]
            disputed[rows] = self._search(levels, usable[rows], keystreams, found, rows)
        self.disputed.extend(lines.start * layout.settings.page_blocks, disputed)
        return found

    def _search(
        self,
        levels: Sequence[np.ndarray],
        usable: np.ndarray,
        keystreams: np.ndarray,
        found: DecodedBlocks,
        rows: np.ndarray,
    ) -> np.ndarray:
        """Fill these `rows` of `found` from sums of images. Bit n of `usable` stands for image n.

        Where two sums decode to different messages, the one with fewer corrections is believed,
        and the row is returned as disputed. With no CRC, even a sum that needs no correction may
        be another word line's, so all are tried.
        """
        codec = self.layout.nand.codec
        crc, disputed = codec.code.options.crc, np.zeros(len(rows), bool)
        unsolved = np.iinfo(np.int32).max
        fewest, tried = np.full(len(rows), unsolved), [np.zeros_like(usable)]
        for turn, images in enumerate(_sums(len(levels))):
            summed = usable & images
            is_open = fewest == unsolved if crc >= SURE_CRC_BITS else (fewest > 0) | (not crc)
            at = np.flatnonzero(is_open & (summed != tried).all(axis=0))
            tried.append(summed)
            if not len(at):
                continue
            charges = np.full((len(at), codec.code.cells), LEAST_CHARGE, np.uint8)
            for number, some in enumerate(levels):
                charges += some[at] * (summed[at, None] >> number & 1).astype(np.uint8)
            got = codec.decode(charges, 0, None, keystreams[at])
            messages, mine = np.packbits(got.bits, 1, "little"), rows[at]
            better = ~got.uncorrectable & (got.corrected < fewest[at])
            is_news = (fewest[at] == unsolved) | (messages != found.messages[mine]).any(axis=1)
            disputed[at] |= is_news & ~got.uncorrectable & (fewest[at] != unsolved)
            found.corrected[mine[better & is_news]] = got.corrected[better & is_news]
            is_guess = found.uncorrectable[mine] & (turn < len(levels))
            found.messages[mine[better | is_guess]] = messages[better | is_guess]
            found.uncorrectable[mine[better]] = found.erased[mine[better]] = False
            fewest[at[better]] = got.corrected[better]
        return disputed

    def _advise(self, line: int, failed: np.ndarray, pitch: int) -> None:
        layout, nand, tried, misses = self.layout, self.layout.nand, [], []
        for image in self.rounds:
            if (offsets := image.offsets_of(line)) is not None:
                slices = layout.slices_of(image.pages(range(line, line + 1)))
                tried.append(offsets)
                misses.append(nand.misses(nand.levels_of(slices[failed])[None])[0])
        counted, limit = np.stack(misses, axis=1).tolist(), len(tried) + 1
        _, offsets = nand.model.advise(tried, counted, True, pitch, limit)
        self.next_offsets[layout.address + line] = offsets


def _sums(images: int) -> list[int]:
    """List the sets of images to try, as bits. First come the reading core's own sums, of the
    rounds so far. One garbled image spoils those, so each is then left out, and each used alone."""
    alone, every = [1 << number for number in range(images)], (1 << images) - 1
    return [*(2 * bit - 1 for bit in alone), *(every - bit for bit in alone), *alone]


def _is_blank(pages: np.ndarray) -> bool:
    return pages.flat[0] in (0, ERASED_BYTE) and pages.min() == pages.max()
