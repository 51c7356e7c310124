"""`ber` and `choose` share these options: the channel, its reads, and where the work runs."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ..channel.ber.schemes import SENSE_TIME, STARTS
from ..channel.factory import SETTINGS
from ..channel.flags import CHANNEL_FLAGS, MAX_WORKERS, channel_settings
from ..channel.parameters import PARAMETERS, Parameter
from ..channel.results import ReadCost
from ..channel.tables.rows import KINDS
from ..channel.units import read_time_text
from ..model.refusal import flag
from .common import Command, source_options

Decorator = Callable[[Command], Command]


def _flag_of(key: str, parameter: Parameter) -> Decorator:
    takers = ", ".join(name for name, keys in SETTINGS.items() if key in keys)
    takers = "any with charges" if parameter.disturbance else takers
    return click.option(flag(key), metavar="N", help=f"{takers}: {parameter.help}")


def _together(options: Sequence[Decorator]) -> Decorator:
    return lambda command: functools.reduce(lambda inner, add: add(inner), options[::-1], command)


channel_options = _together(
    [
        click.option(
            "--channel",
            type=click.Choice(list(SETTINGS), case_sensitive=False),
            help="The noise model; unless given, the one that takes the flags below.",
        ),
        *(_flag_of(key, parameter) for key, parameter in PARAMETERS.items()),
        click.option(
            "--table",
            type=click.Path(path_type=Path),
            help="measured: real readings, their histograms, or a mean and σ for each level",
        ),
        click.option(
            "--columns",
            metavar="LIST",
            help="By name or number: a dump's charges; or a table's target,time,reading (the "
            "default), with a count after them, or target,time,mean,sigma.",
        ),
        click.option(
            "--table-kind",
            type=click.Choice(list(KINDS), case_sensitive=False),
            help="measured: what the table holds, where its names do not tell",
        ),
        click.option(
            "--targets",
            metavar="LIST",
            help="measured: the targets that levels may take; or best, for each scheme to take "
            "those that suit it",
        ),
        source_options,
    ]
)

read_options = _together(
    [
        click.option(
            "--fixed-age",
            metavar="AGE",
            help="The age for which the fixed thresholds, or a chip's defaults, were placed.  "
            "[default: 0]",
        ),
        click.option(
            "--start",
            type=click.Choice(STARTS, case_sensitive=False),
            help="With --senses, --page-map or retry: from the default thresholds, or from where "
            "the word line before ended.  [default: nominal]",
        ),
        click.option(
            "--sense-time",
            metavar="SECONDS",
            help="With --page-map or retry: a page read's time for each of its read levels.  "
            f"[default: {SENSE_TIME:g}]",
        ),
    ]
)

worker_options = _together(
    [
        click.option(
            "--workers",
            type=click.IntRange(1, MAX_WORKERS),
            help="Processes; all cores unless given.",
        ),
        click.option(
            "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's cluster."
        ),
    ]
)


def with_channel(command: Command) -> Command:
    """Add the channel's options, which the command gets as `channel`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        channel = channel_settings(**{key: arguments.pop(key) for key in CHANNEL_FLAGS})
        return command(channel=channel, **arguments)

    return channel_options(wrapper)


def cost_columns(row: ReadCost) -> dict[str, str]:
    """Give the columns of a row's rounds and read times, if NAND pages were read at all."""
    if "mean_rounds" not in row:
        return {}
    rounds, line, sector = row["mean_rounds"], row.get("read_time"), row.get("sector_read_time")
    return {
        "rounds": f"{rounds:.2f}" if rounds else "",
        "word line": read_time_text(line) if line else "",
        "sector": read_time_text(sector) if sector else "",
    }


def blocks_option(default: int, text: str) -> Decorator:
    return click.option("--blocks", metavar="N", default=str(default), show_default=True, help=text)


def floor_trials_option(default: int) -> Decorator:
    text = f"Blocks to decode for each estimate of an error floor.  [default: {default}]"
    return click.option("--floor-trials", metavar="N", help=text)
