"""This script plots an LDPC code's waterfall and floor. Run it as `python -m sim.floor_plot`."""

from pathlib import Path
from typing import Any

import click
import numpy as np
from matplotlib.figure import Figure

from rmhdl import error_rates, make_code
from rmhdl.channel.ber.plot import check_plot_name, write_plot
from rmhdl.channel.ber.schemes import ReadPolicy
from rmhdl.channel.choose.estimates.waterfall import extrapolated_rate
from rmhdl.channel.models.formulas import Gaussian
from rmhdl.channel.parameters import PARAMETERS
from rmhdl.cli.common import print_table
from rmhdl.cli.script import Script

OPTIONS: dict[str, Any] = {"levels": 8, "data_bytes": 1024, "base": "ldpc"}
FLOOR_NOISES = (0.0295, 0.0314, 0.033, 0.0345)
COUNTED_NOISES = (0.0378, 0.0386, 0.0395, 0.0405)
WATERFALL_NOISES = (0.0325, 0.0335, 0.0345, 0.0355, 0.0365, 0.0378, 0.0395, 0.0405)


@click.command(cls=Script)
@click.option("--blocks", type=click.IntRange(1), default=3000, show_default=True, help="A point.")
@click.option("--trials", type=int, default=10_000, show_default=True, help="For each floor.")
@click.option("--workers", type=click.IntRange(1), help="Processes; one for each core otherwise.")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    default="docs/images/ldpc-floor.png",
    show_default=True,
)
def main(blocks: int, trials: int, workers: int | None, output: Path) -> None:
    """Count the lost blocks, extrapolate the waterfall, estimate the floor, and draw all three."""
    check_plot_name(output)
    code = make_code("balanced", **OPTIONS)
    flags: dict[str, Any] = {"schemes": "rank", "workers": workers, "progress": True}
    floors = error_rates(
        code, noise=FLOOR_NOISES, blocks=64, floor=True, floor_trials=trials, **flags
    )
    counts = error_rates(code, noise=COUNTED_NOISES, blocks=blocks, **flags)
    waterfall = [extrapolated_rate(code, Gaussian(n), ReadPolicy(), 1) for n in WATERFALL_NOISES]

    figure = Figure(figsize=(6.4, 4.2), dpi=96, layout="constrained")
    plot = figure.subplots()
    plot.plot(WATERFALL_NOISES, waterfall, ":", color="#555555", label="waterfall, extrapolated")
    table = [
        [noise, "waterfall", f"{rate:.1e}"] for noise, rate in zip(WATERFALL_NOISES, waterfall)
    ]
    for label, rows, key, interval, style in (
        (f"counted in {blocks:,} blocks", counts, "failure_rate", "confidence_interval", "C0o"),
        ("floor, estimated", floors, "floor", "floor_interval", "C3x--"),
    ):
        noises = [row.get("noise", np.nan) for row in rows]
        rate = np.array([row.get(key) or np.nan for row in rows], float)
        low, high = np.array([row.get(interval) for row in rows]).T
        plot.errorbar(noises, rate, [rate - low, high - rate], fmt=style, capsize=2, label=label)
        table += [[noise, key, f"{value:.1e}"] for noise, value in zip(noises, rate)]
    plot.set_title(f"{code.title}, {code.message_bytes:,} bytes (bars: 95% interval)", fontsize=10)
    plot.set(
        yscale="log", ylim=(1e-17, 2), xlabel=PARAMETERS["noise"].label, ylabel="block failure rate"
    )
    plot.grid(alpha=0.3)
    plot.legend(fontsize=8, loc="lower right")
    print_table(table, ["noise", "what", "rate"])
    write_plot(figure, output)


if __name__ == "__main__":
    main()
