"""Decoded blocks wait in the outbox, and leave it in order."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....plan.depths import RAM_LATENCY, TABLE_LATENCY, popcount_latency
from ....plan.inner.ldpc import FLAW_LATENCY, MASK_LATENCY, REPORT_LATENCY, SUM_LATENCY, LdpcPlan
from ...parts.counting import Counter, Occupancy, Sequencer, block_any, block_total, popcount
from ...parts.gearbox import Unpacker
from ...parts.registers import delay, delay_flag
from ...parts.stage import Beats, Link, pulse
from ...parts.storage import Queue, Ram
from ...parts.tables import lookup
from ..interface import status_layout
from .circuits import reorder, ring_count
from .layouts import decisions_layout, word_number


class Outbox(wiring.Component):
    """The outbox gives the decoded messages in order, each with its count of corrected bits.

    Every pass writes its bits over those of the pass before, so a block is here as soon as it is
    done. The outbox holds `slots` blocks for each engine, and sends one a `plan.period` at most.
    A block also fails if a bit of its fill, or a shortened bit, is not zero.

    Ports: `decisions` and `originals`, from each engine; `output`, `status` and `released`, as an
    `InnerDecoder`'s.
    Latency: as `LdpcPlan` states. Throughput: a word a cycle on every port.
    """

    decisions: Any
    originals: Any
    output: Link
    status: Link
    released: Signal

    def __init__(self, plan: LdpcPlan, slots: int) -> None:
        self.plan, self.slots, self.depth = plan, slots, slots * plan.lines
        super().__init__(
            {
                "decisions": In(decisions_layout(plan)).array(plan.engines),
                "originals": In(plan.parallel).array(plan.engines),
                "output": Out(Beats(plan.width)),
                "status": Out(Beats(status_layout(plan))),
                "released": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        lines = [self._store(m, engine) for engine in range(plan.engines)]
        statuses = [self._tally(m, *ports) for ports in zip(self.decisions, self.originals)]

        start = Signal()
        pace, reading = Sequencer(m, plan.period, start), Sequencer(m, plan.reads, start)
        turn = Counter(m, plan.engines, start).index
        done = [
            Occupancy(m, self.slots, status.valid, start & (turn == engine)).any
            for engine, status in enumerate(statuses)
        ]
        m.d.comb += start.eq(Array(done)[turn] & (~pace.valid | pace.last))
        m.d.sync += self.released.eq(start)
        words = self._read(m, lines, reading)

        # The tables answer as the words come.
        ahead = delay_flag(m, reading.valid, plan.read_latency - TABLE_LATENCY)
        index = Counter(m, plan.reads, ahead).index
        begin, end = plan.lead, plan.lead + plan.message_bits
        shortened = plan.read_masks(begin - plan.code.shortened, begin)
        fill = plan.read_masks(end, begin + plan.data_bits)
        in_message = lookup(m, index, plan.read_masks(begin, end), plan.width)
        must_be_zero = lookup(m, index, [a | b for a, b in zip(shortened, fill)], plan.width)
        self._send(m, words, delay(m, words.data & in_message, MASK_LATENCY, name="message"), index)
        stray = delay(m, words.data & must_be_zero, MASK_LATENCY)
        self._report(m, words, stray, statuses)
        return m

    def _store(self, m: Module, engine: int) -> Ram:
        plan, decisions = self.plan, self.decisions[engine]
        lines = Ram(m, f"lines{engine}", plan.line, self.depth)
        parts = plan.line // plan.parallel
        part_bits = parts.bit_length() - 1
        number = word_number(decisions.place)
        base = ring_count(m, "filling", self.depth, decisions.stop, plan.lines)
        address = delay(m, base + number[part_bits:], SUM_LATENCY)
        enables = (decisions.valid & (number[:part_bits] == part) for part in range(parts))
        enable = Cat(delay_flag(m, enable, SUM_LATENCY) for enable in enables)
        bits = delay(m, reorder(decisions.bits, plan.parallel), SUM_LATENCY)
        lines.write(address, bits.replicate(parts), enable)
        return lines

    def _tally(self, m: Module, decisions: Any, original: Value) -> Link:
        """Return a block's status, `plan.tally_latency` cycles after its engine stops. The count
        of changed bits stops at the most that a status holds."""
        plan = self.plan
        changed = delay(m, Mux(decisions.valid, decisions.bits ^ original, 0), MASK_LATENCY)
        cycles = MASK_LATENCY + popcount_latency(plan.parallel)
        valid, last = delay_flag(m, decisions.valid, cycles), delay_flag(m, decisions.last, cycles)
        width = max(plan.count_bits, (plan.columns * plan.matrix.size).bit_length())
        count = block_total(m, popcount(m, changed), valid, last, width)
        saturated = count[: plan.count_bits] | count[plan.count_bits :].any().replicate(width)
        status = Beats(status_layout(plan)).create()
        m.d.comb += status.data.corrected.eq(saturated)
        m.d.comb += status.data.uncorrectable.eq(delay(m, decisions.failed, plan.tally_latency))
        pulse(m, status, delay_flag(m, decisions.stop, plan.tally_latency))
        return status

    def _read(self, m: Module, lines: Sequence[Ram], reading: Sequencer) -> Link:
        plan = self.plan
        m.submodules.gearbox = gearbox = Unpacker(plan.line_gearing, plan.line_latency)
        turn = Counter(m, plan.engines, gearbox.fetch.last)
        base = ring_count(m, "oldest", self.depth, gearbox.fetch.last & turn.last, plan.lines)
        index = Signal(range(plan.lines))
        with m.If(gearbox.fetch.last):
            m.d.sync += index.eq(0)
        with m.Elif(gearbox.fetch.valid):
            m.d.sync += index.eq(index + 1)
        address = delay(m, base + index, SUM_LATENCY, name="read_address")
        engine = delay(m, turn.index, SUM_LATENCY + RAM_LATENCY)
        line = Array(ram.read(address) for ram in lines)[engine]
        m.d.comb += [
            gearbox.input.valid.eq(reading.valid),
            gearbox.input.last.eq(reading.last),
            gearbox.word.eq(delay(m, line, plan.merge_latency, name="line")),
        ]
        return gearbox.output

    def _send(self, m: Module, words: Link, message: Value, index: Value) -> None:
        """Give the message, which begins `plan.skew` bits into a word that is read."""
        plan = self.plan
        sent = range(plan.first_read, plan.first_read + plan.message_words)
        sending = lookup(m, index, [int(read in sent) for read in range(plan.reads)], 1)
        ending = lookup(m, index, [int(read == sent[-1]) for read in range(plan.reads)], 1)
        if plan.skew:
            message = Cat(delay(m, message[plan.skew :], name="begun"), message[: plan.skew])
        m.d.comb += [
            self.output.data.eq(message),
            self.output.valid.eq(delay_flag(m, words.valid & sending, MASK_LATENCY)),
            self.output.last.eq(delay_flag(m, words.valid & ending, MASK_LATENCY)),
        ]

    def _report(self, m: Module, words: Link, stray: Value, statuses: Sequence[Link]) -> None:
        """Give a block's status once it has been read, and fail it if any `stray` bit was set."""
        last = delay_flag(m, words.last, MASK_LATENCY + FLAW_LATENCY)
        any_stray = delay_flag(m, words.valid, MASK_LATENCY) & stray.any()
        flawed = block_any(m, delay_flag(m, any_stray, FLAW_LATENCY), last)
        turn, oldest = Counter(m, self.plan.engines, last).index, []
        for engine, status in enumerate(statuses):
            word, pop = Value.cast(status.data), last & (turn == engine)
            queue = Queue(m, f"statuses{engine}", word, status.valid, pop, self.slots)
            oldest.append(queue.ram.read(queue.head))
        report = Array(oldest)[turn] | flawed
        m.d.comb += self.status.data.eq(delay(m, report, REPORT_LATENCY, name="status"))
        pulse(m, self.status, delay_flag(m, last, REPORT_LATENCY))
