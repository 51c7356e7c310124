"""Each cell of a flat netlist is counted with one stage.

Synthesis flattens the design, but registers and memories keep their paths, as in
`ranker.window0`. Any other cell goes with the nearest of them that it feeds.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .results import Resources

Netlist = Mapping[str, Any]
"""A netlist is one module of a Yosys or nextpnr JSON file."""
Cell = Mapping[str, Any]

SPLIT_STAGES = ("inner_decoder",)
ENGINE = re.compile(r"engine\d+")
"""The same stage in each of a decoder's engines counts as one."""
GLUE = "glue"
"""Glue is the stage of a register that belongs to none, and of a cell that reaches none."""
# Yosys names what it makes after a neighbour, as in `count_TRELLIS_FF_Q_DI_LUT4_Z`.
DERIVED_NAME = re.compile(r"_(TRELLIS_|SB_|LUT\d_|CCU2C_|PFUMX_|L6MUX21_|MULT18X18D_).*")
PACKED_NAME = re.compile(r"(\$(DPRAM_COMB\d|RAMW_\w+|CCU2_COMB\d|CARRY)|_LC|_DFFLC|_RAM)$")
MEMORY_PIECE = re.compile(r"(\.\d+\.\d+(\..*|_.*)?|_block\d+_\d+)$")


def flattening(top: str) -> str:
    """Return the Yosys commands that flatten a design, and leave names to only its registers,
    memories and ports. A register's net has a name in each stage that reads it, too."""
    registers = "t:$*dff* %co:+[Q]"
    return f"hierarchy -top {top}; proc; flatten -noscopeinfo; rename -hide w:* {registers} %d"


def stage_of(register: str) -> str:
    *scopes, _ = register.split(".")
    scopes = [scope for scope in scopes if "$" not in scope and not ENGINE.fullmatch(scope)]
    if not scopes:
        return GLUE
    return ".".join(scopes[: 2 if scopes[0] in SPLIT_STAGES else 1])


class Owners:
    """`owners[cell]` is the register or memory that a cell, packed or not, is part of or feeds."""

    def __init__(
        self, cost_of: Callable[[Cell], Resources], synthesized: Netlist, counted: Netlist
    ) -> None:
        self._costs = {name: cost_of(cell) for name, cell in counted["cells"].items()}
        self._owners: dict[str, str] = {}
        labels = _net_labels(synthesized)
        for name, cost in sorted(self._costs.items()):
            if cost.flip_flops or cost.block_rams or cost.ram_luts:
                origin = PACKED_NAME.sub("", name)
                outputs = _bits(synthesized["cells"][origin], "output")
                named = [labels[bit] for bit in outputs if bit in labels]
                if label := _storage_label(origin, named):
                    self._owners[name] = label
        sources, sinks = _neighbours(counted)
        self._spread(sources)
        self._spread(sinks)  # A cell that feeds only ports goes with the cell that feeds it.

    def _spread(self, neighbours: Mapping[str, list[str]]) -> None:
        queue = deque(self._owners)
        while queue:
            cell = queue.popleft()
            for neighbour in neighbours[cell]:
                if neighbour not in self._owners:
                    self._owners[neighbour] = self._owners[cell]
                    queue.append(neighbour)

    def __getitem__(self, cell: str) -> str:
        return self._owners.get(cell) or self._owners.get(PACKED_NAME.sub("", cell), GLUE)

    def cells_by_stage(self) -> dict[str, list[str]]:
        stages = defaultdict(list)
        for cell in self._costs:
            stages[stage_of(self[cell])].append(cell)
        return dict(sorted(stages.items(), key=lambda item: (item[0] == GLUE, item[0])))

    def by_stage(self) -> dict[str, Resources]:
        return {
            stage: sum((self._costs[cell] for cell in cells), Resources())
            for stage, cells in self.cells_by_stage().items()
        }


def _storage_label(cell: str, nets: list[str]) -> str | None:
    if not cell.startswith("$") and not DERIVED_NAME.search(cell):
        label = cell  # The cell is a piece of a memory.
    elif nets:
        label = nets[0]
    else:
        return None
    return MEMORY_PIECE.sub("", label)


def _net_labels(netlist: Netlist) -> dict[int, str]:
    """Return the name that the Verilog gave each net. Prefer a name that is a path."""
    nets = netlist["netnames"]
    names = [name for name in nets if not nets[name]["hide_name"] and not DERIVED_NAME.search(name)]
    names.sort(key=lambda name: ("." in name, name))
    return {bit: name for name in names for bit in nets[name]["bits"]}


def _bits(cell: Cell, direction: str) -> Iterator[int]:
    for port, bits in cell["connections"].items():
        if cell["port_directions"][port] == direction:
            yield from (bit for bit in bits if isinstance(bit, int))


def _neighbours(netlist: Netlist) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Return the cells that each cell reads, and the cells that read it."""
    cells = sorted(netlist["cells"].items())
    drivers = {bit: name for name, cell in cells for bit in _bits(cell, "output")}
    sources, sinks = defaultdict(list), defaultdict(list)
    for name, cell in cells:
        for bit in _bits(cell, "input"):
            if bit in drivers:
                sources[name].append(drivers[bit])
                sinks[drivers[bit]].append(name)
    return sources, sinks
