"""`rmhdl ber`"""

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
from ..channel.parameters import PARAMETERS
from ..channel.results import ErrorRate
from ..channel.units import point_text, value_text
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
from .common import json_option, print_json, print_table, seed_option
from .comparison import Comparison, Row
from .comparison_plot import Point
from .lists import with_lists


@click.command()
@with_lists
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
@worker_options
@json_option
def ber(comparison: Comparison, as_json: bool, **flags: Any) -> None:
    """Simulate a code's error rates on a channel, beside plain thresholds.

    A list such as --age 1d,30d,1y makes a sweep. With no channel, it sweeps --swaps around the
    code's radius. A list such as --t 2,4,8 compares codes.
    """

    def measure(code: Code) -> list[Row]:
        return _rows(code, error_rates(code, progress=True, **flags), flags)

    if comparison.listed:
        comparison.run(measure, as_json)
        return
    code = comparison.only_code(plots=True)
    try:
        rates = error_rates(code, progress=True, plot=comparison.plot, **flags)
    except PlotError as error:
        _report(comparison, code, error.results, as_json, flags)
        raise
    _report(comparison, code, rates, as_json, flags)


def _report(
    comparison: Comparison, code: Code, rates: list[ErrorRate], as_json: bool, flags: dict[str, Any]
) -> None:
    rows = _rows(code, rates, flags)
    if as_json:
        print_json(rates)
    else:
        click.echo(sweep_title(code, rates))
        headers = [key for key in rows[0].line if any(row.line[key] for row in rows)]
        print_table([[row.line[key] for key in headers] for row in rows], headers)
        for line in usage_lines(rates):
            click.echo(line)
    if caveat := rates[0].get("caveat"):
        (note if as_json else click.echo)(caveat)
    comparison.save(rows)


def _rows(code: Code, rates: list[ErrorRate], flags: dict[str, Any]) -> list[Row]:
    points = [parameters_of(rate) for rate in rates]
    parameter = swept(points)
    lines = [_line(rate, parameter) for rate in rates]
    implied = flags["schemes"] is None or any(line.get("rounds") for line in lines)
    if implied and not code.options.senses:
        lines = [line | {"senses": ""} for line in lines]
    varies = len({point[parameter] for point in points}) > 1
    remarks = [point_text(rates[0]["channel"], points[0], parameter), *usage_lines(rates)]
    remarks += filter(None, [rates[0].get("caveat")])
    return [
        Row(rate, line, [_point(rate, parameter if varies else None)], remarks=remarks)
        for rate, line in zip(rates, lines)
    ]


def _point(rate: ErrorRate, parameter: str | None) -> Point:
    failures, at = "block failure rate", None
    if parameter:
        label = PARAMETERS[parameter].label + ", in seconds" * (parameter == "age")
        at = label, parameters_of(rate)[parameter]
    values = {
        "raw bit error rate": rate["raw_ber"] or None,
        failures: rate["failure_rate"] or rate["confidence_interval"][1],
    }
    return Point(values, rate["scheme"], at, bounds=[] if rate["failed"] else [failures])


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
        return "not known" if "floor" in row else ""
    floor, (low, high) = row.get("floor"), interval
    return f"{floor:.1e} ({low:.1e} to {high:.1e})"
