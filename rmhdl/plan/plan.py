"""A plan gives the sizes and the timing of a code's two cores."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

from ..model.code import Code
from ..model.symbols import ceil_div
from .handshakes import CoreTiming
from .inner.interface import InnerPlan
from .laps import Laps
from .logic import Logic, memory_logic
from .ranks import RankPlan

ROLES = ("encoder", "decoder")
INTAKE_LATENCY = 1
EXIT_LATENCY = 4
"""These two describe the handshakes' own registers, so unlike a stage's they cannot be raised."""
CRC_LATENCY = 5
CREDIT_LATENCY = 2
"""The intake counts a released block, and then lets the next one end."""


class Plan(ABC):
    """Both cores are an intake, a path that never stalls, and an exit. A construction's plan
    gives the two paths' timing. A path's latency runs from its last input beat to its first
    levels (write), or to the later of its last message word and its status (read).
    """

    inner: InnerPlan
    beats_per_word = 1
    """Each word that the decoder's path hands to the exit has this many message beats."""

    own_stage, own_period = "", 0
    """A construction may have a stage that needs this many cycles a block, whatever the lanes."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.lanes = code.options.lanes
        self.laps = Laps(code.cells, self.lanes, code.groups)
        self.ranks = RankPlan(self.laps, code.charge_bits)
        """Only a construction whose groups are permutations uses this."""
        self.orders = code.options.emit == "order"
        """This is true if an orderer follows the encoder's path."""
        self.cell_beats = ceil_div(code.cells_per_block, self.lanes)
        self.spare_lanes = -code.cells_per_block % self.lanes
        """A block's last beat leaves this many lanes unused. The intake and the exit clear them."""
        self.data_width = code.options.data_width or self._narrowest_bus()
        self.message_beats = ceil_div(code.message_bits, self.data_width)
        self.payload_beats = ceil_div(code.payload_bits, self.data_width)
        """The paths carry the message with its CRC."""
        self.port_period = max(self.cell_beats, self.payload_beats)
        """The ports alone need this many cycles a block."""

    def _narrowest_bus(self) -> int:
        width = 8
        while width * self.cell_beats < self.code.payload_bits:
            width *= 2
        return width

    @property
    def write_period(self) -> int:
        """The encoder's path needs this many cycles a block."""
        return self.port_period

    @property
    @abstractmethod
    def write_latency(self) -> int: ...

    @property
    def read_period(self) -> int:
        """The decoder's path needs this many cycles a block."""
        return max(self.inner.period, self.own_period)

    @property
    @abstractmethod
    def read_latency(self) -> int: ...

    @property
    def front_latency(self) -> int:
        """The inner decoder gets a block's last word this long after the path gets its last beat.
        Only a construction that takes iterative codes needs to say."""
        raise NotImplementedError(f"{self.code.construction} takes no iterative code")

    @cached_property
    def encoder(self) -> CoreTiming:
        pause = self.payload_beats - self.message_beats
        latency = self.write_latency + pause + (self.ranks.orderer_latency if self.orders else 0)
        core = self._core(self.message_beats, self.cell_beats, self.write_period, latency)
        return replace(core, pause=pause)

    @cached_property
    def decoder(self) -> CoreTiming:
        core = self._core(self.cell_beats, self.message_beats, self.read_period, self.read_latency)
        iterating = self.inner.iterating
        if iterating is None:
            return core
        release = INTAKE_LATENCY + self.front_latency + iterating.release_latency + CREDIT_LATENCY
        return replace(core, iterating=replace(iterating, release_latency=release))

    def _core(self, in_beats: int, out_beats: int, period: int, latency: int) -> CoreTiming:
        latency += INTAKE_LATENCY + EXIT_LATENCY + (CRC_LATENCY if self.code.crc else 0)
        packets = self.code.options.framing == "tlast"
        period = max(period, self.port_period)
        return CoreTiming(in_beats, out_beats, period, latency, packets=packets)

    @property
    def cycles_per_block(self) -> int:
        return max(self.encoder.cycles_per_block, self.decoder.cycles_per_block)

    @property
    def slowest_stage(self) -> str | None:
        """Name what keeps a core from taking a beat of cells in every cycle, if anything does."""
        if self.cycles_per_block == self.cell_beats:
            return None
        if self.cycles_per_block == self.payload_beats:
            return "message bus"
        iterates = self.decoder.cycles_per_block > self.decoder.period
        by_inner = iterates or self.inner.period == self.cycles_per_block > self.own_period
        return "inner_decoder" if by_inner else self.own_stage

    @abstractmethod
    def write_logic(self) -> Logic: ...

    @abstractmethod
    def read_logic(self) -> Logic: ...

    def core_logic(self, role: str) -> Logic:
        code, encodes = self.code, role == "encoder"
        timing = self.encoder if encodes else self.decoder
        beat_bits = self.lanes * code.level_bits if encodes else self.data_width
        yield "control", 200 + (4 if encodes else 20) * self.lanes
        yield from memory_logic(timing.slots * timing.out_beats, beat_bits)
        if code.crc:
            yield "crc", code.crc.bits * (2 + self.data_width / 6) + self.data_width
        if encodes and self.orders:
            yield from self.ranks.orderer_logic()
        yield from self.write_logic() if encodes else self.read_logic()
