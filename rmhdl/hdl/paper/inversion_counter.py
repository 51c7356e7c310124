"""The ranker finds each cell's entry: how many earlier cells of its group have a lower charge."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...plan.depths import BITS_PER_COMPARE, popcount_latency
from ...plan.ranks import ARRIVAL_LATENCY, RankPlan
from ..parts.counting import Counter, popcount, starts_block, still_above
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from .counter_tree import plant_tree
from .layouts import charges_layout, entries_layout, groups_of


class InversionCounter(Stage):
    """Short groups compare each charge with a window of the earlier ones. Long groups at one lane
    walk a tree of counters by the charge's bits, so that their logic does not grow with them.

    Ports: `input`, charges, with or without gaps; `output`, entries.
    Latency: `plan.ranker_latency`. Throughput: `plan.lanes` cells a cycle.
    """

    def __init__(self, plan: RankPlan) -> None:
        self.plan = plan
        super().__init__(charges_layout(plan), entries_layout(plan), plan.ranker_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ends_group = Counter(m, self.plan.beats, self.input.valid).last
        by = self._by_tree if self.plan.ranks_by_tree else self._by_window
        groups = groups_of(self.plan, self.input.data)
        entries = [entry for charges in groups for entry in by(m, charges, ends_group)]
        for port, entry in zip(self.output.data, entries, strict=True):
            m.d.comb += port.eq(entry)
        self.pass_flags(m)
        return m

    def _by_window(self, m: Module, charges: list[Value], ends_group: Value) -> list[Value]:
        """The comparisons ripple from the lowest bit up, a few bits a cycle, one LUT a bit. Each
        bit of the window runs as late as its turn, so a comparison carries only its own result."""
        plan = self.plan
        earlier = plan.cells - len(charges)
        valid, clear = self.input.valid, self.input.valid & ends_group
        valid, clear = (delay_flag(m, flag, ARRIVAL_LATENCY - 1) for flag in (valid, clear))
        exceeds: list[Value] = [Const(0, earlier + lane) for lane in range(len(charges))]
        for cycle, low in enumerate(range(0, plan.charge_bits, BITS_PER_COMPARE), ARRIVAL_LATENCY):
            valid, clear = delay_flag(m, valid), delay_flag(m, clear, init=1)
            for bit in range(low, min(low + BITS_PER_COMPARE, plan.charge_bits)):
                arriving = delay(m, Cat(charge[bit] for charge in charges), cycle)
                window = Signal(earlier, init=-1, reset_less=True, name=f"window{bit}")
                with m.If(clear):  # To the highest charge, which no cell exceeds.
                    m.d.sync += window.eq(-1)
                with m.Elif(valid):
                    m.d.sync += window.eq(Cat(arriving, window))
                for lane, so_far in enumerate(exceeds):
                    others = Cat(window, arriving[:lane])
                    exceeds[lane] = still_above(arriving[lane], others, so_far)
            exceeds = [delay(m, so_far) for so_far in exceeds]
        return [popcount(m, lower, popcount_latency(plan.cells - 1)) for lower in exceeds]

    def _by_tree(self, m: Module, charges: list[Value], ends_group: Value) -> list[Value]:
        """Wherever a cell turns right, all that went left there are lower."""
        plan = self.plan
        first = starts_block(m, self.input.valid, ends_group)
        (charge,) = charges
        entry: Value = Const(0, plan.entry_bits)
        for tier in plant_tree(m, self.input.valid, first, [plan.entry_bits] * plan.charge_bits):
            charge = delay(m, charge, tier.choice_cycle)
            m.d.comb += tier.right.eq(charge[-1])
            charge = delay(m, charge[:-1])
            lower = delay(m, Mux(tier.right, tier.count, 0))
            entry = delay(m, (delay(m, entry, tier.choice_cycle) + lower)[: plan.entry_bits])
        return [entry]
