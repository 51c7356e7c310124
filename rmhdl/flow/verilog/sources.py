"""A core that a user has edited may need other files. It is made one text again, for the tools."""

import re
from collections.abc import Mapping
from pathlib import Path

from ...errors import InputError
from ...files.outputs import INCLUDE
from ...hdl.parts.ecp5 import PRIMITIVE
from ...text import reading

COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|(//[^\n]*|/\*.*?\*/)', re.DOTALL)
DEFINITION = re.compile(r"\bmodule\s+(\w+)")
SUFFIXES = (".v", ".sv")


def blanked(verilog: str) -> str:
    """Return the text with spaces in place of its comments."""
    return COMMENT.sub(lambda found: re.sub(".", " ", found[0]) if found[1] else found[0], verilog)


def self_contained(directory: Path, cores: Mapping[str, str]) -> dict[str, str]:
    """Add to each core's text what it includes, and the files beside it whose modules it uses."""
    texts = {
        path: cores.get(path.name) or _read(path)
        for path in sorted(directory.iterdir())
        if path.name in cores or (path.suffix in SUFFIXES and path.is_file())
    }
    homes: dict[str, list[Path]] = {}
    for path, text in texts.items():
        for module in set(DEFINITION.findall(blanked(text))):
            homes.setdefault(module, []).append(path)
    homes.pop(PRIMITIVE, None)  # A model of it is for simulation, and would replace the real one.
    return {name: _with_modules(directory / name, texts, dict(homes)) for name in cores}


def _with_modules(path: Path, texts: Mapping[Path, str], homes: dict[str, list[Path]]) -> str:
    directory = path.parent
    text = _with_includes(path, texts[path], directory, ())
    while True:
        logic = blanked(text)
        lacking = set(homes) - set(DEFINITION.findall(logic))
        if (module := min((m for m in lacking if _uses(logic, m)), default=None)) is None:
            return text
        home, *others = [h for h in homes[module] if h.stem == module][:1] or homes[module]
        if others:
            raise InputError(
                f"{path} uses the module {module}, which both {home.name} and {others[0].name} "
                f"define; name the right one {module}.v"
            )
        del homes[module]
        text += _from_line(1, home) + _with_includes(home, texts[home], directory, ())


def _uses(logic: str, module: str) -> bool:
    """A module is used by an instance, or by a macro that names it."""
    instance, macro = rf"\b{module}\b\s*(#|\w+\s*[(\[])", rf"`define\s+\w+\s+{module}\b"
    return module in logic and re.search(f"{instance}|{macro}", logic) is not None


def _with_includes(path: Path, verilog: str, directory: Path, within: tuple[Path, ...]) -> str:
    """An include that is not found stays. The tool reports it, unless an `ifdef` leaves it out."""
    within, parts, done = (*within, path.resolve()), [], 0
    for include in INCLUDE.finditer(blanked(verilog)):
        places = (path.parent / include[1], directory / include[1])
        if found := next((place for place in places if place.is_file()), None):
            parts.append(verilog[done : include.start()])
            if found.resolve() not in within:
                inner = _with_includes(found, _read(found), directory, within)
                line = verilog.count("\n", 0, include.end()) + 1
                parts += [_from_line(1, found), inner, _from_line(line, path)]
            done = include.end()
    return "".join([*parts, verilog[done:]])


def _from_line(line: int, path: Path) -> str:
    """This directive keeps a tool's messages pointing at the user's own files."""
    name = re.sub(r"[^\w.-]", "_", path.name, flags=re.ASCII)
    return f'\n`line {line} "{name}" 0\n'


def _read(path: Path) -> str:
    with reading(path) as file:
        return file.read().decode("utf-8-sig", errors="replace")
