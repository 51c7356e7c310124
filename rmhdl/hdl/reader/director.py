"""The director takes a read from its request to its report."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.reader import FRACTION_BITS, PROBE, WHOLE
from ...model.reader_settings import ReaderSettings
from ...model.symbols import ceil_div
from ...plan.reader import SEARCH_LATENCY
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, drive, pulse
from .layouts import STATUS, report_stream, request_stream, sense_stream
from .threshold_search import ThresholdSearch, positions_layout


class Director(wiring.Component):
    """The director takes a read from its request to its report. It asks for the search's senses,
    and for one that tells an erased word line.

    Ports: the core's `request`, `erased_below`, `sense` and `report`; `counts`, a beat for each
    sense; `misframed`, a pulse for a faulty beat; `finished`, a pulse before the report is offered;
    `draining`, which holds the next request back.
    Latency: `SEARCH_LATENCY` and `OFFER_LATENCY` from a count to the next threshold or the report.
    Throughput: a read at a time.
    """

    request: stream.Interface
    erased_below: Signal
    sense: stream.Interface
    report: stream.Interface
    counts: Link
    misframed: Signal
    finished: Signal
    draining: Signal

    def __init__(self, settings: ReaderSettings) -> None:
        self.settings = settings
        super().__init__(
            {
                "request": In(request_stream(settings)),
                "erased_below": In(settings.code.charge_bits),
                "sense": Out(sense_stream(settings)),
                "report": Out(report_stream(settings)),
                "counts": In(Beats(range(settings.counted_cells + 1))),
                "misframed": In(1),
                "finished": Out(1),
                "draining": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.search = search = ThresholdSearch(self.settings)
        idle = self.request.ready
        # An idle reader loads whatever is on the port, so that no wide enable waits for `valid`.
        m.d.comb += search.load.eq(idle)
        erased_below = Signal.like(self.erased_below, reset_less=True)
        with m.If(idle):
            m.d.sync += erased_below.eq(self.erased_below)

        status, probing = self._judge(m, idle, erased_below.any())
        drive(m, self.counts.data, search.counts.data)
        pulse(m, search.counts, self.counts.valid & ~probing)
        decided = delay_flag(m, self.counts.valid, SEARCH_LATENCY)
        self._sequence(m, decided, complete=status.erased | search.done & ~probing)
        # The sense's sources hold still from before a sense is offered until its count is known.
        sense = delay(
            m, Mux(probing, _sense(erased_below, PROBE), _sense(search.threshold, search.cut))
        )
        m.d.comb += self.sense.payload.eq(sense)

        flat = status.erased | status.stuck
        self._track(m, search, found=delay_flag(m, self.finished & ~flat))
        report: Any = self.report.payload
        m.d.comb += [report.status.eq(status), report.status.unsettled.eq(search.unsettled & ~flat)]
        for threshold, position in zip(report.thresholds, search.positions):
            m.d.comb += threshold.eq(Mux(flat, 0, position[FRACTION_BITS:]))
        return m

    def _sequence(self, m: Module, decided: Value, complete: Value) -> None:
        """Each `valid` and `ready` is a register of its own, so that no port waits for logic."""
        m.d.comb += self.finished.eq(decided & complete)
        with m.FSM():
            with m.State("DRAINING"), m.If(~self.draining):
                m.d.sync += self.request.ready.eq(1)
                m.next = "IDLE"
            with m.State("IDLE"), m.If(self.request.valid):
                m.d.sync += self.request.ready.eq(0)
                m.next = "LOADED"
            with m.State("LOADED"):
                m.d.sync += self.sense.valid.eq(1)
                m.next = "ASKING"
            with m.State("ASKING"), m.If(self.sense.ready):
                m.d.sync += self.sense.valid.eq(0)
                m.next = "COUNTING"
            with m.State("COUNTING"):
                with m.If(self.finished):
                    m.d.sync += self.report.valid.eq(1)
                    m.next = "REPORTING"
                with m.Elif(decided):
                    m.d.sync += self.sense.valid.eq(1)
                    m.next = "ASKING"
            with m.State("REPORTING"), m.If(self.report.ready):
                m.d.sync += self.report.valid.eq(0)
                m.next = "DRAINING"

    def _judge(self, m: Module, idle: Value, may_probe: Value) -> tuple[Any, Value]:
        """Return the word line's status so far, and whether the next sense asks if it is erased."""
        cells, count = self.settings.counted_cells, self.counts.data
        counted = delay_flag(m, self.counts.valid)
        few = delay(m, count < ceil_div(cells, 4))
        alike = delay(m, (count == 0) | (count == cells))
        status: Any = Signal(STATUS, reset_less=True)
        probing = Signal(reset_less=True)
        with m.If(self.misframed):
            m.d.sync += status.framing.eq(1)
        with m.If(counted):
            spent = status.senses[: self.settings.most_senses.bit_length()]
            erased = probing & few
            m.d.sync += [
                spent.eq(spent + 1),
                probing.eq((spent == 0) & few & may_probe),
                status.erased.eq(erased),
                status.stuck.eq(status.stuck & alike & ~erased),
            ]
        with m.If(idle):
            m.d.sync += [status.eq(STATUS.const({"stuck": 1})), probing.eq(0)]
        return status, probing

    def _track(self, m: Module, search: ThresholdSearch, found: Value) -> None:
        """Keep where a read ended, and start the next from there if it asks to."""
        kept = Signal(positions_layout(self.settings), reset_less=True)
        has_kept = Signal()
        with m.If(found):
            m.d.sync += [kept.eq(search.positions), has_kept.eq(1)]
        request: Any = self.request.payload
        tracked = request.start.tracked & has_kept
        half = Const(WHOLE // 2, FRACTION_BITS)
        given = Cat(Cat(half, threshold) for threshold in request.thresholds)
        m.d.comb += search.starts.eq(Mux(tracked, kept, given))
        m.d.comb += search.close.eq(tracked | request.start.close)


def _sense(threshold: Value, cut: Value | int) -> Value:
    return Cat(threshold, Value.cast(cut))
