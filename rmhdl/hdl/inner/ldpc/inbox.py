"""Blocks wait in the inbox until an engine has decoded them."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.inner.interface import RELIABILITY_BITS
from ....model.inner.ldpc.min_sum import HARD_RELIABILITY, MAX_RELIABILITY
from ....plan.depths import RAM_LATENCY
from ....plan.inner.ldpc import ITEM_LATENCY, SUM_LATENCY, WIRE_LATENCY, LdpcPlan
from ...parts.counting import Counter, Occupancy
from ...parts.registers import delay, delay_flag
from ...parts.stage import Beats, Link
from ...parts.storage import Ram
from ..interface import word_layout
from .circuits import reorder, ring_count, small_table
from .gatherer import Gatherer
from .layouts import CHANNEL_LLR, step_layout, word_number


class Inbox(wiring.Component):
    """The inbox keeps each block until it is decoded, and gives an engine its bits as LLRs. It
    deals the blocks out to the engines, and holds `slots` of them for each.

    Ports: `input`, the words as read. For each engine: `waiting`, high while it has a whole block;
    `steps`, which read its oldest block; `llrs`, the answers; `finished`, a pulse that drops it.
    Latency: `plan.arrival_latency` until a block is counted, and `plan.load_latency` to `llrs`.
    Throughput: a word a cycle, and a step a cycle for each engine.
    """

    input: Link
    waiting: Signal
    steps: Any
    llrs: Any
    finished: Signal

    def __init__(self, plan: LdpcPlan, slots: int) -> None:
        self.plan, self.slots, self.depth = plan, slots, slots * plan.lines
        magnitudes = list(zip(*plan.code.llr_tables))
        self.classes = list(dict.fromkeys(magnitudes))
        """The inbox keeps only a reliability's class: those that every attempt treats alike."""
        self.class_of = [self.classes.index(each) for each in magnitudes]
        self.class_bits = (len(self.classes) - 1).bit_length()
        self.item_bits = 1 + self.class_bits * plan.soft
        super().__init__(
            {
                "input": In(Beats(word_layout(plan))),
                "waiting": Out(plan.engines),
                "steps": In(step_layout(plan)).array(plan.engines),
                "llrs": Out(data.ArrayLayout(CHANNEL_LLR, plan.parallel)).array(plan.engines),
                "finished": In(plan.engines),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        m.submodules.gatherer = gatherer = Gatherer(plan.gathering, self.item_bits)
        m.d.comb += [
            gatherer.input.data.eq(delay(m, self._items(), ITEM_LATENCY, name="items")),
            gatherer.input.valid.eq(delay_flag(m, self.input.valid, ITEM_LATENCY)),
            gatherer.input.last.eq(delay_flag(m, self.input.last, ITEM_LATENCY)),
        ]
        words = gatherer.output
        turn = Counter(m, plan.engines, words.last)
        address, line, full = self._fill(m, words, words.last & turn.last)
        for engine in range(plan.engines):
            lines = Ram(m, f"lines{engine}", len(line), self.depth)
            chosen = turn.index == engine
            lines.write(address, line, delay_flag(m, full & chosen, SUM_LATENCY))
            arrived = delay_flag(m, words.last & chosen, SUM_LATENCY)
            blocks = Occupancy(m, self.slots, arrived, self.finished[engine])
            m.d.comb += self.waiting[engine].eq(blocks.any)
            llrs = self._load(m, lines, self.steps[engine], self.finished[engine])
            m.d.comb += self.llrs[engine].eq(reorder(llrs, plan.parallel))
        return m

    def _items(self) -> Value:
        """Return each bit with the class of its reliability, or alone if all are of one class."""
        word = self.input.data
        if not self.plan.soft:
            return word
        classes = [self.class_of[min(at, MAX_RELIABILITY)] for at in range(1 << RELIABILITY_BITS)]
        pairs = zip(word.bits, word.reliabilities)
        return Cat(Cat(bit, small_table(value, classes, self.class_bits)) for bit, value in pairs)

    def _fill(self, m: Module, words: Link, next_slot: Value) -> tuple[Value, Value, Value]:
        """Join words into lines. Return a line's address and the line, and `SUM_LATENCY` cycles
        before them, whether it is full."""
        plan, width = self.plan, self.plan.gathering.width
        part_bits = (plan.line // width).bit_length() - 1
        first = plan.lead // width  # The words before this one would hold only shortened bits.
        index = Signal(range(plan.lines << part_bits), init=first)
        line = Signal(plan.line * self.item_bits, reset_less=True)
        with m.If(words.valid):
            m.d.sync += index.eq(Mux(words.last, first, index + 1))
            m.d.sync += line.eq(Cat(line[len(words.data) :], words.data))
        base = ring_count(m, "filling", self.depth, next_slot, plan.lines)
        address = delay(m, base + index[part_bits:], SUM_LATENCY, name="fill_address")
        return address, line, words.valid & index[:part_bits].all()

    def _load(self, m: Module, lines: Ram, step: Any, finished: Value) -> Value:
        """Return a step's channel LLRs, in the order in which they are stored."""
        plan, lanes = self.plan, self.plan.parallel
        number = word_number(step.place)
        part_bits = (plan.line // lanes).bit_length() - 1
        base = ring_count(m, "oldest", self.depth, finished, plan.lines)
        items = lines.read(delay(m, base + number[part_bits:], SUM_LATENCY, name="load_address"))
        if part_bits:
            part = delay(m, number[:part_bits], SUM_LATENCY + RAM_LATENCY)
            items = delay(m, items.word_select(part, lanes * self.item_bits), plan.select_latency)

        # The shortened bits are whole words, and then the lower lanes of one more.
        whole, lower = divmod(plan.lead, lanes)
        cycles = plan.load_latency - WIRE_LATENCY
        shortened = [delay(m, number < words, cycles) for words in (whole, whole + 1)]
        attempt = delay(m, step.attempt, cycles, name="attempt")
        llrs = []
        for lane in range(lanes):
            item = items.word_select(lane, self.item_bits)
            llrs.append(self._channel_llr(m, item, attempt, shortened[lane < lower]))
        return Cat(llrs)

    def _channel_llr(self, m: Module, item: Value, attempt: Value, shortened: Value) -> Value:
        """Return an item's LLR after `WIRE_LATENCY` cycles. The sign is applied after the
        register, where it shares a LUT with the engine's choice between it and a stored LLR."""
        bit, its_class = (
            item[0],
            item[1:] if len(item) > 1 else Const(self.class_of[HARD_RELIABILITY]),
        )
        unused = [0] * ((1 << len(attempt)) - len(self.plan.code.llr_tables))
        entries = [magnitude for magnitudes in self.classes for magnitude in [*magnitudes, *unused]]
        magnitude = small_table(Cat(attempt, its_class), entries, CHANNEL_LLR.width)
        magnitude = delay(m, Mux(shortened, MAX_RELIABILITY, magnitude), WIRE_LATENCY)
        negative = delay(m, Mux(shortened, 0, bit), WIRE_LATENCY)
        return magnitude ^ negative.replicate(CHANNEL_LLR.width)
