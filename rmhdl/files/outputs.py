"""One rule guards every output: it is no input, and no other output, however it is spelt."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, RmhdlError
from ..model.inner.bases import base_file
from .atomic import require_writable
from .config import read_config

OUTPUTS = ("output", "vcd", "plot", "csv", "next_offsets")
"""These parameters name a file to write."""
BUNDLES = ("verilog", "directory")
"""These name a directory of cores. Any other path is an input."""
SOURCE_SUFFIXES = (".v", ".vh", ".sv", ".svh", ".inc", ".toml", ".json", ".core")
SOURCE_PATTERNS = (*(f"*{suffix}" for suffix in SOURCE_SUFFIXES), "*_vectors.hex")
INCLUDE = re.compile(r'`include\s*"([^"\n]+)"')


def check_outputs(arguments: Mapping[str, Any], more: Iterable[Path] = ()) -> None:
    """Refuse, before any work, an output that breaks the rule or cannot be written.

    `arguments` are a command's, by name, and `more` are outputs that none of them names.
    """
    outputs = [*more, *filter(None, map(arguments.get, OUTPUTS))]
    taken = dict.fromkeys(_inputs(arguments) if outputs else (), "the input")
    for output in outputs:
        if output == Path("-"):
            raise InputError("cannot write to standard output, which has the report; name a file")
        require_writable(output)
        require_writable(_place(output))  # `new/../old` shows what it is only when resolved.
        for other, role in taken.items():
            if _same_file(output, other):
                raise InputError(f"cannot write {output}: it is also {role}")
            if _holds(output, other) or _holds(other, output):
                raise InputError(f"cannot write {output}: it and {other} lie one inside the other")
        taken[output] = "another output"


def _inputs(arguments: Mapping[str, Any]) -> Iterator[Path]:
    for key, value in arguments.items():
        if key == "base":
            yield from filter(None, [base_file(value)])
        elif key in BUNDLES:
            yield from _sources(value) if value else ()
        elif key not in OUTPUTS:
            values = value if isinstance(value, tuple | list) else [value]
            yield from (item for item in values if isinstance(item, Path))


def _sources(bundle: Path) -> Iterator[Path]:
    for pattern in SOURCE_PATTERNS:
        yield from bundle.glob(pattern)
    yield from _included(bundle)
    for config in bundle.glob("*.toml"):
        yield config.with_suffix(".md")
        with suppress(RmhdlError):
            yield from _inputs({"base": read_config(config).get("base")})


def _included(bundle: Path) -> set[Path]:
    """Find the files that a directory's Verilog includes, whatever their names and places."""
    found, unread = set[Path](), [*bundle.glob("*.v"), *bundle.glob("*.sv")]
    for path in unread:
        with suppress(OSError):  # Whoever needs the file reports that it cannot be read.
            for name in INCLUDE.findall(path.read_text("utf-8", "replace")):
                new = {_place(home / name) for home in (path.parent, bundle)} - found
                found |= new
                unread += filter(Path.is_file, new)
    return found


def _place(path: Path) -> Path:
    """Return the one spelling of a path, whether or not the file is there yet."""
    return Path(os.path.realpath(path))


def _same_file(output: Path, other: Path) -> bool:
    try:
        return _place(output).samefile(_place(other))
    except OSError:  # One of the files is not there yet.
        first, second = str(_place(output)), str(_place(other))
        ignores_case = sys.platform in ("darwin", "win32")
        return first.casefold() == second.casefold() if ignores_case else first == second


def _holds(outer: Path, inner: Path) -> bool:
    return not outer.is_dir() and _place(outer) in _place(inner).parents
