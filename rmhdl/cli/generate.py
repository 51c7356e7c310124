"""`rmhdl generate` writes the cores as Verilog, with all that goes with them."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ..model.code import Code
from ..plan.roles import ALL_ROLES
from .common import json_option, print_json, with_code

directory_option = click.option(
    "-o",
    "--output",
    "directory",
    type=click.Path(path_type=Path),
    default="build",
    show_default=True,
    metavar="DIR",
    help="Directory for the bundle.",
)


@click.command()
@directory_option
@click.option(
    "--core",
    "roles",
    type=click.Choice(ALL_ROLES),
    multiple=True,
    help="Write only this core. Repeat it for several.",
)
@with_code
@json_option
def generate(code: Code, directory: Path, roles: tuple[str, ...], as_json: bool) -> None:
    """Write the cores as Verilog, with a data sheet and a testbench."""
    from ..flow import bundle  # This import brings in Amaranth.

    paths = bundle.generate(code, directory, cores=roles or None, progress=True)
    files = [path.name for path in paths]
    if as_json:
        print_json(bundle_document(code, directory, files))
    else:
        print_bundle(directory, files)


def bundle_document(code: Code, directory: Path, files: Iterable[str]) -> dict[str, Any]:
    manifest = json.loads((directory / f"{code.options.name}.json").read_bytes())
    return {"directory": str(directory), "files": list(files), "manifest": manifest}


def print_bundle(directory: Path, files: Iterable[str]) -> None:
    for name in files:
        click.echo(f"wrote {click.format_filename(directory / name)}")
