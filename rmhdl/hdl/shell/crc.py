"""The CRC lies between a core's ports and its path, so every construction has it alike."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import Out

from ...model.crc import Crc
from ...model.symbols import ceil_div
from ...plan.plan import CRC_LATENCY
from ..parts.counting import Counter
from ..parts.linear import forms_of, linear_map
from ..parts.registers import delay, delay_flag, wire
from ..parts.stage import Beats, Link, Span, Stage, pulse, without_spare_bits

REMAINDER_LATENCY = CRC_LATENCY - 2


def remainder(m: Module, crc: Crc, length: int, words: Value, valid: Value, last: Value) -> Value:
    """Return the remainder of the `length` bits that end in the last word, which has zeros after
    them. It comes `REMAINDER_LATENCY` cycles after that word.

    Horner's rule takes a word a cycle. Each word's share is scaled down beforehand by the zeros
    at the end, so the result does not depend on the width.
    """
    width = len(words)
    images = [crc.shifted(1, 1 - -length % width)]
    while len(images) < width:
        images.append(crc.shifted(images[-1], 1))
    share = linear_map(m, words, forms_of(images[::-1], crc.bits), cycles=2)
    running = Signal(crc.bits)
    steps = [crc.shifted(1 << bit, width) for bit in range(crc.bits)]
    total = wire(m, linear_map(m, running, forms_of(steps, crc.bits)) ^ share)
    valid = delay_flag(m, valid, 2)
    last = delay_flag(m, last, 2)
    with m.If(last):
        m.d.sync += running.eq(0)
    with m.Elif(valid):
        m.d.sync += running.eq(total)
    return delay(m, total)


class CrcAppender(Stage):
    """The appender puts the check bits straight after a message, in further beats if need be.

    Ports: `input`, a message's beats, with zeros in spare bits and a gap for the further beats;
    `output`, the payload's.
    Latency: `CRC_LATENCY`, and the further beats. Throughput: a beat a cycle.
    """

    def __init__(self, crc: Crc, length: int, width: int) -> None:
        self.crc, self.length = crc, length
        self.further = ceil_div(length + crc.bits, width) - ceil_div(length, width)
        super().__init__(width, width, CRC_LATENCY + self.further)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width = len(self.input.data)
        used = (self.length - 1) % width + 1
        word = delay(m, self.input.data)
        valid, last = delay_flag(m, self.input.valid), delay_flag(m, self.input.last)
        check = remainder(m, self.crc, self.length, word, valid, last) ^ self.crc.seed

        word = delay(m, word, REMAINDER_LATENCY)
        valid, last = (delay_flag(m, flag, REMAINDER_LATENCY) for flag in (valid, last))
        tail = wire(m, Cat(Const(0, used), check & last.replicate(len(check))))
        rest = Signal(len(tail[width:]), reset_less=True)
        m.d.sync += rest.eq(Mux(last, tail[width:], rest[width:]))
        appending = Signal(self.further)
        m.d.sync += appending.eq(Mux(last, -1, appending[1:]))

        beat = delay(m, Mux(valid, word | tail[:width], rest[:width]))
        m.d.comb += self.output.data.eq(beat)
        m.d.sync += self.output.valid.eq(valid | appending[:1].any())
        m.d.sync += self.output.last.eq(delay_flag(m, last, self.further))
        return m


class CrcChecker(Stage):
    """The checker takes the check bits off a payload, and compares them with its message's.

    Ports: `input`, the payload's words, with zeros after it; `output`, the message's, likewise;
    `failed`, one beat a block, `CRC_LATENCY` cycles after the last input word.
    Latency: 1 cycle. Throughput: a word a cycle.
    """

    span = Span.FIRST_TO_FIRST
    failed: Link

    def __init__(self, crc: Crc, length: int, width: int) -> None:
        self.crc, self.length = crc, length
        super().__init__(width, width, 1, failed=Out(Beats(1)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        crc, width = self.crc, len(self.input.data)
        in_message = Signal(init=1)
        taken = wire(m, self.input.valid & in_message)
        final = Counter(m, ceil_div(self.length, width), taken).last
        with m.If(self.input.valid):
            m.d.sync += in_message.eq(self.input.last | in_message & ~final)
        message = delay(m, without_spare_bits(self.input.data, -self.length % width, final))
        m.d.comb += self.output.data.eq(message)
        m.d.sync += [self.output.valid.eq(taken), self.output.last.eq(taken & final)]

        # A message followed by its own remainder leaves none, so only the seed's is left.
        payload_bits = self.length + crc.bits
        left = remainder(m, crc, payload_bits, self.input.data, self.input.valid, self.input.last)
        differs = delay(m, left != crc.shifted(crc.seed, crc.bits), CRC_LATENCY - REMAINDER_LATENCY)
        m.d.comb += self.failed.data.eq(differs)
        pulse(m, self.failed, delay_flag(m, self.input.last, CRC_LATENCY))
        return m
