"""A board's test of its own two cores, with no host."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from rmhdl import Code
from rmhdl.hdl.parts.counting import Counter
from rmhdl.plan.factory import plan_for

from .codec import LINK, moves
from .protocol import STATUS_BYTES
from .scenario import DRIFTS, SEED, Scenario, drifted, next_random
from .watchdog import silent_for


class SelfTest(wiring.Component):
    """Runs a `Scenario` once after reset, its blocks back to back.

    It passes if every message comes back, no status flag is raised, and the decoder has corrected
    as many symbols as the golden model does. It fails if the answers stop.

    Ports: `link`, to the codec; `passed` and `failed`, one of which rises and stays.
    Latency and throughput: it runs at the codec's pace, and ends with the last block's answer.
    """

    link: Any
    passed: Signal
    failed: Signal

    def __init__(self, code: Code, blocks: int) -> None:
        self.code, self.scenario = code, Scenario(code, blocks)
        super().__init__({"link": Out(LINK), "passed": Out(1), "failed": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        request = self.link.encoder.request
        m.d.comb += [request.valid.eq(1), request.payload.eq(_random_bytes(m, moves(request)))]
        self._disturb(m, self.link.encoder.answer, self.link.decoder.request)
        self._judge(m, self.link.decoder.answer)
        return m

    def _disturb(self, m: Module, levels: Any, charges: Any) -> None:
        scenario, level = self.scenario, levels.payload.byte
        is_cell, block_ends = ~levels.payload.is_status, moves(levels) & levels.payload.last
        lowest = Counter(m, scenario.windows, block_ends).index
        drift = Counter(m, DRIFTS, block_ends).index

        place = (level - lowest)[:8]
        moved = Signal(scenario.window)
        moving = Signal(scenario.window)
        for index in range(scenario.window):
            m.d.comb += moving[index].eq((place == index) & ~moved[index])
        with m.If(moves(levels)):
            m.d.sync += moved.eq(Mux(is_cell, moved | moving, 0))

        swapped = Signal(8)
        m.d.comb += levels.ready.eq(~charges.valid | charges.ready)
        with m.If(levels.ready):
            m.d.sync += [
                swapped.eq(Mux(moving.any(), lowest + (place ^ 1), level)),
                charges.valid.eq(levels.valid & is_cell),
            ]
        m.d.comb += charges.payload.eq(drifted(swapped, drift))

    def _judge(self, m: Module, answer: Any) -> None:
        code, byte, last = self.code, answer.payload.byte, answer.payload.last
        m.d.comb += answer.ready.eq(1)
        is_message = answer.valid & ~answer.payload.is_status
        is_status = answer.valid & answer.payload.is_status

        spare = -code.message_bits % 8
        mask = Mux(Counter(m, code.message_bytes, is_message).last, 0xFF >> spare, 0xFF)
        wrong_byte = is_message & (byte != _random_bytes(m, is_message) & mask)
        flagged = is_status & ~last & byte[:4].any()

        owed = self.scenario.corrections()
        corrected = Signal(max(12, owed.bit_length() + 1))
        with m.If(is_status):
            m.d.sync += corrected.eq(corrected + Mux(last, byte << 4, byte[4:]))
        finished = Signal()
        block_ends = answer.valid & last
        m.d.sync += finished.eq(block_ends & Counter(m, self.scenario.blocks, block_ends).last)

        plan = plan_for(code)
        handling = 2 * (code.message_bytes + code.cells_per_block + STATUS_BYTES)
        trip = handling + plan.encoder.latency + plan.decoder.latency + 2 * plan.cycles_per_block
        stuck = silent_for(m, 2 * trip, answer.valid)
        with m.If(~self.passed & ~self.failed):
            with m.If(finished):
                m.d.sync += [self.passed.eq(corrected == owed), self.failed.eq(corrected != owed)]
            with m.Elif(wrong_byte | flagged | stuck):
                m.d.sync += self.failed.eq(1)


def _random_bytes(m: Module, advance: Value) -> Value:
    state = Signal(16, init=SEED)
    with m.If(advance):
        m.d.sync += state.eq(next_random(state))
    return state[:8]
