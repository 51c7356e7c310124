"""With `--framing tlast`, each packet is one block, whatever came before it."""

from amaranth import Fragment, Mux, Signal, Value

from rmhdl.hdl.shell.bus import Bus
from rmhdl.hdl.shell.intake import Intake
from rmhdl.plan.handshakes import CoreTiming

from .bench import Bench


def packets_become_blocks(bench: Bench, timing: CoreTiming) -> None:
    """Packets have any lengths. All that follows the intake sees only its whole blocks."""
    m, beats = bench.m, timing.in_beats
    intake = Intake(Bus(2, 1, 0, keep=False), timing)
    m.submodules.intake = Fragment.get(intake, None)
    source, block = intake.input, intake.output
    bench.drive(source.valid, source.payload, intake.released)
    taken, last = source.valid & source.ready, source.payload.last

    place = Signal(range(beats + 1))  # In the packet, until that has outgrown its block.
    with m.If(taken):
        m.d.sync += place.eq(Mux(last, 0, place + (place != beats)))
    passed = bench.past(taken & (place != beats))
    position = bench.position(beats, block.valid)
    short = Signal()
    m.d.sync += short.eq(taken & last & (place < beats - 1) | short & ~block.last)
    padding = short & ~passed

    bench.claim("a packet's beats come at once", block.valid, when=passed)
    bench.claim("each in its own place", position == bench.past(place), when=passed)
    bench.claim("and unchanged", Value.cast(block.data) == bench.past(source.payload.data), passed)
    bench.claim("nothing else comes but padding", passed | short, when=block.valid)
    bench.claim("padding is zero", Value.cast(block.data) == 0, when=padding & block.valid)
    bench.claim("padding does not stall", block.valid, when=padding & (position != beats - 1))
    bench.claim("every block is whole", block.last == (block.valid & (position == beats - 1)))
    exact = passed & bench.past(last)
    bench.claim("framing marks just the misfits", intake.framing == ~exact, when=block.last)
    misfits = bench.ever(padding & block.last) & bench.ever(taken & (place == beats))
    bench.witness(misfits & block.last & exact)
