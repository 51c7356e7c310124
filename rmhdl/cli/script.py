"""`rmhdl` and the scripts that run as `python -m MODULE` start and end in the same way."""

import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from ..arguments import parse_whole
from ..errors import RmhdlError
from ..interrupts import interruptible
from ..progress import note
from ..text import user_path


class _Whole(click.types.IntParamType):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(_number(value), param, ctx)


class _WholeRange(click.IntRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(_number(value), param, ctx)


def _number(value: Any) -> Any:
    try:
        return parse_whole(str(value))
    except ValueError:  # click has the words for what is no number.
        return value


class _UserPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(user_path(value), param, ctx)


def read_as_typed(command: click.Command) -> None:
    """Let every whole number be hexadecimal, and every path begin with `~`, which a shell leaves
    alone after `=`. This is done to all parameters at once, so that none is forgotten."""
    for parameter in command.params:
        match parameter.type:
            case click.IntRange(min=low, max=high):
                parameter.type = _WholeRange(low, high)
            case click.types.IntParamType():
                parameter.type = _Whole()
            case click.Path(exists=exists, file_okay=file_okay, dir_okay=dir_okay):
                parameter.type = _UserPath(exists, file_okay, dir_okay, path_type=Path)


def warn_of_repeats(command: click.Command, ctx: click.Context, arguments: list[str]) -> None:
    """Warn of each flag that is given twice, since click keeps its last value in silence."""
    with suppress(click.UsageError):  # The real parse comes next, and reports such errors.
        _, _, given = command.make_parser(ctx).parse_args(list(arguments))
        for option, count in Counter(given).items():
            if count > 1 and isinstance(option, click.Option) and not option.multiple:
                names = "/".join([*option.opts, *option.secondary_opts])
                note(f"warning: {names} is given {count} times, and only the last counts")


class Interruptible(click.Command):
    """An interrupt ends this command with `Interrupted`, before click can answer it."""

    _is_the_process = False

    def main(self, args: Sequence[str] | None = None, *rest: Any, **settings: Any) -> Any:
        self._is_the_process = args is None
        return super().main(args, *rest, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        with interruptible(then_exit=self._is_the_process):
            return super().invoke(ctx)


def forget_unfinished_cores() -> None:
    """Amaranth warns of each part that an interrupt or an error kept it from elaborating."""
    warnings.filterwarnings("ignore", ".* created but never used")


class Script(Interruptible):
    """A script ends in one message and the error's exit status, as `rmhdl` does."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        read_as_typed(self)
        warn_of_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (RmhdlError, OSError) as error:
            forget_unfinished_cores()
            click.echo(f"Error: {error}", err=True)
            ctx.exit(getattr(error, "exit_status", 1))
