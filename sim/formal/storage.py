"""No FIFO overflows or underflows, and no message is overwritten before it is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from amaranth import Const, Mux, Signal, Value

from rmhdl import Code, Encoder
from rmhdl.hdl.parts.registers import wire
from rmhdl.hdl.parts.storage import Queue, Ram
from rmhdl.hdl.shell.message_buffer import MessageBuffer
from rmhdl.model.symbols import ceil_div

from .bench import Bench
from .ports import Core, add_core
from .probes import calls_to


@dataclass(frozen=True)
class Fifo:
    name: str
    queue: Queue
    depth: int
    """The words of its RAM."""


@contextmanager
def fifos_made() -> Iterator[list[Fifo]]:
    """Yields a list that has every `Queue` made in the block, once the block has ended."""
    fifos: list[Fifo] = []
    with calls_to(Queue) as queues, calls_to(Ram) as rams:
        yield fifos
    depths = {call.self: call.depth for call in rams}
    for number, call in enumerate(queues):
        fifos.append(Fifo(f"FIFO {number} ({call.name})", call.self, depths[call.self.ram]))


def claim_safe(bench: Bench, fifo: Fifo, lap: int = 1) -> None:
    """Pushes and pops are counted in laps. Any `lap` gives the same count, but the solver finds
    an invariant soonest if it is the words of a block."""
    queue = fifo.queue
    pushed, popped = bench.position(lap, queue.push), bench.position(lap, queue.pop)
    laps = bench.balance(
        queue.capacity // lap + 1, queue.push & (pushed == lap - 1), queue.pop & (popped == lap - 1)
    )
    whole: Value = Const(0)
    for count in range(len(laps)):
        whole = Mux(laps[count], (count + 1) * lap, whole)
    held = wire(bench.m, whole + pushed - popped)
    bench.claim(f"{fifo.name} keeps to its capacity", held <= queue.capacity)
    bench.claim(f"{fifo.name} overwrites no word", held < fifo.depth, when=queue.push)
    bench.claim(f"{fifo.name} is not popped when empty", held > 0, when=queue.pop)
    bench.witness(queue.pop & (held > 1))


def queues_safe(bench: Bench, kind: Core, code: Code) -> None:
    """Every FIFO of a whole core."""
    with fifos_made() as fifos:
        slots = add_core(bench, kind, code).timing.slots
    for fifo in fifos:
        lap, uneven = divmod(fifo.queue.capacity, slots)
        claim_safe(bench, fifo, 1 if uneven else lap)


def buffer_safe(bench: Bench, code: Code) -> None:
    """Follows one word of the encoder's buffer, at an address that the solver picks."""
    with (
        calls_to(MessageBuffer) as buffers,
        calls_to(Ram, "write") as writes,
        calls_to(Ram, "fetch") as reads,
    ):
        timing = add_core(bench, Encoder, code).timing
    m, (buffer,) = bench.m, [call.self for call in buffers]
    (write,) = [call for call in writes if call.caller is buffer]
    (read,) = [call for call in reads if call.self is write.self]

    words = ceil_div(timing.in_beats, buffer.beats_per_word)
    fetched = Signal(range(words + 1))
    wanted = buffer.fetch.valid & (fetched != words)  # A fetch past the end may give junk.
    m.d.sync += fetched.eq(Mux(buffer.fetch.last, 0, fetched + wanted))

    address = bench.constant(len(write.address))
    written = wire(m, Mux(write.address == address, write.enable, 0))
    taken = wanted & (read.address == address)
    unread = Signal(len(write.enable))
    m.d.sync += unread.eq(Mux(taken, 0, unread | written))
    bench.claim("no word is overwritten before it is read", ~(written & unread).any())
    bench.claim("no word is read before it is written", unread[0] & (written == 0), when=taken)
    bench.witness(bench.ever(taken) & written.any())
