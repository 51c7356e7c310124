"""These rules tell a title, a header and a row of units from the data below them."""

import re
from collections import Counter
from itertools import islice, pairwise, takewhile

from ..errors import InputError
from ..text import line_error, quoted
from .columns import Columns, Header, NoSuchColumn
from .delimited import DelimitedText, split
from .grid import Wanted
from .layout import Layout, instrument_layout
from .numbers import is_number

# Programs write these words in place of a reading. A row of them is a lost block, not a header.
NO_READING = re.compile(
    r"[-+]?(nan|inf|infinity|ovld|ovf|ol|over(load|flow|range))|n/?a|null|none|#n/a|#\S+[!?]"
    r"|err(or)?|fail(ed)?|invalid|missing|timeout|xx+|[-?*#]+|0x[0-9a-f]+",
    re.IGNORECASE,
)
# A line with one of these words may be a tester's report of a read that failed.
FAULT = re.compile(
    r"(?<![a-z])(open|short(ed)?|stuck|bad|lost|err(or)?|fault|fail(ed|ure)?|abort(ed)?|invalid"
    r"|missing|skipped|busy|retry|over(load|flow|range)|timed?.?out|no.?(data|response))(?![a-z])",
    re.IGNORECASE,
)
# A row of readings with units, such as 1.2V, is no header.
DRESSED_READING = re.compile(r"[-+−]?[.,]?[0-9][0-9.,]* ?[^\W\d]{1,4}", re.IGNORECASE)
TIME = re.compile(r"[0-9][-+.0-9eE]*\s*[^\W\d]+|[0-9]{4}-[0-9]{2}-[0-9]{2}.*")
SHOUTED = re.compile(r"[A-Z_ ]{4,}")
SHORT_UNIT = re.compile(r"[(\[].*|-|[^\W\d]{1,3}")
MOST_NUMBERS_IN_A_TITLE = 4
NO_PAIR_OF_INTEGERS = re.compile(r"-0,[0-9]+|.*,0[0-9]+|.*[eE].*")
PADDED = re.compile(r"0[0-9]+,[0-9]+")


def find_layout(text: DelimitedText, wanted: Wanted) -> Layout:
    if not any(text.filled()):
        raise InputError(f"{text.path} " + ("holds no charges" if wanted.cells else "is empty"))
    if layout := instrument_layout(text):
        return layout
    if wanted.columns.names:
        return _under_names(text, wanted)
    found = _first_with_columns(text, wanted) if wanted.columns.items else None
    line, delimiter = found or _first_row(text, wanted.cells)
    return _numbered_header(text, line) or _from_row(text, line, delimiter, wanted)


def _readings(fields: list[str]) -> int:
    return sum(is_number(field) or bool(NO_READING.fullmatch(field.strip())) for field in fields)


def _first_reading(fields: list[str]) -> int | None:
    return next((at for at, field in enumerate(fields) if _readings([field])), None)


def _likeliest(ways: dict[str, list[str]]) -> str:
    return max(ways, key=lambda delimiter: _readings(ways[delimiter]))


