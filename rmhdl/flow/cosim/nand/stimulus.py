"""The NAND reader's stimulus is word lines in a simulated chip, and its partners' stalls."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count, cycle, islice, pairwise

import numpy as np

from ....model.nand.scrambler import ADDRESS_BITS
from ....model.nand.steering import HIGHEST_OFFSET, LOWEST_OFFSET, MOST_PITCH
from ....model.nand.word_lines import NandModel
from ....model.symbols import ceil_div
from ....plan.nand import NandPlan
from ..reads import messages
from ..streams import random_pattern, runs_pattern
from .ports import Fault
from .schedule import Read, ReadBurst

BURST_CYCLES = 1 << 15
TRAFFIC = ("resets", "back to back", "random", "full exit", "slow chip", "reports held")
FAULTS = (None, Fault.LOST_BEAT, None, None, Fault.WRONG_FLAG, None, Fault.ADDED_BEAT)
READ_KINDS = 17
MOST_WANTED = 3
"""All but one kind of read want at most this many sectors, so that long word lines stay quick."""
SHORT_LIMIT = 2

Damage = Callable[[np.ndarray], np.ndarray]
"""Damage turns a sector's levels into the voltages of its cells, in levels."""


def reads_for(plan: NandPlan, blocks: int) -> int:
    """Count the reads that decode about so many sectors. Long ones still come once of each kind."""
    sectors = SHORT_LIMIT * min(plan.settings.page_blocks, MOST_WANTED)
    return max(ceil_div(blocks, sectors), min(blocks, READ_KINDS))


