"""In a design for an ECP5, a large memory takes its output register into the block RAM."""

import sys
from functools import reduce
from operator import or_
from typing import Any

from amaranth import ClockSignal, EnableInserter, Instance, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib.memory import Memory

from . import ecp5


class BlockRam(Memory):
    """This is an ordinary memory, unless it is large, `registered`, and on an ECP5's platform."""

    def __init__(self, width: int, depth: int, **others: Any) -> None:
        super().__init__(shape=width, depth=depth, **others)
        self._width = width
        self._hold: Value | None = None
        self._has_register = Signal()

    def registered(self, m: Module, name: str, hold: ValueLike = 1) -> Value:
        """Return the word that the last read port gave, through a register that `hold` enables."""
        self._hold, word = Value.cast(hold), self.read_ports[-1].data
        register = Signal(self._width, reset_less=True, name=name)
        with m.If(hold):
            m.d.sync += register.eq(word)
        # The platform is known only later. Synthesis keeps one of the two.
        either = Signal(self._width, name=name)
        m.d.comb += either.eq(Mux(self._has_register, word, register))
        return either

    def elaborate(self, platform: Any) -> Any:
        simple = len(self.read_ports) == 1 and len(self.write_ports) <= 1
        if self._hold is not None and simple and _takes_primitives(platform):
            size = self._width // max((len(port.en) for port in self.write_ports), default=1)
            parts = [range(low, low + size) for low in range(0, self._width, size)]
            if tiling := ecp5.tiling_for(self.depth, parts, bool(self.write_ports)):
                return self._from_blocks(tiling, size, self._hold)
        return super().elaborate(platform)

    def _from_blocks(self, tiling: ecp5.Tiling, part_bits: int, hold: Value) -> Module:
        m, (read,) = Module(), self.read_ports
        table = None if self.write_ports else list(self.init)
        rows = [Signal(self._width, name=f"row{row}") for row in range(tiling.rows)]
        for row, word in enumerate(rows):
            for column, held in enumerate(tiling.columns):
                block = ecp5.Block(tiling, row, held)
                pins = block.reading(ClockSignal(), read.en, read.addr, hold)
                for write in self.write_ports:
                    enables = [write.en[bits[0] // part_bits] for bits in held]
                    chosen = reduce(or_, enables) & (write.addr[tiling.address_bits :] == row)
                    pins |= block.writing(chosen, enables, write.addr, write.data)
                m.submodules[f"block{row}_{column}"] = Instance(
                    ecp5.PRIMITIVE,
                    *(("p", name, value) for name, value in block.parameters(table).items()),
                    *(("i", name, Value.cast(value)) for name, value in pins.items()),
                    *(("o", name, value) for name, value in block.outputs(word).items()),
                )
        high = read.addr[tiling.address_bits :]
        fetched_row, held_row = (
            Signal(len(high), reset_less=True, name=f"row_d{n}") for n in (1, 2)
        )
        with m.If(read.en):
            m.d.sync += fetched_row.eq(high)
        with m.If(hold):
            m.d.sync += held_row.eq(fetched_row)
        m.d.comb += read.data.eq(ecp5.choose(held_row, rows, Mux))
        m.d.comb += self._has_register.eq(1)
        return m


def _takes_primitives(platform: Any) -> bool:
    """An `EnableInserter` around the design would stall its registers, and no primitive."""
    if getattr(platform, "family", None) != "ecp5" or hasattr(platform, "get_memory"):
        return False
    frame = sys._getframe()
    while frame := frame.f_back:
        wrapper = frame.f_locals.get("self") if frame.f_code.co_name == "elaborate" else None
        if any(isinstance(each, EnableInserter) for each in getattr(wrapper, "_transforms_", ())):
            return False
    return True
