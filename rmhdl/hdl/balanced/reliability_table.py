"""The reliability table turns a charge into the reliabilities of its label's bits."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ...model.constructions import soft_ranks
from ...model.inner.interface import RELIABILITY_BITS
from ...plan.balanced import (
    CUT_LATENCY,
    DISTANCE_LATENCY,
    GRADE_LATENCY,
    GRADING_LATENCY,
    NEAREST_LATENCY,
    OFFSET_LATENCY,
    PLANE_LATENCY,
    PORT_LATENCY,
    REACH_LATENCY,
    RELIABILITY_LATENCY,
    BalancedPlan,
)
from ...plan.depths import RAM_LATENCY
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Stage
from ..parts.storage import Ram
from .layouts import charges_layout, row_layout
from .sums import doubled_ranks


class ReliabilityTable(Stage):
    """The table gives a soft inner decoder the reliability of each bit of each cell's label.

    The scan of the histogram gives each charge an entry. That holds a reliability from the cells
    between the charge and the nearest cut, and tells which planes change at its level's cuts:
    plane 0 changes at the odd cut, and one other at the even cut, if the level has one.

    Each lane looks its charges up in a copy of its own. A table has two banks, so the next block's
    is filled while this one's is read.

    Ports: `rows`, the histogram's; `input`, the block's charges, from `plan.cutter_latency`
    cycles after its last row; `output`, a reliability for each bit of each label.
    Latency: the slicer's. Throughput: a row and a beat each cycle.
    """

    rows: Link

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        self.entry = data.StructLayout(
            {
                "reliability": range(len(soft_ranks.DISTANCES) + 1),
                "nearest_is_odd": 1,
                "even_plane": range(plan.planes),
            }
        )
        super().__init__(
            charges_layout(plan),
            data.ArrayLayout(RELIABILITY_BITS, plan.width),
            plan.slicer_latency,
            rows=In(Beats(row_layout(plan))),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        ranks = doubled_ranks(m, plan, list(self.rows.data), self.rows.valid)
        # Charges come from a block RAM that may lie far off, so both ports have a register.
        entries = delay(m, Cat(self._entry(m, rank) for rank in ranks), PORT_LATENCY)
        writing = delay_flag(m, self.rows.valid, plan.entry_latency + PORT_LATENCY)
        place = Counter(m, 2 * plan.rows, writing).index
        bank = Signal()
        m.d.sync += bank.eq(bank ^ self.input.last)

        bin_bits = plan.bins_per_row.bit_length() - 1
        for lane, charge in enumerate(self.input.data):
            table = Ram(m, f"lane{lane}", len(entries), 2 * plan.rows)
            table.write(place, entries, writing)
            address = delay(m, Cat(charge[bin_bits:], bank), PORT_LATENCY)
            column = delay(m, charge[:bin_bits], PORT_LATENCY + RAM_LATENCY)
            stored = table.read(address).word_select(column, self.entry.size)
            found = self.entry(delay(m, stored, self.latency - RELIABILITY_LATENCY))
            for plane in range(plan.planes):
                reliability = delay(m, _reliability(found, plane), PLANE_LATENCY)
                m.d.comb += self.output.data[lane * plan.planes + plane].eq(reliability)
        self.pass_flags(m)
        return m

    def _entry(self, m: Module, rank: Value) -> Value:
        """Return the entry for a doubled rank. Cut k has the doubled rank 2·k·share, so everything
        is compared with constants."""
        share, levels = self.plan.share, self.plan.code.levels
        cuts = range(1, levels)
        past_middles = Cat(rank >= (2 * cut + 1) * share for cut in cuts[:-1])
        nearer_next = delay(m, past_middles, NEAREST_LATENCY)

        def of_nearest_cut(values: list[int], cycles: int) -> Value:
            return delay(m, _step_function(nearer_next, values), cycles)

        cut_rank = of_nearest_cut([2 * cut * share for cut in cuts], CUT_LATENCY)
        offset = delay(m, delay(m, rank, NEAREST_LATENCY + CUT_LATENCY) - cut_rank, OFFSET_LATENCY)
        distance = delay(m, abs(offset), DISTANCE_LATENCY)
        thresholds = soft_ranks.distance_thresholds(share)
        reached = delay(m, Cat(distance >= least for least in thresholds), REACH_LATENCY)
        reliability = delay(m, _step_function(reached, [*range(len(reached) + 1)]), GRADE_LATENCY)

        placing = CUT_LATENCY + OFFSET_LATENCY
        odd = of_nearest_cut([cut % 2 for cut in cuts], placing + GRADING_LATENCY)
        planes = [max(soft_ranks.planes_beside(level, levels)) for level in range(levels)]
        below, above = (of_nearest_cut(side, placing) for side in (planes[:-1], planes[1:]))
        even_plane = delay(m, Mux(offset < 0, below, above), GRADING_LATENCY)
        return Cat(reliability, odd, even_plane)


def _reliability(entry: Any, plane: int) -> Value:
    """Choose a plane's reliability from its cell's entry."""
    if plane == 0:
        return Mux(entry.nearest_is_odd, entry.reliability, soft_ranks.FAR_CUT)
    at_a_cut = Mux(entry.nearest_is_odd, soft_ranks.FAR_CUT, entry.reliability)
    return Mux(entry.even_plane == plane, at_a_cut, soft_ranks.NO_CUT)


def _step_function(thermometer: Value, values: list[int]) -> Value:
    """Return `values[n]`, where the lowest n bits of `thermometer` are set."""
    bits = []
    for bit in range(max(values).bit_length()):
        column = [value >> bit & 1 for value in values]
        changes = (thermometer[n] for n in range(len(thermometer)) if column[n] != column[n + 1])
        bits.append(Cat(Const(column[0], 1), *changes).xor())
    return Cat(bits)
