"""The rows of each of the three kinds of table are read as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from unicodedata import normalize

import numpy as np

from ...errors import OptionError
from ...files.charge_columns import INDEX_NAMES
from ...files.columns import Columns, bare, listed
from ...files.grid import Grid, Words
from ...files.numbers import is_number
from ...files.source import Source
from ...files.table import open_table, read_whole
from ..units import SECONDS

KINDS = {
    "readings": ("target", "time", "reading"),
    "histogram": ("target", "time", "reading", "count"),
    "statistics": ("target", "time", "mean", "sigma"),
}
SYNONYMS = {
    "target": ("level", "state"),
    "time": ("age",),
    "reading": ("bin", "vth"),
    "count": ("counts",),
    "mean": ("mu", "μ"),
    "sigma": ("σ", "std", "sd", "stdev"),
}
# The header is the line that names a target, and a reading or a mean.
HEADER = Columns(
    ("target", "reading"), SYNONYMS | {"reading": (*SYNONYMS["reading"], "mean", *SYNONYMS["mean"])}
)
NO_TIME = "-"
"""In `--columns`, this stands for the time of a table that has one age."""
UNIT_WORDS = {
    "s": "sec second",
    "min": "minute",
    "h": "hr hour",
    "d": "day",
    "w": "wk week",
    "mo": "month",
    "y": "yr year",
}
TIME_UNITS = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9} | {
    word + plural: SECONDS[unit]
    for unit, words in UNIT_WORDS.items()
    for word in (unit, *words.split())
    for plural in (("", "s") if len(word) > 1 else ("",))
}
AGE = re.compile(r"([0-9]+\.?[0-9]*(?:e[-+]?[0-9]{1,2})?)\s*([^\W\d]*)")
DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
# Seconds since 1970 passed this figure in 2001. No cell has been watched for as long, 32 years.
CLOCK_SECONDS = 1e9


@dataclass(frozen=True)
class Rows:
    grid: Grid
    """The grid names places in the file, and gathers the notes."""
    kind: str
    lines: np.ndarray
    target: np.ndarray
    time: np.ndarray
    """Times are in seconds."""
    reading: np.ndarray
    """In statistics the reading is the mean. `--invert` negates it."""
    last: np.ndarray
    """The last column is σ in statistics, and otherwise the cells that the row stands for."""
    labels: Sequence[str] = ()
    """If the targets are names, target n has the name `labels[n]`."""

    def only(self, kept: np.ndarray) -> "Rows":
        if kept.all():
            return self
        arrays = ("lines", "target", "time", "reading", "last")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    def refuse(self, faulty: np.ndarray, complaint: str) -> None:
        if faulty.any():
            raise self.grid.error(self.lines[faulty.argmax()], complaint)

    def leaving_out(self, odd: np.ndarray, why: str) -> "Rows":
        if odd.any():
            self.grid.notes.append(f"left out {self.grid.places(self.lines[odd])}: {why}")
        return self.only(~odd)


def read_rows(source: Source, kind: str | None) -> Rows:
    items = source.columns
    # More items than a table has columns can only be names with commas, whose parts may repeat.
    repeats = len({item.casefold() for item in items}) < len(items) <= len(KINDS["histogram"])
    if repeats or not all(items):
        raise _wrong_columns(source)
    is_timeless = items[1:2] == (NO_TIME,)
    sought = Columns(items[:1] + items[1 + is_timeless :]) if items else HEADER
    with open_table(source, sought) as grid:
        if items:
            positions = grid.pick(sought)
            kind = kind or _kind_of_columns(grid, len(positions) + is_timeless, positions[-1])
            roles = [role for role in KINDS[kind] if role != "time" or not is_timeless]
            if len(positions) != len(roles):
                raise _wrong_columns(source)
            columns = dict(zip(roles, positions))
        else:
            kind = kind or _kind_of_header(grid)
            columns = _named_columns(grid, kind)
        _note_kind(grid, kind, [*columns.values()][-1])
        labels = _read_labels(grid, columns["target"])
        scale = _time_scale(grid, columns["time"]) if "time" in columns else 1
        lines, values = read_whole(grid, {f"the {role}": at for role, at in columns.items()})
    if "time" not in columns:
        values.insert(1, np.zeros(len(lines)))
        grid.notes.append("it has no times, so all its rows are of age 0")
    target, time, reading, *last = values
    time *= scale
    if time.min() >= CLOCK_SECONDS:
        time -= time.min()
        grid.notes.append("its times are a clock's, so ages count from the earliest")
    reading = -reading if source.invert else reading
    ones = np.broadcast_to(1.0, len(lines))
    return Rows(grid, kind, lines, target, time, reading, last[0] if last else ones, labels)


def _named_columns(grid: Grid, kind: str) -> dict[str, int]:
    """Find each column by its name. The time may be missing only if no other column could be it."""
    roles = list(KINDS[kind])
    if not any(_goes_by(name, "time") for name in grid.names):
        roles.remove("time")
    positions = grid.pick(Columns(roles, SYNONYMS))
    others = [grid.names[at] for at in grid.measured if at not in positions]
    if "time" not in roles and (
        others := [name for name in others if bare(name) not in INDEX_NAMES]
    ):
        first, *rest = (str(at + 1) for at in positions)
        raise grid.error(
            grid.top,
            f"no column is named 'time', and it may be among {listed(others)}; give --columns "
            f"{first},TIME,{','.join(rest)}, with {NO_TIME} as TIME if all rows are of one age",
        )
    return dict(zip(roles, positions))


def _wrong_columns(source: Source) -> OptionError:
    return OptionError(
        "--columns takes three different names or numbers, TARGET,TIME,READING; or four, ending "
        f"in READING,COUNT or MEAN,SIGMA; not {','.join(source.columns)!r}; "
        f"TIME is {NO_TIME} for a table of one age"
    )


def _goes_by(name: str, role: str) -> bool:
    return bare(name) in (role, *SYNONYMS[role])


def _kind_of_header(grid: Grid) -> str:
    has = {role for role in SYNONYMS if any(_goes_by(name, role) for name in grid.names)}
    if "reading" not in has and has & {"mean", "sigma"}:
        return "statistics"
    return "histogram" if "count" in has else "readings"


def _kind_of_columns(grid: Grid, count: int, last: int) -> str:
    if count != len(KINDS["histogram"]):
        return "readings"
    for kind in ("histogram", "statistics"):
        if grid.names and _goes_by(grid.names[last], KINDS[kind][-1]):
            return kind
    raise OptionError(
        "the fourth of --columns may be a count or a σ: give --table-kind histogram or statistics"
    )


def _note_kind(grid: Grid, kind: str, last: int) -> None:
    if kind == "histogram":
        grid.notes.append(f"read as a histogram, with its counts in column {last + 1}")
    elif kind == "readings" and any(_goes_by(name, "count") for name in grid.names):
        grid.notes.append("each row is taken as one cell; a histogram needs its count in --columns")


def _read_labels(grid: Grid, column: int) -> list[str]:
    """States may have names, such as ER and P1. The list of them fills as the rows are read."""
    first, labels = grid.first_fields(column), list[str]()
    numbers: dict[str, int] = {}

    def number(name: str) -> int | None:
        key = normalize("NFKC", name).casefold()
        if name and numbers.setdefault(key, len(labels)) == len(labels):
            labels.append(name)
        return numbers.get(key)

    if first and column not in grid.words and all(name and not is_number(name) for name in first):
        grid.words[column] = Words("a name", number)
    return labels


def _time_scale(grid: Grid, column: int) -> float:
    """Return the seconds in a column's unit. Dates and ages such as `1 week` come as seconds."""
    first, unit = grid.first_fields(column), grid.unit(column)
    if first and DATE.match(first[0]):
        grid.words[column] = Words("an ISO 8601 date and time", _clock_seconds)
        return 1
    scale = TIME_UNITS.get(unit.casefold() or "s")
    if scale is None:
        grid.notes.append(f"{unit!r} is no known unit of time, so its times are taken as seconds")
    elif scale != 1:
        grid.notes.append(f"its times are converted from {unit} to seconds")
    scale = scale or 1
    if any(_seconds(field, scale) is not None and not is_number(field) for field in first):
        grid.words[column] = Words("an age", lambda field: _seconds(field, scale))
        return 1
    return scale


def _seconds(field: str, scale: float) -> float | None:
    age = AGE.fullmatch(field.casefold())
    unit = age and (TIME_UNITS.get(age[2]) if age[2] else scale)
    return float(age[1]) * unit if age and unit and len(field) < 40 else None


def _clock_seconds(field: str) -> float | None:
    try:
        moment = datetime.fromisoformat(field)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
