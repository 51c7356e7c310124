"""These multipliers take two variables in GF(2^m)."""

from itertools import pairwise

from amaranth import Cat, Module, Signal, Value

from ...model.field import Field
from .linear import Basis, linear_map, xor_all
from .registers import delay, wire


class Factor:
    """This register holds a factor times each element of a basis, so a product is one AND and one
    XOR tree. Those multiples have most of their bits in common, and each is stored once."""

    def __init__(self, m: Module, basis: Basis, name: str = "factor") -> None:
        self._m = m
        multiples = self._multiples_in(basis)
        self._forms = list(dict.fromkeys(form for forms in multiples for form in forms))
        self.one = sum(
            (form & basis.bits_of[1]).bit_count() % 2 << index
            for index, form in enumerate(self._forms)
        )
        """`bits` holds this for the factor 1."""
        self.bits = Signal(len(self._forms), init=self.one, reset_less=True, name=name)
        self._multiples = [
            wire(m, Cat(self.bits[self._forms.index(form)] for form in forms))
            for forms in multiples
        ]

    def expand(self, element: Value) -> Value:
        """Return what `bits` must hold for this element."""
        return linear_map(self._m, element, self._forms, name="expanded")

    def terms(self, element: Value) -> list[Value]:
        """Return the terms whose XOR is the product."""
        return [multiple & gate for multiple, gate in zip(self._multiples, self._gates(element))]

    def times(self, element: Value) -> Value:
        return xor_all(self.terms(element))

    def _multiples_in(self, basis: Basis) -> list[list[int]]:
        return [basis.scaling(basis.field.log[element]) for element in basis.elements]

    def _gates(self, element: Value) -> list[Value]:
        """Return what each multiple is ANDed with."""
        bits = len(self._multiples)
        return [element[k].replicate(bits) for k in range(bits)]


class KaratsubaFactor(Factor):
    """This factor takes up to a quarter fewer ANDs, but needs each element a cycle early.

    In a sliding basis, two multiples a and b are often one bit apart: bit r of a is bit r + 1 of b.
    The product needs ax + by. An even bit takes that as a(x + y) + (a + b)y, and the odd bit above
    it as b(x + y) + (a + b)x. Their first terms are then the same, and synthesis keeps one.
    """

    def _multiples_in(self, basis: Basis) -> list[list[int]]:
        plain, logs = super()._multiples_in(basis), [basis.field.log[x] for x in basis.elements]
        self._pairs: list[tuple[int, int]] = []
        self._singles = sorted(range(len(logs)), key=logs.__getitem__)
        for low, high in pairwise(list(self._singles)):
            if low in self._singles and plain[high][:-1] == plain[low][1:]:
                self._pairs.append((high, low))
                self._singles = [k for k in self._singles if k not in (low, high)]
        pairs = [list(zip(plain[i], plain[j])) for i, j in self._pairs]
        sums = [[a ^ b for a, b in pair] for pair in pairs]
        common = [[both[r % 2] for r, both in enumerate(pair)] for pair in pairs]
        return [plain[k] for k in self._singles] + sums + common

    def _gates(self, element: Value) -> list[Value]:
        # Without a register after x + y, synthesis would add them again for each AND.
        sums = delay(self._m, Cat(element[i] ^ element[j] for i, j in self._pairs))
        operand, bits = delay(self._m, element), len(self._multiples)
        singles = [operand[k].replicate(bits) for k in self._singles]
        in_turn = [Cat(operand[(j, i)[r % 2]] for r in range(bits)) for i, j in self._pairs]
        return singles + in_turn + [sums[k].replicate(bits) for k in range(len(sums))]


def factor_of(m: Module, field: Field, element: Value) -> Factor:
    """Return the factor that `element` was a cycle ago."""
    factor = Factor(m, Basis(field))
    m.d.sync += factor.bits.eq(factor.expand(element))
    return factor
