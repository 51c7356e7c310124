"""Every command takes the code's options and prints its results in the ways defined here."""

import functools
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click
from tabulate import tabulate

from ..arguments import MAX_SEED
from ..codes.factory import code_for, options_for, takers
from ..codes.registry import CONSTRUCTIONS
from ..files.config import given_settings
from ..files.outputs import check_outputs
from ..files.source import FORMS
from ..model.code import Code
from ..model.inner.bases import BASES
from ..model.options import OPTIONS, Option, flag
from ..progress import note
from .no_effect import warning_of_no_effect

Command = Callable[..., Any]

CHOICES = {
    "construction": [
        name + (f" ({model.paper_name})" if model.paper_name else "")
        for name, model in CONSTRUCTIONS.items()
    ],
    "base": [entry.form for entry in BASES.values()],
}

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
seed_option = click.option(
    "--seed", type=click.IntRange(0, MAX_SEED), default=1, show_default=True, help="Random seed."
)


def flag_type(option: Option[Any]) -> Any:
    return int if option.limits else str


def with_settings(command: Command, type_of: Callable[[Option[Any]], Any] = flag_type) -> Command:
    """Add the shared options. The command gets `settings`, with just those that the user gave."""

    @functools.wraps(command)
    def wrapper(config: Path | None, **arguments: Any) -> Any:
        flags = {key: value for key in OPTIONS if (value := arguments.pop(key)) is not None}
        settings = given_settings(config) | flags
        check_outputs(arguments | {"config": config, "base": settings.get("base")})
        with warning_of_no_effect(settings):
            return command(settings=settings, **arguments)

    decorated: Command = wrapper
    for option in reversed(OPTIONS.values()):
        decorated = _flag_of(option, type_of(option))(decorated)
    return click.option(
        "--config", type=click.Path(path_type=Path), help="TOML file of these options; flags win."
    )(decorated)


def with_code(command: Command) -> Command:
    """Add the shared options. The command gets the `code` that they describe."""

    @functools.wraps(command)
    def wrapper(settings: dict[str, Any], **arguments: Any) -> Any:
        return command(code=code_of(settings), **arguments)

    return with_settings(wrapper)


def source_options(command: Command, forms: Sequence[str] = FORMS) -> Command:
    """Add `format`, `sheet` and `invert`. Each command says for itself what `--columns` means."""
    command = click.option(
        "--invert", is_flag=True, default=None, help="Readings fall as the level rises, as ohms do."
    )(command)
    command = click.option(
        "--sheet",
        "--array",
        "sheet",
        metavar="NAME",
        help="The sheet of a workbook, or the array of a .npz or .mat file.",
    )(command)
    return click.option(
        "--format",
        type=click.Choice(forms, case_sensitive=False),
        help="The file's form, where neither its name nor its first bytes tell.",
    )(command)


def code_of(settings: dict[str, Any]) -> Code:
    """Make the code, and tell the user what was inferred about its inner code."""
    code = code_for(options_for(settings))
    for remark in code.inner.remarks:
        note(remark)
    return code


def _flag_of(option: Option[Any], kind: Any) -> Callable[[Command], Command]:
    key, text = option.key, option.help
    if isinstance(option.default, bool):  # Its opposite overrides a config.
        return click.option(f"{flag(key)}/{flag(f'no_{key}')}", key, default=None, help=text)
    text += ": " + ", ".join(CHOICES[key]) if key in CHOICES else ""
    facts = [
        option.default is not None and f"default: {option.default}",
        option.limits and key != "crc" and "{} to {}".format(*option.limits),
        takers(key) and f"for {takers(key)}",
    ]
    text += f"  [{'; '.join(filter(None, facts))}]" if any(facts) else ""
    return click.option(flag(key), key, type=kind, help=text)


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def print_table(rows: Iterable[Sequence[Any]], headers: Sequence[str] = ()) -> None:
    style = "simple" if headers else "plain"
    click.echo(tabulate(rows, headers, tablefmt=style, disable_numparse=True))
