"""A tree of netlists becomes one Verilog file: the top, and then a module for each stage."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from .comments import description, summary
from .logic import concatenation
from .macros import ECP5_MACRO, choice, indented
from .memory import Array
from .names import Names
from .netlist import WIRE, Assign, Netlist, Node, Port, Register
from .nets import Nets, attributes_text, bit_range
from .ram import Ram, RamShape
from .registers import at_power_up, by_priority, initial, process

WIDTH = 100
STAGE_MARK = "__"
"""This joins a core's name to a stage's, so that no stage is named as another bundle's core."""
UNREAD_NOTE = "// Nothing reads these bits, and synthesis removes them. Linters know this name."
STAGES_OPEN = """
// The stages share the core's file, so they cannot be named after it.
/* verilator lint_off DECLFILENAME */
"""
STAGES_CLOSE = "\n/* verilator lint_on DECLFILENAME */\n"


@dataclass(frozen=True)
class VerilogModule:
    name: str
    text: str
    """The text holds this module, and those of all its stages."""
    ports: list[tuple[str, str, int]]
    """Each port has a name, a direction of `input` or `output`, and a number of bits."""
    rams: dict[str, RamShape]
    """A macro can replace each of these memories, which are listed by path."""


def write_module(name: str, top: Netlist) -> VerilogModule:
    writer = _Writer(name, top, Names())
    own, *stages = (module.text() for module in writer.tree())
    text = own + (STAGES_OPEN + "".join(f"\n{s}" for s in stages) + STAGES_CLOSE if stages else "")
    shapes = {ram.path: ram.shape for module in writer.tree() for ram in module.rams if ram.shape}
    ports = [(port.name, _direction(port), _width(port)) for port in top.ports]
    return VerilogModule(name, text, ports, dict(sorted(shapes.items())))


