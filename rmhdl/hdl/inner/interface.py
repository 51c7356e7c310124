"""A path gives its inner code bits, perhaps with reliabilities, and gets words and a status."""

from amaranth import Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import data
from amaranth.lib.wiring import Out

from ...model.inner.interface import RELIABILITY_BITS
from ...plan.inner.interface import InnerPlan
from ..parts.stage import Beats, Link, Span, Stage


def word_layout(plan: InnerPlan) -> ShapeLike:
    """A word as it was read has a reliability for each bit, if the code is soft."""
    if not plan.soft:
        return plan.width
    reliabilities = data.ArrayLayout(RELIABILITY_BITS, plan.width)
    return data.StructLayout({"bits": plan.width, "reliabilities": reliabilities})


def status_layout(plan: InnerPlan) -> data.StructLayout:
    """`corrected` means nothing in an uncorrectable block."""
    return data.StructLayout({"uncorrectable": 1, "corrected": plan.count_bits})


class InnerEncoder(Stage):
    """Ports: `input`, all `plan.words` words of a codeword, with or without gaps, counted here, of
    which only the message bits are looked at; `output`, the codeword.
    Latency: `plan.encoder_latency`. Throughput: a word a cycle.
    """

    def __init__(self, plan: InnerPlan) -> None:
        super().__init__(plan.width, plan.width, plan.encoder_latency)


class InnerDecoder(Stage):
    """Ports: `input`, a block's `plan.words` words, with or without gaps; `output`, the
    `plan.message_words` that hold the message, corrected, with zeros after it and without gaps;
    `status`, one beat a block, which counts fill that is not zero as uncorrectable.
    Latency from the last input word: `plan.first_word_latency` and `plan.status_latency`.
    Throughput: a block every `plan.period` cycles; no two may end closer than that.

    An iterative decoder has room for `slots` blocks, whole or not. It also has the port `released`,
    a pulse when it starts to send a block, whose room is then free.
    """

    span = Span.LAST_TO_FIRST
    status: Link
    released: Signal | None

    def __init__(self, plan: InnerPlan, slots: int) -> None:
        self.slots = slots
        ports = {"status": Out(Beats(status_layout(plan)))}
        if plan.iterating:
            ports["released"] = Out(1)
        else:
            self.released = None
        super().__init__(word_layout(plan), plan.width, plan.first_word_latency, **ports)
