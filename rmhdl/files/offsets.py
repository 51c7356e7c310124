"""A round of NAND reads has one list of offsets, or a CSV file with a row for each word line."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..arguments import parse_whole
from ..errors import InputError
from ..model.nand.word_lines import NandModel
from ..text import line_error, listed_numbers, quoted, read_lines, user_path
from .atomic import replacing

LineOffsets = dict[int, list[int]]
"""Each word line's address has its offsets."""


def list_or_file(text: str) -> list[int] | Path:
    if offsets := _numbers(text.split(",")):
        return offsets
    if "," in text and not user_path(text).exists():
        raise InputError(f"--offsets takes whole numbers or a file's name, not {quoted(text)}")
    return user_path(text)


def _numbers(words: Sequence[str]) -> list[int] | None:
    try:
        return [parse_whole(word.replace("−", "-")) for word in words]
    except ValueError:
        return None


def _rows(path: Path) -> Iterator[tuple[int, list[int]]]:
    """Yield the numbers of each row, with its line. Anything may stand above a header."""
    stray, has_begun = None, False
    for number, line in enumerate(read_lines(path), 1):
        words = listed_numbers(line)
        if not words:
            continue
        if row := _numbers(words):
            if stray:
                break
            has_begun = True
            yield number, row
        elif words[0].casefold().startswith("addr") and not has_begun:
            levels = [*map(int, re.findall("[0-9]{1,3}", line))]
            if levels != sorted(levels):
                raise line_error(path, number, "the offsets must go from the lowest read level up")
            stray = None
        else:
            complaint = f"{quoted(line.strip())} is no address and offsets"
            stray = stray or line_error(path, number, complaint)
    if stray:
        raise stray


def read_offsets(model: NandModel, given: list[int] | Path) -> list[int] | LineOffsets:
    if isinstance(given, list):
        try:
            return model.checked_offsets(given)
        except InputError as error:
            raise InputError(f"--offsets {offsets_text(given)}: {error}") from None
    found: LineOffsets = {}
    for number, (address, *offsets) in _rows(given):
        if address in found:
            raise line_error(given, number, f"address {address} comes twice")
        try:
            found[address] = model.checked_offsets(offsets)
        except InputError as error:
            raise line_error(given, number, f"after the address, {error}") from None
    return found


def write_offsets(path: Path, model: NandModel, lines: LineOffsets) -> None:
    rows = [",".join(["address", *(f"offset{level}" for level in model.settings.read_levels)])]
    rows += [offsets_text([address, *offsets]) for address, offsets in lines.items()]
    with replacing(path) as scratch:
        scratch.write_bytes("".join(row + "\n" for row in rows).encode())


def offsets_text(offsets: Sequence[int]) -> str:
    return ",".join(map(str, offsets))
