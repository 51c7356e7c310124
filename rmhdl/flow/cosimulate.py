"""`cosimulate` is `rmhdl cosim` as a function. It runs fresh cores, or reads a bundle back."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..arguments import MAX_COSIM_BLOCKS, MAX_SEED, FileName, file_name, whole_number
from ..batch.blocks import checked_messages
from ..channel.flags import split_flags
from ..channel.models.interface import Channel
from ..codes.factory import code_for, options_for
from ..errors import InputError, OptionError
from ..files.config import read_config, settings_of
from ..files.outputs import check_outputs
from ..model.code import Code, require_code
from ..model.options import OPTIONS, flag
from ..plan.factory import plan_for
from ..plan.manifest import manifest
from ..plan.plan import ROLES
from ..plan.roles import ALL_ROLES, roles_of
from ..progress import silence
from ..text import read_lines
from .cosim.own_blocks import checked_charges, run_own
from .cosim.report import CosimReport
from .cosim.run import default_blocks, run_cores


def cosimulate(
    code: Code,
    blocks: int | None = None,
    seed: int = 1,
    *,
    messages: ArrayLike | None = None,
    charges: ArrayLike | None = None,
    erased_below: int = 0,
    verilog: FileName | None = None,
    vcd: FileName | None = None,
    directory: FileName = ".",
    progress: bool = False,
    **channel: Any,
) -> CosimReport:
    """Run a code's Verilog against the models on every cycle, as `rmhdl cosim` does.

    `verilog` is a bundle's directory, to run in place of fresh cores. With the flags of a
    `channel`, the decoder's blocks come from that. A mismatch raises nothing: the report has not
    `passed`, and its waveform is `vcd`, or else a new file in `directory`.

    Your own `messages` (blocks, bytes) and `charges` (blocks, cells) take the place of random
    blocks, and the report's `levels` and `decoded` are what the Verilog gave for them. Charges are
    whole numbers of `charge_bits`. Without them, the decoder gets the encoder's levels, through
    the channel if there is one. `erased_below` is then the decoder's port.
    """
    require_code(code)
    plan_for(code)  # Planning refuses a code that has no cores.
    seed = whole_number("seed", seed, 0, MAX_SEED)
    erased_below = whole_number("erased_below", erased_below, 0, (1 << code.charge_bits) - 1)
    verilog, vcd = file_name("verilog", verilog), file_name("vcd", vcd)
    place = file_name("directory", directory) or Path()
    check_outputs({"vcd": vcd, "verilog": verilog})
    with silence(unless=progress):
        point, is_own = _one_point(channel), messages is not None or charges is not None
        if is_own and blocks is not None:
            raise OptionError("blocks does not apply to messages or charges, which are run whole")
        if point and charges is not None:
            raise OptionError("a channel does not apply to charges, which are read already")
        if erased_below and not is_own:
            raise OptionError("erased_below needs messages or charges")
        files = read_bundle(verilog, settings_of(code.options))[1] if verilog else None
        if not is_own:
            blocks = default_blocks(code) if blocks is None else blocks
            blocks = whole_number("blocks", blocks, 1, MAX_COSIM_BLOCKS)
            return run_cores(code, blocks, seed, files, vcd, place, point)
        messages = None if messages is None else checked_messages(code, messages)
        charges = None if charges is None else checked_charges(code, charges)
        return run_own(code, messages, charges, seed, files, vcd, place, point, erased_below)


def _one_point(flags: dict[str, Any]) -> Channel | None:
    channel, options = split_flags(flags)
    if options:
        raise OptionError(f"{next(iter(options))} is an option of the code: give it to make_code")
    return channel.point("cosim") if channel.name or channel.given else None


def read_bundle(
    directory: Path, settings: Mapping[str, Any], roles: tuple[str, ...] | None = None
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
    return code, {path.name: "".join(read_lines(path)) for path in paths}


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
