"""`info`, `synth` and `ber` compare the codes of their lists in one table, CSV file and plot."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import click

from ..display import Table
from ..errors import InputError, OptionError, RmhdlError
from ..files.atomic import replacing
from ..model.code import Code
from ..model.refusal import flag, flag_words
from ..progress import note, progress
from .common import code_of, print_json
from .comparison_plot import Point, draw

REASON = "reason"


@dataclass(frozen=True)
class Row:
    """A row is one result in each of its forms."""

    document: Mapping[str, Any]
    """`--json` prints this."""
    line: Mapping[str, str]
    """The table has these items, under their headers."""
    points: Sequence[Point] = ()
    record: Mapping[str, Any] | None = None
    """The CSV file has this, or else the document."""
    remarks: Sequence[str] = ()
    """These sentences go under the table, each only once."""
    combination: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Comparison:
    settings: dict[str, Any]
    listed: Mapping[str, Sequence[Any]]
    """These options were given lists. With none, a command gives its usual report of one code."""
    csv: Path | None
    plot: Path | None

    def only_code(self, *, plots: bool = False) -> Code:
        """Return the code, where no option has a list. Not every command `plots` just one."""
        if self.plot and not plots:
            raise OptionError("--plot needs a list to compare, such as --t 2,4,8")
        return code_of(self.settings)

    def run(
        self, measure: Callable[[Code], Iterable[Row]], as_json: bool, markdown: bool = False
    ) -> None:
        """Measure each combination. Whatever ends the work, its finished rows are given."""
        if self.plot:
            from ..channel.ber.plot import check_plot_name  # `info` starts without numpy.

            check_plot_name(self.plot)
        combinations = [dict(zip(self.listed, values)) for values in product(*self.listed.values())]
        rows: list[Row] = []
        errors: list[RmhdlError] = []
        try:
            with progress("Combinations", len(combinations)) as advance:
                for combination in combinations:
                    try:
                        found = list(measure(code_of(self.settings | combination)))
                    except InputError:  # A bad file is no fault of one combination.
                        raise
                    except RmhdlError as error:
                        errors.append(error)
                        found = [Row({REASON: str(error)}, {})]
                    rows += [replace(row, combination=combination) for row in found]
                    advance(1)
        except BaseException:
            if any(row.line for row in rows):
                done = len({tuple(row.combination.values()) for row in rows})
                note(f"rmhdl: only {done:,} of the {len(combinations):,} combinations finished")
                self._give(rows, as_json, markdown)
            raise
        if len(errors) == len(combinations) and len(set(map(str, errors))) == 1:
            raise errors[0]
        self._give(rows, as_json, markdown)
        if failed := sum(not isinstance(error, OptionError) for error in errors):
            raise RmhdlError(f"{failed:,} of the {len(combinations):,} combinations failed")
        if len(errors) == len(combinations):
            raise OptionError("no combination works")

    def save(self, rows: Sequence[Row]) -> None:
        """Write the CSV file, if one was asked for."""
        if self.csv:
            with replacing(self.csv) as scratch:
                scratch.write_bytes(_csv_text(rows).encode())

    def _give(self, rows: Sequence[Row], as_json: bool, markdown: bool) -> None:
        """A file that cannot be written must not cost the table, nor a closed pipe the files."""
        try:
            if any(row.line for row in rows):
                self.save(rows)
                self._draw(rows)
        finally:
            if as_json:
                print_json([_with_combination(row, row.document) for row in rows])
            else:
                click.echo(_table_text(rows, markdown))
            if remarks := _remarks(rows):
                (note if as_json else click.echo)("\n" * markdown + "\n".join(remarks))

    def _draw(self, rows: Sequence[Row]) -> None:
        if self.plot:
            from ..channel.ber.plot import keeping, write_plot

            points = [(row.combination, point) for row in rows for point in row.points]
            with keeping(rows, self.plot):
                write_plot(draw(points, self.listed), self.plot)


def _with_combination(row: Row, facts: Mapping[str, Any]) -> dict[str, Any]:
    """The listed options come first. Where a code settles one, its own value stands."""
    known = {key: value for key, value in row.combination.items() if facts.get(key) is None}
    return {**row.combination, **facts, **known}


def _remarks(rows: Sequence[Row]) -> list[str]:
    """A remark that is not true of every code says which one it is about."""
    measured = [row for row in rows if row.line]
    counts = Counter(remark for row in measured for remark in set(row.remarks))
    remarks = (
        f"{' '.join(flag_words(row.combination))}: " * (counts[remark] < len(measured)) + remark
        for row in measured
        for remark in row.remarks
    )
    return list(dict.fromkeys(remarks))


def _table_text(rows: Sequence[Row], markdown: bool) -> str:
    columns = list(dict.fromkeys(key for row in rows for key in row.line))
    columns = [key for key in columns if any(row.line.get(key) for row in rows)]
    headers = [*map(flag, rows[0].combination), *columns]
    cells = [
        [*(" ".join(str(value).split()) for value in row.combination.values())]
        + [row.line.get(key, "") for key in columns]
        for row in rows
    ]
    reasons = [" ".join(row.document.get(REASON, "").split()) for row in rows]
    if markdown:
        if any(reasons):
            headers, cells = [*headers, REASON], [[*a, b] for a, b in zip(cells, reasons)]
        return Table(cells, headers).markdown()
    # A reason is a sentence, so it runs across the empty columns of its row.
    lines = Table(cells, headers).text().split("\n")
    head, body = lines[: -len(rows)], lines[-len(rows) :]
    return "\n".join(head + [f"{a.rstrip()}  {b}".rstrip() for a, b in zip(body, reasons)])


def _csv_text(rows: Sequence[Row]) -> str:
    records = [dict(_flat(_with_combination(row, row.record or row.document))) for row in rows]
    keys = dict.fromkeys(key for record in records for key in record)
    text = io.StringIO()
    writer = csv.DictWriter(text, sorted(keys, key=REASON.__eq__), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def _flat(facts: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in facts.items():
        if key.endswith("_interval"):
            value = dict(zip(("low", "high"), value or (None, None)))
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}_")
        elif isinstance(value, list | tuple):
            yield prefix + key, " ".join(map(str, value))
        elif isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
            yield prefix + key, f"'{value}"  # A spreadsheet would take it for a formula.
        else:
            yield prefix + key, value
