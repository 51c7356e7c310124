"""The ranker finds x_σ, the inversion vector of the permutation σ that a group's charges form."""

from typing import Any

from amaranth import Const, Module, Mux, Value
from amaranth.lib import data

from ...plan.laps import checked_laps
from ...plan.ranks import RankPlan
from ..parts.counting import starts_block
from ..parts.laps import LapCounter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from .comparators import count_by_tiles, count_by_window
from .counter_tree import plant_tree
from .layouts import entries_layout


class InversionCounter(Stage):
    """The ranker computes the inversion vector x_σ of each group's charges. A cell's entry is the
    number of earlier cells of its group that have a lower charge, so the first cell's is 0.

    With `plan.ranks_by_tree`, it walks a tree of counters by each charge's bits, so that its logic
    does not grow with a long group at one lane.

    Without `plan.ranks_by_tree`, it compares every pair of a group's charges.

    Ports: `input`, `lanes` charges a beat, with or without gaps; `output`, their entries.
    Latency: `latency` cycles from a block's last beat. Throughput: a beat a cycle.
    """

    def __init__(
        self, cells: int, charge_bits: int = 8, lanes: int = 1, *, groups: int | None = None
    ) -> None:
        """If every block has the same number of `groups`, saying so may save logic. Spare lanes
        must then be zero."""
        laps = checked_laps(cells, lanes, groups, charge_bits=charge_bits)
        self.plan = plan = RankPlan(laps, int(charge_bits))
        charges = data.ArrayLayout(plan.charge_bits, laps.lanes)
        super().__init__(charges, entries_layout(laps), plan.ranker_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self.plan.ranks_by_tiles:
            entries, valid = count_by_tiles(m, self.plan, self.input)
            last = delay_flag(m, self.input.last, self.latency)
            m.d.comb += [self.output.valid.eq(valid), self.output.last.eq(last)]
        else:
            by_tree = self.plan.ranks_by_tree
            entries = [self._by_tree(m)] if by_tree else count_by_window(m, self.plan, self.input)
            self.pass_flags(m)
        for port, entry in zip(self.output.data, entries, strict=True):
            m.d.comb += port.eq(entry)
        return m

    def _by_tree(self, m: Module) -> Value:
        """Wherever a cell turns right, all that went left there are lower."""
        plan, valid = self.plan, self.input.valid
        first = starts_block(m, valid, LapCounter(m, plan.laps, valid, self.input.last).last)
        charge = self.input.data[0]
        entry: Value = Const(0, plan.entry_bits)
        for tier in plant_tree(m, valid, first, [plan.entry_bits] * plan.charge_bits):
            charge = delay(m, charge, tier.choice_cycle)
            m.d.comb += tier.right.eq(charge[-1])
            charge = delay(m, charge[:-1])
            lower = delay(m, Mux(tier.right, tier.count, 0))
            entry = delay(m, (delay(m, entry, tier.choice_cycle) + lower)[: plan.entry_bits])
        return entry
