"""`rmhdl cosim` compares the Verilog with the models, on every cycle."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..arguments import MAX_COSIM_BLOCKS
from ..channel.factory import ChannelSettings
from ..channel.models.interface import Channel
from ..codes.factory import code_for, options_for
from ..errors import OptionError, RmhdlError
from ..files.config import settings_of
from ..files.outputs import check_outputs
from ..files.source import Source
from ..files.transfer import write_recovered
from ..model.code import Code
from ..model.options import OPTIONS
from ..model.refusal import flag, flag_words
from ..plan.plan import ROLES
from ..plan.roles import DECODER
from ..progress import note
from .channel_options import with_channel
from .common import json_option, print_json, seed_option, with_settings
from .decode import bytes_option, print_recovery, require_finite_threshold, require_whole

if TYPE_CHECKING:
    from ..flow.cosim.report import CosimReport

DUMP_FLAGS = {"columns", "format", "sheet", "invert"}
"""These flags of a channel describe a dump too."""
PATH = click.Path(path_type=Path)

blocks_option = click.option(
    "--blocks",
    type=click.IntRange(1, MAX_COSIM_BLOCKS),
    metavar="N",
    help="Random blocks through each core; 1,000 unless blocks are long.",
)
vcd_option = click.option("--vcd", type=PATH, metavar="FILE", help="Write the waveform.")


@click.command()
@with_settings
@with_channel
@blocks_option
@seed_option
@click.option("--verilog", type=PATH, metavar="DIR", help="Run the cores generated in DIR.")
@vcd_option
@click.option("--dump", type=PATH, metavar="DUMP", help="Replay a dump through the decoder.")
@click.option(
    "--messages", type=PATH, metavar="FILE", help="Send a file through the encoder and the decoder."
)
@click.option("-o", "--output", type=PATH, metavar="FILE", help="Write what the decoder gave.")
@bytes_option
@click.option(
    "--erased-below", type=float, metavar="CHARGE", help="The dump's threshold, as for `decode`."
)
@json_option
def cosim(
    settings: dict[str, Any],
    channel: ChannelSettings,
    blocks: int | None,
    seed: int,
    verilog: Path | None,
    vcd: Path | None,
    dump: Path | None,
    messages: Path | None,
    output: Path | None,
    size: int | None,
    erased_below: float | None,
    as_json: bool,
) -> None:
    """Simulate the Verilog and compare every cycle with the models.

    With a channel's flags, the decoder gets that channel's blocks back to back, and the report
    gives the mean cycles a block. With --messages, the channel lies between the two cores.
    """
    if dump is not None:
        _refuse_channel(channel)
    _check_flags(blocks, dump, messages, output, size, erased_below)
    code, files = _design(settings, verilog, (DECODER,) if dump else ROLES if messages else None)
    if dump is not None:
        flags = {"verilog": verilog, "dump": dump, "erased_below": erased_below} | channel.flags()
        _replay(
            code, files, channel.source(dump), erased_below or 0, output, size, vcd, as_json, flags
        )
        return
    check_outputs({"vcd": vcd, "verilog": verilog})
    flags = channel.flags()
    point = channel.point("cosim") if channel.name or channel.given else None
    if messages is not None:
        flags |= {"seed": seed} if point else {}
        command = replay_command(code, messages=messages, verilog=verilog, **flags)
        _round_trip(code, files, messages, point, seed, output, vcd, as_json, command)
        return
    from ..flow.cosim.run import default_blocks, run_cores

    blocks = blocks or default_blocks(code)
    report = run_cores(code, blocks, seed, files, vcd, channel=point)
    command = replay_command(code, blocks=blocks, seed=seed, verilog=verilog, **flags)
    if as_json:
        print_json(cosim_document(report, command, seed=seed))
    else:
        print_cosim(report)
    require_match(report, command)


def _check_flags(
    blocks: int | None,
    dump: Path | None,
    messages: Path | None,
    output: Path | None,
    size: int | None,
    erased_below: float | None,
) -> None:
    for name, value, needed, given in [
        ("-o", output, "--dump or --messages", dump or messages),
        ("--erased-below", erased_below, "--dump", dump),
        ("--bytes", size, "--dump and -o", dump and output),
    ]:
        if value is not None and given is None:
            raise OptionError(f"{name} needs {needed}")
    if dump is not None and messages is not None:
        raise OptionError("--messages does not apply with --dump; run them one at a time")
    if (dump or messages) and blocks is not None:
        own = "--dump" if dump else "--messages"
        raise OptionError(f"--blocks does not apply to {own}, which is run whole")
    require_finite_threshold(erased_below or 0)


def _refuse_channel(channel: ChannelSettings) -> None:
    for key in ["channel"] * bool(channel.name) + channel.given:
        if key not in DUMP_FLAGS:
            raise OptionError(f"{flag(key)} does not apply to --dump, which has its own charges")


def _design(
    settings: dict[str, Any], verilog: Path | None, roles: tuple[str, ...] | None
) -> tuple[Code, dict[str, str] | None]:
    if verilog is None:
        return code_for(options_for(settings)), None
    from ..flow.saved_cores import read_bundle

    return read_bundle(verilog, settings, roles)


def _replay(
    code: Code,
    files: dict[str, str] | None,
    source: Source,
    erased_below: float,
    output: Path | None,
    size: int | None,
    vcd: Path | None,
    as_json: bool,
    flags: dict[str, Any],
) -> None:
    from ..flow.cosim.replay import replay, survey

    with survey(code, source) as dump:
        if not dump.are_charges:
            note(
                "Converting readings from {low:g} to {high:g} into {bits} bits.".format(**dump.span)
            )
        report, recovery = replay(code, dump, erased_below, output, size, files, vcd)
    command = replay_command(code, **flags)
    if as_json:
        used = None if dump.are_charges else dump.span
        found = None if report.mismatch else recovery.document()
        print_json(cosim_document(report, command, converter=used, recovery=found))
    else:
        print_cosim(report)
        if output and not report.mismatch:
            print_recovery(recovery, code, output)
    require_match(report, command)
    if output:
        require_whole(recovery, output)


def _round_trip(
    code: Code,
    files: dict[str, str] | None,
    path: Path,
    channel: Channel | None,
    seed: int,
    output: Path | None,
    vcd: Path | None,
    as_json: bool,
    command: str,
) -> None:
    from ..flow.cosim.own_blocks import read_messages, run_own

    messages, size = read_messages(code, path)
    report, recovery = run_own(code, messages, None, seed, files, vcd, channel=channel), None
    if output and report.passed and report.decoded:
        recovery = write_recovered(code, [report.decoded], output, size)
    if as_json:
        written = recovery and recovery.document()
        print_json(cosim_document(report, command, seed=seed, recovery=written))
    else:
        print_cosim(report)
        if output and recovery:
            print_recovery(recovery, code, output)
    require_match(report, command)
    if output and (lost := len(messages) - report.cores[DECODER]["recovered"]):
        raise RmhdlError(f"the channel spoilt {lost:,} of the {len(messages):,} blocks in {output}")


def replay_command(code: Code, **flags: Any) -> str:
    settings = settings_of(code.options).items()
    given = {key: value for key, value in settings if value != OPTIONS[key].default} | flags
    return shlex.join(["rmhdl", "cosim", *flag_words(given)])


def cosim_document(report: "CosimReport", command: str, **more: Any) -> dict[str, Any]:
    return report.document() | {"replay": command} | more


def print_cosim(report: "CosimReport") -> None:
    if report.mismatch:
        return
    click.echo(repr(report))
    if report.waveform:
        click.echo(f"waveform: {click.format_filename(report.waveform)}")


def require_match(report: "CosimReport", command: str) -> None:
    if report.mismatch:
        raise RmhdlError(f"{report.mismatch}\nwaveform: {report.waveform}\nreplay: {command}")
