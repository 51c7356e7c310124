"""These stages tabulate a linearized polynomial L(x) = Σ a_j·x^(2^j)."""

from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data

from ...model.field import Field
from ...plan.polynomial import TABULATE_LATENCY, PolynomialPlan
from ..parts.counting import Sequencer
from ..parts.linear import linear_map, scaling_forms, xor_all
from ..parts.registers import delay, delay_flag
from ..parts.stage import Link, Span, Stage


def message_layout(plan: PolynomialPlan) -> data.ArrayLayout:
    """A message is the coefficients a_1, a_2, and so on."""
    return data.ArrayLayout(plan.field.bits, plan.terms)


def polynomial_layout(plan: PolynomialPlan) -> data.StructLayout:
    return data.StructLayout({"a_0": plan.field.bits, "message": message_layout(plan)})


class Terms:
    """These registers hold a polynomial's terms of these `powers`, from x = 1 on. A step divides x
    by α, so after a step for every cell they are the `coefficients` that `source` gave once more.

    `total` is their sum a cycle ago.
    """

    def __init__(
        self, m: Module, field: Field, powers: Iterable[int], source: Link, step: ValueLike
    ) -> None:
        terms = []
        for j, power in enumerate(powers):
            term = Signal(field.bits, reset_less=True, name=f"term{j}")
            stepped = linear_map(m, term, scaling_forms(field, -power))
            with m.If(source.valid):
                m.d.sync += term.eq(Value.cast(source.data).word_select(j, field.bits))
            with m.Elif(step):
                m.d.sync += term.eq(stepped)
            terms.append(term)
        self.coefficients = Cat(terms)
        self.total = delay(m, xor_all(terms))


class Tabulator(Stage):
    """The tabulator lists the cells from the lowest level up: L(α^-1), L(α^-2), …, L(1).

    Ports: `input`, a polynomial, one beat a block; `output`, cells, without gaps.
    Latency: 4 cycles to the first. Throughput: a cell a cycle.
    """

    span = Span.LAST_TO_FIRST

    def __init__(self, plan: PolynomialPlan) -> None:
        self.plan = plan
        super().__init__(polynomial_layout(plan), plan.field.bits, TABULATE_LATENCY)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        terms = Terms(m, plan.field, [1 << j for j in range(plan.terms + 1)], self.input, step=1)
        cell = delay(m, (terms.total - 1)[: plan.field.bits])
        listing = Sequencer(m, plan.cells, delay_flag(m, self.input.valid, TABULATE_LATENCY - 1))
        m.d.comb += [
            self.output.data.eq(cell),
            self.output.valid.eq(listing.valid),
            self.output.last.eq(listing.last),
        ]
        return m
