"""Loading turns a table into the points of the channel that it describes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, OptionError
from ...files.numbers import overflows
from ...files.source import Source
from ...progress import note
from ..models.measured import Measured, Stated, Table, numbers_text
from ..models.statistics import Statistics
from .ages import Sweep, sweeps_of
from .odd_rows import (
    converter_span,
    fences,
    without_marks,
    without_stray_targets,
    without_stray_times,
)
from .rows import Rows, read_rows
from .states import check_neighbours, numbered_by_readings

CONVERTER_SIGMAS = 4
MAX_CELLS = 2**53
MOST_SWEEPS_SHOWN = 12


def table_channels(
    source: Source, kind: str | None, targets: Sequence[float], ages: Sequence[float]
) -> list[Measured | Stated]:
    """Return a channel for each age, or for the last. Notes tell what was guessed or left out."""
    rows = read_rows(source, kind)
    notes = rows.grid.notes
    try:
        rows.refuse(rows.time < 0, "a negative time; times start from 0")
        rows = _with_targets(numbered_by_readings(rows), targets)
        if rows.kind == "statistics":
            return _stated(rows, source.invert, ages)
        return _measured(rows, source.invert, ages, bool(targets))
    except InputError as error:
        raise InputError("; ".join([str(error), *notes])) from None


def _with_targets(rows: Rows, targets: Sequence[float]) -> Rows:
    present = np.unique(rows.target)
    for target in np.setdiff1d(targets, present)[:1]:
        raise OptionError(f"--targets has {target:.10g}, but the table {numbers_text(present)}")
    return rows.only(np.isin(rows.target, targets)) if targets else rows


def _tell(rows: Rows) -> None:
    for remark in rows.grid.notes:
        note(f"{rows.grid.path}: {remark}")


def _measured(
    rows: Rows, invert: bool, ages: Sequence[float], chosen: bool
) -> list[Measured | Stated]:
    is_count = (rows.last >= 0) & (rows.last == np.rint(rows.last))
    rows.refuse(~is_count | (rows.last.cumsum() > MAX_CELLS), "a count must be a number of cells")
    if not rows.last.any():
        raise rows.grid.error(None, "every count is 0")
    rows = without_marks(rows.only(rows.last > 0))
    rows, sweeps = _gathered(rows if chosen else without_stray_targets(rows))
    rows = without_stray_times(rows)
    check_neighbours(rows)
    counts = rows.last.astype(np.int64) if rows.kind == "histogram" else None
    table = Table(rows.target, rows.time, rows.reading, counts, converter_span(rows), invert)
    _tell(rows)
    within = (next((s.age for s in sweeps if s.first <= age <= s.last), age) for age in ages)
    return [Measured(table, age) for age in list(within) or [float(table.times[-1])]]


def _gathered(rows: Rows) -> tuple[Rows, list[Sweep]]:
    sweeps = sweeps_of(rows.time, rows.target)
    spread = [f"{a:.10g} s from {b:.6g} to {c:.6g}" for a, b, c in sweeps if b < c]
    if not spread:
        return rows, sweeps
    shown = [*spread[:MOST_SWEEPS_SHOWN], *["..."] * (len(spread) > MOST_SWEEPS_SHOWN)]
    rows.grid.notes.append(f"time stamps are gathered into ages: {', '.join(shown)}")
    ages, _, lasts = np.transpose(sweeps)
    return replace(rows, time=ages[np.searchsorted(lasts, rows.time)]), sweeps


def _stated(rows: Rows, invert: bool, ages: Sequence[float]) -> list[Measured | Stated]:
    rows.refuse(rows.last <= 0, "σ must be above 0")
    rows.refuse(overflows(rows.reading) | overflows(rows.last), "an overflow mark")
    times, time = np.unique(rows.time, return_inverse=True)
    targets, target = np.unique(rows.target, return_inverse=True)
    if len(targets) < 2:
        raise rows.grid.error(None, f"a table needs 2 targets or more; this has {len(targets)}")
    place = time * len(targets) + target
    is_first = np.isin(np.arange(len(place)), np.unique(place, return_index=True)[1])
    rows.refuse(~is_first, "a second row for this target and time")
    if len(place) < len(times) * len(targets):
        shares = np.bincount(target)[target] / len(times), np.bincount(time)[time] / len(targets)
        share = np.minimum(*shares)
        complaint = (
            "every target needs a row at every time, and this row's target or time lacks some"
        )
        rows.refuse(share == share.min(), complaint)
    order = np.argsort(place).reshape(len(times), len(targets))
    means, sigmas = rows.reading[order], rows.last[order]
    if (falls := np.diff(means) <= 0).any():
        cure = "leave out --invert" if invert else "if they fall throughout, give --invert"
        complaint = f"the mean must pass that of the target before; {cure}"
        raise rows.grid.error(int(rows.lines[order[:, 1:][falls][0]]), complaint)
    low, high = fences(means)
    span = (
        max(low, float((means - CONVERTER_SIGMAS * sigmas).min())),
        min(high, float((means + CONVERTER_SIGMAS * sigmas).max())),
    )
    statistics = Statistics(times, means, sigmas, span)
    _tell(rows)
    named = tuple(targets.tolist())
    return [Stated(statistics, age, named, invert) for age in ages or [float(times[-1])]]
