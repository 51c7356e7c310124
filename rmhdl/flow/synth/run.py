"""Any Verilog module can go through Yosys and nextpnr, and its figures are kept for next time."""

import gzip
import hashlib
import json
import re
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...errors import OptionError, RmhdlError
from ...files.atomic import replacing, scratch_directory, write_files
from ...progress import note
from ..tools import ToolError, cache_dir, run_tool, run_yosys_on
from . import routing
from .results import Figures, Resources
from .stages import Netlist, Owners
from .targets import Target, target_named

CACHE_FORMAT = 2
"""Raise this number whenever the same netlist would give other figures."""
CLOCK_PINS = {"C", "RCLK", "WCLK"}


def synthesize_verilog(
    verilog: str, top: str, target: str = "ecp5", seeds: Sequence[int | None] = (1,)
) -> list[Figures]:
    """Return module `top`'s figures for each seed. Synthesis runs once, if any seed is new.

    A seed of None stops before placement, which gives the same area and no timing.
    """
    family = target_named(target)
    if not re.fullmatch(r"[A-Za-z_]\w*", top, re.ASCII):
        raise OptionError(f"{top!r} is no Verilog identifier")
    entries = [_cache_entry(verilog, top, family, seed) for seed in seeds]
    results = []
    with scratch_directory() as directory:
        netlist = None
        for seed, entry in zip(seeds, entries):
            figures = _cached(entry)
            if figures is None:
                try:
                    netlist = netlist or _synthesize(verilog, top, family, directory)
                    figures = _measure(netlist, top, family, seed, directory)
                except (KeyError, FileNotFoundError, json.JSONDecodeError) as error:
                    raise RmhdlError(f"the tools' report on {top} lacks {error}") from error
                write_files(entry.parent, {entry.name: json.dumps(asdict(figures))})
            results.append(figures)
    return results


def _cache_entry(verilog: str, top: str, target: Target, seed: int | None) -> Path:
    flow = [target.script("", top), target.router_arguments, target.tool_versions()]
    key = json.dumps([CACHE_FORMAT, verilog, top, flow, seed if target.router else None])
    return cache_dir() / "synth" / f"{hashlib.sha256(key.encode()).hexdigest()}.json"


def _cached(entry: Path) -> Figures | None:
    try:
        return Figures.from_document(json.loads(entry.read_bytes()))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _synthesize(verilog: str, top: str, target: Target, directory: Path) -> Netlist:
    """The netlist is kept too, so that a later seed needs no synthesis."""
    kept = _cache_entry(verilog, top, target, None).with_suffix(".netlist.gz")
    try:
        (directory / "design.json").write_bytes(gzip.decompress(kept.read_bytes()))
    except (OSError, EOFError, zlib.error):
        note(f"{top}: synthesis for {target.name}")
        script = f"{target.script('design.v', top)}; write_json design.json"
        run_yosys_on(verilog, top, script, directory)
        with replacing(kept) as scratch:
            scratch.write_bytes(gzip.compress((directory / "design.json").read_bytes(), 3))
    design = _read(directory / "design.json")
    netlist = design["modules"][top]
    if target.needs_pins:
        netlist["ports"] = _clock_ports(netlist)
        (directory / "design.json").write_text(json.dumps(design), encoding="utf-8")
    return netlist


def _clock_ports(netlist: Netlist) -> dict[str, Any]:
    """nextpnr removes no logic, so a netlist with just these ports is placed out of context."""
    clocks = {
        bit
        for cell in netlist["cells"].values()
        for pin in CLOCK_PINS & cell["connections"].keys()
        for bit in cell["connections"][pin]
    }
    return {name: port for name, port in netlist["ports"].items() if clocks & set(port["bits"])}


def _measure(
    netlist: Netlist, top: str, target: Target, seed: int | None, directory: Path
) -> Figures:
    if target.router is None:
        stages = Owners(target.cost, netlist, netlist).by_stage()
        return Figures(top, sum(stages.values(), Resources()), stages)

    note(f"{top}: packing" if seed is None else f"{top}: place and route, seed {seed}")
    extent = "--pack-only" if seed is None else f"--seed {seed}"
    arguments = f"{target.router_arguments} {extent} --json design.json --report report.json"
    if target.counts_packed:
        arguments += " --write routed.json"
    try:
        run_tool(target.router, arguments.split(), directory)
    except ToolError as error:
        routing.check_fit(error.log, top, target.device)
        raise
    counted = (
        _read(directory / "routed.json")["modules"]["top"] if target.counts_packed else netlist
    )
    report = _read(directory / "report.json")
    owners = Owners(target.cost, netlist, counted)
    stages = owners.by_stage()
    total = sum(stages.values(), Resources())
    routing.check_total(report, target, total)
    use = routing.device_use(report)
    if seed is None:
        return Figures(top, total, stages, use)
    mhz, path = routing.timing(report, owners)
    if total.block_rams:
        mhz = min(mhz, target.block_ram_mhz)
    return Figures(top, total, stages, use, mhz, path)


def _read(path: Path) -> Any:
    return json.loads(path.read_bytes())
