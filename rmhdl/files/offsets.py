"""A round of NAND reads has one list of offsets, or a CSV file with a row for each word line."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..model.nand.word_lines import NandModel
from ..text import line_error, quoted, read_lines, user_path
from .atomic import replacing

LineOffsets = dict[int, list[int]]
"""Each word line's address has its offsets."""

NUMBERS = re.compile(r"\s*[-+]?\d{1,10}\s*(,\s*[-+]?\d{1,10}\s*)*", re.ASCII)


def list_or_file(text: str) -> list[int] | Path:
    if NUMBERS.fullmatch(text):
        return [int(word) for word in text.split(",")]
    if "," in text and not user_path(text).exists():
        raise InputError(f"--offsets takes whole numbers or a file's name, not {quoted(text)}")
    return user_path(text)


def read_offsets(model: NandModel, given: list[int] | Path) -> list[int] | LineOffsets:
    if isinstance(given, list):
        try:
            return model.checked_offsets(given)
        except InputError as error:
            raise InputError(f"--offsets {offsets_text(given)}: {error}") from None
    found: LineOffsets = {}
    for number, line in enumerate(read_lines(given), 1):
        if not line.strip() or (number == 1 and line.startswith("address")):
            continue
        if not NUMBERS.fullmatch(line):
            raise line_error(given, number, f"{quoted(line.strip())} is no address and offsets")
        address, *offsets = map(int, line.split(","))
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
