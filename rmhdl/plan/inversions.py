"""This is the plan of Constructions II, IIIA and IIIB."""

from itertools import cycle, islice

from ..model.constructions.inversion_code import InversionCode
from ..model.symbols import ceil_div
from .cell_maps import mapper_latency, quantizer_latency, symbol_bits
from .depths import RAM_LATENCY, SEQUENCER_LATENCY, TABLE_LATENCY, first_to_last
from .gearing import CURSOR_LATENCY, SHUFFLE_LATENCY, Gearing, packer_width
from .inner import inner_plan
from .logic import Logic, memory_logic
from .plan import Plan

DEAL_LATENCY = GATHER_LATENCY = 1
"""A chunk's symbols take this long to be dealt out to the lanes, or gathered from them."""
MOST_SHUFFLED_BEATS = 16
"""Up to this many beats, a multiplexer that picks among them is smaller than a shifter."""
BUS_SLACK = 1.25
"""The inner code's word is widened by up to this much to match the bus, and spare its gearbox."""


class InversionPlan(Plan):
    """The inner code's word is as wide as the most bits that a beat of cells holds, so that
    neither side ever waits for the other. A short block of one group `shuffles`: it is held whole
    on its way between the two, so the word need only be as wide as the average beat."""

    def __init__(self, code: InversionCode) -> None:
        super().__init__(code)
        self.cell_map = code.cell_map
        self.symbol_bits = symbol_bits(code.cell_map)
        self.shapes = [
            tuple(0 if cell is None else code.cell_symbols[cell] for cell in places)
            for places in self.laps.places
        ]
        """A shape lists the symbols in each lane, for one beat of a lap."""
        self.beat_bits = [sum(shape) * self.symbol_bits for shape in self.shapes]
        short = self.cell_beats <= MOST_SHUFFLED_BEATS
        self.shuffles = code.groups == 1 and self.lanes > 1 and short
        width = self._word_width()
        self.inner = inner = inner_plan(code.inner, width, code.payload_bits, self.port_period)
        self.beats_per_word = ceil_div(width, self.data_width)
        # A group in spare lanes adds bits to its chunk too. Its charges are equal, so they are 0.
        chunk_bits = sum(islice(cycle(self.beat_bits), self.cell_beats))
        self.cell_gearing = Gearing(self.beat_bits, width, chunk_bits, inner.codeword_bits)
        self.overruns = chunk_bits > inner.words * width
        """This is true if those bits reach into a word that the codeword does not have."""
        self.bus_gearing = Gearing(
            [width],
            self.beats_per_word * self.data_width,
            inner.message_words * width,
            code.payload_bits,
        )

        # The encoder's cells ask for codeword bits, and the codeword asks for message bits.
        self.message_fetch_latency = TABLE_LATENCY + self.bus_gearing.unpack_latency(RAM_LATENCY)
        self.codeword_fetch_latency = self.message_fetch_latency + self.inner.encoder_latency
        self.request_latency = SEQUENCER_LATENCY + TABLE_LATENCY
        """The first cells ask for their bits this long after a block's last message beat."""
        word_asked = SEQUENCER_LATENCY if self.shuffles else self.request_latency + CURSOR_LATENCY
        self.first_read_latency = word_asked + TABLE_LATENCY + CURSOR_LATENCY
        self.deal_latency = TABLE_LATENCY + DEAL_LATENCY
        self.gather_latency = TABLE_LATENCY + GATHER_LATENCY

    def _word_width(self) -> int:
        if not self.shuffles:
            alike = len(set(self.beat_bits)) == 1
            return self.beat_bits[0] if alike else packer_width(self.beat_bits, self.symbol_bits)
        average = ceil_div(self.code.inner.length, self.cell_beats) * self.symbol_bits
        near_bus = average <= self.data_width <= BUS_SLACK * average
        return self.data_width if near_bus and self.data_width % self.symbol_bits == 0 else average

    @property
    def _shuffle_latency(self) -> int:
        """A shuffle takes this long, beside the time in which the codeword's words pass."""
        return SHUFFLE_LATENCY + first_to_last(self.inner.words)

    @property
    def front_latency(self) -> int:
        packing = self.gather_latency + self.cell_gearing.pack_latency
        gearing = self._shuffle_latency if self.shuffles else packing
        return self.ranks.ranker_latency + quantizer_latency(self.cell_map) + gearing

    @property
    def write_latency(self) -> int:
        if self.shuffles:
            values = SEQUENCER_LATENCY + self.codeword_fetch_latency + self._shuffle_latency
        else:
            chunks = self.cell_gearing.unpack_latency(self.codeword_fetch_latency)
            values = self.request_latency + chunks + self.deal_latency
        return values + mapper_latency(self.cell_map) + self.ranks.leveler_latency

    @property
    def read_latency(self) -> int:
        message = self.inner.last_word_latency + self.bus_gearing.pack_latency
        return self.front_latency + max(message, self.inner.status_latency)

    def write_logic(self) -> Logic:
        yield from memory_logic(2 * self.payload_beats, self.data_width)
        yield from self._mapping_logic()
        if self.symbol_bits > 1:
            yield "mapper's table", self.code.cells * self.symbol_bits / 2
        yield from self.ranks.leveler_logic()
        yield from self.inner.encoder_logic()

    def read_logic(self) -> Logic:
        yield from self.ranks.ranker_logic()
        yield from self._mapping_logic()
        yield from self.inner.decoder_logic()

    def _mapping_logic(self) -> Logic:
        if self.shuffles:
            yield "gearbox", self.inner.codeword_bits / 4
        else:
            yield from self.cell_gearing.logic()
        yield from self.bus_gearing.logic()
        yield "cell map", 2 * self.lanes * self.ranks.entry_bits * self.symbol_bits
