"""The LDPC encoder and decoder against the model, cycle by cycle."""

import random
from types import SimpleNamespace

import pytest
from amaranth import Const

from rmhdl.hdl.inner.ldpc.decoder import LdpcDecoder
from rmhdl.hdl.inner.ldpc.encoder import LdpcEncoder
from rmhdl.model.inner.ldpc.code import Ldpc
from rmhdl.model.symbols import from_symbols, to_symbols
from rmhdl.plan.inner.ldpc import LdpcPlan
from tests.hdl.harness import play, send

BACKLOG = 4
slow = pytest.mark.slow


def words_of(items, item_bits, width, count):
    return to_symbols(from_symbols(items, 1 << item_bits), 1 << item_bits * width, count)


def message_for(plan, rng):
    fill = plan.data_bits - plan.message_bits
    return [rng.getrandbits(1) for _ in range(plan.message_bits)] + [0] * fill


@pytest.mark.parametrize(
    ("length", "size", "rows", "width"),
    [
        (600, 16, 8, 12),
        (497, 8, 17, 27),  # A word holds several circulants.
        pytest.param(520, 32, 9, 1, marks=slow),
        pytest.param(790, 32, 10, 5, marks=slow),
        pytest.param(768, 16, 11, 16, marks=slow),
        pytest.param(1201, 16, 8, 128, marks=slow),
        pytest.param(2400, 64, 8, 127, marks=slow),
    ],
)
def test_encoder(length, size, rows, width):
    code, rng = Ldpc(length, size, rows, 12), random.Random(length)
    plan = LdpcPlan(code, width, code.dimension - 11, budget=0)
    junk = [rng.getrandbits(width) for _ in range(plan.words)]
    beats, expected = {}, {}
    cycle = reset_at = send(beats, junk, 0, 0, rng)[-2]
    del beats[cycle + 1]
    for gaps in (0, 0, 0.5, 0):
        message = message_for(plan, rng)
        given = message[: plan.message_bits] + [1] * (length + width)
        cycles = send(beats, words_of(given, 1, width, plan.words), cycle, gaps, rng)
        for cycle, word in zip(cycles, words_of(code.encode(message), 1, width, plan.words)):
            expected[cycle + plan.encoder_latency] = word, cycle == cycles[-1]
    encoder = LdpcEncoder(plan)
    assert play(encoder, beats, max(expected) + 9, reset_at, [encoder.output]) == [expected]


