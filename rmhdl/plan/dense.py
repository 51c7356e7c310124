"""This plan gives the tables, the sizes and the timing of the cores of `dense`."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import accumulate, islice
from typing import NamedTuple

from ..model.constructions.dense import DenseCode
from ..model.constructions.dense_layout import Place
from ..model.symbols import ceil_div
from .depths import RAM_LATENCY, SEQUENCER_LATENCY, first_to_last, tree_depth
from .gearing import CURSOR_LATENCY, Gearing, packer_width
from .inner import inner_plan
from .logic import Logic, memory_logic
from .plan import Plan

ADDRESS_LATENCY = SHIFT_LATENCY = MASK_LATENCY = JOIN_LATENCY = 1
GRAY_LATENCY = ADD_LATENCY = COMPARE_LATENCY = CARRY_LATENCY = STATUS_LATENCY = 1
"""Each of these steps ends in one register."""
TIMETABLE_LATENCY = ADDRESS_LATENCY + RAM_LATENCY
DEAL_LATENCY = SHIFT_LATENCY + MASK_LATENCY
GATHER_LATENCY = SHIFT_LATENCY + JOIN_LATENCY
DOUBLING_LATENCY = COMPARE_LATENCY + CARRY_LATENCY + ADD_LATENCY
MOVE_LATENCY = 2 * ADD_LATENCY
"""The restorer subtracts to find an entry's move, and then adds the move to the entry."""


class Slot(NamedTuple):
    """A slot is what the cores know of one cell: its place, and its part in its run."""

    place: Place
    weight: int
    position: int
    """This is the cell's number within its run."""
    ends: bool
    """This is true for the last cell of a run."""
    run_bits: int
    payload_bits: int
    """The run's first so many bits are payload, and its others are fill."""
    final: bool
    """This is true in the run that holds the payload's last bit."""

    @property
    def bits_taken(self) -> int:
        """The encoder takes a run's bits, fill included, at the run's first cell."""
        return 0 if self.position else self.run_bits

    @property
    def bits_given(self) -> int:
        """The decoder gives a run's bits, without fill, at the run's last cell."""
        return self.payload_bits if self.ends else 0

    @property
    def residue_bits(self) -> int:
        return self.place.residue_bits


Beat = tuple[Slot, ...]
SPARE_LANE = Slot(Place(1, 0, 0), 1, 0, True, 0, 0, False)
"""A spare lane of a block's last beat holds nothing."""


def block_slots(code: DenseCode) -> Iterator[Slot]:
    places, left = iter(code.layout.places), code.payload_bits
    for run in code.layout.runs:
        held, final = min(left, run.bits), 0 < left <= run.bits
        left -= held
        for index, weight in enumerate(run.weights):
            ends = index == len(run.weights) - 1
            yield Slot(next(places), weight, index, ends, run.bits, held, final)


