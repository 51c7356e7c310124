"""These are the write and read paths of Constructions II, IIIA and IIIB."""

from amaranth import Module, Value
from amaranth.lib import wiring

from ...plan.depths import RAM_LATENCY
from ...plan.inversions import InversionPlan
from ..inner import inner_decoder, inner_encoder
from ..parts.counting import Counter, Sequencer
from ..parts.gearbox import Packer, Unpacker
from ..parts.registers import delay_flag
from ..parts.stage import Link, Paths, Recovered, chain, drive, feed
from ..parts.tables import lookup
from ..shell.message_buffer import MessageBuffer
from .cell_logic import CELL_LOGIC
from .inversion_counter import InversionCounter
from .map_j import PermutationBuilder
from .mapping import Mapper, Quantizer, chunk_size


def write_path(m: Module, plan: InversionPlan, message: Link) -> Link:
    """Encode the message into entries and then levels. The cells set the pace, and pull bits."""
    m.submodules.cell_gearbox = chunks = Unpacker(plan.cell_gearing, plan.codeword_fetch_latency)
    cells = Sequencer(m, plan.cell_beats, start=message.last)
    beat = cells.index if plan.code.groups == 1 else Counter(m, plan.ranks.beats, cells.valid).index
    m.d.comb += chunks.input.data.eq(chunk_size(m, plan, beat))
    m.d.sync += [chunks.input.valid.eq(cells.valid), chunks.input.last.eq(cells.last)]

    m.submodules.inner_encoder = encoder = inner_encoder(plan.inner)
    drive(m, _message_words(m, plan, message, chunks.fetch.valid), encoder.input.data)
    fetched = delay_flag(m, chunks.fetch.valid, plan.message_fetch_latency)
    m.d.comb += encoder.input.valid.eq(fetched)
    drive(m, encoder.output.data, chunks.word)
    builder = PermutationBuilder(plan.ranks, plan.code.groups)
    return chain(m, chunks.output, mapper=Mapper(plan, CELL_LOGIC.of(plan.code)), leveler=builder)


def _message_words(m: Module, plan: InversionPlan, message: Link, asked: Value) -> Value:
    """Return the message's share of each word of the codeword that is asked for."""
    m.submodules.buffer = buffer = MessageBuffer(
        plan.data_width, plan.beats_per_word, plan.encoder, plan.first_read_latency
    )
    m.submodules.bus_gearbox = words = Unpacker(plan.bus_gearing, RAM_LATENCY)
    feed(m, message, buffer.input)
    wiring.connect(m, words.fetch, buffer.fetch)

    index = Counter(m, plan.inner.words, asked).index
    final = plan.inner.message_words - 1
    needed = lookup(m, index, [int(word <= final) for word in range(plan.inner.words)])
    is_final = lookup(m, index, [int(word == final) for word in range(plan.inner.words)])
    asked = delay_flag(m, asked)
    m.d.comb += [
        words.input.valid.eq(asked & needed),
        words.input.last.eq(asked & is_final),
    ]
    drive(m, buffer.word, words.word)
    return words.output.data


def read_path(m: Module, plan: InversionPlan, charges: Link) -> Recovered:
    """Rank the charges, read their entries as symbols, and decode those."""
    quantizer, packer = Quantizer(plan, CELL_LOGIC.of(plan.code)), Packer(plan.cell_gearing)
    # A block starts to reach the inner decoder before the intake has counted it.
    decoder = inner_decoder(plan.inner, plan.decoder.backlog + 1)
    drive(m, quantizer.size, packer.size)
    message = chain(
        m,
        charges,
        ranker=InversionCounter(plan.ranks),
        quantizer=quantizer,
        cell_gearbox=packer,
        inner_decoder=decoder,
        bus_gearbox=Packer(plan.bus_gearing),
    )
    packed = plan.inner.last_word_latency + plan.bus_gearing.pack_latency
    complete = message.last if packed > plan.inner.status_latency else decoder.status.valid
    return Recovered(message, decoder.status, complete, decoder.released)


INVERSIONS = Paths(write_path, read_path)
