"""`rmhdl trace` follows one block through every stage."""

import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click
import numpy as np

from ..arguments import parse_whole
from ..channel.models.kendall import Kendall
from ..errors import InputError, OptionError
from ..model.code import Code
from ..model.trace import trace as trace_block
from ..progress import note
from ..text import quoted
from .common import json_option, print_json, seed_option, with_code


@click.command()
@with_code
@click.option("--message", metavar="HEX", help="Its bytes, the first first.  [default: random]")
@click.option("--swaps", type=int, help="Read the block after this many random swaps.")
@click.option("--charges", metavar="LIST", help="Read these charges, one for each cell.")
@seed_option
@click.option("--plot", type=click.Path(path_type=Path), help="Draw it: .png, .svg, .pdf.")
@json_option
def trace(
    code: Code,
    message: str | None,
    swaps: int | None,
    charges: str | None,
    seed: int,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Follow one block through every stage, in the paper's notation."""
    if swaps is not None and charges is not None:
        raise OptionError("choose one of --swaps and --charges")
    message_rng, swap_rng = np.random.default_rng(seed).spawn(2)
    data = message_rng.bytes(code.message_bytes) if message is None else _message(code, message)
    read = None if charges is None else _charges(charges)
    if swaps is not None:
        read = Kendall(swaps).reader(code)(np.array([code.encode(data)]), swap_rng)[0].tolist()
    steps = trace_block(code, data, read)
    if plot:
        from ..channel.ber.plot import check_plot_name

        check_plot_name(plot)
    if as_json:
        print_json(steps.document())
    else:
        click.echo(repr(steps))
    if plot:
        from ..channel.ber.plot import keeping, write_plot
        from .trace_plot import draw

        with keeping(steps, plot):
            write_plot(draw(steps, code), plot)


def _message(code: Code, text: str) -> bytes:
    digits = re.sub(r"^0[xX]|[\s_:]", "", text.strip())
    if stray := re.search("[^0-9a-fA-F]", digits):
        raise InputError(f"digit {stray.start() + 1} of --message is {stray[0]!r}; use 0-9 and a-f")
    if len(digits) != 2 * code.message_bytes:
        raise InputError(
            f"--message has {len(digits)} hexadecimal digits, but this code's {code.message_bits} "
            f"bits take {2 * code.message_bytes}, which are {code.message_bytes} bytes"
        )
    message = bytes.fromhex(digits)
    if code.number_of(message) != int.from_bytes(message, "little"):
        kept = code.message_bits % 8
        note(f"rmhdl: warning: only the low {kept} of the last byte's bits are stored")
    return message


def _charges(text: str) -> Sequence[float]:
    charges = []
    for place, item in enumerate(re.split(r"\s*,\s*|\s+", text.strip().strip("[]").strip()), 1):
        charge = np.nan
        for parse in (float, parse_whole):  # A whole number stays whole, so that it is exact.
            with suppress(ValueError):
                charge = parse(item)
        if not abs(charge) < sys.float_info.max:
            raise InputError(f"item {place} of --charges is {quoted(item)}, which is not a number")
        charges.append(charge)
    return charges
