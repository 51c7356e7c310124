"""A run's bits and its cells' values are one number. These stages convert it, each way."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...plan.dense import (
    ADD_LATENCY,
    CARRY_LATENCY,
    COMPARE_LATENCY,
    DEAL_LATENCY,
    DOUBLING_LATENCY,
    GATHER_LATENCY,
    MASK_LATENCY,
    TIMETABLE_LATENCY,
    DensePlan,
    Slot,
)
from ..paper.layouts import entries_layout
from ..parts.counting import block_any
from ..parts.registers import delay, delay_flag, wire
from ..parts.stage import Beats, Link, Stage, pulse
from .timetable import Timetable


class BinaryToRadix(Stage):
    """Converts without a divider, by Horner's rule in mixed radix: the number starts as zero, and
    each of its bits, the most significant first, doubles it and is added to it.

    The cells pass through a chain with a doubling for each bit. A doubling's carry waits there for
    the next cell, so the only loop is one bit wide. Here 1011 becomes 11 = 2 + 3 × 3:

        radices              3   5
        after the first 1    1   0
        after the 0          2   0
        after the next 1     2   1      2 × 2 + 1 reaches 3, so it carries
        after the last 1     2   3

    Ports: `input`, an `Unpacker`'s chunks, with the bits of the runs that start in each beat and no
    gaps within a block; `output`, entries, with zeros in the place of parity.
    Latency: `plan.to_radix_latency`. Throughput: a beat a cycle.
    """

    def __init__(self, plan: DensePlan) -> None:
        self.plan = plan
        super().__init__(plan.run_gearing.chunk, entries_layout(plan.laps), plan.to_radix_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, cycles = self.plan, DOUBLING_LATENCY
        table = Timetable(m, plan, self.input.valid)
        numbers = table.deal(
            delay(m, self.input.data, TIMETABLE_LATENCY),
            bits=lambda cell: cell.bits_taken,
            kept=lambda cell: cell.payload_bits,
            by_run=True,
        )
        radices = table.of_lanes(lambda cell: cell.place.radix, DEAL_LATENCY)
        starts = table.of_lanes(lambda cell: not cell.position, DEAL_LATENCY, by_run=True)
        values: list[Value] = [Const(0, 0)] * plan.lanes
        for bit in reversed(range(plan.run_bits)):
            bits = [number[bit] if bit < len(number) else Const(0) for number in numbers]
            values = self._doubled(m, values, radices, starts, bits)
            numbers = [delay(m, number[:bit], cycles, name="number") for number in numbers]
            radices = [delay(m, radix, cycles, name="radix") for radix in radices]
            starts = [delay(m, start, cycles, name="starts") for start in starts]

        # A second timetable is smaller than the first one's address, delayed through the chain.
        late = delay_flag(m, self.input.valid, DEAL_LATENCY + plan.doublings_latency)
        parity_table = Timetable(m, plan, late)
        for lane, (port, value) in enumerate(zip(self.output.data, values)):
            entry = parity_table.shifted(
                value, lambda beat, lane=lane: beat[lane].place.parity_bits, len(port)
            )
            m.d.comb += port.eq(entry)
        self.pass_flags(m)
        return m

    def _doubled(
        self,
        m: Module,
        values: list[Value],
        radices: list[Value],
        starts: list[Value],
        bits: list[Value],
    ) -> list[Value]:
        """Return twice each value plus its carry, modulo its radix, `DOUBLING_LATENCY` cycles
        later. The carry into a run's first cell is the run's next bit."""

        def ahead(value: Value) -> Value:
            return delay(m, value, COMPARE_LATENCY)

        waiting = Signal(reset_less=True)
        carry: Value = waiting
        doubled = []
        for value, radix, start, bit in zip(values, radices, starts, bits):
            # The doubled value reaches the radix whatever its carry, or only with a carry.
            above, level = ahead(value > radix[1:]), ahead(value == radix[1:])
            value, radix = ahead(value), ahead(radix)
            carry = Mux(ahead(start), ahead(bit), carry)
            twice = delay(m, Cat(carry, value)[: self.plan.ranks.entry_bits], CARRY_LATENCY)
            carry = wire(m, above | level & (carry | ~radix[0]))
            excess = delay(m, Mux(carry, radix, 0)[: len(twice)], CARRY_LATENCY)
            value = delay(m, (twice - excess)[: min(len(twice), len(radix))], ADD_LATENCY)
            doubled.append(value)
        m.d.sync += waiting.eq(carry)
        return doubled


class RadixToBinary(Stage):
    """Multiplies each value by its weight, and adds up each run's products.

    The weights are scaled so that every run's first bit comes out at one place, the top. A run
    stands for no message if its sum reaches past that bit, or if its fill is not zero.

    Ports: `input`, values, with no gaps within a block; `stray`, high with a beat in which an entry
    could not be restored; `output` and `size`, a `Packer`'s chunks, with the payload of the runs
    that end in each beat, and with no beat where there is none; `foreign`, one beat a block,
    which says that the block stands for no message.
    Latency: `plan.to_binary_latency` to `foreign`, and from any beat to its chunk. The last chunk
    is `plan.empty_beats` before the last beat. Throughput: a beat a cycle.
    """

    stray: Signal
    size: Signal
    foreign: Link

    def __init__(self, plan: DensePlan) -> None:
        self.plan = plan
        gearing = plan.bus_gearing
        super().__init__(
            entries_layout(plan.laps),
            gearing.chunk,
            plan.to_binary_latency - plan.empty_beats,
            stray=In(1),
            size=Out(range(gearing.chunk // gearing.unit + 1)),
            foreign=Out(Beats(1)),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, top = self.plan, self.plan.run_bits
        table = Timetable(m, plan, self.input.valid)
        weights = table.of_lanes(
            lambda cell: cell.weight << top - cell.run_bits if cell.place.radix > 1 else 0,
            by_run=True,
        )
        products = [
            self._product(m, delay(m, value, TIMETABLE_LATENCY), weight)
            for value, weight in zip(self.input.data, weights)
        ]
        sums = self._run_sums(m, table, products)

        def fill(cell: Slot) -> int:
            return (1 << top - cell.payload_bits) - (1 << top - cell.run_bits) if cell.ends else 0

        def kept(cell: Slot) -> int:
            return (1 << top) - 1 - fill(cell) if cell.bits_given else 0

        age = plan.sum_latency
        masks = table.of_lanes(kept, age, by_run=True)
        numbers = [delay(m, total[:top] & mask, MASK_LATENCY) for total, mask in zip(sums, masks)]
        masks = table.of_lanes(lambda cell: 1 << top | fill(cell), age)
        beyond = delay(
            m, Cat((total & mask).any() for total, mask in zip(sums, masks)), MASK_LATENCY
        )
        age += MASK_LATENCY

        chunk = table.gather(numbers, lambda x: x.bits_given, lambda _: top, age, by_run=True)
        self._give(m, table, chunk, age + GATHER_LATENCY)
        self._judge(m, beyond, TIMETABLE_LATENCY + age)
        return m

    def _product(self, m: Module, value: Value, weight: Value) -> Value:
        """Return `value` × `weight`, `plan.product_latency` cycles later. As a choice of zero, a
        partial product is its register's reset, and takes no LUT."""
        terms = [delay(m, Mux(bit, weight, 0), MASK_LATENCY, name="partial") for bit in value]
        for level in range(self.plan.product_levels):
            pairs = zip(terms[::2], [*terms[1::2], Const(0, 0)])
            low = 1 << level
            terms = [self._summed(m, Cat(_padded(a, low)[:low], a[low:] + b)) for a, b in pairs]
        return terms[0]

    def _run_sums(self, m: Module, table: Timetable, sums: list[Value]) -> list[Value]:
        """Give each lane the sum of its run's products so far. A prefix scan adds the products
        within the beat, and `begun` holds those of a run that goes on into the next beat."""
        plan = self.plan
        for level in range(plan.scan_levels):
            back = 1 << level
            joined = table.of_lanes(
                lambda cell, back=back: cell.position >= back,
                plan.product_latency + level,
                by_run=True,
            )
            sums = [
                self._summed(
                    m, own + Mux(joined[lane], sums[lane - back], 0) if lane >= back else own
                )
                for lane, own in enumerate(sums)
            ]

        age = plan.beat_sum_latency
        begun = Signal(plan.run_bits + 1)
        totals = [sums[0] + begun]
        for lane, own in enumerate(sums[1:], 1):
            goes_on = table.of_beat(lambda x, lane=lane: x[lane].position > lane, age, by_run=True)
            totals.append(own + Mux(goes_on, begun, 0))
        valid = delay_flag(m, self.input.valid, TIMETABLE_LATENCY + age - 1)
        is_open = table.of_beat(lambda beat: not beat[-1].ends, age - 1, by_run=True)
        m.d.sync += begun.eq(Mux(delay_flag(m, valid & is_open), totals[-1], 0))
        return [self._summed(m, total) for total in totals]

    def _summed(self, m: Module, total: Value) -> Value:
        return delay(m, total[: self.plan.run_bits + 1], ADD_LATENCY, name="sum")

    def _give(self, m: Module, table: Timetable, chunk: Value, age: int) -> None:
        size = table.size(lambda cell: cell.bits_given, self.plan.bus_gearing, age, by_run=True)
        gives = table.of_beat(lambda beat: any(x.bits_given for x in beat), age - 1, by_run=True)
        final = table.of_beat(lambda beat: any(x.final and x.ends for x in beat), age - 1)
        valid = delay_flag(m, self.input.valid, self.plan.to_binary_latency - 1)
        m.d.comb += [self.output.data.eq(chunk), self.size.eq(size)]
        m.d.sync += [self.output.valid.eq(valid & gives), self.output.last.eq(valid & final)]

    def _judge(self, m: Module, beyond: Value, cycle: int) -> None:
        """Flag the block if any lane's sum is `beyond` its bits, `cycle` cycles after a beat."""
        stray = delay_flag(m, self.stray, cycle)
        wrong = delay_flag(m, delay_flag(m, self.input.valid, cycle) & (beyond.any() | stray))
        last = delay_flag(m, self.input.last, cycle + 1)
        rest = self.plan.to_binary_latency - cycle - 1
        m.d.comb += self.foreign.data.eq(delay(m, block_any(m, wrong, last), rest))
        pulse(m, self.foreign, delay_flag(m, last, rest))


def _padded(value: Value, width: int) -> Value:
    return Cat(value, Const(0, max(0, width - len(value))))
