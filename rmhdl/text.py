"""Text is read as people save it: with or without a byte-order mark, UTF-16, CRLF or gzip."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

MAX_LINE_CHARACTERS = 1 << 24
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
LIST_SEPARATORS = re.compile(r'[,;|"]')
COUNT = re.compile(r"[0-9]{1,9}(\.[0-9]{0,40}([eE][-+]?[0-9]{1,3})?)?")

Stream = io.BufferedReader | gzip.GzipFile


def user_path(name: str | os.PathLike[str]) -> Path:
    """Return the path that a user means: `~/a` is in the home directory, and `./~/a` is not."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111, since `Path` drops the `./` first.
    return path.absolute() if path.parts[:1] == ("~",) else path


@contextmanager
def reading(path: Path) -> Iterator[io.BufferedReader]:
    """Open a file's bytes. Only reading belongs in the block, since its errors name `path`."""
    with naming_errors(path), path.open("rb") as raw:
        yield raw


@contextmanager
def naming_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from error


def unzipped(raw: io.BufferedReader) -> Stream:
    return gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw


class Text:
    """A file's text is read in whole lines. Each has a plain newline if it had an ending.

    Bytes that are no text in the file's encoding become U+FFFD, which no number or key contains.
    """

    def __init__(self, path: Path, stream: Stream) -> None:
        self.path = path
        self.line = 1
        """The next line to be read has this number."""
        self._file = io.TextIOWrapper(stream, _encoding(stream.peek(4)[:4]), errors="replace")

    def read(self, least: int = 0) -> str:
        """Return the next line, or enough to pass `least` characters, or '' at the file's end."""
        try:
            start, end = self._file.read(least), self._file.readline(MAX_LINE_CHARACTERS + 1)
        except EOFError as error:
            complaint = "the compressed file is cut short, here or a little below"
            raise line_error(self.path, self.line, complaint) from error
        self.line += start.count("\n")
        if len(start) - start.rfind("\n") - 1 + len(end) > MAX_LINE_CHARACTERS:
            raise line_error(self.path, self.line, f"over {MAX_LINE_CHARACTERS:,} characters long")
        self.line += end.endswith("\n")
        return start + end


def read_lines(path: Path) -> Iterator[str]:
    with reading(path) as raw:
        yield from iter(Text(path, unzipped(raw)).read, "")


def listed_numbers(line: str) -> list[str]:
    """Split a line of whole numbers, which a spreadsheet may have saved. `#` starts a comment."""
    return LIST_SEPARATORS.sub(" ", line.partition("#")[0]).split()


def count_in(word: str) -> int | None:
    """Read a count of up to nine digits. numpy and MATLAB save 12 as `1.200000e+01`."""
    is_number = COUNT.fullmatch(word) and float(word).is_integer() and float(word) < 1e9
    return int(float(word)) if is_number else None


def line_error(path: Path, line: int, complaint: str) -> InputError:
    return InputError(f"{path}, line {line}: {complaint}")


def quoted(text: str) -> str:
    """Quote a user's text, short and printable enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def _encoding(start: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of its first character.
    if start[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if start[:1] == b"\0" else "utf-8-sig"
