"""Two checks beside the decoder's path find the blocks that are erased, or stuck at one charge."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ...model.symbols import ceil_div
from ...plan.depths import TOTAL_LATENCY, popcount_latency
from ...plan.laps import Laps
from ..parts.counting import block_any, block_total, popcount, starts_block
from ..parts.laps import LapCounter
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

    def __init__(self, charges: data.ArrayLayout, cells: int, groups: int, latency: int) -> None:
        self.laps = Laps(cells, charges.length, groups)
        self.last_lanes = (cells * groups - 1) % charges.length + 1
        super().__init__(charges, 1, latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        charges, valid, last = list(self.input.data), self.input.valid, self.input.last
        previous = Signal.like(charges[-1], reset_less=True)
        with m.If(valid):
            m.d.sync += previous.eq(charges[-1])

        steps = []
        lanes = zip([previous, *charges], charges, self._starts_group(m))
        for lane, (before, charge, starts) in enumerate(lanes):
            if any(self.laps.cells_in(lane)):
                moved = delay(m, charge != before)
                spare = delay(m, last if lane >= self.last_lanes else 0)
                steps.append(moved & ~delay(m, starts) & ~spare)
        # One lane's comparison leaves time to spare; several are gathered in a cycle of their own.
        cycles = 1 + (len(steps) > 1)
        stepped = delay(m, Cat(steps).any(), cycles - 1)
        valid, last = delay_flag(m, valid, cycles), delay_flag(m, last, cycles)
        stuck = delay(m, ~block_any(m, stepped & valid, last), self.latency - cycles)
        m.d.comb += self.output.data.eq(stuck)
        pulse(m, self.output, delay_flag(m, last, self.latency - cycles))
        return m

    def _starts_group(self, m: Module) -> list[Value]:
        """Tell whether each lane starts a group."""
        valid, last, lanes = self.input.valid, self.input.last, self.laps.lanes
        if self.laps.groups == 1:
            return [starts_block(m, valid, last), *[Const(0)] * (lanes - 1)]
        lap = LapCounter(m, self.laps, valid, last)
        if self.laps.one_group:
            return [starts_block(m, valid, lap.last), *[Const(0)] * (lanes - 1)]
        return [lap.holds(lane, cell=0) for lane in range(lanes)]
