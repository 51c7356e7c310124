"""A component becomes a tree of netlists, one for each submodule, joined by named ports."""

# The type stubs for Amaranth lack its syntax tree and its clock domains' members.
# pyright: reportAttributeAccessIssue=false

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from amaranth import ClockDomain, Fragment, Module, Signal, Value
from amaranth.hdl._ir import RequirePosedge
from amaranth.hdl._mem import MemoryInstance
from amaranth.lib import data, wiring

from .lowering import Lowering, unsupported
from .netlist import (
    REGISTER,
    WIRE,
    Assign,
    Bits,
    Body,
    Clock,
    If,
    Label,
    Memory,
    Netlist,
    Port,
    ReadPort,
    Register,
    WritePort,
    bits_of,
    operands_of,
    statements,
)

WRAPPED = "core"
"""The top's submodule of this name is written into the top, so that the top holds the stages."""
UNDECLARED = 1 << 30


@dataclass(eq=False)
class _Piece:
    """A piece is the part of a signal that travels as one port: all of it, or one field."""

    driver: Netlist
    suffix: str
    places: list[int]
    nets: dict[Netlist, Bits]


@dataclass(eq=False)
class _Signal:
    """This is all that the design does with one of Amaranth's signals."""

    source: Signal
    name: str
    drivers: dict[int, tuple[Netlist, int]] = field(default_factory=dict)
    """Each bit that is driven has the module that drives it, and its net there."""
    readers: dict[Netlist, Bits] = field(default_factory=dict)
    ports: dict[Netlist, tuple[str, int]] = field(default_factory=dict)
    """Where a signature declares the signal, it has a name and a place among the ports."""
    fields: list[tuple[str, range]] = field(default_factory=list)

    def name_in(self, module: Netlist) -> str:
        if module in self.ports:
            return self.ports[module][0]
        children = (child for child in self.ports if child.parent is module)
        return next((f"{child.path[-1]}_{self.ports[child][0]}" for child in children), self.name)


def elaborate(component: wiring.Component) -> Netlist:
    return _Design(component).top


