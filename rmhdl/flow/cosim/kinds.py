"""Each kind of core has its ports, its models and its stimulus here, for `cosim` and the bundle."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ...model.code import Code
from ...plan.roles import DECODER, ENCODER, NAND_READER, NAND_WRITER, READER
from .core import Core, Ports
from .nand.ports import NandReaderPorts
from .nand.schedule import NAND_POWER_ON, NandSchedule, ReadBurst
from .nand.stimulus import READ_KINDS, brief_read_bursts, read_bursts, reads_for
from .nand.writer import WriterCore
from .reader.bench import ReaderBench, tally_lines
from .reader.ports import ReaderPorts
from .reader.schedule import POWER_ON, LineBurst, ReaderSchedule
from .reader.stimulus import KINDS as LINE_KINDS
from .reader.stimulus import brief_line_bursts, line_bursts, lines_for
from .schedule import POWER_ON_RESET, Burst, Trace, trace
from .session import Session
from .stimulus import brief_bursts, random_bursts
from .waveform import Waveform

# Decoders get 18 kinds of block in turn: each kind three times, or once where blocks are long.
SAMPLE_BLOCKS, LONG_SAMPLE_BLOCKS, LONG_CYCLES = 54, 18, 256
SLOW_CYCLES = 4096
"""Where a block or a word line can take longer, a sample has only what raises each status."""


class Kind(ABC):
    """A kind of core has its own type of burst, which only it looks into."""

    ports: Any
    partners: tuple[Ports, ...] = ()
    """These other cores run beside this one."""

    @abstractmethod
    def bursts(self, blocks: int, seed: int) -> Iterable[Any]:
        """Make the stimulus of `cosim`, of about so many blocks."""

    @abstractmethod
    def sample(self, seed: int) -> Iterable[Any]:
        """Make the stimulus of a bundle's testbench, which is short but raises every status."""

    @abstractmethod
    def traces(self, bursts: Iterable[Any], seed: int) -> Iterator[tuple[Trace, int]]:
        """Yield the models' cycles of power-on and then of each burst, with its count of blocks."""

    @abstractmethod
    def play(self, session: Session, blocks: int, seed: int, waveform: Waveform | None) -> None:
        """Run `bursts` through the core's simulator, and count them in the session's report."""


class BlockKind(Kind):
    """These cores take a block on one stream, and give a block on another."""

    def __init__(self, ports: Core) -> None:
        self.ports = ports

    def bursts(self, blocks: int, seed: int) -> Iterable[Burst]:
        return random_bursts(self.ports, blocks, seed)

    def sample(self, seed: int) -> Iterable[Burst]:
        if self.ports.timing.cycles_per_block > SLOW_CYCLES:
            return brief_bursts(self.ports, seed)
        is_long = self.ports.timing.period > LONG_CYCLES
        return self.bursts(LONG_SAMPLE_BLOCKS if is_long else SAMPLE_BLOCKS, seed)

    def traces(self, bursts: Iterable[Burst], seed: int) -> Iterator[tuple[Trace, int]]:
        rng = np.random.default_rng(seed)
        yield trace(self.ports, Burst([], resets=POWER_ON_RESET), rng, awake=False), 0
        for burst in bursts:
            yield trace(self.ports, burst, rng), len(burst.blocks)

    def play(self, session: Session, blocks: int, seed: int, waveform: Waveform | None) -> None:
        for _ in session.play(self.ports, self.bursts(blocks, seed), seed, waveform):
            pass


class ReaderKind(Kind):
    """The reader gets word lines from a simulated memory, and has the decoder as its sink."""

    def __init__(self, code: Code) -> None:
        self.ports, self._decoder = ReaderPorts(code), Core(code, DECODER)
        self.partners = (self._decoder,)

    def bursts(self, blocks: int, seed: int) -> Iterable[LineBurst]:
        return line_bursts(self.ports.plan, lines_for(self.ports.plan, blocks), seed)

    def sample(self, seed: int) -> Iterable[LineBurst]:
        if self.ports.plan.cycles_per_page > SLOW_CYCLES:
            return brief_line_bursts(self.ports.plan, seed)
        return line_bursts(self.ports.plan, LINE_KINDS, seed)

    def traces(self, bursts: Iterable[LineBurst], seed: int) -> Iterator[tuple[Trace, int]]:
        schedule = ReaderSchedule(self.ports, self._decoder, np.random.default_rng(seed))
        for burst in chain([POWER_ON], bursts):
            yield schedule.trace(burst).reader, len(burst.lines) * self.ports.settings.page_blocks

    def play(self, session: Session, blocks: int, seed: int, waveform: Waveform | None) -> None:
        with (
            session.counting(self.ports, lines_for(self.ports.plan, blocks)) as count,
            session.rig(self.ports, waveform) as front,
            session.rig(self._decoder, waveform) as behind,
        ):
            bench = ReaderBench(front, behind, seed)
            for burst in self.bursts(blocks, seed):
                count(tally_lines(bench.run(burst)), len(burst.lines))


class NandReaderKind(Kind):
    """The NAND reader gets its requests from a simulated controller, and pages from its chip."""

    def __init__(self, code: Code) -> None:
        self.ports = NandReaderPorts(code)

    def bursts(self, blocks: int, seed: int) -> Iterable[ReadBurst]:
        return read_bursts(self.ports.plan, reads_for(self.ports.plan, blocks), seed)

    def sample(self, seed: int) -> Iterable[ReadBurst]:
        # A read of each kind comes to some hundred sectors, so merely long ones are too slow.
        if self.ports.plan.cycles_per_block > LONG_CYCLES:
            return brief_read_bursts(self.ports.plan, seed)
        return read_bursts(self.ports.plan, READ_KINDS, seed)

    def traces(self, bursts: Iterable[ReadBurst], seed: int) -> Iterator[tuple[Trace, int]]:
        schedule = NandSchedule(self.ports, np.random.default_rng(seed))
        for burst in chain([NAND_POWER_ON], bursts):
            planned, counts = schedule.trace(burst)
            yield planned, counts["blocks"]

    def play(self, session: Session, blocks: int, seed: int, waveform: Waveform | None) -> None:
        schedule = NandSchedule(self.ports, np.random.default_rng(seed))
        with (
            session.counting(self.ports, reads_for(self.ports.plan, blocks)) as count,
            session.rig(self.ports, waveform) as rig,
        ):
            for burst in chain([NAND_POWER_ON], self.bursts(blocks, seed)):
                planned, counts = schedule.trace(burst)
                rig.play(planned)
                count(counts, len(burst.reads))


KINDS: dict[str, Callable[[Code], Kind]] = {
    ENCODER: lambda code: BlockKind(Core(code, ENCODER)),
    DECODER: lambda code: BlockKind(Core(code, DECODER)),
    READER: ReaderKind,
    NAND_WRITER: lambda code: BlockKind(WriterCore(code)),
    NAND_READER: NandReaderKind,
}
