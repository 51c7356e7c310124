"""Single stages, with their latency measured against the plan's."""

import random

import galois
import pytest
from amaranth import Module, Signal, Value
from hypothesis import given, settings
from hypothesis import strategies as st

from rmhdl.hdl.inner.bch import search
from rmhdl.hdl.inner.bch.decoder import BchDecoder
from rmhdl.hdl.inner.bch.encoder import BchEncoder
from rmhdl.hdl.parts.counting import popcount
from rmhdl.hdl.parts.linear import linear_map
from rmhdl.hdl.parts.tables import lookup
from rmhdl.model.inner.bch import Bch
from rmhdl.model.symbols import from_symbols, hamming_distance, to_symbols
from rmhdl.plan.depths import popcount_latency
from rmhdl.plan.inner.bch import BchPlan
from tests.hdl.harness import play, send, simulate


def run_stage(stage, blocks, period, drain, ports=("output",)):
    """Sends a block each period. Returns, for each port, its valid beats as (cycle, data)."""
    seen = [[] for _ in ports]

    async def testbench(ctx):
        for cycle in range(period * len(blocks) + drain):
            block, beat = divmod(cycle, period)
            beats = blocks[block] if block < len(blocks) else []
            ctx.set(stage.input.valid, beat < len(beats))
            ctx.set(stage.input.last, beat == len(beats) - 1)
            ctx.set(Value.cast(stage.input.data), beats[beat] if beat < len(beats) else -1)
            for log, port in zip(seen, (getattr(stage, name) for name in ports)):
                if ctx.get(port.valid):
                    log.append((cycle, ctx.get(Value.cast(port.data))))
            await ctx.tick()

    simulate(stage, testbench)
    return seen


def delayed(blocks, latency):
    return list(enumerate((beat for block in blocks for beat in block), start=latency))


def check_function(build, width, latency, expected, inputs):
    m, value = Module(), Signal(width)
    m.d.sync += Signal().eq(1)
    result = build(m, value)

    async def testbench(ctx):
        for number in inputs:
            ctx.set(value, number)
            if latency:
                await ctx.tick().repeat(latency)
            assert ctx.get(result) == expected(number)

    simulate(m, testbench)


@pytest.mark.parametrize("bits", [1, 2, 3, 4, 7, 8, 15, 16, 61])
def test_popcount(bits):
    inputs = [0, (1 << bits) - 1, *(random.Random(i).getrandbits(bits) for i in range(20))]
    check_function(popcount, bits, popcount_latency(bits), int.bit_count, inputs)


@settings(max_examples=30)
@given(
    st.sampled_from([9, 19]).flatmap(
        lambda bits: st.lists(st.integers(0, 2**bits - 1), min_size=1, max_size=20)
    ),
    st.integers(0, 2),
)
def test_linear_map(forms, cycles):
    def expected(number):
        return from_symbols([(number & form).bit_count() % 2 for form in forms], 2)

    inputs = [1 << bit for bit in range(19)] + [2**19 - 1]
    check_function(lambda m, x: linear_map(m, x, forms, cycles), 19, cycles, expected, inputs)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=40))
def test_lookup(entries):
    inputs = range(len(entries))
    check_function(lambda m, x: lookup(m, x, entries), 6, 1, entries.__getitem__, inputs)


def words_of(symbols, plan):
    return to_symbols(from_symbols(symbols, plan.bch.alphabet), 1 << plan.width, plan.words)


@pytest.mark.parametrize(
    ("length", "t", "alphabet", "width"),
    [
        *[(31, 2, 2, 1), (34, 2, 2, 7), (40, 1, 2, 16), (20, 1, 2, 20), (15, 3, 16, 8)],
        (40, 2, 4, 6),
        # The loop looks ahead, with each way in which the parity can lie in the words.
        (200, 9, 2, 33),  # It starts inside a word, and fills some more.
        (136, 5, 2, 32),  # It starts a word.
        (126, 2, 2, 32),  # It lies within the last word of data.
        (60, 6, 2, 40),  # There is one word of data.
        (31, 1, 2, 32),  # There is one word in all.
        (40, 3, 256, 40),
    ],
)
def test_inner_encoder_with_gaps_and_junk_after_a_reset(length, t, alphabet, width):
    bch, rng = Bch(length, t, alphabet), random.Random(length)
    symbols = bch.dimension - length % 3  # The rest is fill.
    plan = BchPlan(bch, width, symbols * bch.symbol_bits, budget=0)
    assert plan.looks_ahead == (width >= 32)
    beats, expected = {}, {}
    cycle = reset_at = send(beats, [-1] * plan.words, 0, 0, rng)[-1] + 1
    for gaps in (0, 0, 0.7, 0.7, 0, 0):
        junk = [rng.randrange(alphabet) for _ in range(length)]
        codeword = bch.encode(junk[:symbols] + [0] * (bch.dimension - symbols))
        cycles = send(beats, words_of(junk, plan), cycle, gaps, rng)
        for cycle, word in zip(cycles, words_of(codeword, plan)):
            expected[cycle + plan.encoder_latency] = word, cycle == cycles[-1]
    encoder = BchEncoder(plan)
    assert play(encoder, beats, max(expected) + 9, reset_at, [encoder.output]) == [expected]


