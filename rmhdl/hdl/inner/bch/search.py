"""Chien's search finds the locator's roots, by trying every position of a word at once."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.field import Subfield
from ....plan.depths import RAM_LATENCY
from ....plan.inner.bch import (
    CHECK_LATENCY,
    ERROR_VALUE_LATENCY,
    HOLD_LATENCY,
    ROOT_LATENCY,
    SCALE_LATENCY,
    TERM_LATENCY,
    WIRE_LATENCY,
    BchPlan,
    middle,
)
from ...parts.linear import linear_map, xor_all, xor_tree
from ...parts.multiplier import factor_of
from ...parts.registers import delay, delay_flag, flag_copies
from ...parts.sharing import LUT_INPUTS, lightest_basis
from ...parts.stage import Beats, Link
from ...parts.storage import rom
from .basis import sliding_basis
from .solver import solution_layout


class ChienSearch(wiring.Component):
    """The search evaluates the locator at α^i for each symbol i of the stream.

    In the sliding basis, the term in x^j has only j bits at one point that it lacks at the point
    before, and each is one LUT. Dividing by a power of x moves no root, so each group of terms is
    divided by its middle power, which keeps j small. One linear map a point then puts those powers
    back, and adds the groups. A `chained` search does that by Horner's rule instead, one group
    after another, so that a group's wires reach only the next group.

    Ports: `input`, the solver's; `roots`, a bit a symbol, and `errors`, what to add to the word.
    Latency: word w is there w + 1 + `plan.search_latency` cycles after the input.
    Throughput: a word a cycle.
    """

    input: Link
    roots: Signal
    errors: Signal

    def __init__(self, plan: BchPlan) -> None:
        self.plan = plan
        self.basis = sliding_basis(plan.bch.subfield)
        super().__init__(
            {
                "input": In(Beats(solution_layout(plan))),
                "roots": Out(plan.symbols),
                "errors": Out(plan.width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, solution = self.plan, self.input.data
        loads = [self.input.valid]
        if plan.grouped:
            loads = flag_copies(m, self.input.valid, len(plan.groups))
        terms = [
            self._term(m, load, delay(m, solution.locator[j], plan.grouped), j, group)
            for load, group in zip(loads, plan.groups)
            for j in group
        ]
        if plan.binary:
            roots = delay(m, Cat(self._binary_roots(m, terms)), ROOT_LATENCY)
            m.d.comb += [self.roots.eq(roots), self.errors.eq(roots)]
            return m

        # Forney's formula, for the high half of the product that the solver leaves.
        (load,), (group,) = loads, plan.groups
        high = enumerate(solution.evaluator, 2 * plan.bch.t + 1)
        numerators = self._sum(m, [self._term(m, load, value, j, group) for j, value in high])
        even, odd = self._sum(m, terms[::2]), self._sum(m, terms[1::2])
        for i in range(plan.symbols):
            root = delay(m, even[i] == odd[i], ROOT_LATENCY)
            found, value = error_value(
                m,
                i,
                plan.bch.subfield,
                root,
                delay(m, numerators[i], ROOT_LATENCY),
                delay(m, odd[i], ROOT_LATENCY),
            )
            m.d.comb += self.roots[i].eq(found)
            m.d.comb += self.errors.word_select(i, plan.bch.symbol_bits).eq(value)
        return m

    def _term(self, m: Module, load: Value, coefficient: Value, j: int, group: range) -> Value:
        """Return coefficient·x^j at each of a word's points, over x to the group's middle power."""
        plan, bits = self.plan, self.plan.bch.field_bits
        if plan.chained:  # The coefficient waits for its group's turn.
            held = Signal(bits, reset_less=True, name=f"held{j}")
            with m.If(load):
                m.d.sync += held.eq(coefficient)
            wait = HOLD_LATENCY + plan.groups.index(group) * plan.link_latency
            load, coefficient = delay_flag(m, load, wait), held
        term = Signal(bits, reset_less=True, name=f"term{j}")
        step = (j - middle(range(plan.bch.t + 1))) * plan.symbols
        stepping = self.basis.scaling(step)
        points = [form for i in plan.points for form in self.basis.scaling((j - middle(group)) * i)]
        if plan.wide:  # Sharing with so many points would slow the loop.
            stepped = linear_map(m, term, stepping, room=LUT_INPUTS - 2, name=f"stepped{j}")
            values = linear_map(m, term, points, TERM_LATENCY + WIRE_LATENCY, name=f"values{j}")
        else:
            scaled = linear_map(m, term, stepping + points, name=f"scaled{j}")
            stepped, values = (
                scaled[:bits],
                delay(m, scaled[bits:], TERM_LATENCY, name=f"values{j}"),
            )
        m.d.sync += term.eq(Mux(load, coefficient, stepped))
        return values

    def _binary_roots(self, m: Module, terms: list[Value]) -> list[Value]:
        groups = self.plan.groups
        if self.plan.chained:
            return [total == 0 for total in self._chain(m, terms)]
        if self.plan.grouped:
            sums = [self._sum(m, terms[group.start : group.stop]) for group in groups]
            return [self._cancel(m, *each) for each in zip(self.plan.points, zip(*sums))]
        # The constant term joins the sum if that takes no further LUT.
        apart = [terms.pop(middle(groups[0]))] if len(terms) % (LUT_INPUTS - 1) == 2 else []
        return [a == b for a, b in zip(self._sum(m, apart), self._sum(m, terms))]

    def _cancel(self, m: Module, point: int, sums: Sequence[Value]) -> Value:
        """Tell whether the groups add up to zero. Any basis shows that, so the cheapest is used."""
        bits = self.plan.bch.field_bits
        factors = [self.basis.scaling(middle(group) * point) for group in self.plan.groups]
        forms = [sum(form << bits * i for i, form in enumerate(row)) for row in zip(*factors)]
        checks = linear_map(m, Cat(sums), lightest_basis(forms), CHECK_LATENCY, name="checks")
        return checks == 0

    def _chain(self, m: Module, terms: list[Value]) -> list[Value]:
        """Add the terms at each point. The total so far is one more term of the next group."""
        plan = self.plan
        totals = self._sum(m, terms[: plan.groups[0].stop])
        for before, group in pairwise(plan.groups):
            power = middle(before) - middle(group)
            carried = Cat(
                linear_map(
                    m, total, self.basis.scaling(power * point), SCALE_LATENCY, name="carried"
                )
                for point, total in zip(plan.points, totals)
            )
            totals = self._sum(m, [*terms[group.start : group.stop], carried])
        return totals

    def _sum(self, m: Module, terms: list[Value]) -> list[Value]:
        """Add the terms at each point."""
        bits, points = self.plan.bch.field_bits, self.plan.symbols
        if self.plan.wide:  # A cycle for the long wires, with at most one LUT.
            whole = len(terms) - len(terms) % LUT_INPUTS
            fours = [xor_all(terms[i : i + LUT_INPUTS]) for i in range(0, whole, LUT_INPUTS)]
            terms = [delay(m, part, WIRE_LATENCY, name="partial") for part in fours + terms[whole:]]
        total = xor_tree(m, terms or [Const(0, bits * points)], self.plan.sum_latency)
        return [total.word_select(point, bits) for point in range(points)]


def error_value(
    m: Module, place: int, subfield: Subfield, root: Value, numerator: Value, denominator: Value
) -> tuple[Value, Value]:
    """Return whether there is an error, and its symbol, `ERROR_VALUE_LATENCY` cycles later.

    The quotient must be a symbol, so any one coordinate gives it, and the table of inverses need
    only be as large as the alphabet. If another coordinate disagrees, the root is not counted,
    which makes the block uncorrectable.
    """
    symbols, bits = subfield.symbols, subfield.symbols.bits
    pairs = [
        (numerator.word_select(i, bits), denominator.word_select(i, bits))
        for i in range(subfield.degree)
    ]
    chosen: Value = Cat(pairs[0])
    for top, bottom in pairs[1:]:
        chosen = Mux(bottom.any(), Cat(top, bottom), chosen)
    chosen = delay(m, chosen)

    inverses = [0] + [symbols.divide(1, symbol) for symbol in range(1, 1 << bits)]
    inverse = rom(m, f"inverses{place}", chosen[bits:], inverses, bits)
    quotient = delay(m, factor_of(m, symbols, delay(m, chosen[:bits])).times(inverse))

    waited = ERROR_VALUE_LATENCY - 1
    found = delay(m, root, waited)
    if subfield.degree > 1:
        for top, bottom in pairs:
            factor = factor_of(m, symbols, delay(m, bottom, RAM_LATENCY + 1))
            found &= factor.times(quotient) == delay(m, top, waited)
    return delay(m, found), delay(m, Mux(delay(m, root, waited), quotient, 0))
