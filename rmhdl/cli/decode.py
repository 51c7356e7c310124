"""`rmhdl decode` turns a tester's dump back into the file."""

import json
import math
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import click

from ..display import counted
from ..errors import OptionError, RmhdlError
from ..files.image_decoder import ImageDecoder
from ..files.image_diagnosis import sectors_in_a_page
from ..files.image_rounds import ImageRound, open_rounds
from ..files.offsets import write_offsets
from ..files.page_images import PAGES, ImageLayout, PageSize
from ..files.runs import Runs
from ..files.source import FORMS, Source, column_items
from ..files.transfer import Recovery, decode_dump
from ..model.code import Code
from ..model.refusal import flag
from ..progress import note
from .common import json_option, print_table, source_options, with_code
from .page_images import (
    AN_IMAGE,
    advice_document,
    find_slip,
    is_image,
    layout_options,
    loss_text,
    offsets_of,
    round_options,
    warn_of_disputes,
    warn_of_far_skips,
)

MOST_RUNS_SHOWN = 100
NUMBERS_AT_ONCE = 1 << 16

bytes_option = click.option(
    "--bytes",
    "size",
    type=click.IntRange(0),
    metavar="N",
    help="Trim the file to its N bytes, without the last block's padding.",
)


@click.command()
@click.argument("dump", type=click.Path(path_type=Path))
@click.argument("later", nargs=-1, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    metavar="FILE",
    help="The file.",
)
@bytes_option
@click.option(
    "--columns",
    metavar="LIST",
    help="The columns that hold charges: names, numbers from 1, or ranges such as 2-16.",
)
@partial(source_options, forms=(*FORMS, PAGES))
@click.option(
    "--erased-below",
    type=float,
    default=0,
    metavar="CHARGE",
    help="A block is erased if under a quarter of its cells reach this; 0, the default, is off.",
)
@layout_options
@round_options
@with_code
@json_option
def decode(
    code: Code,
    dump: Path,
    later: tuple[Path, ...],
    output: Path,
    size: int | None,
    columns: str | None,
    format: str | None,
    sheet: str | None,
    invert: bool | None,
    erased_below: float,
    as_json: bool,
    **image_flags: Any,
) -> None:
    """Turn a dump of charges, or of NAND pages, back into the file.

    DUMP holds integers or volts as delimited text, .hex, .npy, .npz, .mat, .xlsx or raw words: a
    block in each row, or one column. All that can be recovered is written; the exit status is 1
    if anything was lost.

    With --page-map, a DUMP is an image of NAND pages if it is named .bin or .img, or has --format
    pages. Each LATER image is another round of reads of them.
    """
    require_finite_threshold(erased_below)
    if is_image(code, dump, image_flags, format):
        dump_flags = {
            "columns": columns,
            "sheet": sheet,
            "invert": invert,
            "erased_below": erased_below,
        }
        if given := [key for key, value in dump_flags.items() if value]:
            raise OptionError(f"{flag(given[0])} does not apply to a page image")
        decode_images(code, [dump, *later], output, size, as_json, **image_flags)
        return
    if later:
        raise OptionError(f"a second dump, {later[0]}, must follow {AN_IMAGE}")
    source = Source(dump, column_items(columns), format, sheet, bool(invert))
    recovery = decode_dump(code, source, output, size, erased_below)
    if as_json:
        _print_long_json(recovery.facts())
    else:
        print_recovery(recovery, code, output)
    require_whole(recovery, output)