class DensePlan(Plan):
    """Most laps of a block are alike, and only those that hold fill or parity differ. So each table
    of the cores has a *section* for each kind of lap, with a row for each of that lap's beats.
    """

    def __init__(self, code: DenseCode) -> None:
        super().__init__(code)
        slots = iter([*block_slots(code), *[SPARE_LANE] * self.spare_lanes])
        numbers: dict[tuple[Beat, ...], int] = {}
        self.section_of_lap = []
        for first in range(0, self.cell_beats, self.laps.beats):
            count = min(self.laps.beats, self.cell_beats - first)
            beats = tuple(tuple(islice(slots, self.lanes)) for _ in range(count))
            if count < self.laps.beats:  # The rows past the block's end are never read.
                beats += next(iter(numbers))[count:]
            self.section_of_lap.append(numbers.setdefault(beats, len(numbers)))
        self.sections = list(numbers)
        self.beats = [beat for section in self.sections for beat in section]
        """These are the beats of all sections, and the block's first beat comes first."""
        self.slots = [cell for beat in self.beats for cell in beat]
        self.run_bits = max(cell.run_bits for cell in self.slots)
        self.residue_bits = max(cell.residue_bits for cell in self.slots)
        self.keeps_entries = self.residue_bits < self.ranks.entry_bits
        """Unless the residues are whole entries, the entries wait while the inner code works."""

        bch = code.bch
        sizes = self._chunk_sizes(lambda cell: cell.residue_bits)
        width = packer_width(sizes)
        self.cell_gearing = Gearing(sizes, width, bch.length, bch.length)
        self.inner_encoder = inner_plan(bch, width, bch.dimension, self.port_period)
        # The entries that hold parity may hold data above it, so the parity is corrected too.
        self.inner = inner_plan(bch, width, bch.length, self.port_period)

        taken = self._chunk_sizes(lambda cell: cell.bits_taken)
        given = self._chunk_sizes(lambda cell: cell.bits_given)
        self.beats_per_word = ceil_div(max(*taken, packer_width(given)), self.data_width)
        width = self.beats_per_word * self.data_width
        self.run_gearing = Gearing(taken, width, code.layout.bits, code.payload_bits)
        self.bus_gearing = Gearing(given, width, code.payload_bits, code.payload_bits)

        self.request_latency = SEQUENCER_LATENCY + TIMETABLE_LATENCY
        """A sequencer's first beat asks a gearbox for its chunk this long after the start."""
        self.fetch_latency = self.request_latency + CURSOR_LATENCY
        """That gearbox fetches its first word this long after the start."""

        self.doublings_latency = self.run_bits * DOUBLING_LATENCY
        self.to_radix_latency = (
            TIMETABLE_LATENCY + DEAL_LATENCY + self.doublings_latency + SHIFT_LATENCY
        )

        self.product_levels = tree_depth(self.ranks.entry_bits, 2)
        """A tree of adders this deep sums the partial products of a value and its weight."""
        self.product_latency = MASK_LATENCY + self.product_levels * ADD_LATENCY
        longest = 1 + max(cell.position for cell in self.slots)
        self.scan_levels = tree_depth(min(self.lanes, longest), 2)
        """A prefix scan this deep sums the products of a run's cells within a beat."""
        self.beat_sum_latency = self.product_latency + self.scan_levels * ADD_LATENCY
        self.sum_latency = self.beat_sum_latency + ADD_LATENCY
        self.to_binary_latency = (
            TIMETABLE_LATENCY + self.sum_latency + MASK_LATENCY + GATHER_LATENCY
        )

        self.residue_latency = TIMETABLE_LATENCY + GRAY_LATENCY + GATHER_LATENCY
        self.restore_latency = TIMETABLE_LATENCY + MOVE_LATENCY + SHIFT_LATENCY

    def _chunk_sizes(self, bits: Callable[[Slot], int]) -> list[int]:
        return [sum(map(bits, beat)) for beat in self.beats]

    def _block_sizes(self, bits: Callable[[Slot], int]) -> Iterator[int]:
        """Yield the size of each beat's chunk, from the block's first beat to its last."""
        sizes, beats = self._chunk_sizes(bits), self.laps.beats
        laps = (x for at in self.section_of_lap for x in sizes[at * beats : (at + 1) * beats])
        return islice(laps, self.cell_beats)

    @cached_property
    def align_latency(self) -> int:
        """The aligner gives a block's first beat this long after the codeword's first word."""
        chunks = self.request_latency + self.cell_gearing.unpack_latency(RAM_LATENCY)
        return chunks + DEAL_LATENCY + GRAY_LATENCY

    @cached_property
    def first_word_beat(self) -> int:
        """This beat fills the inner code's first word. If none does, a flush follows the last."""
        filled = accumulate(self._block_sizes(lambda cell: cell.residue_bits))
        full = (beat for beat, bits in enumerate(filled) if bits >= self.cell_gearing.width)
        return next(full, self.cell_beats)

    @cached_property
    def encode_latency(self) -> int:
        """The encoder's first entries wait this long for the codeword's first word."""
        packing = self.first_word_beat + self.cell_gearing.pack_latency - self.cell_gearing.flushes
        return self.residue_latency + packing + self.inner_encoder.encoder_latency

    @cached_property
    def decode_latency(self) -> int:
        """The decoder's last entries wait this long for the corrected codeword's first word."""
        return self.residue_latency + self.cell_gearing.pack_latency + self.inner.first_word_latency

    @cached_property
    def last_chunk_latency(self) -> int:
        """The converter gives a block's last beat this long after the first corrected word."""
        stages = self.align_latency + self.restore_latency + self.to_binary_latency
        return stages + first_to_last(self.cell_beats)

    @cached_property
    def empty_beats(self) -> int:
        """So many beats at a block's end hold no payload, but only fill and parity."""
        sizes = list(self._block_sizes(lambda cell: cell.bits_given))
        return next(beats for beats, size in enumerate(reversed(sizes)) if size)

    @property
    def message_lag(self) -> int:
        """The payload's last word comes this long after the converter's last beat, or before."""
        return self.bus_gearing.pack_latency - self.empty_beats

    @property
    def write_latency(self) -> int:
        chunks = self.request_latency + self.run_gearing.unpack_latency(RAM_LATENCY)
        entries = self.to_radix_latency + self.encode_latency + self.align_latency
        return chunks + entries + self.ranks.leveler_latency

    @property
    def read_latency(self) -> int:
        chunks = self.ranks.ranker_latency + self.decode_latency + self.last_chunk_latency
        return chunks + max(self.message_lag, STATUS_LATENCY)

    def write_logic(self) -> Logic:
        yield from memory_logic(2 * self.payload_beats, self.data_width)
        yield from self.run_gearing.logic()
        # If a beat holds whole groups, each lane's radix and weight are nearly constant.
        per_bit = 3 if self.laps.beats > 1 else 1.5
        yield "doublings", per_bit * self.lanes * self.run_bits * self.ranks.entry_bits
        yield from self._residue_logic(self.encode_latency)
        yield from self.inner_encoder.encoder_logic()
        yield from self.ranks.leveler_logic()

    def read_logic(self) -> Logic:
        yield from self.ranks.ranker_logic()
        yield from self._residue_logic(self.cell_beats + self.decode_latency)
        yield from self.inner.decoder_logic()
        yield from memory_logic(self.inner.words, self.inner.width)
        adders = self.ranks.entry_bits + self.scan_levels if self.laps.beats > 1 else 1
        yield "weighted sums", 2 * self.lanes * self.run_bits * adders
        yield from self.bus_gearing.logic()

    def _residue_logic(self, waiting_beats: int) -> Logic:
        """Both cores pack the residues into words, and unpack them again beside their entries."""
        yield from self.cell_gearing.logic()
        yield from self.cell_gearing.logic()
        if self.keeps_entries:
            yield from memory_logic(waiting_beats, self.lanes * self.ranks.entry_bits)
