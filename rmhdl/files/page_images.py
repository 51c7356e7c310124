"""A page image holds word lines as a NAND programmer takes them: page after page, with no header.

A word line's *place* counts all those before it in the image. Its *line* counts only the good ones,
and so does its address.
"""

import gzip
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import numpy as np

from ..arguments import parse_whole
from ..batch.nand import BatchNand
from ..errors import OptionError
from ..model.code import Code
from ..model.nand.scrambler import ADDRESS_BITS
from ..model.symbols import ceil_div
from ..progress import progress
from ..text import quoted
from .atomic import replacing
from .forms import SUFFIXES
from .messages import messages_of, read_chunks
from .transfer import Encoding

PAGES = "pages"
"""This is the `--format` of an image."""
IMAGE_SUFFIXES = (".bin", ".img")
OTHER_SUFFIXES = (".csv", ".tsv", ".txt", ".lvm", *SUFFIXES)
MOST_PAGE_BYTES = 1 << 20
MOST_ADDRESS = (1 << ADDRESS_BITS) - 1
MARKER_BYTES = 2
"""A block is bad unless so many bytes at the start of its pages' spare areas are erased."""
ERASED_BYTE = 0xFF
SMALLEST_MAIN_AREA = 512


class PageSize(NamedTuple):
    main: int
    spare: int | None = None
    """With None, `main` is the whole page, and the marker's place is not known."""

    @classmethod
    def parse(cls, text: str) -> "PageSize":
        with suppress(ValueError):
            main, *spare = map(parse_whole, text.split("+", 1))
            size = cls(main, *spare)
            if 0 < main <= size.total <= MOST_PAGE_BYTES:
                return size
        raise OptionError(
            f"--page-size takes BYTES or MAIN+SPARE, such as 16384+2048, from 1 to "
            f"{MOST_PAGE_BYTES:,} in all; not {quoted(text)}"
        )

    @property
    def total(self) -> int:
        return self.main + (self.spare or 0)

    @property
    def marker(self) -> range:
        return range(self.main, min(self.main + MARKER_BYTES, self.total))

    def likely_parts(self) -> "PageSize | None":
        """Guess the parts of one number: a main area is a power of two, and a spare far less."""
        main = 1 << self.main.bit_length() - 1
        is_like_a_chip = main >= SMALLEST_MAIN_AREA and 0 < self.main - main <= main // 4
        return PageSize(main, self.main - main) if self.spare is None and is_like_a_chip else None

    def __str__(self) -> str:
        return str(self.main) if self.spare is None else f"{self.main}+{self.spare}"


def looks_like_image(path: Path, form: str | None, page_size: PageSize | None) -> bool:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    is_named_so = suffix in IMAGE_SUFFIXES or (bool(page_size) and suffix not in OTHER_SUFFIXES)
    return form == PAGES if form else is_named_so


def parse_places(text: str) -> range:
    with suppress(ValueError):
        ends = [parse_whole(word) for word in text.split("-", 1)]
        if 0 <= ends[0] <= ends[-1] <= MOST_ADDRESS:
            return range(ends[0], ends[-1] + 1)
    raise OptionError(
        f"--skip takes word lines FIRST-LAST, counted from 0, such as 256-511; not {quoted(text)}"
    )


def places_text(places: range) -> str:
    return f"{places[0]}-{places[-1]}"


