"""These stages lie between the entries and the inner codeword, which holds their residues."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...plan.dense import (
    ADD_LATENCY,
    COMPARE_LATENCY,
    DEAL_LATENCY,
    GATHER_LATENCY,
    GRAY_LATENCY,
    MOVE_LATENCY,
    TIMETABLE_LATENCY,
    Beat,
    DensePlan,
    Slot,
)
from ...plan.depths import RAM_LATENCY
from ..paper.layouts import entries_layout
from ..parts.counting import Sequencer, starts_block
from ..parts.gearbox import Unpacker
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Span, Stage, drive
from ..parts.storage import Queue
from .timetable import Timetable


def _residue_bits(cell: Slot) -> int:
    return cell.residue_bits


def aligned_layout(plan: DensePlan) -> data.StructLayout:
    """An aligned beat has its entries as they came, and their residues from the codeword."""
    residues = data.ArrayLayout(plan.residue_bits, plan.lanes)
    return data.StructLayout({"entries": entries_layout(plan.laps), "residues": residues})


class ResidueCoder(Stage):
    """Takes the Gray code of each entry's residue, and gathers those of a beat.

    Ports: `input`, entries, with or without gaps; `output` and `size`, chunks for a `Packer`.
    Latency: `plan.residue_latency`. Throughput: a beat a cycle.
    """

    size: Signal

    def __init__(self, plan: DensePlan) -> None:
        self.plan = plan
        gearing = plan.cell_gearing
        size = Out(range(gearing.chunk // gearing.unit + 1))
        super().__init__(entries_layout(plan.laps), gearing.chunk, plan.residue_latency, size=size)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        table = Timetable(m, self.plan, self.input.valid)
        masks = table.of_lanes(lambda cell: (1 << cell.residue_bits) - 1)
        grays = []
        for entry, mask in zip(self.input.data, masks):
            residue = delay(m, entry[: len(mask)], TIMETABLE_LATENCY) & mask
            grays.append(delay(m, residue ^ residue[1:], GRAY_LATENCY, name="gray"))
        chunk = table.gather(grays, _residue_bits, _residue_bits, GRAY_LATENCY)
        size = table.size(_residue_bits, self.plan.cell_gearing, GRAY_LATENCY + GATHER_LATENCY)
        m.d.comb += [self.output.data.eq(chunk), self.size.eq(size)]
        self.pass_flags(m)
        return m


class Aligner(Stage):
    """Keeps the entries while the inner code works, and gives each one its residue again.

    Where residues are whole entries, nothing is kept, and the output's entries are zero.

    When a block's first word comes, at most `waiting_beats` beats of entries are here. The words
    keep up with a beat of cells a cycle, and run at most `waiting_words` ahead of that.

    Ports: `entries`; `input`, the codeword's words; `output`, an `aligned_layout`, without gaps.
    Latency: `plan.align_latency`. Throughput: a beat a cycle.
    """

    span = Span.FIRST_TO_FIRST
    entries: Link

    def __init__(self, plan: DensePlan, waiting_beats: int, waiting_words: int) -> None:
        self.plan, self.waiting_beats, self.waiting_words = plan, waiting_beats, waiting_words
        entries = In(Beats(entries_layout(plan.laps)))
        super().__init__(
            plan.inner.width, aligned_layout(plan), plan.align_latency, entries=entries
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, words = self.plan, self.input
        start = words.valid & starts_block(m, words.valid, words.last)
        cells = Sequencer(m, plan.cell_beats, start)
        table = Timetable(m, plan, cells.valid)

        m.submodules.gearbox = gearbox = Unpacker(plan.cell_gearing, RAM_LATENCY)
        request(m, gearbox, cells, table.size(_residue_bits, plan.cell_gearing))
        capacity = self.waiting_words + plan.fetch_latency
        queue = Queue(m, "words", words.data, words.valid, gearbox.fetch.valid, capacity)
        drive(m, queue.ram.read(queue.head), gearbox.word)

        chunks = gearbox.output
        grays = table.deal(chunks.data, _residue_bits, _residue_bits, gearbox.latency)
        for port, gray in zip(self.output.data.residues, grays):
            residue = delay(m, Cat(gray[bit:].xor() for bit in range(len(gray))), GRAY_LATENCY)
            m.d.comb += port.eq(residue)

        rest = DEAL_LATENCY + GRAY_LATENCY
        if plan.keeps_entries:
            pop = delay_flag(m, chunks.valid, rest - RAM_LATENCY)
            capacity = self.waiting_beats + self.latency
            beats = Value.cast(self.entries.data)
            queue = Queue(m, "entries", beats, self.entries.valid, pop, capacity)
            drive(m, queue.ram.read(queue.head), self.output.data.entries)
        m.d.comb += self.output.valid.eq(delay_flag(m, chunks.valid, rest))
        m.d.comb += self.output.last.eq(delay_flag(m, chunks.last, rest))
        return m


def request(m: Module, gearbox: Unpacker, cells: Sequencer, size: Value) -> None:
    """Ask a gearbox for a chunk for each of a sequencer's beats. `size` is from their timetable."""
    m.d.comb += [
        gearbox.input.data.eq(size),
        gearbox.input.valid.eq(delay_flag(m, cells.valid, TIMETABLE_LATENCY)),
        gearbox.input.last.eq(delay_flag(m, cells.last, TIMETABLE_LATENCY)),
    ]


class Restorer(Stage):
    """Moves each entry to the nearest that has its corrected residue, and drops its parity bits.

    Ports: `input`, an `aligned_layout`; `output`, values; `stray`, high with a beat in which an
    entry has two nearest, or one that is out of range.
    Latency: `plan.restore_latency`. Throughput: a beat a cycle.
    """

    stray: Signal

    def __init__(self, plan: DensePlan) -> None:
        self.plan = plan
        super().__init__(
            aligned_layout(plan), entries_layout(plan.laps), plan.restore_latency, stray=Out(1)
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, bits = self.plan, self.plan.residue_bits
        table = Timetable(m, plan, self.input.valid)
        wrapping = table.of_lanes(lambda cell: cell.place.wraps, ADD_LATENCY)
        limits = table.of_lanes(lambda cell: cell.place.limit, MOVE_LATENCY)
        strays = []
        for lane, (port, wraps, limit) in enumerate(zip(self.output.data, wrapping, limits)):
            read = delay(m, self.input.data.entries[lane], TIMETABLE_LATENCY)
            residue = delay(m, self.input.data.residues[lane], TIMETABLE_LATENCY)
            entry, tie = delay(m, residue, MOVE_LATENCY), Const(0)
            if len(wraps):
                move = delay(m, (residue - read)[:bits].as_signed(), ADD_LATENCY)
                # An entry that would be negative wraps around to above every limit.
                moved = (delay(m, read, ADD_LATENCY) + move)[: len(read) + 1]
                entry = delay(m, Mux(wraps, moved, delay(m, residue, ADD_LATENCY)), ADD_LATENCY)
                tie = delay(m, wraps & (move == -(1 << bits - 1)), ADD_LATENCY)
            strays.append(delay(m, tie | (entry >= limit), COMPARE_LATENCY, name="stray"))

            def shift(beat: Beat, lane: int = lane) -> int:
                return -beat[lane].place.parity_bits

            m.d.comb += port.eq(table.shifted(entry, shift, len(port), MOVE_LATENCY))
        m.d.comb += self.stray.eq(Cat(strays).any())
        self.pass_flags(m)
        return m
