"""The golden model says what each stage of a core should give for a block, in the stages' order."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from ...codes.registry import ByModel
from ...model.code import Code
from ...model.constructions.dense import DenseCode
from ...model.constructions.inversion_code import InversionCode
from ...model.constructions.polynomial import PolynomialCode
from ...model.permutation import inversion_vector, levels_from_permutation, permutation_from_charges
from ...model.symbols import ceil_div, end_to_end, to_symbols
from ...model.trace import Trace, trace
from ...plan.factory import plan_for
from ...plan.inversions import InversionPlan
from .core import Block, Core

Beats = Callable[[int], list[tuple[int, int]]]
"""For a port of so many bits, this gives each beat's value and a mask of the bits that count."""


class Stream(NamedTuple):
    stage: str
    beats: Beats
    port: str = "output_data"


class Paths(NamedTuple):
    """These give the streams of a construction's own stages."""

    write: Callable[[Any, Trace, int], Iterator[Stream]]
    """This takes the code, the block's trace and its payload."""
    read: Callable[[Any, Trace, Sequence[int]], Iterator[Stream]]
    """This takes the code, the trace of the read and its charges."""


def writing(core: Core, block: Block, _erased_below: int) -> Iterator[Stream]:
    code, message = core.code, bytes(core.taken(block))
    number = code.number_of(message)
    yield Stream("intake", _bits(number, code.message_bits))
    yield Stream("crc", _bits(code.payload(number), code.payload_bits))
    if PATHS.serves(code):
        yield from PATHS.of(code).write(code, trace(code, message), code.payload(number))
    yield Stream("orderer", _lanes(code, core.encode(message, block)))


def reading(core: Core, block: Block, erased_below: int) -> Iterator[Stream]:
    code, charges = core.code, list(core.taken(block))
    yield Stream("intake", _lanes(code, charges))
    if PATHS.serves(code):
        steps = trace(code, bytes(code.message_bytes), charges)  # Only its read is of use.
        yield Stream("ranker", _entries(code, steps.read_permutations))
        yield from PATHS.of(code).read(code, steps, charges)
        if (payload := _sound_payload(code, charges)) is not None:
            yield Stream("bus_gearbox", _bits(payload, code.payload_bits))
            yield Stream("crc", _bits(payload, code.message_bits))
    yield Stream("erasure", _lone(code.decode(charges, erased_below).erased))
    yield Stream("stuck", _lone(code.is_stuck(charges)))


def _write_inversions(code: InversionCode, steps: Trace, payload: int) -> Iterator[Stream]:
    plan, values = plan_for(code), _lanes(code, _values(code, steps.codeword))
    shuffles = isinstance(plan, InversionPlan) and plan.shuffles
    yield Stream("bus_gearbox", _bits(payload, code.payload_bits))
    yield Stream("inner_encoder", _symbols(code, steps.codeword))
    chunks = _chunks(code, steps.codeword, code.symbol_places(), on_top=True)
    yield Stream("cell_gearbox", values if shuffles else chunks)
    yield Stream("dealer", values)
    yield Stream("mapper", _entries(code, steps.permutations))
    yield Stream("leveler", _lanes(code, steps.levels))


def _read_inversions(code: InversionCode, steps: Trace, charges: Sequence[int]) -> Iterator[Stream]:
    received = steps.received or []
    yield Stream("quantizer", _lanes(code, _values(code, received)))
    yield Stream("gatherer", _chunks(code, received, code.symbol_places()))
    yield Stream("cell_gearbox", _symbols(code, received))
    yield from _inner_decoder(code, charges)


def _write_dense(code: DenseCode, steps: Trace, payload: int) -> Iterator[Stream]:
    runs = [[run.bits] + [0] * (len(run.weights) - 1) for run in code.layout.runs]
    bits = to_symbols(payload, 2, code.layout.bits)
    yield Stream("bus_gearbox", _chunks(code, bits, end_to_end(chain(*runs)), on_top=True))
    places = code.layout.places
    entries = [value << at.parity_bits for value, at in zip(code.values_of(payload), places)]
    yield Stream("converter", _lanes(code, entries))
    yield from _residues(code, code.quantize(entries))
    yield Stream("inner_encoder", _symbols(code, steps.codeword))
    yield Stream("aligner", _lanes(code, code.residues(steps.codeword)), "output_data_residues")
    yield Stream("leveler", _lanes(code, steps.levels))


def _read_dense(code: DenseCode, steps: Trace, charges: Sequence[int]) -> Iterator[Stream]:
    yield from _residues(code, steps.received or [])
    yield from _inner_decoder(code, charges)
    if (payload := _sound_payload(code, charges)) is not None:
        codeword = code.word_of(code.store(payload))
        yield Stream("aligner", _lanes(code, code.residues(codeword)), "output_data_residues")
        yield Stream("restorer", _lanes(code, code.values_of(payload)))
        runs = [[0] * (len(run.weights) - 1) + [run.bits] for run in code.layout.runs]
        bits = to_symbols(payload, 2, code.payload_bits)
        chunks = _chunks(code, bits, end_to_end(chain(*runs)))
        yield Stream("converter", lambda width: [beat for beat in chunks(width) if beat[1]])


