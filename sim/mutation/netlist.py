"""A core's netlist, and single faults in it from Yosys's `mutate`."""

import json
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rmhdl.errors import OptionError
from rmhdl.flow.synth.stages import flattening
from rmhdl.flow.tools import run_tool

SELECT, SELECT_BITS = "mutant", 16
"""The port that switches a mutant on, by its number. Zero leaves the core as it is."""

TIDY = (
    "opt -mux_undef -purge; wreduce; memory_collect; "
    "setundef -zero -init; opt_clean -purge; write_rtlil core.il; write_json core.json"
)
WHOLE_CORE = "all"
"""This stands for a stage, and has every cell."""
MEMORY_PORTS = ("RD_ADDR", "RD_DATA", "WR_ADDR", "WR_DATA", "WR_EN")
EFFECTS = {
    "inv": "inverted",
    "const0": "stuck at 0",
    "const1": "stuck at 1",
    "cnot0": "inverted while bit {} is 0",
    "cnot1": "inverted while bit {} is 1",
}


@dataclass(frozen=True)
class Mutant:
    number: int
    arguments: str
    """These are the arguments of `mutate`."""
    stage: str
    description: str


class Netlist:
    """A core's Verilog as Yosys reads it: gates, adders, multiplexers, registers and RAMs."""

    def __init__(self, module: str, verilog: str, directory: Path) -> None:
        self.module, self.directory = module, directory
        (directory / "core.v").write_text(verilog, encoding="utf-8")
        self.run(f"read_verilog core.v; {flattening(module)}; {TIDY}")
        netlist = json.loads((directory / "core.json").read_bytes())["modules"][module]
        self._cells = netlist["cells"]
        self._names = {
            bit: name
            for name, net in netlist["netnames"].items()
            if not net["hide_name"]
            for bit in net["bits"]
        }
        self._readers = defaultdict(list)
        for name in self._cells:
            for bit in self._bits(name, "input"):
                self._readers[bit].append(name)

    def run(self, script: str) -> None:
        (self.directory / "script.ys").write_text(script)
        run_tool("yosys", ["-q", "script.ys"], self.directory)

    def draw(self, stages: Sequence[str], count: int, seed: int) -> list[Mutant]:
        """Return up to `count` mutants for each stage, as `mutate` spreads them over its cells."""
        script = "read_rtlil core.il\n"
        for index, stage in enumerate(stages):
            cells = "".join(f"{self.module}/{cell}\n" for cell in self._cells_of(stage))
            (self.directory / f"cells{index}").write_text(cells, encoding="utf-8")
            script += f"select -read cells{index}\n"
            script += f"mutate -list {2 * count} -seed {seed} -o faults{index}\n"
        self.run(script)
        mutants: list[Mutant] = []
        for index, stage in enumerate(stages):
            lines = (self.directory / f"faults{index}").read_text(encoding="utf-8").splitlines()
            faults = (dict(zip(words[1::2], words[2::2])) for words in map(str.split, lines))
            for fault in [*filter(self._is_logic_fault, faults)][:count]:
                arguments = " ".join(f"{flag} {value}" for flag, value in fault.items())
                mutants.append(Mutant(len(mutants) + 1, arguments, stage, self._describe(fault)))
        return mutants

    def switchable(self, mutants: Sequence[Mutant]) -> str:
        """Yosys commands that read the netlist, and add these mutants and their `SELECT` port."""
        return "read_rtlil core.il\n" + "".join(
            f"mutate -ctrl {SELECT} {SELECT_BITS} {mutant.number} {mutant.arguments}\n"
            for mutant in mutants
        )

    def verilog(self, mutants: Sequence[Mutant]) -> str:
        self.run(self.switchable(mutants) + "opt_clean; write_verilog -noattr mutants.v")
        return (self.directory / "mutants.v").read_text(encoding="utf-8")

    @cached_property
    def _places(self) -> dict[str, str]:
        return {cell: self._place(cell) for cell in self._cells}

    def _cells_of(self, stage: str) -> list[str]:
        """A cell is in each submodule on the path of the register that it leads to."""
        paths = {cell: place.split(".")[:-1] for cell, place in self._places.items()}
        if cells := [cell for cell, path in paths.items() if stage in (WHOLE_CORE, *path)]:
            return cells
        known = ", ".join(sorted({name for path in paths.values() for name in path}))
        raise OptionError(f"{self.module} has no stage {stage!r}; it has {known}")

    def _is_logic_fault(self, fault: dict[str, str]) -> bool:
        """Not on a clock, which cannot be switched at run time, and not a constant stuck as is."""
        cell, port = self._cells[fault["-cell"]], fault["-port"]
        bit = cell["connections"][port][int(fault["-portbit"])]
        if cell["type"] == "$mem_v2" and port not in MEMORY_PORTS:
            return False
        return port != "CLK" and fault["-mode"] != f"const{bit}"

    def _describe(self, fault: dict[str, str]) -> str:
        cell, pin = fault["-cell"], f"{fault['-port']}[{fault['-portbit']}]"
        effect = EFFECTS[fault["-mode"]].format(fault.get("-ctrlbit"))
        return f"{self._places[cell]}: {self._cells[cell]['type'][1:]} {pin} {effect}"

    def _place(self, cell: str) -> str:
        """The nearest register, RAM or port with a name, at or after a cell."""
        waiting, seen = deque([cell]), {cell}
        while waiting:
            cell = waiting.popleft()
            if not self._cells[cell]["hide_name"]:
                return cell
            for bit in self._bits(cell, "output"):
                if bit in self._names:
                    return self._names[bit]
                waiting += [reader for reader in self._readers[bit] if reader not in seen]
                seen.update(self._readers[bit])
        return "nowhere"

    def _bits(self, name: str, direction: str) -> list[int | str]:
        cell = self._cells[name]
        ports = [port for port, way in cell["port_directions"].items() if way == direction]
        return [bit for port in ports for bit in cell["connections"][port]]
