"""A core's Verilog as gates, cut open at some of its stages' ports."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from rmhdl.errors import InputError
from rmhdl.files.atomic import scratch_directory
from rmhdl.flow.tools import ToolError, run_tool, run_yosys_on

from ..checker import TO_GATES
from ..mutation.gates import Gates

ACCEPTED, DELIVERED = "s_axis", "m_axis"
"""These stand for the strobes of the core's own streams, which are their handshakes."""
ONE_CLOCK = "select -assert-none t:$dff i:aclk %co1:+[CLK] r:CLK_POLARITY>0 %i %d"
"""The gates have no clock, so they would hide a register that is on another."""


@dataclass(frozen=True)
class Tap:
    """A tap is a port, such as `leveler.tier0.count`, and the cycles in which it carries a block.

    A block raises the `strobe` port in `strobes` cycles. `lag` cycles after each, the port has a
    `run` of beats. A wrong choice of cycles makes a step fail, and cannot make one hold.
    """

    port: str
    strobe: str
    strobes: int
    lag: int = 0
    run: int = 1

    @property
    def beats(self) -> int:
        return self.strobes * self.run


class Circuit:
    """What drives a stage's tapped port is an output of the circuit, and what read that port reads
    an input. Both have the port's name. All else is wired as the Verilog has it."""

    def __init__(self, module: str, verilog: str, taps: Sequence[Tap]) -> None:
        self.module, self.taps = module, {tap.port: tap for tap in taps}
        gates = _cut_gates(module, verilog, taps)
        self.nodes = gates.nodes + 1
        self.gates = np.array(gates.gates, np.int32)
        self.registers = np.array(gates.registers, np.int32)
        self.inputs = np.array(gates.inputs, np.int32)
        self.outputs = np.array(gates.outputs, np.int32)
        self.input_columns = _columns(gates.input_bits)
        """Each port's places among the inputs, from its lowest bit up."""
        self.output_columns = _columns(gates.output_bits)

    def width(self, port: str) -> int:
        return len(self.input_columns.get(port) or self.output_columns[port])


def _columns(bits: dict[int, tuple[str, int]]) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for column in sorted(bits, key=bits.__getitem__):
        columns.setdefault(bits[column][0].partition(":")[0], []).append(column)
    return columns


def _cut_gates(module: str, verilog: str, taps: Sequence[Tap]) -> Gates:
    with scratch_directory() as directory:
        read = f"read_verilog design.v; hierarchy -check -top {module}; proc; memory_collect"
        run_yosys_on(verilog, module, f"{read}; write_json core.json", directory)
        design = json.loads((directory / "core.json").read_bytes())
        hierarchy = _Hierarchy(design["modules"], module)
        for port in dict.fromkeys(name for tap in taps for name in (tap.port, tap.strobe)):
            if "." in port:
                hierarchy.open(port, cut=any(port == tap.port for tap in taps))
        (directory / "cut.json").write_text(json.dumps(design), encoding="utf-8")
        flat = f"read_json cut.json; hierarchy -top {module}; flatten; memory_map; opt_clean"
        script = f"{flat}; {ONE_CLOCK}; {TO_GATES}; write_aiger -ascii -zinit -symbols cut.aag"
        try:
            run_tool("yosys", ["-q", "-p", script], directory)
        except ToolError as error:
            if "selection is not empty" not in error.log:
                raise
            raise InputError(f"{module} has a register off the rising edge of aclk") from None
        return Gates((directory / "cut.aag").read_text(encoding="utf-8"))


class _Hierarchy:
    """Yosys's JSON of a core's modules, each of which has one instance."""

    def __init__(self, modules: dict[str, Any], top: str) -> None:
        self._modules, self._top = modules, top
        self._nets = count(1 << 24)  # Yosys numbers a module's own nets from 2.

    def open(self, port: str, cut: bool) -> None:
        *path, name = port.split(".")
        module, instances = self._modules[self._top], []
        try:
            for instance in path:
                instances.append((module, module["cells"][instance]))
                module = self._modules[module["cells"][instance]["type"]]
            direction, connections = module["ports"][name]["direction"], instances[-1][1]
            outside = inside = connections["connections"][name]
        except KeyError:
            raise InputError(f"{self._top} has no port {port}; generate it again") from None
        if cut:
            inside = connections["connections"][name] = self._new(outside)
        driven, read = (outside, inside) if direction == "input" else (inside, outside)
        self._bring_out(instances, f"{port}:out", "output", driven)
        if cut:
            self._bring_out(instances, f"{port}:in", "input", read)

    def _bring_out(self, instances: list[Any], name: str, direction: str, bits: list[int]) -> None:
        for depth in reversed(range(len(instances))):
            instances[depth][0]["ports"][name] = {"direction": direction, "bits": bits}
            if depth:
                bits = instances[depth - 1][1]["connections"][name] = self._new(bits)

    def _new(self, like: list[int]) -> list[int]:
        return [next(self._nets) for _ in like]
