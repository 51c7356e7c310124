"""The board's side of the protocol."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from rmhdl import Code
from rmhdl.hdl.parts.counting import Counter

from . import protocol
from .codec import LINK, moves
from .watchdog import silent_for


class Bridge(wiring.Component):
    """Passes the host's requests to the codec, and the answers back, one at a time.

    Ports: `received` and `sent`, streams of bytes; `link`, to the codec; `passed`, the self-test's
    result. It resets the codec when it starts, and after `patience` idle cycles in a request.
    Latency and throughput: the UART's; a byte waits here only for the codec or the line.
    """

    received: Any
    sent: Any
    link: Any
    passed: Signal

    def __init__(self, code: Code, patience: int) -> None:
        self.code, self.patience = code, patience
        octets = stream.Signature(8)
        super().__init__(
            {"received": In(octets), "sent": Out(octets), "link": Out(LINK), "passed": In(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        received, sent, link = self.received, self.sent, self.link
        abandoned = silent_for(m, self.patience, moves(received) | moves(sent))

        with m.FSM():
            with m.State("RESET"):
                m.d.comb += link.reset.eq(1)
                m.next = "COMMAND"

            with m.State("COMMAND"):
                m.d.comb += received.ready.eq(1)
                with m.If(received.valid), m.Switch(received.payload):
                    with m.Case(protocol.IDENTIFY):
                        m.next = "IDENTIFY"
                    with m.Case(protocol.ENCODE):
                        m.next = "TO_ENCODER"
                    with m.Case(protocol.DECODE):
                        m.next = "ERASED_BELOW"

            with m.State("IDENTIFY"):
                fingerprint = (Const(byte, 8) for byte in protocol.fingerprint(self.code))
                identity = Cat(*fingerprint, self.passed, Const(0, 7))
                count = Counter(m, len(identity) // 8, sent.ready)
                m.d.comb += [
                    sent.valid.eq(1),
                    sent.payload.eq(identity.word_select(count.index, 8)),
                ]
                with m.If(sent.ready & count.last):
                    m.next = "COMMAND"

            with m.State("ERASED_BELOW"):
                m.d.comb += received.ready.eq(1)
                with m.If(received.valid):
                    m.d.sync += link.erased_below.eq(received.payload)
                    m.next = "TO_DECODER"
                with m.Elif(abandoned):
                    m.next = "RESET"

            for name, core in (("ENCODER", link.encoder), ("DECODER", link.decoder)):
                with m.State(f"TO_{name}"):
                    wiring.connect(m, wiring.flipped(received), wiring.flipped(core.request))
                    with m.If(moves(received) & core.request_ends):
                        m.next = f"FROM_{name}"
                    with m.Elif(abandoned):
                        m.next = "RESET"

                with m.State(f"FROM_{name}"):
                    m.d.comb += [
                        sent.payload.eq(core.answer.payload.byte),
                        sent.valid.eq(core.answer.valid),
                        core.answer.ready.eq(sent.ready),
                    ]
                    with m.If(moves(sent) & core.answer.payload.last):
                        m.next = "COMMAND"
                    with m.Elif(abandoned):
                        m.next = "RESET"
        return m
