"""A memory can be made of the ECP5's block RAMs, with the output register that Yosys never infers.

The register cuts the clock-to-output time from 4.3 ns to 0.7 ns. Port A writes and port B reads.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

from ...model.symbols import ceil_div
from .logic import constant
from .macros import indented
from .memory import Array
from .netlist import Bits, Memory, Register, bits_of, value_of
from .nets import Wire
from .registers import always, at_power_up

T = TypeVar("T")

ADDRESS_BITS = {36: 9, 18: 10, 9: 11, 4: 12, 2: 13, 1: 14}
"""A block's ports can have these widths, each with this many address bits."""
ADDRESS_PINS, DATA_PINS = 14, 18
BYTE = 9
"""One enable writes this many bits."""
PINS_A_LINE = 4
ZERO, ONE = "1'b0", "1'b1"

# These weights are Yosys's, so the macro does not change which memories take block RAM.
BLOCK_COST, LUT_RAM_COST, MUX_COST, TABLE_BIT_COST = 128, 4, 0.5, 1 / 16
LUT_RAM_WORDS, LUT_RAM_BITS = 16, 4


@dataclass(frozen=True)
class OutputRegister:
    """This register takes these bits of the word that a memory read, while `enable` is high."""

    register: Register
    enable: Bits
    value: Bits


@dataclass(frozen=True)
class Tiling:
    """A tiling has rows of blocks that share out the addresses, and columns that share the word."""

    width: int
    rows: int
    columns: list[list[range]]
    """Each column lists the bits of the word that each of its bytes holds."""

    @property
    def address_bits(self) -> int:
        return ADDRESS_BITS[self.width]


def tiling_for(memory: Memory) -> Tiling | None:
    """Return the cheapest tiling, or None for a memory that is cheaper in LUTs."""

    def joining(rows: int) -> float:
        return MUX_COST * (rows - 1) * memory.width

    def cost(tiling: Tiling) -> float:
        return BLOCK_COST * tiling.rows * len(tiling.columns) + joining(tiling.rows)

    # In a narrower port, a table's words would have to skip each ninth bit.
    widths = [width for width in ADDRESS_BITS if memory.writes or width >= BYTE]
    best = min((_tiling(memory, width) for width in reversed(widths)), key=cost)
    if memory.writes:
        rows = ceil_div(len(memory.words), LUT_RAM_WORDS)
        cells = len(_slices(memory, LUT_RAM_BITS))
        in_luts = rows * (LUT_RAM_COST * cells + MUX_COST * len(_parts(memory))) + joining(rows)
    else:
        in_luts = TABLE_BIT_COST * len(memory.words) * memory.width
    return best if cost(best) <= in_luts else None


def _tiling(memory: Memory, width: int) -> Tiling:
    columns = _chunks(_slices(memory, min(width, BYTE)), ceil_div(width, BYTE))
    return Tiling(width, ceil_div(len(memory.words), 1 << ADDRESS_BITS[width]), columns)


def _parts(memory: Memory) -> list[range]:
    """Return the runs of a word's bits that share a write enable."""
    enables = memory.writes[0].enables if memory.writes else [0] * memory.width
    runs = [list(bits) for _, bits in groupby(range(memory.width), enables.__getitem__)]
    return [range(run[0], run[-1] + 1) for run in runs]


def _slices(memory: Memory, most: int) -> list[range]:
    return [part[i : i + most] for part in _parts(memory) for i in range(0, len(part), most)]


def _chunks(items: Sequence[T], size: int) -> list[list[T]]:
    return [list(items[i : i + size]) for i in range(0, len(items), size)]


def block_rams(array: Array, output: OutputRegister, tiling: Tiling) -> Iterator[str]:
    """Yield the block RAMs, which drive the output register's wire with what it would hold."""
    nets, (port,) = array.nets, array.memory.reads
    hold, clock = nets.read(output.enable), output.register.clock
    rows = [Wire(array.part_name(f"row{row}"), array.width) for row in range(tiling.rows)]
    for row, word in enumerate(rows):
        yield word.declare("wire") + ";"
        for column, held in enumerate(tiling.columns):
            block = _Block(array, tiling, row, held)
            yield "DP16KD #("
            yield from _connections(block.parameters())
            yield f") {array.part_name(f'block{row}_{column}')} ("
            yield from _connections(block.inputs(nets.read(clock.net), hold) | block.outputs(word))
            yield ");"
    chosen = rows[0].name
    if tiling.rows > 1:
        high = port.address[tiling.address_bits :]
        fetched, held = (Wire(array.part_name(name), len(high)) for name in ("row_d1", "row_d2"))
        yield from (wire.declare("reg") + ";" for wire in (fetched, held))
        yield from at_power_up(f"initial {wire.name} = 0;" for wire in (fetched, held))
        edge = always(clock, nets)
        yield f"{edge} if ({nets.read(port.enable)}) {fetched.name} <= {nets.read(high)};"
        yield f"{edge} if ({hold}) {held.name} <= {fetched.name};"
        chosen = _select(held, rows)
    yield f"assign {nets.read(port.data.bits)} = {chosen};"
    yield f"assign {nets.read(output.register.bits)} = {nets.read(output.value)};"


