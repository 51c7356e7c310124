"""The plot of a trace has a row for each stage and a column for each cell, with σ beside them."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..model.code import Code
from ..model.constructions.inversion_code import InversionCode
from ..model.constructions.polynomial import PolynomialCode
from ..model.trace import CHANGED, Trace, short_hex

# Each stage has a label, and the step that leads to it.
STAGES = {
    "codeword": ("codeword $x$", ""),
    "x_σ": (r"inversion vector $x_\sigma$", r"$\Psi$"),
    "level": ("levels written", "$J$"),
    "charge": ("charges read", "the memory"),
    "x_σ'": (r"inversion vector $x_{\sigma'}$", "count the earlier, lower cells"),
    "received": ("received $y$", "quantizer"),
    "corrected": ("corrected", "inner decoder"),
}
SUMS = {"codeword": r"running sums $P\sigma$", "received": r"running sums $P\sigma'$"}
BARS = ("level", "charge")
MOST_CELLS = 64
MOST_WIDE_CELLS = 24
INK, FAINT, PLAIN, BAR = "#222222", "#777777", "#eef2f6", "#9db8d2"
WRONG, MENDED = "#d55e00", "#007f5f"
# The axes count in inches, from the top left.
MARGIN, LABELS, TITLE, BOX, BAR_ROW, GAP = 0.2, 1.7, 0.85, 0.3, 1.15, 0.3
BRAID = 1.9


def draw(steps: Trace, code: Code) -> Figure:
    """Draw the whole block or, if it is long, the part of one group that changed most."""
    columns = steps.columns()
    marked = [any(item.startswith(CHANGED) for item in row) for row in zip(*columns.values())]
    group = int(np.argmax([sum(marks) for marks in code.in_groups(marked)]))
    columns = {stage: code.in_groups(items)[group] for stage, items in columns.items()}
    cells = _busiest(code.in_groups(marked)[group])
    moved = _moved(steps, code, group)

    narrow = len(cells) > MOST_WIDE_CELLS
    pitch = 0.07 + 0.06 * len(str(code.cells)) if narrow else max(0.42, min(0.8, 5.4 / len(cells)))
    tall = 0.28 + 0.055 * max(map(len, columns["codeword"])) if narrow else BOX
    heights = {
        stage: BAR_ROW if stage in BARS else BOX if "σ" in stage else tall
        for stage in STAGES
        if stage in columns
    }
    tops = dict(zip(heights, TITLE + GAP + np.cumsum([0, *(h + GAP for h in heights.values())])))
    right = LABELS + pitch * len(cells)
    bottom = TITLE + sum(heights.values()) + GAP * len(heights)
    width, height = max(right + BRAID * ("σ" in columns), 7) + MARGIN, bottom + 0.65

    figure = Figure(figsize=(width, height), dpi=120)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    _write(axes, MARGIN, 0.3, _title(code, group, cells), ha="left", weight="bold", size=11)
    _write(axes, MARGIN, 0.58, f"message {short_hex(steps.message)}", ha="left", color=FAINT)
    _write(axes, MARGIN, bottom + 0.33, fill(steps.verdict(), int(13 * width)), ha="left")
    places = LABELS + pitch * (np.arange(len(cells)) + 0.5)
    size = 6.5 if narrow else 10
    _write(axes, LABELS - 0.1, TITLE + 0.12, "$i$", ha="right", color=FAINT)
    for x, cell in zip(places, cells):
        _write(axes, x, TITLE + 0.12, str(cell + 1), color=FAINT, size=min(size, 8))
    for stage, top in tops.items():
        label, step = STAGES[stage]
        if not isinstance(code, InversionCode) and stage in ("x_σ", "level", "received"):
            step = ""  # The others have steps of their own in these places.
        if isinstance(code, PolynomialCode):  # Its symbols go with places in σ, not with cells.
            label = SUMS.get(stage, label)
        _write(axes, LABELS - 0.1, top + heights[stage] / 2, label, ha="right")
        _write(axes, LABELS, top - GAP / 2, step and f"↓ {step}", ha="left", color=FAINT, size=8)
        items = [columns[stage][cell] for cell in cells]
        row = _Row(axes, places, pitch, top, heights[stage], size)
        if stage in BARS:
            row.bars(items, [stage == "charge" and moved[cell] for cell in cells])
        else:
            row.boxes(items, MENDED if stage == "corrected" else PLAIN)
    if "σ" in columns:
        _draw_braid(axes, columns, right + 0.6, TITLE + GAP, bottom)
    return figure


class _Row:
    def __init__(
        self, axes: Any, places: np.ndarray, pitch: float, top: float, height: float, size: float
    ) -> None:
        self.axes, self.places, self.size = axes, places, size
        self.width, self.top, self.height = 0.88 * pitch, top, height

    def boxes(self, items: Sequence[str], color: str) -> None:
        """Show each item in a box, which has another colour if the item is wrong."""
        for x, item in zip(self.places, items):
            if item:
                paint = WRONG if item.startswith(CHANGED) else color
                self._fill(x, self.height, paint)
                _write(
                    self.axes,
                    x,
                    self.top + self.height / 2,
                    item.lstrip(CHANGED),
                    color=INK if paint == PLAIN else "white",
                    family="monospace",
                    size=self.size,
                    rotation=90 * (self.height > BOX),
                )

    def bars(self, items: Sequence[str], moved: Sequence[bool]) -> None:
        values = np.array(items, float)
        shares = (values - values.min()) / (np.ptp(values) or 1)
        for x, item, share, is_moved in zip(self.places, items, shares, moved):
            tall = 0.06 + share * (self.height - 0.24)
            self._fill(x, tall, WRONG if is_moved else BAR)
            if len(item) * self.size / 115 < self.width:
                _write(self.axes, x, self.top + self.height - tall - 0.09, item, size=self.size - 1)

    def _fill(self, x: float, tall: float, color: str) -> None:
        corner = x - self.width / 2, self.top + self.height - tall
        self.axes.add_patch(Rectangle(corner, self.width, tall, color=color, linewidth=0))


def _draw_braid(
    axes: Any, columns: dict[str, Sequence[str]], left: float, top: float, bottom: float
) -> None:
    """Join each cell's place in σ to its place in σ'. Two lines cross for each swap."""
    written, read = columns["σ"], columns.get("σ'", ())
    ranks = _busiest([item.startswith(CHANGED) for item in read or written])
    pitch, right = (bottom - top) / len(ranks), left + 0.9
    rows = {rank: top + pitch * (rank - ranks[0] + 0.5) for rank in ranks}
    size = min(10, 70 * pitch)
    sides = [(left, r"$\sigma$", written), (right, r"$\sigma'$", read)]
    for x, name, items in sides if read else sides[:1]:
        _write(axes, x, TITLE + 0.12, name, size=11)
        for rank, y in rows.items():
            _write(axes, x, y, items[rank].lstrip(CHANGED), size=size)
    _write(
        axes, left + 0.45 * bool(read), TITLE - 0.12, "cells, highest first", color=FAINT, size=8
    )
    was_at = {cell: rank for rank, cell in enumerate(written)}
    along = np.linspace(0, 1, 24)
    for rank in ranks if read else ():
        before = was_at[read[rank].lstrip(CHANGED)]
        start = top + pitch * (np.clip(before, ranks[0] - 0.5, ranks[-1] + 0.5) - ranks[0] + 0.5)
        y = start + (rows[rank] - start) * (1 - np.cos(np.pi * along)) / 2
        style = {"color": BAR, "lw": 1} if before == rank else {"color": WRONG, "lw": 1.6}
        axes.plot(left + 0.16 + 0.58 * along, y, **style)


def _moved(steps: Trace, code: Code, group: int) -> list[bool]:
    """Mark the cells of a group whose rank changed."""
    moved = [False] * code.cells
    if steps.permutations and steps.read_permutations:
        for written, read in zip(steps.permutations[group], steps.read_permutations[group]):
            moved[read - 1] = read != written
    return moved


def _busiest(marked: Sequence[bool]) -> range:
    """Return the stretch of at most `MOST_CELLS` that has the most marks."""
    length = min(len(marked), MOST_CELLS)
    counts = np.convolve(marked, np.ones(length), "valid")
    start = int(np.argmax(counts))
    if counts[start]:  # Of the stretches that have the same marks, take the middle one.
        start += int(np.argmin(np.r_[counts[start:] == counts[start], False])) // 2
    return range(start, start + length)


def _title(code: Code, group: int, cells: range) -> str:
    name = f"Construction {code.paper_name} ({code.construction})"
    title = f"{name if code.paper_name else code.construction}: {code.message_bits:,} bits"
    title += f" in {code.cells_per_block:,} cells"
    title += f"; group {group + 1} of {code.groups}" * (code.groups > 1)
    return title + f"; i from {cells[0] + 1} to {cells[-1] + 1}" * (len(cells) < code.cells)


def _write(axes: Any, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, **{"ha": "center", "va": "center", "size": 10, "color": INK} | style)
