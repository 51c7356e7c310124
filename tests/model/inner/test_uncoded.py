"""`--base none` stores the message as the codeword, and gives back whatever it reads."""

import pytest

from rmhdl import Decoded, OptionError, make_code, trace
from rmhdl.model.symbols import from_symbols, hamming_distance, to_symbols
from tests.model.helpers import random_message, swapped


@pytest.mark.parametrize(
    ("construction", "bits"), [("gray", 253), ("threshold", 61), ("quantized", 4 * 17)]
)
def test_the_message_is_the_codeword(construction, bits, rng):
    code = make_code(construction, base="none")
    assert (code.message_bits, code.t, code.kendall_radius) == (bits, 0, 0)
    message = random_message(code, rng)
    steps = trace(code, message, code.encode(message))
    assert from_symbols(steps.codeword, code.inner.alphabet) == int.from_bytes(message, "little")
    assert steps.decoded == Decoded(message)


def test_it_lays_out_a_users_bch_word_as_the_bch_code_does(rng):
    bch, bare = make_code(), make_code(base="none")
    steps = trace(bch, random_message(bch, rng))
    assert bare.write(from_symbols(steps.codeword, 2)) == steps.levels


def test_a_swap_costs_the_users_ecc_at_most_one_bit_even_in_the_fill(rng):
    code = make_code(base="none", cells=8, data_bytes=2)
    message, seen = rng.getrandbits(16), set()
    for group in range(code.groups):
        for level in range(7):
            read, corrected = code.read(swapped(code.write(message), 8, group, level))
            seen.add(
                (hamming_distance(to_symbols(read, 2, 16), to_symbols(message, 2, 16)), corrected)
            )
    assert seen == {(0, 0), (1, 0)}
    assert code.decode(code.levels_of([0] * 16 + [1] * 10)) == Decoded(bytes(2))


def test_a_crc_still_flags_errors():
    code = make_code(base="none", crc=16)
    word = code.word_of(code.write(5))
    word[9] ^= 1
    assert code.message_bits == 237 and code.decode(code.levels_of(word)).uncorrectable


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"t": 4}, "has t = 0: leave --t out"),
        ({"construction": "dense"}, "does not apply"),
        ({"construction": "balanced"}, "does not apply"),
        ({"construction": "polynomial"}, "does not apply"),
        ({"construction": "quantized", "alphabet": 5}, "nearest that works is --alphabet 4"),
        ({"data_bytes": 16383}, "nearest that works is --data-bytes 16381"),
    ],
)
def test_refusals(options, complaint):
    with pytest.raises(OptionError, match=complaint):
        make_code(base="none", **options)