@dataclass(frozen=True)
class _Block:
    array: Array
    tiling: Tiling
    row: int
    held: list[range]

    def parameters(self) -> dict[str, str]:
        width = str(self.tiling.width)
        modes = {"REGMODE_A": '"OUTREG"', "REGMODE_B": '"OUTREG"', "GSR": '"DISABLED"'}
        return {"DATA_WIDTH_A": width, "DATA_WIDTH_B": width, **modes, **self._contents()}

    def inputs(self, clock: str, hold: str) -> dict[str, str]:
        (read,) = self.array.memory.reads
        pins = {"CLKA": clock, "CEA": ZERO, "OCEA": hold, "WEA": ONE, "RSTA": ZERO}
        pins |= {"CLKB": clock, "CEB": self.array.nets.read(read.enable), "OCEB": hold}
        pins |= {"WEB": ZERO, "RSTB": ZERO}
        for bus, count in ("CS", 3), ("AD", ADDRESS_PINS), ("DI", DATA_PINS):
            pins |= {f"{bus}{port}{i}": ZERO for port in "AB" for i in range(count)}
        pins |= self._address(read.address, "ADB")
        return pins | self._writing() if self.array.memory.writes else pins

    def outputs(self, word: Wire) -> dict[str, str]:
        """The widest port borrows port A's pins for its low half."""
        ports = "AB" if self.tiling.width > DATA_PINS else "B"
        return {f"DO{pin}": word.select(bit, bit) for pin, bit in self._data_pins(ports)}

    def _writing(self) -> dict[str, str]:
        (port,), read = self.array.memory.writes, self.array.nets.read
        enables = [read([port.enables[bits[0]]]) for bits in self.held]
        enable = " | ".join(dict.fromkeys(enables))
        if self.tiling.rows > 1:
            high = port.address[self.tiling.address_bits :]
            enable = f"({enable}) && {read(high)} == {constant(self.row, len(high)).text}"
        pins = {"CEA": enable, **self._address(port.address, "ADA")}
        if self.tiling.width > BYTE:  # The lowest address pins are then the bytes' enables.
            pins |= {f"ADA{byte}": enable for byte, enable in enumerate(enables)}
        return pins | {f"DI{pin}": read([port.data[bit]]) for pin, bit in self._data_pins("AB")}

    def _address(self, address: Bits, bus: str) -> dict[str, str]:
        count = self.tiling.address_bits
        bits = enumerate(address[:count], ADDRESS_PINS - count)
        return {f"{bus}{pin}": self.array.nets.read([bit]) for pin, bit in bits}

    def _data_pins(self, ports: str) -> Iterator[tuple[str, int]]:
        for byte, bits in enumerate(self.held):
            for place, bit in enumerate(bits, BYTE * byte):
                yield f"{ports[place // DATA_PINS]}{place % DATA_PINS}", bit

    def _contents(self) -> dict[str, str]:
        """Each parameter holds a table's words in 16 fields of 20 bits, of which 18 are used.

        The value is a string of "0x" and 80 digits, since Lattice's model reads a number as X.
        """
        if self.array.memory.writes:
            return {}
        count, low, high = 1 << self.tiling.address_bits, self.held[0].start, self.held[-1].stop
        words = self.array.memory.words[self.row * count : (self.row + 1) * count]
        mask = (1 << high - low) - 1
        bits = [bit for word in words for bit in bits_of(word >> low & mask, self.tiling.width)]
        fields = [value_of(field) for field in _chunks(bits, DATA_PINS)]
        values = (sum(f << 20 * i for i, f in enumerate(line)) for line in _chunks(fields, 16))
        return {f"INITVAL_{index:02X}": f'"0x{value:080X}"' for index, value in enumerate(values)}


def _connections(values: dict[str, str]) -> list[str]:
    terms = [f".{name}({value})" for name, value in values.items()]
    return indented(",\n".join(map(", ".join, _chunks(terms, PINS_A_LINE))).splitlines())


def _select(index: Wire, rows: Sequence[Wire]) -> str:
    if len(rows) == 1:
        return rows[0].name
    bit = (len(rows) - 1).bit_length() - 1
    low, high = _select(index, rows[: 1 << bit]), _select(index, rows[1 << bit :])
    return f"({index.select(bit, bit)} ? {high} : {low})"
