"""A controller programs a group from its lowest level up, so it may ask for the cells' order."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...plan.depths import RAM_LATENCY, TABLE_LATENCY, xor_latency
from ...plan.ranks import MATCH_LATENCY, OFFSET_LATENCY, RankPlan
from ..parts.counting import Counter, Sequencer
from ..parts.laps import LapCounter
from ..parts.linear import xor_tree
from ..parts.registers import History, delay
from ..parts.stage import Stage, delay_flags
from ..parts.storage import Ram
from ..parts.tables import lookup
from .layouts import entries_layout


class Orderer(Stage):
    """The orderer inverts each group's permutation: it turns the level of each cell into the cell
    of each level, numbered from 0 within the group.

    Ports: `input`, levels, with no gaps within a block; `output`, cells' numbers, likewise.
    Latency: `plan.orderer_latency`. Throughput: a beat a cycle.
    """

    def __init__(self, plan: RankPlan) -> None:
        self.plan = plan
        super().__init__(entries_layout(plan.laps), entries_layout(plan.laps), plan.orderer_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self.plan.lanes == 1:
            self._by_ram(m)
        else:
            self._by_matching(m)
        return m

    def _by_ram(self, m: Module) -> None:
        """Each cell's number is written at its level, while the group before is read in order."""
        cells, valid, bits = self.plan.cells, self.input.valid, self.plan.entry_bits
        cell = Counter(m, cells, valid)
        reading = Sequencer(m, cells, valid & cell.last)
        filling = Signal()
        with m.If(valid & cell.last):
            m.d.sync += filling.eq(~filling)
        ram = Ram(m, "cells", bits, 2 << bits)
        ram.write(Cat(self.input.data, filling), cell.index, valid)
        ends_block = Counter(m, self.plan.laps.groups or 1, reading.last, name="group").last
        m.d.comb += self.output.data.eq(ram.read(Cat(reading.index, ~filling)))
        delay_flags(m, self.output, reading.valid, reading.last & ends_block, RAM_LATENCY)

    def _by_matching(self, m: Module) -> None:
        """A group's k-th place looks among its neighbours for the one that has level k."""
        plan, laps = self.plan, self.plan.laps
        beat = delay(m, LapCounter(m, laps, self.input.valid, self.input.last).index, plan.reach)
        levels = [History(m, level) for level in self.input.data]
        in_group: dict[tuple[int, ...], Value] = {}
        for lane, port in enumerate(self.output.data):
            if not (places := laps.cells_in(lane)):
                continue
            wanted = lookup(m, beat, places, plan.entry_bits)
            offers: list[Value] = []
            for offset in range(-max(places), plan.cells - min(places)):
                column = tuple(int(0 <= place + offset < plan.cells) for place in places)
                if column not in in_group:
                    in_group[column] = lookup(m, beat, column)
                later, other = divmod(lane + offset, plan.lanes)
                level = levels[other][plan.reach + TABLE_LATENCY - later]
                found = delay(m, in_group[column] & (level == wanted), MATCH_LATENCY)
                offers.append(Mux(found, Const(offset % (1 << len(port)), len(port)), 0))
            cycles = xor_latency(2 * plan.cells)
            cell = delay(m, wanted, MATCH_LATENCY + cycles) + xor_tree(m, offers, cycles)
            m.d.comb += port.eq(delay(m, cell[: len(port)], OFFSET_LATENCY))
        self.pass_flags(m)
