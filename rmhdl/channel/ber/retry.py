"""The scheme `retry` is an ordinary controller: it reads plain cells down a table of offsets.

Each sector lies in one page, and only a page with a failed sector is read again. If the table
fails and the inner code is soft, the page is read on either side of its best entry. Where a real
controller's knowledge is in doubt, this one is given the benefit: its table and its likelihoods
are made for the very cells that it reads, and it knows which entry left the fewest errors.
"""

from dataclasses import replace

import numpy as np

from ...batch.arrays import join_bits
from ...errors import OptionError
from ...model.code import Code
from ...model.page_map import MOST_PAGES, PageMap
from ...model.symbols import ceil_div
from ..models.interface import ChargeChannel
from .chains import PlainCodec, Tally, hard_bits, random_bits, tally_of
from .chip import SimulatedChip, WordLineChain, look_up
from .plain import PlainCode, gray_labels, thresholds
from .schemes import CHIP_BITS, ReadPolicy

ENTRIES_A_PITCH = 8
"""The table's entries lie this close, and so do the soft reads."""
LINE_SIGMAS = 3
"""The table covers word lines that have shifted by so many σ."""
SOFT_READS = np.array([0, -1, 1, -2, 2, -3, 3])
"""A soft ladder reads so many entries' steps from its centre, and decodes after each read."""
START = np.dtype([("entry", int), ("soft", bool)])
"""A page starts from the entry that last worked, and knows whether that took soft reads."""


def retry_table(chip: SimulatedChip, best: np.ndarray, step: int) -> np.ndarray:
    """List offsets in even steps from the chip's default to the `best` ones. Where word lines
    shift, further entries then move all read levels together, down and up in turn."""
    entries = ceil_div(int(abs(best).max()), step)
    path = np.rint(np.linspace(0, best, entries + 1)).astype(int)
    reach = LINE_SIGMAS * chip.readout.line_sigma / chip.readout.converter.step
    shifts = [side * far * step for far in range(1, round(reach / step) + 1) for side in (-1, 1)]
    return np.vstack([path, *(best + shift for shift in shifts)])


def page_labels(code: Code, levels: int) -> np.ndarray:
    """Return the chip's Gray map. Without `--page-map`, TLC takes the one that suits it best."""
    name = code.options.page_map or ("2-3-2" if levels == 8 else None)
    return np.array(PageMap.parse(name).labels, np.uint8) if name else gray_labels(levels)


class RetryChain(WordLineChain):
    """Each page has the fewest sectors that make the word line as large as the rank code's."""

    scheme, stream = "retry", 2

    def __init__(
        self, plain: PlainCode, code: Code, channel: ChargeChannel, policy: ReadPolicy
    ) -> None:
        if plain.level_bits > MOST_PAGES:
            raise OptionError(
                f"the scheme retry reads NAND, which has at most {1 << MOST_PAGES} levels; "
                f"this code's rival has {plain.levels:,}"
            )
        self.codec, self.pages = PlainCodec(plain), plain.level_bits
        self.page_sectors = ceil_div(code.options.page_blocks or 1, self.pages)
        labels = page_labels(code, plain.levels)
        self.chip = SimulatedChip(channel, labels, self.page_sectors, policy.fixed_age)
        self.level_of = np.argsort(labels).astype(labels.dtype)
        flips = labels[1:] ^ labels[:-1]
        self.page_senses = np.array([(flips >> page & 1).sum() for page in range(self.pages)], int)
        self.step = max(1, round(self.chip.pitch / ENTRIES_A_PITCH))
        best = thresholds("oracle", channel, plain.levels, CHIP_BITS) - self.chip.defaults
        self.table = retry_table(self.chip, best, self.step)
        distances = np.linalg.norm(self.table[:, None] - self.table, axis=2)
        self.orders = distances.argsort(axis=1, kind="stable")
        """From each entry the nearest are tried first. From the default, the table's order is."""
        self.orders[0] = np.arange(len(self.table))
        self.llrs = self._soft_llrs(channel, best) if plain.inner.soft else []
        super().__init__(self.pages * self.page_sectors, np.zeros(self.pages, START), policy)

    def _soft_llrs(self, channel: ChargeChannel, centre: np.ndarray) -> list[np.ndarray]:
        """For each number of soft reads, tabulate as [page, pattern] the true LLR of a cell whose
        reads gave that pattern of bits."""
        readout, pages = self.chip.readout, np.arange(self.pages)[:, None]
        chances = channel.calibration(readout.cells.levels).charge_chances(readout.converter)
        ones = self.chip.labels >> pages & 1
        patterns, tables = np.zeros((self.pages, chances.shape[1]), int), []
        for read, side in enumerate(SOFT_READS):
            patterns |= (self.chip.page_bits(centre + side * self.step) >> pages & 1) << read
            if_zero, if_one = (
                [np.bincount(*page, 2 << read) for page in zip(patterns, written @ chances)]
                for written in (1 - ones, ones)
            )
            llrs = np.log(np.clip(if_zero, 1e-300, None) / np.clip(if_one, 1e-300, None))
            tables.append(llrs.astype(np.float32))
        return tables

    def read_lines(
        self, starts: np.ndarray, blocks: int, rng: np.random.Generator
    ) -> tuple[Tally, np.ndarray]:
        read = _Read(self, len(starts), rng)
        orders = self.orders[starts["entry"].ravel()]
        read.hard(orders[:, 0])
        read.soft(orders[:, 0], starts["soft"].ravel())
        for entries in orders.T[1:]:
            read.hard(entries)
        best = read.errors.argmin(axis=1)
        read.soft(best, ~starts["soft"].ravel() | (best != orders[:, 0]))
        kept = np.where(read.failing, starts.ravel(), read.worked)
        return read.tally(blocks), kept.reshape(starts.shape)


