"""The estimate of an LDPC code's error floor, against exact sums and plain simulation."""

from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom, norm

from rmhdl import OptionError, choose, error_rates, make_code
from rmhdl.channel.ber.chains import RankChain
from rmhdl.channel.ber.floor import FloorEstimator
from rmhdl.channel.ber.floor.families import Family
from rmhdl.channel.ber.floor.kernels import grades_with_sums, sum_chances
from rmhdl.channel.ber.floor.laws import Laws, plain_laws, rank_laws
from rmhdl.channel.ber.floor.sampling import SEARCH_ROOM, SEARCH_STEPS
from rmhdl.channel.ber.floor.sets import Graph
from rmhdl.channel.ber.plain import PlainCode
from rmhdl.channel.ber.schemes import ReadPolicy
from rmhdl.channel.choose import trials
from rmhdl.channel.choose.report import rate_text
from rmhdl.channel.models.formulas import Gaussian
from rmhdl.model.inner.ldpc.listed import ListedCode

CASES = Path(__file__).parents[1] / "cases"
SHORT = {"base": f"alist:{CASES / 'length128.alist'}", "levels": 2, "data_bytes": 8}
LONGER = {"base": f"alist:{CASES / 'length288.alist'}", "levels": 4, "data_bytes": 12}
QUICK = {"floor": True, "floor_trials": 4000, "schemes": "rank", "workers": 1}


def odd_checks(code, places):
    return sum(len({*check} & {*places}) % 2 for check in code.checks)


def rotated(graph, sets):
    turns = np.arange(graph.rotations)
    return graph.turned(sets.repeat(len(turns), axis=0), np.tile(turns, len(sets)))


def test_the_search_keeps_one_set_of_each_class_under_its_true_shape():
    code = make_code("balanced", data_bytes=256, base="ldpc").inner
    graph = Graph(code)
    classes = graph.search(5000, 10**7)
    assert graph.rotations == code.matrix.size
    # The parity's staircase has a run of three bits from each of its columns but the last two.
    runs = classes[3, 2, 6]
    assert len(runs) == code.matrix.rows - 3
    assert (
        len({frozenset(places) for places in rotated(graph, runs)}) == len(runs) * graph.rotations
    )
    for shape, sets in list(classes.items())[::3]:
        for places in rotated(graph, sets[:1])[::11] + code.shortened:
            assert (len(places), odd_checks(code, places)) == shape[:2]


def counts_found(code, room, steps):
    graph = Graph(code)
    classes = graph.search(room, steps)
    return {shape[:2]: len(sets) * graph.rotations for shape, sets in classes.items()}


def test_the_search_finds_every_small_set_of_tanners_code():
    """The matrix is that of Tanner, Sridhara and Fuja, and the counts are the published ones."""
    rows = tuple(
        tuple(31 * column + (check + 5**row * 2**column) % 31 for column in range(5))
        for row in range(3)
        for check in range(31)
    )
    code = ListedCode(155, rows, 12).message_first()
    assert Graph(code).rotations == 31
    found = counts_found(code, 1000, 10**7)
    assert [found[shape] for shape in [(4, 4), (5, 3), (8, 2), (10, 2)]] == [465, 155, 465, 1395]


def margulis_code():
    """Margulis's checks are the group SL(2, 11), and its bits two copies of that."""
    group = [g for g in product(range(11), repeat=4) if (g[0] * g[3] - g[1] * g[2]) % 11 == 1]
    number = {g: at for at, g in enumerate(group)}
    a, b, power = np.array([[1, 2], [0, 1]]), np.array([[1, 0], [2, 1]]), np.linalg.matrix_power
    a_inverse, b_inverse = power(a, 10) % 11, power(b, 10) % 11
    steps = [[a @ a, a @ b @ a_inverse, b], [a_inverse @ a_inverse, a @ b_inverse @ a_inverse]]
    steps[1].append(b_inverse)
    rows = tuple(
        tuple(
            len(group) * copy + number[tuple((np.reshape(g, (2, 2)) @ step % 11).ravel())]
            for copy in range(2)
            for step in steps[copy]
        )
        for g in group
    )
    return ListedCode(2 * len(group), rows, 12)


@pytest.mark.slow
def test_the_search_finds_every_set_that_makes_the_floor_of_margulis_code():
    found = counts_found(margulis_code(), SEARCH_ROOM, SEARCH_STEPS)
    assert found[12, 4] == found[14, 4] == 1320


