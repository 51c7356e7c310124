"""The cutter finds the cuts in the histogram."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...plan.balanced import BRACKET_LATENCY, MIDPOINT_LATENCY, SIDE_LATENCY, BalancedPlan
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage, pulse
from .layouts import cuts_layout, row_layout
from .sums import doubled_ranks


class Cutter(Stage):
    """The cutter finds the cuts: the charges that part the body's cells, by rank, into levels of
    equal size. A charge lies below a cut if the middle of its cells' ranks does. The cut goes
    midway between the last charge present below it and the first above.

    If one side has none, two levels' worth of cells have one charge. Under an inner code with a t,
    the block is then uncorrectable wherever the cuts are, so the cut is left as junk. Any other
    code must see the model's word, so its cuts have a sign: -1 is below every charge.

    Ports: `input`, the histogram's rows; `output`, the cuts, which hold until the next block's.
    Latency: `plan.cutter_latency` from the last row. Throughput: a row a cycle.
    """

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        super().__init__(row_layout(plan), cuts_layout(plan), plan.cutter_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        age = plan.cutter_latency - BRACKET_LATENCY - MIDPOINT_LATENCY
        ranks = doubled_ranks(m, plan, list(self.input.data), self.input.valid)
        middles = [delay(m, rank, plan.cutter_wait) for rank in ranks]

        filled = Cat(count.any() for count in self.input.data)
        valid, last = delay_flag(m, self.input.valid, age), delay_flag(m, self.input.last, age)
        present = delay(m, Mux(self.input.valid, filled, 0), age)
        row = Counter(m, plan.rows, valid).index
        columns = range(plan.bins_per_row)
        charges = [Cat(Const(column, columns[-1].bit_length()), row) for column in columns]
        done = delay(m, last, BRACKET_LATENCY)
        pulse(m, self.output, delay_flag(m, last, BRACKET_LATENCY + MIDPOINT_LATENCY))

        for level, cut in enumerate(self.output.data, 1):
            due = level * plan.layout.body // plan.code.levels
            above = delay(m, Cat(middle > 2 * due for middle in middles), SIDE_LATENCY)
            # A junk cut is made of these, so they are reset lest it be X after power-up.
            low, high = (
                Signal(plan.code.charge_bits, reset_less=plan.exact_cuts, name=f"{part}{level}")
                for part in ("low", "high")
            )
            passed = Signal(reset_less=True)
            m.d.sync += passed.eq(valid & (passed | (present & above).any()))
            for column in columns:
                with m.If(present[column] & ~above[column]):
                    m.d.sync += low.eq(charges[column])
            for column in reversed(columns):
                with m.If(present[column] & above[column] & ~passed):
                    m.d.sync += high.eq(charges[column])
            held = Signal(cut.shape(), reset_less=True, name=f"cut{level}")
            found = self._both_sides(m, valid, present & ~above, passed) if plan.exact_cuts else 1
            with m.If(done):
                m.d.sync += held.eq(Mux(found, (low + high)[1:], Cat(Const(-1, len(low)), passed)))
            m.d.comb += cut.eq(held)
        return m

    def _both_sides(self, m: Module, valid: Value, below: Value, passed: Value) -> Value:
        """Tell, after the scan, whether some charge lay below the cut and some above."""
        any_below = Signal(reset_less=True)
        m.d.sync += any_below.eq(valid & (any_below | below.any()))
        return any_below & passed
