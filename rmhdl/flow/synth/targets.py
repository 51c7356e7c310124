"""Each FPGA family says how the tools are called for it, and what each primitive costs."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...errors import OptionError, RmhdlError
from ..tools import tool_version
from .results import Resources
from .stages import flattening

LUT = Resources(luts=1)
FLIP_FLOP = Resources(flip_flops=1)
BLOCK_RAM = Resources(block_rams=1)
DSP = Resources(dsps=1)
FREE = Resources()


@dataclass(frozen=True)
class Target:
    name: str
    device: str
    lut_name: str
    block_ram_kbits: int
    synthesis: str
    costs: Mapping[str, Resources]
    """A cost's key is a pattern for a primitive's type or `TYPE:MODE`. The first match counts."""
    router: str | None = None
    router_arguments: str = ""
    counts_packed: bool = False
    """If this is set, nextpnr's cells are counted, and not Yosys's."""
    needs_pins: bool = False
    """If this is set, nextpnr has no out-of-context mode, and would want a pin for each port."""
    sites: Mapping[str, str] | None = None
    """Each figure that nextpnr also counts has this name in nextpnr's report."""
    macro: str | None = None
    """This macro is defined while the Verilog is read."""
    block_ram_mhz: float = math.inf
    """A block RAM's least pulse width sets this limit, which nextpnr does not check."""

    def script(self, source: str, top: str) -> str:
        define = f"-D{self.macro} " if self.macro else ""
        return f"read_verilog {define}{source}; {flattening(top)}; {self.synthesis} -top {top}"

    def cost(self, cell: Mapping[str, Any]) -> Resources:
        names = cell["type"], f"{cell['type']}:{cell['parameters'].get('MODE', '').strip()}"
        for pattern, cost in self.costs.items():
            if any(re.fullmatch(pattern, name) for name in names):
                return cost
        raise RmhdlError(f"cannot count the {cell['type']} cells of this {self.name} netlist")

    def tool_versions(self) -> dict[str, str]:
        return {f"yowasp-{tool}": tool_version(tool) for tool in ("yosys", self.router) if tool}


def _lut_ram(luts: int) -> Resources:
    return Resources(luts=luts, ram_luts=luts)


ECP5 = Target(
    name="ecp5",
    device="Lattice ECP5 LFE5U-85F, CABGA381, speed grade 8",
    lut_name="LUT4",
    block_ram_kbits=18,
    synthesis="synth_ecp5",
    costs={
        "TRELLIS_COMB:(DPRAM|RAMW_BLOCK)": _lut_ram(1),
        "TRELLIS_COMB": LUT,
        "TRELLIS_FF": FLIP_FLOP,
        "DP16KD": BLOCK_RAM,
        "MULT18X18D": DSP,
        "TRELLIS_RAMW|DCCA": FREE,
    },
    router="nextpnr-ecp5",
    router_arguments=(
        "--85k --package CABGA381 --speed 8 --out-of-context --freq 200 --timing-allow-fail"
    ),
    counts_packed=True,
    sites={"luts": "TRELLIS_COMB", "flip_flops": "TRELLIS_FF", "block_rams": "DP16KD"},
    macro="RMHDL_ECP5",
    block_ram_mhz=271.0,
)

ICE40 = Target(
    name="ice40",
    device="Lattice iCE40 HX8K, CT256",
    lut_name="LUT4",
    block_ram_kbits=4,
    synthesis="synth_ice40",
    costs={"SB_LUT4": LUT, "SB_DFF.*": FLIP_FLOP, "SB_RAM40_4K.*": BLOCK_RAM, "SB_CARRY": FREE},
    router="nextpnr-ice40",
    router_arguments="--hx8k --package ct256 --freq 200 --timing-allow-fail",
    needs_pins=True,
    sites={"block_rams": "ICESTORM_RAM"},
)

XILINX = Target(
    name="xilinx",
    device="Xilinx 7 series, synthesis only",
    lut_name="LUT6",
    block_ram_kbits=18,
    synthesis="synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
    costs={
        "LUT[1-6]|INV": LUT,
        "FD[RSCP]E(_1)?": FLIP_FLOP,
        "SRL16E|SRLC32E|RAM(32|64)X1S": _lut_ram(1),
        "RAM(32|64)X1D|RAM128X1S": _lut_ram(2),
        "RAM(32|64)M|RAM128X1D|RAM256X1S": _lut_ram(4),
        "RAMB18E1": BLOCK_RAM,
        "RAMB36E1": Resources(block_rams=2),
        "DSP48E1": DSP,
        "CARRY4|MUXF[78]": FREE,
    },
)

TARGETS = {target.name: target for target in (ECP5, ICE40, XILINX)}


def target_named(name: str) -> Target:
    if name not in TARGETS:
        raise OptionError(f"unknown target {name!r}; choose from {', '.join(TARGETS)}")
    return TARGETS[name]
