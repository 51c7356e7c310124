"""A netlist's nodes get names, and lists of its bits become Verilog expressions.

A gate that is used once is written where it is used. Any other has the name of the design's signal
that it is, or is named after what it feeds.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .logic import ROLES, Term, concatenation, constant, expression
from .names import Names
from .netlist import WIRE, Bits, Netlist, Node, Register, value_of

LONGEST_CONSTANT = 256
LONGEST_REPEATED, LONGEST_INLINE = 32, 240
"""An expression of up to so many characters is written out wherever it is used, or if used once."""


@dataclass(frozen=True)
class Wire:
    name: str
    width: int

    def select(self, low: int, high: int) -> str:
        if high - low + 1 == self.width:
            return self.name
        return f"{self.name}[{low}]" if low == high else f"{self.name}[{high}:{low}]"

    def declare(self, kind: str) -> str:
        return f"{kind} {bit_range(self.width)}{self.name}"


class Nets:
    """Each wire has one driver: a port, a memory, a register or a gate.

    `wires` come with the names that they must have.
    """

    def __init__(self, netlist: Netlist, names: Names, wires: Mapping[Node, str]) -> None:
        self._netlist, self.names = netlist, names
        self.wires = {node: Wire(name, len(node.bits)) for node, name in wires.items()}
        self.gates: dict[Node, str] = {}
        """Each gate that has a wire has this expression."""
        self.readers = Counter[Node]()
        self._inline: dict[Node, Term] = {}
        self._places = {
            net: (node, index) for node in netlist.nodes for index, net in enumerate(node.bits)
        }
        self._read = {bit for node in netlist.nodes for bits in node.operands for bit in bits}
        self._read.update(*netlist.sinks())
        self._wishes: dict[Node, str] = {}
        self._name_nodes()

    def driver(self, bit: int) -> Node | None:
        return self._places[bit][0] if bit > 1 else None

    def read(self, bits: Sequence[int]) -> str:
        """Return an expression of exactly these bits."""
        return self.term(bits).text

    def term(self, bits: Sequence[int]) -> Term:
        terms = []
        for node, low, count, copies in self._runs(bits):
            if node is None:
                term = constant(low, count)
            elif node in self._inline:
                term = self._inline[node]
            else:
                term = Term(self.wires[node].select(low, low + count - 1))
            terms.append(term if copies == 1 else Term(f"{{{copies}{{{term.text}}}}}"))
        return concatenation(terms[::-1])

    def unread(self) -> list[Term]:
        wired = (node for node in self._netlist.nodes if node in self.wires)
        spare = ([net for net in node.bits if net not in self._read] for node in wired)
        return [self.term(nets) for nets in spare if nets]

    def _runs(self, bits: Sequence[int]) -> Iterator[tuple[Node | None, int, int, int]]:
        """Yield each slice as its node, lowest place, width and copies.

        A constant has no node, and has its value for a place.
        """
        start, places = 0, self._places
        while start < len(bits):
            end, bit = start + 1, bits[start]
            if bit < 2:
                while end < min(len(bits), start + LONGEST_CONSTANT) and bits[end] < 2:
                    end += 1
                yield None, value_of(bits[start:end]), end - start, 1
            elif end < len(bits) and bits[end] == bit:
                while end < len(bits) and bits[end] == bit:
                    end += 1
                yield *places[bit], 1, end - start
            else:
                node, low = places[bit]
                while end < len(bits) and places.get(bits[end]) == (node, low + end - start):
                    end += 1
                yield node, low, end - start, 1
            start = end

    def _name_nodes(self) -> None:
        netlist = self._netlist
        gates = [n for n in netlist.nodes if n.kind != WIRE and not isinstance(n, Register)]
        feeds, wired = self._apply_labels(), self._survey()
        ports = {port.name for port in netlist.ports}
        for node in netlist.nodes:
            if node.name and node not in self.wires:
                behind_port = isinstance(node, Register) and node.name in ports
                self._add_wire(node, node.name + "_reg" * behind_port)
        # Going backwards, a gate learns what it feeds before its operands ask.
        registers = [node for node in netlist.nodes if isinstance(node, Register)]
        for node in (*registers, *reversed(gates)):
            if fed := node.name or feeds.get(node):
                for operand in node.operands:
                    for source, *_ in self._runs(operand):
                        feeds.setdefault(source, fed)
        for node in netlist.nodes:
            if node not in self.wires and (node in wired or isinstance(node, Register)):
                self._add_wire(node, self._wish(node, feeds))
        for node in gates:
            term = expression(node, self.term)
            longest = LONGEST_INLINE if self.readers[node] == 1 else LONGEST_REPEATED
            # A sign would be lost among unsigned operands.
            if node not in self.wires and (len(term.text) > longest or node.kind == ">>>"):
                self._add_wire(node, self._wish(node, feeds))
            if node in self.wires:
                self.gates[node] = term.text
            else:
                self._inline[node] = term

    def _apply_labels(self) -> dict[Node | None, str]:
        """Name the gates that are the design's signals, and return the signal that each feeds."""
        feeds: dict[Node | None, str] = {}
        for label in self._netlist.labels:
            nets = {bit for bit in label.bits if bit in self._places}
            nodes = {self._places[net][0] for net in nets}
            for node in nodes:
                feeds.setdefault(node, label.name)
                if len(nodes) == 1 and len(nets) == len(node.bits) and not node.name:
                    if label.is_port:
                        self._wishes.setdefault(node, label.name)
                    else:
                        node.name = label.name
        return feeds

    def _survey(self) -> set[Node]:
        """Count each node's readers, and return the nodes that cannot be written in place."""
        wired: set[Node] = set()
        written: set[Node] = set()

        def note(bits: Bits, anywhere: bool) -> None:
            for node, _, count, _ in self._runs(bits):
                if node:
                    self.readers[node] += 1
                    if count < len(node.bits) or not (anywhere or node in written):
                        wired.add(node)

        for node in self._netlist.nodes:
            for operand in node.operands:
                note(operand, isinstance(node, Register))
            if node.kind == "select":  # Each of its selects is written on its own.
                wired.update(
                    n for n, _, count, _ in self._runs(node.operands[0]) if n and count > 1
                )
            written.add(node)
        for value in self._netlist.port_values():
            note(value, True)
        written.clear()  # A memory is written in several forms, of which some take single bits.
        for memory in self._netlist.memories:
            for operand in memory.operands():
                note(operand, False)
        return wired

    def _wish(self, node: Node, feeds: Mapping[Node | None, str]) -> str:
        return self._wishes.get(node) or f"{feeds.get(node, '')}_{ROLES[node.kind]}"

    def _add_wire(self, node: Node, wish: str) -> None:
        self.wires[node] = Wire(self.names.new(wish), len(node.bits))


def bit_range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def attributes_text(attributes: Mapping[str, Any]) -> str:
    """Return the attributes that the designer set for synthesis, such as `ram_style`."""
    return "".join(
        f'(* {key} = "{value}" *) ' if isinstance(value, str) else f"(* {key} = {value:d} *) "
        for key, value in attributes.items()
    )
