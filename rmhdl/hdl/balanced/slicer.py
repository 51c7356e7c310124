"""The slicer turns charges into labels."""

from typing import Any

from amaranth import Cat, Const, Module, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ...model.symbols import to_gray
from ...plan.balanced import BalancedPlan
from ...plan.depths import BITS_PER_COMPARE, compare_latency
from ..parts.counting import still_above
from ..parts.registers import delay
from ..parts.stage import Stage
from .layouts import charges_layout, cuts_layout, labels_layout


class Slicer(Stage):
    """The slicer gives each cell the label of its level, by comparing its charge with the cuts.

    Ports: `input`, charges; `cuts`; `output`, labels.
    Latency: `plan.slicer_latency`. Throughput: a beat a cycle.
    """

    cuts: data.View

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        super().__init__(
            charges_layout(plan),
            labels_layout(plan),
            plan.slicer_latency,
            cuts=In(cuts_layout(plan)),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Each cut that a charge is above turns over one bit of its label.
        turns = [to_gray(level) ^ to_gray(level + 1) for level in range(self.plan.code.levels - 1)]
        wait = self.latency - compare_latency(self.plan.code.charge_bits)
        for above, label in zip(self._compare(m), self.output.data):
            bits = (
                Cat(above[cut] for cut, turn in enumerate(turns) if turn >> plane & 1).xor()
                for plane in range(self.plan.planes)
            )
            m.d.comb += label.eq(delay(m, Cat(bits), wait))
        self.pass_flags(m)
        return m

    def _compare(self, m: Module) -> list[Value]:
        """Return, for each lane, the cuts that its charge is above. Each bit of the charges and of
        the cuts runs as late as its turn, so the cuts may change from one beat to the next."""
        bits = self.plan.code.charge_bits
        aboves: list[Value] = [Const(0, len(self.cuts))] * self.plan.lanes
        for cycle, low in enumerate(range(0, bits, BITS_PER_COMPARE)):
            for bit in range(low, min(low + BITS_PER_COMPARE, bits)):
                charges = delay(m, Cat(charge[bit] for charge in self.input.data), cycle)
                cuts = delay(m, Cat(cut[bit] for cut in self.cuts), cycle)
                aboves = [still_above(own, cuts, above) for own, above in zip(charges, aboves)]
            aboves = [delay(m, above, name="above") for above in aboves]
        if not self.plan.exact_cuts:
            return aboves
        negative = delay(m, Cat(cut[-1] for cut in self.cuts), compare_latency(bits))
        return [above | negative for above in aboves]