def galois_corrections(bch, words):
    """By galois's Reed-Solomon decoder over GF(16). An answer must lie within the alphabet."""
    code, symbol_of = galois.ReedSolomon(15, 15 - 2 * bch.t), bch.subfield.symbol_of
    received = code.field([[bch.subfield.element_of[symbol] for symbol in word] for word in words])
    codewords, errors = code.decode(received, output="codeword", errors=True)
    return [
        [symbol_of[element] for element in codeword]
        if count >= 0 and not invalid and set(codeword) <= set(symbol_of)
        else None
        for codeword, count, invalid in zip(codewords.tolist(), errors, code.detect(codewords))
    ]


@pytest.mark.parametrize(
    ("length", "t", "alphabet", "width", "budget"),
    [
        pytest.param(15, 2, 16, 4, 0, marks=pytest.mark.slow),
        pytest.param(13, 3, 16, 12, 40, marks=pytest.mark.slow),
        (15, 2, 4, 2, 0),
        (11, 1, 4, 6, 0),
        (14, 2, 2, 3, 0),
        (15, 3, 2, 1, 100),
    ],
)
def test_inner_decoder_agrees_with_galois_past_t(length, t, alphabet, width, budget):
    bch, rng = Bch(length, t, alphabet), random.Random(width)
    plan = BchPlan(bch, width, length * bch.symbol_bits, budget)
    words = []
    for block in range(60):
        word = bch.encode([rng.randrange(alphabet) for _ in range(bch.dimension)])
        for position in rng.sample(range(length), block % (t + 4)):
            word[position] ^= rng.randrange(1, alphabet)
        words.append(word)
    answers = galois_corrections(bch, words)
    check_inner_decoder(plan, words, answers)


def noisy_words(bch, rng):
    for errors in (bch.t, bch.t + 1, 0, bch.t - 1, bch.t + 2, 1, bch.t, bch.t // 2):
        word = bch.encode([rng.randrange(bch.alphabet) for _ in range(bch.dimension)])
        for position in rng.sample(range(bch.length), errors):
            word[position] ^= rng.randrange(1, bch.alphabet)
        yield word


def check_against_the_model(length, t, alphabet, width, budget):
    bch = Bch(length, t, alphabet)
    plan = BchPlan(bch, width, length * bch.symbol_bits, budget)
    words = list(noisy_words(bch, random.Random(1)))
    check_inner_decoder(plan, words, [bch.correct(word) for word in words])
    return plan


@pytest.mark.parametrize(
    ("length", "t", "alphabet", "width", "budget", "folding"),
    [
        (20, 1, 2, 20, 2, (2, 1, 1)),
        (31, 3, 2, 31, 1, (2, 3, 6)),
        (50, 4, 2, 5, 12, (3, 3, 1)),
        (31, 5, 2, 4, 40, (8, 1, 1)),
        (15, 2, 4, 10, 0, (3, 3, 4)),
        (63, 4, 2, 32, 0, (2, 4, 4)),
        (63, 4, 2, 8, 0, (4, 2, 2)),
    ],
)
def test_the_solvers_take_blocks_back_to_back(length, t, alphabet, width, budget, folding):
    plan = check_against_the_model(length, t, alphabet, width, budget)
    assert (plan.folding.rows, plan.folding.columns, plan.folding.solvers) == folding
    assert plan.period == max(budget, plan.words)


def test_a_strong_code_is_searched_in_groups(monkeypatch):
    strong = (120, 18, 2, 12, 0)
    assert [len(group) for group in check_against_the_model(*strong).groups] == [7, 7, 5]

    monkeypatch.setattr(search, "lightest_basis", lambda forms: forms[1:])
    with pytest.raises(AssertionError):
        check_against_the_model(63, 13, 2, 8, 0)


@pytest.mark.parametrize(
    ("sizes", "groups"),
    [
        ((31, 3, 2, 31, 9), 1),
        ((50, 5, 2, 1, 0), 1),
        ((120, 15, 2, 12, 45), 2),
        ((250, 21, 2, 32, 63), 3),
    ],
)
def test_a_crowded_decoder_deals_its_syndromes_and_chains_its_search(sizes, groups, monkeypatch):
    monkeypatch.setattr("rmhdl.plan.inner.bch.CROWDED_BITS", 0)
    plan = check_against_the_model(*sizes)
    assert plan.crowded and len(plan.groups) == groups and plan.chained == (groups > 1)


def test_a_decoder_with_no_time_to_deal_is_not_crowded():
    bch = Bch(1000, 90)
    assert [BchPlan(bch, 32, 100, budget).crowded for budget in (180, 270)] == [False, True]


def check_inner_decoder(plan, words, answers):
    assert None in answers
    blocks = [words_of(word, plan) for word in words]
    drain = plan.status_latency + 2
    output, statuses = run_stage(BchDecoder(plan), blocks, plan.period, drain, ("output", "status"))
    assert len(statuses) == len(words)
    for block, (word, answer, (cycle, status)) in enumerate(zip(words, answers, statuses)):
        last_input = block * plan.period + plan.words - 1
        assert cycle == last_input + plan.status_latency
        assert status % 2 == (answer is None)
        if answer is not None:
            assert status >> 1 == hamming_distance(word, answer)
            expected = delayed([words_of(answer, plan)], last_input + plan.first_word_latency)
            assert output[block * plan.words :][: plan.words] == expected
