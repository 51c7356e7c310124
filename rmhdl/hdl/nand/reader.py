"""The NAND reader core."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code, require_code
from ...model.reader import ERASED_CHARGE, LEAST_CHARGE
from ...plan.nand import DEMAPPER_LATENCY, TICKET_LATENCY, NandPlan
from ..cores import DECODER_STATUS, DecoderPipeline
from ..parts.registers import delay_flag
from ..parts.stage import chain, drive, feed, pulse
from ..sensing.listener import Listener, bits_bus
from ..shell.bus import Bus
from ..shell.exit import Exit
from ..shell.scrambler import Descrambler
from .controller import Controller, Reporter
from .layouts import report_stream, request_stream
from .page_map import PageDemapper
from .rounds import MissCounter, Summer
from .steering import Steering

BUFFER_NOTES = data.StructLayout({"erased": 1, "framing": 1})


class NandReader(wiring.Component):
    """The NAND reader decodes a word line from all its rounds so far, and says where to read next.

    The code is a `balanced` one with a `page_map`. Ports, all `amaranth.lib.stream`:
        request: a beat for each round, with its `offsets`; `last`; `user`, taken with the last
            beat, with the fields `address`, `pitch`, `limit` and `sectors`.
        pages: `data`, `sense_lanes` bits of a page; `last`, on each slice's last beat. The slices
            come for each wanted sector, for each round, for each page.
        output: the wanted sectors, as a `Decoder` gives them.
        report: `offsets`; `status`, with the fields `again`, `framing` and `failed`.
        With `tkeep`, `pages` and `output` also have `keep`, a bit for each byte.

    Latency: `latency` cycles from a sector's last slice to its first beat, if it is clean.
    Throughput: in first rounds, a sector every `cycles_per_block` cycles at worst.
    """

    request: stream.Interface
    pages: stream.Interface
    output: stream.Interface
    report: stream.Interface

    def __init__(self, code: Code) -> None:
        require_code(code)
        self._plan = plan = NandPlan(code)
        self.latency = plan.reader_latency
        self.cycles_per_block = plan.cycles_per_block
        super().__init__(
            {
                "request": In(request_stream(plan)),
                "pages": In(bits_bus(plan).stream()),
                "output": Out(Bus.of_messages(plan.codec).stream(status=DECODER_STATUS)),
                "report": Out(report_stream(plan)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.controller = controller = Controller(plan)
        m.submodules.listener = listener = Listener(plan, blocks=1, packets=plan.packets)
        m.submodules.buffer = buffer = self._buffer()
        m.submodules.decoder = decoder = self._decoder()
        m.submodules.reporter = reporter = Reporter(plan)
        summer, counter, steering = Summer(plan), MissCounter(plan), Steering(plan)
        wiring.connect(m, wiring.flipped(self.request), controller.request)
        wiring.connect(m, wiring.flipped(self.pages), listener.input)
        wiring.connect(m, decoder.output, wiring.flipped(self.output))
        wiring.connect(m, reporter.report, wiring.flipped(self.report))

        levels = chain(m, listener.output, demapper=PageDemapper(plan))
        feed(m, chain(m, levels, summer=summer), buffer.input)
        feed(m, chain(m, levels, counter=counter, steering=steering), reporter.advice)
        feed(m, counter.erased, buffer.notes.erased)
        tickets = controller.tickets
        feed(m, tickets, reporter.tickets)
        for source, sink in [("place", decoder.places), ("framing", buffer.notes.framing)]:
            drive(m, tickets.data[source], sink.data)
            pulse(m, sink, tickets.valid)
        drive(m, self.request.payload["offsets"], steering.offsets.data)
        sector: Any = self.output.payload
        drive(m, sector.status.uncorrectable, reporter.sectors.data)
        pulse(m, reporter.sectors, self.output.valid & self.output.ready & sector.last)

        closing = tickets.valid & tickets.data.final
        m.d.comb += [stage.last_round.eq(controller.last_round) for stage in (summer, counter)]
        m.d.comb += [
            listener.asked.eq(controller.ask),
            controller.heard.eq(listener.output.last),
            controller.misframed.eq(listener.misframed),
            controller.released.eq(buffer.released),
            controller.steered.eq(steering.output.last),
            controller.reported.eq(reporter.reported),
            counter.closing.eq(delay_flag(m, closing, DEMAPPER_LATENCY - TICKET_LATENCY)),
            buffer.commit.eq(counter.erased.valid),
            steering.offsets.valid.eq(self.request.ready),
            steering.last_round.eq(controller.last_round),
            steering.pitch.eq(controller.pitch),
            steering.may_retry.eq(controller.may_retry),
            steering.guided.eq(counter.guided),
        ]
        self._hand_over(m, buffer.output, decoder)
        return m

    def _decoder(self) -> DecoderPipeline:
        return DecoderPipeline(self._plan.codec, Descrambler(self._plan))

    def _buffer(self) -> Exit:
        """Sectors wait in this FIFO until their count is known and the decoder takes them."""
        plan = self._plan
        bus = Bus.of_cells(plan.codec, plan.tally_bits)

        def present(beat: Value, last: Value, notes: data.View) -> tuple[Value, Value]:
            # Charges that all tie make the decoder flag a sector, as erased or else as stuck.
            flat = Mux(notes.framing, LEAST_CHARGE, ERASED_CHARGE)
            ties = Cat(flat, Const(0, plan.tally_bits - len(flat))).replicate(plan.codec.lanes)
            return Mux(notes.erased | notes.framing, ties, beat), notes.framing

        return Exit(bus, 1, plan.buffer, BUFFER_NOTES, present, plan.beats_per_word)

    def _hand_over(self, m: Module, source: stream.Interface, decoder: DecoderPipeline) -> None:
        buffered: Any = source.payload
        taken: Any = decoder.input.payload
        m.d.comb += [charge.eq(tally) for charge, tally in zip(taken.data, buffered.data)]
        m.d.comb += [
            # A sector without its `last` gets the decoder's framing bit.
            taken.last.eq(buffered.last & ~buffered.status),
            decoder.input.valid.eq(source.valid),
            source.ready.eq(decoder.input.ready),
            decoder.erased_below.eq(LEAST_CHARGE),
        ]
        if self._plan.code.options.tkeep:
            m.d.comb += taken.keep.eq(buffered.keep)
