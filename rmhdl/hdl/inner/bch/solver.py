"""The solver of the key equation turns syndromes into the error locator."""

from itertools import chain
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ....plan.inner.bch import HEAD_LATENCY, BchPlan
from ...parts.counting import Counter, starts_block
from ...parts.linear import xor_all
from ...parts.multiplier import Factor, KaratsubaFactor
from ...parts.registers import History, delay, delay_flag, wire
from ...parts.stage import Span, Stage, pulse
from .basis import sliding_basis

TERMS_PER_PARTIAL = 2  # One LUT. Given more, synthesis trades area for speed that is not needed.


def solution_layout(plan: BchPlan) -> data.StructLayout:
    """`errors` is the degree that the locator should have; `hopeless` says that it is past t."""
    bits, t = plan.bch.field_bits, plan.bch.t
    return data.StructLayout(
        {
            "locator": data.ArrayLayout(bits, t + 1),
            "evaluator": data.ArrayLayout(bits, 0 if plan.binary else t),
            "errors": plan.count_bits,
            "hopeless": 1,
        }
    )


class Solver(Stage):
    """The solver is Sarwate and Shanbhag's reformulated, inversionless Berlekamp-Massey, folded.

    Each iteration does the same to every entry of two arrays:

        δ[i] ← γ·δ[i+1] + δ[0]·θ[i]        θ[i] ← δ[i+1] if swapping, else θ[i]

    The syndromes drain out at the bottom, and a 1 placed above them grows into the locator. In a
    binary code every other step does nothing, so δ takes the even coefficients, θ the odd ones,
    and half the iterations do. Nor is an evaluator needed, so the 1 lies right above the syndromes,
    and a mark that moves down with the last of them clears θ before the locator gets there.

    Every iteration moves δ down by one entry, so a part ends that many entries below its start.
    With h = t div 2, the entries are:

                  iterations   δ at first        θ at first          δ at last
        binary    t            S_1, S_3, …       S_2, S_4, …         Λ_0, Λ_2, … from 0
                               and 1 at t        and 1 at t + h      Λ_1, Λ_3, … from h + 1
        other     2t           S_1, S_2, …       the same            evaluator from 0
                               and 1 at 3t                           Λ_0, Λ_1, … from t

    The arrays circle, a row a cycle, through `folding.columns` multiplier pairs. The rest of the
    ring is a plain delay line, and a block's rows enter it as the previous block's leave.

    Ports: `input`, the syndromes' rows; `output`, a `solution_layout`, one beat a block.
    Latency: `plan.folding.latency`. Throughput: a block every `plan.folding.period` cycles.
    """

    span = Span.FIRST_TO_FIRST

    def __init__(self, plan: BchPlan) -> None:
        self.plan = plan
        self.basis = sliding_basis(plan.bch.subfield)
        self.row_layout = data.ArrayLayout(plan.bch.field_bits, plan.folding.columns)
        syndromes = data.ArrayLayout(plan.bch.field_bits, plan.syndromes_per_row)
        super().__init__(syndromes, solution_layout(plan), plan.folding.latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        folding, bits = self.plan.folding, self.plan.bch.field_bits
        loading = self.input.valid
        load = wire(m, loading & starts_block(m, loading, self.input.last))
        fresh = delay_flag(m, load)
        begin, wrapping = self._sequence(m, load)

        # A row spends a cycle at the head, where the row before it needs its first entry.
        returning_delta = Signal(self.row_layout)
        returning_theta = Signal(self.row_layout)
        first_delta, first_theta = self._first_rows(m, load)
        next_delta = wire(m, Mux(loading, first_delta, returning_delta))
        head = delay(m, next_delta)
        delta = delay(m, head)
        next_theta = Mux(loading, first_theta, returning_theta)
        theta = delay(m, next_theta, HEAD_LATENCY, name="theta")
        next_beyond = Mux(wrapping, 0, next_delta[:bits])  # Above the top entry lies zero.
        beyond = delay(m, next_beyond)
        above = wire(m, Cat(delta[bits:], beyond))

        factor, operands = Factor, (above, theta)
        if self.plan.crowded:
            coming = Cat(head[bits:], next_beyond), delay(m, next_theta, HEAD_LATENCY - 1)
            factor, operands = KaratsubaFactor, coming
        gamma, discrepancy = factor(m, self.basis, "gamma"), factor(m, self.basis, "discrepancy")
        expanded = discrepancy.expand(head[:bits])
        swap = Signal(reset_less=True)
        slack = self._slack(m, swap, fresh, update=delay(m, begin))
        with m.If(begin):
            m.d.sync += discrepancy.bits.eq(expanded)
            m.d.sync += swap.eq(head[:bits].any() & (fresh | ~slack[-1]))
            with m.If(swap):
                m.d.sync += gamma.bits.eq(discrepancy.bits)
        with m.If(fresh):
            m.d.sync += gamma.bits.eq(gamma.one)

        new_delta = Signal(self.row_layout)
        new_theta = Signal(self.row_layout)
        for column, marked in enumerate(self._marks(m, load, wrapping)):
            upper, own = above.word_select(column, bits), theta.word_select(column, bits)
            left, right = (operand.word_select(column, bits) for operand in operands)
            product = self._sum(m, gamma.terms(left), discrepancy.terms(right))
            kept = delay(m, self._unless(marked, Mux(swap, upper, own)), folding.pipelined)
            m.d.comb += [new_delta[column].eq(product), new_theta[column].eq(kept)]

        wait = folding.rows - HEAD_LATENCY - folding.pipelined
        products = History(m, new_delta)
        m.d.comb += returning_delta.eq(products[wait])
        m.d.comb += returning_theta.eq(delay(m, new_theta, wait))
        self._give(m, Cat(products[age] for age in range(folding.result_rows, 0, -1)), slack)
        return m

    def _unless(self, flag: Value, value: Value) -> Value:
        """Return the value, or zero if `flag` is high. Synthesis makes a reset of a multiplexer."""
        return value & ~flag.replicate(len(value)) if self.plan.crowded else Mux(flag, 0, value)

    def _sequence(self, m: Module, load: Value) -> tuple[Value, Value]:
        """Drive the output's flags. Return pulses for the cycle after an iteration's first row has
        entered the ring, and for the cycle after its last row has."""
        folding = self.plan.folding
        entering = Signal()
        finished = Signal()
        wrapping = delay_flag(m, entering, folding.rows)
        m.d.comb += entering.eq(load | wrapping & ~finished)
        begin = delay_flag(m, entering, name="beginning")
        final = Counter(m, folding.iterations, begin, name="iteration").last
        with m.If(entering):
            m.d.sync += finished.eq(final)
        done = delay_flag(m, entering & final, self.latency - (folding.period - folding.rows))
        pulse(m, self.output, done)
        return begin, wrapping

    def _at(self, m: Module, load: Value, entry: int) -> Value:
        """Return a bit for each column, which is high as that entry of the arrays is loaded."""
        row, column = divmod(entry, self.plan.folding.columns)
        due = delay_flag(m, load, row)
        return Cat(due if i == column else 0 for i in range(self.plan.folding.columns))

    def _first_rows(self, m: Module, load: Value) -> tuple[Value, Value]:
        """Return the first δ and θ, a row at a time."""
        t, bits, syndromes = self.plan.bch.t, self.plan.bch.field_bits, list(self.input.data)
        one = Const(self.basis.bits_of[1], bits)

        def row(entries: list[Value], one_at: int) -> Value:
            due = self._at(m, load, one_at)
            return Cat(entry | Mux(here, one, 0) for entry, here in zip(entries, due))

        if self.plan.binary:
            return row(syndromes[::2], t), row(syndromes[1::2], t + t // 2)
        both = row(syndromes, 3 * t)
        return both, both

    def _marks(self, m: Module, load: Value, wrapping: Value) -> Value:
        """Mark each column in which the entry above is a binary code's last syndrome."""
        folding = self.plan.folding
        if not self.plan.binary:
            return Const(0, folding.columns)
        returning = Signal(folding.columns)
        arriving = Mux(self.input.valid, self._at(m, load, self.plan.bch.t - 1), returning)
        marks = delay(m, arriving, HEAD_LATENCY)
        beyond = delay(m, arriving[0] & ~wrapping)
        above = Cat(marks[1:], beyond)
        m.d.comb += returning.eq(delay(m, above, folding.rows - HEAD_LATENCY, name="moved_marks"))
        return above

    def _slack(self, m: Module, swap: Value, fresh: Value, update: Value) -> Value:
        """Count the steps taken less twice the locator's length, or half that in a binary code."""
        iterations = self.plan.folding.iterations
        slack = Signal(range(-iterations, iterations + 1), reset_less=True)
        with m.If(fresh):
            m.d.sync += slack.eq(0)
        with m.Elif(update):
            if self.plan.binary:
                m.d.sync += slack.eq(Mux(swap, ~slack, slack) + 1)
            else:
                m.d.sync += slack.eq(Mux(swap, ~slack, slack + 1))
        return slack

    def _sum(self, m: Module, left: list[Value], right: list[Value]) -> Value:
        """Add two products. Karatsuba's common terms stay common only if they meet their like."""
        terms = list(chain(*zip(left, right))) if self.plan.crowded else left + right
        if self.plan.folding.pipelined:
            starts = range(0, len(terms), TERMS_PER_PARTIAL)
            terms = [
                delay(m, xor_all(terms[i : i + TERMS_PER_PARTIAL]), name="partial") for i in starts
            ]
        return xor_all(terms)

    def _give(self, m: Module, rows: Value, slack: Value) -> None:
        plan, t, solution = self.plan, self.plan.bch.t, self.output.data
        delta = [rows.word_select(i, plan.bch.field_bits) for i in range(2 * t + 1)]
        if plan.binary:
            locator = [delta[j // 2 + j % 2 * (t // 2 + 1)] for j in range(t + 1)]
        else:
            locator = delta[t:]
            m.d.comb += solution.evaluator.eq(Cat(delta[:t]))
        # The next block clears the slack a cycle after it is loaded.
        slack = delay(m, slack, max(0, self.latency - plan.folding.period - 1))
        m.d.comb += [
            solution.locator.eq(Cat(locator)),
            solution.errors.eq(t - (slack if plan.binary else slack[1:])),
            solution.hopeless.eq(slack[-1]),
        ]
