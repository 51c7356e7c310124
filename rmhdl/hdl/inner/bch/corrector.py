"""The corrector applies the errors that the search finds, and checks that none is missing."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ....plan.depths import RAM_LATENCY, TOTAL_LATENCY, popcount_latency
from ....plan.inner.bch import CORRECT_LATENCY, VERDICT_LATENCY, BchPlan
from ...parts.counting import Sequencer, block_any, block_total, popcount
from ...parts.registers import delay, delay_flag
from ...parts.stage import Beats, Link, Span, Stage, pulse
from ...parts.storage import Queue
from ...parts.tables import lookup
from ..interface import status_layout
from .solver import solution_layout


class Corrector(Stage):
    """The corrector keeps the words until their errors are known.

    A block is correctable if the locator has as many roots inside the shortened code as its
    degree, and the fill comes out zero.

    Ports: `input`, the words as read; `solution`, the solver's; `roots` and `errors`, the
    search's; `output`, the words that hold the message, with zeros after it; `status`.
    Latency: as `BchPlan` states. Throughput: a word a cycle.
    """

    span = Span.LAST_TO_FIRST
    solution: Link
    roots: Signal
    errors: Signal
    status: Link

    def __init__(self, plan: BchPlan) -> None:
        self.plan = plan
        super().__init__(
            plan.width,
            plan.width,
            plan.first_word_latency,
            solution=In(Beats(solution_layout(plan))),
            roots=In(plan.symbols),
            errors=In(plan.width),
            status=Out(Beats(status_layout(plan))),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        lead = plan.search_latency - RAM_LATENCY
        reading = Sequencer(m, plan.words, delay_flag(m, self.solution.valid, lead))
        # A block's own words, and those that can arrive before its first is read.
        capacity = plan.words + plan.first_word_latency - RAM_LATENCY
        words = Queue(m, "words", self.input.data, self.input.valid, reading.valid, capacity)
        corrected = words.ram.read(words.head) ^ self.errors
        valid = delay_flag(m, reading.valid, RAM_LATENCY)
        last = delay_flag(m, reading.last, RAM_LATENCY)

        def mask(name: str, start: int, stop: int) -> Value:
            masks = plan.masks(start, stop)
            return delay(
                m, lookup(m, reading.index, masks, plan.width, name=name), name=f"{name}_d1"
            )

        in_message = mask("in_message", 0, plan.message_bits)
        message = delay(m, corrected & in_message, CORRECT_LATENCY)
        final = [int(word == plan.message_words - 1) for word in range(plan.words)]
        m.d.comb += self.output.data.eq(message)
        m.d.sync += self.output.valid.eq(valid & in_message[0])
        m.d.sync += self.output.last.eq(
            valid & delay(m, lookup(m, reading.index, final, name="is_final"))
        )

        inside = plan.bch.length - (plan.words - 1) * plan.symbols
        roots = Cat(self.roots[:inside], Mux(last, 0, self.roots[inside:])[: plan.symbols - inside])
        bad_fill = delay(m, corrected & mask("in_fill", plan.message_bits, plan.data_bits)).any()
        self._check(m, roots, bad_fill, valid, last)
        return m

    def _check(self, m: Module, roots: Value, bad_fill: Value, valid: Value, last: Value) -> None:
        plan, solution = self.plan, self.solution.data
        counting = popcount_latency(plan.symbols)
        counted_valid, counted_last = delay_flag(m, valid, counting), delay_flag(m, last, counting)
        count = block_total(m, popcount(m, roots), counted_valid, counted_last, plan.count_bits)
        bad_fill = delay(m, bad_fill, counting - 1) & counted_valid
        any_bad_fill = delay(m, block_any(m, bad_fill, counted_last))

        # The solver moves on to the next block, so what it expects is kept for the whole search.
        expected = Signal(plan.count_bits + 1, reset_less=True)
        with m.If(self.solution.valid):
            m.d.sync += expected.eq(Cat(solution.errors, solution.hopeless))
        awaited = delay(m, expected, plan.search_latency + counting + TOTAL_LATENCY)
        status = delay(m, Cat((awaited != count) | any_bad_fill, count), VERDICT_LATENCY)
        m.d.comb += self.status.data.eq(status)
        pulse(m, self.status, delay_flag(m, counted_last, TOTAL_LATENCY + VERDICT_LATENCY))