@pytest.mark.slow
def test_the_search_finds_the_one_class_of_nine_bits_and_two_checks_at_four_kilobytes():
    code = make_code("balanced", levels=8, data_bytes=4096, base="ldpc").inner
    graph, stored = Graph(code), [1424, 3374, 7166, 21246, 33676, 34204, 34960, 35216, 35886]
    sets = graph.search(SEARCH_ROOM, SEARCH_STEPS // 4)[9, 2, 26]
    assert stored in np.sort(rotated(graph, sets)).tolist()


def test_circulants_are_found_in_a_listed_matrix_and_not_invented():
    shifts = [[0, 1, 3, 2], [0, 4, 2, 1]]
    rows = [
        tuple(5 * column + (check + shift) % 5 for column, shift in enumerate(row))
        for row in shifts
        for check in range(5)
    ]
    assert Graph(ListedCode(20, tuple(rows), 5)).rotations == 5
    assert Graph(ListedCode(20, (rows[0][1:], *rows[1:]), 5)).rotations == 1


def test_grades_are_drawn_as_their_laws_give_them_at_that_sum():
    laws, law_of = np.array([[0.1, 0.2, 0.7], [0.3, 0, 0.7]]), np.array([[0, 1, 0]] * 20_000)
    exact = {
        grades: laws[law_of[0], grades].prod()
        for grades in product(range(3), repeat=3)
        if sum(grades) == 3
    }
    total = sum(exact.values())
    assert sum_chances(laws, law_of[:1])[0, 3] == pytest.approx(total)
    luck = np.random.default_rng(1).random(law_of.shape)
    drawn = Counter(map(tuple, grades_with_sums(laws, law_of, np.full(20_000, 3), luck)))
    assert {key: drawn[key] / 20_000 for key in exact} == pytest.approx(
        {key: chance / total for key, chance in exact.items()}, abs=0.01
    )


def test_probes_find_chances_that_no_count_could():
    code, channel = make_code("balanced", **SHORT), Gaussian(0.06)
    laws = plain_laws("oracle", PlainCode.rival_of(code), code, channel, ReadPolicy(), 1)
    assert laws.chances[0, 0] == pytest.approx(norm.sf(0.5 / 0.06), rel=0.01)


def test_the_laws_of_soft_ranks_are_those_of_the_bits_that_the_decoder_gets():
    code, channel = make_code("balanced", data_bytes=256, base="ldpc"), Gaussian(0.04)
    laws, chain = rank_laws(code, channel, ReadPolicy(), 1), RankChain(code, channel)
    rng = np.random.default_rng(2)
    _, levels = chain.write(1000, rng)
    charges = chain.read(levels, rng)
    wrong = chain.codec.words(charges) != chain.codec.words(levels)
    reliabilities, half = chain.codec.reliabilities(charges), laws.chances.shape[1] // 2
    grades = np.where(wrong, half - 1 - reliabilities, half + reliabilities)
    for places in (slice(300, 2000, 3), slice(-200, None, 3)):
        counted = np.bincount(grades[:, places].ravel(), minlength=2 * half)
        expected = 1000 * laws.shares @ laws.chances[laws.law_of[:, places]].sum(axis=1)
        assert (abs(counted - expected) <= 0.05 * expected + 4 * np.sqrt(expected) + 1).all()


def exact_and_estimated(wrong):
    """Ten repetition codes of five bits are lost only if three bits of one are wrong."""
    rows = tuple((5 * word + bit, 5 * word + bit + 1) for word in range(10) for bit in range(4))
    laws = Laws(np.array([[wrong, 1 - wrong]]), np.zeros((1, 50), int), np.ones(1))
    code = ListedCode(50, rows, 12)
    failing = Counter(
        sum(word) for word in product((0, 1), repeat=5) if any(fails(code, [*word] + [0] * 45))
    )
    exact = 10 * sum(n * wrong**k * (1 - wrong) ** (5 - k) for k, n in failing.items())
    assert exact >= 10 * binom.sf(2, 5, wrong) * 0.999
    return exact, FloorEstimator(code, 4000, 1, map).floor(laws)


def fails(code, word):
    answer = code.read(word)
    return answer.corrected is None, any(answer.symbols)


def test_a_floor_far_below_any_count_is_the_exact_one_though_its_sets_overlap():
    exact, floor = exact_and_estimated(1e-6)
    assert floor.low < exact < floor.high < 2 * floor.low


def test_that_check_catches_weights_that_are_three_times_too_large(monkeypatch):
    enlist = Family.enlist

    def overweight(family, *arguments):
        enlist(family, *arguments)
        family.mass *= 3

    monkeypatch.setattr(Family, "enlist", overweight)
    exact, floor = exact_and_estimated(1e-6)
    assert floor.low > exact


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        (SHORT, {"noise": 0.25, "blocks": 60_000}),
        slow(SHORT, {"noise": 0.183, "schemes": "oracle", "blocks": 100_000}),
        slow(LONGER | {"senses": 3}, {"noise": 0.0761, "blocks": 100_000}),
        slow(LONGER, {"noise": 0.0756, "blocks": 700_000}),
    ],
)
def test_the_floor_is_what_plain_simulation_counts(options, flags):
    code, flags = make_code("balanced", **options), QUICK | flags
    (counted,) = error_rates(code, **flags | {"floor": False, "floor_trials": None})
    (estimated,) = error_rates(code, **flags | {"blocks": 1})  # So few blocks cap nothing.
    assert counted["failed"] >= 10
    assert 1 / 3 < estimated["floor"] / counted["failure_rate"] < 3


