"""The counter finds how many cells reached each threshold."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import data

from ...plan.sensing import MASK_LATENCY, TOTAL_LATENCY, SensingPlan
from ..parts.counting import Counter, block_total, popcount
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from ..parts.tables import lookup


class BodyCounter(Stage):
    """The counter counts the cells above each of some `thresholds`. It counts only in the bodies of
    its `blocks` blocks, since only those are balanced.

    Ports: `input`, how many thresholds each cell reached, with `last` on the last block's last
    beat; `output`, one beat with a count for each threshold.
    Latency: `latency` cycles from the last beat. Throughput: a beat a cycle.
    """

    def __init__(self, plan: SensingPlan, blocks: int, thresholds: int = 1) -> None:
        self.plan = plan
        cells = data.ArrayLayout(thresholds.bit_length(), plan.sense_lanes)
        counts = data.ArrayLayout(range(blocks * plan.code.layout.body + 1), thresholds)
        super().__init__(cells, counts, plan.count_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beat = Counter(m, self.plan.block_beats, self.input.valid)
        in_body = lookup(m, beat.index, self.plan.body_masks(), self.plan.sense_lanes)
        cells = delay(m, self.input.data)
        valid = delay_flag(m, self.input.valid, self.latency - TOTAL_LATENCY)
        last = delay_flag(m, self.input.last, self.latency - TOTAL_LATENCY)
        for below, count in enumerate(self.output.data):
            # A list of values takes one LUT with its mask, where `>` would take a carry chain.
            higher = range(below + 1, len(self.output.data) + 1)
            above = Cat(cell.matches(*higher) for cell in self.input.data.shape()(cells))
            counted = delay(m, above & in_body, MASK_LATENCY - 1)
            # The total's adder takes one cell as its carry, which spares the tree a whole level.
            wait = self.latency - MASK_LATENCY - TOTAL_LATENCY
            ones = popcount(m, counted[1:], wait) + delay(m, counted[0], wait)
            m.d.comb += count.eq(block_total(m, ones, valid, last, len(count)))
        m.d.sync += [self.output.valid.eq(last), self.output.last.eq(last)]
        return m
