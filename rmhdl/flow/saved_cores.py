"""`--verilog DIR` reads a bundle's cores back, as they are after any edits."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..codes.factory import code_for, options_for
from ..errors import InputError, OptionError
from ..files.config import read_config
from ..model.code import Code
from ..model.options import OPTIONS, flag
from ..plan.manifest import manifest
from ..plan.plan import ROLES
from ..plan.roles import ALL_ROLES, roles_of
from ..text import read_lines
from .verilog.sources import self_contained


def read_bundle(
    directory: Path, settings: Mapping[str, Any], roles: Sequence[str] | None = None
) -> tuple[Code, dict[str, str]]:
    """Return the code of a directory's cores, and their Verilog by file name.

    The code is that of the directory's config, with which `settings` must agree. Without a config
    it is that of `settings`. Either way it must have the directory's manifest, if there is one.
    """
    name = _name_in(directory, settings.get("name"))
    config = directory / f"{name}.toml"
    if config.exists():
        code = code_for(options_for(read_config(config) | {"name": name}))
        _check_settings(code, settings, config)
    else:
        code = code_for(options_for({**settings, "name": name}))
    source = config if config.exists() else "the options"
    held = _checked_roles(code, directory / f"{name}.json", source)
    if lacking := [role for role in roles or () if role not in held]:
        raise InputError(
            f"the bundle in {directory} has no {lacking[0]}; `rmhdl generate --config {config} "
            f"--core {lacking[0]} -o {directory}` adds it"
        )
    paths = [directory / f"{name}_{role}.v" for role in roles or held]
    return code, self_contained(directory, {path.name: "".join(read_lines(path)) for path in paths})


def _name_in(directory: Path, wanted: Any) -> str:
    if not directory.is_dir():
        raise InputError(f"--verilog {directory} is not a directory")
    found = [
        (path.name.removesuffix(f"_{role}.v"), role)
        for role in ALL_ROLES
        for path in directory.glob(f"*_{role}.v")
    ]
    # Only a manifest tells whether `a_nand_reader.v` is of the bundle `a` or of `a_nand`.
    names = sorted(
        {name for name, role in found if role in ROLES or (directory / f"{name}.json").exists()}
    )
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise InputError(f"{directory} has no cores; `rmhdl generate -o DIR` writes them")
    problem = "several codecs" if wanted is None else f"no codec named {wanted!r}"
    raise OptionError(f"{directory} has {problem}; choose --name from {', '.join(names)}")


def _check_settings(code: Code, settings: Mapping[str, Any], config: Path) -> None:
    """A setting also agrees if it spells out what the config left to its default."""
    actual = {key: value for key, value in manifest(code).items() if value is not None}
    for key, value in settings.items():
        if key == "construction":
            value = options_for({key: value}).construction
        if value != actual.get(key, OPTIONS[key].default):
            theirs = f"{flag(key)} {actual[key]}" if key in actual else f"no {flag(key)}"
            raise OptionError(
                f"{flag(key)} {value} disagrees with {config}, whose cores have {theirs}; "
                "leave the option out, or generate again"
            )


def _checked_roles(code: Code, path: Path, source: object) -> tuple[str, ...]:
    """Refuse a manifest that is not the code's, and return the roles of its bundle's cores."""
    if not path.exists():
        return roles_of(code)
    try:
        stored = json.loads("".join(read_lines(path)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is no manifest: {error}") from error
    if not isinstance(stored, dict):
        raise InputError(f"{path} is no manifest: it holds no JSON object")
    for key, value in manifest(code).items():
        if stored.get(key, value) != value:
            raise OptionError(
                f"the cores in {path.parent} are for another code: {path.name} has {key} "
                f"{stored[key]}, against {value} from {source}; generate again"
            )
    listed = stored.get("cores", [*roles_of(code)])
    if not (isinstance(listed, list) and listed and all(role in roles_of(code) for role in listed)):
        raise InputError(f"{path} is no manifest of this code: its cores are {listed}")
    return tuple(listed)
