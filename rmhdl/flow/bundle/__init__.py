"""The IP bundle that `generate` writes holds all that a design needs of a code, with no Python."""

import json
import textwrap
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from ...arguments import FileName, file_name
from ...errors import OptionError
from ...files.atomic import require_directory, write_files
from ...files.outputs import check_outputs
from ...model.code import FORMAT, Code, require_code
from ...model.nand.scrambler import TAPS
from ...plan.factory import plan_for
from ...plan.manifest import manifest, miscorrection_text, summary
from ...plan.plan import ROLES
from ...plan.roles import NAND_READER, READER, chosen_roles, roles_of
from ...progress import note, silence
from ..cosim.core import emitted
from ..cosim.kinds import KINDS
from ..verilog import core_modules
from ..verilog.nets import bit_range
from .ownership import EarlierBundle, bundle_config, core_files, file_names, with_checksums
from .vectors import vectors_of

LONGEST_EXAMPLE = 256
WIDTH = 96

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__name__),
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters["bit_range"] = bit_range


def bundle_files(code: Code, roles: Sequence[str] | None = None) -> dict[str, str]:
    """Return the text of every file of a bundle of these cores, or of all, by the file's name."""
    name, modules = code.options.name, core_modules(code, roles)
    kinds = {role: KINDS[role](code) for role in roles_of(code)}
    ports = {role: kind.ports for role, kind in kinds.items()}
    vectors = {role: vectors_of(kinds[role]) for role in modules}
    context = {
        "name": name,
        "version": metadata.version("rmhdl"),
        "code": code,
        "cores": {role: ports[role] for role in ROLES},
        "absent": [role for role in kinds if role not in modules],
        "reader": ports.get(READER),
        "nand": ports.get(NAND_READER),
        "taps": TAPS,
        "modules": modules,
        "sources": " ".join(f"{module.name}.v" for module in modules.values()),
        "vectors": vectors,
    }

    def render(template: str, **facts: object) -> str:
        return TEMPLATES.get_template(f"{template}.jinja").render(context | facts)

    files = {
        **{f"{module.name}.v": module.text for module in modules.values()},
        f"{name}.json": json.dumps(bundle_manifest(code, [*modules]), indent=2) + "\n",
        f"{name}.toml": bundle_config(code.options),
        f"{name}.md": render("datasheet.md", **_datasheet_facts(code)),
        f"{name}_tb.v": render("testbench.v"),
        **{table.file_name: table.text for table in vectors.values()},
        f"{name}.core": render("fusesoc.core"),
    }
    return with_checksums(name, files)


def bundle_manifest(code: Code, roles: Sequence[str]) -> dict[str, Any]:
    """A bundle that lacks some of its code's cores lists those that it has."""
    return manifest(code) | ({} if len(roles) == len(roles_of(code)) else {"cores": list(roles)})


def _datasheet_facts(code: Code) -> dict[str, Any]:
    """Work out what the data sheet's template cannot read from the code and the cores."""
    message = bytes(index % 256 for index in range(1, code.message_bytes + 1))
    message = code.decode(code.encode(message)).message  # A round trip clears the spare bits.
    levels = code.encode(message)
    return {
        "format": FORMAT,
        "miscorrection": miscorrection_text(summary(code)),
        "format_text": _paragraphs(f"{code.format_text()}\n\n{code.inner.format_text()}"),
        "example_message": _wrapped(message.hex(" "), 3 * LONGEST_EXAMPLE),
        "example_levels": _wrapped(" ".join(map(str, levels)), 4 * LONGEST_EXAMPLE),
        "example_order": _wrapped(" ".join(map(str, emitted(code, levels))), 4 * LONGEST_EXAMPLE),
    }


def _paragraphs(markdown: str) -> str:
    """Wrap the prose, but not the tables and listings, which have their lines already."""
    parts = markdown.split("\n\n")
    return "\n\n".join(part if "\n" in part else textwrap.fill(part, WIDTH) for part in parts)


def _wrapped(text: str, longest: int) -> str:
    return textwrap.fill(textwrap.shorten(text, longest, placeholder=" ..."), WIDTH)


def generate(
    code: Code,
    directory: FileName = "build",
    *,
    cores: str | Sequence[str] | None = None,
    progress: bool = False,
) -> list[Path]:
    """Write a code's cores and all that goes with them, as `rmhdl generate` does.

    `cores` names the roles to write, by default all. The files are written whole or not at all,
    and their paths are returned.
    """
    require_code(code)
    path = file_name("output", directory)
    if path is None:
        raise OptionError("generate needs a directory")
    with silence(unless=progress):
        return [path / name for name in write_bundle(code, path, cores)]


def bundle_paths(code: Code, directory: Path) -> list[Path]:
    return [directory / file for file in file_names(code.options.name, roles_of(code))]


def write_bundle(
    code: Code, directory: Path, cores: str | Sequence[str] | None = None
) -> dict[str, str]:
    """Write the bundle in place of any earlier one, whole or not at all, and return its files.

    An earlier bundle of the same code keeps its other cores, so the new files describe those too.
    """
    plan_for(code)  # Planning refuses a code that has no cores.
    name, chosen = code.options.name, chosen_roles(code, cores)
    require_directory(directory)
    earlier = EarlierBundle(directory, code.options)
    held = earlier.roles_for(manifest(code))
    roles = [role for role in roles_of(code) if role in chosen or role in held]
    others = [role for role in roles if role not in chosen]
    names, spared = file_names(name, roles), core_files(name, others)
    check_outputs({"base": code.options.base}, [directory / file for file in names])
    earlier.make_way(names, spared)

    files = bundle_files(code, roles)
    earlier = EarlierBundle(directory, code.options)  # The directory may have changed meanwhile.
    spared = [file for file in spared if earlier.began_as(file, files[file])]
    unwanted = earlier.make_way(files, spared)
    files = {file: text for file, text in files.items() if file not in spared}
    kept = {f"{name}.toml"} if earlier.has_config() else set()
    new = {file: text for file, text in files.items() if file not in kept}
    write_files(directory, new, remove=unwanted)
    if unwanted:
        note(f"Removed {', '.join(unwanted)}, which belonged to an earlier code.")
    return files
