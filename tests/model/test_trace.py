"""A trace agrees with the paper's definitions, which are worked out here apart from the model."""

import json
from itertools import accumulate, chain, combinations
from operator import xor

import numpy as np
import pytest

from rmhdl import InputError, OptionError, make_code, permutation_from_inversions, trace
from rmhdl.model.symbols import to_symbols
from tests.model.helpers import random_message, swapped
from tests.test_display import cells_of

CODES = {
    "gray": {"cells": 8, "t": 2, "data_bytes": 4},
    "threshold": {"cells": 16, "t": 2},
    "quantized": {"cells": 20, "alphabet": 4, "t": 2},
    "polynomial": {"cells": 15, "t": 2},
    "dense": {"cells": 12, "t": 2, "data_bytes": 6},
}
READ = [
    "read_permutations",
    "read_inversion_vectors",
    "swaps",
    "received",
    "corrected_at",
    "decoded",
]
by_construction = pytest.mark.parametrize("construction", CODES)


def shuffled(code, levels, rng, swaps):
    for _ in range(swaps):
        levels = swapped(
            levels, code.cells, rng.randrange(code.groups), rng.randrange(code.cells - 1)
        )
    return list(levels)


@by_construction
def test_the_write(construction, rng):
    code = make_code(construction, **CODES[construction])
    message = random_message(code, rng)
    steps = trace(code, message)
    assert (steps.message, steps.levels) == (message, code.encode(message))
    assert code.inner.read(steps.codeword).corrected == 0
    assert [getattr(steps, stage) for stage in READ] == [None] * 6
    for sigma, levels in zip(steps.permutations, code.in_groups(steps.levels), strict=True):
        assert [levels[cell - 1] for cell in sigma] == list(range(code.cells))[::-1]
    if construction == "polynomial":
        assert steps.inversion_vectors is None
        assert steps.codeword[::-1] == list(accumulate(steps.permutations[0], xor))
        return
    assert list(map(permutation_from_inversions, steps.inversion_vectors)) == steps.permutations
    if construction != "dense":
        number, inner = int.from_bytes(message, "little"), code.inner
        assert steps.codeword == inner.encode(to_symbols(number, inner.alphabet, inner.dimension))


@by_construction
def test_the_read(construction, rng):
    code, outcomes = make_code(construction, **CODES[construction]), set()
    for swaps in [*range(12), 30, 60, 200, 300]:
        message = random_message(code, rng)
        charges = shuffled(code, code.encode(message), rng, swaps)
        steps = trace(code, message, np.array(charges, np.uint8))
        assert steps.decoded == code.decode(charges)
        assert steps.swaps == sum(
            read.index(a) > read.index(b)
            for written, read in zip(steps.permutations, steps.read_permutations, strict=True)
            for a, b in combinations(written, 2)
        )
        if construction != "polynomial":
            vectors = steps.read_inversion_vectors
            assert list(map(permutation_from_inversions, vectors)) == steps.read_permutations
            moves = zip(chain(*vectors), chain(*steps.inversion_vectors))
            assert sum(abs(a - b) for a, b in moves) <= steps.swaps
        wrong = [at for at, symbol in enumerate(steps.received) if symbol != steps.codeword[at]]
        if len(wrong) <= code.t:
            assert steps.corrected_at == wrong
        elif code.inner.decode(steps.received) is None:
            assert steps.corrected_at == [] and "flagged" in repr(steps)
        assert json.loads(json.dumps(steps.document())) == steps.document()
        outcomes.add(steps.decoded.uncorrectable)
    assert outcomes == {False, True}


def test_a_balanced_block_is_no_permutation(rng):
    code = make_code("balanced", levels=4, data_bytes=16)
    message = random_message(code, rng)
    charges = code.encode(message)
    charges[-1] ^= 1
    steps = trace(code, message, charges)
    assert steps.permutations is steps.read_inversion_vectors is steps.swaps is None
    assert steps.corrected_at == [code.inner.length - 2] and steps.decoded.message == message


def test_the_table_marks_what_the_swap_changed():
    steps = trace(make_code(cells=8, t=1), b"R\xfe", [7, 2, 4, 1, 6, 3, 0, 5])
    assert steps.message == b"R\0"
    lines = repr(steps).splitlines()
    assert lines[7].split() == ["6", "10", "3", "2", "4", "3", "2", "*2", "*11", "10"]
    assert lines[-1].startswith("1 swap made 1 wrong bit") and lines[-1].endswith("came back.")
    assert [cell for cell in cells_of(steps._repr_html_()) if "*" in cell] == [
        "*3",
        "*6",
        "*2",
        "*11",
    ]


def test_a_miscorrection_is_named():
    code = make_code(cells=8, t=1)
    assert "no flag: 5300" in repr(trace(code, b"R\0", code.encode(b"S\0")))


def test_a_long_table_keeps_the_rows_that_changed(rng):
    code = make_code(cells=16, data_bytes=512)
    message = random_message(code, rng)
    shown = repr(trace(code, message, swapped(code.encode(message), 16, 99, 7)))
    assert {line.split(".")[0] for line in shown.splitlines() if "*" in line} == {"100"}
    assert len(shown.splitlines()) == 70 and f"64 of {code.cells_per_block:,} rows" in shown


@pytest.mark.parametrize(
    ("message", "charges", "complaint"),
    [
        (b"R", None, "2 bytes, not 1, for this code's 9 bits; pad"),
        (b"R\0", [1, 2], "8 charges, not 2: .* 1 group of 8 cells"),
        (b"R\0", [*range(7), "x"], r"charges\[7\] is 'x'"),
        (b"R\0", 3, "list of numbers, not int"),
    ],
)
def test_bad_input_is_named(message, charges, complaint):
    with pytest.raises(InputError, match=complaint):
        trace(make_code(cells=8, t=1), message, charges)


def test_it_takes_a_code():
    with pytest.raises(OptionError, match="make_code"):
        trace("gray", b"")
