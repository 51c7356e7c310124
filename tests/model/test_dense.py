"""`dense`: its sizes, its stored format against a second writing of the rules, and its refusals."""

from itertools import islice, permutations, product
from math import factorial, log2, prod
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rmhdl import Decoded, OptionError, kendall_distance, make_code
from rmhdl.batch import batch_codec
from rmhdl.model.constructions import dense_layout
from rmhdl.model.constructions.dense_layout import Place, best_runs, modulus_bits
from rmhdl.model.field import PRIMITIVE_POLYNOMIALS
from rmhdl.model.inner.bch import Bch
from rmhdl.model.permutation import levels_from_entries
from rmhdl.model.symbols import hamming_distance
from tests.model.helpers import advised, assert_round_trips, kendall_ball, random_message


def dense(**options):
    return make_code("dense", **options)


def test_the_sizes_in_the_docs():
    assert dense(cells=62, t=4).message_bits == 248
    assert dense(cells=105, t=8).message_bits == 477
    assert dense(cells=16, t=8, data_bytes=512).groups == 98
    assert dense(cells=8, t=8, data_bytes=512).groups == 282


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    cells=st.integers(2, 20) | st.integers(2, 300),
    t=st.integers(1, 9) | st.integers(1, 128),
    data_bytes=st.none() | st.integers(1, 20) | st.integers(1, 16383),
    crc=st.sampled_from([0, 0, 16, 32]),
)
@example(cells=16, t=8, data_bytes=16360, crc=0)  # Only whole bits keep the inner code so short.
def test_it_never_stores_less_than_gray(cells, t, data_bytes, crc):
    options = {"cells": cells, "t": t, "data_bytes": data_bytes, "crc": crc}
    try:
        gray = make_code("gray", **options)
    except OptionError:
        return
    code = dense(**options)
    assert code.message_bits >= gray.message_bits and code.groups <= gray.groups
    assert code.layout.bits + code.bch.parity <= code.groups * log2(factorial(cells))


def test_a_larger_field_never_has_less_parity():
    """The rounded layout's code is no longer than `gray`'s, so with this it stores no less."""
    for t in range(1, 129):
        parities = [Bch((1 << bits) - 1, t).parity for bits in range(1, max(PRIMITIVE_POLYNOMIALS))]
        assert parities == sorted(parities)


def every_cut(radices):
    if not radices:
        yield []
    for length in range(1, len(radices) + 1):
        if prod(radices[:length]) < 1 << 25:
            yield from ([radices[:length], *rest] for rest in every_cut(radices[length:]))


def whole_bits(radices):
    return prod(radices).bit_length() - 1


def best_cut(radices):
    """`every_cut` gives shorter runs first, and `max` keeps the first of equals."""
    return max(every_cut(radices), key=lambda cut: sum(map(whole_bits, cut)))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 70) | st.integers(1, 8192), min_size=1, max_size=9))
def test_the_runs_are_the_best_of_every_cut(radices):
    expected = [(len(run), whole_bits(run)) for run in best_cut(radices)]
    assert [(len(run.weights), run.bits) for run in best_runs(radices)] == expected


def levels_by_the_docs(code, message):
    """The steps of docs/format.md, with galois for the BCH code and a search for the parity."""
    import galois

    n, w = code.cells, next(w for w in range(10) if 2**w > 2 * code.t)
    whole = [(cell % n + 1).bit_length() - 1 for cell in range(code.cells_per_block)]
    sizes = [2**b if code.layout.rounded else c % n + 1 for c, b in enumerate(whole)]
    m = sum(min(w, (size - 1).bit_length()) for size in sizes).bit_length()
    field = galois.GF(
        2**m, irreducible_poly=galois.matlab_primitive_poly(2, m), compile="python-calculate"
    )
    generator = galois.lcm(*((field(2) ** i).minimal_poly() for i in range(1, 2 * code.t + 1)))
    p = [
        min(w, b, max(0, generator.degree - sum(min(w, x) for x in whole[c + 1 :])))
        for c, b in enumerate(whole)
    ]
    radices = [size // 2**bits for size, bits in zip(sizes, p)]
    widths = [min(w, (radix * 2**bits - 1).bit_length()) for radix, bits in zip(radices, p)]

    bits, values = f"{code.payload(message):0{code.layout.bits}b}"[::-1], []
    for start in range(0, len(radices), n):
        for run in best_cut(radices[start : start + n]):
            number, bits = int(bits[: whole_bits(run)] or "0", 2), bits[whole_bits(run) :]
            for radix in run:
                number, value = divmod(number, radix)
                values.append(value)

    def is_codeword(entries):
        word = 0
        for entry, width in zip(entries, widths):
            word = word << width | entry % 2**width ^ entry % 2**width >> 1
        return remainder(word, int(generator)) == 0

    choices = product(*(range(x << b, x + 1 << b) for x, b in zip(values, p)))
    (entries,) = filter(is_codeword, choices)
    return [
        x for at in range(0, len(entries), n) for x in levels_from_entries(entries[at : at + n])
    ]


def remainder(word, generator):
    while word.bit_length() >= generator.bit_length():
        word ^= generator << word.bit_length() - generator.bit_length()
    return word


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 13, "t": 1},
        {"cells": 11, "t": 2},
        {"cells": 7, "t": 1, "data_bytes": 4, "crc": 16},
        {"cells": 6, "t": 2, "data_bytes": 11},  # Its codeword would fit a smaller field.
        {"cells": 4, "t": 2, "data_bytes": 1},
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_levels_follow_the_documented_rules(options, rng):
    code = dense(**options)
    message = rng.getrandbits(code.message_bits)
    assert code.write(message) == levels_by_the_docs(code, message)


