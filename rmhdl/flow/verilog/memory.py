"""Memories become arrays and tables become case statements, which any synthesis tool can map."""

from collections.abc import Iterator
from itertools import groupby

from .logic import constant
from .macros import SCRAMBLE_MACRO, indented
from .netlist import Memory, ReadPort, WritePort, bits_of
from .nets import Nets, Wire, attributes_text, bit_range
from .registers import always, at_power_up

LONGEST_LOOP = 4096  # Some synthesis tools refuse to unroll more than 5,000 turns.
QUARTUS_ATTRIBUTE = (
    "`ifndef YOSYS // It would look for a kind of RAM by this name.",
    '  (* ramstyle = "no_rw_check" *)',
    "`endif",
)


class Array:
    """This is a memory in plain Verilog. It has ports of one word, and no reset on any of them."""

    def __init__(self, memory: Memory, name: str, nets: Nets) -> None:
        self.memory, self.name, self.nets = memory, name, nets
        self.width, self.depth = memory.width, len(memory.words)
        self.unchecked = "no_rw_check" in memory.attributes

    def part_name(self, part: str) -> str:
        return self.nets.names.new(f"{self.name}_{part}")

    def address(self, port: ReadPort | WritePort) -> str:
        return self.nets.read(port.address or [0])

    def lines(self) -> Iterator[str]:
        """Yield the memory's Verilog. Its read ports' wires are declared elsewhere."""
        yield from self._array() if self.memory.writes else self._table()
        for port in self.memory.reads:
            yield from self._read(port)

    def _word(self, value: int) -> str:
        return self.nets.read(bits_of(value, self.width))

    def _table(self) -> Iterator[str]:
        """Write a table as a function, since an ASIC has nothing that would load an array."""
        index, bits = self.part_name("address"), max(1, (self.depth - 1).bit_length())
        yield f"function {bit_range(self.width)}{self.name}(input {bit_range(bits)}{index});"
        yield f"  case ({index})"
        for address, word in enumerate(self.memory.words):
            yield f"    {constant(address, bits).text}: {self.name} = {self._word(word)};"
        if self.depth < 1 << bits:
            yield f"    default: {self.name} = {self._word(0)};"
        yield "  endcase"
        yield "endfunction"

    def _array(self) -> Iterator[str]:
        if self.unchecked:
            yield from QUARTUS_ATTRIBUTE
        declaration = f"reg {bit_range(self.width)}{self.name} [0:{self.depth - 1}];"
        yield attributes_text(self.memory.attributes) + declaration
        yield from at_power_up(self._initial_words())
        for edge, ports in groupby(self.memory.writes, lambda port: always(port.clock, self.nets)):
            yield f"{edge} begin"
            for port in ports:
                word = Wire(f"{self.name}[{self.address(port)}]", self.width)
                yield from indented(self._write(port, word))
            yield "end"

    def _initial_words(self) -> Iterator[str]:
        words = self.memory.words
        yield f"initial begin : {self.part_name('fill')}"
        if len(set(words)) > 1:
            for address, word in enumerate(words):
                yield f"  {self.name}[{address}] = {self._word(word)};"
        else:
            index = self.nets.names.new("i")
            yield f"  integer {index};"
            for start in range(0, self.depth, LONGEST_LOOP):
                stop = min(start + LONGEST_LOOP, self.depth)
                yield f"  for ({index} = {start}; {index} < {stop}; {index} = {index} + 1)"
                yield f"    {self.name}[{index}] = {self._word(words[0])};"
        yield "end"

    def _write(
        self, port: WritePort, target: Wire, condition: str = "", instead: Wire | None = None
    ) -> Iterator[str]:
        """Yield one assignment for each part of the word that has its own enable."""
        low, read = 0, self.nets.read
        for enable, bits in groupby(port.enables):
            high = low + len(list(bits))
            value = instead.select(low, high - 1) if instead else read(port.data[low:high])
            yield f"if ({read([enable])}{condition}) {target.select(low, high - 1)} <= {value};"
            low = high

    def _read(self, port: ReadPort) -> Iterator[str]:
        address, output = self.address(port), self.nets.wires[port.data]
        word = f"{self.name}[{address}]" if self.memory.writes else f"{self.name}({address})"
        if port.clock is None:
            yield f"assign {output.name} = {word};"
            return
        read = Wire(self.part_name("read"), self.width)
        yield read.declare("reg") + ";"
        yield "`ifndef SYNTHESIS // A block RAM's output has no initial value to set."
        yield from indented(at_power_up([f"initial {read.name} = {self._word(0)};"]))
        yield "`endif"
        enable = "" if port.enable == [1] else f" if ({self.nets.read(port.enable)})"
        yield f"{always(port.clock, self.nets)}{enable} begin"
        yield f"  {read.name} <= {word};"
        for index, write in enumerate(self.memory.writes):
            same_word = f" && {self.address(write)} == {address}"
            if index in port.transparent_for:
                yield from indented(self._write(write, read, same_word))
            elif self.unchecked:
                wrong = Wire(f"~{word}", self.width)
                yield f"  `ifdef {SCRAMBLE_MACRO} // To show that this word is never used."
                yield from indented(self._write(write, read, same_word, wrong))
                yield "  `endif"
        yield "end"
        yield f"assign {output.name} = {read.name};"
