"""The product's co-simulation runs here on a netlist whose mutants are chosen at run time."""

from copy import copy

import numpy as np

from rmhdl.flow.cosim import Mismatch
from rmhdl.flow.cosim.bench import Rig
from rmhdl.flow.cosim.core import Ports
from rmhdl.flow.cosim.kinds import KINDS
from rmhdl.flow.cosim.table import row_type, to_port
from rmhdl.flow.cosim.verilator import VerilatorPlayer

from .netlist import SELECT, SELECT_BITS


class MutantPlayer(VerilatorPlayer):
    """The player runs one mutant from power-up. A netlist's mutants share a compiled simulator."""

    def __init__(self, core: Ports, verilog: str, number: int) -> None:
        wider = copy(core)
        wider.inputs = core.inputs | {SELECT: SELECT_BITS}
        super().__init__(wider, verilog, optimize=True)
        self._row, self._number = row_type(wider.inputs), number

    def play(self, inputs: np.ndarray) -> np.ndarray:
        rows = np.zeros(len(inputs), self._row)
        for port in inputs.dtype.names or ():
            rows[port] = inputs[port]
        rows[SELECT] = to_port(self._number, rows, SELECT)
        return super().play(rows)


class Recording:
    """A recording holds all that `rmhdl cosim` sends to a core and expects of it. The models take
    longer to work that out than a mutant takes to run, so it is done once.

    Raises `Mismatch` unless the netlist passes with no mutant switched on.
    """

    def __init__(self, core: Ports, verilog: str, blocks: int, seed: int) -> None:
        self._core, self._verilog = core, verilog
        kind = KINDS[core.role](core.code)
        self._traces = [planned for planned, _ in kind.traces(kind.bursts(blocks, seed), seed)]
        if mismatch := self.catches(0):
            raise mismatch

    def catches(self, number: int) -> Mismatch | None:
        try:
            with Rig(self._core, MutantPlayer(self._core, self._verilog, number)) as rig:
                for planned in self._traces:
                    rig.play(planned)
        except Mismatch as mismatch:
            return mismatch
        return None

    def sample(self, cycles: int) -> np.ndarray:
        """Return the inputs of so many cycles from the start of each burst."""
        return np.concatenate([planned.inputs[:cycles] for planned in self._traces])
