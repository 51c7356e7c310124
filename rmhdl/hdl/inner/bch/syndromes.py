"""A word's syndromes are its values at the generator's roots."""

from collections import defaultdict
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ....model.symbols import ceil_div
from ....plan.inner.bch import (
    CONJUGATE_LATENCY,
    HORNER_LATENCY,
    OFFER_LATENCY,
    SHARE_LATENCY,
    BchPlan,
)
from ...parts.linear import Basis, forms_of, linear_map, xor_tree
from ...parts.registers import delay, delay_flag, flag_copies, wire
from ...parts.sharing import LUT_INPUTS
from ...parts.stage import Span, Stage
from .basis import sliding_basis

SYNDROMES_PER_FLAG = 8


def syndrome_layout(plan: BchPlan) -> data.ArrayLayout:
    side_by_side = plan.folding.rows // plan.syndrome_rows
    return data.ArrayLayout(plan.bch.field_bits, plan.syndromes_per_row * side_by_side)


class Syndromes(Stage):
    """S_j is the sum of r_i·α^(-ij) over the stream's symbols r_i, for j from 1 to 2t.

    i counts up from the first of `plan.points`. That only scales each syndrome, and it lets the
    search start around α^0, with no multipliers to skip the shortened part. S_qj is S_j^q, so only
    the others are accumulated, and the powers are taken as the rows leave.

    Ports: `input`, a block's words; `output`, `plan.syndrome_rows` beats without gaps: S_1
    first, and zeros after the last that the solver uses.
    Latency: `plan.syndrome_latency`. Throughput: a word a cycle.
    """

    span = Span.LAST_TO_FIRST

    def __init__(self, plan: BchPlan) -> None:
        self.plan = plan
        self.basis = sliding_basis(plan.bch.subfield)
        super().__init__(plan.width, syndrome_layout(plan), plan.syndrome_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._give(m, self._accumulate(m))
        return m

    def _give(self, m: Module, held: dict[int, Value]) -> None:
        plan, rows, places = self.plan, self.plan.syndrome_rows, len(self.output.data)
        last = delay_flag(m, self.input.last, SHARE_LATENCY)
        wait = self.latency - SHARE_LATENCY - HORNER_LATENCY
        turns = Signal(wait + rows)  # Bit k is `last`, k + 1 cycles ago.
        m.d.sync += turns.eq(Cat(last, turns[:-1]))
        used = plan.syndromes
        for place in range(min(places, len(used))):
            column = dict(zip(used[place::places], turns))
            m.d.comb += self.output.data[place].eq(self._column(m, held, column))

        giving = Signal()
        m.d.sync += giving.eq(turns[wait - 1] | giving & ~turns[-1])
        m.d.comb += [self.output.valid.eq(giving), self.output.last.eq(turns[-1])]

    def _accumulate(self, m: Module) -> dict[int, Value]:
        """Sum by Horner's rule. Return S_j by j, each held until the next block has been summed."""
        plan, bits = self.plan, self.plan.bch.field_bits
        accumulated = [j for j in range(1, 2 * plan.bch.t + 1) if j % plan.bch.alphabet]
        forms = [form for j in accumulated for form in self._word_forms(j)]
        shares = linear_map(m, self.input.data, forms, SHARE_LATENCY, name="shares")
        copies = ceil_div(len(accumulated), SYNDROMES_PER_FLAG)
        valid = flag_copies(m, delay_flag(m, self.input.valid, SHARE_LATENCY - 1), copies)
        last = flag_copies(m, delay_flag(m, self.input.last, SHARE_LATENCY - 1), copies)
        held: dict[int, Value] = {}
        for index, j in enumerate(accumulated):
            share, copy = shares.word_select(index, bits), index // SYNDROMES_PER_FLAG
            held[j] = self._horner(m, j, share, valid[copy], last[copy])
        return held

    def _horner(self, m: Module, j: int, share: Value, valid: Value, last: Value) -> Value:
        running = Signal(len(share), name=f"running{j}")
        held = Signal(len(share), reset_less=True, name=f"s{j}")
        step = self.basis.scaling(j * self.plan.symbols)
        carried = linear_map(m, running, step, room=LUT_INPUTS - 1, name=f"carried{j}")
        total = wire(m, carried ^ share, f"total{j}")
        with m.If(last):
            m.d.sync += [running.eq(0), held.eq(total)]
        with m.Elif(valid):
            m.d.sync += running.eq(total)
        return held

    def _word_forms(self, j: int) -> list[int]:
        """Return a word's share of S_j, less the factor that Horner's rule gives the first word."""
        plan, bch = self.plan, self.plan.bch
        first = -plan.symbols * (plan.words - 1)
        shares = [
            bch.field.multiply(bch.subfield.element_of[1 << bit], bch.field.alpha(j * (first - i)))
            for i in plan.points
            for bit in range(bch.symbol_bits)
        ]
        return forms_of([self._basis_of(j).bits_of[share] for share in shares], bch.field_bits)

    def _basis_of(self, j: int) -> Basis:
        """S_j is summed in this basis."""
        return self.basis

    def _column(self, m: Module, held: dict[int, Value], turns: dict[int, Value]) -> Value:
        """Give each S_j in its turn. A register that is zero out of turn makes the choice a sum."""
        bch, bits = self.plan.bch, self.plan.bch.field_bits
        by_power: dict[int, list[Value]] = defaultdict(list)
        for j, turn in turns.items():
            power = 1
            while j // power not in held:
                power *= bch.alphabet
            offered = delay(m, Mux(turn, held[j // power], 0), OFFER_LATENCY, name=f"offer{j}")
            by_power[power].append(offered)
        chosen = [
            xor_tree(m, offers, self.plan.gather_latency, "chosen") for offers in by_power.values()
        ]
        images = [
            self.basis.bits_of[bch.field.power(element, power)]
            for power in by_power
            for element in self.basis.elements
        ]
        return linear_map(
            m, Cat(chosen), forms_of(images, bits), CONJUGATE_LATENCY, name="syndrome"
        )
