"""A netlist loses its constant logic, its repeated gates, and the bits that nothing reads.

Synthesis would do as much. It is done here for the reader, and within each module alone, so that a
module does what its comment says whatever surrounds it.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

from .netlist import (
    WIRE,
    Assign,
    Bits,
    Body,
    Case,
    If,
    Netlist,
    Node,
    Register,
    bits_of,
    is_constant,
    operands_of,
    statements,
    value_of,
)

BITWISE = ("~", "&", "|", "^")
CHOICES = ("?", "select")
"""The first operand of a choice selects among the others."""
CARRYING = ("+", "-", "*", "negate", "<<")
"""A bit of these results depends on no higher bit of what is added, multiplied or shifted."""
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negate": operator.neg,
    "/": lambda a, b: b and a // b,
    "%": lambda a, b: b and a % b,
}

Folded = Sequence[int | None]
"""Each bit of a node is some other bit, or is None if the node must compute it."""


def simplify(top: Netlist) -> None:
    """Children come first, since an input that they do not read needs no logic in the parent."""
    for child in top.children:
        simplify(child)
    top.children = [child for child in top.children if child.ports]
    _Folding(top).run()
    _trim(top)


class _Folding:
    def __init__(self, netlist: Netlist) -> None:
        self._netlist, self._same = netlist, netlist.same
        self._inverses: dict[int, int] = {}

    def run(self) -> None:
        netlist, known = self._netlist, -1
        gates: dict[object, Node] = {}
        while known != len(self._same):
            first, known = known < 0, len(self._same)
            kept = []
            for node in netlist.nodes:
                changed = [self._resolve(operand) for operand in node.operands]
                if node.kind == WIRE or not (first or any(changed)) or self._stays(node, gates):
                    kept.append(node)
            netlist.nodes = kept
        for bits in (*netlist.sinks(), *(label.bits for label in netlist.labels)):
            self._resolve(bits)

    def _resolve(self, bits: Bits) -> bool:
        same = self._same
        if same.keys().isdisjoint(bits):
            return False
        for index, bit in enumerate(bits):
            while bit in same:
                bit = same[bit]
            bits[index] = bit
        return True

    def _stays(self, node: Node, gates: dict[object, Node]) -> bool:
        """Replace what bits of a node can be, and tell whether any is left."""
        folded = self._register(node) if isinstance(node, Register) else self._gate(node)
        if None not in folded:
            self._replace(node.bits, folded)
            return False
        # Where only some bits are plain wires, the whole gate reads better than its pieces.
        self._replace(node.bits, [bit if bit in (0, 1) else None for bit in folded])
        if isinstance(node, Register):
            return True
        twin = gates.setdefault((node.kind, *map(tuple, node.operands)), node)
        if twin is not node:
            self._replace(node.bits, twin.bits)
        elif node.kind == "~":
            self._inverses.update(zip(node.bits, node.operands[0]))
        return twin is node

    def _replace(self, nets: Bits, bits: Folded) -> None:
        for net, bit in zip(nets, bits):
            if bit is not None:
                self._same.setdefault(net, bit)

    def _register(self, register: Register) -> Folded:
        """A bit that is only ever given its initial value is a constant."""
        register.body = _decided(register.body)
        register.operands = operands_of(register.clock, register.body)
        folded: dict[int, int | None] = dict(register.initial)
        for assign in statements(register.body):
            if isinstance(assign, Assign):
                for net, bit in zip(assign.places, assign.value):
                    if bit not in (net, register.initial[net]):
                        folded[net] = None
        return list(folded.values())

    def _gate(self, node: Node) -> Folded:
        kind, operands, width = node.kind, node.operands, len(node.bits)
        if kind == "~":
            return [1 - bit if bit < 2 else self._inverses.get(bit) for bit in operands[0]]
        if kind in BITWISE:
            if kind == "^" and [1] * width in operands:
                return self._invert(node, max(operands, key=max))
            return [_bitwise(kind, a, b) for a, b in zip(*operands)]
        if kind == "?":
            return self._choice(node)
        if kind == "select":
            return [None if any(column) else 0 for column in zip(*operands[1:])]
        if kind in ("==", "!="):
            return self._equality(node)
        if kind in ("any", "all", "parity"):
            return _reduction(node)
        if kind in ORDERS:
            return _order(node)
        if kind in ("<<", ">>", ">>>"):
            return _shift(node)
        if kind in ARITHMETIC and all(map(is_constant, operands)):
            return bits_of(ARITHMETIC[kind](*map(value_of, operands)), width)
        if kind in ("+", "-") and not any(operands[1]):
            return operands[0]
        return operands[1] if kind == "+" and not any(operands[0]) else [None] * width

    def _invert(self, node: Node, bits: Bits) -> Folded:
        node.kind, node.operands = "~", [bits]
        return self._gate(node)

    def _choice(self, node: Node) -> Folded:
        test, then, otherwise = node.operands
        if is_constant(test):
            return then if test[0] else otherwise
        if then.count(1) == 1 and is_constant(then) and not any(otherwise):
            return [test[0] if bit else 0 for bit in then]
        if (then, otherwise) == ([0], [1]):
            return self._invert(node, test)
        return [a if a == b else None for a, b in zip(then, otherwise)]

    def _equality(self, node: Node) -> Folded:
        equal = int(node.kind == "==")
        pairs = [pair for pair in dict.fromkeys(zip(*node.operands)) if pair[0] != pair[1]]
        if not pairs or any(map(is_constant, pairs)):
            return [1 - equal if pairs else equal]
        if len(pairs) == 1 and min(pairs[0]) < 2:
            wanted, bit = sorted(pairs[0])
            return [bit] if wanted == equal else self._invert(node, [bit])
        node.operands = [list(side) for side in zip(*pairs)]
        return [None]


def _bitwise(kind: str, a: int, b: int) -> int | None:
    low, high = (a, b) if a < b else (b, a)
    if kind == "^":
        return 0 if a == b else high if low == 0 else None
    if a == b or low == (kind == "&"):
        return high
    return low if low < 2 else None


def _reduction(node: Node) -> Folded:
    (bits,) = node.operands
    if node.kind == "parity":
        if is_constant(bits):
            return [reduce(operator.xor, bits, 0)]
        bits[:] = filter(None, bits)
    else:
        idle = int(node.kind == "all")
        bits[:] = [bit for bit in dict.fromkeys(bits) if bit != idle] or [idle]
        if 1 - idle in bits:
            return [1 - idle]
    return bits if len(bits) == 1 else [None]


def _order(node: Node) -> Folded:
    """Linters report a comparison that can go only one way, such as x >= 0."""
    a, b = node.operands
    while a and a[-1] == b[-1]:
        del a[-1], b[-1]
    a, b = ((value_of(bits), value_of([min(bit, 1) for bit in bits])) for bits in (a, b))
    outcomes = {int(ORDERS[node.kind](x, y)) for x in a for y in b}
    return [outcomes.pop() if len(outcomes) == 1 else None]


def _shift(node: Node) -> Folded:
    bits, amount = node.operands
    if not is_constant(amount):
        return [None] * len(bits)
    places = min(value_of(amount), len(bits))
    if node.kind == "<<":
        return ([0] * places + bits)[: len(bits)]
    return bits[places:] + [bits[-1] if node.kind == ">>>" else 0] * places


def _decided(body: Body) -> Body:
    """Put the arm that it takes in the place of each `if` with a constant test."""
    decided: Body = []
    for statement in body:
        if isinstance(statement, If):
            statement.then, statement.otherwise = map(
                _decided, (statement.then, statement.otherwise)
            )
            if is_constant(statement.test):
                decided += statement.then if statement.test[0] else statement.otherwise
                continue
        decided.append(statement)
    return decided


def _trim(netlist: Netlist) -> None:
    """Keep just the bits that lead to a port or a memory."""
    drivers = {net: (node, place) for node in netlist.nodes for place, net in enumerate(node.bits)}
    live: dict[Node, set[int]] = {}
    seen = {0, 1}
    wanted = {bit for bits in netlist.sinks() for bit in bits}
    while wanted := wanted - seen:
        seen |= wanted
        more: dict[Node, set[int]] = {}
        for net in wanted:
            node, place = drivers[net]
            more.setdefault(node, set()).add(place)
        wanted = set()
        for node, places in more.items():
            live.setdefault(node, set()).update(places)
            wanted.update(*_narrowed(node, places)[1])
    if netlist.parent:
        netlist.ports = [port for port in netlist.ports if not port.is_input or port.wire in live]
    unread = {port.wire for port in netlist.ports}
    unread |= {port.wire for child in netlist.children for port in child.ports}
    unread |= {read.data for memory in netlist.memories for read in memory.reads}
    netlist.nodes = [node for node in netlist.nodes if node in live or node in unread]
    for node, places in live.items():
        node.bits, node.operands = _narrowed(node, places)
        if isinstance(node, Register):
            node.body = _assigning(node.body, set(node.bits))
            node.operands = operands_of(node.clock, node.body)


def _narrowed(node: Node, wanted: set[int]) -> tuple[Bits, list[Bits]]:
    """Return the bits and the operands of the least node that gives these places of this one."""
    kind, operands = node.kind, node.operands
    if len(wanted) == len(node.bits):
        return node.bits, operands
    places = range(max(wanted) + 1) if kind in CARRYING else sorted(wanted)

    def part(bits: Bits) -> Bits:
        return [bits[place] for place in places]

    if isinstance(node, Register):
        return part(node.bits), operands_of(node.clock, _assigning(node.body, {*part(node.bits)}))
    if kind in CHOICES:
        return part(node.bits), [operands[0], *map(part, operands[1:])]
    if kind == "<<":
        return part(node.bits), [part(operands[0]), operands[1]]
    if kind in BITWISE or kind in CARRYING:
        return part(node.bits), [*map(part, operands)]
    return node.bits, operands


def _assigning(body: Body, nets: set[int]) -> Body:
    """Return a body without what it does to any bits but these."""

    def kept() -> Iterator[Assign | If | Case]:
        for statement in body:
            if isinstance(statement, Assign):
                if pairs := [p for p in zip(statement.places, statement.value) if p[0] in nets]:
                    yield Assign([place for place, _ in pairs], [bit for _, bit in pairs])
                continue
            otherwise = _assigning(statement.otherwise, nets)
            if isinstance(statement, If):
                if (then := _assigning(statement.then, nets)) or otherwise:
                    yield If(statement.test, then, otherwise)
                continue
            arms = [(values, _assigning(arm, nets)) for values, arm in statement.arms]
            if (arms := [(values, arm) for values, arm in arms if arm or otherwise]) or otherwise:
                yield Case(statement.test, arms, otherwise)

    return list(kept())
