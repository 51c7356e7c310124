"""This is the plan of the two stages that stand in for an inner code under `--base none`."""

from ...model.inner.interface import Inner
from ..depths import REPLAY_LATENCY, TABLE_LATENCY
from ..logic import Logic, memory_logic
from .interface import InnerPlan

MASK_LATENCY = TABLE_LATENCY + 1


class UncodedPlan(InnerPlan):
    count_bits = 1
    encoder_latency = MASK_LATENCY
    first_word_latency = status_latency = REPLAY_LATENCY + MASK_LATENCY

    def __init__(
        self, code: Inner, width: int, message_bits: int, budget: int, soft: bool = False
    ) -> None:
        super().__init__(code, width, message_bits, budget, soft)
        self.period = self.words

    def encoder_logic(self) -> Logic:
        yield "mask", self.width

    def decoder_logic(self) -> Logic:
        yield "mask", self.width
        yield from memory_logic(self.words + 1, self.width)
