"""The histogram counts the body's cells at each charge."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ...plan.balanced import ADDRESS_LATENCY, LEAD_LATENCY, MATCH_LATENCY, BalancedPlan
from ...plan.depths import RAM_LATENCY
from ..parts.counting import Counter, Sequencer, popcount
from ..parts.registers import History, delay, delay_flag, wire
from ..parts.stage import Span, Stage
from ..parts.storage import Ram
from ..parts.tables import lookup
from .layouts import charges_layout, row_layout
from .sums import tree_sum

BANKS = 2


@dataclass(frozen=True)
class Update:
    """An update adds `amounts` to a row of a bank. They come later, as the row leaves the RAM."""

    wanted: Value
    bank: Value
    row: Value
    amounts: list[Value]


class Histogram(Stage):
    """The histogram counts the body's cells at each charge, which ranks them without a sort.

    Each lane counts in two banks of RAM: a block fills one while a scan reads the other out
    and clears it. After a reset one scan clears both, so no beat may come for `plan.rows` cycles.

    Ports: `input`, a whole block's charges; `output`, `plan.rows` rows of counts without gaps,
    from charge 0 up.
    Latency: `plan.histogram_latency` from the last beat.
    Throughput: a beat a cycle, and a block every `plan.scan_period` cycles.
    """

    span = Span.LAST_TO_FIRST

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        self.counts = data.ArrayLayout(plan.body_beats.bit_length(), plan.bins_per_row)
        super().__init__(charges_layout(plan), row_layout(plan), plan.histogram_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        beat = Counter(m, plan.cell_beats, self.input.valid)
        in_body = lookup(m, beat.index, plan.body_lanes(), plan.lanes)
        counted = wire(m, Mux(delay_flag(m, self.input.valid), in_body, 0))
        filling = Signal()
        m.d.sync += filling.eq(filling ^ self.input.last)

        settled = delay_flag(m, self.input.last, plan.scan_wait - 2)
        scan = Sequencer(m, plan.rows, settled | delay_flag(m, 0, init=1))
        scanned = Signal(BANKS, init=0b11)
        with m.If(scan.last):
            m.d.sync += scanned.eq(Mux(scanned[1], 0b01, 0b10))
        # These reach every lane, so they come straight from registers.
        scanning = [delay_flag(m, scan.valid & bank) for bank in scanned]
        scan_row = delay(m, scan.index)
        second = delay(m, scanned[1], 2 + plan.count_latency)

        lanes = []
        for lane, charge in enumerate(self.input.data):
            update = self._merge(m, charge, filling, counted[lane])
            rows = [
                self._bank(m, lane, bank, update, scanning[bank], scan_row) for bank in range(BANKS)
            ]
            lanes.append(self.counts(delay(m, Mux(second, rows[1], rows[0]))))
        for total, counts in zip(self.output.data, zip(*lanes)):
            m.d.comb += total.eq(tree_sum(m, counts))

        wanted, cycles = ~scanned.all(), 1 + plan.update_cycles + plan.lane_depth
        m.d.comb += self.output.valid.eq(delay_flag(m, scan.valid & wanted, cycles))
        m.d.comb += self.output.last.eq(delay_flag(m, scan.last & wanted, cycles))
        return m

    def _merge(self, m: Module, charge: Value, bank: Value, counted: Value) -> Update:
        """Return a charge's update, `plan.merge_latency` cycles later. `counted` is a cycle late.

        A charge that would read its row while an earlier update of it is under way joins that
        update instead. So the RAM needs no bypass. With updates of 4 cycles:

            cycle             0      1      2      3      4
            row               A      A      B      A      A
            the charge        leads  joins  leads  joins  leads
            its update adds   3             1             1
            A's count         read   RAM    add    write  read again

        Each update is held back until all that may join it have come.
        """
        plan, cycles = self.plan, self.plan.update_cycles
        bin_bits = plan.bins_per_row.bit_length() - 1
        place = History(m, Cat(bank, charge[bin_bits:]))
        same = [
            Const(1),
            *(delay(m, place[0] == place[age], MATCH_LATENCY) for age in range(1, cycles)),
        ]

        led = Signal(cycles - 1)
        m.d.sync += led.eq(Cat(counted & ~(Cat(same[1:]) & led).any(), led[:-1]))

        column = delay(m, charge[:bin_bits])
        amounts = []
        for wanted in range(plan.bins_per_row):
            joins = (
                delay(m, counted & same[age] & (column == wanted), cycles - age)
                for age in range(cycles)
            )
            amounts.append(popcount(m, Cat(joins)))
        merged = place[plan.merge_latency]
        counting = plan.merge_latency - MATCH_LATENCY - LEAD_LATENCY
        return Update(delay_flag(m, led[0], counting), merged[0], merged[1:], amounts)

    def _bank(
        self, m: Module, lane: int, bank: int, update: Update, scanning: Value, scan_row: Value
    ) -> Value:
        """Return the old value of the row that is updated or scanned, once it has been read."""
        plan, cycles = self.plan, self.plan.update_cycles
        ram = Ram(m, f"lane{lane}_bank{bank}", self.counts.size, plan.rows)
        address = delay(m, Mux(scanning, scan_row, update.row), ADDRESS_LATENCY)
        row = delay(m, ram.read(address), plan.count_latency - RAM_LATENCY)

        updated = Signal(self.counts, reset_less=True)
        for column, amount in enumerate(update.amounts):
            m.d.sync += updated[column].eq(self.counts(row)[column] + amount)
        with m.If(delay(m, scanning, ADDRESS_LATENCY + plan.count_latency)):
            m.d.sync += updated.eq(0)
        writing = scanning | update.wanted & (update.bank == bank)
        ram.write(
            delay(m, address, cycles - ADDRESS_LATENCY), updated, delay_flag(m, writing, cycles)
        )
        return row