class _Read:
    """Some word lines are written and read. Arrays have a row for each page of each of them."""

    def __init__(self, chain: RetryChain, lines: int, rng: np.random.Generator) -> None:
        self.chain, shape = chain, (lines * chain.pages, chain.page_sectors)
        payloads, words = chain.codec.write(shape[0] * shape[1], rng)
        self.payloads, self.sent = payloads.reshape(*shape, -1), words.reshape(*shape, -1)
        self.keystreams = random_bits(len(words), words.shape[1], rng).reshape(self.sent.shape)
        """Unscrambled, a page that is read a level off can be a sum of others, and so decode."""
        self.stored = self.sent ^ self.keystreams
        by_cell = self.stored.reshape(lines, chain.pages, -1).transpose(0, 2, 1).reshape(lines, -1)
        levels = chain.level_of[join_bits(by_cell, chain.pages)].reshape(-1, words.shape[1])
        self.cells = chain.chip.readout(levels, rng).reshape(lines, chain.page_sectors, -1)
        self.line, self.page = np.divmod(np.arange(shape[0]), chain.pages)

        self.seen = np.empty_like(self.sent)
        self.flagged, self.lost = np.ones(shape, bool), np.ones(shape, bool)
        self.reads, self.iterations = np.zeros(shape, int), np.zeros(shape, int)
        self.errors = np.zeros((shape[0], len(chain.table)), int)
        """Each entry of the table left so many wrong bits in the page."""
        self.worked = np.zeros(shape[0], START)

    @property
    def failing(self) -> np.ndarray:
        return self.flagged.max(axis=1)

    def hard(self, entries: np.ndarray) -> None:
        """Read each page that still fails at its entry of the table."""
        if len(rows := np.flatnonzero(self.failing)):
            bits = self._bits(rows, self.chain.table[entries[rows]])
            self.errors[rows, entries[rows]] = (bits != self.stored[rows]).sum(axis=(1, 2))
            self.worked["entry"][rows], self.worked["soft"][rows] = entries[rows], False
            self._decode(rows, bits ^ self.keystreams[rows])

    def soft(self, entries: np.ndarray, wanted: np.ndarray) -> None:
        """Take the wanted pages that still fail up the soft ladder, around their entries. The
        read at the entry itself is in the controller's buffer, and costs nothing."""
        chain, patterns = self.chain, np.zeros_like(self.sent)
        for read, (side, llrs) in enumerate(zip(SOFT_READS, chain.llrs)):
            if not len(rows := np.flatnonzero(self.failing & wanted)):
                return
            offsets = chain.table[entries[rows]] + side * chain.step
            patterns[rows] |= self._bits(rows, offsets) << read
            if read:
                self.worked["entry"][rows], self.worked["soft"][rows] = entries[rows], True
                got = look_up(llrs[self.page[rows]], patterns[rows])
                self._decode(rows, np.where(self.keystreams[rows], -got, got))

    def _bits(self, rows: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        tables = self.chain.chip.page_bits(offsets) >> self.page[rows, None] & 1
        return look_up(tables.astype(np.uint8), self.cells[self.line[rows]])

    def _decode(self, rows: np.ndarray, got: np.ndarray) -> None:
        """Decode the failed sectors of these pages, from bits or LLRs, and count the read."""
        among, sectors = np.nonzero(self.flagged[rows])
        places, got = (rows[among], sectors), got[among, sectors]
        back, self.flagged[places], self.iterations[places] = self.chain.codec.decode(got)
        self.lost[places] = (back != self.payloads[places]).any(axis=1)
        self.seen[places] = hard_bits(got)
        self.reads[places] += 1

    def tally(self, blocks: int) -> Tally:
        sent, seen = (bits.reshape(self.lost.size, -1)[:blocks] for bits in (self.sent, self.seen))
        outcomes = (rows.ravel()[:blocks] for rows in (self.lost, self.flagged, self.iterations))
        senses = self.reads * self.chain.page_senses[self.page, None]
        failed = np.flatnonzero((self.lost | self.flagged).ravel()[:blocks])
        return replace(
            tally_of(sent, seen, 1, *outcomes).in_lines(self.chain.line_sectors, failed),
            word_lines=len(self.cells),
            senses=int(senses.max(axis=1).sum()),
            sector_senses=int(senses.ravel()[:blocks].sum()),
        )
