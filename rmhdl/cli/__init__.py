"""The command line has the options and the printing. Each command is a module of its name."""

import io
import sys
import warnings
from collections.abc import Sequence

import click

from ..errors import Interrupted, OptionWarning, RmhdlError
from ..files.atomic import NO_ROOM
from ..progress import note
from .script import Interruptible, forget_unfinished_cores, read_as_typed, warn_of_repeats

COMMANDS = (
    "build",
    "info",
    "trace",
    "generate",
    "cosim",
    "synth",
    "encode",
    "decode",
    "ber",
    "choose",
)


class LazyGroup(Interruptible, click.Group):
    """The group imports a command only when it is asked for, so that `info` starts fast."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        match cmd_name:
            case "build":
                from .build import build as command
            case "info":
                from .info import info as command
            case "trace":
                from .trace import trace as command
            case "generate":
                from .generate import generate as command
            case "cosim":
                from .cosim import cosim as command
            case "synth":
                from .synth import synth as command
            case "encode":
                from .encode import encode as command
            case "decode":
                from .decode import decode as command
            case "ber":
                from .ber import ber as command
            case "choose":
                from .choose import choose as command
            case _:
                return None
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command:
            read_as_typed(command)
            warn_of_repeats(command, ctx, rest)
        return name, command, rest


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rmhdl")
def rmhdl() -> None:
    """Rank-modulation error-correcting codes for flash memory, as hardware."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # The stream's encoding may lack Greek letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("once", OptionWarning)
            warnings.showwarning = lambda message, *_: note(f"rmhdl: warning: {message}")
            return rmhdl.main(arguments, prog_name="rmhdl", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except click.Abort:
        return _fail("interrupted", Interrupted.exit_status)
    except RmhdlError as error:
        return _fail(str(error), error.exit_status)
    except OSError as error:
        if error.errno in NO_ROOM and not error.filename:  # Every output names itself.
            return _fail(
                f"cannot write the report, temporary files or a cache: {error.strerror}", 1
            )
        return _fail(str(error), 1)


def _fail(message: str, status: int) -> int:
    forget_unfinished_cores()
    print(f"rmhdl: {message}", file=sys.stderr)
    return status
