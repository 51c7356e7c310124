"""The write and read paths of `dense` join its own stages with those that it shares."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from ...model.symbols import ceil_div
from ...plan.dense import STATUS_LATENCY, DensePlan
from ...plan.depths import RAM_LATENCY
from ..inner import inner_decoder, inner_encoder
from ..inner.interface import status_layout
from ..paper.paths import leveler, ranker
from ..parts.counting import Sequencer
from ..parts.gearbox import Packer, Unpacker
from ..parts.registers import delay, delay_flag
from ..parts.stage import Beats, Link, Paths, Recovered, chain, drive, feed, pulse
from ..parts.storage import Queue
from ..shell.message_buffer import MessageBuffer
from .radix import BinaryToRadix, RadixToBinary
from .residues import Aligner, ResidueCoder, Restorer, request
from .timetable import Timetable


def write_path(m: Module, plan: DensePlan, message: Link) -> Link:
    """message → values → residues → inner encoder → entries with their parity → levels."""
    entries = chain(m, _run_bits(m, plan, message), converter=BinaryToRadix(plan))
    # The first word waited for its last bit, so later words come early by up to that many beats.
    # One more keeps a word from being written in the cycle in which its address is read.
    aligner = Aligner(plan, plan.encode_latency, plan.first_word_beat + 1)
    feed(m, entries, aligner.entries)
    words = _inner_words(m, plan, entries)
    aligned = chain(m, words, inner_encoder=inner_encoder(plan.inner_encoder), aligner=aligner)

    m.submodules.leveler = builder = leveler(plan)
    for port, entry, residue in zip(
        builder.input.data, aligned.data.entries, aligned.data.residues
    ):
        drive(m, Cat(residue, entry[len(residue) :]), port)
    m.d.comb += [builder.input.valid.eq(aligned.valid), builder.input.last.eq(aligned.last)]
    return builder.output


def _run_bits(m: Module, plan: DensePlan, message: Link) -> Link:
    """Fetch a chunk for each beat of cells, with the bits of the runs that start in it."""
    m.submodules.buffer = buffer = MessageBuffer(
        plan.data_width, plan.beats_per_word, plan.encoder, plan.fetch_latency
    )
    m.submodules.bus_gearbox = gearbox = Unpacker(plan.run_gearing, RAM_LATENCY)
    feed(m, message, buffer.input)
    wiring.connect(m, gearbox.fetch, buffer.fetch)
    drive(m, buffer.word, gearbox.word)
    cells = Sequencer(m, plan.cell_beats, start=message.last)
    table = Timetable(m, plan, cells.valid)
    request(m, gearbox, cells, table.size(lambda x: x.bits_taken, plan.run_gearing, by_run=True))
    return gearbox.output


def _inner_words(m: Module, plan: DensePlan, entries: Link) -> Link:
    coder, packer = ResidueCoder(plan), Packer(plan.cell_gearing)
    drive(m, coder.size, packer.size)
    return chain(m, entries, quantizer=coder, cell_gearbox=packer)


def read_path(m: Module, plan: DensePlan, charges: Link) -> Recovered:
    """charges → entries → residues → inner decoder → entries as written → values → message."""
    entries = chain(m, charges, ranker=ranker(plan))
    decoder = inner_decoder(plan.inner, plan.decoder.slots)
    aligner = Aligner(plan, plan.cell_beats + plan.decode_latency, plan.inner.words)
    restorer, converter, packer = Restorer(plan), RadixToBinary(plan), Packer(plan.bus_gearing)
    feed(m, entries, aligner.entries)
    drive(m, restorer.stray, converter.stray)
    drive(m, converter.size, packer.size)
    message = chain(
        m,
        _inner_words(m, plan, entries),
        inner_decoder=decoder,
        aligner=aligner,
        restorer=restorer,
        converter=converter,
        bus_gearbox=packer,
    )
    status = _joined_status(m, plan, decoder.status, converter.foreign)
    complete = message.last if plan.message_lag > STATUS_LATENCY else status.valid
    return Recovered(message, status, complete)


def _joined_status(m: Module, plan: DensePlan, inner: Link, foreign: Link) -> Link:
    """The inner decoder's status waits until the converter has seen all of its block."""
    wait = plan.inner.first_word_latency + plan.last_chunk_latency - plan.inner.status_latency
    capacity = 1 + ceil_div(wait, plan.decoder.period)
    queue = Queue(m, "statuses", inner.data.as_value(), inner.valid, foreign.valid, capacity)
    joined = Signal(status_layout(plan.inner))
    m.d.comb += joined.eq(queue.ram.peek(queue.head))
    with m.If(foreign.data):
        m.d.comb += joined.uncorrectable.eq(1)
    status = Beats(joined.shape()).create()
    drive(m, delay(m, joined, STATUS_LATENCY), status.data)
    pulse(m, status, delay_flag(m, foreign.valid, STATUS_LATENCY))
    return status


DENSE = Paths(write_path, read_path)
