"""`rmhdl encode` turns any file into the levels that store it."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..display import counted
from ..files.config import settings_of
from ..files.page_images import PAGES, ImageLayout, encode_image, places_text
from ..files.transfer import encode_file
from ..model.code import Code
from ..model.options import OPTIONS, Scope
from ..model.refusal import flag_words
from ..progress import note
from .common import json_option, print_json, print_table, with_code
from .page_images import is_image, layout_options, warn_of_far_skips

IMAGE_OPTIONS = ("page_map", "page_blocks", "rounds")
"""These options leave the levels as they are, but an image is not decoded without them."""


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    metavar="LEVELS",
    help="The levels: .csv (a block in each row), .npy, or .hex for $readmemh. With --page-map, "
    ".bin is an image of NAND pages.",
)
@click.option(
    "--format",
    type=click.Choice([PAGES], case_sensitive=False),
    help="Write an image of NAND pages, whatever its name.",
)
@layout_options
@with_code
@json_option
def encode(
    code: Code, file: Path, output: Path, format: str | None, as_json: bool, **placing: Any
) -> None:
    """Turn a file into the levels or NAND pages to program. Zeros pad the last block."""
    layout = ImageLayout(code, **placing) if is_image(code, output, placing, format) else None
    if layout:
        _warn_of_marker(layout)
    encoding = encode_image(layout, file, output) if layout else encode_file(code, file, output)
    cells = encoding.blocks * code.cells_per_block
    document, wrote = asdict(encoding), f"{cells:,} levels"
    flags: dict[str, Any] = {"bytes": encoding.bytes}
    if layout:
        lines = layout.place_of(encoding.blocks // layout.settings.page_blocks - 1) + 1
        pages, page_size = layout.settings.pages, layout.page_size.total
        document |= {"word_lines": lines, "pages": pages, "page_size": page_size}
        wrote = f"{counted(lines, 'word line')} of {pages} × {page_size:,} bytes"
        if bad := lines - layout.lines_before(lines):
            wrote += f", {bad:,} of them skipped,"
        warn_of_far_skips(layout, lines)
        flags |= placing | {"format": format, "skip": [*map(places_text, layout.skipped)]}
        flags |= {key: getattr(code.options, key) for key in IMAGE_OPTIONS}
    command = decode_command(code, output, file, flags)
    if as_json:
        print_json(document | {"cells": cells, "decode": command})
        return
    print_table(
        [
            ("read", f"{encoding.bytes:,} bytes; decode with --bytes {encoding.bytes}"),
            ("blocks", f"{encoding.blocks:,} of {code.message_bits:,} bits"),
            ("wrote", f"{wrote} to {output}"),
            ("decode", command),
        ]
    )


def _warn_of_marker(layout: ImageLayout) -> None:
    likely = layout.page_size.likely_parts()
    if likely and layout.settings.page_bytes > likely.main:
        note(
            f"warning: the code runs past byte {likely.main:,} of each page, where the spare area "
            f"is likely to begin, and overwrites the bad-block marker there. Give --page-size "
            f"{likely} to step over it."
        )


def decode_command(code: Code, levels: Path, file: Path, flags: dict[str, Any]) -> str:
    """Return the command that decodes the levels. Its output never replaces the original file."""
    settings = {
        key: value
        for key, value in settings_of(code.options).items()
        if value != OPTIONS[key].default
        and OPTIONS[key].scope is Scope.CODE
        and key != "charge_bits"
    }
    back = levels.with_name(f"{file.stem}.decoded{file.suffix}")
    dump, output = (f"./{path}" if str(path)[0] == "-" else str(path) for path in (levels, back))
    skips = [word for places in flags.get("skip", ()) for word in ("--skip", places)]
    words = flag_words(flags | settings | {"skip": None})
    return shlex.join(["rmhdl", "decode", dump, "-o", output, *words, *skips])
