"""This is the plan of the BCH encoder and decoder."""

from dataclasses import dataclass
from itertools import pairwise

from ...model.inner.bch import Bch
from ...model.symbols import ceil_div
from ..depths import TOTAL_LATENCY, first_to_last, popcount_latency, xor_latency
from ..logic import Logic, memory_logic
from .interface import InnerPlan

# Each term is named for the logic that takes those cycles, in the stage noted beside it.
MASK_LATENCY, DIVISION_LATENCY, PARITY_LATENCY = 2, 2, 1  # encoder
SHARE_LATENCY, HORNER_LATENCY, OFFER_LATENCY, CONJUGATE_LATENCY = 2, 1, 1, 1  # syndromes
CHOICE_LATENCY, PRODUCT_LATENCY = 1, 1  # crowded syndromes
HEAD_LATENCY = 2  # solver
TURN_LATENCY, MERGE_LATENCY = 1, 1  # several solvers
LOAD_LATENCY, TERM_LATENCY, CHECK_LATENCY, ROOT_LATENCY = 1, 1, 2, 1  # search
HOLD_LATENCY, SCALE_LATENCY = 1, 1  # chained search
ERROR_VALUE_LATENCY = 5  # search, if the code is not binary
CORRECT_LATENCY, VERDICT_LATENCY = 1, 1  # corrector
WIRE_LATENCY = 1
FEWEST_ROWS, PIPELINED_ROWS = 2, 3
"""A solver's row needs two cycles to come round, and a third if the multipliers hold a register."""
RING_COLUMNS = 0.4
"""Beside its columns, a solver has about as much logic as this many more."""
WIDE_SEARCH = 32
"""From this many points a cycle, the search's wires are long enough to need registers."""
LOOKAHEAD_WIDTHS = range(32, 80)
"""Only encoders this wide look ahead: narrower ones need not, and wider ones would not route."""
TERMS_PER_GROUP = 7
"""Two LUTs add seven bits, with no input to spare."""
TERMS_PER_LINK = 9
"""In a chained search, three LUTs add this many terms and the total of the groups before."""
CROWDED_BITS = 800
"""With more bits of odd syndromes than this, a binary decoder is `crowded`."""


@dataclass(frozen=True)
class Folding:
    """The key-equation solver holds its arrays as `rows` × `columns`. A column has one multiplier
    pair, and an iteration passes the rows through them, one a cycle."""

    iterations: int
    rows: int
    columns: int
    pipelined: bool
    """A pipelined multiplication takes two cycles."""
    result_rows: int
    """This many of the last iteration's rows hold the solution."""
    solvers: int
    """This many solvers take the blocks in turn."""

    @property
    def period(self) -> int:
        """Two blocks for one solver must be at least this many cycles apart."""
        return self.iterations * self.rows

    @property
    def latency(self) -> int:
        """The solution comes this long after the first row of syndromes."""
        return self.period - self.rows + self.result_rows + self.pipelined + HEAD_LATENCY


