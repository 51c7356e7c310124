"""After a mismatch, each stage's stream is compared with the golden model's trace of the block."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.code import Code
from ...model.constructions.inversion_code import InversionCode
from ...model.permutation import inversion_vector
from ...model.symbols import ceil_div
from ...model.trace import trace
from ...plan.factory import plan_for
from ...plan.inversions import InversionPlan
from ...plan.roles import ENCODER
from .core import Block, Core
from .schedule import NONE, Burst, Trace
from .table import number
from .waveform import Stretch

Beats = list[tuple[int, int]]
"""Each beat has a value, and a mask of the bits in it that count."""
EXIT = "exit"
EXIT_PORTS = {"tvalid": "valid", "tlast": "last", "tuser": "status", "tdata": "data"}


class Stream(NamedTuple):
    stage: str
    beats: Callable[[int], Beats]
    """This gives a block's beats, for a port of so many bits."""
    port: str = "output_data"


def blame(
    core: Core, burst: Burst, planned: Trace, stretch: Stretch, row: int, signal: str
) -> tuple[int | None, str | None]:
    """Return the place in its burst of the block that a mismatch in `row` is of, and the stage.

    That is the block on offer or the next, unless a reset comes first.
    """
    resets = np.flatnonzero(planned.inputs["aresetn"][:, 0] == 0)
    start = int(max(resets[resets < row], default=-1)) + 1
    stop = int(min(resets[resets >= row], default=len(planned.inputs) - 1)) + 1
    blocks = planned.offered[start:stop] // core.timing.out_beats
    order = list(dict.fromkeys(blocks[blocks != NONE].tolist()))
    if not order:
        return None, None
    block = next((int(block) for block in blocks[row - start :] if block != NONE), order[-1])
    if stretch.stages is not None and (core.decodes or core.role == ENCODER):
        stages, turn = stretch.stages[start:stop], order.index(block)
        streams = _reading if core.decodes else _writing
        for stream in streams(core, burst.blocks[block], burst.erased_below):
            if _differs(stream, stretch, stages, turn, whole=stop == len(planned.inputs)):
                return block, stream.stage
    return block, EXIT if _exit_differs(core, stretch, row, signal) else None


def _differs(stream: Stream, stretch: Stretch, stages: np.ndarray, turn: int, whole: bool) -> bool:
    """Compare a stage's block number `turn`, which a reset may have cut short unless `whole`."""
    link = f"{stream.stage}.{stream.port.partition('_')[0]}"
    data, valid, last = f"{stream.stage}.{stream.port}", f"{link}_valid", f"{link}_last"
    if not {data, valid, last} <= stretch.probes.keys():
        return False
    beats = stages[stages[valid][:, 0] == 1]
    ends = beats[last][:, 0].astype(np.intp)
    seen = [number(beat) for beat in beats[data][np.cumsum(ends) - ends == turn]]
    expected = stream.beats(stretch.probes[data])
    if whole and len(seen) < len(expected):
        return True
    return any((beat ^ value) & mask for beat, (value, mask) in zip(seen, expected))


def _exit_differs(core: Core, stretch: Stretch, row: int, signal: str) -> bool:
    """The exit's stream is the core's own output, but for the padding of its lanes."""
    probe = f"{EXIT}.output_{EXIT_PORTS.get(signal.removeprefix('m_axis_'))}"
    if stretch.stages is None or probe not in stretch.probes or not stretch.inputs["aresetn"][row]:
        return False
    seen, expected = number(stretch.stages[probe][row]), number(stretch.expected[signal][row])
    if signal == "m_axis_tdata" and core.role == ENCODER:
        lanes = core.code.options.lanes
        bits, padded = stretch.probes[probe] // lanes, core.sink.width // lanes
        seen = _joined([(seen >> bits * lane) % (1 << bits) for lane in range(lanes)], padded)
    return seen != expected


def _writing(core: Core, block: Block, _erased_below: int) -> Iterator[Stream]:
    code, message = core.code, bytes(core.taken(block))
    steps = trace(code, message)
    yield Stream("intake", _bits(code.number_of(message), code.message_bits))
    payload = _bits(code.payload(code.number_of(message)), code.payload_bits)
    yield Stream("crc", payload)
    if isinstance(plan := plan_for(code), InversionPlan):
        yield Stream("bus_gearbox", payload)
        yield Stream("inner_encoder", _symbols(code, steps.codeword))
        values = _lanes(code, _values(code, steps.codeword))
        chunks = _chunks(code, steps.codeword, on_top=True)
        yield Stream("cell_gearbox", values if plan.shuffles else chunks)
        yield Stream("dealer", values)
        yield Stream("mapper", _entries(code, steps.permutations or ()))
    if steps.inversion_vectors:
        yield Stream("leveler", _lanes(code, steps.levels))
    yield Stream("orderer", _lanes(code, core.encode(message, block)))


