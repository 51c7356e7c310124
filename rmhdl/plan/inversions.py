"""This is the plan of Constructions II, IIIA and IIIB."""

from abc import abstractmethod

from ..model.constructions.inversion_code import InversionCode
from ..model.symbols import ceil_div
from .depths import RAM_LATENCY, SEQUENCER_LATENCY, TABLE_LATENCY
from .gearing import CURSOR_LATENCY, Gearing
from .inner import inner_plan
from .logic import Logic, memory_logic
from .plan import Plan
from .ranks import RankPlan

COMPARE_LATENCY = GRAY_LATENCY = 1
DEAL_LATENCY = GATHER_LATENCY = 1
"""The mapper deals a chunk's symbols out to the lanes, and the quantizer gathers them."""


class InversionPlan(Plan):
    """The inner code's word is as wide as the most bits that a beat of cells holds, so that
    neither side ever waits for the other."""

    entry_latency: int
    """The cell map takes this long to turn a value into its entry."""

    @property
    @abstractmethod
    def value_latency(self) -> int:
        """The cell map takes this long to turn an entry into its value."""

    def __init__(self, code: InversionCode) -> None:
        super().__init__(code)
        self.symbol_bits = code.inner.alphabet.bit_length() - 1
        self.cell_map = code.cell_map
        self.ranks = RankPlan(code.cells, self.lanes, code.charge_bits)
        self.shapes = [
            tuple(code.cell_symbols[(first + lane) % code.cells] for lane in range(self.lanes))
            for first in range(0, code.cells, self.lanes)
        ]
        """A shape lists the symbols in each lane, for one beat of a group."""
        self.beat_bits = [sum(shape) * self.symbol_bits for shape in self.shapes]
        width = max(self.beat_bits)
        self.inner = inner = inner_plan(code.inner, width, code.payload_bits, self.port_period)
        self.beats_per_word = ceil_div(width, self.data_width)
        # The groups in spare lanes count as chunks too. Their charges are equal, so they read as 0.
        chunk_bits = sum(self.beat_bits) * self.cell_beats // len(self.shapes)
        self.cell_gearing = Gearing(self.beat_bits, width, chunk_bits, inner.codeword_bits)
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
        word_asked = self.request_latency + CURSOR_LATENCY
        self.first_read_latency = word_asked + TABLE_LATENCY + CURSOR_LATENCY
        self.scatter_latency = TABLE_LATENCY + DEAL_LATENCY + self.entry_latency
        self.gather_latency = self.value_latency + GATHER_LATENCY

    @property
    def front_latency(self) -> int:
        return self.ranks.ranker_latency + self.gather_latency + self.cell_gearing.pack_latency

    @property
    def write_latency(self) -> int:
        chunks = self.cell_gearing.unpack_latency(self.codeword_fetch_latency)
        return self.request_latency + chunks + self.scatter_latency + self.ranks.leveler_latency

    @property
    def read_period(self) -> int:
        return self.inner.period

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
        yield from self.cell_gearing.logic()
        yield from self.bus_gearing.logic()
        yield "cell map", 2 * self.lanes * self.ranks.entry_bits * self.symbol_bits


class GrayPlan(InversionPlan):
    entry_latency = GRAY_LATENCY

    @property
    def value_latency(self) -> int:
        return TABLE_LATENCY + COMPARE_LATENCY + GRAY_LATENCY


class ThresholdPlan(InversionPlan):
    entry_latency = TABLE_LATENCY + COMPARE_LATENCY

    @property
    def value_latency(self) -> int:
        return TABLE_LATENCY + COMPARE_LATENCY


class QuantizedPlan(InversionPlan):
    entry_latency = 2 * TABLE_LATENCY  # One table gives the cell's step, and one the entry.

    @property
    def value_latency(self) -> int:
        return TABLE_LATENCY + self.symbol_bits * (TABLE_LATENCY + COMPARE_LATENCY)
