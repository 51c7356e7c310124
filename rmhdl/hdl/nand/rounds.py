"""These stages go through a sector's rounds: one sums its levels, and one counts them."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib.wiring import In, Out

from ...plan.depths import RAM_LATENCY
from ...plan.nand import MISS_LATENCY, VERDICT_LATENCY, NandPlan
from ..parts.counting import Counter, Sequencer
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Stage, chain, pulse
from ..parts.storage import Ram
from ..sensing.body_counter import BodyCounter
from ..sensing.tallies import Tallies
from .layouts import levels_layout, miss_layout, round_shape


class RoundCounter:
    """`index` counts the cycles with `advance` high, from 0 to `last_round` and round again."""

    def __init__(self, m: Module, last_round: Value, advance: ValueLike) -> None:
        self.index = index = Signal(len(last_round), name="round")
        self.first, self.last = index == 0, index == last_round
        with m.If(advance):
            m.d.sync += index.eq(Mux(self.last, 0, index + 1))


class Summer(Stage):
    """The summer adds up each cell's levels over a sector's rounds.

    Ports: `input`, the levels of one round after another; `last_round`, steady in a request;
    `output`, the charges, as the last round comes in.
    Latency: `plan.tally_latency`. Throughput: a beat a cycle.
    """

    last_round: Signal

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        charges = plan.sense_lanes * plan.tally_bits
        super().__init__(
            levels_layout(plan), charges, plan.tally_latency, last_round=In(round_shape(plan))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        beats = self.plan.block_beats
        rounds = RoundCounter(m, self.last_round, self.input.last)
        tallies = Tallies(m, self.plan, beats, Counter(m, beats, self.input.valid).index)
        valid = delay_flag(m, self.input.valid & rounds.last, self.latency)
        last = delay_flag(m, self.input.last & rounds.last, self.latency)
        m.d.comb += self.output.data.eq(tallies.add(self.input, rounds.first))
        m.d.comb += [self.output.valid.eq(valid), self.output.last.eq(last)]
        return m


class MissCounter(Stage):
    """The counter finds each read level's miss in each round, and keeps those of the sector that
    guides the request.

    Ports: `input`, the levels of one round after another; `last_round`, steady in a request;
    `erased`, one beat a sector, 1 if it is not counted; `closing`, a pulse with the request's last
    beat of `input`; then `output`, the misses of each read level's rounds, with `last` on each read
    level's last, and `guided`, unless every sector was erased.
    Latency: `latency` cycles from a sector's last beat to `erased`.
    Throughput: a beat a cycle, and a round in as many cycles as there are read levels.
    """

    last_round: Signal
    closing: Signal
    erased: Link
    guided: Signal

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        super().__init__(
            levels_layout(plan),
            miss_layout(plan),
            plan.count_latency + plan.read_levels + VERDICT_LATENCY,
            last_round=In(round_shape(plan)),
            closing=In(1),
            erased=Out(Beats(1)),
            guided=Out(1),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, settings = self.plan, self.plan.settings
        counts = chain(m, self.input, bodies=BodyCounter(plan, 1, plan.read_levels))
        counted = counts.valid
        taking = Sequencer(m, plan.read_levels, counted)
        rounds = RoundCounter(m, self.last_round, taking.last)
        sector_ends = taking.last & rounds.last

        # The counts leave one at a time, so that one subtractor and a narrow RAM serve them all.
        # Each is zero but in its own cycle, so they need no multiplexer.
        turns = [delay(m, Mux(counted, x, 0), 1 + turn) for turn, x in enumerate(counts.data)]
        due = Signal.like(counts.data[0], reset_less=True)
        m.d.sync += due.eq(Mux(counted, settings.due(1), due - plan.code.share))
        erased = Signal(reset_less=True)
        with m.If(counted & rounds.first):
            m.d.sync += erased.eq(counts.data[0] < settings.fewest_programmed)
        count = delay(m, reduce(or_, turns))
        miss = delay(m, count - delay(m, due), MISS_LATENCY - 1)
        verdict = delay(m, erased, VERDICT_LATENCY)
        m.d.comb += self.erased.data.eq(verdict)
        pulse(m, self.erased, delay_flag(m, sector_ends, VERDICT_LATENCY))

        closed = delay_flag(m, self.closing, self.latency - VERDICT_LATENCY + MISS_LATENCY)
        guided = Signal()
        m.d.sync += guided.eq(~closed & (guided | sector_ends & ~erased))
        with m.If(closed):
            m.d.sync += self.guided.eq(guided)
        # After an even number of rounds each sector overwrites the one before, so the last guides.
        guides = ~erased & (~guided | self.last_round[:1].any())

        width = len(self.output.data.miss)
        ram = Ram(m, "misses", width, max(settings.rounds << len(taking.index), 2))
        address = delay(m, Cat(taking.index, rounds.index), MISS_LATENCY)
        ram.write(address, miss[:width], delay_flag(m, taking.valid & guides, MISS_LATENCY))
        m.d.comb += self.output.data.miss.eq(ram.read(self._replay(m, closed)))
        return m

    def _replay(self, m: Module, start: Value) -> Value:
        """Go through the rounds of each read level, and return the address of each miss."""
        replaying = Signal()
        rounds = RoundCounter(m, self.last_round, replaying)
        ending = replaying & rounds.last
        read_level = Counter(m, self.plan.read_levels, ending)
        m.d.sync += replaying.eq(start | replaying & ~(ending & read_level.last))
        m.d.comb += [
            self.output.data.round.eq(delay(m, rounds.index, RAM_LATENCY)),
            self.output.data.read_level.eq(delay(m, read_level.index, RAM_LATENCY)),
            self.output.valid.eq(delay_flag(m, replaying, RAM_LATENCY)),
            self.output.last.eq(delay_flag(m, ending, RAM_LATENCY)),
        ]
        return Cat(read_level.index, rounds.index)
