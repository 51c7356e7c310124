"""The flags of `ber` and `choose` come from the command line's text or from Python's values."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any, Literal

from ..arguments import FileName, file_name, one_of, parse_whole, whole_number
from ..errors import OptionError
from ..files.source import FORMS
from ..model.options import Options
from ..model.refusal import flag, suggest
from .factory import SETTINGS, ChannelSettings
from .parameters import PARAMETERS
from .tables.rows import KINDS
from .workers import Workers, all_cores

MAX_BLOCKS = 10**12
MAX_WORKERS = 1024

CHANNEL_FLAGS = ("channel", *dict.fromkeys(key for keys in SETTINGS.values() for key in keys))


def split_flags(flags: Mapping[str, Any]) -> tuple[ChannelSettings, dict[str, Any]]:
    """Part the channel's flags from the code's options. A flag that is None was not given."""
    known = [*CHANNEL_FLAGS, *(field.name for field in fields(Options))]
    for key in flags:
        if key not in known:
            raise OptionError(f"unknown flag {key!r}; {suggest(key, known)}")
    given = {key: value for key, value in flags.items() if value is not None}
    channel = {key: given.pop(key) for key in CHANNEL_FLAGS if key in given}
    return channel_settings(**channel), given


def channel_settings(
    channel: str | None = None,
    table: FileName | None = None,
    columns: str | Iterable[str | int] | None = None,
    format: str | None = None,
    sheet: str | None = None,
    invert: bool | None = None,
    targets: str | Iterable[float] | None = None,
    table_kind: str | None = None,
    **parameters: object,
) -> ChannelSettings:
    if invert not in (None, True, False):
        raise OptionError(f"--invert must be true or false, not {invert!r}")
    return ChannelSettings(
        None if channel is None else one_of("channel", channel, SETTINGS),
        {key: _numbers(key, value) for key, value in parameters.items() if value is not None},
        file_name("table", table),
        None if columns is None else [name.strip() for name in items(columns)],
        None if format is None else one_of("format", format, FORMS),
        None if sheet is None else str(sheet),
        bool(invert),
        _targets(targets),
        None if table_kind is None else one_of("table_kind", table_kind, KINDS),
    )


def _targets(given: object) -> Sequence[float] | Literal["best"]:
    if isinstance(given, str) and given.strip().lower() == "best":
        return "best"
    return () if given is None else _numbers("targets", given)


def items(value: object) -> list[str]:
    """Give the text of each item of a list, which may itself be text with commas."""
    if isinstance(value, str):
        return value.split(",")
    return [str(item) for item in value] if isinstance(value, Iterable) else [str(value)]


def _numbers(key: str, value: object) -> list[float]:
    parse, numbers = PARAMETERS[key].parse if key in PARAMETERS else _label, []
    for item in items(value):
        if numbers and re.match("0[0-9]", item):
            raise OptionError(
                f"{flag(key)} {value} is ambiguous: commas part a list, so write 10000 and 0.02"
            )
        try:
            numbers.append(parse(item))
        except OptionError:
            raise
        except ValueError:
            kind = "whole numbers" if parse is parse_whole else "numbers"
            kind += ", or the word best alone" * (key == "targets")
            raise OptionError(f"{flag(key)} takes {kind}, not {item.strip()!r}") from None
        if not math.isfinite(numbers[-1]):
            raise OptionError(f"{flag(key)} must be finite, not {item.strip()!r}")
    if not numbers:
        raise OptionError(f"{flag(key)} is an empty list")
    return numbers


def _label(text: str) -> float:
    """A target is any number, and is often a register's value."""
    return float(parse_whole(text) if "x" in text.lower() else text)


def workers_for(count: int | None, scheduler: str | None, base: object) -> Workers:
    if count is not None and scheduler is not None:
        raise OptionError("--workers does not apply with --scheduler: the cluster has its own")
    count = all_cores() if count is None else whole_number("workers", count, 1, MAX_WORKERS)
    # No other process could import a class from the user's script or notebook.
    if isinstance(base, str):
        return Workers(count, scheduler)
    if scheduler is not None:
        raise OptionError("--scheduler cannot run an inner code of your own")
    return Workers()
