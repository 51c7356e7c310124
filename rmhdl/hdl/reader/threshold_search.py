"""The reader searches for one cut's threshold after another."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.reader import FRACTION_BITS, WHOLE
from ...model.reader_settings import ReaderSettings
from ...plan.reader import JUDGE_LATENCY, MOVE_LATENCY
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link
from ..parts.tables import lookup
from .layouts import CUT_BITS


def positions_layout(settings: ReaderSettings) -> data.ArrayLayout:
    """A position is a cut's threshold with its fraction."""
    return data.ArrayLayout(settings.code.charge_bits + FRACTION_BITS, len(settings.cuts))


class ThresholdSearch(wiring.Component):
    """The search moves each cut's threshold toward the count that must lie above it.

    The positions are a ring that turns once for each cut, so one adder serves them all.

    Ports: `load`, which takes `starts` and `close`, and begins at the lowest cut; `counts`, a beat
    for each sense of `threshold`, which is for `cut`; `done`, once all cuts are found, and then
    their `positions` and `unsettled`.
    Latency: `SEARCH_LATENCY` from a count to all outputs. Throughput: a count in that time.
    """

    load: Signal
    starts: Any
    close: Signal
    counts: Link
    threshold: Signal
    cut: Signal
    done: Signal
    positions: Any
    unsettled: Signal

    def __init__(self, settings: ReaderSettings) -> None:
        self.settings = settings
        super().__init__(
            {
                "load": In(1),
                "starts": In(positions_layout(settings)),
                "close": In(1),
                "counts": In(Beats(range(settings.counted_cells + 1))),
                "threshold": Out(settings.code.charge_bits),
                "cut": Out(CUT_BITS),
                "done": Out(1),
                "positions": Out(positions_layout(settings)),
                "unsettled": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        settings = self.settings
        deciding = delay_flag(m, self.counts.valid, JUDGE_LATENCY)
        moving = delay_flag(m, deciding, MOVE_LATENCY)
        ring = Signal(positions_layout(settings), reset_less=True)
        due = Signal(range(settings.counted_cells), reset_less=True)
        turn = Signal(range(settings.senses), reset_less=True)
        close = Signal(reset_less=True)
        # These two describe the latest sense until its count is judged, and then the next one.
        stepping = Signal(reset_less=True)
        beside = Signal(reset_less=True)

        excess = Signal(signed(len(due) + 2), reset_less=True)
        with m.If(self.counts.valid & ~beside):
            m.d.sync += excess.eq(self.counts.data - due)
        exact = delay(m, excess == 0)
        near = delay(m, _within(excess, settings.margins.near))
        settled = delay(m, _within(excess, settings.margins.settled))

        step = lookup(m, Cat(close, turn), self._steps())
        steps_on = (step != 0) & ~exact & ~beside
        spare = (turn != settings.senses - 1) if settings.soft else 0
        stride = Mux(settled, WHOLE, WHOLE * settings.sense_spread)
        nudge = Mux(exact, 0, Mux(near, 1, stride))
        aside, below = self._aside(m, moving, beside)
        distance = Signal(max(len(aside), len(ring[0])), reset_less=True)
        down = Signal(reset_less=True)
        with m.If(deciding):
            goes_beside = spare & ~steps_on
            m.d.sync += [
                stepping.eq(steps_on),
                beside.eq(goes_beside),
                distance.eq(Mux(steps_on, step << FRACTION_BITS, Mux(spare, aside, nudge))),
                down.eq(Mux(goes_beside, below, excess[-1])),
            ]
        moved = delay(m, Mux(down, ring[0] - distance, ring[0] + distance))
        width = len(ring[0])
        clamped = delay(m, Mux(moved[-1], 0, moved[:width] | moved[width:].any().replicate(width)))

        with m.If(self.load):
            m.d.sync += [ring.eq(self.starts), close.eq(self.close), turn.eq(0), beside.eq(0)]
            m.d.sync += [self.cut.eq(1), self.done.eq(0), self.unsettled.eq(0)]
            m.d.sync += due.eq(settings.counted_cells - settings.share)
        with m.Elif(moving & (stepping | beside)):
            m.d.sync += [turn.eq(turn + 1), ring[0].eq(Mux(beside, ring[0], clamped))]
        with m.Elif(moving):
            m.d.sync += [
                ring.eq(Cat(Value.cast(ring)[width:], clamped)),
                turn.eq(0),
                due.eq(due - settings.share),
                self.cut.eq(self.cut + 1),
                self.done.eq(self.cut == settings.cuts[-1]),
                self.unsettled.eq(self.unsettled | ~settled),
            ]
        m.d.comb += self.threshold.eq(Mux(beside, clamped, ring[0])[FRACTION_BITS:])
        m.d.comb += self.positions.eq(ring)
        return m

    def _steps(self) -> list[int]:
        """Return the move after each sense, by turn and then by `close`. A 0 ends the search."""
        ladders = [
            self.settings.steps(close) + [0] * self.settings.senses for close in (False, True)
        ]
        return [ladder[turn] for turn in range(self.settings.senses) for ladder in ladders]

    def _aside(self, m: Module, moving: Value, beside: Value) -> tuple[Value, Value]:
        """Return how far the next soft sense is from the cut, and whether it is below. They go a
        spread above, one below, two above, and so on."""
        spread = WHOLE * self.settings.sense_spread
        aside = Signal(range(spread * (self.settings.senses // 2 + 1) + 1), reset_less=True)
        below = Signal(reset_less=True)
        with m.If(self.load | moving & ~beside):
            m.d.sync += [aside.eq(spread), below.eq(0)]
        with m.Elif(moving):
            m.d.sync += [aside.eq(aside + Mux(below, spread, 0)), below.eq(~below)]
        return aside, below


def _within(excess: Value, margin: int) -> Value:
    return (excess >= -margin) & (excess <= margin)
