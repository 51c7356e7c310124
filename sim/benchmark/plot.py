"""The plot shows a few decoders' throughput against their area, and against the raw errors."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from rmhdl.files.atomic import replacing

from .headlines import Headline, headlines
from .results import Results

WEAKER = {
    "default": "the default, 1 lane",
    "gray-x8": "the default, 8 lanes",
    "gray-x16": "the default, 16 lanes",
    "gray-x31": "the default, 31 lanes",
    "sector-16-t8-x4": "gray, t = 8, 4 lanes",
    "balanced-x16": "balanced, t = 8, 16 lanes",
    "sector-8-t24-x8": "gray, t = 24, 8 lanes",
}
"""These decoders are drawn in grey beside the headlines, under these labels."""
COLOURS = ("tab:blue", "tab:orange", "tab:green", "tab:red")
CLOSE = 1.2
HARD_MARK = "x"


def draw(results: Results, path: Path) -> None:
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    by_area, by_noise = figure.subplots(1, 2)
    for name, label in WEAKER.items():
        if result := results.get(f"{name}/decoder"):
            _point(by_area, result.luts, result.mbit_per_s, label, "grey")
    lines = list(headlines(results))
    rates = [line.rate(hard=False) for line in lines]
    for line, rate, colour in zip(lines, rates, COLOURS):
        # Among decoders with like rates, the fastest has its label above, and the slowest below.
        near = [other for other in rates if 1 / CLOSE < other / rate < CLOSE]
        side = 1 if rate == max(near) else -1 if rate == min(near) else 0
        _point(by_area, line.decoder.luts, rate, line.title, colour, side)
        by_area.plot(line.decoder.luts, line.rate(hard=True), HARD_MARK, color=colour)
        _curve(by_noise, line, colour, side or 1)

    by_area.set(title="Decoders", xlabel="LUT4", ylabel="Mb/s of data", xlim=(1e3, 1.5e5))
    by_area.set(xscale="log", yscale="log", ylim=(700, 25_000))
    for axis in (by_area.xaxis, by_area.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())
    by_noise.set(title="The strong decoders, as the cells get worse", xlabel="raw bit error rate")
    by_noise.set(xscale="log", xlim=(4e-6, 5e-2), ylim=(0, 1.1 * by_noise.get_ylim()[1]))
    for axis in (by_area.xaxis, by_area.yaxis, by_noise.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    by_noise.plot([], [], "o-", color="grey", markersize=4, label="from 8-bit charges")
    by_noise.plot([], [], f"{HARD_MARK}--", color="grey", label="from hard reads")
    by_noise.legend(loc="lower left")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110, metadata={"Software": None})


def _point(axes: Any, luts: int, rate: float, label: str, colour: str, side: int = 0) -> None:
    axes.plot(luts, rate, "o", color=colour)
    _label(axes, label, (luts, rate), colour, (6, 8 * side))


def _curve(axes: Any, line: Headline, colour: str, side: int) -> None:
    survived = [pace for pace in line.paces if pace["raw_ber"] <= line.most_ber]
    for hard, style in (True, f"{HARD_MARK}--"), (False, "o-"):
        paces = [pace for pace in survived if pace["hard"] == hard]
        points = [(pace["raw_ber"], line.decoder.rate_at(pace)) for pace in paces]
        axes.plot(*zip(*points), style, color=colour, markersize=4)
        if not hard:
            _label(axes, line.title, points[0], colour, (0, 9 * side))


def _label(axes: Any, text: str, at: tuple[float, float], colour: str, by: tuple[int, int]) -> None:
    axes.annotate(text, at, by, textcoords="offset points", color=colour, size="small", va="center")
