"""The scrambler, and the decoder that has one to undo it."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In

from ...model.code import Code
from ...model.nand.scrambler import SEED_MARK, STATE_BITS, keystream
from ...plan.nand import SCRAMBLER_LATENCY, NandPlan
from ...plan.plan import Plan
from ..cores import Decoder
from ..parts.counting import starts_block
from ..parts.linear import forms_of, linear_map
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Stage, chain, drive, feed, without_spare_bits
from ..parts.storage import Queue
from .layouts import PLACE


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
    """The descrambler is a scrambler whose places wait in a queue while their sectors are decoded.

    Ports: `input` and `output`, the payload's words; `places`, a beat for each sector.
    Latency: `SCRAMBLER_LATENCY`. Throughput: a word a cycle.
    """

    places: Link

    def __init__(self, plan: NandPlan, width: int) -> None:
        self.plan = plan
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


class DescramblingDecoder(Decoder):
    """This decoder descrambles each payload before it checks the CRC.

    Ports: the decoder's; `places`, a beat for each sector, before that sector's charges.
    Latency: the decoder's, and `SCRAMBLER_LATENCY`. Throughput: the decoder's.
    """

    places: Link

    def __init__(self, plan: NandPlan) -> None:
        self._nand = plan
        super().__init__(plan.code)

    def _plan_and_ports(self, code: Code) -> tuple[Plan, dict[str, Any]]:
        return self._nand.codec, {"places": In(Beats(PLACE))}

    def _descramble(self, m: Module, payload: Link, complete: Value) -> tuple[Link, Value]:
        descrambler = Descrambler(self._nand, len(payload.data))
        feed(m, self.places, descrambler.places)
        payload = chain(m, payload, descrambler=descrambler)
        return payload, delay_flag(m, complete, descrambler.latency)