def decode_images(
    code: Code,
    images: list[Path],
    output: Path,
    size: int | None,
    as_json: bool,
    address: int | None,
    page_size: PageSize | None,
    skip: tuple[range, ...],
    pitch: int | None,
    offsets: tuple[list[int] | Path, ...],
    next_offsets: Path | None,
) -> None:
    if next_offsets and not pitch:
        raise OptionError("--next-offsets needs --pitch")
    layout = ImageLayout(code, address, page_size, skip)
    needed = None if size is None else layout.lines_for(size)
    with open_rounds(layout, images, offsets_of(layout, images, offsets, pitch), needed) as rounds:
        if not code.options.crc:
            note("warning: without --crc, a wrong --address gives wrong bytes that nothing flags.")
        warn_of_far_skips(layout, rounds[0].size // layout.line_bytes)
        fits_better = _more_sectors(rounds)
        decoder = ImageDecoder(layout, rounds, pitch)
        recovery = replace(decoder.decode(output, size), fits_better=fits_better)
        slip = find_slip(decoder, recovery)
    warn_of_disputes(decoder)
    if next_offsets:
        write_offsets(next_offsets, layout.nand.model, decoder.next_offsets)
    if as_json:
        _print_long_json(recovery.facts() | advice_document(decoder))
    else:
        print_recovery(recovery, code, output)
    if recovery.lost_blocks:
        raise RmhdlError(loss_text(decoder, recovery, slip, next_offsets))


def _more_sectors(rounds: list[ImageRound]) -> str | None:
    image, sectors = max(zip(rounds, map(sectors_in_a_page, rounds)), key=lambda pair: pair[1])
    if sectors == image.layout.settings.page_blocks:
        return None
    note(
        f"warning: the next slice of each page decodes too, so {image.path} fits far better with "
        f"--page-blocks {sectors}. If that is right, sectors are missing from the bytes here."
    )
    return f"--page-blocks {sectors}"


def _print_long_json(document: dict[str, Any]) -> None:
    """Print a document whose `Runs` may be too long for memory as lists."""
    for at, (key, value) in enumerate(document.items()):
        click.echo(f"{',' if at else '{'}\n  {json.dumps(key)}: ", nl=False)
        if isinstance(value, Runs):
            numbers, start = map(str, value), "["
            while piece := ", ".join(islice(numbers, NUMBERS_AT_ONCE)):
                click.echo(start + piece, nl=False)
                start = ", "
            click.echo("]" if value else "[]", nl=False)
        else:
            click.echo(json.dumps(value, indent=2).replace("\n", "\n  "), nl=False)
    click.echo("\n}")


def require_finite_threshold(erased_below: float) -> None:
    if not math.isfinite(erased_below):
        raise OptionError(f"--erased-below must be a finite number, not {erased_below}")


def require_whole(recovery: Recovery, output: Path) -> None:
    if not recovery.lost_blocks:
        return
    lost = f"{recovery.lost_blocks:,} of {recovery.blocks:,} blocks lost"
    if not recovery.mostly_lost:
        raise RmhdlError(f"{lost}; the rest of {output} is recovered")
    raise RmhdlError(
        f"{lost}, so trust none of {output}. Check that the code's options are those of `encode`, "
        "the polarity (--invert), and the layout: the cells' order, --columns and --format"
    )


def print_recovery(recovery: Recovery, code: Code, output: Path) -> None:
    corrected = (
        f"{counted(recovery.corrected_symbols, 'symbol')} in "
        f"{counted(recovery.corrected_blocks, 'block')}; "
        f"at most {recovery.most_corrected} in one"
        + ("" if code.t is None else f", of t = {code.t}")
    )
    print_table(
        [
            ("blocks", f"{recovery.blocks:,}"),
            ("corrected", corrected if recovery.corrected_symbols else "none"),
            ("uncorrectable", _named(recovery.uncorrectable)),
            ("erased", _named(recovery.erased)),
            ("wrote", f"{recovery.bytes:,} bytes to {output}"),
        ]
    )


def _named(blocks: Runs) -> str:
    """Name some blocks by their runs, as in `blocks 3, 7-9`."""
    if not blocks:
        return "none"
    shown = list(islice(blocks.ranges(), MOST_RUNS_SHOWN))
    names = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in shown)
    more = len(blocks) - sum(map(len, shown))
    rest = f" and {more:,} more, which --json lists" if more else ""
    return f"block{'s' if len(blocks) > 1 else ''} {names}{rest}"