def _residues(code: DenseCode, word: Sequence[int]) -> Iterator[Stream]:
    yield Stream("quantizer", _chunks(code, word, code.symbol_places()))
    yield Stream("cell_gearbox", _symbols(code, word))


def _write_polynomial(code: PolynomialCode, steps: Trace, payload: int) -> Iterator[Stream]:
    sigma = code.permutation(payload)
    yield from _coefficients("completer", code, sigma)
    yield Stream("tabulator", _order(code, sigma))
    yield Stream("inverter", _lanes(code, steps.levels))


def _read_polynomial(
    code: PolynomialCode, steps: Trace, charges: Sequence[int]
) -> Iterator[Stream]:
    read = permutation_from_charges(charges)
    yield Stream("gap_closer", _entries(code, [read]))
    yield Stream("leveler", _lanes(code, levels_from_permutation(read)))
    yield Stream("inverter", _order(code, read))
    yield Stream("accumulator", _symbols(code, steps.received or []))
    yield from _inner_decoder(code, charges)
    if (payload := _sound_payload(code, charges)) is not None:
        sigma = code.permutation(payload)
        yield Stream("differencer", _lanes(code, sigma[::-1]))
        yield from _coefficients("interpolator", code, sigma)
        yield Stream("judge", _lone(payload))
    yield Stream("judge", _lone(payload is None), "status_data_uncorrectable")


def _coefficients(stage: str, code: PolynomialCode, sigma: Sequence[int]) -> Iterator[Stream]:
    a_0, *message = code.coefficients(sigma)
    yield Stream(stage, _lone(a_0), "output_data_a_0")
    yield Stream(stage, _lone(joined(message, code.field.bits)), "output_data_message")


def _order(code: Code, sigma: Sequence[int]) -> Beats:
    """List the cells from the lowest level up, numbered from 0."""
    return _lanes(code, [cell - 1 for cell in reversed(sigma)])


PATHS = ByModel[Paths](
    {
        InversionCode: Paths(_write_inversions, _read_inversions),
        DenseCode: Paths(_write_dense, _read_dense),
        PolynomialCode: Paths(_write_polynomial, _read_polynomial),
    }
)


def _sound_payload(code: Code, charges: Sequence[int]) -> int | None:
    """Only a block that the model corrects, and whose fill is zero, has its data specified."""
    payload, corrected, _ = code.recover(charges)
    return None if corrected is None or payload >> code.payload_bits else payload


def _inner_decoder(code: Code, charges: Sequence[int]) -> Iterator[Stream]:
    correction = code.correct(charges)
    if correction.corrected is None:
        yield Stream("inner_decoder", _lone(True), "status_data_uncorrectable")
    elif _sound_payload(code, charges) is not None:
        yield Stream("inner_decoder", _lone(False), "status_data_uncorrectable")
        yield Stream("inner_decoder", _lone(correction.corrected), "status_data_corrected")
        symbols, words = _symbols(code, correction.symbols), plan_for(code).inner.message_words
        yield Stream("inner_decoder", lambda width: symbols(width)[:words])  # The rest is fill.


def _lone(value: int) -> Beats:
    return lambda width: [(value, (1 << width) - 1)]


def _bits(value: int, count: int) -> Beats:
    """A number of so many bits fills its beats from its lowest bit on."""

    def beats(width: int) -> list[tuple[int, int]]:
        sizes = ((low, min(width, count - low)) for low in range(0, count, width))
        return [(value >> low & (1 << size) - 1, (1 << size) - 1) for low, size in sizes]

    return beats


def _lanes(code: Code, items: Sequence[int]) -> Beats:
    """Each cell has an item, in a lane of its own."""

    def beats(width: int) -> list[tuple[int, int]]:
        bits = ceil_div(width, code.options.lanes)
        return _bits(joined(items, bits), bits * len(items))(width)

    return beats


def _entries(code: Code, permutations: Sequence[Sequence[int]] | None) -> Beats:
    groups = permutations or ()
    return _lanes(code, [entry for group in groups for entry in (0, *inversion_vector(group))])


def _symbols(code: Code, word: Sequence[int]) -> Beats:
    return _bits(joined(word, _symbol_bits(code)), _symbol_bits(code) * len(word))


def _values(code: Code, word: Sequence[int]) -> list[int]:
    """A cell's first symbol is the most significant of its value."""
    held = ([word[place] for place in reversed(places)] for places in code.symbol_places())
    return [joined(symbols, _symbol_bits(code)) for symbols in held]


def _chunks(
    code: Code, word: Sequence[int], places: Sequence[range], on_top: bool = False
) -> Beats:
    """A beat has just the symbols at its cells' `places`, at the port's top or at its bottom."""
    lanes, bits = code.options.lanes, _symbol_bits(code)

    def beats(width: int) -> list[tuple[int, int]]:
        found = []
        for first in range(0, len(places), lanes):
            cells = places[first : first + lanes]
            symbols = word[cells[0].start : cells[-1].stop]
            size = bits * len(symbols)
            low = max(0, width - size) * on_top
            found.append((joined(symbols, bits) << low, (1 << size) - 1 << low))
        return found

    return beats


def _symbol_bits(code: Code) -> int:
    return (code.inner.alphabet - 1).bit_length()


def joined(items: Sequence[int], bits: int) -> int:
    return sum(int(item) << bits * place for place, item in enumerate(items))
