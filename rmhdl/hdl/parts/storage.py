"""The stages use RAM in just these few ways."""

from collections.abc import Sequence

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib.memory import Memory, ReadPort
from amaranth.utils import ceil_log2

from .block_ram import BlockRam
from .counting import Counter

# Synthesis keeps up to 128 narrow words in LUT RAM, which is much faster than block RAM on an
# ECP5, but choosing among more than 64 is slow. So RAMs of these depths are made of two banks,
# between which the choice falls a cycle later.
BANKED_DEPTHS = range(65, 257)
BANK_WIDTH = 8
SMALLEST_RAM = 16


class Ram:
    """A RAM has one write port and one read port.

    No stage uses a word that it fetches in the cycle in which it is written. `no_rw_check` tells
    synthesis so, which would otherwise build a bypass around every block RAM.
    """

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self._m, self._name = m, name
        self._bank_bits = ceil_log2(depth) - 1
        depths = {name: depth}
        if width <= BANK_WIDTH and depth in BANKED_DEPTHS:
            bank = 1 << self._bank_bits
            depths = {f"{name}_low": bank, f"{name}_high": 1 << ceil_log2(depth - bank)}
        self._banks: list[BlockRam] = []
        for bank_name, words in depths.items():
            memory = BlockRam(width, words, init=[], attrs={"no_rw_check": "1"})
            m.submodules[bank_name] = memory
            self._banks.append(memory)

    def _bank_of(self, address: ValueLike) -> Value:
        return Value.cast(address)[self._bank_bits] if len(self._banks) > 1 else Const(0, 0)

    def write(self, address: ValueLike, word: ValueLike, enable: Value) -> None:
        """With several `enable` bits, each writes its own equal part of the word."""
        part = len(Value.cast(word)) // len(enable) if len(enable) > 1 else None
        for index, bank in enumerate(self._banks):
            write = bank.write_port(granularity=part)
            self._m.d.comb += [write.addr.eq(address), write.data.eq(word)]
            self._m.d.comb += write.en.eq(Mux(self._bank_of(address) == index, enable, 0))

    def fetch(self, address: ValueLike, enable: ValueLike = 1) -> Value:
        """Return the word a cycle later, straight from the RAM. Register it before any logic."""
        ports = [self._read_port(bank, "sync") for bank in self._banks]
        for port in ports:
            self._m.d.comb += [port.addr.eq(address), port.en.eq(enable)]
        high = Signal.like(self._bank_of(address), reset_less=True)
        with self._m.If(enable):
            self._m.d.sync += high.eq(self._bank_of(address))
        return self._select(high, ports)

    def read(self, address: ValueLike, enable: ValueLike = 1, hold: ValueLike = 1) -> Value:
        """Return the word, `RAM_LATENCY` cycles later. `enable` and `hold` let each step move."""
        word, name = self.fetch(address, enable), f"{self._name}_out"
        if len(self._banks) == 1:
            return self._banks[0].registered(self._m, name, hold)
        register = Signal(len(word), reset_less=True, name=name)
        with self._m.If(hold):
            self._m.d.sync += register.eq(word)
        return register

    def peek(self, address: ValueLike) -> Value:
        """Return the word at once, as it is before this cycle's write. The RAM must be shallow."""
        ports = [self._read_port(bank, "comb") for bank in self._banks]
        self._m.d.comb += [port.addr.eq(address) for port in ports]
        return self._select(self._bank_of(address), ports)

    def _read_port(self, bank: Memory, domain: str) -> ReadPort:
        read = bank.read_port(domain=domain)  # Its signals are named after this variable.
        return read  # noqa: RET504

    def _select(self, high: Value, ports: Sequence[ReadPort]) -> Value:
        return Mux(high, ports[1].data, ports[0].data) if len(high) else ports[0].data


def rom(m: Module, name: str, address: Value, entries: Sequence[int], width: int) -> Value:
    """Return `entries[address]`, `RAM_LATENCY` cycles later."""
    memory = BlockRam(width, len(entries), init=entries)
    m.submodules[name] = memory
    port = memory.read_port()
    m.d.comb += port.addr.eq(address)
    return memory.registered(m, f"{name}_out")


class Queue:
    """A queue is a FIFO with no flags. The schedule keeps it from overflow and underflow.

    The oldest word is in `ram` at `head`. A word can be read from the cycle after its `push`.
    """

    def __init__(
        self, m: Module, name: str, word: Value, push: Value, pop: Value, capacity: int
    ) -> None:
        self.push, self.pop, self.capacity = push, pop, capacity
        # A power of two needs no logic to wrap. A smaller one on top of it can save much RAM.
        depth = 1 << ceil_log2(max(2, capacity))
        depth = min(depth, depth // 2 + (1 << ceil_log2(max(SMALLEST_RAM, capacity - depth // 2))))
        self.ram = Ram(m, name, len(word), depth)
        self.head = Counter(m, depth, pop, name=f"{name}_head").index
        self.ram.write(Counter(m, depth, push, name=f"{name}_tail").index, word, push)
