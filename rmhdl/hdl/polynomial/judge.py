"""The judge tells whether a corrected word is one that the encoder writes."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib.wiring import In, Out

from ...plan.polynomial import CHECK_LATENCY, PolynomialPlan
from ..inner.interface import status_layout
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Stage, pulse
from .completer import Completer
from .terms import polynomial_layout


class CodewordJudge(Stage):
    """The judge gives a polynomial's message, and rejects a block that no encoder could have
    written.

    Most Reed-Solomon words are no codeword. One that is has no stray terms, zeros after the
    message, and the very a_0 that the encoder would choose.

    Ports: `input` and `stray`, the interpolator's; `inner`, the Reed-Solomon status, from a cycle
    before the input on; `output`, the message, in one beat, at once; `status`.
    Latency: `plan.a0_latency` + 1 to the status. Throughput: a block every `plan.period`.
    """

    stray: Signal
    inner: Link
    status: Link

    def __init__(self, plan: PolynomialPlan) -> None:
        self.plan = plan
        port = Beats(status_layout(plan.inner))
        super().__init__(
            polynomial_layout(plan),
            plan.data_width * plan.payload_beats,
            latency=0,
            stray=In(1),
            inner=In(port),
            status=Out(port),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        found, message_bits = self.input.data, self.plan.code.payload_bits
        m.submodules.a0_search = search = Completer(self.plan)
        m.d.comb += [
            search.input.data.eq(found.message),
            search.input.valid.eq(self.input.valid),
            self.output.data.eq(Value.cast(found.message)[:message_bits]),
        ]
        self.pass_flags(m)

        # The search is done before the next block gets here, so plain registers can wait for it.
        a_0 = Signal.like(found.a_0, reset_less=True)
        malformed = Signal(reset_less=True)
        inner: Any = Signal(self.inner.data.shape(), reset_less=True)
        with m.If(self.input.valid):
            bad_fill = Value.cast(found.message)[message_bits:].any()
            m.d.sync += [a_0.eq(found.a_0), malformed.eq(self.stray | bad_fill)]
        with m.If(self.inner.valid):
            m.d.sync += inner.eq(self.inner.data)

        rejected = inner.uncorrectable | malformed | (a_0 != search.output.data.a_0)
        m.d.comb += [
            self.status.data.uncorrectable.eq(delay(m, rejected, CHECK_LATENCY)),
            self.status.data.corrected.eq(delay(m, inner.corrected, CHECK_LATENCY)),
        ]
        pulse(m, self.status, delay_flag(m, search.output.valid, CHECK_LATENCY))
        return m
