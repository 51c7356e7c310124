"""Each round of reads of a chip is an image, which is read a few word lines at a time."""

import errno
import io
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ..display import counted
from ..errors import InputError, OptionError
from ..progress import note
from ..text import Stream, naming_errors, unzipped
from .atomic import scratch_directory
from .offsets import LineOffsets
from .page_images import ERASED_BYTE, ImageLayout

Offsets = list[int] | LineOffsets
"""With one list, an image has every word line. Otherwise it has those listed, in order."""

GZIP_START = b"\x1f\x8b\x08"
STRAY_ZEROS = 1 / 32
"""Pages with a smaller share of zeros than this are erased, since written ones have half."""


class ImageRound:
    def __init__(self, layout: ImageLayout, path: Path, file: Stream, offsets: Offsets) -> None:
        self.layout, self.path, self.offsets, self._file = layout, path, offsets, file
        with naming_errors(path):
            self.size = file.seek(0, io.SEEK_END)
        places, self.extra_bytes = divmod(self.size, layout.line_bytes)
        self._places = None
        if isinstance(offsets, dict):
            self._places = {at - layout.address: place for place, at in enumerate(offsets)}
        self.lines = layout.lines_before(places) if self._places is None else places
        """The image has so many good and whole word lines."""

    def pages(self, lines: range) -> np.ndarray:
        """Return [line, page, byte]. A word line that the image lacks is erased."""
        layout = self.layout
        if self._places is None:
            present = range(lines.start, min(lines.stop, self.lines))
            parts = map(self._read, layout.places_of(present)) if present else []
        else:
            absent = bytes([ERASED_BYTE]) * layout.line_bytes
            places = map(self._places.get, lines)
            parts = (absent if at is None else self._read(range(at, at + 1)) for at in places)
        data = b"".join(parts).ljust(len(lines) * layout.line_bytes, bytes([ERASED_BYTE]))
        return np.frombuffer(data, np.uint8).reshape(len(lines), layout.settings.pages, -1)

    def offsets_of(self, line: int) -> list[int] | None:
        """Return the offsets at which a word line was read, or None if the image lacks it."""
        if isinstance(self.offsets, dict):
            return self.offsets.get(self.layout.address + line)
        return self.offsets if line < self.lines else None

    def check_end(self, needed: int | None) -> None:
        """Allow a part of a word line at the end, if it is erased or the file ends before it."""
        if self.extra_bytes and self.lines:
            last = self.size // self.layout.line_bytes
            bits = np.unpackbits(np.frombuffer(self._read(range(last, last + 1)), np.uint8))
            is_erased = 1 - bits.mean() < STRAY_ZEROS
            if not is_erased and (needed is None or self.lines < needed):
                raise self.misfit()
            why = "are erased" if is_erased else "lie past --bytes"
            note(
                f"{self.path}: its last {counted(self.extra_bytes, 'byte')} are no whole word "
                f"line and {why}, so they are passed over"
            )
        elif self.size < self.layout.line_bytes:
            raise self.misfit()
        elif not self.lines:
            raise OptionError(f"--skip leaves none of the word lines of {self.path}")

    def misfit(self) -> InputError:
        if self._read(range(1)).startswith(GZIP_START):
            return InputError(f"{self.path} seems to be gzipped; unzip it, or end its name in .gz")
        return InputError(
            f"{self.path} has {self.size:,} bytes, which is no whole number of word lines of "
            f"{self.layout.settings.pages} × {self.layout.page_size.total:,} bytes. It is cut "
            "short, or --page-size or --page-blocks is not that of `encode`"
        )

    def _read(self, places: range) -> bytes:
        start, size = places.start * self.layout.line_bytes, len(places) * self.layout.line_bytes
        if self._next_data(start) >= start + size:
            return bytes(size)
        with naming_errors(self.path):
            self._file.seek(start)
            return self._file.read(size)

    def _next_data(self, start: int) -> int:
        """Pass over a hole in a sparse file, which the system is slow to fill with zeros."""
        if not (hasattr(os, "SEEK_DATA") and isinstance(self._file, io.BufferedReader)):
            return start
        try:
            return self._file.seek(start, os.SEEK_DATA)
        except OSError as error:
            return self.size if error.errno == errno.ENXIO else start


@contextmanager
def open_rounds(
    layout: ImageLayout, paths: Sequence[Path], offsets: Sequence[Offsets], needed: int | None
) -> Iterator[list[ImageRound]]:
    """Open images that agree with each other. The file has `needed` word lines, if known."""
    if len(paths) > (most := layout.settings.rounds):
        raise OptionError(f"{len(paths)} images are more than --rounds {most}; raise it")
    if isinstance(offsets[0], dict):
        raise OptionError("the first round has every word line, so its --offsets is one list")
    with ExitStack() as stack:
        rounds = []
        for path, read_at in zip(paths, offsets):
            rounds.append(ImageRound(layout, path, _open(path, stack), read_at))
            rounds[-1].check_end(len(read_at) if isinstance(read_at, dict) else needed)
            _check_lines(rounds[-1], rounds[0], needed)
        yield rounds


def _open(path: Path, stack: ExitStack) -> Stream:
    """Pages may begin as gzip does, so only the name tells. A pipe is copied, to be read twice."""
    with naming_errors(path):
        file = stack.enter_context(path.open("rb"))
    if not file.seekable():
        copy = stack.enter_context(scratch_directory()) / "image"
        with copy.open("wb") as target:
            shutil.copyfileobj(file, target)
        file = stack.enter_context(copy.open("rb"))
    return unzipped(file) if path.suffix.lower() == ".gz" else file


def _check_lines(image: ImageRound, first: ImageRound, needed: int | None) -> None:
    if isinstance(image.offsets, dict):
        addresses = range(first.layout.address, first.layout.address + first.lines)
        if strays := [address for address in image.offsets if address not in addresses]:
            raise InputError(f"{first.path} has no word line of address {strays[0]}")
        source, due = "its --offsets", len(image.offsets)
    elif needed is not None and min(image.lines, first.lines) >= needed:
        return  # Each has the whole file, however far beyond it the chip was read.
    else:
        source, due = first.path, first.lines
    if image.lines != due:
        raise InputError(f"{image.path} has {image.lines:,} word lines, but {source} has {due:,}")
