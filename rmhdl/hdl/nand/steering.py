"""The steering works out the next offsets. model/nand/steering.py states its rule and its terms."""

from bisect import bisect_right
from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In

from ...model.nand.steering import (
    DISTANCE_FRACTION_BITS,
    FARTHEST_SLOT,
    HARD_SPREAD,
    LOWEST_OFFSET,
    MISS_FRACTION_BITS,
    MISSES,
    SOFT_SPREAD,
    slot_order,
)
from ...plan.nand import (
    ADVISE_LATENCY,
    APART_LATENCY,
    BEST_LATENCY,
    FETCH_LATENCY,
    MARK_LATENCY,
    MOVE_LATENCY,
    ORDER_LATENCY,
    PICK_LATENCY,
    PRODUCT_LATENCY,
    TERM_LATENCY,
    NandPlan,
)
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Stage
from ..parts.storage import Queue, Ram
from ..parts.tables import lookup
from .layouts import (
    ADVICE,
    OFFSET,
    PITCH,
    miss_layout,
    offsets_layout,
    round_shape,
)
from .rounds import RoundCounter


class Steering(Stage):
    """The steering advises each read level's offset for the next round, from its misses so far.

    It passes over each read level's rounds twice. The first pass finds the centre, and
    the second marks the slots that are taken. The read levels follow each other with no gap.

    Ports: `offsets`, a request's beats, each for the round `last_round`; `input`, the counter's
    misses; `last_round`, `pitch`, `may_retry` and `guided`, steady until the end of `output`, a
    beat for each read level.
    Latency: `latency` cycles from the last miss, and one more for each round after the first.
    Throughput: a miss a cycle.
    """

    offsets: Link
    last_round: Signal
    pitch: Signal
    may_retry: Signal
    guided: Signal

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        super().__init__(
            miss_layout(plan),
            ADVICE,
            plan.centre_latency + plan.choice_latency,
            offsets=In(Beats(offsets_layout(plan))),
            last_round=In(round_shape(plan)),
            pitch=In(PITCH),
            may_retry=In(1),
            guided=In(1),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        offset = self._fetch(m)
        fetched = delay_flag(m, self.input.valid, FETCH_LATENCY)
        new_centre, new_side = self._centre(m, offset, fetched)

        # The offsets wait in a queue for their read level's centre.
        revisiting = Signal()
        rounds = RoundCounter(m, self.last_round, revisiting)
        ending = revisiting & rounds.last
        centre_next = delay_flag(m, self.input.last, plan.centre_latency - 1)
        m.d.sync += revisiting.eq(centre_next | revisiting & ~rounds.last)
        capacity = plan.centre_latency + plan.settings.rounds
        queue = Queue(m, "tried", offset, fetched, revisiting, capacity)
        tried = delay(m, queue.ram.peek(queue.head)).as_signed()
        centre = _held(m, new_centre, rounds.first, "centre")
        side_below = _held(m, new_side, rounds.first, "side_below")
        difference = delay(m, tried - centre)
        apart = delay(m, abs(difference))
        below = delay(m, difference[-1])
        first = delay(m, rounds.first, APART_LATENCY)

        side_below = delay(m, side_below, APART_LATENCY - 1)
        aside, down = self._free_slot(m, apart, below, side_below, first)
        centre = delay(m, centre, plan.slot_latency - 1)
        ordered = delay_flag(m, ending, plan.slot_latency + MOVE_LATENCY)
        retry = self._in_order(m, _moved(m, centre, aside, down), ordered)

        start = _held(m, tried, delay(m, rounds.first), "start")
        start = delay(m, start, plan.slot_latency - 2)
        kept = self._tracked(m, start, centre, apart, below, first)
        start, kept = delay(m, start, MOVE_LATENCY + ORDER_LATENCY), delay(m, kept, ORDER_LATENCY)
        self._advise(m, delay_flag(m, ordered, ORDER_LATENCY), retry, kept, start)
        return m

    def _fetch(self, m: Module) -> Value:
        """Return the offset at which each miss was counted, `FETCH_LATENCY` cycles after it."""
        given = Value.cast(self.offsets.data)
        ram = Ram(m, "offsets", len(given), max(self.plan.settings.rounds, 2))
        ram.write(self.last_round, given, self.offsets.valid)
        offsets = delay(m, ram.peek(self.input.data.round))
        read_level = delay(m, self.input.data.read_level)
        return delay(m, offsets.word_select(read_level, OFFSET.width), FETCH_LATENCY - 1)

    def _centre(self, m: Module, offset: Value, fetched: Value) -> tuple[Value, Value]:
        """Return a read level's centre, and whether it lies below the best round's offset,
        `centre_latency` cycles after its last miss."""
        miss = self.input.data.miss
        size = delay(m, abs(miss)[:-1], FETCH_LATENCY)
        too_few = delay(m, miss[-1], FETCH_LATENCY)
        first = delay(m, self.input.data.round == 0, FETCH_LATENCY)
        least = Signal.like(size, reset_less=True)
        best = Signal(OFFSET, reset_less=True)
        down = Signal(reset_less=True)
        with m.If(fetched & (first | (size <= least))):
            m.d.sync += [least.eq(size), best.eq(offset), down.eq(too_few)]

        wait = self.plan.distance_latency
        steps = self._distance(m, delay(m, least, BEST_LATENCY - 1))
        below = delay(m, down, wait)
        return _moved(m, delay(m, best, wait), steps, below), delay(m, below, MOVE_LATENCY)

    def _distance(self, m: Module, miss: Value) -> Value:
        """Return the steps that a miss stands for, `distance_latency` cycles later."""
        # Non-restoring division takes a bit a cycle: a remainder that went below zero has the
        # divisor added in the next step. A miss is under `levels` shares.
        share, whole_bits = self.plan.code.share, self.plan.divide_latency - MISS_FRACTION_BITS
        remainder = Cat(miss[whole_bits:], Const(0, share.bit_length()))[: share.bit_length() + 1]
        rest, quotient = miss[:whole_bits], Const(0, 0)
        for _ in range(self.plan.divide_latency):
            quotient = delay(m, quotient)
            dividend = Cat(rest[-1] if len(rest) else Const(0, 1), remainder)
            remainder = delay(m, (dividend + Mux(remainder[-1], share, -share))[: len(remainder)])
            rest, quotient = delay(m, rest[:-1]), Cat(remainder[-1], quotient)
        quotient = ~quotient

        fractions = [bisect_right(MISSES, part) for part in range(1 << MISS_FRACTION_BITS)]
        wholes = [whole * len(MISSES) for whole in range(1 << whole_bits)]
        fraction = lookup(m, quotient[:MISS_FRACTION_BITS], fractions)
        whole = lookup(m, quotient[MISS_FRACTION_BITS:], wholes)
        parts = delay(m, (whole + fraction)[: whole_bits + DISTANCE_FRACTION_BITS])

        terms = [
            delay(m, Mux(bit, parts, 0), TERM_LATENCY).shift_left(place)
            for place, bit in enumerate(self.pitch)
        ]
        terms.append(Const(1 << DISTANCE_FRACTION_BITS - 1))
        for _ in range(PRODUCT_LATENCY):
            terms = [delay(m, sum(terms[i + 1 : i + 2], terms[i])) for i in range(0, len(terms), 2)]
        return terms[0][DISTANCE_FRACTION_BITS : len(parts) + len(self.pitch)]

    def _free_slot(
        self, m: Module, apart: Value, below: Value, side_below: Value, first: Value
    ) -> tuple[Value, Value]:
        """Return how far the first free slot is from the centre, and whether it lies below."""
        sixteenths = SOFT_SPREAD if self.plan.code.inner.soft else HARD_SPREAD
        rounded = delay(m, delay(m, _times(self.pitch, sixteenths)) + 8)[4:]
        widest = sixteenths * PITCH[-1] + 8 >> 4
        spread = delay(m, (rounded | (rounded == 0))[: widest.bit_length()])
        multiples = [delay(m, _times(spread, factor)) for factor in range(2 * FARTHEST_SLOT)]
        distances = multiples[: FARTHEST_SLOT + 1]
        # A slot ends half a spread beyond its distance. These bounds are doubled.
        bounds = [*multiples[1::2], delay(m, _times(distances[-1], 2) + spread)]

        beyond = delay(m, Cat(1, *(_times(apart, 2) >= bound for bound in bounds)))
        opposite = delay(m, below != side_below)
        order = slot_order(side=1)
        marks = Cat(
            beyond[abs(slot)] & ~beyond[abs(slot) + 1] & (opposite == (slot < 0) if slot else 1)
            for slot in order
        )
        taken = Signal(len(order), reset_less=True)
        m.d.sync += taken.eq(Mux(delay(m, first, MARK_LATENCY - 1), 0, taken) | marks)

        free = [
            next((slot for bit, slot in enumerate(order) if not marked >> bit & 1), 0)
            for marked in range(1 << len(order))
        ]
        far = lookup(m, taken, [abs(slot) for slot in free])
        across = lookup(m, taken, [int(slot < 0) for slot in free])
        down = across ^ delay(m, side_below, MARK_LATENCY + 1)
        return delay(m, Array(distances)[far], PICK_LATENCY - 1), delay(m, down, PICK_LATENCY - 1)

    def _tracked(
        self, m: Module, start: Value, centre: Value, apart: Value, below: Value, first: Value
    ) -> Value:
        """Return the offset to keep, `MOVE_LATENCY` cycles after the first two. It lies half way
        from the centre back to the first round's offset, if that is near."""
        wait = MARK_LATENCY + PICK_LATENCY - 1
        near = delay(m, _held(m, apart <= self.pitch >> 2, first, "near"), wait + 1)
        round_up = delay(m, _held(m, below, first, "round_up"), wait)
        middle = delay(m, (start + centre + round_up)[1 : OFFSET.width + 1]).as_signed()
        return delay(m, Mux(near, middle, delay(m, centre)), MOVE_LATENCY - 1)

    def _in_order(self, m: Module, offset: Value, valid: Value) -> Value:
        """Raise an offset that would cross the read level before it."""
        leeway = delay(m, _times(self.pitch, 3)[2:])
        floor = Signal(signed(OFFSET.width + 2), init=LOWEST_OFFSET)
        crosses = offset < floor
        with m.If(self.output.last):
            m.d.sync += floor.eq(LOWEST_OFFSET)
        with m.Elif(valid):
            m.d.sync += floor.eq(Mux(crosses, floor - leeway, offset - leeway))
        return delay(m, Mux(crosses, floor, offset)[: OFFSET.width], ORDER_LATENCY)

    def _advise(self, m: Module, valid: Value, retry: Value, kept: Value, start: Value) -> None:
        if_failed = delay(m, Mux(self.guided & self.may_retry, retry, start), ADVISE_LATENCY)
        if_decoded = delay(m, Mux(self.guided, kept, start), ADVISE_LATENCY)
        complete = valid & Counter(m, self.plan.read_levels, valid).last
        m.d.comb += [
            self.output.data.if_failed.eq(if_failed),
            self.output.data.if_decoded.eq(if_decoded),
            self.output.valid.eq(delay_flag(m, valid, ADVISE_LATENCY)),
            self.output.last.eq(delay_flag(m, complete, ADVISE_LATENCY)),
        ]


def _held(m: Module, value: Value, load: Value, name: str) -> Value:
    register = Signal(value.shape(), reset_less=True, name=name)
    with m.If(load):
        m.d.sync += register.eq(value)
    return register


def _times(value: Value, factor: int) -> Value:
    """Multiply by shifts and adds, so that synthesis takes no multiplier block."""
    terms = [value.shift_left(bit) for bit in range(factor.bit_length()) if factor >> bit & 1]
    return sum(terms[1:], terms[0]) if terms else Const(0, 1)


def _moved(m: Module, offset: Value, distance: Value, down: Value) -> Value:
    """Return an offset that is moved and kept in range, `MOVE_LATENCY` cycles later."""
    complement = Cat(distance ^ down.replicate(len(distance)), down).as_signed()
    moved = delay(m, offset + complement + down)
    signs = moved[OFFSET.width - 1 :]
    end = Cat((~moved[-1]).replicate(OFFSET.width - 1), moved[-1])
    in_range = signs.all() | ~signs.any()
    return delay(m, Mux(in_range, moved[: OFFSET.width], end), MOVE_LATENCY - 1).as_signed()
