"""A module of the user's, or the ECP5's block RAM, can take a memory's place."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from . import ecp5
from .macros import ECP5_MACRO, RAM_MACRO, choice, indented
from .memory import Array
from .netlist import Assign, Bits, If, Memory, Netlist, Register
from .registers import at_power_up, initial, process


@dataclass(frozen=True)
class RamShape:
    """A shape has the parameters of the module that replaces a RAM, and the macro that names it."""

    macro: str
    words: int
    bits: int
    parts: int
    latency: int


class Ram:
    """A RAM is a memory of `netlist`, in the core `top`, written in each form that it allows."""

    def __init__(self, top: str, netlist: Netlist, array: Array) -> None:
        self._array, memory = array, array.memory
        self.path = ".".join((*netlist.path, memory.name))
        simple = _is_simple(array)
        self.shape = _shape(top, self.path, memory) if simple and memory.writes else None
        self._output = _output_register(memory, netlist) if simple else None
        self._tiling = ecp5.tiling_for(memory) if self._output else None
        self.register = self._output.register if self._output and self._tiling else None
        """A block RAM takes in this register, which follows the RAM's own."""

    def lines(self) -> list[str]:
        array, register = self._array, self.register
        lines = choice(self._replacements(), array.lines())
        if register and self._output and self._tiling:
            lines += at_power_up([initial(register, array.nets)])
            lines += process(register.clock, register.body, array.nets)
            lines = choice({ECP5_MACRO: ecp5.block_rams(array, self._output, self._tiling)}, lines)
        kind = "RAM" if array.memory.writes else "table"
        return [f"// The {kind} {array.name} has {array.depth} x {array.width} bits.", *lines]

    def _replacements(self) -> dict[str, list[str]]:
        array, shape, read = self._array, self.shape, self._array.nets.read
        if shape is None:
            return {}
        (write,), (port,) = array.memory.writes, array.memory.reads
        parameters = (
            f".WORDS({shape.words}), .BITS({shape.bits}), "
            f".ADDRESS_BITS({max(1, len(port.address))}), "
            f".PARTS({shape.parts}), .LATENCY({shape.latency})"
        )
        ports = [
            f".clk({read(write.clock.net)}),",
            f".write_enable({read(write.enables[:: shape.bits // shape.parts])}),",
            f".write_address({array.address(write)}), .write_data({read(write.data)}),",
            f".read_enable({read(port.enable)}),",
            f".read_address({array.address(port)}), .read_data({read(port.data.bits)})",
        ]
        return {
            macro: [f"`{macro} #(", f"  {parameters}", f") {array.name} (", *indented(ports), ");"]
            for macro in ([shape.macro, RAM_MACRO] if shape.latency else [shape.macro])
        }


def _is_simple(array: Array) -> bool:
    """A simple memory has one read port, at most one unchecked write port, and one rising edge."""
    memory = array.memory
    if len(memory.reads) != 1 or len(memory.writes) > 1:
        return False
    clocks = [port.clock for port in (*memory.writes, *memory.reads) if port.clock]
    rising = bool(clocks) and clocks[0].rising and clocks[0] == clocks[-1]
    return rising and (array.unchecked or not memory.writes)


def _shape(top: str, path: str, memory: Memory) -> RamShape:
    part = math.gcd(*(len(list(bits)) for _, bits in groupby(memory.writes[0].enables)))
    macro = f"{RAM_MACRO}_{top}_" + re.sub(r"\W", "_", path, flags=re.ASCII)
    latency = int(memory.reads[0].clock is not None)
    return RamShape(macro, len(memory.words), memory.width, memory.width // part, latency)


def _output_register(memory: Memory, netlist: Netlist) -> ecp5.OutputRegister | None:
    """Find the register with no reset that alone takes the word that was read, if any does."""
    (port,) = memory.reads
    word = set(port.data.bits)

    def reads(values: Sequence[Bits]) -> bool:
        return not all(map(word.isdisjoint, values))

    if port.clock is None or reads(list(netlist.sinks())):
        return None
    match [node for node in netlist.nodes if reads(node.operands)]:
        case [Register(body=[Assign() as load]) as register]:
            enable = [1]
        case [Register(body=[If(enable, [Assign() as load], [])]) as register]:
            pass
        case _:
            return None
    plain = word.issuperset(load.value) and word.isdisjoint(enable) and register.clock == port.clock
    return ecp5.OutputRegister(register, enable, load.value) if plain else None
