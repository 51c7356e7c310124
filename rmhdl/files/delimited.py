"""Delimited text is read as lines and fields."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from ..errors import InputError
from ..text import Text, line_error

# Where two delimiters fit equally well the earlier wins, as a comma may be part of a number.
DELIMITERS = ";\t,| "
HEAD_LINES = 1000
HEAD_CHARACTERS = 1 << 18
FEWEST_HEAD_LINES = 8
PIECE_CHARACTERS = 1 << 18
LONGEST_ROW = 1 << 19
LONGEST_FIELD = 64
GLANCE = 1 << 12

Row = tuple[int, list[str]]
"""A row is the number of its line, from 1, and its fields."""


class DelimitedText:
    """A reader looks through `head` for its first row and delimiter, then takes `pieces` once."""

    def __init__(self, text: Text, cells: int, delimiters: str = DELIMITERS) -> None:
        self.path, self.delimiters, self._text = text.path, delimiters, text
        self.longest = max(LONGEST_ROW, LONGEST_FIELD * cells)
        """A line past this length is never split: its fields would take 30 times its memory."""
        self.head: list[str] = []
        room = HEAD_CHARACTERS
        while len(self.head) < HEAD_LINES and room > 0 and (line := text.read()):
            self.head.append(line)
            room -= min(len(line), HEAD_CHARACTERS // FEWEST_HEAD_LINES)
        self._is_whole = len(self.head) < HEAD_LINES and room > 0
        self._require_text()
        self._join_broken_fields()

    def glance(self, line: int) -> str:
        """Return a line of the head, or the start of one that is too long for a row."""
        text = self.head[line - 1]
        return text if len(text) <= self.longest else text[:GLANCE]

    def filled(self, first: int = 1) -> Iterator[int]:
        """Yield the numbers of the head's lines that are not blank."""
        lines = range(first, len(self.head) + 1)
        return (line for line in lines if self.head[line - 1].strip(DELIMITERS + '"\n'))

    def fields(self, line: int, delimiter: str) -> list[str]:
        return trimmed(split(self.glance(line), delimiter))

    def splits(self) -> Iterator[tuple[int, dict[str, list[str]]]]:
        """Yield each line of the head that is not blank, with its fields by each delimiter."""
        for line in self.filled():
            yield line, {mark: self.fields(line, mark) for mark in self.delimiters}

    def pieces(self, first: int) -> Iterator[tuple[int, str]]:
        """Yield the text from a line on, in pieces of whole lines, each with its first's number."""
        yield first, "".join(self.head[first - 1 :])
        while True:
            first, piece = self._text.line, self._text.read(PIECE_CHARACTERS)
            if not piece:
                return
            last = piece.rfind("\n", 0, -1) + 1
            self._require_row(self._text.line - piece.endswith("\n"), len(piece) - last)
            yield first, piece

    def rows(self, first: int, piece: str, delimiter: str) -> Iterator[Row]:
        """Yield the latest piece's rows that are not blank. A quoted field may run on past it."""
        lines = [line + "\n" for line in piece.removesuffix("\n").split("\n")]
        reader = _reader(chain(lines, iter(self._text.read, "")), delimiter)
        while reader.line_num < len(lines):
            line = first + reader.line_num
            try:
                fields = next(reader)
            except csv.Error as error:
                raise line_error(self.path, line, f"a broken quote or field ({error})") from error
            if "".join(fields).strip().strip(DELIMITERS):
                yield line, fields

    def ends_after(self, line: int) -> bool:
        """Tell whether the whole file is in the head, and nothing in it follows a line."""
        return self._is_whole and not any(self.filled(line + 1))

    def require_rows(self, first: int) -> None:
        for line, text in enumerate(self.head[first - 1 :], first):
            self._require_row(line, len(text))

    def _require_row(self, line: int, characters: int) -> None:
        if characters > self.longest:
            complaint = f"over {self.longest:,} characters long, and not the one row of a dump"
            raise line_error(self.path, line, complaint)

    def _join_broken_fields(self) -> None:
        """Make one line of a row that has line breaks in quotes, as a spreadsheet's header may.
        Blank lines take the others' places, so that all keep their numbers."""
        odd = [at for at, line in enumerate(self.head) if line.count('"') % 2]
        for first, last in pairwise(odd):
            lines = self.head[first : last + 1]
            if lines[0] != "\n" and any(_is_one_row(lines, mark) for mark in self.delimiters):
                joined = " ".join(line.removesuffix("\n") for line in lines) + "\n"
                self.head[first : last + 1] = [joined, *["\n"] * (last - first)]

    def _require_text(self) -> None:
        start = "".join(line[:GLANCE] for line in self.head)[:GLANCE]
        controls = sum(letter < " " and letter not in "\t\n\f\x1a" for letter in start)
        foreign = len(start) - len(start.encode("ascii", "ignore"))
        if controls > 1 + len(start) // 50 or 3 * foreign > len(start):
            raise InputError(
                f"{self.path} is binary, of no known form; "
                "if it holds raw readings, give --format u8, u16le or u16be; "
                "if NAND pages, give `decode` --format pages and --page-map"
            )


def trimmed(fields: list[str]) -> list[str]:
    """Drop the empty fields that spreadsheets leave at the end of a row."""
    end = len(fields)
    while end and not fields[end - 1].strip():
        end -= 1
    return fields[:end]


def split(line: str, delimiter: str) -> list[str]:
    """Split one line into fields. The line may be a title, with any quotes in it."""
    try:
        return next(_reader([line], delimiter), [])
    except csv.Error:
        return line.split(delimiter)


def _is_one_row(lines: list[str], delimiter: str) -> bool:
    try:
        return len(list(_reader(lines, delimiter))) == 1
    except csv.Error:
        return False


def _reader(lines: Iterable[str], delimiter: str):  # noqa: ANN202 (csv does not name the type)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
