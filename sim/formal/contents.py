"""Every block comes out as the golden model says, in its turn."""

from itertools import combinations

from amaranth import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from rmhdl import Code, Decoder, Encoder
from rmhdl.hdl.parts.registers import wire

from .bench import Bench
from .ports import Ports, add_core


class Watched:
    """One block, which the solver picks, followed through a core by counting handshakes.
    What is proved of it holds for every block."""

    def __init__(self, bench: Bench, ports: Ports) -> None:
        m, beat = bench.m, Value.cast(ports.input.payload.data)
        entering, oldest = Signal(), Signal()
        ended = bench.ever(entering & ports.in_last)
        picked = bench.ever(entering) | (ports.in_beat == 0) & bench.free()
        m.d.comb += entering.eq(ports.taken & picked & ~ended)
        self.sent = Signal(len(beat) * ports.timing.in_beats)
        """Its input beats, the first lowest."""
        with m.If(entering):
            m.d.sync += self.sent.word_select(ports.in_beat, len(beat)).eq(beat)
        self.misframed = bench.ever(entering & (ports.input.payload.last != ports.in_last))

        ahead = Signal.like(ports.inside)
        m.d.sync += ahead.eq(Mux(ended, ahead, ports.inside) >> ports.left)
        m.d.comb += oldest.eq(ended & ~ahead[0] & ~bench.ever(oldest & ports.left))
        self.offered = oldest & ports.output.valid
        self.ends = self.offered & ports.out_last
        self.waited = bench.ever(ended & ahead[0])
        """Whether another block was ahead of it."""
        framing = ports.output.payload.status.framing
        bench.claim("a block has its own framing bit", framing == self.misframed, when=self.ends)


def _levels_of(bench: Bench, code: Code, message: Value) -> data.View:
    """The golden model, as a table."""
    layout = data.ArrayLayout(code.level_bits, code.cells_per_block)
    table = Array(Value.cast(layout.const(code.write(i))) for i in range(1 << code.message_bits))
    return layout(wire(bench.m, table[message]))


def _claim_beats(bench: Bench, name: str, ports: Ports, beats: Value, when: Value) -> None:
    beat = Value.cast(ports.output.payload.data)
    bench.claim(name, beat == beats.word_select(ports.out_beat, len(beat)), when)


def messages_encode(bench: Bench, code: Code) -> None:
    ports = add_core(bench, Encoder, code)
    block = Watched(bench, ports)
    levels = _levels_of(bench, code, block.sent[: code.message_bits]).as_value()
    _claim_beats(bench, "the levels are the model's", ports, levels, when=block.offered)
    bench.witness(block.ends & block.waited)


def radius_decodes(bench: Bench, code: Code) -> None:
    """For a code of one group. Blocks come back to back, with no stall or reset: each would
    multiply the solver's work. The blocks around the watched one hold anything."""
    ports = add_core(bench, Decoder, code, erasure=False)
    bench.m.d.comb += [ports.input.valid.eq(1), ports.output.ready.eq(1), bench.reset.eq(0)]
    block, message = Watched(bench, ports), bench.constant(code.message_bits)
    levels = _levels_of(bench, code, message)
    charges = data.ArrayLayout(code.charge_bits, code.cells)(block.sent)
    # Kendall's distance, with the earlier cell higher in a tie.
    swapped = [
        (levels[early] < levels[late]) != (charges[early] < charges[late])
        for early, late in combinations(range(code.cells), 2)
    ]
    distance = wire(bench.m, sum(swapped, Const(0))[: len(swapped).bit_length()])
    stuck = Cat(charges[cell] == charges[0] for cell in range(1, code.cells)).all()
    within = (distance <= (code.kendall_radius or 0)) & ~stuck
    status = ports.output.payload.status
    spare = Const(0, len(ports.output.payload.data))
    beats = Cat(message, spare)
    _claim_beats(bench, "the message comes back", ports, beats, when=block.offered & within)
    good = ~status.uncorrectable & ~status.erased & (status.corrected <= distance)
    bench.claim("its status is good", good, when=block.ends & within)
    bench.claim("a stuck page is flagged", status.uncorrectable, when=block.ends & stuck)
    at_radius = (distance == (code.kendall_radius or 0)) & (status.corrected == code.inner.reach)
    bench.witness(block.ends & at_radius & block.waited)
