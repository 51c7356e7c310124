"""`rmhdl ber`"""

from pathlib import Path
from typing import Any

import click

from ..channel.api import SWEEP_BLOCKS, error_rates
from ..channel.ber.floor import TRIALS
from ..channel.ber.plot import PlotError
from ..channel.ber.report import parameters_of, sweep_title
from ..channel.ber.schemes import DEFAULT_SCHEMES, SCHEMES
from ..channel.ber.sweep import CONFIDENCE
from ..channel.factory import swept
from ..channel.models.measured import usage_lines
from ..channel.results import ErrorRate
from ..channel.units import value_text
from ..model.code import Code
from ..progress import note
from .channel_options import (
    blocks_option,
    channel_options,
    cost_columns,
    floor_trials_option,
    read_options,
    worker_options,
)
from .common import json_option, print_json, print_table, seed_option, with_code


@click.command()
@with_code
@channel_options
@click.option(
    "--schemes",
    metavar="LIST",
    help=f"Any of {', '.join(SCHEMES)}.  [default: {','.join(DEFAULT_SCHEMES)}, "
    "and retry with --page-map]",
)
@read_options
@blocks_option(SWEEP_BLOCKS, "Blocks at each point.")
@click.option(
    "--fit-llrs", is_flag=True, help="Fit --llr-table at each point, and count on other blocks."
)
@click.option("--floor", is_flag=True, help="Estimate an LDPC code's error floor too.")
@floor_trials_option(TRIALS)
@seed_option
@click.option(
    "--plot", type=click.Path(path_type=Path), help="Draw the curves and levels: .png, .svg, .pdf."
)
@worker_options
@json_option
def ber(code: Code, as_json: bool, **flags: Any) -> None:
    """Simulate a code's error rates on a channel, beside plain thresholds.

    A list such as --age 1d,30d,1y makes a sweep. With no channel, it sweeps --swaps around the
    code's radius.
    """
    try:
        rows = error_rates(code, progress=True, **flags)
    except PlotError as error:
        _print_rows(code, error.results, as_json, flags)
        raise
    _print_rows(code, rows, as_json, flags)


def _print_rows(code: Code, rows: list[ErrorRate], as_json: bool, flags: dict[str, Any]) -> None:
    if as_json:
        print_json(rows)
    else:
        click.echo(sweep_title(code, rows))
        parameter = swept([parameters_of(row) for row in rows])
        lines = [_line(row, parameter) for row in rows]
        headers = [key for key in lines[0] if any(line[key] for line in lines)]
        implied = flags["schemes"] is None or "rounds" in headers
        if not code.options.senses and implied and "senses" in headers:
            headers.remove("senses")
        print_table([[line[key] for key in headers] for line in lines], headers)
        for line in usage_lines(rows):
            click.echo(line)
    if caveat := rows[0].get("caveat"):
        (note if as_json else click.echo)(caveat)


def _line(row: ErrorRate, parameter: str) -> dict[str, str]:
    low, high = row["confidence_interval"]
    senses, iterations = row["senses_spent"], row["mean_iterations"]
    rate = f"< {high:.1e}"
    if row["failed"]:
        rate = f"{row['failure_rate']:.3g} ({low:.3g} to {high:.3g})"
    return {
        parameter: value_text(parameter, parameters_of(row)[parameter]),
        "scheme": row["scheme"],
        "levels": str(row["levels"]),
        "bits/cell": f"{row['bits_per_cell']:.2f}",
        "senses": "" if senses is None else f"{round(senses, 1):g}",
        **cost_columns(row),
        "raw BER": _raw_text(row["raw_ber"]),
        f"its {CONFIDENCE:.0%} interval": " to ".join(
            f"{end:.1e}" for end in row.get("raw_ber_interval", [])
        ),
        "in sample": _raw_text(row["raw_ber_in_sample"]) if "raw_ber_in_sample" in row else "",
        "iterations": "" if iterations is None else f"{iterations:.2f}",
        **{key: f"{row[key]:,}" for key in ("blocks", "failed", "miscorrected")},
        f"failure rate ({CONFIDENCE:.0%} interval)": rate,
        f"estimated floor ({CONFIDENCE:.0%} interval)": _floor_text(row),
        "fitted --llr-table": row.get("llr_table", ""),
    }


def _raw_text(rate: float) -> str:
    return f"{rate:.2e}" if rate else "none seen"


def _floor_text(row: ErrorRate) -> str:
    if not (interval := row.get("floor_interval")):
        return "-" if "floor" in row else ""
    floor, (low, high) = row.get("floor"), interval
    return f"{floor:.1e} ({low:.1e} to {high:.1e})" if floor else "no trapping set failed"