class _Design:
    def __init__(self, component: wiring.Component) -> None:
        self.top = Netlist(())
        self._signals: dict[int, _Signal] = {}
        self._domains: dict[str, ClockDomain] = {}
        self._add_fragment(self.top, Fragment.get(component, None), {})
        self._add_top_ports(component)
        for signal in self._signals.values():
            self._connect(signal)
        for module in self.top.modules():
            module.ports.sort(key=lambda port: port.place)

    def _signal(self, source: Any) -> _Signal:
        if id(source) not in self._signals:
            name = "" if source.name.startswith("$") else source.name
            self._signals[id(source)] = _Signal(source, name)
        return self._signals[id(source)]

    def _read(self, module: Netlist, source: Any) -> Bits:
        readers = self._signal(source).readers
        if module not in readers:
            readers[module] = module.new_nets(len(source))
        return list(readers[module])

    def _drive(self, module: Netlist, source: Any, bits: dict[int, int]) -> None:
        drivers = self._signal(source).drivers
        if not drivers.keys().isdisjoint(bits):
            raise unsupported(f"{source.name}, which has two drivers,")
        drivers.update((place, (module, bit)) for place, bit in bits.items())

    def _add_fragment(self, module: Netlist, fragment: Any, outer: dict[str, ClockDomain]) -> None:
        domains = outer | dict(fragment.domains)

        def domain(name: str) -> ClockDomain:
            if name not in domains and name not in self._domains:
                self._domains[name] = ClockDomain(name)
            return domains.get(name) or self._domains[name]

        self._declare(module, fragment)
        lowering = Lowering(module, lambda signal: self._read(module, signal), domain)
        names = set()
        for index, (inner, name, _) in enumerate(fragment.subfragments):
            name = name or f"part{index}"
            if isinstance(inner, MemoryInstance):
                self._add_memory(module, name, inner, lowering, domain)
            elif isinstance(inner, RequirePosedge):
                continue
            elif type(inner) is not Fragment:
                raise unsupported(f"the instance {name}")
            elif module is self.top and name == WRAPPED and not names:
                self._add_fragment(module, inner, domains)
            else:
                module.children.append(child := Netlist((*module.path, name), module))
                self._add_fragment(child, inner, domains)
            names.add(name)
        for name in sorted(fragment.statements, key=lambda name: name != "comb"):
            if name == "comb":
                self._add_logic(module, lowering, fragment.statements[name])
            else:
                self._add_registers(module, lowering, fragment.statements[name], domain(name))

    def _declare(self, module: Netlist, fragment: Any) -> None:
        """Note the component that a fragment came from, and its signature's names for signals."""
        origins = [origin for origin in fragment.origins or () if not isinstance(origin, Module)]
        if not origins:
            return
        module.component = next(
            (o for o in origins if isinstance(o, wiring.Component)), origins[-1]
        )
        if module is self.top or not isinstance(module.component, wiring.Component):
            return
        members = module.component.signature.flatten(module.component)
        for place, (path, member, value) in enumerate(members):
            if isinstance(source := Value.cast(value), Signal):
                signal, name = self._signal(source), "_".join(map(str, path))
                if isinstance(member.shape, data.StructLayout):
                    name = name.removesuffix("_payload")
                    signal.fields = [
                        (f"_{key}", range(part.offset, part.offset + part.width))
                        for key, part in member.shape
                    ]
                signal.ports[module] = name, place
                if member.flow == wiring.Out and module.parent:
                    self._read(module.parent, source)  # A stream is whole, whoever reads it.

    def _add_logic(self, module: Netlist, lowering: Lowering, source: Any) -> None:
        for key, body in lowering.bodies(source).items():
            signal = lowering.signals[key]
            value = lowering.settled(body, bits_of(signal.init, len(signal)))
            self._drive(module, signal, {place: value[place] for place in _assigned(body)})
            known = self._signal(signal)
            if name := known.name_in(module):
                module.labels.append(Label(name, value, is_port=bool(known.ports)))

    def _add_registers(
        self, module: Netlist, lowering: Lowering, source: Any, domain: ClockDomain
    ) -> None:
        if domain.async_reset:
            raise unsupported("an asynchronous reset")
        bodies: dict[int, Body] = defaultdict(list)
        after: dict[int, int] = {}
        for statement in source:
            for key, body in lowering.bodies([statement]).items():
                bodies[key] += body
                after[key] = len(module.nodes)
        registers = defaultdict(list)
        for key, body in bodies.items():
            registers[after[key]].append(
                self._register(module, lowering.signals[key], body, domain)
            )
        # Each register stands after the gates that its statements made, as it does in the source.
        nodes = [*registers[0]]
        for count, node in enumerate(module.nodes, 1):
            nodes += [node, *registers.get(count, ())]
        module.nodes = nodes

    def _register(self, module: Netlist, source: Any, body: Body, domain: ClockDomain) -> Register:
        places = _assigned(body)
        nets = dict(zip(places, module.new_nets(len(places))))
        initial = {net: source.init >> place & 1 for place, net in nets.items()}
        if domain.rst is not None and not source.reset_less:
            reset = Assign(list(places), list(initial.values()))
            body = [If(self._read(module, domain.rst), [reset], body)]
        for statement in statements(body):
            if isinstance(statement, Assign):
                statement.places = [nets[place] for place in statement.places]
        self._drive(module, source, nets)
        signal, clock = self._signal(source), self._clock(module, domain)
        return Register(
            REGISTER,
            operands_of(clock, body),
            list(initial),
            signal.name_in(module),
            clock=clock,
            body=body,
            initial=initial,
            attributes=dict(source.attrs),
        )

    def _clock(self, module: Netlist, domain: ClockDomain) -> Clock:
        for signal, place in (domain.clk, -2), (domain.rst, -1):
            if signal is not None:
                known, inner = self._signal(signal), module
                while inner.parent:
                    known.ports[inner], inner = (signal.name, place), inner.parent
                known.ports[inner] = signal.name, place
        return Clock(self._read(module, domain.clk), domain.clk_edge == "pos")

    def _add_memory(
        self, module: Netlist, name: str, source: Any, lowering: Lowering, domain: Any
    ) -> None:
        words = source._data._init._raw
        width = len(Signal(source._data.shape).as_unsigned())
        memory = Memory(name, width, list(words), dict(source._attrs), [], [])

        def pin(value: Any, role: str) -> Bits:
            if isinstance(value, Signal):
                self._signal(value).name = f"{name}_{role}"
            return list(lowering.value(value).bits)

        for port in source._write_ports:
            clock, enables = (
                self._clock(module, domain(port._domain)),
                pin(port._en, "write_enable"),
            )
            address, word = pin(port._addr, "write_address"), pin(port._data, "write_data")
            enables = [enable for enable in enables for _ in range(port._granularity)]
            memory.writes.append(WritePort(clock, address, word, enables))
        for port in source._read_ports:
            clock = None if port._domain == "comb" else self._clock(module, domain(port._domain))
            address, enable = pin(port._addr, "read_address"), pin(port._en, "read_enable")
            word = module.add(WIRE, [], width, f"{name}_read_data")
            self._drive(module, port._data, dict(enumerate(word.bits)))
            memory.reads.append(ReadPort(clock, address, enable, word, port._transparent_for))
        if width:
            module.memories.append(memory)

    def _add_top_ports(self, component: wiring.Component) -> None:
        clocking = [signal for d in self._domains.values() for signal in (d.clk, d.rst)]
        members: list[tuple[str, bool, Any]] = [
            (s.name, True, s) for s in clocking if s is not None
        ]
        for path, member, value in component.signature.flatten(component):
            members.append(("__".join(map(str, path)), member.flow == wiring.In, Value.cast(value)))
        for name, is_input, signal in members:
            if not len(signal):
                continue
            if is_input:
                wire = self.top.add(WIRE, [], len(signal), name)
                self._drive(self.top, signal, dict(enumerate(wire.bits)))
                self.top.ports.append(Port(name, True, wire, []))
            else:
                self.top.ports.append(Port(name, False, None, self._read(self.top, signal)))

    def _connect(self, signal: _Signal) -> None:
        """Give a signal's value to each module that reads it, through ports where need be."""
        initial = bits_of(signal.source.init, len(signal.source))
        if not signal.drivers:
            for module, nets in signal.readers.items():
                module.same.update(zip(nets, initial))
            return
        first, _ = next(iter(signal.drivers.values()))
        drivers = [signal.drivers.get(place, (first, bit)) for place, bit in enumerate(initial)]
        for suffix, span in signal.fields or [("", range(len(initial)))]:
            for driver, run in groupby(span, lambda place: drivers[place][0]):
                places = list(run)
                piece = _Piece(driver, suffix, places, {driver: [drivers[p][1] for p in places]})
                for module, nets in signal.readers.items():
                    module.same.update(
                        zip((nets[p] for p in places), _route(signal, piece, module))
                    )


def _route(signal: _Signal, piece: _Piece, module: Netlist) -> Bits:
    """Return a piece's nets in a module, and add the ports that bring it there."""
    if module not in piece.nets:
        depth = len(module.path)
        is_input = piece.driver.path[:depth] != module.path
        step = piece.driver.path[: depth + 1]
        inner = module if is_input else next(c for c in module.children if c.path == step)
        value = _route(signal, piece, module.parent if is_input and module.parent else inner)
        name = (signal.name_in(inner) or ("in" if is_input else "out")) + piece.suffix
        wire = module.add(WIRE, [], len(value), name if is_input else f"{step[-1]}_{name}")
        _, place = signal.ports.get(inner, (name, UNDECLARED))
        inner.ports.append(Port(name, is_input, wire, list(value), place))
        piece.nets[module] = list(wire.bits)
    return piece.nets[module]


def _assigned(body: Body) -> list[int]:
    return sorted({place for s in statements(body) if isinstance(s, Assign) for place in s.places})
