"""The interpolator turns a table of values back into its polynomial."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import Out

from ...plan.polynomial import INTERPOLATE_LATENCY, PolynomialPlan
from ..parts.counting import block_any
from ..parts.linear import field_forms, linear_map, scaling_forms
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from .terms import polynomial_layout


class Interpolator(Stage):
    """The interpolator recovers the linearized polynomial L from its table of values. It sums
    a_j = Σ L(α^i)·α^(-i·2^j), and checks that there are no other terms.

    Ports: `input`, L(α^-1), L(α^-2), …, L(1), without gaps; `output`, one beat a block; with it
    `stray`, high if the input was not the table of that polynomial.
    Latency: 1 cycle from the last value. Throughput: a block every `plan.period` cycles.
    """

    stray: Signal

    def __init__(self, plan: PolynomialPlan) -> None:
        self.plan = plan
        self.exponents = [-(1 << j) for j in range(plan.terms + 1)]
        super().__init__(
            plan.field.bits, polynomial_layout(plan), INTERPOLATE_LATENCY, stray=Out(1)
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        coefficients = Cat(self._coefficient(m, j) for j in range(len(self.exponents)))
        done = delay_flag(m, self.input.last, INTERPOLATE_LATENCY)
        filled = self.input.valid & delay_flag(m, self.input.valid, len(self.exponents))
        stray = block_any(m, delay_flag(m, filled) & self._residue(m).any(), done)
        m.d.comb += [
            self.output.data.eq(coefficients),
            self.output.valid.eq(done),
            self.output.last.eq(done),
            self.stray.eq(stray),
        ]
        return m

    def _coefficient(self, m: Module, j: int) -> Value:
        total = Signal(self.plan.field.bits, reset_less=True, name=f"a_{j}")
        carried = linear_map(m, total, scaling_forms(self.plan.field, self.exponents[j]))
        m.d.sync += total.eq(Mux(self.input.valid, carried ^ self.input.data, 0))
        return total

    def _residue(self, m: Module) -> Value:
        """Along the table each term is a geometric sequence. This filter has a zero at each of
        their ratios, so once it has filled, it cancels their sums and nothing else. No second
        table need be made, and the first need not be kept."""
        field, taps = self.plan.field, [1]
        for exponent in self.exponents:
            taps = field.convolve(taps, [field.alpha(exponent), 1])
        forms = [
            form
            for tap in taps
            for form in field_forms(field, lambda x, tap=tap: field.multiply(x, tap))
        ]
        products = linear_map(m, self.input.data, forms)
        residue: Value = Const(0, field.bits)
        for index in range(len(taps)):
            residue = delay(m, residue ^ products.word_select(index, field.bits))
        return residue