def read_bursts(plan: NandPlan, reads: int, seed: int) -> Iterator[ReadBurst]:
    """Yield exactly `reads` reads. `READ_KINDS` of them cover each kind of read and of fault."""
    rng = np.random.default_rng([seed, 3])
    made = (
        replace(read := kind(), fault=read.fault or fault)
        for kind, fault in zip(cycle(WordLines(plan, rng).kinds()), cycle(FAULTS))
    )
    longest = min(ceil_div(reads, len(TRAFFIC)), BURST_CYCLES // (4 * plan.cycles_per_block))
    size = max(longest, 3 if reads <= READ_KINDS else plan.open_requests + 2)
    for start, traffic in zip(range(0, reads, size), cycle(TRAFFIC)):
        yield _with_traffic(plan, traffic, list(islice(made, min(size, reads - start))), rng)


def brief_read_bursts(plan: NandPlan, seed: int) -> Iterator[ReadBurst]:
    """Yield a few short reads, which still raise every status of a sector and of a report."""
    rng = np.random.default_rng([seed, 3])
    fresh, *others = WordLines(plan, rng).brief_reads()
    yield _with_traffic(plan, "resets", [fresh], rng)
    yield _with_traffic(plan, "random", others, rng)


class WordLines:
    """A chip's default read levels lie midway between its levels, until those drift."""

    def __init__(self, plan: NandPlan, rng: np.random.Generator) -> None:
        self.settings, self.rng = plan.settings, rng
        self.code, self._model = plan.code, NandModel(plan.code)
        self._messages = messages(self.code, rng)

    def kinds(self) -> list[Callable[[], Read]]:
        top = self.code.levels - 1
        return [
            lambda: self._read(self._drifted(0), wanted=self.settings.page_blocks),
            lambda: self._read(self._drifted(-0.55)),
            lambda: self._read(np.zeros_like),  # This word line is erased.
            lambda: self._read(self._drifted(1)),
            lambda: replace(self._counting(), fault=Fault.ENDLESS_REQUEST),
            lambda: self._read(self._drifted(0.1, noise=0.22)),
            lambda: self._read(self._stuck(self.rng.uniform(0.6, top + 1)), limit=SHORT_LIMIT),
            self._partly_erased,
            self._at_an_end,
            # The programming of this word line stopped half way up.
            lambda: self._read(lambda levels: np.minimum(levels, top / 2 + 0.1), limit=SHORT_LIMIT),
            self._misaddressed,
            self._nearly_erased,
            lambda: self._read(self._drifted(-0.5), limit=int(self.rng.integers(2))),
            lambda: self._read(self._drifted(self.rng.uniform(-1, 1), noise=0.17)),
            self._counting,
            self._at_an_end,
            self._late,
        ]

    def brief_reads(self) -> list[Read]:
        """An iterative decoder gives up on a drifted, an erased and a misframed sector, and each
        takes the time of dozens. So there is one of each, side by side for its engines."""
        return [
            self._read(self._drifted(0, noise=0), wanted=2),
            self._read(self._drifted(-0.5, noise=0.05), limit=SHORT_LIMIT, wanted=1),
            self._read(np.zeros_like, wanted=1),
            replace(self._read(np.copy, wanted=1), fault=Fault.ADDED_BEAT),
            self._read(self._slipped, wanted=2),
        ]

    def _read(
        self,
        damage: Damage,
        limit: int | None = None,
        wanted: int = MOST_WANTED,
        pitch: int | None = None,
    ) -> Read:
        """Write a word line, and make the read of some of its sectors."""
        rng, settings = self.rng, self.settings
        address = int(rng.integers(1 << ADDRESS_BITS))
        pitch = pitch or int(rng.integers(12, 100))
        numbers = sorted(rng.permutation(settings.page_blocks)[:wanted].tolist())
        texts = {number: next(self._messages) for number in numbers}
        cells = {
            number: pitch * damage(np.array(self._model.store(text, address, number), float))
            for number, text in texts.items()
        }

        def chip(number: int, offsets: Sequence[int]) -> list[bytes]:
            """A page's bit flips at each of that page's read levels that a cell reaches."""
            pages = np.ones((settings.pages, self.code.cells), np.uint8)
            for below, (low, high) in enumerate(pairwise(settings.page_map.labels)):
                reached = cells[number] >= (below + 0.5) * pitch + offsets[below]
                pages[(low ^ high).bit_length() - 1] ^= reached
            return [np.packbits(page, bitorder="little").tobytes() for page in pages]

        limit = int(rng.choice([settings.rounds, 16, 255])) if limit is None else limit
        offsets = rng.integers(-2, 2, len(settings.read_levels), endpoint=True).tolist()
        return Read(chip, texts, address, pitch, limit, offsets)

    def _drifted(self, drift: float, noise: float = 0.1) -> Damage:
        return lambda levels: self.rng.normal(levels + drift, noise)

    def _stuck(self, voltage: float) -> Damage:
        return lambda levels: np.full_like(levels, voltage)

    @staticmethod
    def _slipped(levels: np.ndarray) -> np.ndarray:
        """The last cell is a level off, which any code corrects."""
        levels[-1] = int(levels[-1]) ^ 1
        return levels

    def _partly_erased(self) -> Read:
        damages = cycle(self.rng.permutation(np.array([np.zeros_like, self._drifted(0.5)])))
        return self._read(lambda levels: next(damages)(levels))

    def _misaddressed(self) -> Read:
        read = self._read(self._drifted(0), limit=SHORT_LIMIT)
        return replace(read, address=read.address ^ 1 << int(self.rng.integers(ADDRESS_BITS)))

    def _at_an_end(self) -> Read:
        """Make a read whose offsets start at the ends of their range, and are pushed past them."""
        rng = self.rng
        drift, pitch = rng.choice([-0.6, 0.6]), int(rng.integers(200, MOST_PITCH, endpoint=True))
        ends = [LOWEST_OFFSET, LOWEST_OFFSET + 1, HIGHEST_OFFSET - 1, HIGHEST_OFFSET]
        read = self._read(self._drifted(drift), limit=SHORT_LIMIT + 1, pitch=pitch)
        return replace(read, offsets=[int(rng.choice(ends)) for _ in read.offsets])

    def _nearly_erased(self) -> Read:
        """Make sectors with just too few programmed cells in their bodies, or just enough."""
        layout, lacking = self.code.layout, cycle(self.rng.permutation(2))

        def damage(levels: np.ndarray) -> np.ndarray:
            programmed = self.settings.fewest_programmed - next(lacking)
            levels[layout.header :][: layout.body] = self.rng.permutation(layout.body) < programmed
            return levels

        return self._read(damage, limit=SHORT_LIMIT)

    def _late(self) -> Read:
        """Make a read that decodes only in one of its last two rounds, so that the highest sums
        count. Until then, the chip cannot tell the levels of each pair apart."""
        read, page_map = self._read(np.copy, wanted=2), self.settings.page_map
        blurred = self.settings.rounds - int(self.rng.integers(1, 2, endpoint=True))
        rounds = {number: count() for number in read.messages}

        def chip(number: int, offsets: Sequence[int]) -> list[bytes]:
            levels = page_map.levels_of(read.chip(number, [0] * len(offsets)))
            blur = next(rounds[number]) < blurred
            return page_map.pages_of([level | blur for level in levels])

        return replace(read, chip=chip)

    def _counting(self) -> Read:
        """Make a chip that answers at random, so that every round is spent. Its counts are near or
        far by turns, and the controller strays from the advice, so that all slots are tried."""
        rng, levels = self.rng, self.code.levels
        pitch = int(rng.choice([1, 5, 8, MOST_PITCH, *rng.integers(1, MOST_PITCH, 4)]))

        def chip(number: int, offsets: Sequence[int]) -> list[bytes]:
            chances = rng.dirichlet(np.full(levels, rng.choice([0.3, 3, 1000])))
            cells = rng.choice(levels, self.code.cells, p=chances)
            return self.settings.page_map.pages_of(cells.tolist())

        def adjust(offsets: Sequence[int]) -> list[int]:
            strays = rng.normal(0, rng.choice([0, 0.1, 0.3]) * pitch, len(offsets)).round()
            return np.clip(offsets + strays, LOWEST_OFFSET, HIGHEST_OFFSET).astype(int).tolist()

        return replace(self._read(np.copy, wanted=2, pitch=pitch), chip=chip, adjust=adjust)


def _with_traffic(
    plan: NandPlan, traffic: str, reads: list[Read], rng: np.random.Generator
) -> ReadBurst:
    period, dies = plan.buffer.period, len(reads)
    if traffic == "random":
        patterns = (random_pattern(rng, 0.3, 0.9) for _ in range(4))
        return ReadBurst(reads, 3, (0, 1, period, 0, 5), *patterns)
    if traffic == "slow chip":
        delays = rng.integers(4 * period, size=20).tolist()
        return ReadBurst(reads, 4, delays, runs_pattern(rng, period), runs_pattern(rng, 24))
    filling = (plan.sectors_inside + 2) * period
    stalled = [0] * filling + [1] * filling
    if traffic == "full exit":
        return ReadBurst(reads, dies, sectors=stalled)
    if traffic == "reports held":
        return ReadBurst(reads, dies, report=stalled)
    if traffic == "resets":
        starts = rng.integers(3 * dies * period, size=ceil_div(dies, 2)).tolist()
        pages = random_pattern(rng, 0.8, 1)
        return ReadBurst(reads, 4, (0, 3), pages=pages, resets={period // 2, *starts})
    return ReadBurst(reads, dies)
