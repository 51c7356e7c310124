"""With the ECP5's macro, a large memory and its output register are written as block RAMs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ...hdl.parts import ecp5
from .logic import constant
from .macros import indented
from .memory import Array
from .netlist import Bits, Memory, Register, WritePort
from .nets import Nets, Wire
from .registers import always, at_power_up

PINS_A_LINE = 4


@dataclass(frozen=True)
class OutputRegister:
    """This register takes these bits of the word that a memory read, while `enable` is high."""

    register: Register
    enable: Bits
    value: Bits


def tiling_for(memory: Memory) -> ecp5.Tiling | None:
    enables = memory.writes[0].enables if memory.writes else [0] * memory.width
    runs = [list(bits) for _, bits in groupby(range(memory.width), enables.__getitem__)]
    parts = [range(run[0], run[-1] + 1) for run in runs]
    return ecp5.tiling_for(len(memory.words), parts, bool(memory.writes))


def block_rams(array: Array, output: OutputRegister, tiling: ecp5.Tiling) -> Iterator[str]:
    """Yield the block RAMs, which drive the output register's wire with what it would hold."""
    nets, memory = array.nets, array.memory
    (port,), clock = memory.reads, output.register.clock
    fetch, hold = nets.read(port.enable), nets.read(output.enable)
    rows = [Wire(array.part_name(f"row{row}"), array.width) for row in range(tiling.rows)]
    for row, word in enumerate(rows):
        yield word.declare("wire") + ";"
        for column, held in enumerate(tiling.columns):
            block = ecp5.Block(tiling, row, held)
            pins = block.reading(nets.read(clock.net), fetch, _each(port.address, nets), hold)
            for write in memory.writes:
                pins |= _writing(block, write, nets)
            pins |= block.outputs([word.select(bit, bit) for bit in range(word.width)])
            parameters = block.parameters(None if memory.writes else memory.words)
            yield f"{ecp5.PRIMITIVE} #("
            yield from _listed(
                {k: f'"{v}"' if isinstance(v, str) else v for k, v in parameters.items()}
            )
            yield f") {array.part_name(f'block{row}_{column}')} ("
            yield from _listed({k: v if isinstance(v, str) else f"1'b{v}" for k, v in pins.items()})
            yield ");"
    chosen = rows[0].name
    if tiling.rows > 1:
        high = port.address[tiling.address_bits :]
        fetched, held = (Wire(array.part_name(name), len(high)) for name in ("row_d1", "row_d2"))
        yield from (wire.declare("reg") + ";" for wire in (fetched, held))
        yield from at_power_up(f"initial {wire.name} = 0;" for wire in (fetched, held))
        edge = always(clock, nets)
        yield f"{edge} if ({fetch}) {fetched.name} <= {nets.read(high)};"
        yield f"{edge} if ({hold}) {held.name} <= {fetched.name};"
        index = [held.select(bit, bit) for bit in range(held.width)]
        chosen = ecp5.choose(index, [row.name for row in rows], "({} ? {} : {})".format)
    yield f"assign {nets.read(port.data.bits)} = {chosen};"
    yield f"assign {nets.read(output.register.bits)} = {nets.read(output.value)};"


def _writing(block: ecp5.Block, port: WritePort, nets: Nets) -> dict[str, str]:
    enables = _each([port.enables[bits[0]] for bits in block.held], nets)
    chosen = " | ".join(dict.fromkeys(enables))
    if block.tiling.rows > 1:
        high = port.address[block.tiling.address_bits :]
        chosen = f"({chosen}) && {nets.read(high)} == {constant(block.row, len(high)).text}"
    return block.writing(chosen, enables, _each(port.address, nets), _each(port.data, nets))


def _each(bits: Bits, nets: Nets) -> list[str]:
    return [nets.read([bit]) for bit in bits]


def _listed(values: Mapping[str, Any]) -> list[str]:
    terms = [f".{name}({value})" for name, value in values.items()]
    return indented(",\n".join(map(", ".join, ecp5.chunks(terms, PINS_A_LINE))).splitlines())