def received(plan, kind, rng):
    """A word and its reliabilities."""
    code, message = plan.code, message_for(plan, rng)
    if kind == "fill":
        message[-1] = 1
    word = code.encode(message)
    if kind == "shortened":  # A codeword of the whole matrix, with a one where none is stored.
        whole = Ldpc(code.shortened + code.length, code.matrix.size, code.matrix.rows, 1)
        word = whole.encode([0] * (code.shortened - 1) + [1, *message])[code.shortened :]
    reliabilities = [rng.randrange(2, 16) for _ in word]
    errors = {"few": 2, "many": code.reach * (1 + plan.soft), "hopeless": code.length // 4}
    for place in rng.sample(range(code.length), errors.get(kind, 0)):
        word[place], reliabilities[place] = 1 - word[place], rng.randrange(7)
    return word, reliabilities if plan.soft else None


def input_words(plan, word, reliabilities):
    words = words_of(word, 1, plan.width, plan.words)
    if reliabilities is None:
        return words
    return [
        a | b << plan.width
        for a, b in zip(words, words_of(reliabilities, 4, plan.width, len(words)))
    ]


def check_decoder(plan, kinds, seed=1):
    """Returns each block's passes, and whether it was uncorrectable."""
    code, rng, iterating = plan.code, random.Random(seed), plan.iterating
    beats, words, statuses, answers = {}, {}, {}, []
    junk = input_words(plan, *received(plan, "hopeless", rng))
    cycle = send(beats, junk, 0, 0, rng)[-1]
    cycle = reset_at = send(beats, junk[:-1] * 9, cycle, 0, rng)[plan.words - 2]
    beats = {at: beat for at, beat in beats.items() if at <= reset_at}
    done = arrived = -plan.period
    starts, freed = [0] * plan.engines, [0] * BACKLOG
    for kind in kinds:
        word, reliabilities = received(plan, kind, rng)
        given = input_words(plan, word, reliabilities)
        cycles = send(beats, given, cycle, rng.choice([0, 0.2]), rng)
        cycle = arrived = max(cycles[-1], arrived + plan.period, freed[-BACKLOG])
        beats[arrived] = beats.pop(cycles[-1])

        message, corrected, passes = code.read(word, reliabilities)
        start = max(arrived, starts[-plan.engines])
        done = max(start + iterating.extra(passes), done + plan.period)
        starts.append(start + iterating.busy(passes))
        freed.append(done + iterating.release_latency)
        kept = words_of(message[: plan.message_bits], 1, plan.width, plan.message_words)
        for at, data in enumerate(kept):
            words[done + plan.first_word_latency + at] = data, at == len(kept) - 1
        failed = corrected is None or any(message[plan.message_bits :])
        statuses[done + plan.status_latency] = None if failed else corrected
        answers.append((passes, failed))

    decoder = LdpcDecoder(plan, BACKLOG + 1)
    released = SimpleNamespace(data=Const(0), valid=decoder.released, last=decoder.released)
    links = [decoder.output, decoder.status, released]
    seen = play(decoder, beats, max(statuses) + 9, reset_at, links)
    assert {at: None if data & 1 else data >> 1 for at, (data, _) in seen[1].items()} == statuses
    assert seen[0] == words
    assert list(seen[2]) == freed[BACKLOG:]
    return answers


KINDS = ["few", "hopeless", "clean", "clean", "many", "fill", "shortened", "clean"]


@pytest.mark.parametrize(
    ("length", "size", "rows", "width", "soft", "parallel", "engines"),
    [
        (456, 16, 9, 12, True, 8, 2),
        pytest.param(497, 8, 17, 27, False, None, 1, marks=slow),
        pytest.param(790, 32, 9, 5, False, None, 1, marks=slow),
        pytest.param(700, 32, 10, 3, True, 8, 1, marks=slow),
        pytest.param(601, 16, 11, 128, True, None, 2, marks=slow),
        pytest.param(700, 64, 8, 1, True, 32, 1, marks=slow),
    ],
)
def test_decoder(length, size, rows, width, soft, parallel, engines):
    code = Ldpc(length, size, rows, iterations=2)
    plan = LdpcPlan(code, width, code.dimension - 11, 0, soft, parallel, engines)
    few, hopeless, clean, _, _, fill, shortened, _ = check_decoder(plan, KINDS)
    assert few[0] and not few[1] and shortened[0] and shortened[1]
    assert (hopeless, clean, fill) == ((code.most_passes, True), (0, False), (0, True))


@pytest.mark.parametrize(
    ("table", "soft"),
    [
        ((1, 0, 2, 4, 6, 8, 11, 13, 14, 15), True),  # It needs wider classes and posteriors.
        pytest.param((3,) * 10, True, marks=slow),
        pytest.param((0, 1, 2, 3, 15, 5, 7, 7, 7, 10), False, marks=slow),
    ],
)
def test_decoder_with_a_table_of_llrs(table, soft):
    code = Ldpc(296, 16, 8, 2, table)
    plan = LdpcPlan(code, 12, code.dimension, 0, soft)
    check_decoder(plan, ["many", "hopeless", "few"])


@slow
def test_a_schedule_that_reads_stale_posteriors_is_caught():
    code = Ldpc(456, 16, 8, iterations=3)
    plan = LdpcPlan(code, 12, code.dimension, 0, soft=True)
    for layer in plan.layers:
        layer.reverse()
    with pytest.raises(AssertionError):
        check_decoder(plan, ["hopeless"])
