"""Boolean formulas of AND and XOR gates, and arithmetic on words of them.

Literals are as in `sim.mutation.gates`. A word is a list of literals, from its lowest bit up.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

Word = list[int]
VARIABLE, AND, XOR = range(3)


def constant(value: int, width: int) -> Word:
    return [value >> bit & 1 for bit in range(width)]


def fit(word: Word, width: int) -> Word:
    return [*word, *[0] * width][:width]


def in_beats(bits: Word, width: int) -> list[Word]:
    return [fit(bits[start : start + width], width) for start in range(0, len(bits), width)]


class Formula:
    """Equal gates are one gate, and constants are folded."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, int, int]] = [(VARIABLE, 0, 0)]
        """Each is a kind and two literals of earlier nodes. Node 0 is false."""
        self._literals: dict[tuple[int, int, int], int] = {}

    def variables(self, width: int) -> Word:
        self.nodes += [(VARIABLE, 0, 0)] * width
        return [2 * node for node in range(len(self.nodes) - width, len(self.nodes))]

    def both(self, a: int, b: int) -> int:
        if a < b:
            a, b = b, a
        if b == 0 or a == b ^ 1:
            return 0
        if b in (1, a):
            return a
        if a & b & 1:  # Yosys writes an XOR as three ANDs.
            kind, left, right = self.nodes[a >> 1]
            if kind == AND and self.nodes[b >> 1] == (AND, left ^ 1, right ^ 1):
                return self.differ(left, right)
        return self._gate(AND, a, b)

    def differ(self, a: int, b: int) -> int:
        inverted, a, b = (a ^ b) & 1, max(a, b) & ~1, min(a, b) & ~1
        return (a ^ b if b in (0, a) else self._gate(XOR, a, b)) ^ inverted

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def any(self, bits: Iterable[int]) -> int:
        return reduce(self.either, bits, 0)

    def parity(self, bits: Iterable[int]) -> int:
        return reduce(self.differ, bits, 0)

    def choose(self, flag: int, high: Word, low: Word) -> Word:
        pairs = zip(high, low, strict=True)
        return [self.either(self.both(flag, a), self.both(flag ^ 1, b)) for a, b in pairs]

    def equal(self, a: Word, b: Word) -> int:
        return self.any(self.differ(x, y) for x, y in zip(a, b, strict=True)) ^ 1

    def below(self, a: Word, b: Word) -> int:
        lower = 0
        for x, y in zip(a, b, strict=True):
            (lower,) = self.choose(self.differ(x, y), [y], [lower])
        return lower

    def add(self, a: Word, b: Word) -> Word:
        """The sum has the width of `a`, and wraps."""
        total, carry = [], 0
        for x, y in zip(a, fit(b, len(a))):
            half = self.differ(x, y)
            total.append(self.differ(half, carry))
            carry = self.either(self.both(x, y), self.both(half, carry))
        return total

    def count(self, bits: Iterable[int], width: int) -> Word:
        return reduce(lambda total, bit: self.add(total, [bit]), bits, constant(0, width))

    def look_up(self, index: Word, table: Sequence[int], width: int) -> Word:
        words = [constant(value, width) for value in table]
        for bit in index:
            words = [self.choose(bit, high, low) for low, high in zip(words[::2], words[1::2])]
        (word,) = words
        return word

    def cone(self, roots: Iterable[int]) -> list[int]:
        """Return the nodes on which the literals `roots` depend, in order, without node 0."""
        needed = {root >> 1 for root in roots}
        for node in range(max(needed, default=0), 0, -1):
            if node in needed:
                _, a, b = self.nodes[node]
                needed.update((a >> 1, b >> 1))
        return sorted(needed - {0})

    def evaluate(self, variables: Mapping[int, int], ones: int = 1) -> list[int]:
        """Return each literal's value, given each variable's by its node. A value may hold many
        cases side by side, one for each bit of `ones`."""
        values = [0, ones]
        for node, (kind, a, b) in enumerate(self.nodes[1:], 1):
            if kind == VARIABLE:
                value = variables.get(node, 0)
            else:
                value = values[a] & values[b] if kind == AND else values[a] ^ values[b]
            values += value, value ^ ones
        return values

    def _gate(self, kind: int, a: int, b: int) -> int:
        literal = self._literals.setdefault((kind, a, b), 2 * len(self.nodes))
        if literal == 2 * len(self.nodes):
            self.nodes.append((kind, a, b))
        return literal
