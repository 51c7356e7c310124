"""Circuits of AND gates, inverters and registers, as in AIGER files.

A *literal* is twice a node's number, plus one if it is inverted. Node 0 is false.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path


class Gates:
    """An ASCII AIGER file with symbols, whose registers all start at zero."""

    def __init__(self, text: str) -> None:
        header, *body = text.splitlines()
        lines = iter(body)
        self.nodes, inputs, registers, outputs, gates = map(int, header.split()[1:6])

        def section(count: int) -> list[list[int]]:
            return [list(map(int, line.split())) for line in islice(lines, count)]

        self.inputs = [literal for (literal,) in section(inputs)]
        self.registers = [(literal, following) for literal, following, *_ in section(registers)]
        self.outputs = [literal for (literal,) in section(outputs)]
        self.gates = section(gates)
        self.input_bits: dict[int, tuple[str, int]] = {}
        """The port and the bit of each input."""
        self.output_bits: dict[int, tuple[str, int]] = {}
        for line in lines:
            if line == "c":
                break
            place, name = line.split()[:2]
            port, _, bit = name.rstrip("]").partition("[")
            if place[0] == "i":
                self.input_bits[int(place[1:])] = port, int(bit or 0)
            elif place[0] == "o":
                self.output_bits[int(place[1:])] = port, int(bit or 0)

    def evaluate(
        self, inputs: Sequence[int], state: Sequence[int], both: Callable[[int, int], int], one: int
    ) -> tuple[list[int], list[int]]:
        """The outputs and the next state, where `both` is AND, and XOR with `one` inverts."""
        values = [0] * (2 * self.nodes + 2)
        values[1] = one
        for literal, value in zip([*self.inputs, *dict(self.registers)], [*inputs, *state]):
            values[literal], values[literal + 1] = value, value ^ one
        for literal, a, b in self.gates:
            values[literal] = value = both(values[a], values[b])
            values[literal + 1] = value ^ one
        following = [values[literal] for _, literal in self.registers]
        return [values[literal] for literal in self.outputs], following


class Builder:
    """Makes a new circuit, in which equal gates are one gate and constants are folded."""

    def __init__(self, inputs: int, registers: int) -> None:
        self.inputs = [2 * node for node in range(1, inputs + 1)]
        self.registers = [2 * (inputs + node) for node in range(1, registers + 1)]
        self._first_gate = inputs + registers + 1
        self._gates: dict[tuple[int, int], int] = {}

    def both(self, a: int, b: int) -> int:
        a, b = max(a, b), min(a, b)
        if b == 0 or a == b ^ 1:
            return 0
        if b in (1, a):
            return a
        return self._gates.setdefault((a, b), 2 * (self._first_gate + len(self._gates)))

    def differ(self, a: int, b: int) -> int:
        return self.both(self.both(a, b) ^ 1, self.both(a ^ 1, b ^ 1) ^ 1)

    def cone(
        self, following: Sequence[int], outputs: Sequence[int], cycles: int = 0
    ) -> tuple["Builder", list[int], list[int]]:
        """Return just what some outputs need from so many `cycles` back, with its next state and
        those outputs. The registers further back become inputs, so it can do all that this can."""
        next_of, kept = dict(zip(self.registers, following)), dict[int, int]()
        gates, leaves = self._needed(outputs)
        for _ in range(cycles):
            kept = {leaf: next_of[leaf] for leaf in leaves if leaf in next_of}
            gates, leaves = self._needed([*outputs, *kept.values()])
        free = [leaf for leaf in leaves if leaf not in kept]
        cone = Builder(max(len(free), 1), len(kept))
        copies = {0: 0} | dict(zip(free, cone.inputs)) | dict(zip(kept, cone.registers))

        def copied(literal: int) -> int:
            return copies[literal & ~1] ^ literal & 1

        for literal, a, b in gates:
            copies[literal] = cone.both(copied(a), copied(b))
        return cone, [*map(copied, kept.values())], [*map(copied, outputs)]

    def _needed(self, literals: Sequence[int]) -> tuple[list[tuple[int, int, int]], list[int]]:
        """Return the gates that make some literals, in order, and the inputs and registers that
        they read."""
        needed = {literal & ~1 for literal in literals}
        gates = []
        for (a, b), literal in reversed(self._gates.items()):
            if literal in needed:
                needed |= {a & ~1, b & ~1}
                gates.append((literal, a, b))
        return gates[::-1], sorted(node for node in needed if 0 < node < 2 * self._first_gate)

    def write(self, path: Path, following: Sequence[int], outputs: Sequence[int]) -> None:
        """As binary AIGER. `following` is each register's next value."""
        counts = len(self.inputs), len(self.registers), len(outputs), len(self._gates)
        header = "aig {} {} {} {} {}".format(self._first_gate + len(self._gates) - 1, *counts)
        text = "".join(f"{line}\n" for line in (header, *following, *outputs))
        steps = (step for (a, b), literal in self._gates.items() for step in (literal - a, a - b))
        path.write_bytes(text.encode() + bytes(byte for step in steps for byte in _base128(step)))


def _base128(number: int) -> Iterator[int]:
    while number >= 0x80:
        yield number & 0x7F | 0x80
        number >>= 7
    yield number
