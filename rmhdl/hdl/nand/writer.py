"""The NAND writer core."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code, require_code
from ...plan.nand import NandPlan
from ...plan.plan import CRC_LATENCY, INTAKE_LATENCY
from ..balanced.paths import write_path
from ..cores import ENCODER_NOTES
from ..parts.registers import delay
from ..parts.stage import Link, chain, drive, pulse
from ..sensing.listener import bits_bus
from ..shell.bus import Bus
from ..shell.crc import CrcAppender
from ..shell.exit import Exit
from ..shell.intake import Intake
from ..shell.scrambler import PLACE, Scrambler
from .layouts import SLICE
from .page_map import PageMapper


class NandWriter(wiring.Component):
    """The NAND writer scrambles and encodes sectors, and gives each one's slice of every page.

    The code is a `balanced` one with a `page_map`. Ports, both `amaranth.lib.stream`:
        input: `data`, `data_width` message bits; `last`; `user`, taken with the first beat, with
            the word line's `address` and the number of the `sector` in it.
        output: `data`, `sense_lanes` bits of a page; `last`, on each slice's last beat; `user`,
            with the `page`, and on a last beat the sector's `framing`.
        With `tkeep`, both also have `keep`, a bit for each byte.

    Latency: `latency` cycles from a sector's last beat to the first beat of its first slice.
    Throughput: a sector every `cycles_per_block` cycles.
    """

    input: stream.Interface
    output: stream.Interface

    def __init__(self, code: Code) -> None:
        require_code(code)
        self._plan = plan = NandPlan(code)
        self.latency = plan.writer.latency
        self.cycles_per_block = plan.writer.period
        self._source, self._sink = Bus.of_messages(plan.codec), bits_bus(plan)
        super().__init__(
            {
                "input": In(self._source.stream(user=PLACE)),
                "output": Out(self._sink.stream(user=SLICE)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, code, width = self._plan, self._plan.code, self._plan.codec.data_width
        m.submodules.intake = intake = Intake(self._source, plan.writer)
        m.d.comb += [
            intake.input.valid.eq(self.input.valid),
            self.input.ready.eq(intake.input.ready),
        ]
        for field, _ in intake.input.payload.shape():
            drive(m, self.input.payload[field], intake.input.payload[field])

        payload, scrambler = intake.output, Scrambler(code.payload_bits, width)
        if code.crc:
            payload = chain(m, payload, crc=CrcAppender(code.crc, code.message_bits, width))
        place = delay(m, self.input.payload["user"], INTAKE_LATENCY + CRC_LATENCY * bool(code.crc))
        drive(m, place, scrambler.place)
        levels = self._encode(m, chain(m, payload, scrambler=scrambler))
        beats = chain(m, levels, mapper=PageMapper(plan))

        exits = [self._exit(m, page, beats, intake) for page in range(plan.settings.pages)]
        m.d.comb += intake.released.eq(exits[-1].released)
        self._take_turns(m, [exit_.output for exit_ in exits])
        return m

    def _encode(self, m: Module, payload: Link) -> Link:
        return write_path(m, self._plan.codec, payload)

    def _exit(self, m: Module, page: int, beats: Link, intake: Intake) -> Exit:
        """Add the exit in which one page's slices wait."""
        plan = self._plan
        # Its slices wait for the other pages', so it has a slot for each of the writer's.
        others = plan.writer.out_beats - plan.block_beats
        timing = replace(
            plan.writer, out_beats=plan.block_beats, latency=plan.writer.latency + others
        )
        m.submodules[f"exit{page}"] = exit_ = Exit(
            self._sink, 1, timing, ENCODER_NOTES, self._present
        )
        drive(m, beats.data[page], exit_.input.data)
        m.d.comb += [exit_.input.valid.eq(beats.valid), exit_.commit.eq(beats.last)]
        drive(m, intake.framing, exit_.notes.framing.data)
        pulse(m, exit_.notes.framing, intake.output.last)
        return exit_

    def _present(self, beat: Value, last: Value, notes: data.View) -> tuple[Value, Value]:
        return self._sink.cleared(beat, last), notes.framing

    def _take_turns(self, m: Module, slices: list[stream.Interface]) -> None:
        """Give the port to each page's exit for one slice."""
        payload: Any = self.output.payload
        turn = Signal(len(slices), init=1)  # A bit for each page keeps decoding off `ready`.
        with m.If(self.output.valid & self.output.ready & payload.last):
            m.d.sync += turn.eq(turn.rotate_left(1))

        def chosen(choices: Iterable[Value | int]) -> Value:
            return reduce(or_, (Mux(mine, choice, 0) for mine, choice in zip(turn, choices)))

        m.d.comb += self.output.valid.eq(chosen(source.valid for source in slices))
        m.d.comb += [source.ready.eq(self.output.ready & x) for source, x in zip(slices, turn)]
        for field, _ in slices[0].payload.shape():
            port = payload.user.framing if field == "status" else payload[field]
            m.d.comb += port.eq(chosen(source.payload[field] for source in slices))
        m.d.comb += payload.user.page.eq(chosen(range(len(slices))))
