"""A Hamming code of one's own, between the four stages of the paper's Construction II.

Run it with `python docs/examples/own_inner_code.py`.
"""

import random
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from rmhdl import GrayMapper, GrayQuantizer, InversionCounter, PermutationBuilder

CELLS = 8  # With as many lanes, a group is one beat.
CELL_BITS = [0, 1, 1, 2, 2, 2, 2, 3]  # Cell i, counted from 1, holds floor(log2 i) bits.
PLACES = range(1, sum(CELL_BITS) + 1)
DATA_PLACES = [place for place in PLACES if place.bit_count() > 1]


def checks(bits: dict[int, Value]) -> Value:
    """Hamming's checks add up the places of the ones."""
    return Cat(Cat(bits[place] for place in bits if place >> k & 1).xor() for k in range(4))


class Writer(wiring.Component):
    """Ports: `message` and `valid`. The levels come from `builder.output`."""

    message: Signal
    valid: Signal

    def __init__(self) -> None:
        self.mapper = GrayMapper(CELLS, lanes=CELLS)
        self.builder = PermutationBuilder(CELLS, lanes=CELLS)
        super().__init__({"message": In(len(DATA_PLACES)), "valid": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules += [self.mapper, self.builder]
        bits = dict(zip(DATA_PLACES, self.message))
        bits |= {1 << k: parity for k, parity in enumerate(checks(bits))}
        codeword = Cat(bits[place] for place in PLACES)
        for lane, count in zip(self.mapper.input.data, CELL_BITS):
            m.d.comb += lane.eq(codeword[:count])
            codeword = codeword[count:]
        m.d.comb += [self.mapper.input.valid.eq(self.valid), self.mapper.input.last.eq(self.valid)]
        wiring.connect(m, self.mapper.output, self.builder.input)
        return m


class Reader(wiring.Component):
    """Ports: `message` and `valid`. The charges go to `counter.input`."""

    message: Signal
    valid: Signal

    def __init__(self) -> None:
        self.counter = InversionCounter(CELLS, charge_bits=8, lanes=CELLS)
        self.quantizer = GrayQuantizer(CELLS, lanes=CELLS)
        super().__init__({"message": Out(len(DATA_PLACES)), "valid": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules += [self.counter, self.quantizer]
        wiring.connect(m, self.counter.output, self.quantizer.input)
        lanes = zip(self.quantizer.output.data, CELL_BITS)
        bits = dict(zip(PLACES, Cat(lane[:count] for lane, count in lanes)))
        wrong_place = Signal(4)
        m.d.comb += wrong_place.eq(checks(bits))
        m.d.sync += self.message.eq(Cat(bits[at] ^ (wrong_place == at) for at in DATA_PLACES))
        m.d.sync += self.valid.eq(self.quantizer.output.valid)
        return m


def main() -> None:
    top, rng = Module(), random.Random(1)
    top.submodules.writer = writer = Writer()
    top.submodules.reader = reader = Reader()
    levels, charges = writer.builder.output, reader.counter.input

    async def testbench(ctx: Any) -> None:
        for message in rng.sample(range(1 << len(DATA_PLACES)), 20):
            ctx.set(writer.message, message)
            ctx.set(writer.valid, 1)
            await ctx.tick()
            ctx.set(writer.valid, 0)
            (written,) = await ctx.tick().sample(levels.data).until(levels.valid)

            # One cell leaks until it lies below its neighbour in rank.
            leaky = rng.randrange(1, CELLS)
            ctx.set(charges.data, [40 + 20 * level - 25 * (level == leaky) for level in written])
            ctx.set(Cat(charges.valid, charges.last), 0b11)
            await ctx.tick()
            ctx.set(Cat(charges.valid, charges.last), 0)
            (read,) = await ctx.tick().sample(reader.message).until(reader.valid)
            assert read == message
        print("20 messages came back, each through a swap")

    simulator = Simulator(top)
    simulator.add_clock(5e-9)
    simulator.add_testbench(testbench)
    simulator.run()


if __name__ == "__main__":
    main()
