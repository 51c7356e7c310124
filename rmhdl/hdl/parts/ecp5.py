"""A memory can be made of the ECP5's block RAMs, with the output register that Yosys never infers.

The register cuts the clock-to-output time from 4.3 ns to 0.7 ns. Port A writes and port B reads.
Both the Verilog and an Amaranth design take their blocks from here, so a pin's value may be text
or a signal.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ...model.symbols import ceil_div

T = TypeVar("T")

PRIMITIVE = "DP16KD"
ADDRESS_BITS = {36: 9, 18: 10, 9: 11, 4: 12, 2: 13, 1: 14}
"""A block's ports can have these widths, each with this many address bits."""
ADDRESS_PINS, DATA_PINS = 14, 18
BYTE = 9
"""One enable writes this many bits."""

# These weights are Yosys's, so the same memories take block RAM as would in its hands.
BLOCK_COST, LUT_RAM_COST, MUX_COST, TABLE_BIT_COST = 128, 4, 0.5, 1 / 16
LUT_RAM_WORDS, LUT_RAM_BITS = 16, 4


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


def tiling_for(depth: int, parts: Sequence[range], written: bool) -> Tiling | None:
    """Return the cheapest tiling, or None for a memory that is cheaper in LUTs.

    `parts` are the runs of a word's bits that share a write enable.
    """
    bits = parts[-1].stop

    def slices(most: int) -> list[range]:
        return [part[i : i + most] for part in parts for i in range(0, len(part), most)]

    def tiling(width: int) -> Tiling:
        columns = chunks(slices(min(width, BYTE)), ceil_div(width, BYTE))
        return Tiling(width, ceil_div(depth, 1 << ADDRESS_BITS[width]), columns)

    def joining(rows: int) -> float:
        return MUX_COST * (rows - 1) * bits

    def cost(tiling: Tiling) -> float:
        return BLOCK_COST * tiling.rows * len(tiling.columns) + joining(tiling.rows)

    # In a narrower port, a table's words would have to skip each ninth bit.
    widths = [width for width in ADDRESS_BITS if written or width >= BYTE]
    best = min(map(tiling, reversed(widths)), key=cost)
    if written:
        rows, cells = ceil_div(depth, LUT_RAM_WORDS), len(slices(LUT_RAM_BITS))
        in_luts = rows * (LUT_RAM_COST * cells + MUX_COST * len(parts)) + joining(rows)
    else:
        in_luts = TABLE_BIT_COST * depth * bits
    return best if cost(best) <= in_luts else None


@dataclass(frozen=True)
class Block:
    """A block is one primitive of a tiling. Its pins take a sequence of bits as one bit each."""

    tiling: Tiling
    row: int
    held: list[range]

    def parameters(self, table: Sequence[int] | None) -> dict[str, int | str]:
        width = self.tiling.width
        modes = {"REGMODE_A": "OUTREG", "REGMODE_B": "OUTREG", "GSR": "DISABLED"}
        contents = self._contents(table) if table else {}
        return {"DATA_WIDTH_A": width, "DATA_WIDTH_B": width, **modes, **contents}

    def reading(self, clock: Any, enable: Any, address: Any, hold: Any) -> dict[str, Any]:
        """Return every input pin of a block that is not written. A constant is 0 or 1."""
        pins = {"CLKA": clock, "CEA": 0, "OCEA": hold, "WEA": 1, "RSTA": 0}
        pins |= {"CLKB": clock, "CEB": enable, "OCEB": hold, "WEB": 0, "RSTB": 0}
        for bus, count in ("CS", 3), ("AD", ADDRESS_PINS), ("DI", DATA_PINS):
            pins |= {f"{bus}{port}{i}": 0 for port in "AB" for i in range(count)}
        return pins | self._address(address, "ADB")

    def writing(
        self, chosen: Any, enables: Sequence[Any], address: Any, word: Any
    ) -> dict[str, Any]:
        """Return the pins that write. `chosen` enables the block, and `enables` its bytes."""
        pins = {"CEA": chosen, **self._address(address, "ADA")}
        if self.tiling.width > BYTE:  # The lowest address pins are then the bytes' enables.
            pins |= {f"ADA{byte}": enable for byte, enable in enumerate(enables)}
        return pins | {f"DI{pin}": word[bit] for pin, bit in self._data_pins("AB")}

    def outputs(self, word: Any) -> dict[str, Any]:
        """The widest port borrows port A's pins for its low half."""
        ports = "AB" if self.tiling.width > DATA_PINS else "B"
        return {f"DO{pin}": word[bit] for pin, bit in self._data_pins(ports)}

    def _address(self, address: Any, bus: str) -> dict[str, Any]:
        count = self.tiling.address_bits
        return {f"{bus}{pin}": bit for pin, bit in enumerate(address[:count], ADDRESS_PINS - count)}

    def _data_pins(self, ports: str) -> Iterator[tuple[str, int]]:
        for byte, bits in enumerate(self.held):
            for place, bit in enumerate(bits, BYTE * byte):
                yield f"{ports[place // DATA_PINS]}{place % DATA_PINS}", bit

    def _contents(self, table: Sequence[int]) -> dict[str, str]:
        """Each parameter holds a table's words in 16 fields of 20 bits, of which 18 are used.

        The value is a string of "0x" and 80 digits, since Lattice's model reads a number as X.
        """
        count, low, high = 1 << self.tiling.address_bits, self.held[0].start, self.held[-1].stop
        words = table[self.row * count : (self.row + 1) * count]
        shares = [(word >> low) % (1 << high - low) for word in words]
        bits = [share >> bit & 1 for share in shares for bit in range(self.tiling.width)]
        fields = [_joined(field, 1) for field in chunks(bits, DATA_PINS)]
        values = (_joined(line, 20) for line in chunks(fields, 16))
        return {f"INITVAL_{index:02X}": f"0x{value:080X}" for index, value in enumerate(values)}


def choose(index: Any, rows: Sequence[Any], mux: Callable[[Any, Any, Any], Any]) -> Any:
    """Return the row with this index, through a tree of `mux(bit, if_high, if_low)`."""
    if len(rows) == 1:
        return rows[0]
    bit = (len(rows) - 1).bit_length() - 1
    low, high = (choose(index, half, mux) for half in (rows[: 1 << bit], rows[1 << bit :]))
    return mux(index[bit], high, low)


def chunks(items: Sequence[T], size: int) -> list[list[T]]:
    return [list(items[i : i + size]) for i in range(0, len(items), size)]


def _joined(fields: Sequence[int], width: int) -> int:
    return sum(field << width * index for index, field in enumerate(fields))
