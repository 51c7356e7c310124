"""The codeword check decides when an engine stops."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model.inner.ldpc.circulants import BANDS, PLAIN_BAND
from ....plan.depths import TERMS_PER_XOR
from ....plan.inner.ldpc import (
    ADDRESS_LATENCY,
    BAND_TEST_LATENCY,
    SIGN_LATENCY,
    STOP_LATENCY,
    SUM_LATENCY,
    VERDICT_LATENCY,
    WIRE_LATENCY,
    WORD_TEST_LATENCY,
    LdpcPlan,
)
from ...parts.counting import Counter
from ...parts.registers import delay, delay_flag
from ...parts.storage import Ram
from .layouts import decisions_layout, delay_step, step_layout
from .shares import Share, share_of

SHARE_LEAD = 1
"""A share says where it belongs this many cycles before its word comes."""


class CodewordCheck(wiring.Component):
    """The check stops an engine once its bits are a codeword, or its iterations are spent.

    A pass writes every posterior once, so the whole syndrome is summed from their signs as they
    go by. The signs are held back until the verdict, so that none of the next pass's gets out.

    Ports: `step`; `signs`, the step's, `SIGN_LATENCY` cycles later; `decisions`, the signs in
    their stored rotation; `stopping`, a cycle before `decisions.stop`, with which it must be reset.
    Latency: `plan.decision_latency` from `signs`. Throughput: a step a cycle.
    """

    step: Any
    signs: Signal
    decisions: Any
    stopping: Signal

    def __init__(self, plan: LdpcPlan) -> None:
        self.plan = plan
        super().__init__(
            {
                "step": In(step_layout(plan)),
                "signs": In(plan.parallel),
                "decisions": Out(decisions_layout(plan)),
                "stopping": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        step = delay_step(m, self.step, SIGN_LATENCY - ADDRESS_LATENCY)
        columns = [{}] * plan.spare_columns + plan.matrix.columns
        place = step.place.column, Cat(step.place.fold, step.rotation)
        shares = [
            share_of(m, plan.matrix, band, columns, place, self.signs, SHARE_LEAD)
            for band in range(BANDS)
        ]
        nonzero = Cat(self._band(m, step, *each) for each in enumerate(shares)).any()

        cycles = ADDRESS_LATENCY + plan.decision_latency
        ending = delay_flag(m, step.last, cycles - STOP_LATENCY)
        exhausted = Counter(m, plan.code.most_passes, ending).last
        # The plain band's circulants are not rotated, so its share is the word as it is stored.
        bits = delay(m, shares[PLAIN_BAND].word, plan.decision_latency - plan.rotation_latency)
        decisions = self.decisions
        m.d.comb += [
            self.stopping.eq(delay_flag(m, ending & (~nonzero | exhausted), VERDICT_LATENCY)),
            decisions.place.eq(delay(m, step.place, cycles, name="place")),
            decisions.bits.eq(bits),
            decisions.valid.eq(delay_flag(m, step.valid, cycles)),
            decisions.last.eq(delay_flag(m, ending, STOP_LATENCY)),
            decisions.stop.eq(delay_flag(m, self.stopping, WIRE_LATENCY)),
            decisions.failed.eq(delay(m, nonzero, STOP_LATENCY, name="failed")),
        ]
        return m

    def _band(self, m: Module, step: Any, band: int, share: Share) -> Value:
        """Sum one band's part of the syndrome, and return whether any bit of it is set."""
        plan = self.plan
        words = len(plan.matrix.bands[band]) * plan.folds
        cycles = ADDRESS_LATENCY + plan.rotation_latency - SHARE_LEAD
        index = Cat(share.fold, share.row)
        present = delay_flag(m, step.valid, cycles) & share.present

        # The first share that a pass has for a word takes the place of the last pass's sum.
        begun = Signal(words)
        with m.If(delay_flag(m, step.last, cycles)):
            m.d.sync += begun.eq(0)
        with m.Elif(present):
            m.d.sync += begun.bit_select(index, 1).eq(1)
        continues = delay(m, begun.bit_select(index, 1), SHARE_LEAD)
        address, adding = delay(m, index, SHARE_LEAD), delay_flag(m, present, SHARE_LEAD)
        syndrome = Ram(m, f"band{band}", plan.parallel, words)
        total = Mux(continues, syndrome.peek(address), 0) ^ share.word
        syndrome.write(address, total, adding)

        total = delay(m, total, SUM_LATENCY)
        parts = (total[at : at + TERMS_PER_XOR] for at in range(0, len(total), TERMS_PER_XOR))
        any_in_part = delay(m, Cat(part.any() for part in parts), WORD_TEST_LATENCY)
        nonzero_words = Signal(words, reset_less=True)
        tested = delay(m, address, SUM_LATENCY + WORD_TEST_LATENCY)
        with m.If(delay_flag(m, adding, SUM_LATENCY + WORD_TEST_LATENCY)):
            m.d.sync += nonzero_words.bit_select(tested, 1).eq(any_in_part.any())
        return delay(m, nonzero_words.any(), BAND_TEST_LATENCY)
