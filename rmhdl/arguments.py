"""These functions check the commands' plain arguments, given as text or as Python's values."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .errors import OptionError
from .model.refusal import flag, suggest
from .text import user_path

MAX_SEED = 2**31 - 1
MAX_COSIM_BLOCKS = 10**9

FileName = str | os.PathLike[str]


def parse_whole(text: str) -> int:
    """Read a whole number, which may be written like `1e4` or `0x40`."""
    with suppress(ValueError):
        return int(text, 16 if "x" in text.lower() else 10)
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def whole_number(key: str, value: object, low: int, high: int) -> int:
    try:
        number = parse_whole(str(value))
    except ValueError:
        raise OptionError(f"{flag(key)} takes a whole number, not {value!r}") from None
    if not low <= number <= high:
        raise OptionError(f"{flag(key)} must be from {low} to {high:,}, not {value}")
    return number


def one_of(key: str, value: object, known: Iterable[str]) -> str:
    word, known = str(value).strip().lower(), list(known)
    if word not in known:
        raise OptionError(f"unknown {flag(key)} {value!r}; {suggest(word, known)}")
    return word


def file_name(key: str, value: FileName | None) -> Path | None:
    try:
        return None if value is None else user_path(value)
    except TypeError:
        raise OptionError(f"{flag(key)} takes a file's name, not {value!r}") from None