def _reading(core: Core, block: Block, erased_below: int) -> Iterator[Stream]:
    code, charges = core.code, list(core.taken(block))
    steps = trace(code, bytes(code.message_bytes), charges)  # Only its read is of use.
    received = steps.received or []
    yield Stream("intake", _lanes(code, charges))
    if steps.read_permutations:
        yield Stream("ranker", _entries(code, steps.read_permutations))
    if isinstance(code, InversionCode):
        yield Stream("quantizer", _lanes(code, _values(code, received)))
        yield Stream("gatherer", _chunks(code, received, on_top=False))
        yield Stream("cell_gearbox", _symbols(code, received))
    if steps.read_inversion_vectors:
        yield from _correcting(code, charges)
    yield Stream("erasure", _lone(code.decode(charges, erased_below).erased))
    yield Stream("stuck", _lone(code.is_stuck(charges)))


def _correcting(code: Code, charges: Sequence[int]) -> Iterator[Stream]:
    """Only a block that the model corrects has its data specified."""
    correction, (payload, corrected, _) = code.correct(charges), code.recover(charges)
    if correction.corrected is None:
        yield Stream("inner_decoder", _lone(True), "status_data_uncorrectable")
    elif corrected is not None and not payload >> code.payload_bits:  # Fill must be zero.
        yield Stream("inner_decoder", _lone(False), "status_data_uncorrectable")
        yield Stream("inner_decoder", _lone(correction.corrected), "status_data_corrected")
        symbols, words = _symbols(code, correction.symbols), plan_for(code).inner.message_words
        yield Stream("inner_decoder", lambda width: symbols(width)[:words])  # The rest is fill.
        yield Stream("bus_gearbox", _bits(payload, code.payload_bits))
        yield Stream("crc", _bits(payload % (1 << code.message_bits), code.message_bits))


def _lone(value: int) -> Callable[[int], Beats]:
    return lambda width: [(value, (1 << width) - 1)]


def _bits(value: int, count: int) -> Callable[[int], Beats]:
    """A number of so many bits fills its beats from its lowest bit on."""

    def beats(width: int) -> Beats:
        sizes = ((low, min(width, count - low)) for low in range(0, count, width))
        return [(value >> low & (1 << size) - 1, (1 << size) - 1) for low, size in sizes]

    return beats


def _lanes(code: Code, items: Sequence[int]) -> Callable[[int], Beats]:
    """Each cell has an item, in a lane of its own."""

    def beats(width: int) -> Beats:
        bits = ceil_div(width, code.options.lanes)
        return _bits(_joined(items, bits), bits * len(items))(width)

    return beats


def _entries(code: Code, permutations: Sequence[Sequence[int]]) -> Callable[[int], Beats]:
    return _lanes(
        code, [entry for group in permutations for entry in (0, *inversion_vector(group))]
    )


def _symbols(code: Code, word: Sequence[int]) -> Callable[[int], Beats]:
    return _bits(_joined(word, _symbol_bits(code)), _symbol_bits(code) * len(word))


def _values(code: Code, word: Sequence[int]) -> list[int]:
    """A cell's first symbol is the most significant of its value."""
    held = ([word[place] for place in reversed(places)] for places in code.symbol_places())
    return [_joined(symbols, _symbol_bits(code)) for symbols in held]


def _chunks(code: Code, word: Sequence[int], on_top: bool) -> Callable[[int], Beats]:
    """A beat has just its own cells' symbols, at the top of the port or at the bottom."""
    places, lanes, bits = code.symbol_places(), code.options.lanes, _symbol_bits(code)

    def beats(width: int) -> Beats:
        found = []
        for first in range(0, len(places), lanes):
            symbols = [word[place] for cell in places[first : first + lanes] for place in cell]
            size = bits * len(symbols)
            low = max(0, width - size) * on_top
            found.append((_joined(symbols, bits) << low, (1 << size) - 1 << low))
        return found

    return beats


def _symbol_bits(code: Code) -> int:
    return (code.inner.alphabet - 1).bit_length()


def _joined(items: Sequence[int], bits: int) -> int:
    return sum(int(item) << bits * place for place, item in enumerate(items))
