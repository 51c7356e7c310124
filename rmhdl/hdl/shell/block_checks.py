"""Two checks beside the decoder's path find the blocks that are erased, or stuck at one charge."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ...model.symbols import ceil_div
from ...plan.depths import TOTAL_LATENCY, popcount_latency
from ..parts.counting import Counter, block_any, block_total, popcount, starts_block
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage, pulse

THRESHOLD_LATENCY = 1


class ErasedBlockDetector(Stage):
    """The detector finds blocks in which under a quarter of the charges reach `erased_below`.

    Ports: `input`, charges; `erased_below`; `output`, one beat a block, 1 if it is erased.
    Latency: `latency` cycles from the last beat. Throughput: a beat a cycle.
    """

    erased_below: Signal

    def __init__(self, charges: data.ArrayLayout, cells_per_block: int) -> None:
        self.quarter = ceil_div(cells_per_block, 4)
        # Spare lanes hold zeros, which reach an `erased_below` of 0, and so are counted.
        self.count_bits = (cells_per_block + -cells_per_block % charges.length).bit_length()
        latency = THRESHOLD_LATENCY + popcount_latency(charges.length) + TOTAL_LATENCY
        super().__init__(charges, 1, latency, erased_below=In(charges.elem_shape))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        threshold = delay(m, self.erased_below)
        reaching = Cat(charge >= threshold for charge in self.input.data)
        high = popcount(m, delay(m, reaching, THRESHOLD_LATENCY))
        valid = delay_flag(m, self.input.valid, self.latency - TOTAL_LATENCY)
        last = delay_flag(m, self.input.last, self.latency - TOTAL_LATENCY)
        # Starting a quarter short of a power of two, the top bit says that a quarter was reached.
        start = (1 << self.count_bits) - self.quarter
        total = block_total(m, high, valid, last, self.count_bits + 1, start)
        m.d.comb += self.output.data.eq(~total[-1])
        m.d.sync += [self.output.valid.eq(last), self.output.last.eq(last)]
        return m


class StuckBlockDetector(Stage):
    """The detector finds blocks in which each charge equals the one before it in its group.

    Ports: `input`, charges; `output`, one beat a block, 1 if it is stuck.
    Latency: `latency`, at least 3 cycles, from the last beat. Throughput: a beat a cycle.
    """

    def __init__(
        self, charges: data.ArrayLayout, cells: int, groups: int, spare_lanes: int, latency: int
    ) -> None:
        self.cells, self.groups, self.spare_lanes = cells, groups, spare_lanes
        super().__init__(charges, 1, latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        charges, valid, last = list(self.input.data), self.input.valid, self.input.last
        previous = Signal.like(charges[-1], reset_less=True)
        with m.If(valid):
            m.d.sync += previous.eq(charges[-1])

        moved = delay(m, charges[0] != previous)
        steps = [moved & ~delay(m, self._starts_group(m))]
        for lane in range(1, len(charges)):
            if lane % self.cells:
                spare = delay(m, last if lane >= len(charges) - self.spare_lanes else 0)
                steps.append(delay(m, charges[lane] != charges[lane - 1], name="moved") & ~spare)
        # One lane's comparison leaves time to spare; several are gathered in a cycle of their own.
        cycles = 1 + (len(steps) > 1)
        stepped = delay(m, Cat(steps).any(), cycles - 1)
        valid, last = delay_flag(m, valid, cycles), delay_flag(m, last, cycles)
        stuck = delay(m, ~block_any(m, stepped & valid, last), self.latency - cycles)
        m.d.comb += self.output.data.eq(stuck)
        pulse(m, self.output, delay_flag(m, last, self.latency - cycles))
        return m

    def _starts_group(self, m: Module) -> Value:
        """Tell whether the first lane starts a group."""
        valid, lanes = self.input.valid, len(self.input.data)
        if lanes % self.cells == 0:
            return Const(1)
        if self.groups == 1:
            return starts_block(m, valid, self.input.last)
        return starts_block(m, valid, Counter(m, self.cells // lanes, valid).last)
