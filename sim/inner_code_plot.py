"""BCH, LDPC and polar codes in the same cells. Run it as `python -m sim.inner_code_plot`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from matplotlib.figure import Figure

from rmhdl import error_rates, make_code
from rmhdl.channel.ber.plot import check_plot_name, write_plot
from rmhdl.channel.parameters import PARAMETERS
from rmhdl.channel.results import ErrorRate
from rmhdl.cli.common import print_table
from rmhdl.cli.script import Script
from rmhdl.model.code import Code

DATA_BYTES = 512
STYLES = (("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "D"), ("#555555", "P"))

Curves = dict[str, list[ErrorRate]]


class Panel(NamedTuple):
    options: dict[str, Any]
    channel: str
    parameter: str
    values: Sequence[float]


PANELS = (
    Panel({"construction": "gray", "cells": 16}, "kendall", "swaps", range(15, 56, 5)),
    Panel(
        {"construction": "balanced", "levels": 8},
        "gaussian",
        "noise",
        [step / 10_000 for step in range(290, 411, 15)],
    ),
)


def rivals(options: dict[str, Any], data_bytes: int = DATA_BYTES) -> dict[str, Code]:
    """LDPC and polar with their default parity, and the strongest BCH code in no more cells."""

    def code(**inner: Any) -> Code:
        return make_code(**options, data_bytes=data_bytes, **inner)

    ldpc, t = code(base="ldpc"), 1
    while code(t=t + 1).cells_per_block <= ldpc.cells_per_block:
        t += 1
    return {"BCH": code(t=t), "LDPC": ldpc, "polar": code(base="polar")}


def simulate(panel: Panel, blocks: int, workers: int | None) -> Curves:
    flags: dict[str, Any] = {"channel": panel.channel, panel.parameter: list(panel.values)}
    return {
        name: error_rates(code, schemes="rank", blocks=blocks, workers=workers, **flags)
        for name, code in rivals(panel.options).items()
    }


def draw(plot: Any, panel: Panel, curves: Curves) -> None:
    x = np.array(panel.values)
    for number, (name, rows) in enumerate(curves.items()):
        color, marker = STYLES[number]
        label = name if rows[0]["t"] is None else f"{name}, t = {rows[0]['t']}"
        rate = np.array([row["failure_rate"] or np.nan for row in rows])
        low, high = np.array([row["confidence_interval"] for row in rows]).T
        bars = [rate - low, high - rate]
        plot.errorbar(x, rate, bars, color=color, marker=marker, ms=4, capsize=2, label=label)
        unseen = np.isnan(rate)
        plot.plot(x[unseen], high[unseen], "v", color=color, mfc="none", ms=13 - 3 * number)
    size = ", ".join(f"{v} {key}" for key, v in panel.options.items() if key != "construction")
    density = curves["BCH"][0]["bits_per_cell"]
    title = f"{panel.options['construction']}, {size}, {density:.2f} bits a cell: {panel.channel}"
    plot.set_title(title, fontsize=10)
    plot.set(yscale="log", xlabel=PARAMETERS[panel.parameter].label)
    plot.grid(alpha=0.3)
    plot.legend(fontsize=8, loc="lower right")


@click.command(cls=Script)
@click.option("--blocks", type=click.IntRange(1), default=1000, show_default=True, help="A point.")
@click.option("--workers", type=click.IntRange(1), help="Processes; one for each core otherwise.")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    default="docs/images/inner-codes.png",
    show_default=True,
)
def main(blocks: int, workers: int | None, output: Path) -> None:
    """Print the blocks that each code loses, and draw their rates."""
    check_plot_name(output)
    figure = Figure(figsize=(9, 3.8), dpi=96, layout="constrained")
    title = f"Block failure rate, of {blocks:,} blocks of {DATA_BYTES} bytes a point"
    figure.suptitle(f"{title} (bars: 95% interval; ▽ none seen: upper bound)", fontsize=10)
    for plot, panel in zip(figure.subplots(1, len(PANELS), sharey=True), PANELS):
        curves = simulate(panel, blocks, workers)
        draw(plot, panel, curves)
        table = [
            [value, f"{rows[0]['raw_ber']:.4f}"]
            + [f"{row['failed']} ({row['miscorrected']})" for row in rows]
            for value, *rows in zip(panel.values, *curves.values())
        ]
        print_table(table, [panel.parameter, "raw BER", *(f"{n} lost (unflagged)" for n in curves)])
    write_plot(figure, output)


if __name__ == "__main__":
    main()