def _counts(fields: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    return any(
        all(field.strip() == str(number) for number, field in enumerate(fields, start))
        for start in starts
    )


def _are_units(fields: list[str]) -> bool:
    words = [field.strip() for field in fields if field.strip()]
    dressed = any(is_number(word) or DRESSED_READING.fullmatch(word) for word in words)
    return not dressed and _readings(words) < len(words)


def _under_names(text: DelimitedText, wanted: Wanted) -> Layout:
    """The header is the line with most of the names. A title may have them among its words."""
    columns, best, likeness = wanted.columns, (0, ""), (-1,)
    for line, ways in text.splits():
        for delimiter, fields in ways.items():
            # A name may have a comma, but not if the comma is the line's true delimiter.
            is_split = '"' in text.glance(line) or (len(fields) > 1 and delimiter != " ")
            names = [name for name in fields if is_split or "," not in name]
            found = columns.count_in(Header(names, len(names)))
            whole = found == len(columns.names)
            below = (text.fields(at, delimiter) for at in islice(text.filled(line + 1), 2))
            heads = whole and any(len(row) == len(fields) and _readings(row) for row in below)
            rank = (found, heads, -1 if delimiter == " " else 0 if whole else len(fields))
            if rank > likeness:
                best, likeness = (line, delimiter), rank
        if likeness == (len(columns.names), True, 0):
            break
    line, delimiter = best
    names = text.fields(line, delimiter)
    if delimiter == " " and names[0] == "#":
        del names[0]
    layout = Layout(line + 1, delimiter, names, line)
    if likeness[0] == len(columns.names):
        _check_titles(text, layout, line)
    below = next(text.filled(line + 1), None)
    units = text.fields(below, delimiter) if below else []
    # In a dump, a row of dashes may stand for lost readings.
    if below and (
        _are_units(units) or (not wanted.cells and {*map(str.strip, units)} <= {"-", ""})
    ):
        _refuse_lost_row(text, below, units)
        layout.line, layout.units = below + 1, units
        layout.notes.append(f"line {below} is taken as a row of units")
    return layout


def _check_titles(text: DelimitedText, layout: Layout, names_line: int) -> None:
    """Sorting a sheet can move its header down, and the rows above it are no title."""
    for line in takewhile(names_line.__gt__, text.filled()):
        fields = text.fields(line, layout.delimiter)
        if len(fields) == len(layout.names) < 2 * sum(map(is_number, fields)):
            raise line_error(text.path, line, f"numbers above the header on line {names_line}")


def _first_with_columns(text: DelimitedText, wanted: Wanted) -> tuple[int, str] | None:
    """Find the first line of the usual width that has readings in the columns, or mostly."""
    shapes: dict[int, tuple[str, int]] = {}
    for line, ways in text.splits():
        labelled = [mark for mark in ways if not wanted.cells and _is_labelled(ways[mark], wanted)]
        fields = ways[delimiter := _likeliest({mark: ways[mark] for mark in labelled} or ways)]
        if not (picked := _picked(fields, wanted.columns)):
            continue
        if labelled or _readings(picked) == len(picked) or 2 * _readings(fields) > len(fields):
            width = len(fields) if delimiter == " " else text.glance(line).count(delimiter) + 1
            shapes[line] = delimiter, width
    if not shapes:
        return None
    ((delimiter, width), _), *_ = Counter(shapes.values()).most_common()
    for line, shape in shapes.items():
        fields = text.fields(line, delimiter)
        if shape[0] == delimiter and (shape[1] >= width or _readings(fields) == len(fields)):
            return line, delimiter
    return None


def _picked(fields: list[str], columns: Columns) -> list[str]:
    try:
        return [fields[at] for at in columns.positions(Header((), len(fields)))]
    except NoSuchColumn:
        return []


def _is_labelled(fields: list[str], wanted: Wanted) -> bool:
    """Tell whether a table's row has a target of any name, a time in any form, and readings."""
    _, *rest = _picked(fields, wanted.columns) or [""]
    readings = rest[1:] if rest[1:] and TIME.fullmatch(rest[0].strip()) else rest
    return bool(readings) and all(map(is_number, readings))


def _first_row(text: DelimitedText, cells: int) -> tuple[int, str]:
    """Find the first line that is mostly readings, or is as wide as a block and has any."""
    for line, ways in text.splits():
        if text.head[line - 1].startswith("# "):
            continue
        for delimiter, fields in ways.items():
            if len(fields) == cells and all(DRESSED_READING.fullmatch(x.strip()) for x in fields):
                return line, delimiter
        fields = ways[delimiter := _likeliest(ways)]
        readings = _readings(fields)
        if readings < len(fields) < cells and readings <= MOST_NUMBERS_IN_A_TITLE:
            continue
        if 2 * readings > len(fields) or (readings and len(fields) == cells and delimiter != " "):
            return line, delimiter
    line = next(text.filled())
    raise line_error(
        text.path,
        line,
        f"{quoted(text.glance(line).strip())} is not a row of numbers, and none follows it; "
        "--columns picks the readings from among other columns, and --format names another form",
    )


def _numbered_header(text: DelimitedText, line: int) -> Layout | None:
    """Recognize `,0,1,2`, which pandas puts above an index and columns with no names."""
    below = next(text.filled(line + 1), None)
    for delimiter in text.delimiters:
        names, row = text.fields(line, delimiter), text.fields(below or line, delimiter)
        is_corner = len(names) == len(row) > 1 and not _readings(names[:1]) and is_number(row[0])
        if is_corner and _counts(names[1:], (0, 1) if len(names) > 3 else (0,)):
            return Layout(line + 1, delimiter, names, line, notes=[f"line {line} is a header"])
    return None


def _from_row(text: DelimitedText, line: int, delimiter: str, wanted: Wanted) -> Layout:
    layout = Layout(line, delimiter)
    above = list(takewhile(line.__gt__, text.filled()))
    if above:
        layout.notes.append(f"the text down to line {above[-1]} is taken as a heading")
    fields = text.fields(line, delimiter)
    is_pair = delimiter == "," and len(fields) == 2 != wanted.cells and ";" in text.delimiters
    if (
        is_pair
        and [*wanted.columns.items] in ([], ["1"])
        and _has_decimal_commas(text, line, above)
    ):
        layout.delimiter, fields = ";", text.fields(line, ";")
        layout.notes.append("commas are taken as decimal marks")
    _take_names(text, layout, above, len(fields))
    if wanted.cells:
        _check_heading(text, layout, above, fields)
    if _may_be_header(text, layout, fields, wanted):
        complaint = "ambiguous: column numbers or data? If this is a header, remove it"
        cure = (
            f", or give its names: --columns 0-{len(fields) - 1}" if _counts(fields, (0,)) else ""
        )
        raise line_error(text.path, line, complaint + cure)
    return layout


def _check_heading(text: DelimitedText, layout: Layout, above: list[int], row: list[str]) -> None:
    """A damaged row that passed for a heading would move every block after it."""
    lines = [line for line in above if line >= (layout.names_line or 0)]
    start = _first_reading(row) or 0
    for line in reversed(lines):
        fields = text.fields(line, layout.delimiter)
        _refuse_lost_row(text, line, fields, start, are_names=line == layout.names_line)
    if lines and not layout.names and not text.glance(lines[-1]).startswith("# "):
        layout.notes.append(f"if line {lines[-1]} stands for readings, all below it have moved")


def _refuse_lost_row(
    text: DelimitedText, line: int, fields: list[str], start: int = 0, are_names: bool = False
) -> None:
    """Refuse a line that tells of a fault, repeats a status word, or starts as the rows do.

    The rows have their first reading in column `start`. A header may name a fault in a column.
    """
    words = [field.strip(" -") for field in fields]
    is_cut = _first_reading(words) in (0, start)
    is_filled = words[1:2] == words[:1] == words[-1:] and SHOUTED.fullmatch(words[0])
    is_fault = sum(bool(FAULT.search(word)) for word in words) > are_names * len(words) // 2
    if (is_cut or is_filled or is_fault) and not text.glance(line).startswith("# "):
        raise line_error(
            text.path,
            line,
            f"{quoted(text.glance(line).strip())} may be a damaged row of readings; "
            "if it is a title or a header, start it with '# ' or remove it",
        )


def _take_names(text: DelimitedText, layout: Layout, above: list[int], width: int) -> None:
    """The header stands right above the data, or above a row of units."""
    rows = [(line, text.fields(line, layout.delimiter)) for line in above[-2:]]
    if len(rows) == 2 and len(rows[0][1]) == width >= len(units := rows[1][1]):
        is_short = any(SHORT_UNIT.fullmatch(unit.strip()) for unit in units)
        if is_short and _are_units(units):
            layout.units = rows.pop()[1]
    with_empty = len(split(text.glance(layout.line), layout.delimiter))
    if rows and width <= len(rows[-1][1]) <= with_empty:
        layout.names_line, layout.names = rows[-1]


def _may_be_header(text: DelimitedText, layout: Layout, fields: list[str], wanted: Wanted) -> bool:
    """Tell whether a first row that counts up is likely to number the columns."""
    if not _counts(fields):
        return False
    if len(fields) != wanted.cells:
        return len(fields) > 2 and not layout.names and not text.ends_after(layout.line)
    below = "".join(map(text.glance, text.filled(layout.line + 1)))
    words = filter(is_number, re.findall(r"[-+.\w]+", below))
    levels = all(word.isdecimal() and len(word) < 9 and int(word) <= len(fields) for word in words)
    return not (levels and wanted.may_count())


def _has_decimal_commas(text: DelimitedText, first: int, above: list[int]) -> bool:
    """Tell whether lines such as `1,25` are one column, or two of whole numbers."""
    lines = [line.strip() for line in map(text.glance, text.filled(first)) if is_number(line)]
    if not lines or (above and "," in text.glance(above[-1])) or any(map(PADDED.fullmatch, lines)):
        return False
    sides = zip(*(line.partition(",")[::2] for line in lines))
    if any(map(_are_addresses, sides)):
        return False
    if above or any(map(NO_PAIR_OF_INTEGERS.fullmatch, lines)):
        return True
    raise line_error(
        text.path,
        first,
        f"{quoted(lines[0])} is ambiguous: one charge or two? If it is one, put a header such as "
        "'volts' above the column; if two, give --columns 2, or name both in a header",
    )


def _are_addresses(words: tuple[str, ...]) -> bool:
    """Tell whether numbers go by one step, but for a few gaps, or else rise throughout."""
    if len(words) < 3 or not all(word.isdecimal() and len(word) < 20 for word in words):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(words)]
    ((step, count),) = Counter(steps).most_common(1)
    return (step != 0 and 4 * count >= 3 * len(steps)) or (len(steps) > 8 and min(steps) > 0)
