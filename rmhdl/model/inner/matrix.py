"""`--base matrix:FILE` reads a generator matrix from a text file."""

from functools import lru_cache
from pathlib import Path

from ...errors import InputError, OptionError
from ...text import count_in, listed_numbers, read_lines
from .alphabets import PRIME_POWERS
from .interface import Inner
from .limits import MAX_LENGTH, require_table
from .room import Room

MAX_FILE_BYTES = 1 << 23

Matrix = tuple[tuple[int, ...], ...]


def matrix_code(room: Room, path: Path) -> Inner:
    room.require_alphabet(PRIME_POWERS, "a prime power")
    rows = read_matrix(path, room.alphabet)
    dimension, length = len(rows), len(rows[0])
    if dimension > length:
        raise InputError(f"{path} has {dimension} rows of {length} symbols; is it transposed?")
    require_table(room.name, room.alphabet, length, dimension)
    room.require_fit(length, dimension)
    return _linear_code(room.alphabet, rows, str(path))


def read_matrix(path: Path, alphabet: int) -> Matrix:
    """Read a row from each line. Spaces or commas part the symbols, and # starts a comment."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is no file name")
    if path.exists() and not (path.is_file() and path.stat().st_size <= MAX_FILE_BYTES):
        raise InputError(f"{path} must be a regular file of at most {MAX_FILE_BYTES >> 20} MiB")
    rows: list[tuple[int, ...]] = []
    for number, line in enumerate(read_lines(path), start=1):
        words = listed_numbers(line)
        if len(words) == 1 and alphabet <= 10 and "." not in words[0]:
            words = list(words[0])
        if not words:
            continue
        where = f"{path}, line {number}"
        if max(len(words), len(rows) + 1) > MAX_LENGTH:
            raise OptionError(f"{where}: the limit is {MAX_LENGTH} rows of {MAX_LENGTH} symbols")
        if rows and len(words) != len(rows[0]):
            raise InputError(f"{where}: {len(words)} symbols, but the first row has {len(rows[0])}")
        symbols: dict[str, int] = {}
        for word in dict.fromkeys(words):
            if (symbol := count_in(word)) is None or symbol >= alphabet:
                raise InputError(f"{where}: {word[:20]!r} is no symbol from 0 to {alphabet - 1}")
            symbols[word] = symbol
        rows.append(tuple(symbols[word] for word in words))
    if not rows:
        raise InputError(f"{path} holds no rows")
    return tuple(rows)


@lru_cache(maxsize=2)
def _linear_code(alphabet: int, rows: Matrix, name: str) -> Inner:
    from .linear import LinearCode

    return LinearCode(alphabet, rows, name)
