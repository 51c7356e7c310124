"""Both cores behind streams of bytes, whatever their lanes and widths."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from rmhdl import Code, Decoder, Encoder
from rmhdl.hdl.parts.counting import Counter

from .protocol import STATUS_BYTES

ANSWER = data.StructLayout({"byte": 8, "is_status": 1, "last": 1})
EXCHANGE = wiring.Signature(
    {
        "request": Out(stream.Signature(8)),
        "request_ends": In(1),  # The next byte taken is a block's last.
        "answer": In(stream.Signature(ANSWER)),
    }
)
LINK = wiring.Signature(
    {"encoder": Out(EXCHANGE), "decoder": Out(EXCHANGE), "erased_below": Out(8), "reset": Out(1)}
)
"""The codec, as seen by whoever uses it."""


def moves(port: Any) -> Value:
    return port.valid & port.ready


class Codec(wiring.Component):
    """Port: `link`. A request is a message's bytes, or a byte for each charge. Its answer is a
    byte for each level, or the message's bytes; then the status.

    Latency: the core's, and a cycle for each byte of a beat.
    Throughput: at most a byte a cycle, each way.
    """

    link: Any

    def __init__(self, code: Code) -> None:
        self.code = code
        super().__init__({"link": In(LINK)})

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        code, link = self.code, self.link
        m.submodules.encoder = encoder = Encoder(code)
        m.submodules.decoder = decoder = Decoder(code)
        m.d.comb += decoder.erased_below.eq(link.erased_below)
        if code.options.tkeep:  # A request has every byte of its block.
            m.d.comb += [core.input.payload.keep.eq(-1) for core in (encoder, decoder)]
        _fill_beats(m, link.encoder, encoder.input, code.message_bytes)
        _empty_beats(m, encoder.output, link.encoder.answer, code.cells_per_block)
        _fill_beats(m, link.decoder, decoder.input, code.cells_per_block)
        _empty_beats(m, decoder.output, link.decoder.answer, code.message_bytes)
        return ResetInserter(link.reset)(m)


def _bytes_of(beat: Any) -> list[Value]:
    if isinstance(beat, data.View):
        return [beat[lane] for lane in range(len(beat))]
    return [beat[low : low + 8] for low in range(0, len(beat), 8)]


def _fill_beats(m: Module, exchange: Any, beats: Any, size: int) -> None:
    request, lanes = exchange.request, _bytes_of(beats.payload.data)
    count = Counter(m, size, moves(request))
    lane = Signal(range(len(lanes)))
    m.d.comb += [request.ready.eq(~beats.valid | beats.ready), exchange.request_ends.eq(count.last)]
    with m.If(beats.ready):
        m.d.sync += beats.valid.eq(0)
    with m.If(moves(request)):
        for index, byte in enumerate(lanes):
            with m.If(lane == index):
                m.d.sync += byte.eq(request.payload)
        full = count.last | (lane == len(lanes) - 1)
        m.d.sync += [
            lane.eq(Mux(full, 0, lane + 1)),
            beats.valid.eq(full),
            beats.payload.last.eq(count.last),
        ]


def _empty_beats(m: Module, beats: Any, answer: Any, size: int) -> None:
    """A block's last beat stays in the core until its status has been sent."""
    lanes = _bytes_of(beats.payload.data)
    word = Cat(Cat(byte, Const(0, 8 - len(byte))) for byte in lanes)
    status = Signal(8 * STATUS_BYTES)
    count = Counter(m, size + STATUS_BYTES, moves(answer))
    lane = Signal(range(len(lanes)))
    is_status = count.index >= size
    beat_ends = Mux(beats.payload.last, count.last, lane == len(lanes) - 1)
    m.d.comb += [
        status.eq(beats.payload.status),
        answer.valid.eq(beats.valid),
        answer.payload.byte.eq(
            Mux(is_status, status.word_select(count.last, 8), word.word_select(lane, 8))
        ),
        answer.payload.is_status.eq(is_status),
        answer.payload.last.eq(count.last),
        beats.ready.eq(answer.ready & beat_ends),
    ]
    with m.If(moves(answer)):
        m.d.sync += lane.eq(Mux(beat_ends, 0, lane + 1))