@pytest.mark.parametrize("t", [1, 2, 3, 4, 7, 8])
def test_a_move_within_t_flips_no_more_bits_and_is_undone(t):
    """These are the two steps of the proof of the radius, for every place of a long group."""
    cells = 5 * t + 3
    for rounded, parity in product((False, True), (0, 1, 10 * cells)):
        group = dense_layout.lay_group(cells, modulus_bits(t), rounded, parity)
        for cell, place in enumerate(group.places):
            for entry in range(place.limit):
                for read in range(max(0, entry - t), min(cell, entry + t) + 1):
                    assert (place.gray(entry) ^ place.gray(read)).bit_count() <= abs(read - entry)
                    assert place.restored(read, entry % (1 << place.residue_bits)) == entry


def test_an_entry_with_no_one_nearest_in_range_is_not_restored():
    place = Place(radix=3, parity_bits=4, residue_bits=4)
    assert [place.restored(20, residue) for residue in (11, 12, 13)] == [27, None, 13]
    assert [place.restored(read, 0) for read in (39, 41, 50)] == [32, None, None]
    assert place.restored(1, 15) is None
    assert [Place(5, 0, 3).restored(0, residue) for residue in (4, 5)] == [4, None]


def misread_orders(code, radius):
    """Count the reads that fail, of every message with every order within the radius."""
    codec, bits = batch_codec(code), code.message_bits
    messages = (np.arange(1 << bits)[:, None] >> np.arange(bits) & 1).astype(np.uint8)
    levels, wrong = codec.encode(messages), 0
    first = np.arange(code.cells_per_block) // code.cells * code.cells
    # A swap exchanges two levels, so one ball of new names for the levels serves every message.
    for names in kendall_ball([*range(code.cells)] * code.groups, code.cells, radius):
        decoded = codec.decode(np.array(names, np.uint8)[first + levels])
        wrong += np.count_nonzero(decoded.uncorrectable | (decoded.bits != messages).any(axis=1))
    return wrong


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 9, "t": 1},
        {"cells": 11, "t": 2},
        {"cells": 11, "t": 3},
        {"cells": 7, "t": 1, "data_bytes": 2},
    ],
    ids=str,
)
def test_every_message_with_every_order_within_the_radius(options):
    code = dense(**options)
    assert not code.layout.rounded
    assert any(place.wraps for place in code.layout.places) == (code.t == 1)
    assert misread_orders(code, code.t) == 0


def test_the_radius_check_catches_a_swap_too_many_and_a_modulus_too_small(monkeypatch):
    assert misread_orders(dense(cells=8, t=1), 2)
    monkeypatch.setattr(dense_layout, "modulus_bits", lambda t: t.bit_length())
    assert misread_orders(dense(cells=8, t=2), 2)


@pytest.mark.parametrize("step", [13, pytest.param(1, marks=pytest.mark.slow)])
def test_every_order_is_flagged_or_near_the_message_that_it_gives(step):
    code, flagged_codewords = dense(cells=8, t=1), 0
    assert not code.layout.rounded
    for order in islice(permutations(range(code.cells)), 0, None, step):
        decoded, word = code.decode(order), code.word_of(order)
        if decoded.uncorrectable:
            flagged_codewords += code.bch.correct(word) is not None
        else:
            written = code.encode(decoded.message)
            assert hamming_distance(word, code.word_of(written)) == decoded.corrected
            moves = [abs(a - b) for a, b in zip(code.entries_of(order), code.entries_of(written))]
            assert all(x < 2 for x, place in zip(moves, code.layout.places) if place.wraps)
    assert flagged_codewords


