"""The completer chooses the a_0 that makes a message's polynomial a permutation."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ...plan.depths import RAM_LATENCY
from ...plan.polynomial import GAP_LATENCY, SLOPE_LATENCY, PolynomialPlan
from ..parts.counting import Sequencer
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from ..parts.storage import Ram
from .terms import Terms, message_layout, polynomial_layout


class Completer(Stage):
    """The completer makes a message's M(x) into L(x) = a_0·x + M(x), a permutation of the field.
    For a_0 it takes the least element that no slope M(x)/x equals.

    It wipes a RAM with a bit for each element, marks the slopes, and scans for a gap. Every block
    does its own wiping, so nothing that a reset leaves behind matters.

    Ports: `input`, a message; `output`, its polynomial; one beat a block each.
    Latency and cycles a block: `plan.a0_latency`.
    """

    def __init__(self, plan: PolynomialPlan) -> None:
        self.plan = plan
        super().__init__(message_layout(plan), polynomial_layout(plan), plan.a0_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        wiping = Sequencer(m, plan.mark_rows, self.input.valid)
        stepping = Sequencer(m, plan.cells, wiping.last)
        marking = delay_flag(m, stepping.valid, SLOPE_LATENCY)
        scanning = Sequencer(m, plan.mark_rows, delay_flag(m, stepping.last, SLOPE_LATENCY))

        powers = [(1 << j) - 1 for j in range(1, plan.terms + 1)]
        slopes = Terms(m, plan.field, powers, self.input, stepping.valid)
        column_bits = (plan.marks_per_row - 1).bit_length()
        column, row = slopes.total[:column_bits], slopes.total[column_bits:]
        marks = Ram(m, "marks", plan.marks_per_row, plan.mark_rows)
        marks.write(
            Mux(marking, row, wiping.index),
            marking.replicate(plan.marks_per_row),
            Cat(wiping.valid | marking & (column == i) for i in range(plan.marks_per_row)),
        )

        a_0 = self._last_gap(m, marks, ~scanning.index, column_bits)
        done = delay_flag(m, scanning.last, RAM_LATENCY + GAP_LATENCY)
        m.d.comb += [
            self.output.data.a_0.eq(a_0),
            self.output.data.message.eq(slopes.coefficients),
            self.output.valid.eq(done),
            self.output.last.eq(done),
        ]
        return m

    def _last_gap(self, m: Module, marks: Ram, row: Value, column_bits: int) -> Value:
        """The scan runs downward, and there are more elements than slopes: so a gap always turns
        up, and the last one to do so is the least."""
        gap = Signal(self.plan.field.bits, reset_less=True)
        marked, row = marks.read(row), delay(m, row, RAM_LATENCY)
        for column in reversed(range(len(marked))):
            with m.If(~marked[column]):
                m.d.sync += [gap[:column_bits].eq(column), gap[column_bits:].eq(row)]
        return gap