def fold_solver(bch: Bch, budget: int) -> Folding:
    """Return the smallest solver that takes a block every `budget` cycles, or else the smallest
    set of solvers that do so in turn."""
    t, binary = bch.t, bch.alphabet == 2
    iterations, results = (t, t + 1) if binary else (2 * t, 2 * t + 1)
    entries = results + (t // 2 if binary else t)

    def folded(most_rows: int) -> Folding:
        columns = ceil_div(entries, most_rows)
        rows = max(ceil_div(entries, columns), min(most_rows, PIPELINED_ROWS))
        solvers, pipelined = ceil_div(iterations * rows, budget), rows >= PIPELINED_ROWS
        return Folding(iterations, rows, columns, pipelined, ceil_div(results, columns), solvers)

    if budget >= iterations * PIPELINED_ROWS:
        return folded(budget // iterations)
    # A block's syndromes leave a row a cycle, so they must not have more rows than it has cycles.
    choices = range(PIPELINED_ROWS, min(budget, max(entries, PIPELINED_ROWS)) + 1) or [FEWEST_ROWS]
    return min(map(folded, choices), key=lambda each: each.solvers * (each.columns + RING_COLUMNS))


def group_terms(bch: Bch, points: int) -> list[range]:
    """Group the locator's powers for the smaller search: all together, or seven to a group.

    A term costs a LUT a point for each power between it and its group's middle. Joining the groups
    costs about 1.2 LUTs for each of their bits.
    """
    terms, bits = bch.t + 1, bch.field_bits
    whole = [range(terms)]
    parts = [whole[0][low : low + TERMS_PER_GROUP] for low in whole[0][::TERMS_PER_GROUP]]

    def luts(groups: list[range]) -> float:
        windows = sum(min(abs(j - middle(group)), bits) for group in groups for j in group)
        sums = sum((len(group) + 1) // 3 for group in groups) * bits
        joins = 1.2 * bits * len(groups) if len(groups) > 1 else 0
        return (points - 1) * windows + points * (sums + joins)

    return min(whole, parts, key=luts) if bch.alphabet == 2 else whole


def chain_terms(bch: Bch) -> list[range]:
    """Group the locator's powers for a chained search. The first group has room for one more."""
    terms = bch.t + 1
    bounds = [0, *range(TERMS_PER_LINK + 1, terms, TERMS_PER_LINK), terms]
    return [range(low, high) for low, high in pairwise(bounds)]


def middle(powers: range) -> int:
    return powers[(len(powers) - 1) // 2]


def dot_latency(words: int) -> int:
    """A LUT adds two words that are each gated by a bit, and a tree adds those pairs."""
    return PRODUCT_LATENCY + xor_latency(ceil_div(words, 2))


class BchPlan(InnerPlan):
    """The solver is folded to take at most `budget` cycles a block."""

    def __init__(
        self, code: Bch, width: int, message_bits: int, budget: int, soft: bool = False
    ) -> None:
        super().__init__(code, width, message_bits, budget, soft)
        self.bch = code
        self.binary = code.alphabet == 2
        self.looks_ahead = width in LOOKAHEAD_WIDTHS
        self.encoder_latency = MASK_LATENCY + DIVISION_LATENCY + self.looks_ahead + PARITY_LATENCY
        self.count_bits = code.t.bit_length()
        budget = max(budget, self.words)
        self.folding = folding = fold_solver(code, budget)
        self.syndrome_rows = min(folding.rows, budget)
        """With a block in every cycle, the syndromes of the solver's two rows come side by side."""
        self.period = max(self.words, self.syndrome_rows, ceil_div(folding.period, folding.solvers))
        self.syndromes_per_row = folding.columns * (2 if self.binary else 1)
        self.merge_latency = MERGE_LATENCY + xor_latency(folding.solvers)
        in_turn = TURN_LATENCY + self.merge_latency if folding.solvers > 1 else 0
        self.solver_latency = folding.latency + in_turn
        self.points = range(-(self.symbols // 2), self.symbols - self.symbols // 2)
        """The first word's symbols stand for α to these powers, and the later ones follow on."""
        self.groups = group_terms(code, self.symbols)
        self.grouped = len(self.groups) > 1
        self.wide = self.symbols >= WIDE_SEARCH

        self.syndromes = range(1, 2 * code.t + 1 - self.binary)
        """The solver uses S_j for these j."""
        has_time = len(self.syndromes) + self.folding.rows <= self.period
        self.crowded = self.binary and code.t * code.field_bits > CROWDED_BITS and has_time
        """An FPGA's registers share their reset in groups. In a crowded decoder, those with a
        reset of their own find no place near their logic, so its data is cleared by gates."""

        self.gather_latency = xor_latency(self.syndrome_rows)
        offering = OFFER_LATENCY + self.gather_latency + CONJUGATE_LATENCY
        if self.crowded:
            self.pick_latency = CHOICE_LATENCY + dot_latency(code.t)
            self.making_latency = self.pick_latency + dot_latency(code.field_bits)
            offering = self.making_latency + OFFER_LATENCY + len(self.syndromes)
        self.syndrome_latency = SHARE_LATENCY + HORNER_LATENCY + offering
        """The first row of syndromes comes this long after a block's last word."""
        self.chained = self.crowded and self.grouped
        """Joining all of a crowded search's groups at once takes more wires than can be routed."""
        if self.chained:
            self.groups = chain_terms(code)
        self.sum_latency = xor_latency(len(self.groups[0]))
        self.link_latency = SCALE_LATENCY + self.wide * WIRE_LATENCY + self.sum_latency
        """Each group of a chained search runs this long behind the one before."""
        self.search_latency = TERM_LATENCY + self.sum_latency + ROOT_LATENCY
        """A word's errors come this long after its turn in the search."""
        if self.wide:  # The terms and their sums each get a cycle for their wires.
            self.search_latency += 2 * WIRE_LATENCY
        if self.grouped:  # The locator must reach every group, and the groups are then joined.
            in_turn = HOLD_LATENCY + (len(self.groups) - 1) * self.link_latency
            self.search_latency += WIRE_LATENCY + (in_turn if self.chained else CHECK_LATENCY)
        if not self.binary:
            self.search_latency += ERROR_VALUE_LATENCY
        loaded = self.syndrome_latency + self.solver_latency + LOAD_LATENCY
        first_errors = loaded + self.search_latency
        self.first_word_latency = first_errors + CORRECT_LATENCY
        judging = popcount_latency(self.symbols) + TOTAL_LATENCY + VERDICT_LATENCY
        self.status_latency = first_errors + first_to_last(self.words) + judging

    def encoder_logic(self) -> Logic:
        shares = (1 + 0.7 * self.looks_ahead) * self.width / 5.5
        yield "BCH encoder", self.bch.parity * self.symbol_bits * (0.7 + shares)

    def decoder_logic(self) -> Logic:
        # A code that is not binary has twice the syndromes, and a second polynomial for its values.
        bits = self.bch.field_bits
        state = self.bch.t * bits * (1 if self.binary else 2)
        yield "BCH state", 6 * state
        yield "BCH word", state * (self.width + 4 * self.symbols) / 8
        yield "BCH solver", 1.5 * self.folding.solvers * self.folding.columns * bits**2
        yield from memory_logic(self.words + self.first_word_latency, self.width)