def test_a_run_past_its_bits_is_flagged():
    code, first = dense(), 0
    for run in code.layout.runs:
        places = code.layout.places[first : first + len(run.weights)]
        for number in range(
            (1 << run.bits) - 1, min((1 << run.bits) + 1, prod(x.radix for x in places))
        ):
            values = [0] * code.cells
            for cell, (weight, place) in enumerate(zip(run.weights, places), first):
                values[cell] = number // weight % place.radix
            decoded = code.decode(code.levels_of_entries(code.with_parity(values)))
            assert decoded.uncorrectable == (number == 1 << run.bits)
        first += len(places)


def test_fill_that_is_not_zero_is_flagged():
    code = dense(cells=16, t=2, data_bytes=7)
    fill = range(code.message_bits, code.layout.bits)
    assert fill and all(code.decode(code.store(1 << bit)).uncorrectable for bit in fill)


def stray_cell_losses(code, blocks):
    """Count the blocks lost, and those lost unflagged, if one cell of each reads at any rank."""
    codec, rng = batch_codec(code), np.random.default_rng(1)
    bits = rng.integers(2, size=(blocks, code.message_bits), dtype=np.uint8)
    charges = 2 * codec.encode(bits) + 1
    cells = rng.integers(code.cells, size=blocks)
    charges[np.arange(blocks), cells] = 2 * rng.integers(code.cells + 1, size=blocks)
    decoded = codec.decode(charges)
    unflagged = np.count_nonzero((decoded.bits != bits).any(axis=1) & ~decoded.uncorrectable)
    return np.count_nonzero(decoded.uncorrectable) + unflagged, unflagged


def test_the_docs_give_the_losses_to_a_stray_cell():
    losses = [stray_cell_losses(make_code(name), 10_000) for name in ("gray", "dense")]
    row = " | ".join(f"{count:,}" for count in (10_000, *losses[0], *losses[1]))
    assert row in (Path(__file__).parents[2] / "docs/constructions.md").read_text("utf-8")
    assert stray_cell_losses(dense(crc=32), 10_000)[1] == 0


@pytest.mark.parametrize(("crc", "flagged"), [(0, False), (16, True)])
def test_only_a_crc_sees_an_entry_that_moves_by_its_whole_modulus(crc, flagged):
    """The docs warn of this."""
    code = dense(crc=crc)
    message = bytes(code.message_bytes)
    entries = code.entries_of(code.encode(message))
    entries[-1] += 16 if entries[-1] < 32 else -16
    charges = code.levels_of_entries(entries)
    assert kendall_distance(charges, code.encode(message)) == 16
    decoded = code.decode(charges)
    assert decoded.uncorrectable == flagged and decoded != Decoded(message)


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 105, "t": 8},
        {"cells": 16, "t": 8, "data_bytes": 512},
        {"cells": 2, "t": 3, "data_bytes": 2},
        pytest.param({"cells": 8192, "t": 16}, marks=pytest.mark.slow),
        {"cells": 1000, "t": 3, "data_bytes": 2000, "crc": 32},
    ],
    ids=str,
)
def test_large_and_small_codes_round_trip(options, rng):
    assert_round_trips(dense(**options), rng)


def test_the_lanes_do_not_change_the_cells(rng):
    codes = [dense(cells=12, t=2, data_bytes=9, lanes=lanes) for lanes in (1, 3, 24)]
    message = random_message(codes[0], rng)
    assert len({tuple(code.encode(message)) for code in codes}) == 1


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"cells": 6, "t": 9}, "leaves no room for a message"),
        ({"cells": 16, "t": 128, "data_bytes": 16383}, "past its limit"),
        ({"cells": 300, "lanes": 64}, "lanes × cells is at most"),
    ],
)
def test_a_refusal_names_the_nearest_that_works(options, complaint):
    with pytest.raises(OptionError, match=complaint) as refusal:
        dense(**options)
    ((key, value),) = advised(refusal.value).items()
    dense(**options | {key: value})
    if key != "lanes":
        with pytest.raises(OptionError):
            dense(**options | {key: value + 1})


def test_bch_is_the_only_base():
    assert dense(base="bch").message_bits == 248
    with pytest.raises(OptionError, match="take bch"):
        dense(base="ldpc", data_bytes=512)
