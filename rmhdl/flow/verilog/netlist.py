"""A netlist is one module's gates, registers, memories and ports, between Amaranth and the text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

Bits = list[int]
"""Bits come lowest first. 0 and 1 are the constants, and any other number is a net."""

WIRE, REGISTER = "wire", "register"
"""A node of the kind `WIRE` is driven by a port or a memory. Any other kind is an operator."""


@dataclass
class Assign:
    places: list[int]
    """These bits of the signal take the value."""
    value: Bits


@dataclass
class If:
    test: Bits
    then: "Body"
    otherwise: "Body"


@dataclass
class Case:
    test: Bits
    arms: list[tuple[list[int], "Body"]]
    """Each arm lists the values that choose it, and no value has two arms."""
    otherwise: "Body"


Body = list[Assign | If | Case]
"""A body holds the statements that drive one signal. The last assignment to a bit counts."""


@dataclass
class Clock:
    net: Bits
    rising: bool


@dataclass(eq=False)
class Node:
    kind: str
    operands: list[Bits]
    bits: Bits
    name: str = ""


@dataclass(eq=False, kw_only=True)
class Register(Node):
    clock: Clock
    body: Body
    """Its assignments' places are the register's own nets."""
    initial: dict[int, int]
    attributes: dict[str, Any]


@dataclass
class WritePort:
    clock: Clock
    address: Bits
    data: Bits
    enables: Bits
    """Each bit of the word has an enable."""


@dataclass
class ReadPort:
    clock: Clock | None
    address: Bits
    enable: Bits
    data: Node
    transparent_for: Sequence[int]


@dataclass(eq=False)
class Memory:
    name: str
    width: int
    words: Sequence[int]
    attributes: dict[str, Any]
    writes: list[WritePort]
    reads: list[ReadPort]

    def operands(self) -> Iterator[Bits]:
        for write in self.writes:
            yield from (write.clock.net, write.address, write.data, write.enables)
        for read in self.reads:
            yield from (read.address, read.enable, read.clock.net if read.clock else [])


@dataclass(eq=False)
class Port:
    """The side that reads a port has a wire for it, and the side that drives it has a value."""

    name: str
    is_input: bool
    wire: Node | None
    """Only an output of the top has no wire."""
    value: Bits
    place: int = 0


@dataclass(frozen=True)
class Label:
    """A label is the name of one of the design's signals, which may come to name a gate."""

    name: str
    bits: Bits
    is_port: bool
    """A port has a name already, so its gate needs no wire of its own."""


@dataclass(eq=False)
class Netlist:
    path: tuple[str, ...]
    """The path holds the names of the instances from the top down to this one."""
    parent: "Netlist | None" = None
    component: Any = None
    children: list["Netlist"] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    same: dict[int, int] = field(default_factory=dict)
    """Each of these nets stands for another bit."""
    net_count: int = 2

    def new_nets(self, width: int) -> Bits:
        self.net_count += width
        return list(range(self.net_count - width, self.net_count))

    def add(self, kind: str, operands: Sequence[Bits], width: int, name: str = "") -> Node:
        node = Node(kind, [list(operand) for operand in operands], self.new_nets(width), name)
        if width:
            self.nodes.append(node)
        return node

    def gate(self, kind: str, *operands: Bits, width: int = 1) -> Bits:
        return list(self.add(kind, operands, width).bits)

    def port_values(self) -> Iterator[Bits]:
        """Yield what the module gives to its own outputs and to its children's inputs."""
        yield from (port.value for port in self.ports if not port.is_input)
        yield from (port.value for child in self.children for port in child.ports if port.is_input)

    def sinks(self) -> Iterator[Bits]:
        """Yield the values that are read by something other than a node."""
        yield from self.port_values()
        for memory in self.memories:
            yield from memory.operands()

    def modules(self) -> Iterator["Netlist"]:
        yield self
        for child in self.children:
            yield from child.modules()


def statements(body: Body) -> Iterator[Assign | If | Case]:
    """Yield the statements of a body, at any depth."""
    for statement in body:
        yield statement
        if isinstance(statement, Assign):
            continue
        arms = [statement.then] if isinstance(statement, If) else [a for _, a in statement.arms]
        for arm in (*arms, statement.otherwise):
            yield from statements(arm)


def operands_of(clock: Clock, body: Body) -> list[Bits]:
    """Return the very lists that a register reads, so that they can be changed in place."""
    return [clock.net, *(s.value if isinstance(s, Assign) else s.test for s in statements(body))]


def bits_of(value: int, width: int) -> Bits:
    return [value >> index & 1 for index in range(width)]


def value_of(bits: Sequence[int]) -> int:
    """Return the least value that the bits can have, which for a constant is its value."""
    return sum(1 << index for index, bit in enumerate(bits) if bit == 1)


def is_constant(bits: Sequence[int]) -> bool:
    return max(bits, default=0) < 2
