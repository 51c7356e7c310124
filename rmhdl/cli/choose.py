"""`rmhdl choose`"""

from pathlib import Path
from typing import Any

import click

from ..channel import api
from ..channel.choose.findings import FLOOR_TRIALS
from ..channel.choose.report import choice_title, rate_text, uber_text, wrapped
from ..channel.results import ChosenCode
from ..errors import RmhdlError
from ..progress import note
from .channel_options import (
    blocks_option,
    channel_options,
    cost_columns,
    floor_trials_option,
    read_options,
    worker_options,
)
from .common import json_option, print_json, print_table, seed_option, with_settings

RAW_RATES = {"raw BER": "raw_ber", "in sample": "raw_ber_in_sample"}


@click.command()
@with_settings
@channel_options
@read_options
@click.option("--target", default=api.TARGET, show_default=True, help="Block failure rate to meet.")
@click.option(
    "--max-luts", metavar="N", help="The most LUT4, as estimated, of a code's cores together."
)
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), help="Write the densest code's config."
)
@blocks_option(api.CHECK_BLOCKS, "Blocks to simulate as a check of the densest code.")
@floor_trials_option(FLOOR_TRIALS)
@seed_option
@worker_options
@json_option
def choose(settings: dict[str, Any], output: Path | None, as_json: bool, **flags: Any) -> None:
    """List the codes that meet a failure rate on a channel, densest first.

    The sector is --data-bytes, 512 unless given. Any other code option that is given is kept;
    the rest are searched. Exits 1 if no rank code meets the target.
    """
    choice = api.choose(output=output, progress=True, **settings, **flags)
    if as_json:
        print_json(choice)
    else:
        click.echo(choice_title(choice))
        rows = choice["codes"] + choice["plain"]
        held_out = any("raw_ber_in_sample" in row for row in rows)
        if lines := [_line(row, choice["channel"], held_out) for row in rows]:
            print_table([list(line.values()) for line in lines], list(lines[0]))
        click.echo(wrapped(choice["notes"]))
    if not choice["codes"]:
        unwritten = f", so {output} was not written" if output else ""
        raise RmhdlError(f"no rank code meets the target{unwritten}")
    if output:
        note(f"wrote {output}")


def _line(row: ChosenCode, channel: str, held_out: bool) -> dict[str, str]:
    extras = [row.get("base", "")] if row["t"] is None else []
    extras += [f"CRC-{row['crc']}"] if row["crc"] else []
    return {
        "scheme": row["scheme"],
        "code": ", ".join([row["title"], *extras]),
        "t": str(row["t"] or "-"),
        "cells/block": f"{row['cells_per_block']:,}",
        "bits/cell": f"{row['bits_per_cell']:.3f}",
        **cost_columns(row),
        **{
            heading: f"{rate:.1e}" if (rate := row.get(key)) else "none seen" * (key in row)
            for heading, key in RAW_RATES.items()
            if held_out
        },
        "block failure rate": rate_text(row, channel),
        "UBER": uber_text(row, channel),
        "LUT4, estimated": f"{luts:,}" if (luts := row.get("luts")) else "-",
    }
