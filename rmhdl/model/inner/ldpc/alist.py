"""MacKay's alist format lists the ones of a parity-check matrix."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from ....errors import InputError
from ....text import count_in, line_error, listed_numbers, quoted, read_lines

MAX_FILE_BYTES = 1 << 24
MAX_COLUMNS = 65_536
MAX_ROWS = 8192
MAX_COLUMN_WEIGHT = 1024
MAX_ONES = 1 << 20
NO_ALIST = "this is not an alist file, or it is damaged or too large"

Rows = tuple[tuple[int, ...], ...]


def read_alist(path: Path) -> tuple[int, Rows]:
    """Return the number of columns, and the columns of each row's ones, counted from 0.

    The file has the numbers of columns and of rows; the largest weight of each; all their weights;
    and then the ones of each column and of each row, counted from 1. Zeros may pad those lists,
    lines may break anywhere, and # starts a comment.
    """
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is no file name")
    if path.exists() and not (path.is_file() and path.stat().st_size <= MAX_FILE_BYTES):
        raise InputError(f"{path} must be a regular file of at most {MAX_FILE_BYTES >> 20} MiB")
    numbers = _Numbers(path)
    width = numbers.take("the number of columns", 1, MAX_COLUMNS)
    height = numbers.take("the number of rows", 1, MAX_COLUMNS if width <= MAX_ROWS else MAX_ROWS)
    tallest = numbers.take("the largest column weight", 1, MAX_COLUMNS)
    widest = numbers.take("the largest row weight", 1, MAX_COLUMNS)
    column_weights = numbers.weights("column", width, min(tallest, height))
    row_weights = numbers.weights("row", height, min(widest, width))
    ones = sum(column_weights)
    if ones != sum(row_weights):
        raise InputError(
            f"{path}: the columns' weights add up to {ones}, and the rows' to {sum(row_weights)}; "
            + NO_ALIST
        )
    if not 0 < ones <= MAX_ONES:
        raise InputError(f"{path} has {ones:,} ones; a matrix may have from 1 to {MAX_ONES:,}")
    columns = numbers.lists("column", column_weights, height)
    rows = numbers.lists("row", row_weights, width)
    numbers.finish()
    by_column = {(row, column) for column, listed in enumerate(columns) for row in listed}
    for row, listed in enumerate(rows):
        for column in listed:
            if (row, column) not in by_column:
                raise InputError(
                    f"{path}: row {row + 1} lists column {column + 1}, which does not list that row"
                )
    return width, rows


def transposed(width: int, rows: Rows) -> Rows:
    """Return the ones of each column, which are the rows of the transposed matrix."""
    columns: list[list[int]] = [[] for _ in range(width)]
    for row, listed in enumerate(rows):
        for column in listed:
            columns[column].append(row)
    return tuple(map(tuple, columns))


def require_limits(path: Path, rows: Rows) -> None:
    """These limits apply once it is known which of the file's lists are the rows."""
    weight = max(Counter(column for row in rows for column in row).values())
    if len(rows) > MAX_ROWS or weight > MAX_COLUMN_WEIGHT:
        raise InputError(
            f"{path} has {len(rows):,} rows and a column weight of {weight:,}; "
            f"the limits are {MAX_ROWS:,} and {MAX_COLUMN_WEIGHT:,}"
        )


class _Numbers:
    def __init__(self, path: Path) -> None:
        self.path, self.line = path, 0
        self._all = self._scan()
        self._unpadded = filter(None, self._all)

    def _scan(self) -> Iterator[int]:
        read = 0
        for text in read_lines(self.path):
            self.line += 1
            read += len(text)  # A compressed file can hold far more than its size.
            if read > MAX_FILE_BYTES:
                raise self._error(f"the limit is {MAX_FILE_BYTES >> 20} MiB of text")
            for word in listed_numbers(text):
                if (number := count_in(word)) is None:
                    raise self._error(f"{quoted(word)} is no count or index")
                yield number

    def take(self, what: str, low: int, high: int, padded: bool = False) -> int:
        number = next(self._unpadded if padded else self._all, None)
        if number is None:
            raise InputError(f"{self.path} ends before {what}; {NO_ALIST}")
        if not low <= number <= high:
            raise self._error(f"{what} must be from {low} to {high:,}, not {number:,}")
        return number

    def weights(self, kind: str, count: int, most: int) -> list[int]:
        return [self.take(f"the weight of {kind} {at + 1}", 0, most) for at in range(count)]

    def lists(self, kind: str, weights: list[int], most: int) -> Rows:
        lists = []
        for at, weight in enumerate(weights, start=1):
            what = f"an entry of {kind} {at}"
            listed = tuple(self.take(what, 1, most, padded=True) - 1 for _ in range(weight))
            if len(set(listed)) < weight:
                raise self._error(f"{kind} {at} lists an entry twice, or too few for its weight")
            lists.append(listed)
        return tuple(lists)

    def finish(self) -> None:
        if next(self._unpadded, None) is not None:
            raise self._error("there are more entries than the weights call for")

    def _error(self, complaint: str) -> InputError:
        return line_error(self.path, self.line, f"{complaint}; {NO_ALIST}")
