"""The plot of a sweep shows its error rates, and the cells before and after the drift."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...errors import OptionError, RmhdlError
from ...files.atomic import replacing
from ...model.code import Code
from ...model.symbols import ceil_div
from ...text import quoted
from ..factory import swept
from ..models.cells import Cells
from ..models.interface import ChargeChannel
from ..parameters import PARAMETERS
from ..placement.placed import changed, placed_for, placement_of
from ..units import value_text
from .plain import PlainCode, thresholds
from .schemes import USUAL_POLICY, ReadPolicy
from .sweep import Floor, Row
from .target_plot import draw_targets

FORMATS = (".png", ".svg", ".pdf")
STYLES = {
    "rank": {"color": "#0072b2", "marker": "o", "linestyle": "-"},
    "fixed": {"color": "#d55e00", "marker": "s", "linestyle": "--"},
    "oracle": {"color": "#009e73", "marker": "D", "linestyle": ":"},
    "counted": {"color": "#e69f00", "marker": "^", "linestyle": "-."},
    "soft": {"color": "#cc79a7", "marker": "P", "linestyle": (0, (1, 3))},
    "retry": {"color": "#000000", "marker": "x", "linestyle": (0, (5, 1))},
}
MOST_LEVELS_DRAWN = 64
MOST_TICKS = 9
SHORT_LABEL = 4
"""Ticks with labels of more characters than this are slanted, so that they do not collide."""
BINS = 400


class PlotError(RmhdlError):
    """A plot failed after the work was done, and `results` keeps that work."""

    def __init__(self, message: str, results: Any) -> None:
        super().__init__(message)
        self.results = results


@contextmanager
def keeping(results: Any, plot: Path) -> Iterator[None]:
    """Draw and write a plot in this block, which cannot lose the results."""
    try:
        yield
    except RmhdlError as error:
        raise PlotError(str(error), results) from error
    except Exception as error:  # matplotlib may fail with any exception at all.
        raise PlotError(f"cannot draw {plot}: {quoted(str(error).strip())}", results) from error


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise OptionError(f"--plot {path}: the name must end in {', '.join(FORMATS)}")


def draw(rows: Sequence[Row], code: Code, title: str, policy: ReadPolicy = USUAL_POLICY) -> Any:
    """Make the matplotlib figure of a sweep."""
    from matplotlib.figure import Figure

    parameter = swept([row.channel.parameters() for row in rows])
    rows = sorted(rows, key=lambda row: row.channel.parameters()[parameter])
    # The errors of `counted` come mostly from its data, so they tell little of the point.
    telling = [row for row in rows if row.scheme != "counted"] or rows
    worst = max(reversed(telling), key=lambda row: row.raw_ber).channel.analog
    placed = placement_of(rows[0].channel)
    height = 9.4 if placed else 6.2 if worst else 3.6
    figure = Figure(figsize=(9, height), dpi=96, layout="constrained")
    figure.suptitle(plain_text(title), fontsize=10, wrap=True)
    upper: Any = figure
    if placed and worst:
        upper, lower = cast(Any, figure.subfigures(2, height_ratios=[6, 3.4]))
        draw_targets(lower.subplots(2, height_ratios=[4, 1]), rows, STYLES)
        # The levels are the rank code's own cells. The other schemes' cuts part other targets.
        worst = placed_for(worst, "rank", code, placed.fixed_age, placed.charge_bits, placed.seed)
        worst, policy = changed(worst, view="in sample"), replace(policy, schemes=("rank",))
    axes = upper.subplots(2 if worst else 1, 2, squeeze=False)
    _draw_rates(axes[0], rows, parameter)
    if worst:
        _draw_cells(axes[1], worst, code, parameter, policy)
    return figure


def plain_text(text: str) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")


def write_plot(figure: Any, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower())


def _draw_rates(axes: Any, rows: Sequence[Row], parameter: str) -> None:
    raw, failures = axes
    for scheme, style in STYLES.items():
        mine = [row for row in rows if row.scheme == scheme]
        if not mine:
            continue
        x = np.array([row.channel.parameters()[parameter] for row in mine])
        label = (
            f"{scheme}: {mine[0].code.levels} levels, {mine[0].code.bits_per_cell:.2f} bits a cell"
        )
        if not any(row.raw_ber for row in mine):
            label += " (no error seen)"
        raw.plot(x, [row.raw_ber or np.nan for row in mine], label=label, markersize=4, **style)
        rate = np.array([row.tally.failed / row.tally.blocks or np.nan for row in mine])
        low, high = np.array([row.interval for row in mine]).T
        failures.errorbar(x, rate, [rate - low, high - rate], markersize=4, capsize=2, **style)
        unseen = np.isnan(rate)
        size = 14 - 2.2 * list(STYLES).index(scheme)  # The marks nest, as bounds coincide.
        failures.plot(x[unseen], high[unseen], "v", color=style["color"], mfc="none", ms=size)
        _draw_floor(failures, x, [row.floor for row in mine], scheme)
    if not any(row.raw_ber for row in rows):
        raw.set_ylim(1 / rows[0].tally.raw_bits, 1)
    raw.set_title("raw bit error rate", fontsize=10)
    raw.legend(fontsize=8)
    failures.set_title("block failure rate (▽ none seen: upper bound)", fontsize=10)
    values = sorted({row.channel.parameters()[parameter] for row in rows})
    raw.sharex(failures)
    for plot in axes:
        plot.set(yscale="log", xlabel=PARAMETERS[parameter].label)
        plot.grid(alpha=0.3)
        _scale_x(plot, parameter, values)


def _draw_floor(plot: Any, x: np.ndarray, floors: Sequence[Floor | None], scheme: str) -> None:
    rate, low, high = np.array([f if f and f.rate else [np.nan] * 3 for f in floors]).T
    if not np.isnan(rate).all():
        color, label = STYLES[scheme]["color"], f"{scheme}: estimated floor"
        plot.plot(x, rate, "x--", color=color, linewidth=1, markersize=4, label=label)
        plot.fill_between(x, low, high, color=color, alpha=0.15, linewidth=0)
        plot.legend(fontsize=8)


def _scale_x(plot: Any, parameter: str, values: Sequence[float]) -> None:
    positive = [value for value in values if value > 0]
    if values[0] >= 0 and positive and positive[-1] >= 30 * positive[0]:
        plot.set_xscale("symlog", linthresh=positive[0])
        plot.tick_params(axis="x", which="minor", bottom=False)
        plot.set_xlim(values[0] - positive[0] / 3, 1.6 * values[-1])
    if parameter in ("age", "swaps") or plot.get_xscale() == "symlog":
        ticks = values[:: ceil_div(len(values), MOST_TICKS)]
        labels = [value_text(parameter, tick) for tick in ticks]
        slant = {"rotation": 30, "ha": "right"} if max(map(len, labels)) > SHORT_LABEL else {}
        plot.set_xticks(ticks, labels, fontsize=8, **slant)


def _draw_cells(
    axes: Any, channel: ChargeChannel, code: Code, parameter: str, policy: ReadPolicy
) -> None:
    converter = channel.converter(code.charge_bits)
    point = f"{parameter} {value_text(parameter, channel.parameters()[parameter])}"
    moments = {"before ageing": channel.fresh(), f"after, at {point}": channel}
    axes[1].sharex(axes[0])
    axes[1].sharey(axes[0])
    for plot, (name, moment) in zip(axes, moments.items()):
        cells = moment.cells(code.levels)
        edges = _bin_edges(cells, converter.low, converter.high)
        density = cells.chances(edges)[:, 1:-1] / np.diff(edges)
        for level in np.unique(np.linspace(0, code.levels - 1, MOST_LEVELS_DRAWN).round()):
            shade = "#555555" if level % 2 else "#0072b2"
            plot.stairs(density[int(level)], edges, fill=True, alpha=0.5, color=shade)
        plot.set_title(f"the {code.levels} levels {name}", fontsize=10)
        plot.set(xlabel=plain_text(f"reading ({channel.unit})"), yticks=[])
    if PlainCode.rival_of(code).levels == code.levels:
        for plot, schemes in zip(axes, [["fixed"], ["fixed", "oracle"]]):
            for scheme in filter(policy.plain.count, schemes):
                cuts = thresholds(scheme, channel, code.levels, code.charge_bits, policy.fixed_age)
                for cut in converter.edges(cuts):
                    plot.axvline(cut, **(STYLES[scheme] | {"marker": ""}), linewidth=1)


def _bin_edges(cells: Cells, low: float, high: float) -> np.ndarray:
    if cells.resolution is not None:
        # Bins finer than the tester's own steps would draw a comb.
        step = max(cells.resolution, (high - low) / (BINS // 4))
        return np.arange(low - step / 2, high + step, step)
    margin = (high - low) / 8
    return np.linspace(low - margin, high + margin, BINS + 1)
