"""Under `--base none` the message is the codeword, so these stages only clear what follows it."""

from typing import Any

from amaranth import Module, Value

from ...plan.inner.uncoded import MASK_LATENCY, UncodedPlan
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.replay import Replay
from ..parts.stage import Link, chain, delay_flags, pulse
from ..parts.tables import lookup
from .interface import InnerDecoder, InnerEncoder


class UncodedEncoder(InnerEncoder):
    """The codeword is the message, and zeros to fill the last group.

    Ports, latency and throughput: an `InnerEncoder`'s.
    """

    def __init__(self, plan: UncodedPlan) -> None:
        self.plan = plan
        super().__init__(plan)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = Counter(m, self.plan.words, self.input.valid)
        m.d.comb += self.output.data.eq(_message_bits(m, self.plan, self.input, word.index))
        delay_flags(m, self.output, self.input.valid, self.input.valid & word.last, MASK_LATENCY)
        return m


class UncodedDecoder(InnerDecoder):
    """The message is the word as it was read, and the status is always good.

    A block waits here until it is whole, since only then has the intake found it room at the exit.

    Ports, latency and throughput: an `InnerDecoder`'s.
    """

    def __init__(self, plan: UncodedPlan, slots: int = 1) -> None:
        self.plan = plan
        super().__init__(plan, slots)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        block = chain(m, self.input, replay=Replay(plan.width, plan.words))
        index = Counter(m, plan.words, block.valid).index
        final = plan.message_words - 1
        needed = lookup(m, index, [int(word <= final) for word in range(plan.words)], 1)
        is_final = lookup(m, index, [int(word == final) for word in range(plan.words)], 1)
        valid = delay_flag(m, block.valid)
        m.d.comb += self.output.data.eq(_message_bits(m, plan, block, index))
        delay_flags(m, self.output, valid & needed, valid & is_final, MASK_LATENCY - 1)
        m.d.comb += self.status.data.eq(0)
        pulse(m, self.status, delay_flag(m, self.input.last, plan.status_latency))
        return m


def _message_bits(m: Module, plan: UncodedPlan, words: Link, index: Value) -> Value:
    """Return the word at `index`, `MASK_LATENCY` cycles later, with zeros after the message."""
    mask = lookup(m, index, plan.masks(0, plan.message_bits), plan.width)
    return delay(m, delay(m, words.data) & mask)
