"""The NAND cores scramble each payload, so that no data pattern reaches the cells as it is."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In

from ...model.nand.scrambler import ADDRESS_BITS, SECTOR_BITS, SEED_MARK, STATE_BITS, keystream
from ...plan.nand import SCRAMBLER_LATENCY, NandPlan
from ..parts.counting import starts_block
from ..parts.linear import forms_of, linear_map
from ..parts.registers import delay
from ..parts.stage import Beats, Link, Stage, chain, drive, feed, without_spare_bits
from ..parts.storage import Queue

PLACE = data.StructLayout({"address": ADDRESS_BITS, "sector": SECTOR_BITS})
"""A sector's place seeds its keystream."""


class Scrambler(Stage):
    """The scrambler adds a sector's keystream to its payload of `length` bits, or takes it off.

    Ports: `input` and `output`, the payload's words, whose spare bits pass unchanged; `place`,
    taken with the first word.
    Latency: `SCRAMBLER_LATENCY`. Throughput: a word a cycle.
    """

    place: Any

    def __init__(self, length: int, width: int) -> None:
        self.length = length
        super().__init__(width, width, SCRAMBLER_LATENCY, place=In(PLACE))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width, valid, last = len(self.input.data), self.input.valid, self.input.last
        state = Signal(STATE_BITS, reset_less=True)
        images = [keystream(1 << bit, width) for bit in range(STATE_BITS)]
        feedback = linear_map(m, state, forms_of(images, width))
        seed = Value.cast(self.place) | SEED_MARK
        first = starts_block(m, valid, last)
        with m.If(valid):
            m.d.sync += state.eq(Mux(first, seed, Cat(state, feedback)[width:]))

        key = without_spare_bits(feedback, -self.length % width, delay(m, last))
        word = delay(m, self.input.data)
        scrambled = delay(m, word ^ key, SCRAMBLER_LATENCY - 1)
        m.d.comb += self.output.data.eq(scrambled)
        self.pass_flags(m)
        return m


class Descrambler(Stage):
    """The descrambler takes the keystream off each decoded sector. It is a scrambler whose places
    wait in a queue while their sectors are decoded.

    Ports: `input` and `output`, the payload's words; `places`, a beat for each sector.
    Latency: `SCRAMBLER_LATENCY`. Throughput: a word a cycle.
    """

    places: Link

    def __init__(self, plan: NandPlan) -> None:
        self.plan = plan
        width = plan.codec.data_width * plan.codec.beats_per_word
        super().__init__(width, width, SCRAMBLER_LATENCY, places=In(Beats(PLACE)))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scrambler = Scrambler(self.plan.code.payload_bits, len(self.input.data))
        begun = self.input.valid & starts_block(m, self.input.valid, self.input.last)
        given, capacity = Value.cast(self.places.data), self.plan.sectors_inside
        places = Queue(m, "places", given, self.places.valid, begun, capacity)
        place = delay(m, places.ram.peek(places.head))
        drive(m, place, scrambler.place)
        feed(m, chain(m, self.input, scrambler=scrambler), self.output)
        return m
