"""`encode` and `decode` take these options, and give this advice, for images of NAND pages."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median_low
from typing import Any

import click

from ..display import counted
from ..errors import OptionError
from ..files.image_decoder import ImageDecoder
from ..files.image_diagnosis import loses_same_sectors, slip_text
from ..files.image_rounds import Offsets
from ..files.offsets import list_or_file, offsets_text, read_offsets
from ..files.page_images import (
    MOST_ADDRESS,
    PAGES,
    ImageLayout,
    PageSize,
    looks_like_image,
    parse_places,
)
from ..files.transfer import Recovery
from ..model.code import Code
from ..model.nand.steering import MOST_PITCH
from ..model.refusal import flag
from ..progress import note
from .common import Command

AN_IMAGE = "a page image, which takes --page-map, and --format pages or a name in .bin or .img"


def layout_options(command: Command) -> Command:
    command = click.option(
        "--skip",
        multiple=True,
        metavar="FIRST-LAST",
        callback=lambda _context, _option, texts: tuple(map(parse_places, texts)),
        help="Page images: these word lines, counted from 0, are bad. They hold nothing and take "
        "no address. Repeat it for each bad block.",
    )(command)
    command = click.option(
        "--page-size",
        metavar="MAIN+SPARE",
        callback=lambda _context, _option, text: None if text is None else PageSize.parse(text),
        help="Page images: a page's bytes on the chip, such as 16384+2048. One number is their "
        "sum, and spares no bad-block marker.  [default: what the code needs]",
    )(command)
    return click.option(
        "--address",
        type=click.IntRange(0, MOST_ADDRESS),
        metavar="N",
        help="Page images: the first word line's address, which seeds the scrambler.  [default: 0]",
    )(command)


def round_options(command: Command) -> Command:
    command = click.option(
        "--next-offsets",
        type=click.Path(path_type=Path),
        metavar="CSV",
        help="Page images: write the word lines to read again, each with its own offsets.",
    )(command)
    command = click.option(
        "--offsets",
        multiple=True,
        metavar="LIST|CSV",
        callback=lambda _context, _option, texts: tuple(map(list_or_file, texts)),
        help="Page images: the offsets at which one was read. Repeat it for each image, in order; "
        "the first's may be left out if they were zero.",
    )(command)
    return click.option(
        "--pitch",
        type=click.IntRange(1, MOST_PITCH),
        metavar="STEPS",
        help="Page images: about the steps of offset from one level to the next.",
    )(command)


def is_image(code: Code, path: Path, flags: Mapping[str, Any], format: str | None) -> bool:
    """Tell whether a file is a page image. If it is not, refuse the `flags` that need one."""
    if format == PAGES and not code.options.page_map:
        raise OptionError("--format pages needs --page-map")
    if code.options.page_map and looks_like_image(path, format, flags["page_size"]):
        return True
    if given := [key for key, value in flags.items() if value not in (None, ())]:
        raise OptionError(f"{flag(given[0])} needs {AN_IMAGE}")
    return False


def warn_of_far_skips(layout: ImageLayout, places: int) -> None:
    if layout.skipped and layout.skipped[0].start >= places:
        note(
            f"rmhdl: warning: --skip has no effect here: the image has only "
            f"{counted(places, 'word line')}, counted from 0"
        )


def warn_of_disputes(decoder: ImageDecoder) -> None:
    if decoder.disputed:
        note(
            f"rmhdl: warning: the images disagree on {counted(len(decoder.disputed), 'block')}, "
            f"from block {next(iter(decoder.disputed)):,} on. The reading with fewer corrections "
            "was kept, but only --crc 32 could tell which is right; compare each image's own result"
        )


def offsets_of(
    layout: ImageLayout,
    images: Sequence[Path],
    offsets: Sequence[list[int] | Path],
    pitch: int | None,
) -> list[Offsets]:
    """Only advice depends on the offsets, so without a pitch they may all be left out."""
    missing = len(images) - len(offsets)
    if missing not in (0, 1) and (offsets or pitch):
        raise OptionError(
            f"give --offsets once for each image, or for each but the first; there are "
            f"{counted(len(images), 'image')} and {len(offsets)} --offsets"
        )
    zeros = [0] * len(layout.settings.read_levels)
    return [read_offsets(layout.nand.model, given) for given in [*[zeros] * missing, *offsets]]


def advice_document(decoder: ImageDecoder) -> dict[str, Any]:
    lines = decoder.next_offsets
    return {
        "rounds": len(decoder.rounds),
        "next_offsets": [median_low(column) for column in zip(*lines.values())] or None,
        "read_again": [_line_document(decoder.layout, *line) for line in lines.items()],
    }


def _line_document(layout: ImageLayout, address: int, offsets: list[int]) -> dict[str, Any]:
    place = {"word_line": layout.place_of(address - layout.address)} if layout.skipped else {}
    return {"address": address, "offsets": offsets} | place


def find_slip(decoder: ImageDecoder, recovery: Recovery) -> str | None:
    """Say if the addresses have slipped. No other offsets would help those word lines."""
    if not recovery.lost_blocks:
        return None
    if slip := slip_text(decoder.rounds[0], decoder.good_lines, recovery.uncorrectable):
        end = decoder.layout.address + decoder.good_lines
        decoder.next_offsets = {at: row for at, row in decoder.next_offsets.items() if at < end}
    return slip


def loss_text(
    decoder: ImageDecoder, recovery: Recovery, slip: str | None, listed: Path | None
) -> str:
    """Say what was lost, and what to read next. `listed` has each word line's own offsets."""
    text = f"{recovery.lost_blocks:,} of {recovery.blocks:,} blocks lost"
    if slip:
        return f"{text}. {slip}"
    layout = decoder.layout
    shape = layout.settings.page_blocks, decoder.good_lines
    if any(loses_same_sectors(lost, *shape) for lost in (recovery.uncorrectable, recovery.erased)):
        text += ". Every word line loses the same sectors, so check --page-blocks and --page-size"
    if offsets := advice_document(decoder)["next_offsets"]:
        lines, rounds = counted(len(decoder.next_offsets), "word line"), len(decoder.rounds) + 1
        what = f"the {lines} in {listed}" if listed else "every word line at the new offsets"
        text += (
            f". Read {what}, and add that image with --offsets {listed or offsets_text(offsets)}"
        )
        text += f" --rounds {rounds}" if rounds > layout.settings.rounds else ""
        text += ". Addresses do not count skipped word lines" if listed and layout.skipped else ""
    elif recovery.uncorrectable and not decoder.pitch:
        text += ". Give --pitch to be told the offsets to read next"
    erased = next(iter(recovery.erased), recovery.blocks) // layout.settings.page_blocks
    if not layout.settings.code.options.crc and erased + 1 < decoder.good_lines:
        text += (
            f". If word line {layout.place_of(erased)} begins a bad block that was skipped, all "
            "after it is wrong until you give --skip"
        )
    if recovery.mostly_lost:
        text += (
            ". If more rounds do not help, check --address, --page-map, --page-size and the "
            "code's options, and that the chip's own scrambler and ECC are off"
        )
    return text