class ImageLayout:
    """The first good word line has `address`, and each later one the next. The code's bytes come
    first in each page, and step over the marker."""

    def __init__(
        self,
        code: Code,
        address: int | None = None,
        page_size: PageSize | None = None,
        skip: Iterable[range] = (),
    ) -> None:
        self.nand = BatchNand(code)
        self.settings, self.address = self.nand.settings, address or 0
        self.page_size = page_size or PageSize(self.settings.page_bytes)
        self.columns = np.delete(np.arange(self.page_size.total), list(self.page_size.marker))
        """These bytes of a page may be programmed."""
        if len(self.columns) < self.settings.page_bytes:
            fitting = len(self.columns) // self.settings.slice_bytes
            cure = f"--page-blocks {fitting}" if fitting else "a smaller --data-bytes"
            beside = ", beside the bad-block marker" if self.page_size.marker else ""
            raise OptionError(
                f"--page-size {self.page_size} is too short: the code needs "
                f"{self.settings.page_bytes:,} bytes of each page{beside}. Use {cure}"
            )
        self.line_bytes = self.settings.pages * self.page_size.total
        self.skipped = _merged(skip)

    def addresses(self, first_line: int, lines: int) -> np.ndarray:
        if self.address + first_line + lines - 1 > MOST_ADDRESS:
            raise OptionError(f"from --address {self.address}, a word line passes {MOST_ADDRESS}")
        return self.address + first_line + np.arange(lines)

    def lines_for(self, size: int) -> int:
        """Count the word lines that hold a file of so many bytes."""
        return ceil_div(8 * size, self.settings.code.message_bits * self.settings.page_blocks)

    def place_of(self, line: int) -> int:
        for places in self.skipped:
            line += len(places) if places.start <= line else 0
        return line

    def lines_before(self, place: int) -> int:
        return place - sum(len(range(bad.start, min(bad.stop, place))) for bad in self.skipped)

    def places_of(self, lines: range) -> Iterator[range]:
        """Yield the places of some lines, in runs that have no bad word line in them."""
        start, stop = self.place_of(lines[0]), self.place_of(lines[-1]) + 1
        for places in self.skipped:
            if start < places.start < stop:
                yield range(start, places.start)
                start = places.stop
        yield range(start, stop)

    def pages_of(self, levels: np.ndarray, address: int) -> bytes:
        """Return one word line's pages. Random bits fill what the code leaves, so that every cell
        has the neighbours that the chip expects. If the marker could be anywhere, none do."""
        settings = self.settings
        pages = np.full((settings.pages, self.page_size.total), ERASED_BYTE, np.uint8)
        used, rest = np.split(self.columns, [settings.page_bytes])
        labels = np.array(settings.page_map.labels, np.uint8)[levels.ravel()]
        bits = labels >> np.arange(settings.pages, dtype=np.uint8)[:, None] & 1
        pages[:, used] = np.packbits(bits, 1, "little")
        if self.page_size.spare is not None:
            shape = settings.pages, len(rest)
            pages[:, rest] = np.random.default_rng(address).integers(0, 256, shape, np.uint8)
        return pages.tobytes()

    def slices_of(self, pages: np.ndarray, sectors: int | None = None) -> np.ndarray:
        """Turn [line, page, byte] into [sector, page, byte], with so many sectors to a line."""
        sectors, size = sectors or self.settings.page_blocks, self.settings.slice_bytes
        slices = pages.take(self.columns[: sectors * size], 2).reshape(
            len(pages), -1, sectors, size
        )
        return slices.swapaxes(1, 2).reshape(-1, self.settings.pages, size)


def _merged(ranges: Iterable[range]) -> list[range]:
    merged: list[range] = []
    for places in sorted(ranges, key=lambda places: places.start):
        if merged and places.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, places.stop))
        else:
            merged.append(places)
    return merged


def encode_image(layout: ImageLayout, source: Path, output: Path) -> Encoding:
    """Write a file as an image. Sectors of zeros fill the last word line."""
    sectors, message_bits = layout.settings.page_blocks, layout.settings.code.message_bits
    encoding, size = Encoding(), source.stat().st_size if source.is_file() else None
    # A chunk is a multiple of eight messages, and must end with a word line too.
    blocks = 8 * sectors * ceil_div(layout.nand.codec.batch_blocks, 8 * sectors)
    bad_line, written = bytes([ERASED_BYTE]) * layout.line_bytes, 0
    with _writing(output) as file, progress("encoding bytes", size) as advance:
        for chunk in read_chunks(source, message_bits, blocks):
            bits = messages_of(chunk, message_bits)
            bits = np.pad(bits, ((0, -len(bits) % sectors), (0, 0)))
            addresses = layout.addresses(encoding.blocks // sectors, len(bits) // sectors)
            for address, levels in zip(addresses.tolist(), layout.nand.write(bits, addresses)):
                place = layout.place_of(address - layout.address)
                file.writelines(bad_line for _ in range(written, place))
                file.write(layout.pages_of(levels, address))
                written = place + 1
            encoding.bytes += len(chunk)
            encoding.blocks += len(bits)
            advance(len(chunk))
    return encoding


@contextmanager
def _writing(path: Path) -> Iterator[BinaryIO]:
    with replacing(path) as scratch, scratch.open("wb") as file:
        if path.suffix.lower() != ".gz":
            yield file
            return
        with gzip.GzipFile("", "wb", 1, file, mtime=0) as zipped:
            yield cast(BinaryIO, zipped)