def test_a_floor_is_never_above_the_count():
    code, flags = make_code("balanced", **SHORT), QUICK | {"noise": 0.15, "program_errors": 0.003}
    (alone,), (row,) = (error_rates(code, **flags, blocks=blocks) for blocks in (1, 20_000))
    low, high = row["floor_interval"]
    assert 0 < low < row["floor"] == row["failure_rate"] < alone["floor"]
    assert high <= row["confidence_interval"][1]


@pytest.mark.parametrize(
    "flags",
    [
        {"noise": 0},
        {"noise": 0.15, "line_shift": 0.2, "schemes": "fixed"},
        {"noise": 0.15, "line_shift": 0.1, "senses": 3},
        {"noise": 0.15, "line_shift": 0.1, "charge_bits": 4},
    ],
)
def test_a_floor_is_not_known_if_no_set_fails_or_the_read_feels_a_shift(flags):
    (row,) = error_rates(make_code("balanced", **SHORT), **QUICK | flags, blocks=200)
    assert row["floor"] is row["floor_interval"] is None and row["failed"] < 100


def test_ber_prints_and_plots_the_floor_of_each_scheme_that_has_one(rmhdl, tmp_path):
    flags = [word for key, value in SHORT.items() for word in (f"--{key}".replace("_", "-"), value)]
    flags += ["--construction", "balanced", "--noise", "0,0.2,1", "--schemes", "soft,counted"]
    flags += ["--blocks", 50, "--floor", "--floor-trials", 2000, "--workers", 1]
    header, _, *lines = rmhdl("ber", *flags, "--plot", "floor.svg").out.splitlines()[1:]
    floors = [line[header.index("estimated floor") :].strip() for line in lines]
    assert " to " in floors.pop(2) and floors == ["not known"] * 5
    assert "soft: estimated floor" in (tmp_path / "floor.svg").read_text()


@pytest.mark.slow
def test_the_floor_does_not_depend_on_the_workers():
    code, flags = make_code("balanced", **SHORT), QUICK | {"noise": 0.2, "blocks": 10}
    assert error_rates(code, **flags) == error_rates(code, **flags | {"workers": 2})


def test_choose_refuses_a_code_whose_floor_misses_the_target_and_never_prints_less(monkeypatch):
    monkeypatch.setattr(trials, "extrapolated_rate", lambda *_: 0)
    flags = {"construction": "balanced", **SHORT, "crc": 0, "noise": 0.15, "workers": 1}
    flags |= {"blocks": 100, "floor_trials": 2000}
    (row,) = choose(**flags, target=1e-3)["codes"]
    assert row["failure_rate"] >= row["floor_interval"][1] > row["floor"] > 0
    assert "(floor, simulated <" in rate_text(row, "gaussian")
    assert row["uber"] == row["failure_rate"] / 64
    assert choose(**flags, target=row["floor"] / 2)["codes"] == []


@pytest.mark.parametrize(
    ("options", "flags", "complaint"),
    [
        ({}, {"floor": True, "noise": 0.01}, "--floor needs an iterative code"),
        (SHORT, {"floor": True, "swaps": 1}, "--floor needs a channel with charges"),
        (SHORT, {"floor_trials": 5000, "noise": 0.1}, "--floor-trials needs --floor"),
        (SHORT, {"floor": True, "floor_trials": 5, "noise": 0.1}, "--floor-trials must be"),
    ],
)
def test_a_floor_that_cannot_be_had_is_refused(options, flags, complaint):
    with pytest.raises(OptionError, match=complaint):
        error_rates(make_code("balanced", **options), **flags)
