from math import factorial, log2

import pytest

from rmhdl.model.constructions.gray import GrayMap
from rmhdl.model.constructions.quantized import QuantizedMap
from rmhdl.model.constructions.threshold import ThresholdMap
from rmhdl.model.symbols import hamming_distance, to_symbols

MAPS = {"gray": GrayMap(), "threshold": ThresholdMap()}
MAPS |= {f"quantized-{q}": QuantizedMap(q) for q in (2, 3, 4, 8, 16)}


@pytest.mark.parametrize("name", MAPS)
def test_every_entry_reads_and_each_wrong_symbol_has_its_cost(name):
    cell_map = MAPS[name]
    for cell in range(130):
        held = cell_map.symbols(cell)
        reads = [cell_map.value(cell, entry) for entry in range(cell + 1)]
        assert set(reads) == set(range(cell_map.alphabet**held))
        symbols = [to_symbols(value, cell_map.alphabet, held) for value in reads]
        costs = []
        for value in set(reads):
            written = cell_map.entry(cell, value)
            assert 0 <= written <= cell
            assert reads[written] == value
            costs += [
                abs(entry - written) / hamming_distance(symbols[entry], symbols[written])
                for entry in range(cell + 1)
                if reads[entry] != value
            ]
        assert not held or min(costs) == cell_map.cost(cell)


@pytest.mark.parametrize("alphabet", [2, 3, 4, 16])
def test_quantized_takes_the_largest_odd_step_and_reads_the_nearest(alphabet):
    cell_map = QuantizedMap(alphabet)
    for cell in range(200):
        steps = [step for step in range(3, cell + 1, 2) if step * (alphabet - 1) <= cell]
        assert cell_map.symbols(cell) == bool(steps) == (cell >= 3 * (alphabet - 1))
        if not steps:
            assert cell_map.entry(cell, 0) == 0
            continue
        step = steps[-1]
        assert [cell_map.entry(cell, s) for s in range(alphabet)] == [
            s * step for s in range(alphabet)
        ]
        assert cell_map.cost(cell) == (step + 1) // 2
        for entry in range(cell + 1):
            nearest = min(range(alphabet), key=lambda symbol: abs(symbol * step - entry))
            assert cell_map.value(cell, entry) == nearest


def test_gray_loses_bits_in_step_with_the_cells_yet_the_redundancy_figures_hold():
    held, capacity, lost, redundancy = 0, 0.0, {}, {}
    for cells in range(2, 8193):
        held += GrayMap().symbols(cells - 1)
        capacity += log2(cells)
        lost[cells], redundancy[cells] = capacity - held, 1 - held / capacity
        top = cells.bit_length() - 1
        assert held == (cells + 1) * top - 2 ** (top + 1) + 2
    assert round(log2(factorial(62)), 1) == round(253 + lost[62], 1) == 284.0
    assert all(0.4 < lost[cells] / cells < 0.6 for cells in range(62, 8193))
    assert max(redundancy[cells] for cells in range(69, 8193)) < 0.10
    assert max(redundancy[cells] for cells in range(527, 8193)) < 0.07
