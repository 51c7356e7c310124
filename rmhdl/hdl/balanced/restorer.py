"""The restorer undoes the inversions, and checks that the block could have been written."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import Out

from ...plan.balanced import (
    EXCESS_LATENCY,
    MASK_LATENCY,
    PREFIX_LATENCY,
    RESTORE_LATENCY,
    RESTORER_LATENCY,
    BalancedPlan,
)
from ..parts.counting import Counter, block_any
from ..parts.gearbox import moved_up
from ..parts.linear import xor_all
from ..parts.registers import delay, delay_flag, wire
from ..parts.stage import Span, Stage
from ..parts.tables import lookup
from .balancer import inversions
from .disparity import DisparityCounter

# These count from the cycle in which a word's place is known.
PREFIXED, RESTORED = PREFIX_LATENCY, PREFIX_LATENCY + RESTORE_LATENCY
FILL_BITS = 8


class PrefixRestorer(Stage):
    """The restorer undoes the balancers' prefix inversions, and checks that the block could have
    been written. The header comes first, so the corrected indices are at hand as the body passes.

    Ports: `input`, the corrected header and body, without gaps;
    `output`, the words that hold the message, with zeros after it; `flawed`, whether an index is
    out of range, the body unbalanced or any fill not zero, held until the next block's.
    Latency: `RESTORER_LATENCY`; `flawed`, `plan.flaw_latency` from the body's last beat.
    Throughput: a block every `plan.header_beats` + `plan.body_beats` cycles.

        cycle   a word that came in cycle 0
        1       is known to be the header's or the body's; its place is compared with each index
        3       `PREFIXED`: the lanes before each index are known
        4       `RESTORED`: its inversions are undone, and its fill is looked at
        5       leaves, and what was wrong with it joins the block's flaws
    """

    span = Span.FIRST_TO_FIRST
    flawed: Signal

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        super().__init__(
            plan.width, plan.width, plan.header_beats + RESTORER_LATENCY, flawed=Out(1)
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, index_bits = self.plan, self.plan.layout.index_bits
        words = plan.header_beats + plan.body_beats
        padding = -plan.body_lane % plan.lanes * plan.planes
        word, valid, last = self._padded(m, padding)
        place = Counter(m, words, valid).index
        past_header = lookup(m, place, [int(i >= plan.header_beats) for i in range(words)])
        word, valid, last = delay(m, word), delay_flag(m, valid), delay_flag(m, last)
        in_header, in_body = wire(m, valid & ~past_header), wire(m, valid & past_header)

        header = Signal(plan.layout.header * plan.planes, reset_less=True)
        with m.If(in_header):
            m.d.sync += header.eq(Cat(header, word)[plan.width :])
        indices = [header.word_select(i, index_bits) for i in range(plan.code.levels - 1)]
        beat = Counter(m, plan.body_beats, in_body).index
        starting = delay(m, in_header)
        prefixes = [self._prefix(m, index, beat, starting) for index in indices]
        labels = delay(m, word, PREFIXED)
        flips = [
            inversions(labels, plane, prefixes[(1 << plane) - 1 :][: 1 << plane])
            for plane in range(plan.planes)
        ]
        restored = delay(m, xor_all([labels, *flips]), RESTORE_LATENCY)
        is_fill = self._give(m, restored, in_body, beat)

        # No index is past the body's last cell.
        final = (plan.layout.body - 1) % plan.lanes
        overrun = delay(m, Cat(prefix[final] for prefix in prefixes).any())
        out_of_range = overrun & delay_flag(m, last, RESTORED)
        header_fill = delay(m, header[len(indices) * index_bits :].any(), RESTORED)
        # A wide word's fill is looked at in parts, and in a cycle of its own.
        gathering = plan.spread
        fill = wire(m, restored & is_fill)
        parts = [fill[low : low + FILL_BITS].any() for low in range(0, plan.width, FILL_BITS)]
        filled = delay(m, Cat(header_fill, *parts), gathering).any()
        stray = delay_flag(m, in_body, RESTORED + gathering) & filled
        wrong = delay_flag(m, delay_flag(m, out_of_range, gathering) | stray, MASK_LATENCY)
        judged = RESTORED + gathering + MASK_LATENCY
        misfit = block_any(m, wrong, delay_flag(m, last, judged))

        flawed = self._unbalanced(m, word, in_body, last)
        flawed |= delay(m, misfit, plan.disparity_latency + EXCESS_LATENCY - judged)
        with m.If(delay_flag(m, last, plan.disparity_latency + EXCESS_LATENCY)):
            m.d.sync += self.flawed.eq(flawed)
        return m

    def _padded(self, m: Module, padding: int) -> tuple[Value, Value, Value]:
        """Return the input's words and flags, with junk in front to start the body in lane 0."""
        plan, taken = self.plan, self.input
        if plan.header_beats + plan.body_beats == plan.inner.message_words:
            return moved_up(m, taken.data, padding), taken.valid, taken.last
        spills = delay_flag(m, taken.last)
        return moved_up(m, Mux(spills, 0, taken.data), padding), taken.valid | spills, spills

    def _prefix(self, m: Module, index: Value, beat: Value, starting: Value) -> Value:
        """Mark the lanes before `index`, two cycles later."""
        lane_bits = self.plan.lane_depth
        reached = delay(m, index[lane_bits:] == beat)
        ahead = Signal(reset_less=True)
        m.d.sync += ahead.eq(starting | ahead & ~reached)
        lanes = range(self.plan.lanes)
        return delay(m, Cat(ahead & (~reached | (index[:lane_bits] > i)) for i in lanes))

    def _give(self, m: Module, restored: Value, in_body: Value, beat: Value) -> Value:
        """Drive the output, and return which bits of `restored` are fill."""
        plan = self.plan
        in_message = delay(m, lookup(m, beat, plan.message_masks(), plan.width), PREFIXED)
        final = [int(word == plan.message_words - 1) for word in range(plan.body_beats)]
        valid = delay_flag(m, in_body, RESTORED)
        m.d.comb += self.output.data.eq(delay(m, restored & in_message, MASK_LATENCY))
        m.d.sync += self.output.valid.eq(valid & in_message[0])
        m.d.sync += self.output.last.eq(valid & delay(m, lookup(m, beat, final), PREFIXED))
        return ~in_message

    def _unbalanced(self, m: Module, word: Value, valid: Value, last: Value) -> Value:
        """Tell whether any class has an excess, a cycle after the counters have finished."""
        excesses = []
        for plane in range(self.plan.planes):
            m.submodules[f"disparity{plane}"] = counter = DisparityCounter(self.plan, plane)
            m.d.comb += [
                counter.input.data.eq(word),
                counter.input.valid.eq(valid),
                counter.input.last.eq(last),
            ]
            excesses.extend(counter.output.data)
        return delay(m, Cat(excess.any() for excess in excesses), EXCESS_LATENCY).any()
