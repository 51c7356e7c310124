"""The decoder holds the elements of its field in the coordinates defined here."""

from functools import cache, reduce

from ....model.field import Field, Subfield
from ...parts.linear import Basis
from ...parts.sharing import span


@cache
def sliding_basis(subfield: Subfield) -> Basis:
    """x is held as the symbols Tr(κx), Tr(κxα), Tr(κxα²), …

    Multiplying by α then only slides a window along one sequence, so x, xα, xα², … share nearly
    all their bits. Any κ would do. With 1/κ the derivative of α's minimal polynomial at α, the
    multipliers are as sparse as in powers of α.
    """
    field, bits = subfield.field, subfield.symbols.bits
    gaps = [field.alpha(1) ^ field.alpha(1 << bits * k) for k in range(1, subfield.degree)]
    scale = -field.log[reduce(field.multiply, gaps, 1)]
    traces = [subfield.trace(field.alpha(scale + i)) for i in range(field.bits + subfield.degree)]
    windows = [traces[i : i + subfield.degree] for i in range(field.bits)]
    return Basis(field, [sum(s << bits * k for k, s in enumerate(window)) for window in windows])


def power_basis(field: Field, exponent: int) -> Basis:
    """x is held as a polynomial in β = α^exponent, so multiplying by β is one step of an LFSR.

    If β lies in a subfield, its powers do not span the field, and x is several such polynomials.
    """
    elements: list[int] = []
    spanned = {0}
    for element in (1 << bit for bit in range(field.bits)):
        while element not in spanned:
            elements.append(element)
            spanned |= {element ^ other for other in spanned}
            element = field.multiply(element, field.alpha(exponent))
    element_of = span(elements)
    return Basis(field, [element_of.index(1 << bit) for bit in range(field.bits)])
