"""These two stages apply the chip's page map, each in one direction."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from ...plan.depths import RAM_LATENCY
from ...plan.nand import DEMAPPER_LATENCY, MAPPER_LATENCY, NandPlan
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage
from ..parts.storage import Ram
from ..parts.tables import lookup
from .layouts import levels_layout


class PageMapper(Stage):
    """The mapper turns levels into page bits, and gathers those into the beats of the slices.

    Ports: `input`, the encoder's levels; `output`, a beat of every page at once. The spare lanes of
    a sector's last beat hold anything.
    Latency: `MAPPER_LATENCY`. Throughput: a beat of levels a cycle.
    """

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        levels = data.ArrayLayout(plan.code.level_bits, plan.codec.lanes)
        pages = data.ArrayLayout(plan.sense_lanes, plan.settings.pages)
        super().__init__(levels, pages, MAPPER_LATENCY)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, page_map = self.plan, self.plan.settings.page_map
        labels = [lookup(m, level, page_map.labels) for level in self.input.data]
        valid, last = delay_flag(m, self.input.valid), delay_flag(m, self.input.last)

        turn = Signal(plan.beats_per_word, init=1)  # This has a 1 for the part that is filled next.
        with m.If(valid):
            m.d.sync += turn.eq(Mux(last, 1, turn.rotate_left(1)))
        gathered: Any = Signal(self.output.data.shape(), reset_less=True)
        for part, filling in enumerate(turn):
            with m.If(filling):
                for page, beat in enumerate(gathered):
                    bits = Cat(label[page] for label in labels)
                    m.d.sync += beat.word_select(part, len(bits)).eq(bits)
        m.d.comb += self.output.data.eq(gathered)
        m.d.sync += [self.output.valid.eq(last | valid & turn[-1]), self.output.last.eq(last)]
        return m


class PageDemapper(Stage):
    """The demapper keeps a round's slices until the last page's comes, and then gives the levels.

    Ports: `input`, a slice of each page in turn, with `SLICE_GAP` between them; `output`, levels.
    Latency: `DEMAPPER_LATENCY` from the last page's beats. Throughput: a beat a cycle.
    """

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        super().__init__(plan.sense_lanes, levels_layout(plan), DEMAPPER_LATENCY)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, lanes, page_map = self.plan, self.plan.sense_lanes, self.plan.settings.page_map
        pages = delay(m, self.input.data, RAM_LATENCY)
        if page_map.pages > 1:  # Each word of the RAM is a shift register of pages.
            ram = Ram(m, "earlier", (page_map.pages - 1) * lanes, max(plan.block_beats, 2))
            pages = Cat(ram.read(Counter(m, plan.block_beats, self.input.valid).index), pages)
            writing = delay_flag(m, self.input.valid, RAM_LATENCY)
            ram.write(Counter(m, plan.block_beats, writing).index, pages[lanes:], writing)
        levels = Cat(lookup(m, pages[lane::lanes], page_map.levels) for lane in range(lanes))

        complete = Counter(m, page_map.pages, self.input.last).last
        valid = delay_flag(m, self.input.valid & complete, self.latency)
        last = delay_flag(m, self.input.last & complete, self.latency)
        m.d.comb += [self.output.data.eq(levels), self.output.valid.eq(valid)]
        m.d.comb += self.output.last.eq(last)
        return m
