"""These functions run tools and cache builds. Yosys and nextpnr come from PyPI as WebAssembly."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from pathlib import Path

import platformdirs
from filelock import FileLock

from ..errors import RmhdlError
from ..interrupts import ended_by_interrupt
from ..progress import note

PREFIX = "yowasp-"
COMPILING_NOTICE = "Preparing to run "
ERROR_LINES = 12


class ToolError(RmhdlError):
    """A tool failed. The message has its error lines, and `log` all that it printed."""

    def __init__(self, tool: str, status: int, log: str) -> None:
        lines = [line for line in log.splitlines() if line.strip()]
        errors = [line for line in lines if re.search(r"\berror\b", line, re.IGNORECASE)]
        shown = errors[:ERROR_LINES] or lines[-ERROR_LINES:]
        super().__init__("\n  ".join([f"{tool} failed with status {status}", *shown]))
        self.log = log


def cache_dir() -> Path:
    """Return the directory of cached builds, which is safe to delete. RMHDL_CACHE moves it."""
    path = Path(os.environ.get("RMHDL_CACHE") or platformdirs.user_cache_dir("rmhdl", False))
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RmhdlError(
            f"cannot make the cache {path}: {error.strerror}; set RMHDL_CACHE to another directory"
        ) from error
    return path.resolve()


def tool_version(name: str) -> str:
    """Return the version of the package that holds a tool."""
    package = _entry_point(name).dist
    assert package is not None
    return package.version


def run_tool(name: str, arguments: Sequence[str], cwd: Path) -> str:
    """Run `yosys`, `nextpnr-ecp5`, `icepack` or the like, and return all that it printed.

    Name files relative to `cwd`: these tools have a /tmp of their own, where writes vanish.
    """
    _compile_once(name)
    status, log = _run(name, arguments, cwd)
    if status:
        raise ToolError(name, status, log)
    return log


def run_yosys_on(verilog: str, top: str, script: str, cwd: Path) -> None:
    """Run a script that reads `verilog` as design.v. Errors name the core's own file instead."""
    (cwd / "design.v").write_text(verilog, encoding="utf-8")
    try:
        run_tool("yosys", ["-q", "-p", script], cwd)
    except ToolError as error:
        error.args = (str(error).replace("design.v:", f"{top}.v:"),)
        raise


def run_program(command: Sequence[str], cwd: Path | None = None, **environment: str) -> str:
    """Run one of the system's own programs, and return all that it printed."""
    with _running(command, cwd, environment) as process:
        log = "".join(process.stdout or ())
    if process.returncode:
        raise ToolError(Path(command[0]).name, process.returncode, log)
    return log


@contextmanager
def _running(
    command: Sequence[str], cwd: Path | None, environment: Mapping[str, str]
) -> Iterator[subprocess.Popen[str]]:
    with (
        subprocess.Popen(
            command,
            cwd=cwd,
            env={**os.environ, **environment},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
        ended_by_interrupt(process.pid),
    ):
        try:
            yield process
        except BaseException:
            process.kill()
            raise


@cache
def _entry_point(name: str) -> metadata.EntryPoint:
    script = PREFIX + name.removeprefix(PREFIX)
    for entry in metadata.entry_points(group="console_scripts", name=script):
        return entry
    raise RmhdlError(f"{script} is not installed for {sys.executable}; install rmhdl again")


def _compile_once(name: str) -> None:
    """A tool's first run writes its machine code to a file, which no other run may see half of."""
    directory = cache_dir() / "tools"
    stamp = directory / f"{_entry_point(name).name}-{tool_version(name)}"
    if not stamp.exists():
        directory.mkdir(exist_ok=True)
        with FileLock(f"{stamp}.lock"):
            if not stamp.exists():
                _run(name, ["-h"], directory)
                stamp.touch()


def _run(name: str, arguments: Sequence[str], cwd: Path) -> tuple[int, str]:
    entry = _entry_point(name)
    program = f"import {entry.module} as tool; tool.{entry.attr}()"
    lines = []
    # -P keeps `cwd` off the path.
    with _running([sys.executable, "-P", "-c", program, *arguments], cwd, {}) as process:
        for line in process.stdout or ():
            if line.startswith(COMPILING_NOTICE):
                note(
                    f"First use of {name}: compiling it from WebAssembly for this machine. "
                    "That takes up to a few minutes, once."
                )
            else:
                lines.append(line)
    return process.returncode, "".join(lines)