class _Writer:
    """This names all that is in one module, and writes it."""

    def __init__(self, core: str, netlist: Netlist, modules: Names, instance: str = "") -> None:
        self._netlist, self._instance, names = netlist, instance, Names()
        self.name = core + STAGE_MARK + modules.new("_".join(netlist.path)) if instance else core
        names.reserve(instance or core)  # Linters report a net that hides this name.
        for port in netlist.ports:
            port.name = names.new(port.name) if instance else names.reserve(port.name)
        instances = {child: names.new(child.path[-1]) for child in netlist.children}
        arrays = {memory: names.new(memory.name) for memory in netlist.memories}
        self._stages = [
            _Writer(core, child, modules, instances[child]) for child in _in_flow_order(netlist)
        ]
        self._nets = nets = Nets(netlist, names, self._port_wires())
        self.rams = [Ram(core, netlist, Array(memory, arrays[memory], nets)) for memory in arrays]

    def tree(self) -> Iterator["_Writer"]:
        yield self
        for stage in self._stages:
            yield from stage.tree()

    def text(self) -> str:
        netlist, nets = self._netlist, self._nets
        in_rams = {ram.register for ram in self.rams}
        nodes = [node for node in netlist.nodes if node in nets.wires and node not in in_rams]
        registers = [node for node in nodes if isinstance(node, Register)]
        sections = [
            *self._declarations(),
            *(stage.instantiation(nets) for stage in self._stages),
            *self._logic([node for node in nodes if node.kind != WIRE]),
            *(ram.lines() for ram in self.rams),
            [
                f"assign {port.name} = {value};"
                for port in netlist.ports
                if not port.is_input and (value := nets.read(port.value)) != port.name
            ],
            at_power_up(initial(register, nets) for register in registers),
        ]
        if unread := nets.unread():
            waiver = f"wire {nets.names.new('unused_bits')} = &{concatenation(unread).text};"
            sections.append([UNREAD_NOTE, waiver])
        ports = [f"{_direction(p)} wire {bit_range(_width(p))}{p.name}" for p in netlist.ports]
        lines = [
            *description(netlist.component, ports=bool(netlist.parent)),
            f"module {self.name} (",
        ]
        lines += [*_listed(ports), ");"]
        for section in filter(None, sections):
            lines += ["", *(part for line in indented(section) for part in _wrapped(line))]
        return "\n".join([*lines, "endmodule\n"])

    def instantiation(self, outer: Nets) -> list[str]:
        connections = [
            f".{port.name}({outer.read(port.value if port.is_input else _wire(port).bits)})"
            for port in self._netlist.ports
        ]
        head = f"{self.name} {self._instance} ("
        return [*summary(self._netlist.component), head, *_listed(connections), ");"]

    def _port_wires(self) -> dict[Node, str]:
        """An input is a wire. So is an output, for the gate that gives it just as it is."""
        netlist = self._netlist
        gates = {
            tuple(node.bits): node
            for node in netlist.nodes
            if node.kind != WIRE and not isinstance(node, Register)
        }
        wires = {}
        for port in netlist.ports:
            if node := port.wire if port.is_input else gates.get(tuple(port.value)):
                wires.setdefault(node, port.name)
        return wires

    def _declarations(self) -> Iterator[list[str]]:
        netlist, wires = self._netlist, self._nets.wires
        outputs = [
            _wire(port)
            for stage in self._stages
            for port in stage._netlist.ports
            if not port.is_input
        ]
        yield [wires[node].declare("wire") + ";" for node in outputs]
        ports, in_rams = {port.name for port in netlist.ports}, {ram.register for ram in self.rams}
        lines = []
        for node in netlist.nodes:
            if node not in wires or node in outputs or wires[node].name in ports:
                continue
            as_wire = [wires[node].declare("wire") + ";"]
            if isinstance(node, Register):
                as_register = [attributes_text(node.attributes) + wires[node].declare("reg") + ";"]
                lines += choice({ECP5_MACRO: as_wire} if node in in_rams else {}, as_register)
            else:
                lines += as_wire
        yield lines

    def _logic(self, nodes: Sequence[Node]) -> Iterator[list[str]]:
        """Gates make one paragraph, and so do registers that load in every cycle."""
        nets = self._nets

        def paragraph(node: Node) -> object:
            if not isinstance(node, Register):
                return None
            return node.clock if all(isinstance(s, Assign) for s in node.body) else node

        for _, run in groupby(nodes, paragraph):
            group = list(run)
            if registers := [node for node in group if isinstance(node, Register)]:
                body = [s for each in registers for s in by_priority(each.body, len(each.bits))]
                yield process(registers[0].clock, body, nets)
            else:
                yield [f"assign {nets.wires[gate].name} = {nets.gates[gate]};" for gate in group]


def _in_flow_order(netlist: Netlist) -> list[Netlist]:
    """Return the children with the first one first, and each other after those that feed it."""
    drivers = {net: node for node in netlist.nodes for net in node.bits}
    givers = {p.wire: child for child in netlist.children for p in child.ports if not p.is_input}
    order, seen = netlist.children[:1], set[Netlist | Node](netlist.children[:1])

    def visit(child: Netlist) -> None:
        seen.add(child)
        waiting = [net for port in child.ports if port.is_input for net in port.value][::-1]
        while waiting:
            node = drivers.get(waiting.pop())
            if node in givers and givers[node] not in seen:
                visit(givers[node])
            elif node and node not in seen:
                seen.add(node)
                waiting += (net for operand in node.operands for net in operand)
        order.append(child)

    for child in netlist.children:
        if child not in seen:
            visit(child)
    return order


def _wire(port: Port) -> Node:
    assert port.wire
    return port.wire


def _direction(port: Port) -> str:
    return "input" if port.is_input else "output"


def _width(port: Port) -> int:
    return len(port.wire.bits if port.wire else port.value)


def _listed(items: Iterable[str]) -> list[str]:
    return indented(",\n".join(items).splitlines())


def _wrapped(line: str) -> list[str]:
    if len(line) <= WIDTH or "//" in line or "`" in line:
        return [line]
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.wrap(
        line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
