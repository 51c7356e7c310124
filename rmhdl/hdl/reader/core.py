"""The reader core."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ...plan.reader import ReaderPlan
from ..parts.stage import chain, feed
from ..sensing.body_counter import BodyCounter
from ..sensing.listener import Listener, bits_bus
from .director import Director
from .layouts import charges_bus, report_stream, request_stream, sense_stream
from .tally_buffer import TallyBuffer


class Reader(wiring.Component):
    """The reader finds a word line's charges with a few senses of a memory that can only compare.

    The code is a `balanced` one with `senses`. Ports, all but the last `amaranth.lib.stream`:
        request: `thresholds`, one for each cut; `start.tracked`, to begin where the last read
            ended instead; `start.close`, to take a tracked read's small steps.
        sense: a `threshold` for the memory, and the `cut` that it is for.
        cells: the memory's answer: `data`, a bit for each of `sense_lanes` cells; `last`.
        output: charges, for a `Decoder`'s `input`. That decoder's `erased_below` is 1.
        report: the `thresholds` found; `status`, with the fields `stuck`, `erased`, `framing`,
            `unsettled` and `senses`.
        erased_below: taken with a request; a word line is erased if under a quarter reaches this.

    Latency: `turnaround` cycles from a sense's last beat to the next threshold, or the report.
    Throughput: a beat a cycle; a read takes at most `cycles_per_page` cycles and the memory's time.
    """

    request: stream.Interface
    sense: stream.Interface
    cells: stream.Interface
    output: stream.Interface
    report: stream.Interface
    erased_below: Signal

    def __init__(self, code: Code) -> None:
        self._plan = plan = ReaderPlan(code)
        self.turnaround = plan.turnaround
        self.cycles_per_page = plan.cycles_per_page
        super().__init__(
            {
                "request": In(request_stream(plan.settings)),
                "sense": Out(sense_stream(plan.settings)),
                "cells": In(bits_bus(plan).stream()),
                "output": Out(charges_bus(plan).stream()),
                "report": Out(report_stream(plan.settings)),
                "erased_below": In(code.charge_bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        blocks = self._plan.settings.page_blocks
        m.submodules.director = director = Director(self._plan.settings)
        m.submodules.listener = listener = Listener(self._plan, blocks)
        m.submodules.buffer = buffer = TallyBuffer(self._plan)
        wiring.connect(m, wiring.flipped(self.request), director.request)
        wiring.connect(m, director.sense, wiring.flipped(self.sense))
        wiring.connect(m, wiring.flipped(self.cells), listener.input)
        wiring.connect(m, buffer.output, wiring.flipped(self.output))
        wiring.connect(m, director.report, wiring.flipped(self.report))

        feed(m, chain(m, listener.output, counter=BodyCounter(self._plan, blocks)), director.counts)
        feed(m, listener.output, buffer.input)
        report: Any = director.report.payload
        m.d.comb += [
            director.erased_below.eq(self.erased_below),
            director.misframed.eq(listener.misframed),
            director.draining.eq(buffer.busy),
            listener.asked.eq(self.sense.valid & self.sense.ready),
            buffer.drain.eq(director.finished),
            buffer.erased.eq(report.status.erased),
            buffer.stuck.eq(report.status.stuck),
        ]
        return m
