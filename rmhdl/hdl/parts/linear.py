"""A linear map over GF(2) is built as a network of XORs that share their terms.

A *form* is a mask of the input bits whose XOR is one output bit.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import xor

from amaranth import Cat, Const, Module, Value

from ...model.field import Field
from ...plan.depths import TERMS_PER_XOR
from .registers import delay, wire
from .sharing import LUT_INPUTS, ones, share_terms, span

EVERY = slice(None)


def forms_of(images: Sequence[int], width: int) -> list[int]:
    """Return the forms of the map that takes input bit i to the `width`-bit number `images[i]`."""
    return [sum((image >> bit & 1) << i for i, image in enumerate(images)) for bit in range(width)]


class Basis:
    """A register holds a field's element α^i as the bits `images[i]`, or else as bit i."""

    def __init__(self, field: Field, images: Sequence[int] = ()) -> None:
        self.field = field
        self.bits_of = span(images) if images else range(1 << field.bits)
        self.elements = [self.bits_of.index(1 << bit) for bit in range(field.bits)]

    def forms(self, function: Callable[[int], int]) -> list[int]:
        """Return the forms of a GF(2)-linear function from the field to itself."""
        return forms_of([self.bits_of[function(x)] for x in self.elements], self.field.bits)

    def scaling(self, exponent: int) -> list[int]:
        """Return the forms of multiplication by α^exponent."""
        return self.forms(lambda x: self.field.multiply(x, self.field.alpha(exponent)))


def field_forms(field: Field, function: Callable[[int], int]) -> list[int]:
    return Basis(field).forms(function)


def scaling_forms(field: Field, exponent: int) -> list[int]:
    return Basis(field).scaling(exponent)


class XorNetwork:
    """A linear map has two layers: the terms that its forms share, and each form's sum of them.

    Up to 16 inputs, a sum is a single LUT. With less `room`, that LUT keeps inputs for the caller.
    """

    def __init__(self, forms: Sequence[int], room: int = LUT_INPUTS) -> None:
        self._splits = share_terms(tuple(forms), room)
        self.shared = list(dict.fromkeys(term for split in self._splits for term in split))

    def terms(self, value: Value) -> Value:
        return xor_all(_layers(value, [ones(term) for term in self.shared]))

    def sums(self, terms: Value, addends: Sequence[Value] = (), outputs: slice = EVERY) -> Value:
        """Synthesis does not regroup XORs, so what is to be added as well joins the same tree."""
        position = {term: index for index, term in enumerate(self.shared)}
        picks = [[position[term] for term in split] for split in self._splits[outputs]]
        return xor_all([*addends, *_layers(terms, picks)])


def linear_map(
    m: Module,
    value: Value,
    forms: Sequence[int],
    cycles: int = 0,
    room: int = LUT_INPUTS,
    *,
    name: str = "mapped",
) -> Value:
    """Return each form of `value`, by an `XorNetwork`, after 0, 1 or 2 cycles."""
    distinct = {form: index for index, form in enumerate(dict.fromkeys(forms))}
    network = XorNetwork(list(distinct), room)
    shared = network.terms(wire(m, value, f"{name}_input"))
    shared = (
        delay(m, shared, name=f"{name}_terms") if cycles == 2 else wire(m, shared, f"{name}_terms")
    )
    outputs = network.sums(shared)
    outputs = delay(m, outputs, name=name) if cycles else wire(m, outputs, name)
    if len(distinct) == len(forms):
        return outputs
    return wire(m, Cat(outputs[distinct[form]] for form in forms), name)


def _layers(value: Value, picks: Sequence[Sequence[int]]) -> list[Value]:
    """Return a few wide values, in whose XOR bit i is the XOR of the bits `picks[i]`."""
    bits = [value[i] for i in range(len(value))]
    return [
        Cat(bits[pick[layer]] if layer < len(pick) else Const(0, 1) for pick in picks)
        for layer in range(max([1, *map(len, picks)]))
    ]


def xor_all(terms: Sequence[Value]) -> Value:
    """Return the XOR of the terms, grouped as LUTs will take them."""
    while len(terms) > 1:
        terms = [reduce(xor, terms[i : i + LUT_INPUTS]) for i in range(0, len(terms), LUT_INPUTS)]
    return terms[0]


def xor_tree(m: Module, terms: Sequence[Value], cycles: int, name: str = "sum") -> Value:
    """Return the XOR of the terms, after `cycles` cycles: at least their `xor_latency`."""
    for _ in range(cycles):
        starts = range(0, len(terms), TERMS_PER_XOR)
        terms = [delay(m, xor_all(terms[i : i + TERMS_PER_XOR]), name=name) for i in starts]
    (total,) = terms
    return total
