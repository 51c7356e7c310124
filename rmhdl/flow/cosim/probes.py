"""A core is simulated with an extra output for each port of each stage's output stream."""

import re
from collections.abc import Iterator

from ..verilog.module import STAGE_MARK
from ..verilog.sources import blanked

Probes = dict[str, int]
"""Each probe has a path, such as `ranker.output_data`, and this many bits."""

MODULE = re.compile(r"\bmodule\s+(\w+)\s*\((.*?)\)\s*;(.*?)\bendmodule\b", re.DOTALL)
STREAM_PORT = re.compile(
    r"\boutput\s+(?:(?:wire|reg|logic)\s+)?(?:\[(\d+):0\]\s*)?((?:output|status)_\w+)"
)


def port_of(index: int) -> str:
    return f"rmhdl_probe{index}"


def probed(top: str, verilog: str) -> tuple[str, Probes]:
    """Return the Verilog with its probes as ports, and with every line where it was.

    A netlist has no stages, and an edited core has probes in those that it kept.
    """
    modules = {found[1]: found for found in MODULE.finditer(blanked(verilog))}

    def within(module: str, path: str) -> Iterator[tuple[str, int]]:
        ports = {name: int(high or 0) + 1 for high, name in STREAM_PORT.findall(modules[module][2])}
        if path and "output_valid" in ports:
            yield from ((path + name, bits) for name, bits in ports.items())
        instances = re.findall(rf"\b({top}{STAGE_MARK}\w+)\s+(\w+)\s*\(", modules[module][3])
        for stage, instance in instances:
            if stage in modules and stage != module:
                yield from within(stage, f"{path}{instance}.")

    probes = dict(within(top, "")) if top in modules else {}
    if not probes:
        return verilog, {}
    ports = "".join(
        f", output wire [{n - 1}:0] {port_of(i)}" for i, n in enumerate(probes.values())
    )
    wires = "".join(f"assign {port_of(index)} = {path}; " for index, path in enumerate(probes))
    header, body = modules[top].end(2), modules[top].end(3)
    return verilog[:header] + ports + verilog[header:body] + wires + verilog[body:], probes
