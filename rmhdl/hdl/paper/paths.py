"""These are the write and read paths of Constructions II, IIIA and IIIB."""

from collections.abc import Callable
from functools import partial

from amaranth import Module, Value
from amaranth.lib import wiring

from ...codes.registry import ByModel
from ...model.constructions.gray import GrayCode
from ...model.constructions.quantized import QuantizedCode
from ...model.constructions.threshold import ThresholdCode
from ...plan.depths import RAM_LATENCY
from ...plan.inversions import InversionPlan
from ...plan.plan import Plan
from ..inner import inner_decoder, inner_encoder
from ..parts.counting import Counter, Sequencer
from ..parts.gearbox import Packer, Unpacker
from ..parts.laps import LapCounter
from ..parts.registers import delay_flag
from ..parts.stage import Link, Paths, Recovered, Stage, chain, drive, feed
from ..parts.tables import lookup
from ..shell.message_buffer import MessageBuffer
from .gray import GrayMapper, GrayQuantizer
from .inversion_counter import InversionCounter
from .map_j import PermutationBuilder
from .quantized import QuantizedMapper, QuantizedQuantizer
from .symbols import SymbolDealer, SymbolGatherer, chunk_size, values_to_words, words_to_values
from .threshold import ThresholdMapper, ThresholdQuantizer


def _from_numbers(stage: Callable[..., Stage], plan: Plan, **others: int) -> Stage:
    return stage(plan.code.cells, lanes=plan.lanes, groups=plan.code.groups, **others)


def _from_cell_map(stage: Callable[..., Stage], plan: InversionPlan) -> Stage:
    return stage(plan.laps, plan.cell_map)


CELL_MAPS = ByModel[tuple[Callable[..., Stage], ...]](
    {
        model: tuple(partial(make, stage) for stage in stages)
        for model, make, *stages in [
            (GrayCode, _from_numbers, GrayMapper, GrayQuantizer),
            (ThresholdCode, _from_cell_map, ThresholdMapper, ThresholdQuantizer),
            (QuantizedCode, _from_cell_map, QuantizedMapper, QuantizedQuantizer),
        ]
    }
)
"""Each construction has a way to make its mapper from a plan, and one to make its quantizer."""


def leveler(plan: Plan) -> Stage:
    return _from_numbers(PermutationBuilder, plan)


def ranker(plan: Plan) -> Stage:
    return _from_numbers(InversionCounter, plan, charge_bits=plan.code.charge_bits)


def write_path(m: Module, plan: InversionPlan, message: Link) -> Link:
    """message → inner encoder → each cell's symbols → inversion vector → levels."""
    if plan.shuffles:
        words = Sequencer(m, plan.inner.words, start=message.last)
        codeword = _codeword(m, plan, message, words.valid)
        values = chain(m, codeword, cell_gearbox=words_to_values(plan))
    else:
        values = chain(m, _chunks(m, plan, message), dealer=SymbolDealer(plan))
    mapper, _ = CELL_MAPS.of(plan.code)
    return chain(m, values, mapper=mapper(plan), leveler=leveler(plan))


def _chunks(m: Module, plan: InversionPlan, message: Link) -> Link:
    """Return each beat's chunk of the codeword. The cells set the pace, and pull bits."""
    m.submodules.cell_gearbox = chunks = Unpacker(plan.cell_gearing, plan.codeword_fetch_latency)
    cells = Sequencer(m, plan.cell_beats, start=message.last)
    laps = plan.laps
    beat = cells.index if laps.whole_block else LapCounter(m, laps, cells.valid, cells.last).index
    m.d.comb += chunks.input.data.eq(chunk_size(m, plan, beat))
    m.d.sync += [chunks.input.valid.eq(cells.valid), chunks.input.last.eq(cells.last)]

    asked = chunks.fetch.valid & ~chunks.fetch.last if plan.overruns else chunks.fetch.valid
    drive(m, _codeword(m, plan, message, asked).data, chunks.word)
    return chunks.output


def _codeword(m: Module, plan: InversionPlan, message: Link, asked: Value) -> Link:
    """Return each word of the codeword, `plan.codeword_fetch_latency` after it is asked for."""
    m.submodules.inner_encoder = encoder = inner_encoder(plan.inner)
    drive(m, _message_words(m, plan, message, asked), encoder.input.data)
    m.d.comb += encoder.input.valid.eq(delay_flag(m, asked, plan.message_fetch_latency))
    return encoder.output


def _message_words(m: Module, plan: InversionPlan, message: Link, asked: Value) -> Value:
    """Return the message's share of each word of the codeword that is asked for."""
    m.submodules.buffer = buffer = MessageBuffer(
        plan.data_width, plan.beats_per_word, plan.encoder, plan.first_read_latency
    )
    m.submodules.bus_gearbox = words = Unpacker(plan.bus_gearing, RAM_LATENCY)
    feed(m, message, buffer.input)
    wiring.connect(m, words.fetch, buffer.fetch)

    index = Counter(m, plan.inner.words, asked, name="word").index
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
    """charges → inversion vector → each cell's symbols → inner decoder → message."""
    _, quantizer = CELL_MAPS.of(plan.code)
    values = chain(m, charges, ranker=ranker(plan), quantizer=quantizer(plan))
    if plan.shuffles:
        words = chain(m, values, cell_gearbox=values_to_words(plan))
    else:
        gatherer, packer = SymbolGatherer(plan), Packer(plan.cell_gearing)
        drive(m, gatherer.size, packer.size)
        words = chain(m, values, gatherer=gatherer, cell_gearbox=packer)
    # A block starts to reach the inner decoder before the intake has counted it.
    decoder = inner_decoder(plan.inner, plan.decoder.backlog + 1)
    message = chain(m, words, inner_decoder=decoder, bus_gearbox=Packer(plan.bus_gearing))
    packed = plan.inner.last_word_latency + plan.bus_gearing.pack_latency
    complete = message.last if packed > plan.inner.status_latency else decoder.status.valid
    return Recovered(message, decoder.status, complete, decoder.released)


INVERSIONS = Paths(write_path, read_path)
