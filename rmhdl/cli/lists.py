"""A command that compares codes takes a list, such as `--t 2,4,8`, in place of one value."""

import functools
import re
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import click

from ..arguments import parse_whole
from ..errors import OptionError
from ..model.options import Option
from ..text import quoted
from .common import Command, flag_type, with_settings
from .comparison import Comparison

MOST_COMBINATIONS = 10_000


class _Listed(tuple[Any, ...]):
    """These are the values of a flag that was given a list."""


class _List(click.ParamType):
    def __init__(self, option: Option[Any]) -> None:
        self.option = option
        self.name = "integer[,...]" if option.limits else "text[,...]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if "," not in value:
            return self._item(value, param, ctx)
        if self.option.limits and _has_thousands_mark(value.strip(), self.option.most):
            advice = "write " + value.strip().replace(",", "")
            advice += ", or end a list of these numbers with a comma" * (",0" not in value)
            self.fail(f"{quoted(value)} seems to have a thousands mark; {advice}", param, ctx)
        items = [item.strip() for item in value.strip().removesuffix(",").split(",")]
        if "" in items:
            self.fail(f"item {items.index('') + 1} of {quoted(value)} is empty", param, ctx)
        if marked := next((item for item in items[1:] if re.fullmatch(r"0\d\d", item)), None):
            self.fail(f"{marked} in {quoted(value)} seems to follow a thousands mark", param, ctx)
        return _Listed(dict.fromkeys(self._item(item, param, ctx) for item in items))

    def _item(self, text: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not self.option.limits:
            return text
        with suppress(ValueError):  # click has the words for what is no number.
            text = parse_whole(text)
        return click.INT.convert(text, param, ctx)


def _has_thousands_mark(text: str, most: int) -> bool:
    """`4,096` and `16,384` are each one number, but `256,512` is two."""
    if not re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3}){1,3}", text):
        return False
    number = int(text.replace(",", ""))
    return number <= most or number.bit_count() == 1 or ",0" in text


def _list_type(option: Option[Any]) -> Any:
    return _List(option) if option.limits or option.key == "construction" else flag_type(option)


def with_lists(command: Command) -> Command:
    """Add the shared options, `--csv` and `--plot`. The command gets them as a `comparison`."""

    @functools.wraps(command)
    def wrapper(
        settings: dict[str, Any], csv: Path | None, plot: Path | None, **arguments: Any
    ) -> Any:
        listed = {key: value for key, value in settings.items() if isinstance(value, _Listed)}
        if (count := prod(map(len, listed.values()))) > MOST_COMBINATIONS:
            raise OptionError(
                f"the lists make {count:,} combinations; the limit is {MOST_COMBINATIONS:,}"
            )
        return command(comparison=Comparison(settings, listed, csv, plot), **arguments)

    path = click.Path(path_type=Path)
    options = (
        click.option("--plot", type=path, help="Draw the rows: .png, .svg, .pdf."),
        click.option("--csv", type=path, help="Save the rows as CSV."),
    )
    decorated: Command = wrapper
    for option in options:
        decorated = option(decorated)
    return with_settings(decorated, _list_type)
