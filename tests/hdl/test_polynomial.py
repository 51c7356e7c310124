import random
from collections import defaultdict
from itertools import pairwise, permutations

import pytest

from rmhdl import Encoder, make_code
from rmhdl.model.symbols import to_symbols
from rmhdl.plan.factory import plan_for
from tests.hdl.harness import check_decoder, check_encoder, readings, run_core

SMALL = [
    {"cells": 7, "t": 1},
    {"cells": 7, "t": 2, "charge_bits": 3},
    {"cells": 15, "t": 3, "data_width": 64},
    {"cells": 31, "t": 2, "data_bytes": 2},
]
LARGE = [
    {"cells": 63, "t": 30},
    {"cells": 127, "t": 2, "data_width": 24},
    {"cells": 255, "t": 3, "data_bytes": 5},
    {"cells": 1023, "t": 1},
]
SIZES = [*SMALL, *(pytest.param(options, marks=pytest.mark.slow) for options in LARGE)]


def polynomial(**options):
    return make_code("polynomial", **options)


def charges_of(order):
    return [len(order) - 1 - order.index(element) for element in range(1, len(order) + 1)]


def swapped(order, rng):
    order, i = list(order), rng.randrange(len(order) - 1)
    order[i : i + 2] = order[i + 1], order[i]
    return order


def table(code, coefficients):
    """Σ coefficient·x^power at each α^i."""
    dense = [coefficients.get(power, 0) for power in range(max(coefficients) + 1)]
    return [code.field.evaluate(dense, code.field.alpha(i)) for i in range(code.cells)]


def flaws(code, charges):
    """Why the nearest Reed-Solomon word is no codeword; None if there is no such word."""
    word = code.reed_solomon.correct(code.word_of(charges))
    if word is None:
        return None
    sums, field = word[::-1], code.field
    order = [a ^ b for a, b in zip(sums, [sums[-1], *sums])]
    spectrum = {power: field.evaluate(order, field.alpha(-power)) for power in range(code.cells)}
    a_0, *rest = (spectrum.pop(1 << j) for j in range(code.terms + 1))
    message = sum(a << field.bits * j for j, a in enumerate(rest))
    least = field.evaluate(code.permutation(message), field.alpha(-1))
    found = {
        "offset": sums[-1],
        "stray": any(spectrum.values()),
        "a_0": a_0 != least,
        "fill": message >> code.message_bits,
    }
    return tuple(flaw for flaw, present in found.items() if present)


@pytest.mark.parametrize("options", SIZES, ids=str)
def test_encoder_equals_the_model_under_stalls(options):
    check_encoder(polynomial(**options), blocks=8, stall=0.3)


@pytest.mark.parametrize("options", SIZES, ids=str)
def test_decoder_equals_the_model_under_stalls(options):
    code = polynomial(**options)
    check_decoder(code, readings(code, random.Random(2), 6), stall=0.3, erased_below=2)


def test_blocks_back_to_back_take_two_cycles_a_cell():
    code = polynomial(cells=63, t=15)
    for ends in check_encoder(code), check_decoder(code, readings(code, random.Random(3), 4)):
        assert [later - earlier for earlier, later in pairwise(ends)] == [126] * 3


@pytest.mark.parametrize("bits", range(3, 14))
def test_every_stage_fits_the_period_at_every_strength(bits):
    cells = (1 << bits) - 1
    for t in range(1, min((cells - 3) // 2, 128) + 1):
        plan = plan_for(polynomial(cells=cells, t=t))
        assert plan.cycles_per_block == 2 * cells
        assert plan.inner.period <= plan.period
        assert plan.a0_latency < plan.period


def test_encoder_finds_every_a_0_that_a_message_needs():
    code = polynomial(cells=15, t=1)
    by_a_0 = {
        code.field.evaluate(code.permutation(message), code.field.alpha(-1)): message
        for message in range(1 << code.message_bits)
    }
    assert sorted(by_a_0) == list(range(8))
    plan = plan_for(code)
    blocks = [
        (to_symbols(message, 256, plan.message_beats), code.write(message), 0, None)
        for message in by_a_0.values()
    ]
    run_core(Encoder(code), plan.encoder, blocks, random.Random(4))


@pytest.mark.parametrize("t", [1, 2])
def test_each_flaw_alone_makes_a_reed_solomon_word_uncorrectable(t):
    code = polynomial(cells=7, t=t)
    by_flaws = defaultdict(list)
    for charges in permutations(range(7)):
        by_flaws[flaws(code, charges)].append(list(charges))
    assert {(), ("a_0",), ("offset",) if t == 2 else ("stray",)} <= set(by_flaws)
    rng, blocks = random.Random(5), []
    for found, alike in by_flaws.items():
        for charges in rng.sample(alike, min(6, len(alike))):
            assert code.decode(charges).uncorrectable == (found != ())
            blocks += [charges, code.write(rng.getrandbits(code.message_bits))]
    check_decoder(code, blocks)


def test_a_permutation_with_a_later_a_0_is_uncorrectable():
    code, rng = polynomial(cells=15, t=2), random.Random(6)
    orders = [table(code, {1: a_0, 4: 7}) for a_0 in range(16)]
    blocks = [charges_of(swapped(order, rng)) for order in orders if len(set(order)) == 15]
    assert [flaws(code, charges) for charges in blocks] == [()] + [("a_0",)] * 10
    check_decoder(code, blocks)


@pytest.mark.parametrize(("cells", "fill_bits"), [(15, [8, 11]), (31, [8, 9, 10, 19])])
def test_fill_that_is_not_zero_is_uncorrectable(cells, fill_bits):
    code, rng = polynomial(cells=cells, t=1, data_bytes=1), random.Random(7)
    messages = [rng.getrandbits(8) | 1 << bit for bit in fill_bits]
    blocks = [charges_of(swapped(code.permutation(message), rng)) for message in [*messages, 0xFF]]
    assert [flaws(code, charges) for charges in blocks] == [("fill",)] * len(fill_bits) + [()]
    check_decoder(code, blocks)


@pytest.mark.parametrize("reset_at", [3, 9, 14, 22, 27])
def test_encoder_survives_a_reset(reset_at):
    check_encoder(polynomial(cells=7, t=1), reset_at=reset_at, seed=reset_at)


@pytest.mark.parametrize("reset_at", [4, 17, 33, 43, 52, 66, 76, 85])
def test_decoder_survives_a_reset(reset_at):
    code = polynomial(cells=7, t=1)
    check_decoder(code, readings(code, random.Random(reset_at), 4), reset_at=reset_at)


@pytest.mark.slow
def test_both_cores_survive_a_reset_in_any_cycle():
    code = polynomial(cells=7, t=1)
    for reset_at in range(140):
        check_encoder(code, reset_at=reset_at, seed=reset_at)
        check_decoder(code, readings(code, random.Random(reset_at), 4), reset_at=reset_at)


@pytest.mark.slow
@pytest.mark.parametrize("t", [1, 2])
def test_decoder_equals_the_model_on_every_order_of_seven_cells(t):
    check_decoder(polynomial(cells=7, t=t, charge_bits=3), map(list, permutations(range(7))))
