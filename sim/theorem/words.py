"""The claims of both cores speak of one code: these are its codewords and its cells' bits."""

from itertools import islice

from rmhdl.model.constructions.gray import GrayCode

from .formula import Formula, Word


def codeword(formula: Formula, code: GrayCode, message: Word) -> Word:
    """Multiply the message by the generator matrix, whose rows the golden model gives."""
    dimension = range(code.inner.dimension)
    rows = [code.inner.encode([int(i == bit) for i in dimension]) for bit in range(len(message))]
    columns = zip(*rows)
    return [formula.parity(bit for bit, one in zip(message, column) if one) for column in columns]


def cell_values(code: GrayCode, word: Word) -> list[Word]:
    """Deal a word's bits to the cells. The first that a cell gets is its most significant."""
    bits = iter(word)
    return [list(islice(bits, held))[::-1] for held in code.cell_symbols * code.groups]


def check_gray_map(code: GrayCode) -> str | None:
    """Return what is wrong with the tables to which the mapper and the quantizer are held."""
    table = code.cell_map
    for cell, held in enumerate(code.cell_symbols):
        for value in range(1 << held):
            entry = table.entry(cell, value)
            if not 0 <= entry <= cell or table.value(cell, entry) != value:
                return f"cell {cell} stores {value} as the entry {entry}, which does not return it"
        for entry in range(cell):
            if (table.value(cell, entry) ^ table.value(cell, entry + 1)).bit_count() > 1:
                return f"in cell {cell}, the step from {entry} to {entry + 1} changes several bits"
    return None
