"""Amaranth's expressions become gates whose operands are as wide as their results."""

# The type stubs for Amaranth lack its syntax tree and its clock domains' members.
# pyright: reportAttributeAccessIssue=false

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from amaranth import ClockDomain, ClockSignal, Const, ResetSignal, Signal
from amaranth.hdl import _ast as ast

from ...errors import RmhdlError
from .netlist import Assign, Bits, Body, Case, If, Netlist, bits_of, statements

Bodies = dict[int, Body]
"""Each signal that some statements drive has its body here, by the signal's `id`."""
Patterns = Sequence[str] | None

REDUCTIONS = {"b": "any", "r|": "any", "r&": "all", "r^": "parity"}
FEWEST_CASES = 3


class Number(NamedTuple):
    bits: Bits
    signed: bool = False

    def resized(self, width: int) -> Bits:
        fill = self.bits[-1] if self.signed else 0
        return self.bits[:width] + [fill] * (width - len(self.bits))


def unsupported(what: object) -> RmhdlError:
    return RmhdlError(f"cannot write {what} as Verilog")


class Lowering:
    """This adds the logic of one Amaranth fragment to a netlist.

    `read` gives the nets that stand for a signal, and `domain` finds a clock domain by its name.
    """

    def __init__(
        self, netlist: Netlist, read: Callable[[Signal], Bits], domain: Callable[[str], ClockDomain]
    ) -> None:
        self._netlist, self._gate, self._read, self._domain = netlist, netlist.gate, read, domain
        self._known: dict[int, Number] = {}
        self.signals: dict[int, Signal] = {}
        """These are the signals that have been assigned to, by `id`."""

    def bodies(self, source: Sequence[Any]) -> Bodies:
        """Sort statements by the signal that they drive. Assertions and prints are left out."""
        bodies: Bodies = {}
        for statement in source:
            if isinstance(statement, ast.Assign):
                value = self.value(statement.rhs).resized(len(statement.lhs))
                _extend(bodies, self._assign(statement.lhs, 0, value))
            elif isinstance(statement, ast.Switch):
                arms = [(patterns, self.bodies(inner)) for patterns, inner, _ in statement.cases]
                _extend(bodies, self._switch(self.value(statement.test).bits, arms))
        return bodies

    def value(self, value: Any) -> Number:
        if id(value) not in self._known:
            self._known[id(value)] = self._lower(value)
        return self._known[id(value)]

    def settled(self, body: Body, before: Bits) -> Bits:
        """Return the value that a combinational signal has after its statements."""
        value = list(before)
        for statement in body:
            if isinstance(statement, Assign):
                places, bits = statement.places, statement.value
            else:
                assigns = (s for s in statements([statement]) if isinstance(s, Assign))
                places = sorted({place for assign in assigns for place in assign.places})
                bits = self._chosen(statement, value, places)
            for place, bit in zip(places, bits):
                value[place] = bit
        return value

    def _chosen(self, choice: If | Case, before: Bits, places: Sequence[int]) -> Bits:
        def result(body: Body) -> Bits:
            value = self.settled(body, before)
            return [value[place] for place in places]

        otherwise, width = result(choice.otherwise), len(places)
        if isinstance(choice, If):
            return self._gate("?", choice.test, result(choice.then), otherwise, width=width)
        selects, test = [], choice.test
        for values, _ in choice.arms:
            selects += self._matches(test, [f"{value:0{len(test)}b}" for value in values])
        if sum(len(values) for values, _ in choice.arms) == 1 << len(test):
            otherwise = [0] * width
        arms = [result(body) for _, body in choice.arms]
        return self._gate("select", selects, otherwise, *arms, width=width)

    def _signal(self, value: Any) -> Any:
        if isinstance(value, ClockSignal):
            return self._domain(value.domain).clk
        return self._domain(value.domain).rst if isinstance(value, ResetSignal) else value

    def _assign(self, target: Any, start: int, value: Bits) -> Bodies:
        """Assign `value` to the bits of `target` from `start` up, as far as it has any."""
        target = self._signal(target)
        if not (value := value[: max(0, len(target) - start)]):
            return {}
        if isinstance(target, Signal):
            self.signals[id(target)] = target
            return {id(target): [Assign(list(range(start, start + len(value))), value)]}
        if isinstance(target, ast.Slice):
            return self._assign(target.value, start + target.start, value)
        if isinstance(target, ast.Concat):
            bodies: Bodies = {}
            for part in target.parts:
                _extend(bodies, self._assign(part, max(0, start), value[max(0, -start) :]))
                start -= len(part)
            return bodies
        if isinstance(target, ast.Part):
            offset = self.value(target.offset).bits
            places = range(0, len(target.value), target.stride)[: 1 << len(offset)]
            arms = [
                ([_pattern(index, len(offset))], self._assign(target.value, start + place, value))
                for index, place in enumerate(places)
            ]
            return self._switch(offset, arms)
        if isinstance(target, ast.SwitchValue):
            arms = [(patterns, self._assign(part, start, value)) for patterns, part in target.cases]
            return self._switch(self.value(target.test).bits, arms)
        return self._assign(target.operands[0], start, value)  # This is a change of signedness.

    def _switch(self, test: Bits, arms: Sequence[tuple[Patterns, Bodies]]) -> Bodies:
        cases: list[tuple[Sequence[str], Bodies]] = []
        default: Bodies = {}
        for patterns, bodies in arms:
            if patterns is None or "-" * len(test) in patterns:
                default = bodies
                break
            if patterns:
                cases.append((patterns, bodies))
        keys = dict.fromkeys(key for _, bodies in [*cases, (None, default)] for key in bodies)
        every = [pattern for patterns, _ in cases for pattern in patterns]
        apart = "-" not in "".join(every) and len(set(every)) == len(every)
        tests = [self._matches(test, patterns) for patterns, _ in cases]

        def body(key: int) -> Body:
            rest = default.get(key, [])
            # An arm that does nothing matters only if it keeps a later one from acting.
            own = [
                (patterns, matches, bodies.get(key, []))
                for (patterns, bodies), matches in zip(cases, tests)
                if key in bodies or rest or not apart
            ]
            if apart and len(own) >= FEWEST_CASES:
                labelled = [([int(p, 2) for p in patterns], then) for patterns, _, then in own]
                return [Case(list(test), labelled, rest)]
            for _, matches, then in reversed(own):
                rest = self._if(matches, then, rest)
            return rest

        return {key: body(key) for key in keys}

    def _if(self, test: Bits, then: Body, otherwise: Body) -> Body:
        if not then:
            return self._if(self._gate("~", test), otherwise, []) if otherwise else []
        inner = then[0]
        if not otherwise and len(then) == 1 and isinstance(inner, If) and not inner.otherwise:
            return [If(self._gate("&", test, inner.test), inner.then, [])]
        return [If(list(test), then, otherwise)]

    def _matches(self, test: Bits, patterns: Sequence[str]) -> Bits:
        found = [0]
        for pattern in patterns:
            cared = [(bit, int(want)) for bit, want in zip(test, pattern[::-1]) if want != "-"]
            equal = self._gate("==", [bit for bit, _ in cared], [want for _, want in cared])
            found = equal if found == [0] else self._gate("|", found, equal)
        return found

    def _lower(self, value: Any) -> Number:
        if (value := self._signal(value)) is None:
            return Number([0])  # The domain has no reset.
        if isinstance(value, Const):
            return Number(bits_of(value.value, len(value)), value.shape().signed)
        if isinstance(value, Signal):
            return Number(self._read(value), value.shape().signed)
        if isinstance(value, ast.Slice):
            return Number(self.value(value.value).bits[value.start : value.stop])
        if isinstance(value, ast.Concat):
            return Number([bit for part in value.parts for bit in self.value(part).bits])
        if isinstance(value, ast.Operator):
            operands = [self.value(operand) for operand in value.operands]
            return (self._unary if len(operands) == 1 else self._binary)(value.operator, *operands)
        if isinstance(value, ast.Part):
            return self._part(self.value(value.value), self.value(value.offset).bits, value)
        if isinstance(value, ast.SwitchValue):
            return self._choice(self.value(value.test).bits, value.cases)
        raise unsupported(repr(value))

    def _part(self, whole: Number, offset: Bits, part: Any) -> Number:
        zeros = (part.stride & -part.stride).bit_length() - 1
        if (odd := part.stride >> zeros) > 1:
            width = len(offset) + odd.bit_length()
            offset = self._gate(
                "*", Number(offset).resized(width), bits_of(odd, width), width=width
            )
        whole = Number(whole.resized(max(part.width, len(whole.bits))))
        return Number(self._binary(">>", whole, Number([0] * zeros + offset)).bits[: part.width])

    def _choice(self, test: Bits, cases: Sequence[tuple[Patterns, Any]]) -> Number:
        values = [self.value(value) for _, value in cases]
        width, signed = _common(values)
        words = [value.resized(width) for value in values]
        if [patterns for patterns, _ in cases] == [("0" * len(test),), None]:  # This is a `Mux`.
            return Number(
                self._gate("?", self._gate("any", test), *words[::-1], width=width), signed
            )
        arms: list[tuple[Patterns, Bodies]] = [
            (patterns, {0: [Assign(list(range(width)), word)]})
            for (patterns, _), word in zip(cases, words)
        ]
        return Number(self.settled(self._switch(test, arms).get(0, []), [0] * width), signed)

    def _unary(self, operator: str, a: Number) -> Number:
        width = len(a.bits)
        if operator in REDUCTIONS:
            return Number(self._gate(REDUCTIONS[operator], a.bits))
        if operator == "~":
            return Number(self._gate("~", a.bits, width=width), a.signed)
        if operator == "-":
            return Number(self._gate("negate", a.resized(width + 1), width=width + 1), True)
        return Number(a.bits, operator == "s")

    def _binary(self, operator: str, a: Number, b: Number) -> Number:
        if operator in ("<<", ">>"):
            width = len(a.bits) + ((1 << len(b.bits)) - 1 if operator == "<<" else 0)
            kind = ">>>" if operator == ">>" and a.signed else operator
            return Number(self._gate(kind, a.resized(width), b.bits, width=width), a.signed)
        width, signed = _common([a, b])
        if operator in ("==", "!=", "<", "<=", ">", ">="):
            kind = f"signed {operator}" if signed and operator[0] in "<>" else operator
            return Number(self._gate(kind, a.resized(width), b.resized(width)))
        if operator in ("//", "%"):
            if signed:
                raise unsupported("a signed division")
            result = self._gate(operator[0], a.resized(width), b.resized(width), width=width)
            result = self._gate("?", self._gate("any", b.bits), result, [0] * width, width=width)
            return Number(result[: len(b.bits if operator == "%" else a.bits)])
        if operator in ("+", "-"):
            width, signed = width + 1, signed or operator == "-"
        elif operator == "*":
            width = len(a.bits) + len(b.bits)
        return Number(self._gate(operator, a.resized(width), b.resized(width), width=width), signed)


def _common(numbers: Sequence[Number]) -> tuple[int, bool]:
    """Return the least shape that holds all the numbers."""
    signed = any(number.signed for number in numbers)
    return max((len(n.bits) + (signed and not n.signed) for n in numbers), default=0), signed


def _pattern(value: int, width: int) -> str:
    return f"{value:0{width}b}" if width else ""


def _extend(bodies: Bodies, more: Bodies) -> None:
    for key, body in more.items():
        bodies.setdefault(key, []).extend(body)
